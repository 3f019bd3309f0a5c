//! The seven-line pattern, on which local fits from detected peaks mostly fail.

use evo_core::{Bound, LevenbergMarquardt, Residuals};
use ndarray::ArrayViewMut2;
use peakfit_pearson::{Baseline, Scan};
use rayon::prelude::*;

use crate::scans::*;

/// The pattern's model, written out on its own: seven peaks, then `a`, `b` and `c` of the baseline.
struct Plain<'a>(&'a Scan);

impl Residuals for Plain<'_> {
    fn count(&self) -> usize {
        self.0.x().len()
    }

    fn residuals(&mut self, p: &[f64], residuals: &mut [f64]) {
        for ((r, &x), y) in residuals.iter_mut().zip(self.0.x()).zip(self.0.y()) {
            *r = pearson(p.as_chunks().0, x) + p[28] * (-p[29] * x).exp() + p[30] - y;
        }
    }

    fn jacobian(&mut self, p: &[f64], mut jacobian: ArrayViewMut2<f64>) {
        for (i, &x) in self.0.x().iter().enumerate() {
            for (k, peak) in p.as_chunks::<4>().0.iter().enumerate() {
                let here = pearson(&[*peak], x);
                for j in 0..4 {
                    let mut moved = *peak;
                    moved[j] += 1e-6;
                    jacobian[[i, 4 * k + j]] = (pearson(&[moved], x) - here) / 1e-6;
                }
            }
            let decay = (-p[29] * x).exp();
            (jacobian[[i, 28]], jacobian[[i, 29]], jacobian[[i, 30]]) =
                (decay, -x * p[28] * decay, 1.0);
        }
    }
}

/// What a local fit reaches from the truth.
fn reference_rss(pattern: &SevenLines) -> f64 {
    let start = [pattern.peaks.as_flattened(), &[900.0, 0.18, 60.0]].concat();
    let mut bounds = [
        Bound::at_least(0.0),
        Bound::new(7.0, 35.0),
        Bound::new(0.06, 28.0),
        Bound::new(0.5, 50.0),
    ]
    .repeat(7);
    bounds.extend([Bound::at_least(0.0), Bound::at_least(0.0), Bound::FREE]);
    let mut solver = LevenbergMarquardt::default();
    solver.relative_rss_tolerance = 1e-5;
    solver
        .minimise(&mut Plain(&pattern.scan), &start, &bounds)
        .unwrap()
        .rss
}

#[test]
fn told_the_count_the_best_fit_is_reached() {
    let succeeds = |&seed: &u64| {
        let pattern = SevenLines::draw(seed);
        let fit = with(&pattern.scan, |s| {
            (s.peaks, s.baseline, s.seed) = (Some(7), Baseline::Exponential, seed)
        });
        fit.rss <= 1.02 * reference_rss(&pattern)
    };
    let successes = (0..100).into_par_iter().filter(succeeds).count();
    println!("within 2 % of a fit from the truth: {successes} of 100");
    assert!(successes >= 98);
}

#[test]
fn told_nothing_the_six_sharp_lines_are_found() {
    let succeeds = |&seed: &u64| {
        let pattern = SevenLines::draw(seed);
        let fit = with(&pattern.scan, |s| s.seed = seed);
        let ok = fit.peaks.len() <= 7 && finds(&fit, &pattern.peaks[..6]);
        if !ok {
            println!("seed {seed}: {:.2?}", centres(&fit));
        }
        ok
    };
    let successes = (0..100).into_par_iter().filter(succeeds).count();
    println!("six lines in at most seven peaks: {successes} of 100");
    assert!(successes >= 90);
}
