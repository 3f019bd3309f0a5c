//! The plain area of each peak of a channel, as an integrator draws it.
//!
//! A peak reaches as far as the signal keeps falling. Peaks that meet are cut at their valley, over one straight
//! baseline that no valley lies under. No shape is assumed, so the error holds what other limits would change.

use dense_linalg::upper_median;

use super::peaks::{self, Grid, Smoothed};
use crate::table::Peak;

/// How far a peak reaches at the least and at the most, in half widths. The first is four sigma of a Gaussian.
const REACH: (usize, usize) = (3, 12);
/// A tail goes on while it falls by this many times the noise in a half width.
const FALL: f64 = 1.5;
/// The part of the area between a valley and the baseline that may belong to a neighbour or to the background.
const UNDER_VALLEYS: f64 = 0.4;
/// The part of what closer limits would lose that counts as an error. Chosen for coverage on simulated tailing peaks.
const OUTER: f64 = 0.2;
/// A peak is overlapped if that area is this part of its own.
const OVERLAP: f64 = 0.2;

/// Points of the grid.
#[derive(Clone, Copy)]
struct Extent {
    from: usize,
    top: usize,
    to: usize,
    is_cut: bool,
}

/// `found` is by rising time.
pub(super) fn measure(channel: &Smoothed, found: &[peaks::Peak], grid: Grid) -> Vec<Peak> {
    let y = &channel.y;
    let mut extents: Vec<Extent> = found
        .iter()
        .map(|peak| extent(channel, peak, grid))
        .collect();
    for k in 1..extents.len() {
        let (before, after) = (extents[k - 1], extents[k]);
        if before.to >= after.from {
            let valley = (before.top..=after.top).min_by(|&a, &b| y[a].total_cmp(&y[b]));
            let valley = valley.unwrap_or(after.top);
            (extents[k - 1].to, extents[k].from) = (valley, valley);
        }
    }
    let baselines = extents.chunk_by(|a, b| a.to == b.from).flat_map(|cluster| {
        let limits = cluster
            .iter()
            .map(|own| own.from)
            .chain([cluster[cluster.len() - 1].to]);
        let corners = lower_hull(y, limits);
        cluster.iter().map(move |own| {
            let after = corners
                .partition_point(|&i| i <= own.from)
                .min(corners.len() - 1);
            (corners[after.saturating_sub(1)], corners[after])
        })
    });
    let measured = |((peak, own), baseline): ((&peaks::Peak, &Extent), (usize, usize))| {
        let area = area_over(channel, (own.from, own.to), baseline);
        let under = area - area_over(channel, (own.from, own.to), (own.from, own.to));
        // What lies in the outer quarters shows how much the limits matter.
        let inner = (
            own.from + (own.top - own.from) / 4,
            own.to - (own.to - own.top) / 4,
        );
        let outer = area - under - area_over(channel, inner, inner);
        let points = (own.to - own.from) as f64;
        let noise =
            point_noise(channel, own) * (points + 0.5 * (points / channel.averaged).powi(2)).sqrt();
        Peak {
            area: area * grid.step,
            area_sd: noise.hypot(UNDER_VALLEYS * under).hypot(OUTER * outer) * grid.step,
            is_overlapped: under > OVERLAP * area,
            is_cut: own.is_cut,
            ..Peak::new(
                peak.time,
                peak.width,
                y[own.top] - line(y, baseline, own.top),
            )
        }
    };
    let all = found.iter().zip(&extents).zip(baselines).map(measured);
    all.filter(|peak| peak.height > 0.0).collect()
}

fn extent(channel: &Smoothed, peak: &peaks::Peak, grid: Grid) -> Extent {
    let (y, last) = (&channel.y, channel.y.len() - 1);
    let top = (((peak.time - grid.first) / grid.step).round() as usize).min(last);
    let [(from, is_early), (to, is_late)] = [-1, 1].map(|side: isize| {
        let at = |distance: usize| {
            top.saturating_add_signed(side * distance as isize)
                .min(last)
        };
        let level = y[top] - 0.5 * peak.prominence;
        let half = (1..=last)
            .find(|&distance| y[at(distance)] < level)
            .unwrap_or(1);
        let is_foot = |&halves: &usize| {
            y[at(halves * half)] - y[at((halves + 1) * half)] < FALL * channel.noise
        };
        let halves = (REACH.0..REACH.1).find(is_foot).unwrap_or(REACH.1);
        (at(halves * half), at(2 * half) == at(2 * half + 1))
    });
    Extent {
        from,
        top,
        to,
        is_cut: is_early || is_late,
    }
}

/// Those of the rising `points` at which a string, pulled taut below them, touches.
fn lower_hull(y: &[f64], points: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut corners: Vec<usize> = Vec::new();
    for point in points {
        while let [.., before, latest] = corners[..]
            && y[latest] >= line(y, (before, point), latest)
        {
            corners.pop();
        }
        corners.push(point);
    }
    corners
}

fn line(y: &[f64], (a, b): (usize, usize), at: usize) -> f64 {
    y[a] + (y[b] - y[a]) * (at as f64 - a as f64) / (b - a).max(1) as f64
}

/// By trapezoids, over the line through the two points of `baseline`.
fn area_over(channel: &Smoothed, (from, to): (usize, usize), baseline: (usize, usize)) -> f64 {
    let above = |i: usize| channel.raw[i] - line(&channel.y, baseline, i);
    (from..to).map(|i| 0.5 * (above(i) + above(i + 1))).sum()
}

/// Under this peak, where it may be far more than elsewhere.
fn point_noise(channel: &Smoothed, own: &Extent) -> f64 {
    let rest = |i: usize| channel.raw[i] - channel.y[i];
    let bends = (own.from + 1..own.to).map(|i| (rest(i - 1) - 2.0 * rest(i) + rest(i + 1)).abs());
    (upper_median(bends.collect()) / (0.6745 * 6f64.sqrt())).max(channel.noise * channel.averaged)
}
