//! The crate's error type.

/// Why runs could not be aligned. Runs that merely have nothing in common give a result that says so.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Columns of different lengths.
    #[error("there are {times} times but {values} values")]
    Lengths {
        /// The number of times.
        times: usize,
        /// The length of the other column.
        values: usize,
    },
    /// A NaN or an infinity.
    #[error("point {index} is not a finite number")]
    NonFinite {
        /// The point's place as given, from 0.
        index: usize,
    },
    /// Too few different times.
    #[error("there are {points} points at different times, but at least {least} are needed")]
    TooShort {
        /// The number of different times.
        points: usize,
        /// The least number that will do.
        least: usize,
    },
    /// A run with no channel, or not the base's.
    #[error("the run has {got} channels, but needs {wanted}")]
    Channels {
        /// The run's number of channels.
        got: usize,
        /// The base's, or one.
        wanted: usize,
    },
    /// A warp or anchors that would swap the order of two times.
    #[error("time must rise in both runs, but does not after {time}")]
    NotRising {
        /// The last time that is in order.
        time: f64,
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
    /// A band of intensities with nothing to bound it.
    #[error("the bands below and above saturation need the intensity of saturation")]
    NoSaturation,
    /// A run that cannot be normalised.
    #[error("the reference ion has no signal to normalise by")]
    NoReference,
    /// The evolutionary search refused its settings.
    #[error(transparent)]
    Search(#[from] evo_core::Error),
    /// The alignment's [`Monitor`](crate::Monitor) was cancelled.
    #[error("the alignment was cancelled")]
    Cancelled,
}
