//! Whether a scan is a whole trace, or a region for the global search.

use super::points::Points;
use super::seeds::{Seed, major, typical_width};
use super::shirley;
use crate::prepare::quantile;

/// A scan is a region if it has at most this many major seeds, and their widths add up to this part of it.
/// Little of it is then baseline.
const CROWDED: (usize, f64) = (12, 0.1);
/// Peaks on a step fill at least this part of their scan.
const ON_STEP: f64 = 0.04;
/// Baseline lies within this part of the tallest peak from the chord of the scan, and can be anchored if it is
/// this part of a region.
const LOW: (f64, f64) = (0.01, 0.2);
/// Peaks tail, so that symmetric ones would split them up, from this asymmetry on: a decay of 0.7 deviations.
pub(super) const LOPSIDED: f64 = 0.025;

/// A halo is at least this part of the tallest peak on it, and at most this many times as wide as the peaks.
/// What is wider is fluorescence or drift.
const HALO: (f64, f64) = (0.1, 30.0);
/// It stands this many deviations high.
const HALO_STANDS: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Narrow peaks with baseline between them.
    Whole,
    /// A few separate peaks between two levels.
    Step,
    /// A few broad peaks with baseline beside them, which are for the search unless they tail.
    Region,
    /// Peaks that leave no baseline to see, sharp ones on a halo, or none.
    Dense,
}

pub(super) fn of(points: &Points, seeds: &[Seed]) -> Kind {
    let (count, filled) = (
        major(seeds).count(),
        major(seeds).map(|seed| seed.width).sum::<f64>(),
    );
    // The search knows neither saturation nor dips.
    let is_irregular =
        points.is_saturated.contains(&true) || major(seeds).any(|seed| seed.height < 0.0);
    if count > CROWDED.0 || is_irregular {
        Kind::Whole
    } else if filled > ON_STEP && shirley::is_step(points, seeds) {
        Kind::Step
    } else if filled > CROWDED.1 || seeds.is_empty() {
        if has_baseline(points, seeds) {
            Kind::Region
        } else {
            Kind::Dense
        }
    } else if has_halo(points, seeds) {
        Kind::Dense
    } else {
        Kind::Whole
    }
}

fn has_baseline(points: &Points, seeds: &[Seed]) -> bool {
    let tallest = seeds.iter().map(|seed| seed.height).fold(0.0, f64::max);
    let (first, last) = (points.y[0], points.y[points.len() - 1]);
    let is_low = |&i: &usize| {
        let above = points.y[i] - first - (last - first) * points.x[i];
        above.abs() < LOW.0 * tallest + 2.0 * points.sd(i)
    };
    tallest > 0.0 && (0..points.len()).filter(is_low).count() as f64 > LOW.1 * points.len() as f64
}

/// Whether the valleys between the major peaks rise to a hump, which comes down again on both sides.
fn has_halo(points: &Points, seeds: &[Seed]) -> bool {
    /// The floor of the trace is its lower quartile in each of this many stretches.
    const STRETCHES: usize = 16;
    let size = points.len().div_ceil(STRETCHES);
    let floor: Vec<f64> = points
        .y
        .chunks(size)
        .map(|own| quantile(own.to_vec(), 0.25))
        .collect();
    let lowest = |own: &[f64]| own.iter().copied().fold(f64::MAX, f64::min);
    let rise = |k: usize| floor[k] - lowest(&floor[..=k]).max(lowest(&floor[k..]));
    let Some(top) = (0..floor.len()).max_by(|&a, &b| rise(a).total_cmp(&rise(b))) else {
        return false;
    };
    let is_high = |&&own: &&f64| own > floor[top] - 0.5 * rise(top);
    let [below, above] = [
        floor[..top].iter().rev().take_while(is_high).count(),
        floor[top..].iter().take_while(is_high).count(),
    ];
    let on_it = (top - below) * size..(top + above) * size;
    let carried = || major(seeds).filter(|seed| on_it.contains(&points.index(seed.centre)));
    let tallest = major(seeds).map(|seed| seed.height).fold(0.0, f64::max);
    2 * carried().count() >= major(seeds).count().max(1)
        && rise(top) > (HALO.0 * tallest).max(HALO_STANDS * points.sd(top * size))
        && typical_width(seeds)
            .is_some_and(|width| (below + above) as f64 / (floor.len() as f64) < HALO.1 * width)
}
