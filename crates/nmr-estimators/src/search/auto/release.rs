//! Dropping the phase penalties where the data are what the model says: Lorentzian lines in noise.
//!
//! There the plain least-squares optimum is the maximum-likelihood estimate, and nothing should bias
//! it. Elsewhere the penalised fit stands.

use super::local_fit::{EXACT, FINE, FULL_STEPS, LocalFit, QUICK_STEPS};
use super::shape::cancelling;
use crate::uncertainty::noise::is_noise;

/// One doubtful line among this many does not make the others' shapes doubtful. It is penalised again when they are polished.
const LINES_PER_SUSPECT: usize = 50;
/// A cancelling pair is real if it stands this many thresholds above the noise. Lower frees more true pairs
/// of opposite phase, and more imperfect shapes with them.
const PROVEN_PAIR: f64 = 300.0;
/// The free fit adds this many lines before it is judged again. More take fewer scans, but a hopeless
/// attempt is given up later.
const LINES_PER_ROUND: usize = 4;
/// It is given up if a round leaves this share of the misfit, or if it has gained more than `SPARE_LINES`
/// and one in `LINES_PER_SPARE`. Patience finds more missing Lorentzians, and lets more imperfect shapes
/// pass for them.
const HOPELESS_MISFIT: f64 = 0.5;
const SPARE_LINES: usize = 3;
const LINES_PER_SPARE: usize = 4;

impl LocalFit<'_> {
    pub fn fits_to_noise(&self) -> bool {
        is_noise(self.rss(), self.freedom(), self.criteria.variance)
    }

    /// Whether line `i` cancels others as the parts of an imperfect shape do.
    ///
    /// A second line cuts the misfit of such a shape about a hundredfold. A pair that stands far
    /// higher than that above the noise is real, whatever its phases.
    fn cancels(&self, i: usize) -> bool {
        let proven = |lines| lines == 2 && self.support(i) > PROVEN_PAIR * self.noise_threshold();
        cancelling(&self.terms[i], &self.terms, self.points()).is_some_and(|lines| !proven(lines))
    }

    /// How many lines are likely to stand in for something else: an imperfect shape if they cancel,
    /// or baseline if they are as broad as the frame allows.
    pub fn suspect_lines(&self) -> usize {
        let too_broad = |i: usize| self.terms[i].pole.damping >= self.frame.limits.damping.1;
        (0..self.terms.len())
            .filter(|&i| self.cancels(i) || too_broad(i))
            .count()
    }

    /// Refines to the last digit, and says whether that converged. Free lines that come to cancel
    /// on the way are penalised again.
    pub fn polish(&mut self) -> bool {
        let converged = self.refine_all(FULL_STEPS, EXACT);
        let cancelling: Vec<usize> = (0..self.terms.len())
            .filter(|&i| !self.terms[i].phase_penalty && self.cancels(i))
            .collect();
        cancelling
            .iter()
            .for_each(|&i| self.terms[i].phase_penalty = true);
        if cancelling.is_empty() {
            converged
        } else {
            self.refine_all(FULL_STEPS, FINE)
        }
    }

    /// Replaces the fit by the unconstrained one if that leaves only noise and next to no suspect lines.
    pub fn release(&mut self) -> bool {
        let mut free = self.clone();
        free.criteria.phase_penalty = false;
        free.terms
            .iter_mut()
            .for_each(|term| term.phase_penalty = false);
        free.refine_all(QUICK_STEPS, FINE);
        let mut refused = Vec::new();
        loop {
            let excess = free.excess();
            if !free.grow(0.0, LINES_PER_ROUND, &mut refused) {
                break;
            }
            free.refine_all(QUICK_STEPS, FINE);
            // A missing Lorentzian ends the misfit at once; an imperfect shape only wears it down.
            let hopeless = !free.fits_to_noise() && free.excess() > HOPELESS_MISFIT * excess;
            if hopeless
                || free.terms.len()
                    > self.terms.len() + self.terms.len() / LINES_PER_SPARE + SPARE_LINES
            {
                return false;
            }
        }
        if !free.fits_to_noise() {
            return false;
        }
        while free.prune() {
            free.refine_all(2 * QUICK_STEPS, FINE);
        }
        if free.suspect_lines() > free.terms.len() / LINES_PER_SUSPECT {
            return false;
        }
        *self = free;
        true
    }
}
