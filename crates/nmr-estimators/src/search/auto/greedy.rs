//! The greedy search within a local fit: add the lines that a scan shows, drop those not needed.
//!
//! A move is kept if it changes the sum of squares by more than noise, or an imperfect shape, would.

use super::local_fit::{COARSE, LocalFit, QUICK_STEPS, SAME_LINE};
use super::scan::Candidate;
use super::shape;
use crate::model::pole::Pole;

/// Ends a search that keeps finding lines, which bounds its time and may leave some out.
const MAX_ROUNDS: usize = 60;
/// The steps of the refinement after each round. More give the next scan a cleaner residual, and take
/// longer.
const ROUND_STEPS: usize = 6;
/// Pruning more often keeps the fit small, but each time tries a removal for every doubtful line.
const ROUNDS_PER_PRUNING: usize = 6;
/// A line needs this many complex points, so that half of the degrees of freedom stay with the residual.
const POINTS_PER_LINE: usize = 4;
/// Lines already fitted hide part of a newcomer's gain from the scan, which is taken to see at least this
/// share. A candidate is tried if its gain may reach `WORTH_TRYING` of the threshold. Lower values miss
/// fewer lines, and try more in vain.
const LEAST_SHARE: f64 = 0.25;
const WORTH_TRYING: f64 = 0.7;
/// The quick test against noise alone is this much milder, since the threshold of a split is lower.
const SPLIT_ALLOWANCE: f64 = 0.8;
/// A round ends at a candidate with this share of the best gain, and passes over those this like a line
/// that it has added. Both are mostly side effects of the new lines; the real ones cost a further scan.
const SIDE_EFFECT_GAIN: f64 = 0.02;
const SIDE_EFFECT_LIKENESS: f64 = 0.1;
/// A refused candidate is tried again once its gain has grown by this factor. Less repeats more failures.
const RETRY_GAIN: f64 = 2.0;
/// Removal is tried for lines with less support than this many thresholds. More finds more needless lines,
/// at a fit for each.
const DOUBTFUL_SUPPORT: f64 = 3.0;

impl LocalFit<'_> {
    /// Adds at most `most` of the significant lines that one scan shows above `floor`, and says
    /// whether there were any. `refused` remembers the candidates that failed.
    pub fn grow(&mut self, floor: f64, most: usize, refused: &mut Vec<Candidate>) -> bool {
        let points = self.points();
        let room = (self.size() / POINTS_PER_LINE)
            .saturating_sub(self.terms.len())
            .min(most);
        let mut tried: Vec<Pole> = Vec::new();
        let (mut added, mut best) = (0, 0.0_f64);
        for candidate in
            self.candidates(floor.max(WORTH_TRYING * LEAST_SHARE * self.noise_threshold()))
        {
            let Candidate { pole, gain } = candidate;
            if added == room || gain < SIDE_EFFECT_GAIN * best || self.is_cancelled() {
                break;
            }
            let seen = |old: &Candidate| {
                gain < RETRY_GAIN * old.gain && pole.likeness(old.pole, points) > SAME_LINE
            };
            if tried
                .iter()
                .any(|old| pole.likeness(*old, points) > SIDE_EFFECT_LIKENESS)
                || refused.iter().any(seen)
            {
                continue;
            }
            let likely_gain =
                gain / shape::own_share(pole, self.others(&[]), points).max(LEAST_SHARE);
            if likely_gain < SPLIT_ALLOWANCE * WORTH_TRYING * self.noise_threshold() {
                continue;
            }
            let threshold = self.threshold(pole, &[]);
            if likely_gain < WORTH_TRYING * threshold {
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
            .filter(|&(ratio, _)| ratio < DOUBTFUL_SUPPORT)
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
            self.refine_all(ROUND_STEPS, COARSE);
            if round % ROUNDS_PER_PRUNING == 0 {
                self.prune();
            }
        }
    }

    /// Adds and drops lines until neither helps.
    pub fn search(&mut self) {
        self.refine_all(QUICK_STEPS, COARSE);
        self.fill(0.0);
        if self.prune() {
            self.refine_all(QUICK_STEPS, COARSE);
        }
    }
}
