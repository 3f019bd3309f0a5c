//! The evolutionary search. A few lineages each keep their best decomposition; a child is a mutated
//! parent taken down to its local minimum, and replaces the parent if it scores better.

use evo_core::Monitor;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::mutations::Mutations;
use super::scoring::Scoring;
use crate::least_squares::{Background, Candidate, SearchSpace, StoppingRule};

/// Enough to tell a hopeless child from a promising one.
const SCREENING: StoppingRule = StoppingRule {
    iterations: 7,
    gain: 2e-3,
};
const DESCENT: StoppingRule = StoppingRule {
    iterations: 40,
    gain: 2e-4,
};
/// Scores within this factor belong to the same minimum.
const SAME: f64 = 1.002;
/// A child that scores this many times its parent after screening is given up. Higher costs time, and saves
/// children that converge slowly.
const HOPELESS: f64 = 1.6;
/// A minimum within this factor of the best is kept, to test the result for ambiguity.
const CLOSE: f64 = 1.05;
/// The chance that a mutation also draws a new baseline, which most often spoils a good child.
const NEW_BASELINE: f64 = 0.25;
/// The logarithms of the rates that a new exponential is drawn from: from nearly straight to a steep front.
const NEW_LOG_RATES: (f64, f64) = (-1.0, 2.5);
/// The chance that a peak is removed by dropping it, which suits a false one, and not by a merge.
const DROP_CHANCE: f64 = 0.6;
/// A search that keeps improving ends after this many times its patience.
const MOST_PATIENCES: usize = 20;
/// Lineages that agree wait only for their patience divided by this. They may all be in one wrong minimum.
const AGREED_HASTE: usize = 3;
/// An exact fit leaves this much of each squared weight as rounding, which can always be lowered a little.
const ROUNDING: f64 = 1e-13;

pub(super) struct Evolution<'a> {
    pub mutations: Mutations<'a>,
    pub scoring: Scoring,
    /// Other minima that came close to the best of their time.
    pub rivals: Vec<Candidate>,
}

impl<'a> Evolution<'a> {
    pub fn new(space: &'a SearchSpace<'a>, scoring: Scoring, narrowest: f64, seed: u64) -> Self {
        Self {
            mutations: Mutations {
                space,
                rng: Pcg64::seed_from_u64(seed),
                narrowest,
            },
            scoring,
            rivals: Vec::new(),
        }
    }

    pub fn score(&self, candidate: &Candidate) -> f64 {
        self.scoring.score(self.mutations.space, candidate)
    }

    /// The minimum below `start`, unless it shows early that it will not come near `score`.
    fn refine(&mut self, start: Candidate, score: f64) -> Option<Candidate> {
        let space = self.mutations.space;
        let mut child = space.descend(start, SCREENING)?;
        if space.named.is_none() {
            // A peak of no height has no slope to move by.
            child.lines.retain(|line| line.height > 0.0);
            if child.lines.len() < self.scoring.count.0 {
                self.bring_to_count(&mut child);
                child = space.descend(child, SCREENING)?;
            }
        }
        if self.scoring.score_without_penalties(&child) > HOPELESS * score {
            return None;
        }
        space.descend(child, DESCENT)
    }

    fn bring_to_count(&mut self, candidate: &mut Candidate) {
        while candidate.lines.len() > self.scoring.count.1 {
            self.mutations.drop(candidate);
        }
        while candidate.lines.len() < self.scoring.count.0
            && !self.mutations.space.monitor.is_cancelled()
        {
            self.mutations.add(candidate);
        }
    }

    fn grow(&mut self, child: &mut Candidate) {
        match self.mutations.index(5) {
            0 | 1 => self.mutations.add(child),
            2 | 3 => self.mutations.split(child),
            _ => self.mutations.scatter(child),
        }
    }

    fn shrink(&mut self, child: &mut Candidate) {
        match self.mutations.rng.random_bool(DROP_CHANCE) {
            true => self.mutations.drop(child),
            false => self.mutations.merge(child),
        }
    }

    fn mutate(&mut self, parent: &Candidate, other: &Candidate) -> Candidate {
        let mut child = parent.clone();
        let baselines = self.scoring.baselines.len();
        if self.mutations.rng.random_bool(NEW_BASELINE)
            && (baselines > 1 || child.background.log_rate.is_some())
        {
            // The simpler ones are drawn more often.
            let k = self
                .mutations
                .index(baselines)
                .min(self.mutations.index(baselines + 2));
            child.background = self.scoring.baselines[k].clone();
            child.background.log_rate = child
                .background
                .log_rate
                .map(|_| self.mutations.between(NEW_LOG_RATES.0, NEW_LOG_RATES.1));
        }
        if self.mutations.space.named.is_some() {
            for _ in 0..=self.mutations.index(2) {
                let k = self.mutations.index(child.lines.len());
                self.mutations.redraw(&mut child, k);
            }
            return child;
        }
        // The first ten lots keep the number of peaks. Growth has most of the rest, as `simplify` shrinks later.
        match self
            .mutations
            .index(if self.scoring.is_counted() { 10 } else { 20 })
        {
            0 if other.rss != parent.rss => self.mutations.cross(&mut child, other),
            0 | 1 => (0..2).for_each(|_| self.mutations.shake(&mut child)),
            2..=6 => {
                self.shrink(&mut child);
                self.grow(&mut child);
            }
            7..=9 => {
                (0..2).for_each(|_| self.shrink(&mut child));
                (0..2).for_each(|_| self.grow(&mut child));
            }
            10..=16 => self.grow(&mut child),
            _ => self.shrink(&mut child),
        }
        self.bring_to_count(&mut child);
        child
    }

    /// Puts `child` in the place of `parent` if it is better, and says whether by much.
    fn replace_if_better(&mut self, parent: &mut Candidate, child: Candidate) -> bool {
        let score = self.score(parent);
        let Some(mut child) = self.refine(child, score) else {
            return false;
        };
        let own = self.score(&child);
        if own < score {
            std::mem::swap(parent, &mut child);
        }
        if own.max(score) < CLOSE * own.min(score) {
            self.rivals.push(child);
        }
        own * SAME < score
    }

    /// The best that lineages from `starts` reach. They stop when, for `patience` rounds, none has
    /// beaten the best; or sooner if they all agree.
    pub fn run(
        &mut self,
        starts: Vec<Candidate>,
        patience: usize,
        progress: &Monitor,
    ) -> Option<Candidate> {
        let mut lineages = Vec::new();
        for mut start in starts {
            self.bring_to_count(&mut start);
            lineages.extend(self.refine(start, f64::INFINITY));
        }
        let (mut record, mut idle) = (f64::INFINITY, 0);
        for round in 0..MOST_PATIENCES * patience {
            self.mutations.space.unless_cancelled()?;
            // The last round is not known in advance, but is of the order of the patience.
            progress.report(round as f64 / (round + patience) as f64);
            for k in 0..lineages.len() {
                let other = self.mutations.index(lineages.len());
                let child = self.mutate(&lineages[k], &lineages[other]);
                self.replace_if_better(&mut lineages[k], child);
            }
            let scores: Vec<f64> = lineages.iter().map(|lineage| self.score(lineage)).collect();
            let least = scores.iter().copied().fold(f64::INFINITY, f64::min);
            let margin = ROUNDING
                * self
                    .mutations
                    .space
                    .data
                    .weights
                    .iter()
                    .map(|w| w * w)
                    .sum::<f64>();
            (record, idle) = if least * SAME + margin < record {
                (least, 0)
            } else {
                (record, idle + 1)
            };
            let agree =
                scores.len() > 1 && scores.iter().all(|&score| score <= SAME * least + margin);
            if idle >= patience || agree && AGREED_HASTE * idle >= patience {
                break;
            }
        }
        lineages.sort_by(|a, b| self.score(b).total_cmp(&self.score(a)));
        let mut best = lineages.pop()?;
        self.rivals.extend(lineages);
        self.simplify(&mut best);
        Some(best)
    }

    /// Tries every baseline, and dropping every peak, until none of that helps.
    pub fn simplify(&mut self, best: &mut Candidate) {
        let mut improved = true;
        while improved {
            improved = false;
            for background in self.scoring.baselines.clone() {
                let form = |background: &Background| (background.terms(), background.parameters());
                if form(&background) != form(&best.background) {
                    improved |= self
                        .replace_if_better(best, Candidate::new(best.lines.clone(), background));
                }
            }
            let mut k = 0;
            while k < best.lines.len() && best.lines.len() > self.scoring.count.0 {
                if self.mutations.space.monitor.is_cancelled() {
                    return;
                }
                let mut lines = best.lines.clone();
                let (line, (first, last)) = (lines.remove(k), self.mutations.space.data.ends());
                // A peak at an end may be standing in for a better baseline.
                let is_outer =
                    (line.centre() - first).min(last - line.centre()) < 0.5 * line.width();
                let others = self.scoring.baselines.iter().filter(|_| is_outer);
                let backgrounds: Vec<Background> =
                    others.chain([&best.background]).cloned().collect();
                for background in backgrounds {
                    improved |=
                        self.replace_if_better(best, Candidate::new(lines.clone(), background));
                }
                k += 1;
            }
        }
    }
}
