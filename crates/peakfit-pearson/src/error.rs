//! The crate's error type.

/// Why a scan could not be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Columns of different lengths.
    #[error("there are {x} positions but {other} values")]
    Lengths {
        /// The number of positions.
        x: usize,
        /// The length of the other column.
        other: usize,
    },
    /// A NaN or an infinity in the scan.
    #[error("point {index} is not a finite number")]
    NonFinite {
        /// The point's place as given, from 0.
        index: usize,
    },
    /// Too few different positions for the parameters.
    #[error("there are {points} points at different x, but this fit needs at least {least}")]
    TooShort {
        /// The number of different positions.
        points: usize,
        /// The least number that can be fitted.
        least: usize,
    },
    /// A setting outside its range.
    #[error("{name} is {got}, but must be {allowed}")]
    OutOfRange {
        /// What the value is.
        name: &'static str,
        /// The offending value.
        got: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// Weights from errors that the scan does not have.
    #[error("the weights are to come from the errors, but the scan has none")]
    NoErrors,
    /// A blank that does not span the scan.
    #[error("the scan has a point at {x}, but the blank runs only from {from} to {to}")]
    BeyondBlank {
        /// The first such point.
        x: f64,
        /// The blank's first x.
        from: f64,
        /// Its last.
        to: f64,
    },
    /// Settings that cannot hold together.
    #[error("{first} cannot be combined with {second}")]
    Conflict {
        /// One of them.
        first: &'static str,
        /// The other.
        second: &'static str,
    },
    /// A model of named peaks that makes no sense.
    #[error("the model's peak {peak:?}: {cause}")]
    Model {
        /// The peak's name.
        peak: String,
        /// What is wrong with it.
        cause: String,
    },
    /// Settings that the genetic algorithm cannot run with.
    #[error("the genetic algorithm cannot run: {0}")]
    Genetic(evo_core::Error),
    /// Numbers so far apart that no model of them is finite.
    #[error("the numbers of the scan are too far apart to compute with")]
    Overflow,
    /// The fit's [`Monitor`](crate::Monitor) was cancelled.
    #[error("the fit was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn unless_positive(name: &'static str, got: f64) -> Result<(), Self> {
        match got > 0.0 && got.is_finite() {
            true => Ok(()),
            false => Err(Self::OutOfRange {
                name,
                got,
                allowed: "a finite number above zero",
            }),
        }
    }
}
