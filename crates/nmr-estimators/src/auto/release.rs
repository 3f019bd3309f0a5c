//! Letting go of the holds where the data are what the model says: Lorentzian lines in noise.
//!
//! There the plain least-squares optimum is the maximum-likelihood estimate, and nothing should bias
//! it. Elsewhere the held fit stands.

use super::patch::Patch;
use super::shape::cancelling;
use crate::noise::is_noise;

/// One doubtful line among this many does not make the others' shapes doubtful. It is held again when they are polished.
const LINES_PER_DISGUISE: usize = 50;

impl Patch<'_> {
    pub fn fits_to_noise(&self) -> bool {
        is_noise(self.rss(), self.freedom(), self.rules.variance)
    }

    /// Whether line `i` cancels others as the parts of an imperfect shape do.
    ///
    /// A second line cuts the misfit of such a shape about a hundredfold. A pair that stands far
    /// higher than that above the noise is real, whatever its phases.
    fn cancels(&self, i: usize) -> bool {
        let proven = |lines| lines == 2 && self.support(i) > 300.0 * self.noise_threshold();
        cancelling(&self.terms[i], &self.terms, self.points()).is_some_and(|lines| !proven(lines))
    }

    /// How many lines are likely to stand in for something else: an imperfect shape if they cancel,
    /// or baseline if they are as broad as the frame allows.
    pub fn disguises(&self) -> usize {
        let too_broad = |i: usize| self.terms[i].pole.damping >= self.frame.limits.damping.1;
        (0..self.terms.len())
            .filter(|&i| self.cancels(i) || too_broad(i))
            .count()
    }

    /// Refines to the last digit, and says whether that converged. Free lines that come to cancel
    /// on the way are held again.
    pub fn polish(&mut self) -> bool {
        let converged = self.relax(100, 1e-4);
        let strays: Vec<usize> = (0..self.terms.len())
            .filter(|&i| !self.terms[i].held && self.cancels(i))
            .collect();
        strays.iter().for_each(|&i| self.terms[i].held = true);
        if strays.is_empty() {
            converged
        } else {
            self.relax(100, 0.1)
        }
    }

    /// Replaces the fit by the unconstrained one if that leaves only noise and disguises next to nothing.
    pub fn release(&mut self) -> bool {
        let mut free = self.clone();
        free.rules.held = false;
        free.terms.iter_mut().for_each(|term| term.held = false);
        free.relax(8, 0.1);
        let mut refused = Vec::new();
        loop {
            let excess = free.excess();
            if !free.grow(0.0, 4, &mut refused) {
                break;
            }
            free.relax(8, 0.1);
            // A missing Lorentzian ends the misfit at once; an imperfect shape only wears it down.
            let hopeless = !free.fits_to_noise() && free.excess() > 0.5 * excess;
            if hopeless || free.terms.len() > self.terms.len() + self.terms.len() / 4 + 3 {
                return false;
            }
        }
        if !free.fits_to_noise() {
            return false;
        }
        while free.prune() {
            free.relax(16, 0.1);
        }
        if free.disguises() > free.terms.len() / LINES_PER_DISGUISE {
            return false;
        }
        *self = free;
        true
    }
}
