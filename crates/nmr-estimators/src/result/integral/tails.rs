//! What the lines say of a window's surroundings: the tails that it cuts off, and the peaks at its ends.

use num_complex::Complex64;

use super::Window;
use super::area::END;
use crate::model::pole::wrap;

/// Lines this many times as wide as the tallest, which hold less than this share of the amount, are a pedestal.
const PEDESTAL_WIDTHS: f64 = 8.0;
const PEDESTAL_SHARE: f64 = 0.25;
/// Where several Voigt lines stand for a shape, their sum is in doubt by these shares of what the data do not
/// show: its tails, and what it loses before the first fitted point.
const UNSEEN_TAILS: f64 = 0.05;
const UNSEEN_START: f64 = 0.2;

impl Window<'_> {
    /// What source `k` adds to the amount, less what it adds to the plain area.
    fn correction(&self, k: usize) -> Complex64 {
        let counted = f64::from(self.own.contains(&k)) * self.terms[k].amplitude;
        counted - self.area.of_lines(&self.evidence.sources[k])
    }

    /// The tails of weak, broad lines under the `tallest`. In a fit that leaves more than noise, such lines mostly
    /// stand for satellites and baseline, and what they have outside the window is invented.
    pub(super) fn pedestal_tails(&self, tallest: usize) -> Complex64 {
        let size = |k: usize| self.terms[k].amplitude.norm();
        let own = self.own.iter().copied();
        let broad =
            (own.clone()).filter(|&k| self.width(k) > PEDESTAL_WIDTHS * self.width(tallest));
        match broad.clone().map(size).sum::<f64>() < PEDESTAL_SHARE * own.map(size).sum::<f64>() {
            true => broad.map(|k| self.correction(k)).sum(),
            false => Complex64::ZERO,
        }
    }

    /// How far the peaks at the window's ends, where a plain area has its baseline, part the amount from that area.
    pub(super) fn crowding(&self) -> Complex64 {
        let (centre, width) = (self.interval.centre(), self.interval.width());
        let is_at_end = |&k: &usize| {
            let beyond = wrap(self.terms[k].pole.omega - centre).abs() - 0.5 * width;
            beyond.abs().max(self.width(k)) < END * width
        };
        (0..self.terms.len())
            .filter(is_at_end)
            .map(|k| self.correction(k))
            .sum()
    }

    /// The variance that the choice of lines adds to a peak of another shape, which has these `tails`.
    pub(super) fn unseen_variance(&self, tails: f64) -> f64 {
        let evidence = self.evidence;
        let lines = self.own.iter().flat_map(|&k| &evidence.sources[k]);
        if lines.clone().count() == 1 || lines.clone().all(|line| line.rates()[1] == 0.0) {
            return 0.0;
        }
        let skipped = (evidence.fid.samples().len() - evidence.residual.len()) as f64;
        let lost =
            |&k: &usize| -self.terms[k].amplitude.norm() * (-self.width(k) * skipped).exp_m1();
        (UNSEEN_TAILS * tails).powi(2)
            + (UNSEEN_START * self.own.iter().map(lost).sum::<f64>()).powi(2)
    }
}
