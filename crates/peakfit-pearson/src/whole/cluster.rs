//! Peaks that touch each other, fitted together on the baseline.

use std::ops::Range;

use ndarray::Array2;

use super::descent::{Part, State, Target, add};
use super::points::Points;
use super::seeds::{Seed, falloff};
use super::usual::{Prior, Usual};
use crate::prepare::running_sums;
use crate::shape::{CENTRE, Line, Profile, WIDTH};

/// A longer chain is cut at its lowest valley, which keeps the cost in proportion to the trace.
const MOST_SEEDS: usize = 6;
/// Points are averaged until the narrowest peak has about this many in its width.
const POINTS_PER_WIDTH: f64 = 8.0;
/// No shape is trusted to better than this part of the signal. Without it, the top of a tall peak would
/// outweigh its tail and all that rides there.
const SHAPE_ERROR: f64 = 0.003;
/// A line is at most this many times as wide as its seed or its neighbours, and at least this part.
const WIDTHS: (f64, f64) = (4.0, 0.25);
/// A line that was seen moves by at most this part of its width.
const MOVES: f64 = 0.6;
/// Far more than the range of the data, which is one.
const ANY_HEIGHT: f64 = 1e3;
/// A line stands out by this many standard errors.
const SIGNIFICANT: f64 = 5.0;
/// An added line gains this much of chi-square, and this part of it.
const GAIN: (f64, f64) = (30.0, 0.2);
/// At most this many lines are added to a cluster.
const MOST_ADDED: usize = 4;
/// The lines describe the data if chi-square for a point is below this, beyond what chance adds.
const EXACT: f64 = 1.4;

#[derive(Clone)]
pub(super) struct Cluster {
    pub seeds: Vec<Seed>,
    pub window: Range<usize>,
    /// How far the window may grow: to the valleys before the next clusters.
    pub room: Range<usize>,
    pub parts: Vec<Part>,
    /// Of the unknowns of all parts.
    pub covariance: Option<Array2<f64>>,
    /// Chi-square for each degree of freedom.
    pub misfit: f64,
    pub is_exact: bool,
}

/// The clusters of `seeds`. `signal` is the data less the baseline.
pub(super) fn gather(points: &Points, signal: &[f64], seeds: &[Seed]) -> Vec<Cluster> {
    let valley = |k: usize| {
        let [first, last] = [k - 1, k].map(|k| points.index(seeds[k].centre));
        (first..=last)
            .min_by(|&a, &b| signal[a].abs().total_cmp(&signal[b].abs()))
            .unwrap_or(first)
    };
    let link = |k: usize| signal[valley(k)].abs();
    let (mut chains, mut reached) = (Vec::<Range<usize>>::new(), 0);
    for (k, seed) in seeds.iter().enumerate() {
        match chains.last_mut() {
            _ if seed.is_trough => {}
            Some(chain) if chain.end == k && seed.extent.start < reached => chain.end = k + 1,
            _ => chains.push(k..k + 1),
        }
        reached = reached.max(seed.extent.end);
    }
    let mut clusters = Vec::new();
    chains.reverse();
    while let Some(chain) = chains.pop() {
        let cuts = (chain.start + 1..chain.end).filter(|_| chain.len() > MOST_SEEDS);
        if let Some((cut, _)) = cuts
            .map(|k| (k, link(k)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
        {
            chains.extend([cut..chain.end, chain.start..cut]);
            continue;
        }
        let own = &seeds[chain.clone()];
        let first = own.iter().map(|seed| seed.extent.start).min().unwrap_or(0);
        let end = own.iter().map(|seed| seed.extent.end).max().unwrap_or(0);
        let border = |k: usize| match (seeds[k - 1].extent.end, seeds[k].extent.start) {
            (end, _) if seeds[k - 1].is_trough => end,
            (_, start) if seeds[k].is_trough => start,
            (end, start) if end < start => valley(k).clamp(end, start),
            _ => valley(k),
        };
        let room = if chain.start == 0 {
            0
        } else {
            border(chain.start)
        }..if chain.end == seeds.len() {
            points.len()
        } else {
            border(chain.end)
        };
        clusters.push(Cluster {
            seeds: own.to_vec(),
            window: first.max(room.start)..end.min(room.end),
            room,
            parts: Vec::new(),
            covariance: None,
            misfit: 1.0,
            is_exact: false,
        });
    }
    clusters.retain(|cluster| !cluster.window.is_empty());
    clusters
}

impl Cluster {
    pub fn tallest(&self) -> f64 {
        self.seeds
            .iter()
            .map(|seed| seed.height.abs())
            .fold(0.0, f64::max)
    }

    /// Adds `gain` times its lines to `sum`, which spans the trace.
    pub fn add_to(&self, profile: Profile, points: &Points, gain: f64, sum: &mut [f64]) {
        for part in &self.parts {
            add(profile, &part.line, gain, &points.x, sum);
        }
    }

    /// A line that starts as `seed`.
    fn part(&self, points: &Points, seed: &Seed, usual: &Usual, is_seen: bool) -> Part {
        let (step, width) = (points.step[points.index(seed.centre)], seed.width);
        let (first, last) = (points.x[self.window.start], points.x[self.window.end - 1]);
        let free = if is_seen {
            MOVES * width
        } else {
            (last - first).max(step)
        };
        let widest = WIDTHS.0 * width.max(usual.width());
        let narrowest = (WIDTHS.1 * width.min(usual.width())).max(step).min(widest);
        let mut priors = usual.priors;
        priors[CENTRE] = Prior {
            mean: seed.centre,
            sd: free,
            limits: (
                (seed.centre - free).max(first),
                (seed.centre + free).min(last),
            ),
        };
        priors[WIDTH] = Prior {
            mean: width.ln(),
            sd: 1.0,
            limits: (narrowest.ln(), widest.ln()),
        };
        let height = Prior {
            mean: 0.0,
            sd: ANY_HEIGHT,
            limits: if seed.height > 0.0 {
                (0.0, f64::MAX)
            } else {
                (f64::MIN, 0.0)
            },
        };
        Part {
            line: Line {
                height: seed.height,
                p: priors.map(|prior| prior.mean),
            },
            priors: std::array::from_fn(|k| *priors.get(k).unwrap_or(&height)),
            is_seen,
        }
    }

    /// The window's points, averaged. `rest` is the data less the baseline and all lines, which keeps the
    /// averaging from widening the lines.
    fn target(&self, profile: Profile, points: &Points, signal: &[f64], rest: &[f64]) -> Target {
        let narrowest = self.seeds.iter().map(|seed| seed.width).fold(1.0, f64::min);
        let span = points.x[self.window.end - 1] - points.x[self.window.start];
        let size = (narrowest / span * self.window.len() as f64 / POINTS_PER_WIDTH) as usize;
        let kept: Vec<usize> = self
            .window
            .clone()
            .filter(|&i| !points.is_saturated[i])
            .collect();
        let mut target = Target {
            profile,
            x: Vec::new(),
            y: Vec::new(),
            weights: Vec::new(),
        };
        for bin in kept
            .chunk_by(|a, b| a + 1 == *b)
            .flat_map(|run| run.chunks(size.max(1)))
        {
            let n = bin.len() as f64;
            let mean = |values: &[f64]| bin.iter().map(|&i| values[i]).sum::<f64>() / n;
            let x = mean(&points.x);
            // A steep flank is known no better than a line with modest wings would have it.
            let flank =
                |seed: &Seed| seed.height.abs() / falloff(x - seed.centre, seed.width).powi(2);
            let size = self
                .seeds
                .iter()
                .map(flank)
                .fold(mean(signal).abs(), f64::max);
            let variance = mean(&points.variance) / n + (SHAPE_ERROR * size).powi(2);
            target.x.push(x);
            target.y.push(mean(rest));
            target.weights.push(variance.sqrt().recip());
        }
        for part in &self.parts {
            add(profile, &part.line, 1.0, &target.x, &mut target.y);
        }
        target
    }

    /// Fits the lines, and keeps `rest` up to date. If it `may_add`, further lines take up what is left.
    pub fn fit(
        &mut self,
        profile: Profile,
        points: &Points,
        (signal, rest): (&[f64], &mut [f64]),
        usual: Usual,
        may_add: bool,
    ) {
        let target = self.target(profile, points, signal, rest);
        self.add_to(profile, points, 1.0, rest);
        let mut parts = std::mem::take(&mut self.parts);
        if parts.is_empty() {
            parts.extend(
                self.seeds
                    .iter()
                    .map(|seed| self.part(points, seed, &usual, true)),
            );
        }
        let lean = |mut part: Part| {
            if usual.is_known && part.line.height > 0.0 {
                for (own, other) in part.priors.iter_mut().zip(usual.priors).skip(WIDTH) {
                    *own = Prior {
                        limits: own.limits,
                        ..other
                    };
                }
            }
            part
        };
        let mut state = pruned(
            &target,
            target.descend(parts.into_iter().map(lean).collect()),
        );
        while may_add && state.parts.iter().filter(|part| !part.is_seen).count() < MOST_ADDED {
            let Some(seed) = missing(&target, &state) else {
                break;
            };
            let added = lean(self.part(points, &seed, &usual, false));
            let next = target.descend(state.parts.iter().copied().chain([added]).collect());
            let is_worth = GAIN.0.max(GAIN.1 * state.cost);
            let next = pruned(&target, next);
            if state.cost - next.cost < is_worth {
                break;
            }
            state = next;
        }
        let freedom = target
            .x
            .len()
            .saturating_sub(profile.shape.parameters() * state.parts.len())
            .max(1) as f64;
        self.misfit = state.residual.iter().map(|r| r * r).sum::<f64>() / freedom;
        self.is_exact = self.misfit < EXACT + 3.0 * (2.0 / freedom).sqrt();
        self.covariance = state.covariance();
        self.parts = state.parts;
        self.add_to(profile, points, -1.0, rest);
    }

    /// Widens the window to where the lines sink into the noise.
    pub fn widen(&mut self, points: &Points, peaks: &[f64]) {
        let matters = |&i: &usize| peaks[i].abs() > 0.5 * points.sd(i);
        let most = self
            .seeds
            .iter()
            .map(|seed| seed.extent.len() / 2)
            .max()
            .unwrap_or(0);
        let before = (self.room.start..self.window.start)
            .rev()
            .take(most)
            .take_while(matters)
            .count();
        let after = (self.window.end..self.room.end)
            .take(most)
            .take_while(matters)
            .count();
        self.window = self.window.start - before..self.window.end + after;
    }
}

/// Without the lines that do not stand out.
fn pruned(target: &Target, mut state: State) -> State {
    loop {
        let stands = |&k: &usize| state.significance(k) > SIGNIFICANT;
        let kept: Vec<Part> = (0..state.parts.len())
            .filter(stands)
            .map(|k| state.parts[k])
            .collect();
        if kept.len() == state.parts.len() {
            return state;
        }
        state = target.descend(kept);
    }
}

/// Where a line as wide as the nearest would explain the most of the residual, if that is more than noise.
fn missing(target: &Target, state: &State) -> Option<Seed> {
    let pulls = running_sums(
        state
            .residual
            .iter()
            .zip(&target.weights)
            .map(|(r, w)| r * w),
    );
    let weights = running_sums(target.weights.iter().map(|w| w * w));
    let candidate = |&centre: &f64| {
        let distance = |part: &&Part| (part.line.centre() - centre).abs() / part.line.width();
        let seen = state.parts.iter().filter(|part| part.is_seen);
        let nearest = seen
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?
            .line;
        let width = nearest.width();
        let [first, end] =
            [-0.4, 0.4].map(|side| target.x.partition_point(|&x| x <= centre + side * width));
        let (pull, weight) = (pulls[end] - pulls[first], weights[end] - weights[first]);
        let score = pull * nearest.height.signum() / weight.sqrt();
        (score > 0.8 * SIGNIFICANT).then_some((
            score,
            Seed {
                centre,
                width,
                height: pull / weight,
                extent: 0..0,
                is_trough: false,
            },
        ))
    };
    let best = target
        .x
        .iter()
        .filter_map(candidate)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|best| best.1)
}
