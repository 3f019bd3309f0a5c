//! Cutting a long scan where its peaks do not overlap.

use std::ops::Range;

use super::bumps::Bump;
use crate::prepare::Data;

/// A scan with no more bumps than this is fitted whole.
const FEW: usize = 8;
/// Sections are cut down to this many bumps, as far as there is room between them.
const WANTED: usize = 3;
/// Beyond this many, a section is cut even where its peaks overlap.
const MOST: usize = 12;
/// Bumps do not overlap if their distance is this many times the sum of their widths.
const APART: f64 = 3.0;
const LEAST_POINTS: usize = 24;

/// The points of each section, in order.
pub(super) fn cut(data: &Data, bumps: &[Bump]) -> Vec<Range<usize>> {
    if bumps.len() <= FEW {
        return std::iter::once(0..data.len()).collect();
    }
    let gaps: Vec<usize> = data.runs().iter().skip(1).map(|run| run.start).collect();
    // Between each two bumps: how far apart they are, and the first point of the second one's section.
    let between = |pair: &[Bump]| {
        let (a, b) = (pair[0], pair[1]);
        let room = (b.centre - a.centre) / (a.width + b.width);
        let [first, end] =
            [a.centre, b.centre].map(|centre| data.x.partition_point(|&x| x < centre));
        let step = |i: usize| data.x[i] - data.x[i - 1];
        let gap = gaps
            .iter()
            .copied()
            .filter(|i| (first + 1..=end).contains(i))
            .max_by(|&i, &j| step(i).total_cmp(&step(j)));
        // The tails of the two are about equal here.
        let [left, right] = [a, b].map(|bump| bump.width * bump.height.sqrt());
        let share = (left / (left + right)).clamp(0.3, 0.7);
        let valley = data
            .x
            .partition_point(|&x| x < a.centre + share * (b.centre - a.centre));
        gap.map_or((room, valley), |gap| {
            (if room > 1.0 { f64::INFINITY } else { room }, gap)
        })
    };
    let places: Vec<(f64, usize)> = bumps.windows(2).map(between).collect();
    let (mut open, mut sections) = (vec![(0..data.len(), 0..places.len())], Vec::new());
    while let Some((points, inner)) = open.pop() {
        let is_possible = |&k: &usize| {
            (points.start + LEAST_POINTS..points.end.saturating_sub(LEAST_POINTS))
                .contains(&places[k].1)
        };
        let widest = inner
            .clone()
            .filter(is_possible)
            .max_by(|&a, &b| places[a].0.total_cmp(&places[b].0));
        let count = inner.len() + 1;
        match widest.filter(|&k| {
            count > MOST || count > WANTED && places[k].0 > APART || places[k].0.is_infinite()
        }) {
            Some(k) => open.extend([
                (places[k].1..points.end, k + 1..inner.end),
                (points.start..places[k].1, inner.start..k),
            ]),
            None => sections.push(points),
        }
    }
    sections
}
