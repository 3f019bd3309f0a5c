//! What a residual says about a Gaussian part in the decay of Lorentzian lines.
//!
//! Let each line decay by a further `exp(−γ·(d·t)²)`. To first order, and with its amplitude and damping
//! making up for what they can, that changes the model by `γ·q` and the amplitude by `γ·slope`. The residual
//! then gives `γ` to within `1 / ‖q‖`. A weak line cannot show that it is Gaussian, and fitted as a Lorentzian
//! is a quarter too large, so the error of its amount has to cover that.

use num_complex::Complex64;

use crate::model::pole::Term;

/// The `γ` that a wholly Gaussian line shows in this approximation.
const WHOLLY_GAUSSIAN: f64 = 0.5;
/// The chance, before the data are seen, that lines are not Lorentzian.
const PRIOR_CHANCE: f64 = 0.5;
/// A line is followed until its power has decayed by this exponent.
const DECAYS: f64 = 24.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct GaussianEvidence {
    /// `qᴴr` and `qᴴq`, over the noise's variance.
    score: f64,
    information: f64,
    slope: f64,
}

impl GaussianEvidence {
    /// For one line, its neighbours ignored. The first point of `residual` is at the time `start`.
    pub fn of(term: &Term, start: f64, residual: &[Complex64], variance: f64) -> Self {
        let width = term.pole.half_width(residual.len());
        let (step, live) = (
            term.pole.exponent().exp(),
            (0.5 * DECAYS / width) as usize + 2,
        );
        let mut wave = term.amplitude * (term.pole.exponent() * start).exp();
        // Moments in `width·t` of the line's power, and of its product with the residual.
        let (mut m, mut r) = ([0.0; 5], [0.0; 3]);
        for (n, value) in residual.iter().take(live).enumerate() {
            let t = width * (start + n as f64);
            let powers = [1.0, t, t * t, t * t * t, t * t * t * t];
            let (power, product) = (wave.norm_sqr(), (wave.conj() * value).re);
            (0..5).for_each(|p| m[p] += power * powers[p]);
            (0..3).for_each(|p| r[p] += product * powers[p]);
            wave *= step;
        }
        // The straight line closest to t² under the line's power.
        let rise = (m[0] * m[3] - m[1] * m[2]) / (m[0] * m[2] - m[1] * m[1]);
        let level = (m[2] - rise * m[1]) / m[0];
        let evidence = Self {
            score: (level * r[0] + rise * r[1] - r[2]) / variance,
            information: (m[4] - level * m[2] - rise * m[3]) / variance,
            slope: level * term.amplitude.norm(),
        };
        if evidence.information > 0.0 && evidence.score.is_finite() {
            evidence
        } else {
            Self::default()
        }
    }

    /// What a Gaussian part would gain.
    pub fn chi_squared(&self) -> f64 {
        self.score.max(0.0).powi(2) / self.information.max(f64::MIN_POSITIVE)
    }

    /// The mean square of the bias of the summed amplitudes, over the posterior of `γ`: none with the chance
    /// that the lines are Lorentzian, and otherwise any part up to the whole.
    pub fn squared_bias(&self) -> f64 {
        const STEPS: usize = 32;
        const REACH_SDS: f64 = 6.0;
        if self.information <= 0.0 {
            return 0.0;
        }
        let best = (self.score / self.information).clamp(0.0, WHOLLY_GAUSSIAN);
        let reach = REACH_SDS / self.information.sqrt();
        let (low, high) = ((best - reach).max(0.0), (best + reach).min(WHOLLY_GAUSSIAN));
        let fit = |gamma: f64| gamma * (self.score - 0.5 * gamma * self.information);
        let step = (high - low) / STEPS as f64;
        let (mut total, mut squares) = ((1.0 - PRIOR_CHANCE) * (-fit(best)).exp(), 0.0);
        for gamma in (0..STEPS).map(|i| low + (i as f64 + 0.5) * step) {
            let chance = PRIOR_CHANCE * step / WHOLLY_GAUSSIAN * (fit(gamma) - fit(best)).exp();
            (total, squares) = (total + chance, squares + chance * gamma * gamma);
        }
        self.slope.powi(2)
            * if total > 0.0 {
                squares / total
            } else {
                best * best
            }
    }
}

impl std::iter::Sum for GaussianEvidence {
    fn sum<I: Iterator<Item = Self>>(each: I) -> Self {
        each.fold(Self::default(), |sum, one| Self {
            score: sum.score + one.score,
            information: sum.information + one.information,
            slope: sum.slope + one.slope,
        })
    }
}
