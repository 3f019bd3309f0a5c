//! What changes from one FID of a series to the next.

/// A parameter with a value for each FID.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeriesAxis {
    /// As the file calls it: `vdlist`, `d2`, `EchoTime`.
    pub name: String,
    /// `s` for a time; `None` where it is not known.
    pub unit: Option<String>,
    /// One for each FID. They are finite, and not all the same.
    pub values: Vec<f64>,
}

impl SeriesAxis {
    pub(crate) fn new(name: &str, unit: Option<&str>, values: Vec<f64>) -> Self {
        Self {
            name: name.to_owned(),
            unit: unit.map(str::to_owned),
            values,
        }
    }

    /// A time course is often arrayed over a parameter that never changes, which is no axis.
    pub(crate) fn tells_apart(&self, fids: usize) -> bool {
        self.values.len() == fids
            && self.values.iter().all(|value| value.is_finite())
            && self.values.iter().any(|&value| value != self.values[0])
    }
}
