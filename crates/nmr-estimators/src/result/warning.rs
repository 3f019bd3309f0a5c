//! Reasons for doubt, about one line or about a whole fit.

use std::fmt;

use crate::data::range::Range;
use crate::result::FittedLine;

/// A reason for doubt about one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Flag {
    /// It overlaps another line too closely for its own amplitude to be known. Their sum is.
    Unresolved,
    /// The data do not determine some parameter, which has no error.
    Undetermined,
    /// Its amplitude is less than twice its error.
    Weak,
    /// One of its parameters is on a bound of the prior knowledge, or at a limit of the search.
    AtBound,
    /// It grows with time, which no resonance does.
    Growing,
    /// It is so much broader than the other lines that it may be baseline.
    Broad,
}

impl Flag {
    pub(crate) const ALL: [Self; 6] = [
        Self::Unresolved,
        Self::Undetermined,
        Self::Weak,
        Self::AtBound,
        Self::Growing,
        Self::Broad,
    ];

    fn meaning(self) -> &'static str {
        match self {
            Self::Unresolved => {
                "too close to another line to be told apart; only their sum is reliable"
            }
            Self::Undetermined => "the data leave a parameter without an error",
            Self::AtBound => "a parameter ended on a bound, so the data would take it further",
            Self::Weak => "the amplitude is less than twice its error",
            Self::Growing => "the signal grows with time, which no resonance does",
            Self::Broad => "far broader than the other lines, so possibly baseline",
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
            Self::Growing => "growing",
            Self::Broad => "broad",
        })
    }
}

/// A reason for doubt about a fit.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Warning {
    /// Nothing stands out of the noise.
    NoLines,
    /// The method gave another number of lines than was asked for, or than the data hold.
    #[non_exhaustive]
    LineCount {
        /// The number asked for, or found by the automatic fit.
        wanted: usize,
        /// The number returned.
        found: usize,
    },
    /// An iteration ran out of steps.
    NotConverged,
    /// Some first points were left out.
    #[non_exhaustive]
    SkippedPoints {
        /// How many.
        points: usize,
    },
    /// The lines leave more than noise.
    #[non_exhaustive]
    ResidualNotNoise {
        /// The root mean square of the residual over the noise.
        ratio: f64,
    },
    /// Some peaks are not Lorentzian, and overlapping lines were held towards a common phase.
    NotLorentzian,
    /// The pattern of the prior knowledge lay outside its bounds as a whole, and was fitted there.
    #[non_exhaustive]
    Rereferenced {
        /// Where the pattern is in the data, less where it was expected.
        offset_hz: f64,
        /// The same on the ppm scale, if there is one.
        offset_ppm: Option<f64>,
    },
    /// The named lines would fit far better with another dead time.
    #[non_exhaustive]
    DeadTime {
        /// That time.
        time_s: f64,
    },
    /// The named lines would fit the complex conjugate of the FID far better.
    Mirrored,
    /// Some lines carry a flag.
    #[non_exhaustive]
    Flagged {
        /// The flag.
        flag: Flag,
        /// How many lines carry it.
        lines: usize,
    },
    /// An integral's window holds no line.
    #[non_exhaustive]
    EmptyIntegral {
        /// The window.
        range: Range,
    },
    /// The lines in an integral's window disagree with its plain area, which was taken.
    #[non_exhaustive]
    MisfitIntegral {
        /// The window.
        range: Range,
    },
    /// An integral's window does not end on baseline.
    #[non_exhaustive]
    CrowdedIntegral {
        /// The window.
        range: Range,
    },
    /// The data do not determine an integral, which has no error.
    #[non_exhaustive]
    UndeterminedIntegral {
        /// The window.
        range: Range,
    },
}

impl Warning {
    /// One warning for each flag that some of `lines` carry.
    pub(crate) fn of_flags(lines: &[FittedLine]) -> impl Iterator<Item = Self> {
        Flag::ALL.into_iter().filter_map(|flag| {
            let lines = lines
                .iter()
                .filter(|line| line.flags.contains(&flag))
                .count();
            (lines > 0).then_some(Self::Flagged { flag, lines })
        })
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoLines => write!(f, "no line stands out of the noise"),
            Self::LineCount { wanted, found } => {
                write!(
                    f,
                    "the method gave {} instead of {wanted}",
                    counted(*found, "line")
                )
            }
            Self::NotConverged => write!(f, "the iteration stopped before it had converged"),
            Self::SkippedPoints { points } => {
                write!(
                    f,
                    "left out {} at the start that no line explains, so the amounts of broad lines are extrapolated",
                    counted(*points, "point")
                )
            }
            Self::ResidualNotNoise { ratio } => write!(
                f,
                "the residual is {ratio:.1} times the noise; errors are widened where it is, but cannot cover all that the model lacks"
            ),
            Self::NotLorentzian => write!(
                f,
                "some peaks are not Lorentzian and take several lines each; integrate a window for a peak's amplitude"
            ),
            Self::Rereferenced {
                offset_hz,
                offset_ppm,
            } => {
                write!(
                    f,
                    "the whole pattern lies outside its bounds, at an offset of "
                )?;
                match offset_ppm {
                    Some(ppm) => write!(f, "{ppm:+.3} ppm ({offset_hz:+.1} Hz)")?,
                    None => write!(f, "{offset_hz:+.1} Hz")?,
                }
                write!(f, "; the spectrum was re-referenced")
            }
            Self::DeadTime { time_s } => write!(
                f,
                "a dead time of {:.3} ms would fit far better, so these amounts are doubtful; give the dead time, or set it to `fit`",
                1e3 * time_s
            ),
            Self::Mirrored => write!(
                f,
                "the spectrum seems to be mirrored, so these amounts are doubtful; its conjugate would fit far better"
            ),
            Self::Flagged { flag, lines } => {
                write!(
                    f,
                    "{} flagged {flag}: {}",
                    counted(*lines, "line"),
                    flag.meaning()
                )
            }
            Self::EmptyIntegral { range } => {
                write!(
                    f,
                    "no line lies from {range}, so that integral is the area of what is left there"
                )
            }
            Self::MisfitIntegral { range } => write!(
                f,
                "the lines from {range} do not add up to the area under the data, so that integral is the area"
            ),
            Self::CrowdedIntegral { range } => write!(
                f,
                "the window from {range} ends on a signal, so its integral is uncertain; move its ends to baseline"
            ),
            Self::UndeterminedIntegral { range } => {
                write!(f, "the data do not determine the integral from {range}")
            }
        }
    }
}
