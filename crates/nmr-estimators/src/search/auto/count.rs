//! Bringing a fit to a number of lines that the caller insists on.

use super::local_fit::{EXACT, FULL_STEPS, LocalFit, SAME_LINE};
use crate::data::range::Interval;
use crate::model::pole::{Pole, wrap};

/// Lines beyond the count that are weighed one by one. Any weaker ones go at once.
const SURPLUS: usize = 24;
/// How many lines or candidates compete at each step.
const ALTERNATIVES: usize = 6;

impl LocalFit<'_> {
    fn members(&self, interval: Interval) -> Vec<usize> {
        let inside = |&i: &usize| interval.contains(wrap(self.terms[i].pole.omega));
        (0..self.terms.len()).filter(inside).collect()
    }

    /// Adds the best or drops the weakest lines until `interval` holds `count`, all free.
    /// Says whether their refinement converged.
    pub fn force_count(&mut self, interval: Interval, count: usize) -> bool {
        self.criteria.phase_penalty = false;
        let mut members = self.members(interval);
        members.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|i| self.frame.energy(&self.terms[i]));
            b.total_cmp(&a)
        });
        let mut weakest = members.split_off(members.len().min(count + SURPLUS));
        members
            .iter()
            .for_each(|&i| self.terms[i].phase_penalty = false);
        weakest.sort_unstable();
        for i in weakest.into_iter().rev() {
            let gone = self.terms.swap_remove(i);
            self.frame.add([&gone], 1.0, &mut self.residual);
        }

        // A line may leave or enter the interval as it is refined, so the count is taken afresh.
        let mut converged = self.refine_all(FULL_STEPS, EXACT);
        for _ in 0..2 * (count + SURPLUS) {
            let members = self.members(interval);
            let threshold = self.noise_threshold();
            let moves: Vec<_> = match members.len().cmp(&count) {
                std::cmp::Ordering::Equal => break,
                std::cmp::Ordering::Greater => {
                    let mut ranked: Vec<_> =
                        members.iter().map(|&i| (self.support(i), i)).collect();
                    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
                    let alternatives = ranked.into_iter().take(ALTERNATIVES);
                    alternatives
                        .filter_map(|(_, i)| self.removal(i, threshold))
                        .collect()
                }
                std::cmp::Ordering::Less => {
                    let alternatives = self.alternatives(interval).into_iter();
                    alternatives
                        .filter_map(|pole| self.addition(pole, threshold))
                        .collect()
                }
            };
            let Some(best) = moves.into_iter().max_by(|a, b| a.gain.total_cmp(&b.gain)) else {
                break;
            };
            self.apply(best);
            converged = self.refine_all(FULL_STEPS, EXACT);
        }
        converged
    }

    /// The best candidates in `interval` that differ from each other.
    fn alternatives(&self, interval: Interval) -> Vec<Pole> {
        let mut alternatives: Vec<Pole> = Vec::new();
        for pole in self.candidates(0.0).into_iter().map(|c| c.pole) {
            let new = alternatives
                .iter()
                .all(|old| pole.likeness(*old, self.points()) < SAME_LINE);
            if new && interval.contains(wrap(pole.omega)) {
                alternatives.push(pole);
            }
            if alternatives.len() == ALTERNATIVES {
                break;
            }
        }
        alternatives
    }
}
