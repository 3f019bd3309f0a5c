//! A random spectrum of one family, with its windows and their true amounts.
//!
//! Widths and frequencies are parts of the spectral width, and ranges are those of random draws.

use std::f64::consts::TAU;

use evo_core::derive_seed;
use nmr_estimators::{Integral, Range, Settings};
use nmr_model::{Complex64, Error, Fid};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::plain::Absorption;
use super::simulation::{
    Shape, add_noise, add_peak, log_uniform, pake_doublet, shift_anisotropy, shim, spoil, uniform,
};

const SW_HZ: f64 = 5000.0;
const NARROWEST_BINS: f64 = 2.0;
const WIDEST: f64 = 0.1;
/// The widths of the other peaks over that of the first.
const OTHER_WIDTHS: [f64; 2] = [0.5, 1.0];
const AMOUNT: [f64; 2] = [10.0, 30.0];
/// The height of the lowest peak over the noise of the spectrum.
const SNR: [f64; 2] = [10.0, 1e4];
/// The Gaussian part of a Voigt line's two widths.
const GAUSSIAN_PART: [f64; 2] = [0.2, 0.8];
/// The broadening of a powder pattern over its span, and the asymmetry of a rhombic one.
const BROADENING: [f64; 2] = [0.03, 0.2];
const ASYMMETRY: [f64; 2] = [0.2, 1.0];
/// The standard deviation of a poor field over the natural width.
const FIELD_SPREAD: [f64; 2] = [0.2, 1.5];
/// The width and the height of a broad peak over those of the narrow one on it.
const BROAD_WIDTH: [f64; 2] = [10.0, 30.0];
const BROAD_HEIGHT: [f64; 2] = [0.1, 1.0];
/// A broad peak may be centred in a window only if it is this many times as wide.
const MUCH_WIDER: f64 = 2.5;
/// A window takes in all of a peak that is above this share of its height, and on each side a margin of some
/// part of that stretch.
const FOOT: f64 = 0.02;
const MARGIN: [f64; 2] = [0.15, 0.6];
const LEAST_WINDOW_BINS: f64 = 20.0;
/// The middle part of the spectrum, in which the windows lie.
const ROOM: f64 = 0.94;
const MOST_SPOILT: usize = 4;
/// Every peak has this share of its signal left at the first sound point.
const OUTLIVING: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Family {
    Lorentzian,
    Gaussian,
    Voigt,
    Powder,
    Shim,
    BroadUnderNarrow,
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lorentzian => "Lorentzian",
            Self::Gaussian => "Gaussian",
            Self::Voigt => "Voigt",
            Self::Powder => "powder pattern",
            Self::Shim => "lopsided shim",
            Self::BroadUnderNarrow => "broad under narrow",
        }
    }

    /// A shape for each width, which for a powder is the span and otherwise the width at half height. Under
    /// a shim only the first has just its width: the others differ in their natural widths alone.
    fn shapes(self, widths: &[f64], bin: f64, rng: &mut Pcg64) -> Vec<Shape> {
        let shimmed = (self == Self::Shim).then(|| poorly_shimmed(rng).scaled(widths[0]));
        let shape = |&width: &f64| match (&shimmed, self) {
            (Some(first), _) => Shape {
                lorentzian: first.lorentzian * width / widths[0],
                ..first.clone()
            },
            (_, Self::Gaussian) => Shape::voigt(0.0, width),
            (_, Self::Voigt) => voigt(uniform(GAUSSIAN_PART, rng)).scaled(width),
            (_, Self::Powder) => powder(width, bin, rng),
            _ => Shape::voigt(width, 0.0),
        };
        widths.iter().map(shape).collect()
    }
}

/// Scales a shape whose width is of the order of one, so that its width at half height is one.
fn of_unit_width(shape: &Shape) -> Shape {
    /// Some hundred values then lie across the peak.
    const SCALE: f64 = 0.04;
    let [low, high] = Absorption::new(&shape.scaled(SCALE).decay(2048), 0.0).extent(0.5);
    shape.scaled(SCALE / (high - low))
}

fn voigt(gaussian_part: f64) -> Shape {
    of_unit_width(&Shape::voigt(1.0 - gaussian_part, gaussian_part))
}

fn poorly_shimmed(rng: &mut Pcg64) -> Shape {
    let field = Shape {
        offsets: shim([(); 4].map(|()| uniform([-1.0, 1.0], rng))),
        ..Shape::default()
    };
    of_unit_width(&Shape {
        lorentzian: 1.0,
        ..field.scaled(log_uniform(FIELD_SPREAD, rng))
    })
}

/// It is broadened by a bin at least, so that the FID has nearly died at its end.
fn powder(span: f64, bin: f64, rng: &mut Pcg64) -> Shape {
    let offsets = match rng.random_range(0..3) {
        0 => shift_anisotropy(0.0),
        1 => shift_anisotropy(uniform(ASYMMETRY, rng)),
        _ => pake_doublet(),
    };
    let signed_span = if rng.random() { span } else { -span };
    let broadening = (span * log_uniform(BROADENING, rng)).max(bin);
    Shape {
        offsets: offsets.iter().map(|f| signed_span * f).collect(),
        ..voigt(rng.random()).scaled(broadening)
    }
}

struct Peak {
    amount: f64,
    frequency: f64,
    width: f64,
    decay: Vec<Complex64>,
    /// In the spectrum, of a unit amount.
    unit_height: f64,
    /// The ends of its window, from its frequency.
    reach: [f64; 2],
}

impl Peak {
    /// At the carrier, until it is placed.
    fn new(shape: &Shape, width: f64, points: usize, rng: &mut Pcg64) -> Self {
        let decay = shape.decay(points);
        let spectrum = Absorption::new(&decay, 0.0);
        let [low, high] = spectrum.extent(FOOT);
        let least = 0.5 * (LEAST_WINDOW_BINS / points as f64 - (high - low));
        let [below, above] = [(); 2].map(|()| ((high - low) * uniform(MARGIN, rng)).max(least));
        Self {
            amount: uniform(AMOUNT, rng),
            frequency: 0.0,
            width,
            decay,
            unit_height: spectrum.height(),
            reach: [low - below, high + above],
        }
    }

    fn height(&self) -> f64 {
        self.amount * self.unit_height
    }

    fn window(&self) -> [f64; 2] {
        self.reach.map(|end| self.frequency + end)
    }

    fn window_width(&self) -> f64 {
        self.reach[1] - self.reach[0]
    }

    /// A peak `ratio` times as wide under this one, which none of the `narrow` ones' windows can claim.
    fn broad_under(&self, ratio: f64, narrow: &[Self], rng: &mut Pcg64) -> Self {
        /// The centre keeps this part of a window's width away from it.
        const CLEARANCE: f64 = 0.1;
        /// The search widens by this at each try, in case other windows are in the way.
        const WIDENING: f64 = 1.02;
        let width = ratio * self.width;
        let is_clear = |frequency: f64, peak: &Self| {
            let ([low, high], gap) = (peak.window(), CLEARANCE * peak.window_width());
            width >= MUCH_WIDER * peak.window_width()
                || !(low - gap..high + gap).contains(&frequency)
        };
        let mut reach = 0.5 * (self.window_width() + width);
        let frequency = loop {
            let frequency = self.frequency + uniform([-reach, reach], rng);
            if narrow.iter().all(|peak| is_clear(frequency, peak)) {
                break frequency;
            }
            reach *= WIDENING;
        };
        let shape = voigt(rng.random()).scaled(width);
        let broad = Self::new(&shape, width, self.decay.len(), rng);
        Self {
            amount: log_uniform(BROAD_HEIGHT, rng) * self.height() / broad.unit_height,
            frequency,
            ..broad
        }
    }
}

/// Lays the windows side by side, with random gaps. Where they lack room, the third peak goes, and then both
/// windows are drawn tighter.
fn place(peaks: &mut Vec<Peak>, rng: &mut Pcg64) {
    let taken = |peaks: &[Peak]| peaks.iter().map(Peak::window_width).sum::<f64>();
    if taken(peaks) > ROOM {
        peaks.truncate(2);
    }
    peaks.shuffle(rng);
    let (tightening, free) = ((ROOM / taken(peaks)).min(1.0), ROOM - taken(peaks));
    let mut gaps: Vec<f64> = (peaks.iter().map(|_| free.max(0.0) * rng.random::<f64>())).collect();
    gaps.sort_by(f64::total_cmp);
    let mut start = -0.5 * ROOM;
    for (peak, gap) in peaks.iter_mut().zip(gaps) {
        peak.reach = peak.reach.map(|end| tightening * end);
        peak.frequency = start + gap - peak.reach[0];
        start += peak.window_width();
    }
}

/// A window, and what is known of it without a fit.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub hz: [f64; 2],
    /// Its peak's signal at `t = 0`.
    pub truth: f64,
    pub width_bins: f64,
    pub snr: f64,
    /// The plain integral in the true phase, and its standard error.
    pub plain: f64,
    pub plain_sd: f64,
}

impl Window {
    pub fn error(&self, integral: &Integral) -> f64 {
        (integral.amplitude - self.truth).abs()
    }

    /// Whether it is within three standard errors of the plain integral plus 1 % of the truth.
    pub fn is_close(&self, integral: &Integral) -> bool {
        self.error(integral) <= 3.0 * self.plain_sd + 0.01 * self.truth
    }

    /// Whether two of its own standard errors reach the truth.
    pub fn is_covered(&self, integral: &Integral) -> bool {
        (integral.amplitude_sd).is_some_and(|sd| self.error(integral) <= 2.0 * sd)
    }

    /// Its distance from the truth over that of the plain integral.
    pub fn error_ratio(&self, integral: &Integral) -> f64 {
        self.error(integral) / (self.plain - self.truth).abs()
    }
}

pub struct Trial {
    pub fid: Fid,
    /// By rising frequency.
    pub windows: Vec<Window>,
    pub spoilt_points: usize,
}

impl Trial {
    /// One seed gives unrelated spectra for each family, and with and without spoilt points.
    pub fn draw(family: Family, is_spoilt: bool, seed: u64) -> Result<Self, Error> {
        let stream = 2 * family as u64 + u64::from(is_spoilt);
        let rng = &mut Pcg64::seed_from_u64(derive_seed(seed, stream));
        let points: usize = if rng.random() { 2048 } else { 4096 };
        let bin = 1.0 / points as f64;

        let ratio = (family == Family::BroadUnderNarrow).then(|| uniform(BROAD_WIDTH, rng));
        let narrowest = NARROWEST_BINS * bin;
        let mut widths = vec![log_uniform([narrowest, WIDEST / ratio.unwrap_or(1.0)], rng)];
        for _ in 0..rng.random_range(1..=2) {
            widths.push((widths[0] * uniform(OTHER_WIDTHS, rng)).max(narrowest));
        }
        let mut peaks: Vec<Peak> = (family.shapes(&widths, bin, rng).iter().zip(widths))
            .map(|(shape, width)| Peak::new(shape, width, points, rng))
            .collect();
        place(&mut peaks, rng);
        let broad: Vec<Peak> = (peaks.iter())
            .filter_map(|peak| Some(peak.broad_under(ratio?, &peaks, rng)))
            .collect();
        let all = || peaks.iter().chain(&broad);

        let phase = uniform([0.0, TAU], rng);
        let mut samples = vec![Complex64::ZERO; points];
        for peak in all() {
            let amplitude = Complex64::from_polar(peak.amount, phase);
            add_peak(&mut samples, amplitude, peak.frequency, &peak.decay);
        }
        let is_outlived = |&n: &usize| all().all(|peak| peak.decay[n].norm() >= OUTLIVING);
        let wanted = usize::from(is_spoilt) * rng.random_range(1..=MOST_SPOILT);
        let spoilt_points = (1..=wanted).take_while(is_outlived).count();
        spoil(&mut samples, spoilt_points, rng);
        let lowest = peaks.iter().map(Peak::height).fold(f64::INFINITY, f64::min);
        let spectral_noise = lowest / log_uniform(SNR, rng);
        let noise_sd = spectral_noise / (points as f64).sqrt();
        add_noise(&mut samples, noise_sd, rng.random())?;

        let spectrum = Absorption::new(&samples, phase);
        let window = |peak: &Peak| {
            let (plain, plain_sd) = spectrum.integral(peak.window(), noise_sd);
            Window {
                hz: peak.window().map(|end| end * SW_HZ),
                truth: peak.amount,
                width_bins: peak.width / bin,
                snr: peak.height() / spectral_noise,
                plain,
                plain_sd,
            }
        };
        Ok(Self {
            fid: Fid::new(samples, 1.0 / SW_HZ)?,
            windows: peaks.iter().map(window).collect(),
            spoilt_points,
        })
    }

    /// The defaults, and an integral for each window.
    pub fn settings(&self) -> Settings {
        let range = |window: &Window| Range::Hz(window.hz[0], window.hz[1]);
        let mut settings = Settings::default();
        settings.integrals = self.windows.iter().map(range).collect();
        settings
    }
}
