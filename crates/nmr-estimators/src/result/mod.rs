//! The result of a fit.

pub(crate) mod from_sections;
pub(crate) mod from_tied;
mod integral;
mod peak;
mod phase;
mod warning;

use nmr_model::{Line, LineErrors};

use crate::data::range::Range;
use crate::methods::ga::Generation;
pub use peak::Peak;
pub use warning::{Flag, Warning};

/// The lines of a FID, and how far to trust them.
///
/// Its serde form is for caches and pipes: only the same version is sure to read it.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// In order of rising frequency.
    pub lines: Vec<FittedLine>,
    /// The lines gathered into peaks, by rising frequency; or with prior knowledge, its groups.
    pub peaks: Vec<Peak>,
    /// The sums of the named lines, in the order of the prior knowledge. Empty without any.
    pub groups: Vec<Group>,
    /// One for each of [`Settings::integrals`](crate::Settings::integrals), in that order.
    pub integrals: Vec<Integral>,
    /// The trend of the lines' phases, if they follow one. The lines' own phases include it.
    pub phase: Option<Phase>,
    /// How far the whole pattern lay from where prior knowledge put it; zero unless it plainly
    /// missed its bounds. The lines' frequencies are those in the data, and include it.
    pub reference_offset_hz: f64,
    /// The sum of squares, over both channels, of what the lines leave of the fitted points. With
    /// regions it is their share of the unitary spectrum of the residual.
    pub rss: f64,
    /// The noise of a point, per channel.
    pub noise_sd: f64,
    /// How many first points were left out because no line explains them.
    pub skipped_points: usize,
    /// The course of the genetic algorithm, one region after another. Empty for other methods.
    pub generations: Vec<Generation>,
    /// Reasons for doubt.
    pub warnings: Vec<Warning>,
}

impl Fit {
    /// The lines without their errors, as [`nmr_model::synthesize`] takes them.
    pub fn model(&self) -> Vec<Line> {
        self.lines.iter().map(|fitted| fitted.line).collect()
    }
}

/// A line with its standard errors.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct FittedLine {
    /// Its name in the prior knowledge.
    pub name: Option<String>,
    /// The estimate.
    pub line: Line,
    /// Its standard errors, with all lines estimated together.
    pub errors: LineErrors,
    /// Reasons for doubt about this line.
    pub flags: Vec<Flag>,
}

/// The total amplitude of the lines that prior knowledge puts together.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// Its name in the prior knowledge.
    pub name: String,
    /// The sum of its lines' amplitudes.
    pub amplitude: f64,
    /// From the full covariance. `None` if the data do not determine the sum.
    pub amplitude_sd: Option<f64>,
}

/// The total amplitude in a window.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Integral {
    /// The window, as it was asked for.
    pub range: Range,
    /// Zero if the window holds no line.
    pub amplitude: f64,
    /// The phase at which it was taken, from which a series tells its sign.
    pub phase_deg: f64,
    /// From the covariance of all lines that contribute. `None` if there are none.
    pub amplitude_sd: Option<f64>,
}

impl Integral {
    /// From the amplitude, its phase and its error, or `None` for an empty window. Warns of what is missing.
    pub(crate) fn new(
        range: Range,
        total: Option<(f64, f64, Option<f64>)>,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        match total {
            None => warnings.push(Warning::EmptyIntegral { range }),
            Some((_, _, None)) => warnings.push(Warning::UndeterminedIntegral { range }),
            Some(_) => {}
        }
        let (amplitude, phase_deg, amplitude_sd) = total.unwrap_or_default();
        Self {
            range,
            amplitude,
            phase_deg,
            amplitude_sd,
        }
    }
}

/// The phase that a line has at frequency `f`: `zero_order_deg + first_order_deg·f / sw`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Phase {
    /// The phase at the carrier.
    pub zero_order_deg: f64,
    /// Its standard error.
    pub zero_order_deg_sd: f64,
    /// The rise in phase across the spectral width. Each 360° is one dwell time more of dead time
    /// than the FID declares.
    pub first_order_deg: f64,
    /// `None` if the lines lie too close together to show a first order, which is then zero.
    pub first_order_deg_sd: Option<f64>,
}
