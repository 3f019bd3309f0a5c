//! The background of a photoelectron spectrum, which rises in proportion to the area of the peaks passed.
//!
//! Shirley, Phys. Rev. B 5 (1972) 4709. Its two levels are those of the ends of the scan, less the peaks' tails.

use super::ground::Ground;
use super::points::{Means, Points};
use super::seeds::{Seed, major};
use crate::prepare::running_sums;

/// Each end is this part of the points.
const END: f64 = 0.07;
const PASSES: usize = 12;
/// A step is this many deviations high, and this part of the tallest peak.
const STEP: (f64, f64) = (10.0, 0.02);
/// Its upper end slopes by less than this part of what a straight line would, and no data lie further under it
/// than this part of its height.
const LEVEL: f64 = 0.5;
/// Peaks on a step come down to this part of the tallest between them.
const RESOLVED: f64 = 0.1;

/// The middle points of the two ends, and how far each end reaches from its middle.
fn ends(points: &Points) -> ([usize; 2], usize) {
    let reach = (0.5 * END * points.len() as f64) as usize;
    ([reach, points.len() - 1 - reach], reach)
}

/// `peaks` is the sum of the fitted peaks, or zero.
pub(super) fn ground(points: &Points, peaks: &[f64]) -> Ground {
    let (n, (middles, reach)) = (points.len(), ends(points));
    let rest: Vec<f64> = points.y.iter().zip(peaks).map(|(y, p)| y - p).collect();
    let [first, last] = middles.map(|i| Means::new(&rest).around(i, reach));
    let mut level = vec![first.min(last); n];
    for _ in 0..PASSES {
        let passed = running_sums((0..n).map(|i| (points.y[i] - level[i]) * points.step[i]));
        if passed[n] <= 0.0 {
            break;
        }
        let part = |i: usize| (0.5 * (passed[i] + passed[i + 1]) / passed[n]).clamp(0.0, 1.0);
        level = (0..n).map(|i| first + (last - first) * part(i)).collect();
    }
    let sd = points.sd(middles[0]).max(points.sd(middles[1])) / ((2 * reach + 1) as f64).sqrt();
    Ground {
        level,
        sd: vec![sd; n],
    }
}

/// Whether the scan is a few separate peaks between two levels.
pub(super) fn is_step(points: &Points, seeds: &[Seed]) -> bool {
    let (means, ([first, last], reach)) = (Means::new(&points.y), ends(points));
    let at = |i: usize| means.around(i, reach);
    let (upper, lower) = if at(first) > at(last) {
        (first, last)
    } else {
        (last, first)
    };
    let step = at(upper) - at(lower);
    let level = ground(points, &vec![0.0; points.len()]).level;
    let above = |i: usize| points.y[i] - level[i];
    let tops: Vec<usize> = major(seeds).map(|seed| points.index(seed.centre)).collect();
    let tallest = tops.iter().map(|&i| above(i)).fold(0.0, f64::max);
    let Some(&nearest) = tops.iter().min_by_key(|top| top.abs_diff(upper)) else {
        return false;
    };
    // Drift would go on beside the peaks, where a step is level.
    let inner = (2 * upper + nearest) / 3;
    let drift = step * inner.abs_diff(upper) as f64 / points.len() as f64;
    step > (STEP.0 * points.sd(upper)).max(STEP.1 * tallest)
        && inner.abs_diff(upper) > reach
        && at(upper) - at(inner) < LEVEL * drift
        && tops
            .windows(2)
            .all(|pair| (pair[0]..pair[1]).any(|i| above(i) < RESOLVED * tallest))
        && (0..points.len()).all(|i| above(i) > -LEVEL * step - STEP.0 * 0.5 * points.sd(i))
}
