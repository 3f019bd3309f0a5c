//! Telling spoilt first points from a broad signal.
//!
//! Both show only at the start of the FID. A signal is a few lines in phase with the others, and spoilt points
//! are not, so the cheaper description decides. Points are left out only as far as the signal outlives them.

use super::state::{Scope, ShapeSearch};
use crate::model::shaped::energy;
use crate::search::spoilt::{self, POINT_COST};

/// The numbers of points that are tried.
const COUNTS: [usize; 13] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
/// The search starts without this share of the time in which the signal decays to 1/e. Narrow lines lose
/// nothing by it, and are then found undisturbed.
const GUARD: f64 = 0.125;
/// Lines that lose less than this share over the points in question are not refitted.
const UNAFFECTED: f64 = 0.03;
/// Taking points back is given up after this many counts in a row that are no better.
const PATIENCE: usize = 2;

/// How many first points may be left out of `points` if the signal lives for `life`, and how many are at first.
pub(super) fn limits(points: usize, life: f64) -> (usize, usize) {
    let most = (points / 8)
        .min(COUNTS[COUNTS.len() - 1])
        .min(life.ceil() as usize);
    (most, most.min((GUARD * life) as usize))
}

impl ShapeSearch<'_> {
    /// The variance that the first points should have: that of the stretch after them.
    fn early_variance(&self, most: usize) -> f64 {
        let after = &self.residual[most..(3 * most + 16).min(self.residual.len())];
        self.noise
            .variance
            .max(energy(after) / (2 * after.len()) as f64)
    }

    fn cost(&self, variance: f64) -> f64 {
        self.rss() / variance
            + self.significance() * self.lines.len() as f64
            + POINT_COST * self.skip as f64
    }

    /// Takes back the points that the lines predict.
    fn take_back(&mut self, variance: f64) {
        let cost = |skip: usize| {
            energy(&self.residual[skip..self.skip]) / variance + POINT_COST * skip as f64
        };
        self.skip = (0..=self.skip)
            .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
            .unwrap_or(0);
    }

    /// Leaves out the points that are spoilt, up to `most`, and then takes back those that broad lines explain.
    pub(super) fn choose_first_point(&mut self, most: usize) {
        let (terms, dead_time) = (self.terms(), self.signal.dead_time);
        self.skip = spoilt::count(&self.residual, &terms, dead_time, self.noise.variance, most);
        let variance = self.early_variance(most);
        let (mut trial, mut failures) = (self.clone(), 0);
        while failures < PATIENCE
            && let Some(skip) = COUNTS.into_iter().rfind(|&count| count < trial.skip)
        {
            let scope = Scope {
                narrowest: UNAFFECTED / trial.skip as f64,
                variance,
                has_baseline: false,
            };

            trial.skip = skip;
            trial.grow(scope, 2);
            let mut settled = trial.clone();
            settled.take_back(variance);
            failures += 1;
            if settled.cost(variance) < self.cost(variance) {
                (trial.skip, failures) = (settled.skip, 0);
                *self = settled;
            }
        }
    }
}
