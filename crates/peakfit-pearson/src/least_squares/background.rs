//! The baseline as the search sees it: a polynomial, perhaps with a falling exponential.

use evo_core::Bound;

/// The logarithm of the exponential's rate, per half of the range. Below, it is a straight line.
pub(crate) const LOG_RATE: Bound = Bound::new(-4.0, 4.0);

/// `Σ cₖ·tᵏ + a·exp(−rate·(t + 1))`, where `t` runs from −1 to 1 between `ends`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Background {
    pub ends: (f64, f64),
    /// The `cₖ`, and then `a` if there is an exponential.
    pub coefficients: Vec<f64>,
    pub log_rate: Option<f64>,
}

impl Background {
    pub fn polynomial(ends: (f64, f64), terms: usize) -> Self {
        Self {
            ends,
            coefficients: vec![0.0; terms],
            log_rate: None,
        }
    }

    pub fn exponential(ends: (f64, f64)) -> Self {
        Self {
            ends,
            coefficients: vec![0.0; 2],
            log_rate: Some(0.5),
        }
    }

    /// The number of terms of the polynomial.
    pub fn terms(&self) -> usize {
        self.coefficients.len() - usize::from(self.log_rate.is_some())
    }

    pub fn parameters(&self) -> usize {
        self.coefficients.len() + usize::from(self.log_rate.is_some())
    }

    fn t(&self, x: f64) -> f64 {
        (2.0 * x - self.ends.0 - self.ends.1) / (self.ends.1 - self.ends.0)
    }

    /// What the exponential takes the power of.
    pub fn exponent(&self, x: f64) -> f64 {
        -self.log_rate.map_or(0.0, f64::exp) * (self.t(x) + 1.0)
    }

    /// Writes what coefficient `k` multiplies, weighted.
    pub fn fill(&self, k: usize, x: &[f64], weights: &[f64], column: &mut [f64]) {
        let rate = self.log_rate.filter(|_| k == self.terms()).map(f64::exp);
        for ((value, &x), weight) in column.iter_mut().zip(x).zip(weights) {
            let t = self.t(x);
            *value =
                weight * rate.map_or_else(|| t.powi(k as i32), |rate| (-rate * (t + 1.0)).exp());
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        let (polynomial, amplitude) = self.coefficients.split_at(self.terms());
        let exponential = amplitude
            .first()
            .map_or(0.0, |a| a * self.exponent(x).exp());
        polynomial
            .iter()
            .rev()
            .fold(0.0, |sum, c| sum * self.t(x) + c)
            + exponential
    }
}
