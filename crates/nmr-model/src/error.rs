//! The crate's error type.

/// A value that cannot describe a signal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A signal without samples.
    #[error("the FID has no points")]
    Empty,
    /// A sample that is NaN or infinite.
    #[error("point {index} of the FID is not a finite number")]
    NonFiniteSample {
        /// The position of the sample, from zero.
        index: usize,
    },
    /// Lines whose signal is too large for floating point, or not a number.
    #[error("the signal of the lines is not finite")]
    Overflow,
    /// A number outside the range that its meaning allows.
    #[error("{name} is {got}, but must be {allowed}")]
    OutOfRange {
        /// The name of the quantity.
        name: &'static str,
        /// The offending value.
        got: f64,
        /// The allowed range, in words.
        allowed: &'static str,
    },
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    got: f64,
    allowed: &'static str,
) -> Result<f64, Error> {
    if holds && got.is_finite() {
        Ok(got)
    } else {
        Err(Error::OutOfRange { name, got, allowed })
    }
}

pub(crate) fn finite(name: &'static str, got: f64) -> Result<f64, Error> {
    require(true, name, got, "a finite number")
}

pub(crate) fn positive(name: &'static str, got: f64) -> Result<f64, Error> {
    require(got > 0.0, name, got, "a finite number above zero")
}

pub(crate) fn non_negative(name: &'static str, got: f64) -> Result<f64, Error> {
    require(got >= 0.0, name, got, "a finite number, zero or more")
}
