//! The crate's error type.

use nmr_model::Line;

/// Why lines could not be sorted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A line with a NaN or an infinity.
    #[error("line {line} of fit {fit} has a value that is not finite")]
    NonFinite {
        /// The fit's place, from 0.
        fit: usize,
        /// The line's place in it.
        line: usize,
    },
    /// Matrices that differ in their rows or columns.
    #[error("the matrices differ in shape at row {row}")]
    Shapes {
        /// The first row that differs, from 0.
        row: usize,
    },
    /// A setting that is negative or not finite.
    #[error("{name} is {got}, but must be a finite number, zero or more")]
    Negative {
        /// What the value is.
        name: &'static str,
        /// The offending value.
        got: f64,
    },
}

pub(crate) fn check<'a>(
    fit: usize,
    mut lines: impl Iterator<Item = &'a Line>,
) -> Result<(), Error> {
    let is_bad = |l: &Line| {
        [l.amplitude, l.phase_deg, l.frequency_hz, l.damping_per_s]
            .iter()
            .any(|x| !x.is_finite())
    };
    lines
        .position(is_bad)
        .map_or(Ok(()), |line| Err(Error::NonFinite { fit, line }))
}
