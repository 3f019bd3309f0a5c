//! Labels in a band above a figure, moved apart so that none hides another.

/// Names a feature of a curve. A line leads from the text down to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) text: String,
    pub(crate) is_quiet: bool,
    pub(crate) zoom: Option<(usize, [f64; 2])>,
}

impl Label {
    /// For the feature whose top is at `x` and `y`.
    pub fn new(x: f64, y: f64, text: impl Into<String>) -> Self {
        Self {
            x,
            y,
            text: text.into(),
            is_quiet: false,
            zoom: None,
        }
    }

    /// For what matters less: in grey, and left out where an earlier label is near.
    #[must_use]
    pub fn quiet(self, is_quiet: bool) -> Self {
        Self { is_quiet, ..self }
    }

    /// A click on the [row with this key](crate::Table::keyed) in the same section shows x from `from` to `to`.
    #[must_use]
    pub fn zoom(self, key: usize, from: f64, to: f64) -> Self {
        let zoom = Some((key, [from.min(to), from.max(to)]));
        Self { zoom, ..self }
    }
}

/// Rising `places`, moved to lie `gap` apart and within `ends`, which have room for them.
///
/// It is the mean of pushing them all one way and all the other. `spread` in `plot.js` does the same.
pub(crate) fn spread(places: &[f64], gap: f64, ends: (f64, f64)) -> Vec<f64> {
    let moved = |k: usize| {
        let pushed = |j: usize| places[j] + (k as f64 - j as f64) * gap;
        let up = (0..=k).map(pushed).fold(f64::MIN, f64::max);
        let down = (k..places.len()).map(pushed).fold(f64::MAX, f64::min);
        (0.5 * (up + down))
            .max(ends.0 + k as f64 * gap)
            .min(ends.1 - (places.len() - 1 - k) as f64 * gap)
    };
    (0..places.len()).map(moved).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crowd_opens_about_its_middle_and_stays_inside() {
        let places = [0.0, 1.0, 50.0, 99.0, 100.0, 101.0, 200.0, 200.0];
        assert_eq!(
            spread(&places, 10.0, (0.0, 200.0)),
            [0.0, 10.0, 50.0, 90.0, 100.0, 110.0, 190.0, 200.0]
        );
    }
}
