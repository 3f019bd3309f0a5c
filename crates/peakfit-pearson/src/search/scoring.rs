//! What makes one decomposition better than another.
//!
//! Least squares alone would describe an imperfect shape by further peaks, and sink the baseline to
//! make room for broad ones. Where the number of peaks is chosen, both have a penalty.

use super::bumps::Bump;
use crate::least_squares::{Background, Candidate, SearchSpace};
use crate::prepare::quantile;
use crate::shape::Line;

/// A peak that is no bump costs this many times more, unless the shape is exact.
const HIDDEN_FACTOR: f64 = 16.0;
/// A rider, which is a peak on the flank of a taller one, costs this many times the rest of the score.
const RIDER_FACTOR: f64 = 10.0;
/// A baseline may lie this part of the range below the lowest point at no cost.
const FREE_DEPTH: f64 = 0.05;
/// Any deeper, it must explain a misfit of this part of the depth.
const DEPTH_MISFIT: f64 = 0.05;

#[derive(Clone)]
pub(super) struct Scoring {
    /// The least and the most peaks.
    pub count: (usize, usize),
    pub baselines: Vec<Background>,
    /// What a peak, and a parameter of the baseline, must take from the sum of squares.
    pub peak_penalty: f64,
    pub term_penalty: f64,
    /// The factor by which a parameter of the baseline must lower it besides.
    pub term_factor: f64,
    /// What the data show. `None` if every peak costs the same.
    pub bumps: Option<Vec<Bump>>,
    /// Whether a peak may ride on another, as long as they do not share a centre.
    pub allows_riders: bool,
}

impl Scoring {
    pub fn is_counted(&self) -> bool {
        self.count.0 == self.count.1
    }

    /// The score without the penalties that least squares can still change.
    pub fn score_without_penalties(&self, candidate: &Candidate) -> f64 {
        let (peaks, terms) = (
            candidate.lines.len() as f64,
            candidate.background.parameters() as f64,
        );
        (candidate.rss + self.peak_penalty * peaks + self.term_penalty * terms)
            * self.term_factor.powf(terms)
    }

    pub fn score(&self, space: &SearchSpace, candidate: &Candidate) -> f64 {
        let mut score = self.score_without_penalties(candidate);
        if !self.is_counted() || self.baselines.len() > 1 {
            score += baseline_penalty(space, candidate);
        }
        if self.is_counted() {
            return score;
        }
        let hidden = self
            .bumps
            .as_ref()
            .map_or(0, |bumps| hidden(&candidate.lines, bumps));
        score += (HIDDEN_FACTOR - 1.0) * self.peak_penalty * hidden as f64;
        score * (1.0 + RIDER_FACTOR * riders(space, candidate, self.allows_riders) as f64)
    }
}

/// How many lines are left when each bump has taken the one most like it.
pub(super) fn hidden(lines: &[Line], bumps: &[Bump]) -> usize {
    let mut left = lines.to_vec();
    for bump in bumps {
        let distance = |k: usize| {
            let (off, ratio) = (
                (left[k].centre() - bump.centre) / bump.width,
                left[k].width() / bump.width,
            );
            (off / 0.7).hypot(ratio.ln() / 1.4)
        };
        if let Some(k) = (0..left.len())
            .filter(|&k| distance(k) < 1.0)
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
        {
            left.swap_remove(k);
        }
    }
    left.len()
}

/// How many peaks only ride on a taller one of a like width: they lie at nearly its centre, or are
/// small and not parted from it by a valley. With `only_concentric`, those at its very centre.
pub(super) fn riders(space: &SearchSpace, candidate: &Candidate, only_concentric: bool) -> usize {
    let rides = |line: &Line, host: &Line| {
        let (height, width) = (line.height / host.height, line.width() / host.width());
        let on = |centre: f64| {
            // A broad peak reaches further.
            let distance = (centre - line.centre()).abs() / host.width().max(0.5 * line.width());
            match only_concentric {
                true => distance < 0.15 && width < 3.0,
                false if distance < 0.45 && width < 3.0 => true,
                false => {
                    distance < 6.0
                        && height < 0.25 / (1.0 + (distance / 1.5).powi(2))
                        && !is_resolved(space, candidate, line, centre)
                }
            }
        };
        height < 1.0
            && (0.3..16.0).contains(&width)
            && space
                .profile
                .components(host.centre())
                .any(|part| on(part.centre))
    };
    let lines = &candidate.lines;
    lines
        .iter()
        .filter(|line| lines.iter().any(|host| rides(line, host)))
        .count()
}

/// Whether the peaks fall to half of what they are at `line` somewhere on the way to `other`.
fn is_resolved(space: &SearchSpace, candidate: &Candidate, line: &Line, other: f64) -> bool {
    let (low, high) = (line.centre().min(other), line.centre().max(other));
    let x: Vec<f64> = (0..16)
        .map(|i| low + (high - low) * f64::from(i) / 15.0)
        .collect();
    let curve = space.profile.sum(&candidate.lines, &x);
    let top = curve[if low == other { 15 } else { 0 }];
    top - quantile(curve, 0.0) > 0.5 * line.height
}

/// The penalty for a baseline that lies far below all the data.
pub(super) fn baseline_penalty(space: &SearchSpace, candidate: &Candidate) -> f64 {
    let data = &space.data;
    if candidate.background.coefficients.is_empty() {
        return 0.0;
    }
    let (low, high) = data
        .y
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &y| {
            (low.min(y), high.max(y))
        });
    let (floor, stride) = (low - FREE_DEPTH * (high - low), data.len().div_ceil(64));
    let each = |(&x, w): (&f64, &f64)| {
        (DEPTH_MISFIT * w * (floor - candidate.background.at(x)).max(0.0)).powi(2)
    };
    stride as f64
        * data
            .x
            .iter()
            .zip(&data.weights)
            .step_by(stride)
            .map(each)
            .sum::<f64>()
}
