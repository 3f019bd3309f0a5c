//! The evolutionary search. A few lineages each keep their best decomposition; a child is a mutated
//! parent taken down to its local minimum, and replaces the parent if it scores better.

use evo_core::Monitor;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::moves::Moves;
use super::rules::Rules;
use crate::background::Background;
use crate::space::{Candidate, Effort, Space};

/// Enough to tell a hopeless child from a promising one.
const GLANCE: Effort = Effort {
    iterations: 7,
    gain: 2e-3,
};
const DESCENT: Effort = Effort {
    iterations: 40,
    gain: 2e-4,
};
/// Scores within this factor belong to the same minimum.
const SAME: f64 = 1.002;

pub(super) struct Search<'a> {
    pub moves: Moves<'a>,
    pub rules: Rules,
    /// Other minima that came close to the best of their time.
    pub rivals: Vec<Candidate>,
}

impl<'a> Search<'a> {
    pub fn new(space: &'a Space<'a>, rules: Rules, narrowest: f64, seed: u64) -> Self {
        Self {
            moves: Moves {
                space,
                rng: Pcg64::seed_from_u64(seed),
                narrowest,
            },
            rules,
            rivals: Vec::new(),
        }
    }

    pub fn score(&self, candidate: &Candidate) -> f64 {
        self.rules.score(self.moves.space, candidate)
    }

    /// The minimum below `start`, unless it shows early that it will not come near `score`.
    fn mature(&mut self, start: Candidate, score: f64) -> Option<Candidate> {
        let space = self.moves.space;
        let mut child = space.descend(start, GLANCE)?;
        if space.named.is_none() {
            // A peak of no height has no slope to move by.
            child.lines.retain(|line| line.height > 0.0);
            if child.lines.len() < self.rules.count.0 {
                self.bring_to_count(&mut child);
                child = space.descend(child, GLANCE)?;
            }
        }
        if self.rules.bare_score(&child) > 1.6 * score {
            return None;
        }
        space.descend(child, DESCENT)
    }

    fn bring_to_count(&mut self, candidate: &mut Candidate) {
        while candidate.lines.len() > self.rules.count.1 {
            self.moves.drop(candidate);
        }
        while candidate.lines.len() < self.rules.count.0 && !self.moves.space.monitor.is_cancelled()
        {
            self.moves.add(candidate);
        }
    }

    fn grow(&mut self, child: &mut Candidate) {
        match self.moves.index(5) {
            0 | 1 => self.moves.add(child),
            2 | 3 => self.moves.split(child),
            _ => self.moves.scatter(child),
        }
    }

    fn shrink(&mut self, child: &mut Candidate) {
        match self.moves.rng.random_bool(0.6) {
            true => self.moves.drop(child),
            false => self.moves.merge(child),
        }
    }

    fn mutate(&mut self, parent: &Candidate, other: &Candidate) -> Candidate {
        let mut child = parent.clone();
        let baselines = self.rules.baselines.len();
        if self.moves.rng.random_bool(0.25)
            && (baselines > 1 || child.background.log_rate.is_some())
        {
            // The simpler ones are drawn more often.
            let k = self
                .moves
                .index(baselines)
                .min(self.moves.index(baselines + 2));
            child.background = self.rules.baselines[k].clone();
            child.background.log_rate = child
                .background
                .log_rate
                .map(|_| self.moves.between(-1.0, 2.5));
        }
        if self.moves.space.named.is_some() {
            for _ in 0..=self.moves.index(2) {
                let k = self.moves.index(child.lines.len());
                self.moves.redraw(&mut child, k);
            }
            return child;
        }
        match self
            .moves
            .index(if self.rules.is_counted() { 10 } else { 20 })
        {
            0 if other.rss != parent.rss => self.moves.cross(&mut child, other),
            0 | 1 => (0..2).for_each(|_| self.moves.shake(&mut child)),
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
    fn challenge(&mut self, parent: &mut Candidate, child: Candidate) -> bool {
        let score = self.score(parent);
        let Some(mut child) = self.mature(child, score) else {
            return false;
        };
        let own = self.score(&child);
        if own < score {
            std::mem::swap(parent, &mut child);
        }
        if own.max(score) < 1.05 * own.min(score) {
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
            lineages.extend(self.mature(start, f64::INFINITY));
        }
        let (mut record, mut idle) = (f64::INFINITY, 0);
        for round in 0..20 * patience {
            self.moves.space.unless_cancelled()?;
            // The last round is not known in advance, but is of the order of the patience.
            progress.report(round as f64 / (round + patience) as f64);
            for k in 0..lineages.len() {
                let other = self.moves.index(lineages.len());
                let child = self.mutate(&lineages[k], &lineages[other]);
                self.challenge(&mut lineages[k], child);
            }
            let scores: Vec<f64> = lineages.iter().map(|lineage| self.score(lineage)).collect();
            let least = scores.iter().copied().fold(f64::INFINITY, f64::min);
            // An exact fit leaves only rounding, which can always be lowered a little.
            let margin = 1e-13
                * self
                    .moves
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
            if idle >= patience || agree && 3 * idle >= patience {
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
            for background in self.rules.baselines.clone() {
                let form = |background: &Background| (background.terms(), background.parameters());
                if form(&background) != form(&best.background) {
                    improved |=
                        self.challenge(best, Candidate::new(best.lines.clone(), background));
                }
            }
            let mut k = 0;
            while k < best.lines.len() && best.lines.len() > self.rules.count.0 {
                if self.moves.space.monitor.is_cancelled() {
                    return;
                }
                let mut lines = best.lines.clone();
                let (line, (first, last)) = (lines.remove(k), self.moves.space.data.ends());
                // A peak at an end may be standing in for a better baseline.
                let is_outer =
                    (line.centre() - first).min(last - line.centre()) < 0.5 * line.width();
                let others = self.rules.baselines.iter().filter(|_| is_outer);
                let backgrounds: Vec<Background> =
                    others.chain([&best.background]).cloned().collect();
                for background in backgrounds {
                    improved |= self.challenge(best, Candidate::new(lines.clone(), background));
                }
                k += 1;
            }
        }
    }
}
