//! Values on a grid, and their colours.

use crate::figure::Figure;

/// From dark to light, so that it also reads in grey.
pub(crate) const RAMP: [[u8; 3]; 5] = [
    [40, 20, 90],
    [45, 100, 150],
    [40, 165, 135],
    [140, 210, 80],
    [250, 235, 60],
];

/// A value for each cell of a grid, shown in colour, slice by slice.
#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    pub(crate) title: String,
    pub(crate) shape: [usize; 3],
    pub(crate) values: Vec<f64>,
    pub(crate) errors: Vec<f64>,
    includes_zero: bool,
}

impl Map {
    /// `values` run along x first, then y, then the slices. Cells that are missing or NaN stay empty.
    pub fn new(title: impl Into<String>, shape: [usize; 3], values: Vec<f64>) -> Self {
        Self {
            title: title.into(),
            shape,
            values,
            errors: Vec::new(),
            includes_zero: true,
        }
    }

    /// Adds the error of each value, which appears on hovering.
    #[must_use]
    pub fn with_errors(self, errors: Vec<f64>) -> Self {
        Self { errors, ..self }
    }

    /// Spreads the colours from the least value to the largest, without reaching to zero, as suits a pH.
    #[must_use]
    pub fn tight(self) -> Self {
        Self {
            includes_zero: false,
            ..self
        }
    }

    pub(crate) fn titled(self, title: String) -> Self {
        Self { title, ..self }
    }

    /// The values that have the first and the last colour.
    pub(crate) fn range(&self) -> (f64, f64) {
        let finite = self.values.iter().copied().filter(|x| x.is_finite());
        let all = finite.chain(self.includes_zero.then_some(0.0));
        all.map(|x| (x, x))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_default()
    }
}

/// A figure that shows the map, and no series.
impl From<Map> for Figure {
    fn from(map: Map) -> Self {
        Self {
            title: map.title.clone(),
            map: Some(map),
            ..Self::default()
        }
    }
}

/// The colour at a `share` of the range, from 0 to below 1.
pub(crate) fn shade(share: f64) -> String {
    let place = share * (RAMP.len() - 1) as f64;
    let [low, high] = [0, 1].map(|step| RAMP[place as usize + step].map(f64::from));
    let [r, g, b] = [0, 1, 2].map(|c| (low[c] + place.fract() * (high[c] - low[c])).round() as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}
