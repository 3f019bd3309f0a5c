//! Points that are no data about peaks: spikes, and the solvent that a run begins in.

use dense_linalg::upper_median;
use evo_core::Monitor;

use super::points::{FOURTH_GAIN, fourth, with_local_noise};
use crate::prepare::Data;
use crate::search::bumps;

/// In standard errors of a fourth difference: a spike passes the first, and noise stays below the second.
const SPIKE: f64 = 5.0;
const QUIET: f64 = 3.5;
/// Mending a spike leaves at most the first part of its fourth difference, or in noise the second. A Gaussian
/// leaves 0.2 if it is 1.5 points wide, and 0.6 if 2.4.
const LEFT_BY_SPIKE: (f64, f64) = (0.08, 0.35);
/// Where the median peak spans this many points, a spike may also have two, or stand on a steep flank.
const WIDE: usize = 7;
/// Its third highest point then has less than this part of its height. A Gaussian two points wide has 0.21.
const THIRD: f64 = 0.12;
/// A cliff lies within this first part of the points, and falls from three quarters of its height to one
/// within this part of them.
const CLIFF: (f64, f64) = (0.15, 0.01);
/// Its foot is below this part of its height, where it no longer halves from one point to the next.
const FOOT: f64 = 0.05;

/// The points of spikes, in rising order. `variances` are of the weighted points.
pub(crate) fn spikes(data: &Data, variances: &[f64], monitor: &Monitor) -> Vec<usize> {
    let (mut y, variance) = (data.y.clone(), with_local_noise(data, variances));
    let inner = 4..y.len().saturating_sub(4);
    let mut spikes: Vec<usize> = inner
        .clone()
        .filter(|&i| is_lone(&y, i, variance[i].sqrt()))
        .collect();
    for &i in &spikes {
        y[i] -= fourth(&y, i) / 6.0;
    }
    let sharp: Vec<usize> = inner
        .flat_map(|i| sharp(&y, i, variance[i].sqrt()))
        .collect();
    if !sharp.is_empty() {
        let mended = Data {
            x: data.x.clone(),
            weights: vec![1.0; y.len()],
            y,
        };
        let sizes = bumps::find(&mended, &variance, monitor)
            .into_iter()
            .map(|bump| bump.points as f64);
        if upper_median(sizes.collect()) >= WIDE as f64 {
            spikes.extend(sharp);
        }
    }
    spikes.sort_unstable();
    spikes.dedup();
    spikes
}

/// Whether the trace is smooth without this one point.
fn is_lone(y: &[f64], i: usize, sd: f64) -> bool {
    let (own, sd) = (fourth(y, i), FOURTH_GAIN * sd);
    let allowed = (QUIET * sd)
        .max(LEFT_BY_SPIKE.0 * own.abs())
        .min(LEFT_BY_SPIKE.1 * own.abs());
    let beside = [(i - 2, 1.0), (i - 1, -4.0), (i + 1, -4.0), (i + 2, 1.0)];
    own.abs() > SPIKE * sd
        && beside
            .iter()
            .all(|&(j, gain)| (fourth(y, j) - gain * own / 6.0).abs() < allowed)
}

/// Points `i` and `i + 1`, if they stand far above a cubic through their neighbours, and those lie on a smooth curve.
fn sharp(y: &[f64], i: usize, sd: f64) -> Vec<usize> {
    let cubic = |[a, b, c, d]: [usize; 4]| -0.3 * y[a] + y[b] + 0.5 * y[c] - 0.2 * y[d];
    let excess = [
        y[i] - cubic([i - 2, i - 1, i + 2, i + 3]),
        y[i + 1] - cubic([i + 3, i + 2, i - 1, i - 2]),
    ];
    let height = excess[0].max(excess[1]);
    // The neighbours against the cubic through the next ones.
    let outer =
        |[a, b, c, d]: [usize; 4]| (-10.0 * y[a] + 28.0 * y[b] + 7.0 * y[c] - 4.0 * y[d]) / 21.0;
    let left = [
        y[i - 1] - outer([i - 3, i - 2, i + 3, i + 4]),
        y[i + 2] - outer([i + 4, i + 3, i - 2, i - 3]),
    ];
    let is_sharp = height > 2.0 * SPIKE * sd && left.iter().all(|left| left.abs() < THIRD * height);
    (0..2)
        .filter(|&k| is_sharp && excess[k] > (SPIKE * sd).max(THIRD * height))
        .map(|k| i + k)
        .collect()
}

/// How many points at the start of a run are a plateau of solvent that ends in a cliff, and dwarfs all that follows.
pub(crate) fn cliff(y: &[f64]) -> usize {
    let (low, n) = (upper_median(y.to_vec()), y.len() as f64);
    let part = |i: usize| (y[i] - low) / (y[0] - low);
    let foot = || {
        let early = 0..(CLIFF.0 * n) as usize;
        let down = early.clone().find(|&i| part(i) < 0.25)?;
        let edge = (0..down).rfind(|&i| part(i) > 0.75)?;
        let is_cliff = (down - edge) as f64 <= (CLIFF.1 * n).max(2.0) && edge > down - edge;
        let foot = (down..early.end)
            .find(|&i| part(i) < FOOT && part(i + 1) >= 0.5 * part(i).max(0.0) || part(i) <= 0.0)?;
        (is_cliff && y[0] > low && (foot..y.len()).all(|i| part(i) < 1.0)).then_some(foot)
    };
    foot().unwrap_or(0)
}
