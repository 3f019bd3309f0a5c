//! The amount in a window, by one definition for every method: the signal at the pulse of the peaks that are
//! centred in the window, their tails included.
//!
//! There are two estimates of it. The sum of the fitted lines is the more precise, if the lines are right. The
//! plain area needs no model, but misses the tails that the window cuts off and takes in those of neighbours,
//! so the lines correct it for both. The sum is given if the residual bears it out, and otherwise the area.
//!
//! The constants were chosen on the simulated families of `cargo xtask reproduce`.

mod area;
mod record;
mod tails;

use std::f64::consts::{PI, TAU};

use dense_linalg::upper_median;
use nmr_model::{Fid, Line};
use num_complex::Complex64;

use super::Phase;
use crate::data::range::{Interval, Range};
use crate::model::pole::{Pole, Term, wrap};
use crate::uncertainty::gaussian::GaussianEvidence;
use crate::uncertainty::noise::is_noise;
pub(crate) use area::PlainArea;
pub use record::{Integral, IntegralFlag, IntegralFlags, IntegralMethod};

/// A line that is wider than the window, and this many times as wide as its tallest line, is background.
const BACKGROUND_WIDTHS: f64 = 3.0;
/// A window takes the phase of the whole spectrum if its own is within this cosine of it, or of its opposite.
const ON_TREND: f64 = 0.7;
/// Lines whose overlap is less than this are separate peaks, which may have phases of their own.
const SAME_PEAK: f64 = 0.1;
/// The residual's area refutes the lines beyond this many of its errors.
const REFUTING: f64 = 3.0;
/// The residual's baseline counts from this many of its errors, which noise reaches in one window of 23.
const LEVEL_ERRORS: f64 = 2.5;
/// The area is never scaled up for tails by more than the inverse of this.
const LEAST_SHARE: f64 = 0.4;
/// Lines that miss the data by this share of the signal have their tails half believed.
const HALF_TRUSTED: f64 = 0.08;
/// The error of the area has these shares of the correction for tails, and of its distance from the sum.
const TAIL_DOUBT: f64 = 0.3;
const DISAGREEMENT_DOUBT: f64 = 0.5;
/// A difference under this share of the amount is not worth a flag.
const MATERIAL: f64 = 0.03;
/// A window that holds less than this share of its lines' area cuts into them.
const CUTTING: f64 = 0.85;

/// A fitted line as the lines that it is the sum of, its core first.
pub(crate) type Source = Vec<Line>;

/// The variance of `Σ Re(conj(weight)·amplitude)` over some sources.
pub(crate) type SumVariance<'a> = dyn Fn(&[usize], &[Complex64]) -> Option<f64> + 'a;

/// What a fit knows about a stretch of the spectrum, in the FID's units.
pub(crate) struct Evidence<'a> {
    pub fid: &'a Fid,
    /// The receiver's.
    pub offset: Complex64,
    /// Every line, also those of the baseline.
    pub sources: &'a [Source],
    /// What they leave of the fitted points, which are the last ones, and its unitary spectrum.
    pub residual: &'a [Complex64],
    pub misfit: &'a [Complex64],
    pub phase: Option<Phase>,
    /// Whether `phase` is the user's.
    pub is_phase_given: bool,
    /// Whether the lines are Lorentzian for want of evidence, not by prior knowledge.
    pub is_shape_assumed: bool,
    /// The variance of the noise at a frequency in radians per point.
    pub noise: &'a dyn Fn(f64) -> f64,
    pub variance: &'a SumVariance<'a>,
}

/// One window of the evidence.
struct Window<'a> {
    evidence: &'a Evidence<'a>,
    interval: Interval,
    area: PlainArea,
    /// The first-order phase in dwell times.
    delay: f64,
    /// Each source as one line in dwell times, with the phase that it would have at the window's centre.
    terms: Vec<Term>,
    /// The sources that the window counts.
    own: Vec<usize>,
}

impl Evidence<'_> {
    /// The amount in `interval`, which is where `range` lies in the data.
    pub fn integral(&self, range: Range, interval: Interval) -> Integral {
        self.amount(Window::new(self, interval).centred(), range, interval)
    }

    /// The amount of the sources `own`, which lie in `interval`. Any others there are neighbours.
    pub fn amount(&self, own: Vec<usize>, range: Range, interval: Interval) -> Integral {
        let window = Window::new(self, interval);
        Window { own, ..window }.integral(range)
    }
}

impl<'a> Window<'a> {
    fn new(evidence: &'a Evidence<'a>, interval: Interval) -> Self {
        let sampling = evidence.fid.sampling();
        let delay = evidence
            .phase
            .map_or(0.0, |phase| phase.first_order_deg / 360.0);
        let term = |source: &Source| {
            let [half_width, omega] = [PI * source[0].fwhm_hz(), TAU * source[0].frequency_hz]
                .map(|x| x * sampling.dwell_s());
            let sum: Complex64 = source.iter().map(Line::complex_amplitude).sum();
            let amplitude = sum * Complex64::cis(-delay * (omega - interval.centre()));
            Term {
                amplitude,
                ..Term::free(Pole::new(half_width, omega))
            }
        };
        Self {
            area: PlainArea::new(interval, sampling, delay),
            terms: evidence.sources.iter().map(term).collect(),
            evidence,
            interval,
            delay,
            own: Vec::new(),
        }
    }

    /// The sources that are centred in the window, without those that are background.
    fn centred(mut self) -> Vec<usize> {
        let (centre, half) = (self.interval.centre(), 0.5 * self.interval.width());
        self.own = (0..self.terms.len())
            .filter(|&k| wrap(self.terms[k].pole.omega - centre).abs() <= half)
            .collect();
        let widest = self.tallest().map_or(half, |tallest| {
            half.max(BACKGROUND_WIDTHS * self.width(tallest))
        });
        (self
            .own
            .iter()
            .copied()
            .filter(|&k| self.width(k) <= widest))
        .collect()
    }

    fn width(&self, k: usize) -> f64 {
        self.terms[k].pole.half_width(self.evidence.residual.len())
    }

    fn height(&self, k: usize) -> f64 {
        self.terms[k].amplitude.norm() / self.width(k)
    }

    fn tallest(&self) -> Option<usize> {
        self.own
            .iter()
            .copied()
            .max_by(|&a, &b| self.height(a).total_cmp(&self.height(b)))
    }

    /// The phase of the whole spectrum at the window's centre.
    fn trend(&self) -> Option<Complex64> {
        let phase = self.evidence.phase?;
        Some(Complex64::cis(
            phase.zero_order_deg.to_radians() + self.delay * self.interval.centre(),
        ))
    }

    /// The phase in which to take the area, given that of the window's own signal.
    fn direction(&self, own: Complex64) -> Complex64 {
        let own = Complex64::cis(own.arg());
        match self.trend().map(|trend| (trend, (own * trend.conj()).re)) {
            Some((trend, _)) if self.evidence.is_phase_given || self.own.is_empty() => trend,
            Some((trend, cosine)) if cosine.abs() > ON_TREND => trend * cosine.signum(),
            _ => own,
        }
    }

    /// The sum of the own lines, each along its `direction`, and its variance.
    fn sum_along(&self, direction: impl Fn(usize) -> Complex64) -> (f64, Option<f64>) {
        let sum = self
            .own
            .iter()
            .map(|&k| (self.terms[k].amplitude * direction(k).conj()).re)
            .sum();
        let turn = |k: usize| {
            Complex64::cis(self.delay * (self.terms[k].pole.omega - self.interval.centre()))
        };
        let weights: Vec<Complex64> = self.own.iter().map(|&k| direction(k) * turn(k)).collect();
        (sum, (self.evidence.variance)(&self.own, &weights))
    }

    /// The own lines, gathered into chains of lines that overlap.
    fn peaks(&self) -> Vec<Vec<usize>> {
        let (mut peaks, points) = (Vec::<Vec<usize>>::new(), self.evidence.residual.len());
        for &k in &self.own {
            let touches =
                |&j: &usize| self.terms[k].pole.overlap(self.terms[j].pole, points) > SAME_PEAK;
            let joined = peaks.extract_if(.., |peak| peak.iter().any(touches));
            let peak = joined.flatten().chain([k]).collect();
            peaks.push(peak);
        }
        peaks
    }

    /// Lines that share a phase add as complex numbers, so that the errors of close ones cancel. Peaks that
    /// stand apart, with phases that differ by more than their errors, add by size.
    fn sum(&self, direction: Complex64) -> (f64, Option<f64>) {
        let together = self.sum_along(|_| direction);
        if self.evidence.is_phase_given {
            return together;
        }
        let peaks = self.peaks();
        let apart = self.sum_along(|k| {
            let peak = peaks.iter().filter(|peak| peak.contains(&k)).flatten();
            Complex64::cis(
                peak.map(|&j| self.terms[j].amplitude)
                    .sum::<Complex64>()
                    .arg(),
            )
        });
        match apart
            .1
            .is_some_and(|variance| apart.0 - together.0 > 2.0 * variance.sqrt())
        {
            true => apart,
            false => together,
        }
    }

    /// The squared bias that the sum may have because weak lines were taken for Lorentzian.
    fn shape_variance(&self, noise: f64) -> f64 {
        let (evidence, sampling) = (self.evidence, self.evidence.fid.sampling());
        let start =
            sampling.time_s(sampling.points() - evidence.residual.len()) / sampling.dwell_s();
        let of = |&k: &usize| {
            let term = Term {
                amplitude: evidence.sources[k][0].complex_amplitude(),
                ..self.terms[k]
            };
            GaussianEvidence::of(&term, start, evidence.residual, noise)
        };
        let assumed = self.own.iter().filter(|_| evidence.is_shape_assumed);
        assumed.map(of).sum::<GaussianEvidence>().squared_bias()
    }

    /// The energy of the residual in the window beyond the `noise`, or `None` if it is noise.
    fn excess(&self, noise: f64) -> Option<f64> {
        let (misfit, bin) = (
            self.evidence.misfit,
            TAU / self.evidence.misfit.len() as f64,
        );
        let bins =
            (self.interval.low / bin).ceil() as isize..=(self.interval.high / bin).floor() as isize;
        let squares = bins.map(|k| misfit[k.rem_euclid(misfit.len() as isize) as usize].norm_sqr());
        let (rss, freedom) = squares.fold((0.0, 0.0), |(sum, count), square| {
            (sum + square, count + 2.0)
        });
        (!is_noise(rss, freedom, noise)).then_some(rss - freedom * noise)
    }

    /// The variance of an area: that of the noise, or that of the residual's areas in the windows around if
    /// the baseline is rougher than noise would make it.
    fn area_variance(&self, noise: f64) -> f64 {
        /// The median of the squares of complex normal numbers, over the variance of their real part.
        const MEDIAN_POWER: f64 = 1.386;
        /// Noise alone seldom makes that median this many times as large.
        const ROUGH: f64 = 2.0;
        let around = [-3.0, -2.0, -1.5, -1.0, 1.0, 1.5, 2.0, 3.0].map(|steps| {
            self.area
                .of_samples(self.evidence.residual, steps * self.interval.width())
                .norm_sqr()
        });
        let (white, rough) = (
            noise * self.area.variance(),
            upper_median(around.to_vec()) / MEDIAN_POWER,
        );
        if rough > ROUGH * white { rough } else { white }
    }

    fn integral(&self, range: Range) -> Integral {
        let evidence = self.evidence;
        let measured: Vec<Complex64> = evidence
            .fid
            .samples()
            .iter()
            .map(|x| x - evidence.offset)
            .collect();
        let [measured, left] =
            [&measured[..], evidence.residual].map(|samples| self.area.of_samples(samples, 0.0));
        let noise = (evidence.noise)(self.interval.centre());
        let area_variance = self.area_variance(noise);
        // The ends of the window have most of the area's noise, so a baseline that may be noise is not taken off.
        let (under, variance) = self.area.under_baseline(evidence.residual);
        let left = if under.norm_sqr() < LEVEL_ERRORS.powi(2) * noise * variance {
            left + under
        } else {
            left
        };
        let own_sum: Complex64 = self.own.iter().map(|&k| self.terms[k].amplitude).sum();
        let Some(tallest) = self.tallest() else {
            let direction = self.direction(self.terms.iter().map(|term| term.amplitude).sum());
            let [amplitude, area] = [left, measured].map(|area| (area * direction.conj()).re);
            let integral = Integral::new(
                range,
                IntegralMethod::Area,
                (amplitude, Some(area_variance)),
                area,
                direction,
            );
            return integral.flagged(IntegralFlag::Empty, true);
        };

        let own_lines: Vec<Line> = self
            .own
            .iter()
            .flat_map(|&k| evidence.sources[k].clone())
            .collect();
        let own_area = self.area.of_lines(&own_lines);
        let direction = self.direction(own_sum + left);
        let along = |area: Complex64| (area * direction.conj()).re;

        // The area of the window's own peaks, and then what they have outside it.
        let seen = along(own_area + left);
        let share = along(own_area) / along(own_sum);
        let excess = self.excess(noise);
        let pedestal = excess.map_or(0.0, |_| along(self.pedestal_tails(tallest)));
        // Only lines that cancel each other have less than their area.
        let tails = (along(own_sum - own_area) - pedestal).max(0.0);
        let signal: f64 = nmr_model::synthesize(&own_lines, evidence.fid.sampling())
            .iter()
            .map(Complex64::norm_sqr)
            .sum();
        let trust = 1.0
            / (1.0
                + excess.unwrap_or(0.0) / (HALF_TRUSTED.powi(2) * signal).max(f64::MIN_POSITIVE));
        let by_area = seen + trust * tails;

        let own_direction = if evidence.is_phase_given {
            direction
        } else {
            Complex64::cis(own_sum.arg())
        };
        let (sum, sum_variance) = self.sum(own_direction);
        let sum_variance = sum_variance.map(|variance| variance + self.shape_variance(noise));
        let noise_variance = area_variance / share.clamp(LEAST_SHARE, 1.0).powi(2);
        let is_borne_out =
            excess.is_none() && along(left).powi(2) < REFUTING.powi(2) * area_variance;
        let tail_variance = (tails * TAIL_DOUBT.max(1.0 - trust)).powi(2) + pedestal * pedestal;
        let unseen = self.unseen_variance(tails);
        let is_material =
            |size: f64| size.abs() > (MATERIAL * by_area.abs()).max(2.0 * noise_variance.sqrt());
        let has_peak_at_end = is_material(along(self.crowding()));
        if is_borne_out
            && sum_variance
                .is_some_and(|variance| variance <= noise_variance + tail_variance + tails * tails)
        {
            return Integral::new(
                range,
                IntegralMethod::Lines,
                (sum, sum_variance.map(|variance| variance + unseen)),
                along(measured),
                own_direction,
            )
            .flagged(IntegralFlag::Crowded, has_peak_at_end);
        }
        let gap = (along(own_sum) - by_area).abs();
        let variance = noise_variance
            + tail_variance
            + unseen
            + (DISAGREEMENT_DOUBT * gap.min(MATERIAL * by_area.abs())).powi(2);
        let is_crowded = has_peak_at_end || is_material(along(measured) - seen) || share < CUTTING;
        Integral::new(
            range,
            IntegralMethod::Area,
            (by_area, Some(variance)),
            along(measured),
            direction,
        )
        .flagged(IntegralFlag::Misfit, is_material(sum - pedestal - by_area))
        .flagged(IntegralFlag::Crowded, is_crowded)
    }
}
