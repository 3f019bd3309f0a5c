//! The baseline of a whole trace: one stiff curve through the points where there is no peak.
//!
//! Its stiffness is the likeliest for those points, and gives way only in a solvent front. Under peaks it is
//! held below the data and above the lower of its two ends there, so peaks cannot dig a hole to stand in.

use std::ops::Range;

use dense_linalg::upper_median;

use super::points::{Means, Points};
use super::seeds::{Seed, typical_width};
use super::smoother::{Smooth, Smoother, interpolate};

const KNOTS_PER_WIDTH: f64 = 3.0;
/// The baseline bends over at least this many knots, so that it cannot follow a peak; and over at most this
/// many, beyond which the system loses its digits.
const BEND: (f64, f64) = (3.0, 400.0);
/// A front falls by this many deviations, lies in this first part of the trace, and lasts as long as it
/// curves by this many deviations over this many knots.
const FRONT_FALL: f64 = 50.0;
const FRONT_PART: f64 = 0.33;
const FRONT_CURVE: (f64, usize) = (10.0, 9);
/// In a front, the curvature is expected to be within this many times that of the pass before.
const FRONT_ROOM: f64 = 2.0;
const PASSES: usize = 6;
/// The baseline may pass its limits by this many deviations.
const SLACK: f64 = 3.0;
/// A point that is further than this many widths from every peak is baseline if it ends the trace.
const CLEAR: f64 = 2.5;
/// A ledge is shorter than this many widths, and this many deviations high.
const LEDGE: (f64, f64) = (3.0, 10.0);
/// Points under peaks keep this part of their weight, so that a trace without any baseline has a solution.
const LEAST_WEIGHT: f64 = 1e-12;

/// The baseline at each point, and its standard error.
#[derive(Clone, Default)]
pub(super) struct Ground {
    pub level: Vec<f64>,
    pub sd: Vec<f64>,
}

/// For each point: 1 under a peak, −1 under a dip, and otherwise 0.
pub(super) fn cover<'a>(points: &Points, seeds: impl Iterator<Item = &'a Seed> + Clone) -> Vec<i8> {
    let mut cover = vec![0; points.len()];
    for sign in [1, -1] {
        for seed in seeds
            .clone()
            .filter(|seed| seed.height * f64::from(sign) > 0.0)
        {
            cover[seed.extent.clone()].fill(sign);
        }
    }
    cover_ledges(points, &mut cover, seeds.clone());
    for end in [0, points.len() - 1] {
        if seeds
            .clone()
            .all(|seed| (seed.centre - points.x[end]).abs() > CLEAR * seed.width)
        {
            cover[end] = 0;
        }
    }
    cover
}

/// Covers the short stretches between two clusters that lie above the valleys of both, and so on some peak's tail.
fn cover_ledges<'a>(points: &Points, cover: &mut [i8], seeds: impl Iterator<Item = &'a Seed>) {
    let width = typical_width(&Vec::from_iter(seeds.cloned())).unwrap_or(0.0);
    for pair in gaps(cover).windows(2) {
        let free = pair[0].end - 1..pair[1].start + 1;
        let lowest = |own: &Range<usize>| {
            let values = own.clone().filter(|&i| cover[i] >= 0).map(|i| points.y[i]);
            values.fold(f64::MAX, f64::min)
        };
        let rise = lowest(&free) - lowest(&pair[0]).max(lowest(&pair[1]));
        let is_short = points.x[free.end - 1] - points.x[free.start] < LEDGE.0 * width;
        if is_short && rise > LEDGE.1 * points.sd(free.start) {
            cover[free].fill(1);
        }
    }
}

/// The stretches that are covered, each with a point on either side if there is one.
fn gaps(cover: &[i8]) -> Vec<Range<usize>> {
    let (mut gaps, mut first) = (Vec::new(), 0usize);
    for run in cover.chunk_by(|a, b| (*a == 0) == (*b == 0)) {
        if run[0] != 0 {
            gaps.push(first.saturating_sub(1)..(first + run.len() + 1).min(cover.len()));
        }
        first += run.len();
    }
    gaps
}

/// The number of knots that a solvent front spans.
fn front(points: &Points, cover: &[i8], knots: usize) -> usize {
    let (means, reach) = (Means::new(&points.y), points.len() / knots / 2);
    let mut floor: Vec<f64> = (0..points.len()).map(|i| means.around(i, reach)).collect();
    for gap in gaps(cover) {
        let (first, last) = (floor[gap.start], floor[gap.end - 1]);
        for (k, i) in gap.clone().enumerate() {
            floor[i] = first + (last - first) * k as f64 / gap.len() as f64;
        }
    }
    for i in 1..floor.len() {
        floor[i] = floor[i].min(floor[i - 1]);
    }
    let (curve, span) = FRONT_CURVE;
    let curves = |&j: &usize| {
        let [a, b, c] = [0, 1, 2].map(|k| points.index((j + k * span) as f64 / knots as f64));
        let sd = points.sd(c);
        floor[a] - 2.0 * floor[b] + floor[c] > curve * sd
            && floor[0] - floor[c] > FRONT_FALL * sd
            && floor[0] - floor[a] > 0.5 * (floor[0] - floor[points.index(FRONT_PART)])
    };
    let last = (0..(FRONT_PART * knots as f64) as usize).rev().find(curves);
    last.map_or(0, |j| (j + 3 * span).min(knots - 2))
}

/// The baseline under peaks of a typical `width`. `peaks` is their fitted sum, or zero.
pub(super) fn smooth(
    points: &Points,
    cover: &[i8],
    (peaks, doubt): (&[f64], &[f64]),
    width: f64,
) -> Ground {
    let knots = ((KNOTS_PER_WIDTH / width) as usize)
        .min(points.len())
        .max(8);
    let mut smoother = Smoother::new(knots);
    for i in 0..points.len() {
        let share = if cover[i] == 0 { 1.0 } else { LEAST_WEIGHT };
        // The doubt is the same all across a width, so it does not average out.
        let variance =
            points.variance[i] + doubt[i].powi(2) * (width * points.len() as f64).max(1.0);
        smoother.add(points.x[i], points.y[i] - peaks[i], share / variance);
    }
    anchor_ends(points, cover, &mut smoother);
    let knot_weight = points.len() as f64 / knots as f64 / upper_median(points.variance.clone());
    // The variance of the curvature that the front adds, starting from the whole range of the data.
    let mut room = vec![1.0; front(points, cover, knots)];
    let solve = |smoother: &Smoother, bend: f64, room: &[f64]| {
        let usual = (knot_weight * bend.powi(4)).recip();
        let each = (0..knots - 2).map(|j| (usual + room.get(j).unwrap_or(&0.0)).recip());
        smoother.solve(&each.collect::<Vec<f64>>())
    };
    let bends = std::iter::successors(Some(BEND.0), |bend| Some(1.3 * bend));
    let bends: Vec<f64> = bends.take_while(|&bend| bend <= BEND.1).collect();
    for _ in 0..if room.is_empty() { 0 } else { PASSES } {
        let mut stiff = bends
            .iter()
            .rev()
            .map(|&bend| solve(&smoother, bend, &room));
        let Some(Smooth { knots: c, .. }) = stiff.find(|own| own.surprise.is_finite()) else {
            break;
        };
        let square = |j: usize| (FRONT_ROOM * (c[j] - 2.0 * c[j + 1] + c[j + 2])).powi(2);
        let near = |j: usize| {
            (j.saturating_sub(1)..(j + 2).min(knots - 2))
                .map(square)
                .sum::<f64>()
                / 3.0
        };
        room = (0..room.len()).map(near).collect();
    }
    let (bend, mut smooth) = bends
        .into_iter()
        .map(|bend| (bend, solve(&smoother, bend, &room)))
        .min_by(|a, b| a.1.surprise.total_cmp(&b.1.surprise))
        .expect("the least bend is tried");
    let at_points = |knots: &[f64]| points.x.iter().map(|&x| interpolate(knots, x)).collect();
    let sd = at_points(&smooth.errors());
    for _ in 0..PASSES {
        if !hold(points, cover, (peaks, doubt), &smooth, &mut smoother) {
            break;
        }
        smooth = solve(&smoother, bend, &room);
    }
    Ground {
        level: at_points(&smooth.knots),
        sd,
    }
}

/// Where peaks run on to an end of the trace, the baseline there is about the lowest point on the way.
fn anchor_ends(points: &Points, cover: &[i8], smoother: &mut Smoother) {
    let (n, gaps) = (points.len(), gaps(cover));
    for (end, gap) in [(0, gaps.first()), (n - 1, gaps.last())] {
        let Some(gap) = gap.filter(|_| cover[end] != 0) else {
            continue;
        };
        let near = gap
            .clone()
            .filter(|&i| 2 * i.abs_diff(end) < n && cover[i] >= 0);
        let lowest = near
            .map(|i| points.y[i])
            .reduce(f64::min)
            .unwrap_or(points.y[end]);
        smoother.add(points.x[end], lowest, points.variance[end].recip());
    }
}

/// Anchors the curve where it is furthest beyond its limits under each cluster. Returns whether it was anywhere.
fn hold(
    points: &Points,
    cover: &[i8],
    (peaks, doubt): (&[f64], &[f64]),
    smooth: &Smooth,
    smoother: &mut Smoother,
) -> bool {
    let level = |i: usize| interpolate(&smooth.knots, points.x[i]);
    let (means, reach) = (Means::new(&points.y), points.len() / smooth.knots.len() / 2);
    let mut was_beyond = false;
    for gap in gaps(cover) {
        // Beside a cluster the baseline is under the data by no more than the peaks' tails.
        let ends = [gap.start, gap.end - 1].map(|i| {
            let (data, tails) = (means.around(i, reach), peaks[i].abs() + doubt[i].abs());
            let least = if cover[i] == 0 {
                data - tails
            } else {
                f64::MIN
            };
            level(i).max(least).min(data)
        });
        let has_dip = |i: usize| {
            cover[i.saturating_sub(reach)..(i + reach + 1).min(cover.len())].contains(&-1)
        };
        let limited = |i: usize| {
            let floor = level(i).max(ends[0].min(ends[1]));
            if has_dip(i) {
                floor
            } else {
                floor.min(means.around(i, reach))
            }
        };
        let beyond = |i: usize| (limited(i) - level(i)).abs() / points.sd(i);
        let worst = gap.max_by(|&a, &b| beyond(a).total_cmp(&beyond(b)));
        if let Some(i) = worst.filter(|&i| beyond(i) > SLACK) {
            smoother.add(
                points.x[i],
                limited(i),
                (2 * reach + 1) as f64 / points.variance[i],
            );
            was_beyond = true;
        }
    }
    was_beyond
}
