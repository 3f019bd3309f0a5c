//! The peaks and dips that show in a whole trace, and how far their feet reach.

use std::ops::Range;

use dense_linalg::upper_median;
use evo_core::Monitor;

use super::points::{Means, Points};
use crate::prepare::{Data, quantile};
use crate::search::bumps::{self, Bump};
use crate::shape::Profile;

/// A bump is baseline if it is wider than this part of the trace, or than this many typical widths.
const BROAD: (f64, f64) = (0.125, 10.0);
/// Bumps of this part of the tallest one's height are major.
const MAJOR: f64 = 0.05;
/// A bump of less than this part of the signal under it is a ripple on that signal. Lower gives more riders a
/// row at once, and more kinks of measured peaks.
const RIPPLE: f64 = 0.1;
/// A dip lies this many deviations, and this part of its own size, under the lowest ground on both sides.
const DIP: (f64, f64) = (4.0, 0.25);
/// That ground is sought from and to these many widths away.
const GROUND: (usize, usize) = (2, 10);
/// The floor of a trace is under all but this part of it.
const FLOOR: f64 = 0.05;
/// A peak reaches at least and at most these many half widths from its top.
const FOOT: (usize, usize) = (3, 24);
/// A foot ends where its curvature is below this many standard errors, or falls by less than this factor in
/// one width: what goes on so evenly is baseline.
const FLAT: f64 = 2.0;
const DECAY: f64 = 0.8;
/// A peak rises by this part of its height over where the trace was heading. The edge of a front does not.
const RISE: f64 = 0.2;
/// A bump in the data less the baseline stands this many standard errors above that baseline.
const STANDS: f64 = 4.0;

/// A seed within this part of its width of the Kα2 line of one of this many seeds before it is that line.
const ON_COMPANION: f64 = 0.6;
const HOSTS: usize = 5;

#[derive(Clone, Debug)]
pub(super) struct Seed {
    pub centre: f64,
    pub width: f64,
    /// Below zero for a dip.
    pub height: f64,
    /// The points that are no baseline because of it.
    pub extent: Range<usize>,
    /// A ragged dip, which gets no line and is stepped over.
    pub is_trough: bool,
}

/// The median width of the major seeds.
pub(super) fn typical_width(seeds: &[Seed]) -> Option<f64> {
    let widths: Vec<f64> = major(seeds).map(|seed| seed.width).collect();
    (!widths.is_empty()).then(|| upper_median(widths))
}

pub(super) fn major(seeds: &[Seed]) -> impl Iterator<Item = &Seed> {
    let tallest = seeds
        .iter()
        .map(|seed| seed.height.abs())
        .fold(0.0, f64::max);
    seeds
        .iter()
        .filter(move |seed| seed.height.abs() >= MAJOR * tallest)
}

/// The seeds of the data, or of the data less a `baseline`, by rising centre.
pub(super) fn find(points: &Points, baseline: Option<&[f64]>, monitor: &Monitor) -> Vec<Seed> {
    let above = |i: usize| points.y[i] - baseline.map_or(0.0, |level| level[i]);
    let signal: Vec<f64> = (0..points.len()).map(above).collect();
    let mut seeds = Vec::new();
    for sign in [1.0, -1.0] {
        let data = Data {
            x: points.x.clone(),
            y: signal.iter().map(|y| sign * y).collect(),
            weights: vec![1.0; points.len()],
        };
        let view = View {
            points,
            means: Means::new(&data.y),
        };
        for bump in bumps::find(&data, &points.variance, monitor) {
            let (top, reach) = (points.index(bump.centre), bump.points / 4);
            let level = view.means.around(top, reach);
            let stands = level > STANDS * view.sd(top, reach) && bump.height > RIPPLE * level;
            let is_seed = bump.width < BROAD.0
                && (baseline.is_none() || stands)
                && match sign > 0.0 {
                    true => baseline.is_some() || !view.is_edge(&bump, top),
                    false => view.is_dip(&bump, top),
                };
            if is_seed {
                seeds.push(Seed {
                    centre: bump.centre,
                    width: bump.width,
                    height: sign * baseline.map_or(bump.height, |_| bump.height.min(level)),
                    extent: view.foot(&bump, top, -1)..view.foot(&bump, top, 1) + 1,
                    is_trough: false,
                });
            }
        }
    }
    let widest = typical_width(&seeds).map_or(0.0, |width| BROAD.1 * width);
    seeds.retain(|seed| seed.width < widest);
    merge_saturated(points, &signal, &mut seeds);
    add_troughs(points, &signal, &mut seeds);
    seeds.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    seeds
}

/// The corners of a top that is cut off look like two peaks. Each such top gets one seed.
fn merge_saturated(points: &Points, signal: &[f64], seeds: &mut Vec<Seed>) {
    let mut first = 0;
    for run in points.is_saturated.chunk_by(|a, b| a == b) {
        let top = first..first + run.len();
        first = top.end;
        if !run[0] {
            continue;
        }
        let height = signal[top.start];
        let is_low = |&i: &usize| points.y[i] < points.y[top.start] - 0.5 * height;
        let from = (0..top.start).rev().find(is_low).unwrap_or(0);
        let to = (top.end..points.len())
            .find(is_low)
            .unwrap_or(points.len() - 1);
        let mut extent = from.saturating_sub(to - from)..(2 * to - from).min(points.len());
        for seed in seeds.extract_if(.., |seed| (from..=to).contains(&points.index(seed.centre))) {
            extent = extent.start.min(seed.extent.start)..extent.end.max(seed.extent.end);
        }
        let centre = 0.5 * (points.x[top.start] + points.x[top.end - 1]);
        seeds.push(Seed {
            centre,
            width: points.x[to] - points.x[from],
            height,
            extent,
            is_trough: false,
        });
    }
}

/// The dip of an injection is ragged and lies between peaks, so that no bump describes it. Each stretch of major
/// depth under the floor and both ends of the trace gets one seed, unless it has one.
fn add_troughs(points: &Points, y: &[f64], seeds: &mut Vec<Seed>) {
    let floor = quantile(y.to_vec(), FLOOR).min(y[0]).min(y[y.len() - 1]);
    let tallest = seeds.iter().map(|seed| seed.height).fold(0.0, f64::max);
    let mut first = 0;
    for run in y.chunk_by(|a, b| (*a < floor) == (*b < floor)) {
        let trough = first..first + run.len();
        first = trough.end;
        let depth = floor - run.iter().copied().fold(f64::MAX, f64::min);
        let is_inside = |seed: &Seed| trough.contains(&points.index(seed.centre));
        if depth < (MAJOR * tallest).max(DIP.0 / DIP.1 * points.sd(trough.start))
            || seeds.iter().any(|own| own.height < 0.0 && is_inside(own))
        {
            continue;
        }
        let mut deep = trough.clone().filter(|&i| y[i] < floor - 0.5 * depth);
        if let (Some(from), Some(to)) = (deep.next(), deep.next_back()) {
            seeds.retain(|seed| !is_inside(seed));
            seeds.push(Seed {
                centre: 0.5 * (points.x[from] + points.x[to]),
                width: points.x[to] - points.x[from],
                height: -depth,
                extent: trough,
                is_trough: true,
            });
        }
    }
}

/// The trace with the sign that makes the bumps in question point up.
struct View<'a> {
    points: &'a Points,
    means: Means,
}

impl View<'_> {
    fn sd(&self, i: usize, reach: usize) -> f64 {
        self.points.sd(i) / ((2 * reach + 1) as f64).sqrt()
    }

    /// The point `offset` from `top`, or the end of the trace.
    fn beside(&self, top: usize, offset: isize) -> usize {
        top.saturating_add_signed(offset).min(self.points.len() - 1)
    }

    /// Whether the trace has only fallen so far, and here merely starts to fall faster.
    fn is_edge(&self, bump: &Bump, top: usize) -> bool {
        let (size, reach) = (bump.points as isize, bump.points / 4);
        let at = |i: usize| self.means.around(i, reach);
        let [own, near, far] = [0, -size, -2 * size].map(|offset| at(self.beside(top, offset)));
        let least = RISE * bump.height;
        own - (2.0 * near - far) < least && (0..top).rev().all(|i| own - at(i) < least)
    }

    /// Whether it is more than a valley between peaks.
    fn is_dip(&self, bump: &Bump, top: usize) -> bool {
        let reach = bump.points / 4;
        let ground = |side: isize| {
            let offsets = (GROUND.0 * bump.points..GROUND.1 * bump.points).step_by(reach + 1);
            let at = |offset: usize| {
                self.means
                    .around(self.beside(top, side * offset as isize), reach)
            };
            offsets.map(at).fold(f64::MIN, f64::max)
        };
        let depth = self.means.around(top, reach) - ground(-1).max(ground(1));
        depth > DIP.0 * self.sd(top, reach) && depth > DIP.1 * bump.height
    }

    /// The last point of the peak on one `side`. The curvature tells it, since drift has hardly any.
    fn foot(&self, bump: &Bump, top: usize, side: isize) -> usize {
        let reach = bump.points / 3;
        let place = |halves: usize| {
            self.beside(top, side * (2 * halves * bump.points).div_ceil(5) as isize)
        };
        let curvature = |halves: usize| {
            let [a, b, c] = [0, 2, 4].map(|k| self.means.around(place(halves + k), reach));
            a - 2.0 * b + c
        };
        let goes_on = |&halves: &usize| {
            let own = curvature(halves);
            own > FLAT * 6f64.sqrt() * self.sd(place(halves), reach)
                && curvature(halves + 2) < DECAY * own
        };
        place(
            (FOOT.0..FOOT.1)
                .find(|halves| !goes_on(halves))
                .unwrap_or(FOOT.1)
                + 1,
        )
    }
}

/// `seeds` without the Kα2 lines of taller ones, whose points go to those.
pub(super) fn without_companions(seeds: &[Seed], profile: Profile) -> Vec<Seed> {
    let mut kept: Vec<Seed> = Vec::new();
    for seed in seeds {
        let explains = |host: &&mut Seed| {
            let mut lines = profile.components(host.centre).skip(1);
            host.height > seed.height
                && lines.any(|line| {
                    (line.centre - seed.centre).abs() < ON_COMPANION * seed.width.max(host.width)
                })
        };
        match kept.iter_mut().rev().take(HOSTS).find(explains) {
            Some(host) => host.extent.end = host.extent.end.max(seed.extent.end),
            None => kept.push(seed.clone()),
        }
    }
    kept
}

/// By what factor a Lorentzian of this `width` has fallen at `offset` from its top.
pub(super) fn falloff(offset: f64, width: f64) -> f64 {
    1.0 + (2.0 * offset / width).powi(2)
}

/// How much the wings of `seeds` may add to each point, if they are Lorentzian.
pub(super) fn wings(points: &Points, seeds: &[Seed]) -> Vec<f64> {
    let mut sum = vec![0.0; points.len()];
    for seed in seeds {
        let reach = FOOT.1 as f64 * seed.width;
        let near = points.index(seed.centre - reach)..=points.index(seed.centre + reach);
        for (sum, x) in sum[near.clone()].iter_mut().zip(&points.x[near]) {
            *sum += seed.height.abs() / falloff(x - seed.centre, seed.width);
        }
    }
    sum
}
