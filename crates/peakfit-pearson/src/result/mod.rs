//! The result of a fit.

mod area;
mod assemble;
mod warning;

pub(crate) use self::area::share;
pub use self::area::{Integral, PlainArea};
pub(crate) use self::assemble::assemble;
pub use self::warning::{Flag, Warning};
use crate::model::Model;
use crate::prepare::Scaling;
use crate::settings::Baseline;
use crate::shape::{Doublet, Line, Profile, Shape};

const SCHERRER_CONSTANT: f64 = 0.9;

/// The d-spacing of a peak at `centre`, if that is an angle 2θ in degrees.
pub(crate) fn bragg(wavelength_angstrom: f64, centre: Estimate) -> Option<Estimate> {
    let theta = (0.5 * centre.value).to_radians();
    let d = 0.5 * wavelength_angstrom / theta.sin();
    (centre.value > 0.0 && centre.value < 180.0)
        .then(|| centre.mapped(d, d / theta.tan() * 0.5f64.to_radians()))
}

pub(crate) fn scherrer_nm(wavelength_angstrom: f64, angle_deg: f64, fwhm_deg: f64) -> f64 {
    0.1 * SCHERRER_CONSTANT * wavelength_angstrom
        / (fwhm_deg.to_radians() * (0.5 * angle_deg).to_radians().cos())
}

/// A fitted value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// Its standard error: zero if it is fixed, and `None` if it is on a bound or undetermined.
    pub sd: Option<f64>,
}

impl Estimate {
    /// A function of it, which has the value `value` and the derivative `slope` there.
    pub(crate) fn mapped(self, value: f64, slope: f64) -> Self {
        Self {
            value,
            sd: self.sd.map(|sd| (sd * slope).abs()),
        }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        self.mapped(self.value * factor, factor)
    }
}

/// The peaks of a scan, and how far to trust them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// By rising centre.
    pub peaks: Vec<Peak>,
    /// Those that [`Fit::without_small_peaks`] has set aside. They are still part of the [curve](Fit::curve).
    pub small_peaks: Vec<Peak>,
    /// One piece, or for a long scan one for each section, by rising x.
    pub baseline: Vec<BaselinePiece>,
    /// [`Baseline::Smooth`] or [`Baseline::Shirley`], if the pieces are one such curve.
    pub continuous_baseline: Option<Baseline>,
    /// The shape of the peaks, which is never [`Shape::Auto`].
    pub shape: Shape,
    /// The doublet that each peak has.
    pub doublet: Option<Doublet>,
    /// The x of the points that were left out as spikes.
    pub spikes: Vec<f64>,
    /// The residual sum of squares, not weighted.
    pub rss: f64,
    /// The sum of the squared residuals over their errors, if the fit was weighted.
    pub chi_square: Option<f64>,
    /// The median noise of a point, measured from the scan before the fit.
    pub noise_sd: f64,
    /// Reasons for doubt.
    pub warnings: Vec<Warning>,
    /// Every generation of [`Method::Genetic`](crate::Method::Genetic), run after run, each beginning with
    /// its random population. Empty for other methods, and where there was no peak to search for.
    pub generations: Vec<Generation>,
}

/// The criterion `RMS / (1 + CORR)²` in one generation: in the unit of y, or if weighted in errors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Generation {
    /// The lowest of any member.
    pub best: f64,
    /// The mean of all members.
    pub mean: f64,
}

impl Fit {
    /// The baseline at `x`. Its first and last pieces go on beyond the scan.
    pub fn baseline_at(&self, x: f64) -> f64 {
        self.piece_at(x).map_or(0.0, |piece| piece.at(x))
    }

    fn piece_at(&self, x: f64) -> Option<&BaselinePiece> {
        let after = self.baseline.partition_point(|piece| piece.from <= x);
        self.baseline.get(after.saturating_sub(1))
    }

    /// The whole model at `x`: the peaks and the baseline.
    pub fn curve(&self, x: &[f64]) -> Vec<f64> {
        let mut total: Vec<f64> = x.iter().map(|&x| self.baseline_at(x)).collect();
        let mut first = 0;
        for rising in x.chunk_by(|a, b| a <= b) {
            for peak in self.peaks.iter().chain(&self.small_peaks) {
                peak.add_to(rising, &mut total[first..]);
            }
            first += rising.len();
        }
        total
    }

    /// Its peaks in another frame: those of `model` in its order, unless one is missing.
    pub(crate) fn lines_in(&self, scaling: &Scaling, model: Option<&Model>) -> Option<Vec<Line>> {
        let Profile { origin, span, .. } = scaling.profile;
        if self.continuous_baseline == Some(Baseline::Smooth) {
            return None;
        }
        let line = |peak: &Peak| {
            let mut line = peak.lines[0];
            line.p[..2].copy_from_slice(&[
                (peak.centre.value - origin) / span,
                (peak.fwhm.value / span).ln(),
            ]);
            line
        };
        let Some(model) = model else {
            return Some(self.peaks.iter().map(line).collect());
        };
        let named = |name: &String| {
            self.peaks
                .iter()
                .find(|peak| peak.name.as_ref() == Some(name))
        };
        model
            .peaks
            .iter()
            .map(|peak| named(&peak.name).map(line))
            .collect()
    }
}

/// One peak, in the units of the scan. With a doublet, the areas are of both lines and the rest of Kα1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// Its name in the model.
    pub name: Option<String>,
    /// The position of its top.
    pub centre: Estimate,
    /// Above the baseline and the other peaks.
    pub height: Estimate,
    /// The full width at half height.
    pub fwhm: Estimate,
    /// The Pearson exponent; of a split peak, that below the centre. `None` for other shapes.
    pub m: Option<Estimate>,
    /// The exponent above the centre of a split peak.
    pub m_upper: Option<Estimate>,
    /// Of a split or an exponentially modified peak: above zero if it is wider above the centre.
    pub asymmetry: Option<Estimate>,
    /// The Lorentzian part of a pseudo-Voigt peak, or of the width of a Voigt peak.
    pub eta: Option<Estimate>,
    /// Over all x; or within the scan, if the peak is flagged [`Flag::AreaInRange`].
    pub area: Estimate,
    /// Its part of all peaks' areas, from 0 to 1. A negative peak has none.
    pub area_share: Estimate,
    /// The area of the data in its stretch, to check `area` by.
    pub plain_area: Option<PlainArea>,
    /// By Bragg's law, given a wavelength.
    pub d_spacing_angstrom: Option<Estimate>,
    /// `0.9·λ / (fwhm·cos θ)`, given a wavelength. The instrument's own width is not taken off.
    pub scherrer_size_nm: Option<Estimate>,
    /// Reasons for doubt about this peak.
    pub flags: Vec<Flag>,
    /// The main line first. Their heights are parts of the peak's.
    pub(crate) lines: Vec<Line>,
    pub(crate) profile: Profile,
}

impl Peak {
    /// The peak alone at `x`, in any order.
    pub fn curve(&self, x: &[f64]) -> Vec<f64> {
        let own = |rising: &[f64]| {
            let mut sum = vec![0.0; rising.len()];
            self.add_to(rising, &mut sum);
            sum
        };
        x.chunk_by(|a, b| a <= b).flat_map(own).collect()
    }

    fn add_to(&self, rising: &[f64], sum: &mut [f64]) {
        let scaled = |x: &f64| (x - self.profile.origin) / self.profile.span;
        for line in &self.lines {
            let (from, to) = self.profile.reach(line, f64::INFINITY);
            let near = rising.partition_point(|x| scaled(x) < from)
                ..rising.partition_point(|x| scaled(x) <= to);
            let x: Vec<f64> = rising[near.clone()].iter().map(scaled).collect();
            let values = self.profile.sum([line], &x);
            sum[near]
                .iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += self.height.value * value);
        }
    }
}

/// `Σ coefficients[k]·(x − origin)ᵏ + amplitude·exp(−rate·(x − from))`, from `from` to `to`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BaselinePiece {
    /// The first x of its points.
    pub from: f64,
    /// The last x of its points.
    pub to: f64,
    /// The middle of the two.
    pub origin: f64,
    /// From the constant up. Empty if there is no baseline.
    pub coefficients: Vec<Estimate>,
    /// Of the exponential, if there is one.
    pub amplitude: Option<Estimate>,
    /// Of the exponential, per unit of x.
    pub rate: Option<Estimate>,
}

impl BaselinePiece {
    /// Its value at `x`.
    pub fn at(&self, x: f64) -> f64 {
        let exponential = self
            .amplitude
            .zip(self.rate)
            .map_or(0.0, |(a, b)| a.value * (-b.value * (x - self.from)).exp());
        self.coefficients
            .iter()
            .rev()
            .fold(0.0, |sum, c| sum * (x - self.origin) + c.value)
            + exponential
    }
}
