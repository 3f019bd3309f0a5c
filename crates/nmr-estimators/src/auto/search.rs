//! The greedy search within a patch: add the lines that a scan shows, drop those not needed.
//!
//! A move is kept if it changes the sum of squares by more than noise, or an imperfect shape, would.

use super::patch::Patch;
use super::scan::Candidate;
use super::shape;
use crate::pole::Pole;

const MAX_ROUNDS: usize = 60;

impl Patch<'_> {
    /// Adds at most `most` of the significant lines that one scan shows above `floor`, and says
    /// whether there were any. `refused` remembers the candidates that failed.
    pub fn grow(&mut self, floor: f64, most: usize, refused: &mut Vec<Candidate>) -> bool {
        // Lines already fitted hide part of a newcomer's gain from the scan.
        const LEAST_SHARE: f64 = 0.25;
        const WORTH_TRYING: f64 = 0.7;
        let points = self.points();
        let room = (self.size() / 4).saturating_sub(self.terms.len()).min(most);
        let mut tried: Vec<Pole> = Vec::new();
        let (mut added, mut best) = (0, 0.0_f64);
        for candidate in
            self.candidates(floor.max(WORTH_TRYING * LEAST_SHARE * self.noise_threshold()))
        {
            let Candidate { pole, gain } = candidate;
            // Far weaker candidates are mostly side effects of the lines just added.
            if added == room || gain < 0.02 * best || self.is_cancelled() {
                break;
            }
            let seen =
                |old: &Candidate| gain < 2.0 * old.gain && pole.likeness(old.pole, points) > 0.5;
            if tried.iter().any(|old| pole.likeness(*old, points) > 0.1) || refused.iter().any(seen)
            {
                continue;
            }
            let hope = gain / shape::own_share(pole, self.others(&[]), points).max(LEAST_SHARE);
            if hope < 0.8 * WORTH_TRYING * self.noise_threshold() {
                continue;
            }
            let threshold = self.threshold(pole, &[]);
            if hope < WORTH_TRYING * threshold {
                continue;
            }
            match self.addition(pole, threshold) {
                Some(step) if step.gain > threshold => {
                    self.apply(step);
                    tried.push(pole);
                    (added, best) = (added + 1, best.max(gain));
                }
                _ => refused.push(candidate),
            }
        }
        added > 0
    }

    /// Drops the lines that the fit can do without, the weakest first. Says whether any went.
    pub fn prune(&mut self) -> bool {
        if self.is_cancelled() {
            return false;
        }
        let count = self.terms.len();
        let mut doubtful: Vec<(f64, Pole)> = (0..count)
            .map(|i| {
                (
                    self.support(i) / self.threshold(self.terms[i].pole, &[i]),
                    self.terms[i].pole,
                )
            })
            .filter(|&(ratio, _)| ratio < 3.0)
            .collect();
        doubtful.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, pole) in doubtful {
            // Earlier removals renumber and move the lines.
            let Some(&index) = self.neighbours(pole, 1).first() else {
                continue;
            };
            let threshold = self.threshold(self.terms[index].pole, &[index]);
            if let Some(step) = self.removal(index, threshold)
                && -step.gain < threshold
            {
                self.apply(step);
            }
        }
        self.terms.len() < count
    }

    /// Adds lines until no candidate with a gain above `floor` makes one.
    pub fn fill(&mut self, floor: f64) {
        let mut refused = Vec::new();
        for round in 1..=MAX_ROUNDS {
            if !self.grow(floor, usize::MAX, &mut refused) {
                break;
            }
            self.relax(6, 1.0);
            if round % 6 == 0 {
                self.prune();
            }
        }
    }

    /// Adds and drops lines until neither helps.
    pub fn search(&mut self) {
        self.relax(8, 1.0);
        self.fill(0.0);
        if self.prune() {
            self.relax(8, 1.0);
        }
    }
}
