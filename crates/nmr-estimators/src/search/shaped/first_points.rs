//! Telling spoilt first points from a broad signal.
//!
//! Both show only at the start of the FID. A signal is a few lines in phase with the others, and spoilt points
//! are not, so the cheaper description decides. Points are left out only as far as the signal outlives them.

use num_complex::Complex64;

use super::state::{Scope, ShapeSearch};
use crate::data::Signal;
use crate::model::shaped::energy;
use crate::search::USUALLY_SPOILT;

/// The numbers of points that are tried.
const COUNTS: [usize; 13] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
/// The search starts without this share of the time in which the signal decays to 1/e. Narrow lines lose
/// nothing by it, and are then found undisturbed.
const GUARD: f64 = 0.125;
/// Points that are off by more than this share of the signal are spoilt, whatever the lines' shape.
const MOST_TOLERANCE: f64 = 0.05;
/// The fall in χ² that a point must bring to be left out: noise gives it for one point in 400.
pub(crate) const POINT_COST: f64 = 12.0;
/// A point that receivers seldom spoil, and that the amounts depend on, costs this many more: it must be four
/// times as far off. Otherwise the broad foot of a peak is cheaper to leave out than to fit.
const HARM: f64 = 15.0;
/// Lines that lose less than this share over the points in question are not refitted.
const UNAFFECTED: f64 = 0.03;
/// A direction is given up after this many counts in a row that are no better, unless it leads back to points
/// that seem sound.
const PATIENCE: usize = 2;

/// What the life of the signal says about its first points.
#[derive(Clone, Copy)]
pub(super) struct FirstPoints {
    /// The time in which the tallest peak decays to 1/e.
    life: f64,
    /// How many may be left out.
    most: usize,
    /// How many the search starts without.
    pub guard: usize,
    /// Whether the first stage kept them all. A broad line of any phase may then explain them.
    seem_sound: bool,
}

impl FirstPoints {
    /// `suspect` points were left out by the first stage.
    pub fn new(signal: Signal, life: f64, suspect: usize) -> Self {
        let most = (signal.samples.len() / 8).min(COUNTS[COUNTS.len() - 1]);
        let most = most.min(life.ceil() as usize).min(signal.may_skip);
        let guard = suspect.min((GUARD * life) as usize).max(USUALLY_SPOILT);
        Self {
            life,
            most,
            guard: guard.min(most),
            seem_sound: suspect == 0,
        }
    }

    /// The χ² that leaving out `skip` points must bring.
    fn cost(self, skip: usize) -> f64 {
        let harmless = USUALLY_SPOILT.max((GUARD * self.life) as usize);
        POINT_COST * (skip as f64 + HARM * skip.saturating_sub(harmless) as f64)
    }
}

impl ShapeSearch<'_> {
    /// The variance that the first points should have: that of the stretch after them, and a misfit that is put
    /// down to the shape of the lines. That grows with what the signal loses over the points, since the amounts
    /// then depend on them.
    fn early_variance(&self, first: FirstPoints) -> f64 {
        let power = |values: &[Complex64], from: usize, count: usize| {
            let stretch = &values[from..values.len().min(from + count)];
            energy(stretch) / stretch.len() as f64
        };
        let misfit = 0.5 * power(&self.residual, first.most, 2 * first.most + 16);
        let share = (first.guard as f64 / first.life).min(MOST_TOLERANCE);
        let tolerated = share * share * power(self.signal.samples, first.guard, USUALLY_SPOILT);
        self.noise.variance.max(misfit) + tolerated / POINT_COST
    }

    fn cost(&self, first: FirstPoints, variance: f64) -> f64 {
        self.rss() / variance
            + self.significance() * self.lines.len() as f64
            + first.cost(self.skip)
    }

    /// Takes back the points that the lines predict.
    fn take_back(&mut self, first: FirstPoints, variance: f64) {
        let cost =
            |skip: usize| energy(&self.residual[skip..self.skip]) / variance + first.cost(skip);
        self.skip = (0..=self.skip)
            .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
            .unwrap_or(0);
    }

    /// Settles how many points are left out, together with the broad lines that go with that.
    pub(super) fn choose_first_point(&mut self, first: FirstPoints) {
        let variance = self.early_variance(first);
        self.take_back(first, variance);
        for is_upwards in [true, false] {
            let mut trial = self.clone();
            let mut failures = 0;
            while failures < PATIENCE || first.seem_sound && !is_upwards {
                let next = match is_upwards {
                    true => COUNTS
                        .into_iter()
                        .find(|&count| count > trial.skip && count <= first.most),
                    false => COUNTS.into_iter().rfind(|&count| count < trial.skip),
                };
                let Some(skip) = next else { break };
                let narrowest = UNAFFECTED / trial.skip.max(skip) as f64;
                trial.skip = skip;
                trial.grow(
                    Scope {
                        narrowest,
                        variance,
                        has_baseline: first.seem_sound && !is_upwards,
                    },
                    2,
                );
                let mut settled = trial.clone();
                settled.take_back(first, variance);
                failures += 1;
                if settled.cost(first, variance) < self.cost(first, variance) {
                    (*self, failures) = (settled, 0);
                    if !is_upwards {
                        trial.skip = self.skip;
                    }
                }
            }
        }
    }
}
