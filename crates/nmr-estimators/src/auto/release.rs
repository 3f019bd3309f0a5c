//! Letting go of the holds where the data are what the model says: Lorentzian lines in noise.
//!
//! There the plain least-squares optimum is the maximum-likelihood estimate, and nothing should bias
//! it. Elsewhere the held fit stands.

use super::patch::Patch;
use super::shape::cancellation;
use crate::noise::is_noise;

impl Patch<'_> {
    pub fn fits_to_noise(&self) -> bool {
        is_noise(self.rss(), self.freedom(), self.rules.variance)
    }

    /// Whether some lines cancel, and could as well be the disguise of one imperfect shape.
    ///
    /// Each line added to such a disguise cuts the misfit about a hundredfold at most. Lines that
    /// stand far higher than that above a residual of pure noise are real, whatever their phases.
    fn has_disguise(&self) -> bool {
        self.terms.iter().enumerate().any(|(i, term)| {
            cancellation(term, &self.terms, self.points()) > 1.2
                && self.support(i) < 100.0 * self.noise_threshold()
        })
    }

    /// Replaces the fit by the unconstrained one if that leaves only noise and disguises nothing.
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
        let cap = self.frame.limits.damping.1;
        if free.has_disguise() || free.terms.iter().any(|term| term.pole.damping >= cap) {
            return false;
        }
        *self = free;
        true
    }
}
