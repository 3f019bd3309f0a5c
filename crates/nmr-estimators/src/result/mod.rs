//! The result of a fit.

pub(crate) mod from_sections;
mod from_signals;
pub(crate) mod from_tied;
pub(crate) mod integral;
mod lines;
pub(crate) mod peak;
pub(crate) mod phase;
mod signal;
mod warning;

use nmr_model::{Complex64, Line, LineErrors, Sampling, synthesize};

use crate::methods::ga::Generation;
pub use integral::{Integral, IntegralFlag, IntegralFlags, IntegralMethod};
pub use peak::Peak;
pub use signal::{Coupling, Pattern, Signal, SignalFlag};
pub use warning::{Flag, Warning};

/// The lines of a FID, and how far to trust them.
///
/// Its serde form is for caches and pipes: only the same version is sure to read it.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// In order of rising frequency. Their sum is the model; see [`Self::shape`].
    pub lines: Vec<FittedLine>,
    /// The lines gathered into peaks, by rising frequency; or with prior knowledge, its groups.
    pub peaks: Vec<Peak>,
    /// The multiplets or peaks, by rising frequency, if [`Settings::signals`](crate::Settings::signals) asks for them.
    pub signals: Vec<Signal>,
    /// The covariances of their amplitudes that matter: the places of two signals, the lower first, and the value.
    pub signal_covariances: Vec<(usize, usize, f64)>,
    /// The shape that the lines share, or nothing. It is already multiplied into [`Self::lines`]: a resonance
    /// that is strong enough to show it has one line for each part, and these are in one peak.
    pub shape: Vec<ShapeComponent>,
    /// The rest of the model.
    pub baseline: Baseline,
    /// The sums of the named lines, in the order of the prior knowledge. Empty without any.
    pub groups: Vec<Group>,
    /// The values that prior knowledge derives from its lines, in its order.
    #[serde(default)]
    pub derived: Vec<Derived>,
    /// If [`Settings::fit_dead_time`](crate::Settings::fit_dead_time) asks for it. The lines then describe the FID
    /// with this dead time in place of its own.
    #[serde(default)]
    pub dead_time: Option<DeadTime>,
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

    /// The variance of a sum of the amplitudes of [`Self::signals`], each given by its place and a factor. A place
    /// may occur more than once. `None` if one is no signal's, or if a signal has no error.
    pub fn signal_variance(&self, sum: &[(usize, f64)]) -> Option<f64> {
        let mut factors = vec![0.0; self.signals.len()];
        for &(place, factor) in sum {
            *factors.get_mut(place)? += factor;
        }
        let counted = self
            .signals
            .iter()
            .zip(&factors)
            .filter(|(_, factor)| **factor != 0.0);
        let own = counted.map(|(signal, factor)| Some((factor * signal.amplitude_sd?).powi(2)));
        let pairs = self.signal_covariances.iter();
        let mixed: f64 = pairs
            .map(|&(a, b, covariance)| factors[a] * factors[b] * covariance)
            .sum();
        Some((own.sum::<Option<f64>>()? + 2.0 * mixed).max(0.0))
    }

    /// The whole model as a noiseless FID: the lines and the baseline.
    pub fn synthesize(&self, sampling: Sampling) -> Vec<Complex64> {
        let (all, [re, im]) = (
            [self.model(), self.baseline.lines.clone()].concat(),
            self.baseline.offset,
        );
        synthesize(&all, sampling)
            .into_iter()
            .map(|x| x + Complex64::new(re, im))
            .collect()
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

/// A ratio, a pH or another value that prior knowledge defines by its lines.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Derived {
    /// Its name in the prior knowledge.
    pub name: String,
    /// `None` if a divisor, or a line whose shift it needs, is lost in the noise; if a bound keeps such a line from its peak; or
    /// if a pH has no value at that shift.
    pub value: Option<f64>,
    /// From the full covariance.
    pub value_sd: Option<f64>,
}

/// The time from the pulse to the first point, as the phases of named lines show it.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct DeadTime {
    /// The estimate.
    pub time_s: f64,
    /// Its standard error.
    pub time_s_sd: f64,
}

/// What the model has beside its lines.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The real and the imaginary part of the constant that the receiver adds to every point.
    pub offset: [f64; 2],
    /// Components that are far broader than the lines, and without prior knowledge out of phase with them. With that
    /// of a liquid's multiplets, also the signals that it does not name.
    pub lines: Vec<Line>,
}

/// A part of the shape that an uneven field gives all lines: a Gaussian spread of frequencies.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct ShapeComponent {
    /// Its share of a line's amplitude.
    pub weight: f64,
    /// Its centre, from that of the first part.
    pub offset_hz: f64,
    /// Its full width at half height, beyond that of the first part.
    pub fwhm_hz: f64,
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

impl Phase {
    /// The one that the user gave.
    pub(crate) fn given([zero_order_deg, first_order_deg]: [f64; 2]) -> Self {
        Self {
            zero_order_deg,
            zero_order_deg_sd: 0.0,
            first_order_deg,
            first_order_deg_sd: Some(0.0),
        }
    }
}
