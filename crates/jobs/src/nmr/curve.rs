//! The curve that an amount follows through a series.
//!
//! | kind | model |
//! | --- | --- |
//! | recovery | `plateau + (initial − plateau)·exp(−(x − origin) / T)`, from the least x |
//! | decay | `initial·exp(−x / T)` |
//! | diffusion | `initial·exp(−x·D)`, where x is the weighting b |
//! | linear | `initial + slope·x` |
//!
//! The amounts are weighted by their errors. If they scatter by more than those, all get the further variance that
//! explains it (Paule and Mandel 1982). Every rate is tried, so there are no starting values. An error is half the way
//! to the further end of the range in which χ² rises by 4, so two errors cover a lopsided range too.
//!
//! ```
//! use evospec_jobs::nmr::curve::{CurveKind, fit_curve};
//!
//! let points = [0.1, 0.5, 1.0, 2.0, 4.0, 8.0].map(|t: f64| (t, 5.0 - 10.0 * (-t / 1.5).exp(), Some(0.01)));
//! let curve = fit_curve(CurveKind::Recovery, &points).unwrap();
//! assert!((curve.time_constant_s.unwrap() - 1.5).abs() < 1e-4);
//! ```

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use serde::{Deserialize, Serialize};

use crate::settings::choice;

/// The slowest rate that is tried changes the amount by this part over the whole axis.
const SLOWEST: f64 = 1e-3;
/// The fastest has this many time constants between the first two values of the axis.
const FASTEST: f64 = 20.0;
/// The rates that are tried, evenly in their logarithm.
const RATES: usize = 200;
/// Enough to narrow a range to a millionth, even by thirds.
const NARROWINGS: usize = 40;
/// Enough to find the scatter to 2 %. Each takes a whole fit.
const SCATTER_NARROWINGS: usize = 10;
/// A rate is known if both the slowest and the fastest are worse by this χ², which is three errors.
const KNOWN: f64 = 9.0;
/// The rise of χ² at two errors.
const TWO_ERRORS: f64 = 4.0;
/// A curve is flagged if the amounts scatter about it by this part of the largest beyond their errors, and by this
/// many times their errors. Good measured recoveries leave 1 or 2 %.
const MISFIT: (f64, f64) = (0.03, 2.0);

choice! {
    /// What the amounts of a series are to follow.
    CurveKind {
        Recovery = "recovery",
        Decay = "decay",
        Diffusion = "diffusion",
        Linear = "linear",
    }
}

/// A fitted curve. What its kind lacks, or the data leave open, is `None`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Curve {
    pub kind: CurveKind,
    pub points: usize,
    pub origin: f64,
    pub initial: Option<f64>,
    pub initial_sd: Option<f64>,
    pub plateau: Option<f64>,
    pub plateau_sd: Option<f64>,
    pub time_constant_s: Option<f64>,
    pub time_constant_s_sd: Option<f64>,
    pub rate_per_s: Option<f64>,
    pub rate_per_s_sd: Option<f64>,
    pub diffusion_m2_per_s: Option<f64>,
    pub diffusion_m2_per_s_sd: Option<f64>,
    pub slope: Option<f64>,
    pub slope_sd: Option<f64>,
    pub scatter: f64,
    pub flags: Vec<String>,
}

impl Curve {
    /// The amount at `x`, if the data determine the curve.
    pub fn at(&self, x: f64) -> Option<f64> {
        let (initial, plateau) = (self.initial?, self.plateau.unwrap_or(0.0));
        Some(match self.rate_per_s.or(self.diffusion_m2_per_s) {
            Some(rate) => plateau + (initial - plateau) * (-rate * (x - self.origin)).exp(),
            None => initial + self.slope? * x,
        })
    }
}

/// Fits `points`, each an x, an amount and its error. `None` unless there are more values of x than parameters.
pub fn fit_curve(kind: CurveKind, points: &[(f64, f64, Option<f64>)]) -> Option<Curve> {
    let mut xs: Vec<f64> = points.iter().map(|point| point.0).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let parameters = 2 + usize::from(kind == CurveKind::Recovery);
    let largest = points.iter().fold(0.0, |most, p| p.1.abs().max(most));
    let is_finite = points.iter().all(|p| p.0.is_finite() && p.1.is_finite());
    if xs.len() <= parameters || largest == 0.0 || !is_finite {
        return None;
    }
    let rounding = f64::from(f32::EPSILON) * largest;
    // An amount without an error counts as little as the worst of the others.
    let stated = |point: &(f64, f64, Option<f64>)| point.2.filter(|&sd| sd > 0.0);
    let worst = points.iter().filter_map(stated).fold(rounding, f64::max);
    let with_scatter = |scatter: f64| Problem {
        kind,
        first: xs[0],
        rates: [
            SLOWEST / (xs[xs.len() - 1] - xs[0]),
            FASTEST / (xs[1] - xs[0]),
        ],
        points: (points.iter())
            .map(|p| [p.0, p.1, stated(p).unwrap_or(worst).hypot(scatter).powi(-2)])
            .collect(),
    };
    let freedom = (points.len() - parameters) as f64;
    let misses = |scatter: f64| with_scatter(scatter).best().chi_square > freedom;
    let scatter = match misses(0.0) {
        true => {
            let [least, most] = [rounding, 2.0 * largest].map(f64::ln);
            edge(least, most, SCATTER_NARROWINGS, |log| misses(log.exp())).exp()
        }
        false => 0.0,
    };
    let mut curve = with_scatter(scatter).curve();
    curve.scatter = scatter;
    if scatter > (MISFIT.0 * largest).max(MISFIT.1 * worst) {
        curve.flags.push("misfit".to_owned());
    }
    Some(curve)
}

/// Where `holds` stops being true on the way from `inside` to `outside`.
fn edge(mut inside: f64, mut outside: f64, narrowings: usize, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..narrowings {
        let middle = 0.5 * (inside + outside);
        *(if holds(middle) {
            &mut inside
        } else {
            &mut outside
        }) = middle;
    }
    outside
}

struct Problem {
    kind: CurveKind,
    /// The least x.
    first: f64,
    /// The slowest and the fastest.
    rates: [f64; 2],
    /// Each has x, the amount and its weight.
    points: Vec<[f64; 3]>,
}

/// The best `offset + size·shape(x)` at one rate.
struct Solution {
    rate: f64,
    offset: f64,
    size: f64,
    chi_square: f64,
    /// The weighted mean of the shape if there is an offset, and otherwise zero.
    mean_shape: f64,
    mean_variance: f64,
    size_variance: f64,
}

impl Solution {
    /// The amount where the shape has this value, and its error if the rate were known.
    fn at(&self, shape: f64) -> (f64, f64) {
        let variance = self.mean_variance + (shape - self.mean_shape).powi(2) * self.size_variance;
        (self.offset + self.size * shape, variance.sqrt())
    }
}

impl Problem {
    fn shape(&self, rate: f64, x: f64) -> f64 {
        match self.kind {
            CurveKind::Linear => x,
            _ => (-rate * (x - self.first)).exp(),
        }
    }

    fn solve(&self, rate: f64) -> Solution {
        let shaped = self
            .points
            .iter()
            .map(|&[x, y, w]| [self.shape(rate, x), y, w]);
        let shaped: Vec<[f64; 3]> = shaped.collect();
        let sum = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
            shaped.iter().map(|&[shape, y, w]| w * of(shape, y)).sum()
        };
        let mean_variance = match self.kind {
            CurveKind::Recovery | CurveKind::Linear => sum(&|_, _| 1.0).recip(),
            _ => 0.0,
        };
        let mean_shape = mean_variance * sum(&|shape, _| shape);
        let size_variance = sum(&|shape, _| (shape - mean_shape).powi(2)).recip();
        let mean = mean_variance * sum(&|_, y| y);
        let size = size_variance * sum(&|shape, y| (shape - mean_shape) * (y - mean));
        let offset = mean - size * mean_shape;
        Solution {
            rate,
            offset,
            size,
            chi_square: sum(&|shape, y| (y - offset - size * shape).powi(2)),
            mean_shape,
            mean_variance,
            size_variance,
        }
    }

    /// The rate at a `place` from 0, the slowest, to [`RATES`].
    fn rate(&self, place: f64) -> f64 {
        self.rates[0] * (self.rates[1] / self.rates[0]).powf(place / RATES as f64)
    }

    fn best(&self) -> Solution {
        let misfit = |place: f64| self.solve(self.rate(place)).chi_square;
        let tried = (0..=RATES).map(|k| (misfit(k as f64), k as f64));
        let place = tried
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |best| best.1);
        let (mut low, mut high) = (place - 1.0, place + 1.0);
        for _ in 0..NARROWINGS {
            let third = (high - low) / 3.0;
            if misfit(low + third) < misfit(high - third) {
                high -= third;
            } else {
                low += third;
            }
        }
        self.solve(self.rate(0.5 * (low + high)))
    }

    fn curve(&self) -> Curve {
        let best = self.best();
        let is_recovery = self.kind == CurveKind::Recovery;
        let mut curve = Curve {
            kind: self.kind,
            points: self.points.len(),
            origin: if is_recovery { self.first } else { 0.0 },
            initial: None,
            initial_sd: None,
            plateau: None,
            plateau_sd: None,
            time_constant_s: None,
            time_constant_s_sd: None,
            rate_per_s: None,
            rate_per_s_sd: None,
            diffusion_m2_per_s: None,
            diffusion_m2_per_s_sd: None,
            slope: None,
            slope_sd: None,
            scatter: 0.0,
            flags: Vec::new(),
        };
        if self.kind == CurveKind::Linear {
            (curve.initial, curve.initial_sd) = Some(best.at(0.0)).unzip();
            (curve.slope, curve.slope_sd) = Some((best.size, best.size_variance.sqrt())).unzip();
            return curve;
        }
        let rise = |rate: f64| self.solve(rate).chi_square - best.chi_square;
        if !self.rates.iter().all(|&rate| rise(rate) > KNOWN) {
            curve.flags.push("undetermined".to_owned());
            return curve;
        }
        let is_inside = |log: f64| rise(log.exp()) < TWO_ERRORS;
        let ends = (self.rates)
            .map(|end| self.solve(edge(best.rate.ln(), end.ln(), NARROWINGS, is_inside).exp()));
        let estimate = |of: &dyn Fn(&Solution) -> (f64, f64)| {
            let (value, sd) = of(&best);
            let [low, high] = ends.each_ref().map(|end| (of(end).0 - value).abs());
            let sd = sd.hypot(0.5 * low.max(high));
            sd.is_finite().then_some((value, sd)).unzip()
        };
        let origin = curve.origin;
        (curve.initial, curve.initial_sd) = estimate(&|own| own.at(self.shape(own.rate, origin)));
        if is_recovery {
            (curve.plateau, curve.plateau_sd) = estimate(&|own| own.at(0.0));
        }
        let rate = estimate(&|own| (own.rate, 0.0));
        if self.kind == CurveKind::Diffusion {
            (curve.diffusion_m2_per_s, curve.diffusion_m2_per_s_sd) = rate;
        } else {
            (curve.rate_per_s, curve.rate_per_s_sd) = rate;
            (curve.time_constant_s, curve.time_constant_s_sd) =
                estimate(&|own| (own.rate.recip(), 0.0));
        }
        curve
    }
}
