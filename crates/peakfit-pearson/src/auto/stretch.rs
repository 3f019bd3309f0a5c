//! The search in one stretch of a scan, told the number of peaks or choosing it.
//!
//! Told the number, it minimises the sum of squares. Otherwise each peak has a price, which the best
//! peak in pure noise would not pay, and each point is weighed by what may be expected of it: its noise,
//! and an allowance for the shape of the peaks nearby, which is never quite the one that is fitted.
//! Without that allowance, the cleaner the data, the more peaks would go into describing one.

use super::bumps::Bump;
use super::evolve::{Rules, Search};
use crate::data::{Data, quantile, running_sums};
use crate::noise::robust_variance;
use crate::profile::{Line, TAIL};
use crate::settings::Baseline;
use crate::space::{Candidate, Effort, Space};

const LINEAGES: usize = 4;
/// A misfit of this part of a peak, all across it, may be put down to its shape.
const SHAPE_ALLOWANCE: f64 = 0.012;
/// The same for the baseline, as a part of the tallest peak.
const BASELINE_ALLOWANCE: f64 = 3e-4;

/// What is known of a stretch before the search.
pub(super) struct Stretch<'a> {
    pub space: Space<'a>,
    /// Of the weighted points.
    pub variances: &'a [f64],
    pub bumps: Vec<Bump>,
    /// The peaks of a neighbouring scan, or the starting values of a model.
    pub hint: Option<Vec<Line>>,
    pub baseline: Baseline,
    /// In variances.
    pub peak_cost: f64,
    pub seed: u64,
}

/// The best decomposition, and others that came close.
pub(super) struct Found {
    pub best: Candidate,
    pub rivals: Vec<Candidate>,
}

impl Stretch<'_> {
    /// How many points a peak typically spans.
    fn typical_points(&self) -> f64 {
        quantile(
            self.bumps.iter().map(|bump| bump.points as f64).collect(),
            0.4,
        )
        .max(3.0)
    }

    fn narrowest(&self) -> f64 {
        let widths = self
            .bumps
            .iter()
            .map(|bump| 0.5 * bump.width)
            .reduce(f64::min);
        widths.unwrap_or(2.0 * self.space.data.step())
    }

    /// `data` on as few points as show every bump well.
    fn coarse(&self, data: &Data) -> Space<'_> {
        let finest = self
            .bumps
            .iter()
            .map(|bump| bump.points)
            .min()
            .unwrap_or(usize::MAX);
        let size = (finest / 12)
            .min(data.len() / if self.bumps.is_empty() { 1000 } else { 200 })
            .max(1);
        self.space.on(data.binned(size))
    }

    fn starts(&self, search: &mut Search, lineages: usize) -> Vec<Candidate> {
        let (mut bumps, tails) = (self.bumps.clone(), self.space.limits[TAIL]);
        bumps.sort_by(|a, b| b.significance.total_cmp(&a.significance));
        let mut seen: Vec<Line> = Vec::new();
        for bump in bumps {
            let mut taken = seen
                .iter()
                .flat_map(|line| self.space.profile.components(line.centre()).skip(1));
            if seen.len() < search.rules.count.1
                && !taken.any(|companion| (companion.0 - bump.centre).abs() < 0.5 * bump.width)
            {
                seen.push(Line::new(
                    bump.centre,
                    bump.width,
                    0.5f64.clamp(tails.lo(), tails.hi()),
                ));
            }
        }
        let start = |k: usize| {
            let baselines = &search.rules.baselines;
            let background = baselines[[1, 3, 0, 2][k % 4].min(baselines.len() - 1)].clone();
            let hint = self
                .hint
                .clone()
                .filter(|_| k == 0 || self.space.named.is_some());
            let mut start = Candidate::new(hint.unwrap_or_else(|| seen.clone()), background);
            if self.space.named.is_some() && k > 0 {
                (0..start.lines.len()).for_each(|line| search.moves.redraw(&mut start, line));
            }
            start
        };
        (0..lineages).map(start).collect()
    }

    /// A search from the hint alone is for a long scan that is nearly right already.
    fn search(&self, space: &Space, rules: Rules, from_hint: bool) -> Option<Found> {
        let peaks = if rules.count.0 == rules.count.1 {
            rules.count.0
        } else {
            self.bumps.len() + 1
        };
        let mut search = Search::new(space, rules, self.narrowest(), self.seed);
        let (lineages, patience) = if from_hint {
            (1, 12)
        } else {
            (LINEAGES, 3 + peaks * (2 + peaks.min(10)))
        };
        let starts = self.starts(&mut search, lineages);
        let best = search.run(starts, patience)?;
        Some(Found {
            best,
            rivals: search.rivals,
        })
    }

    /// The least sum of squares with `count` peaks.
    pub fn with_count(&self, count: usize, from_hint: bool) -> Option<Found> {
        let points = self.space.data.len() as f64;
        let rules = Rules {
            count: (count, count),
            baselines: self.baseline.options(self.space.data.ends()),
            peak_cost: 0.0,
            term_cost: 0.0,
            // A residual that is not noise gives way a little to any new parameter.
            term_factor: 1.0 + (2.0 * points.ln() / points).max(0.05),
        };
        self.search(&self.coarse(&self.space.data), rules, from_hint)
    }

    /// The data, each point weighed by its noise and the allowances.
    fn judged(&self) -> Data {
        let (mut data, share) = (
            self.space.data.clone(),
            self.typical_points() / self.peak_cost,
        );
        let tallest = self
            .bumps
            .iter()
            .map(|bump| bump.height)
            .fold(0.0, f64::max);
        for ((weight, variance), x) in data.weights.iter_mut().zip(self.variances).zip(&data.x) {
            let near = |bump: &Bump| bump.height / (1.0 + ((x - bump.centre) / bump.width).powi(2));
            let allowance = SHAPE_ALLOWANCE * self.bumps.iter().map(near).fold(0.0, f64::max)
                + BASELINE_ALLOWANCE * tallest;
            *weight = (variance / weight.powi(2) + share * allowance * allowance)
                .sqrt()
                .recip();
        }
        data
    }

    fn free_rules(&self, excess: f64) -> Rules {
        let data = &self.space.data;
        let room = data.len().saturating_sub(4) / (2 * (self.space.profile.shape.parameters() + 1));
        let mut baselines = self.baseline.options(data.ends());
        baselines.truncate((data.len() / 8).max(1));
        Rules {
            count: (0, (2 * self.bumps.len() + 8).min(room)),
            baselines,
            peak_cost: excess * self.peak_cost,
            term_cost: excess * self.peak_cost / 4.0,
            term_factor: 1.0,
        }
    }

    /// How much more the residual drifts, over half a peak, than the weights of `space` expect.
    fn excess(&self, space: &Space, best: &Candidate) -> f64 {
        let size = ((0.5 * self.typical_points()) as usize)
            .max(4)
            .min(space.data.len() / 16)
            .max(1);
        let sums = running_sums(
            space
                .residual(best)
                .iter()
                .zip(&space.data.weights)
                .map(|(r, w)| r * w),
        );
        let blocks: Vec<f64> = sums
            .windows(size + 1)
            .map(|sums| sums[size] - sums[0])
            .collect();
        robust_variance(&blocks) / size as f64
    }

    /// As many peaks as the data support.
    pub fn freely(&self, from_hint: bool) -> Option<Found> {
        let judged = self.space.on(self.judged());
        let coarse = self.coarse(&judged.data);
        let mut found = self.search(&coarse, self.free_rules(1.0), from_hint)?;
        let excess = self.excess(&judged, &found.best);
        if excess > 1.5 {
            let mut search = Search::new(
                &coarse,
                self.free_rules(excess),
                self.narrowest(),
                self.seed,
            );
            search.simplify(&mut found.best);
        }
        Some(found)
    }

    /// `best` with the baseline and the peaks that pay on these data, which have changed a little.
    pub fn reviewed(&self, best: Candidate) -> Option<Candidate> {
        let coarse = self.coarse(&self.judged());
        let mut best = coarse.descend(
            best,
            Effort {
                iterations: 20,
                gain: 1e-3,
            },
        )?;
        Search::new(&coarse, self.free_rules(1.0), self.narrowest(), self.seed).simplify(&mut best);
        Some(best)
    }
}
