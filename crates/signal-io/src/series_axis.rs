//! What changes from one FID of a series to the next.

/// A parameter with a value for each FID.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeriesAxis {
    /// As the file calls it: `vdlist`, `d2`, `EchoTime`.
    pub name: String,
    /// `s` for a time; `None` where it is not known.
    pub unit: Option<String>,
    /// One for each FID.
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
}
