//! Reasons for doubt, about one peak or about a whole fit.

use std::fmt;

use super::Peak;

/// A reason for doubt about one peak.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flag {
    /// It trades area with a neighbour so freely that only their sum is known.
    Unresolved,
    /// The data do not determine some parameter, which has no error.
    Undetermined,
    /// Its height is less than twice its error.
    Weak,
    /// Its centre, height, width or asymmetry is on a bound, and has no error.
    AtBound,
    /// Its `m` or `eta` is at an end of its range, and has no error. A Gaussian peak's `m` always is.
    ShapeAtBound,
    /// Its area is that within the scan, because the total diverges or lies mostly in the tails beyond.
    AreaInRange,
    /// Its top is cut off. The area is that of the shape through its flanks.
    Saturated,
    /// It points down, and its area is below zero.
    Negative,
    /// The shape misses the data, so the area is that of the data and not of the fitted curve.
    Integrated,
    /// It took several lines to describe: a distorted peak, or compounds that elute together.
    Composite,
}

impl Flag {
    pub(crate) const ALL: [Self; 10] = [
        Self::Unresolved,
        Self::Undetermined,
        Self::Weak,
        Self::AtBound,
        Self::ShapeAtBound,
        Self::AreaInRange,
        Self::Saturated,
        Self::Negative,
        Self::Integrated,
        Self::Composite,
    ];

    fn meaning(self) -> &'static str {
        match self {
            Self::Unresolved => {
                "not separable from a neighbour; only the sum of their areas is reliable"
            }
            Self::Undetermined => "the data leave a parameter without an error",
            Self::Weak => "the height is less than twice its error",
            Self::AtBound => "a parameter ended on a bound, and has no error",
            Self::ShapeAtBound => "the shape is at an end of its range, and has no error",
            Self::AreaInRange => {
                "the tails are so long that the area is given within the scan only"
            }
            Self::Saturated => "the top is cut off, and the area is extrapolated from the flanks",
            Self::Negative => "it points down",
            Self::Integrated => "the shape misses the data, so the area is that of the data",
            Self::Composite => "it took several lines; it is distorted, or more than one compound",
        }
    }
}

/// One word in lower case, which stays the same in later versions.
impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Unresolved => "unresolved",
            Self::Undetermined => "undetermined",
            Self::Weak => "weak",
            Self::AtBound => "at-bound",
            Self::ShapeAtBound => "shape-at-bound",
            Self::AreaInRange => "area-in-range",
            Self::Saturated => "saturated",
            Self::Negative => "negative",
            Self::Integrated => "integrated",
            Self::Composite => "composite",
        })
    }
}

/// A reason for doubt about a fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Nothing stands out of the noise.
    NoPeaks,
    /// Least squares ran out of steps, or did not run.
    NotConverged,
    /// The peaks leave a residual that drifts, as noise does not.
    #[non_exhaustive]
    ResidualNotNoise {
        /// The factor by which the errors were widened for it, at the most.
        widening: f64,
    },
    /// Another decomposition fits as well, within the noise.
    #[non_exhaustive]
    Ambiguous {
        /// The centre of a peak that the other lacks, or has elsewhere or with another area.
        near: f64,
    },
    /// Single points stood out, and were left out.
    #[non_exhaustive]
    Spikes {
        /// How many.
        count: usize,
    },
    /// The baseline lies far under all data, so peaks stand in for it.
    BaselineUnderData,
    /// Some peaks carry a flag.
    #[non_exhaustive]
    Flagged {
        /// The flag.
        flag: Flag,
        /// How many peaks carry it.
        peaks: usize,
    },
}

impl Warning {
    /// One for each flag that some of `peaks` carry, but for those that only describe a peak.
    pub(crate) fn of_flags(peaks: &[Peak]) -> impl Iterator<Item = Self> {
        let is_doubt =
            |flag: &Flag| !matches!(flag, Flag::Negative | Flag::Integrated | Flag::Composite);
        Flag::ALL.into_iter().filter(is_doubt).filter_map(|flag| {
            let peaks = peaks
                .iter()
                .filter(|peak| peak.flags.contains(&flag))
                .count();
            (peaks > 0).then_some(Self::Flagged { flag, peaks })
        })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoPeaks => write!(f, "no peak stands out of the noise"),
            Self::NotConverged => write!(f, "the fit stopped before it had converged"),
            Self::ResidualNotNoise { widening } => write!(
                f,
                "the residual is not white noise; errors are widened up to {widening:.1} times, but cannot cover a wrong shape or baseline"
            ),
            Self::Ambiguous { near } => {
                let shown: f64 = format!("{near:.4e}").parse().map_err(|_| fmt::Error)?;
                write!(
                    f,
                    "a different decomposition fits equally well near {shown}"
                )
            }
            Self::Spikes { count: 1 } => write!(f, "1 point was left out as a spike"),
            Self::Spikes { count } => write!(f, "{count} points were left out as spikes"),
            Self::BaselineUnderData => write!(
                f,
                "the baseline lies far under the data, so the areas are too large; a whole trace needs the smooth baseline"
            ),
            Self::Flagged { flag, peaks } => {
                let plural = if *peaks == 1 { "" } else { "s" };
                write!(f, "{peaks} peak{plural} flagged {flag}: {}", flag.meaning())
            }
        }
    }
}
