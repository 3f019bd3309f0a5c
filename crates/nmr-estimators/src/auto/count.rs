//! Bringing a fit to a number of lines that the caller insists on.

use super::patch::Patch;
use crate::pole::{Pole, wrap};
use crate::range::Interval;

/// Lines beyond the count that are weighed one by one. Any weaker ones go at once.
const SURPLUS: usize = 24;
/// How many lines or candidates compete at each step.
const RIVALS: usize = 6;

impl Patch<'_> {
    fn members(&self, interval: Interval) -> Vec<usize> {
        let inside = |&i: &usize| interval.contains(wrap(self.terms[i].pole.omega));
        (0..self.terms.len()).filter(inside).collect()
    }

    /// Adds the best or drops the weakest lines until `interval` holds `count`, all free.
    /// Says whether their refinement converged.
    pub fn insist(&mut self, interval: Interval, count: usize) -> bool {
        self.rules.held = false;
        let mut members = self.members(interval);
        members.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|i| self.frame.energy(&self.terms[i]));
            b.total_cmp(&a)
        });
        let mut weakest = members.split_off(members.len().min(count + SURPLUS));
        members.iter().for_each(|&i| self.terms[i].held = false);
        weakest.sort_unstable();
        for i in weakest.into_iter().rev() {
            let gone = self.terms.swap_remove(i);
            self.frame.add([&gone], 1.0, &mut self.residual);
        }

        // A line may leave or enter the interval as it is refined, so the count is taken afresh.
        let mut converged = self.relax(100, 1e-4);
        for _ in 0..2 * (count + SURPLUS) {
            let members = self.members(interval);
            let threshold = self.noise_threshold();
            let moves: Vec<_> = match members.len().cmp(&count) {
                std::cmp::Ordering::Equal => break,
                std::cmp::Ordering::Greater => {
                    let mut ranked: Vec<_> =
                        members.iter().map(|&i| (self.support(i), i)).collect();
                    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
                    let rivals = ranked.into_iter().take(RIVALS);
                    rivals
                        .filter_map(|(_, i)| self.removal(i, threshold))
                        .collect()
                }
                std::cmp::Ordering::Less => {
                    let rivals = self.rivals(interval).into_iter();
                    rivals
                        .filter_map(|pole| self.addition(pole, threshold))
                        .collect()
                }
            };
            let Some(best) = moves.into_iter().max_by(|a, b| a.gain.total_cmp(&b.gain)) else {
                break;
            };
            self.apply(best);
            converged = self.relax(100, 1e-4);
        }
        converged
    }

    /// The best candidates in `interval` that differ from each other.
    fn rivals(&self, interval: Interval) -> Vec<Pole> {
        let mut rivals: Vec<Pole> = Vec::new();
        for pole in self.candidates(0.0).into_iter().map(|c| c.pole) {
            let new = rivals
                .iter()
                .all(|old| pole.likeness(*old, self.points()) < 0.5);
            if new && interval.contains(wrap(pole.omega)) {
                rivals.push(pole);
            }
            if rivals.len() == RIVALS {
                break;
            }
        }
        rivals
    }
}
