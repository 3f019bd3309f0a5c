//! What single compounds add to the trend.
//!
//! Compounds drift a little differently. Where they elute one by one, a warp can follow each; where they
//! elute together, it can only average them. The detail is a random walk drawn back to zero, fitted to
//! what the trend leaves. It is far stiffer on peaks than between them, so that it moves them whole.

use dense_linalg::upper_median;

use super::pairs::{Pair, scatter};
use super::spline::{Equations, Spline};
use crate::series::weighted_median;

/// How many times stiffer it is on a peak.
const ON_PEAKS: f64 = 8.0;
/// It may stretch time by no more than this.
const STEEPEST: f64 = 0.3;
/// It is not worth having unless the pairs scatter by this many scans.
const LEAST_SCATTER: f64 = 0.3;
const FOLDS: usize = 4;

/// `None` if the pairs support no detail. `residuals` are what the trend leaves of them.
pub(super) fn fit(
    pairs: &[Pair],
    residuals: &[f64],
    typical_width: f64,
    step: f64,
) -> Option<Spline> {
    let (spread, clusters) = (scatter(pairs, residuals), pairs.last()?.cluster + 1);
    if spread < LEAST_SCATTER * step || clusters < 2 {
        return None;
    }
    let ends = (
        pairs[0].time - 8.0 * typical_width,
        pairs.last()?.time + 8.0 * typical_width,
    );
    let intervals = (((ends.1 - ends.0) / (0.7 * typical_width)) as usize).min(4000);
    let spacing = (ends.1 - ends.0) / intervals as f64;
    let distance =
        ((pairs.last()?.time - pairs[0].time) / clusters as f64).max(2.0 * typical_width);

    // How far the channels of a cluster disagree, which no warp can mend.
    let mut first = 0;
    let mut deviations = Vec::new();
    for cluster in pairs.chunk_by(|a, b| a.cluster == b.cluster) {
        let own = &residuals[first..first + cluster.len()];
        let middle = weighted_median(
            own.iter()
                .zip(cluster)
                .map(|(&r, pair)| (r, pair.sd.powi(-2)))
                .collect(),
        );
        deviations.extend(
            own.iter()
                .filter(|_| cluster.len() > 2)
                .map(|r| (r - middle).abs()),
        );
        first += cluster.len();
    }
    let within = upper_median(deviations) / 0.6745;
    let weight = |(pair, r): (&Pair, &f64)| {
        let stray = r / (8.0 * pair.sd.hypot(spread));
        (1.0 - stray * stray).max(0.0).powi(2) / pair.sd.hypot(within).hypot(0.1 * step).powi(2)
    };
    let weights: Vec<f64> = pairs.iter().zip(residuals).map(weight).collect();
    let mut presence = vec![0.0f64; intervals + 1];
    let knot = |time: f64| (((time - ends.0) / spacing).round().max(0.0) as usize).min(intervals);
    for (pair, weight) in pairs.iter().zip(&weights) {
        let certainty = (weight * spread * spread).min(1.0);
        presence[knot(pair.time - 0.6 * pair.width)..=knot(pair.time + 0.6 * pair.width)]
            .iter_mut()
            .for_each(|p| *p = p.max(certainty));
    }

    let solve = |variance: f64, is_used: &dyn Fn(&Pair) -> bool| {
        let mut equations = Equations::new(&Spline::new(ends, intervals));
        for ((pair, &r), &weight) in pairs
            .iter()
            .zip(residuals)
            .zip(&weights)
            .filter(|((pair, _), _)| is_used(pair))
        {
            equations.observe(pair.time, r, weight);
        }
        equations.penalise(0, |_| 0.1 / (variance * distance));
        equations.penalise(1, |time| {
            (1.0 + ON_PEAKS * presence[knot(time)]) * distance / (ON_PEAKS * variance)
        });
        equations.penalise(2, |_| {
            typical_width * typical_width * distance / (ON_PEAKS * variance)
        });
        equations.solve()
    };
    let mut variance = spread * spread;
    // Neighbouring channels, such as the isotopes of one compound, are held out together.
    let channels = pairs.iter().map(|pair| pair.channel + 1).max()?;
    let fold_of = |pair: &Pair| pair.channel * FOLDS / channels;
    if pairs.iter().any(|pair| pair.channel >= 2 * FOLDS) {
        let loss = |variance: f64| {
            let fold = |fold: usize| {
                let spline = solve(variance, &|pair| fold_of(pair) != fold)?;
                let held = pairs
                    .iter()
                    .zip(residuals)
                    .filter(|(pair, _)| fold_of(pair) == fold);
                Some(
                    held.map(|(pair, r)| {
                        (0.25 * ((r - spline.at(pair.time)) / pair.sd.hypot(within)).powi(2))
                            .ln_1p()
                    })
                    .sum::<f64>(),
                )
            };
            (0..FOLDS)
                .map(fold)
                .sum::<Option<f64>>()
                .unwrap_or(f64::INFINITY)
        };
        let losses = [1e-6, 1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0]
            .map(|factor| (loss(factor * variance), factor));
        variance *= losses
            .into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|best| best.0 < 0.99 * losses[0].0)?
            .1;
    }
    loop {
        let spline = solve(variance, &|_| true)?;
        let values: Vec<f64> = (0..=2 * intervals)
            .map(|k| spline.at(ends.0 + 0.5 * spacing * k as f64))
            .collect();
        if values
            .windows(2)
            .all(|v| (v[1] - v[0]).abs() <= STEEPEST * 0.5 * spacing)
        {
            return Some(spline);
        }
        variance *= 0.5;
    }
}
