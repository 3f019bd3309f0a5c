//! The receiver's offset: a constant in the FID, which a search takes for an undamped line at the carrier.

use num_complex::Complex64;

use super::auto::significance;
use super::section::Section;
use crate::data::fourier::Fourier;
use crate::model::lanes::Packed;
use crate::model::pole::Term;

/// A line may be the offset if it turns and decays by less than this within the FID.
const STILL: f64 = 2.0;
/// It is, if a constant loses less than half of what makes a line, and this share of its energy for drift.
const DRIFT: f64 = 0.01;

/// Whether `term` is about constant over `points`.
fn is_still(term: &Term, points: usize) -> bool {
    term.pole.exponent().norm() * (points as f64) < STILL
}

impl Section {
    /// Whether a band, which cannot tell, has a line that may be the offset.
    pub fn may_hold_offset(&self) -> bool {
        !self.is_whole() && self.terms.iter().any(|term| is_still(term, self.points()))
    }

    /// Turns a line that is a constant into the offset. The section must span the whole spectrum.
    pub fn separate_offset(&mut self, fourier: &Fourier) {
        let points = self.points();
        let (still, moving): (Vec<Term>, Vec<Term>) =
            self.terms.iter().partition(|term| is_still(term, points));
        if still.is_empty() {
            return;
        }
        let mut data = self.residual.clone();
        self.frame.add(&still, 1.0, &mut data);
        let offset = data.iter().sum::<Complex64>() / points as f64;
        let residual: Packed = data.iter().map(|x| x - offset).collect();
        let allowed = 0.5 * significance(points) * self.noise.variance
            + DRIFT * offset.norm_sqr() * points as f64;
        if residual.energy() - self.residual.energy() < allowed {
            self.misfit = self.frame.spectrum(fourier, &residual);
            (self.terms, self.residual, self.offset) = (moving, residual, offset);
        }
    }
}
