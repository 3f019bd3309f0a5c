//! The crate's error type.

use evo_core::Monitor;

use crate::Range;

/// Why an estimate could not be made.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value that cannot describe a signal.
    #[error(transparent)]
    Model(#[from] nmr_model::Error),
    /// A decomposition failed.
    #[error(transparent)]
    Linalg(#[from] dense_linalg::Error),
    /// No lines, or more than the points can determine.
    #[error("{lines} lines were asked for, but {points} points allow from 1 to {}", points / 2)]
    LineCount {
        /// The number of lines asked for.
        lines: usize,
        /// The number of complex points.
        points: usize,
    },
    /// A prediction order that the lines and the points do not allow.
    #[error("the order is {order}, but must be from {least} to {most} for these lines and points")]
    Order {
        /// The offending order.
        order: usize,
        /// The lowest order allowed, which is the number of lines.
        least: usize,
        /// The highest order allowed.
        most: usize,
    },
    /// A FID too short to tell a line from noise.
    #[error("the FID has {points} points, but a fit needs at least {least}")]
    TooShort {
        /// The number of complex points.
        points: usize,
        /// The least number that can be fitted.
        least: usize,
    },
    /// A range in ppm for a FID without a spectrometer frequency.
    #[error("a range in ppm needs the spectrometer frequency, which this FID does not have")]
    NoPpmScale,
    /// A range of no width, or one that misses the spectrum.
    #[error("the range {range} covers no part of the spectrum, which runs from {spectrum}")]
    EmptyRange {
        /// The offending range.
        range: Range,
        /// The whole spectrum, in the same unit.
        spectrum: Range,
    },
    /// An integral over a stretch that is not fitted.
    #[error("the integral from {range} does not lie within a fitted region")]
    NotFitted {
        /// The integral's window.
        range: Range,
    },
    /// Prior knowledge that does not suit the FID.
    #[error("prior knowledge: {0}")]
    Prior(#[from] crate::PriorError),
    /// The dead time is to be fitted, and nothing shows it.
    #[error(
        "the dead time can only be fitted from two or more signals whose phases are tied by prior knowledge"
    )]
    DeadTimeUndetermined,
    /// A setting that prior knowledge replaces.
    #[error("prior knowledge cannot be combined with {with}")]
    PriorConflict {
        /// The setting.
        with: &'static str,
    },
    /// Settings that the genetic algorithm cannot run with.
    #[error("the genetic algorithm cannot run: {0}")]
    Genetic(evo_core::Error),
    /// Not one of the paper's 16 combinations of operators.
    #[error(
        "{code:?} names no combination: expected one of R, K, T, L, then one of S, M, D, I, then B"
    )]
    GaCode {
        /// The offending text.
        code: String,
    },
    /// Poles whose amplitudes are beyond floating point.
    #[error("the amplitudes overflow; check the dead time")]
    Overflow,
    /// The monitor was cancelled.
    #[error("the fit was cancelled")]
    Cancelled,
    /// A phase that was given is not a number.
    #[error("the phases {phase_deg:?} are not finite")]
    #[non_exhaustive]
    Phase {
        /// The zero and the first order.
        phase_deg: [f64; 2],
    },
}

/// Ends a stage if the monitor has been cancelled.
pub(crate) fn check_cancelled(monitor: &Monitor) -> Result<(), Error> {
    match monitor.is_cancelled() {
        true => Err(Error::Cancelled),
        false => Ok(()),
    }
}

/// Runs a whole computation. Inner loops that are cancelled just stop, and what they leave is
/// discarded here, whether it looks like a result or like another error.
pub(crate) fn monitored<T>(
    monitor: &Monitor,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    check_cancelled(monitor)?;
    let outcome = work();
    check_cancelled(monitor)?;
    outcome.inspect(|_| monitor.report(1.0))
}
