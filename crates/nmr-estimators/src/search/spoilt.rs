//! How many first points the receiver has spoilt.
//!
//! A wrong line shape leaves its greatest residual at the start of a FID too, and leaving that out would let
//! the lines invent their tails. But such a misfit is smooth and turns with the lines, whereas spoilt points
//! show across the spectrum, also where there is no signal. So the residual is taken for a random process
//! with a band around each line, and a point is spoilt if the later ones do not predict it.

use dense_linalg::Cholesky;
use ndarray::{Array1, Array2};
use num_complex::Complex64;

use crate::model::pole::Term;

/// The χ² that a point must bring to be left out: noise gives it for one point in 400.
pub(crate) const POINT_COST: f64 = 12.0;
/// How wrong a line may be, as a share of it. A Lorentzian in place of a Gaussian is off by about this much.
const MISFIT: f64 = 0.3;
/// That misfit spreads over a line's own width, and less of it over each of these widths in radians per
/// point, as the line's wings do.
const WINGS: [f64; 3] = [0.004, 0.016, 0.064];
/// A point may be off by this share of what the signal has lost by then: leaving it out would risk more.
const WORTH_LOSS: f64 = 0.1;
/// This many points beyond those in question predict them.
pub(crate) const WITNESSES: usize = 24;

/// The number of spoilt points, up to `most`, in the `residual` that `terms` leave of a FID whose first point
/// is at `dead_time`, with noise of `variance` per channel.
pub(crate) fn count(
    residual: &[Complex64],
    terms: &[Term],
    dead_time: f64,
    variance: f64,
    most: usize,
) -> usize {
    let size = (most + WITNESSES).min(residual.len());
    // Backwards in time, so that the factor predicts each point from the later ones.
    let tolerance = |i: usize| {
        let lost = |term: &Term| {
            let damping = term.pole.damping.max(0.0);
            -term.amplitude.norm() * (-damping * (size - 1 - i) as f64).exp_m1()
        };
        let allowed = WORTH_LOSS * terms.iter().map(lost).sum::<f64>();
        Complex64::from(2.0 * variance + allowed * allowed)
    };
    let mut covariance = Array2::from_diag(&Array1::from_shape_fn(size, tolerance));
    for Term {
        pole, amplitude, ..
    } in terms
    {
        let damping = pole.damping.max(0.0);
        let level = |i: usize| {
            MISFIT * amplitude.norm() * (-damping * (dead_time + (size - 1 - i) as f64)).exp()
        };
        let correlation = |lag: f64| {
            let band = |width: f64| (damping / width).powi(2) * (-(width * lag).powi(2)).exp();
            let wings = WINGS.into_iter().filter(|&width| width > damping);
            Complex64::cis(-pole.omega * lag)
                * ((-(damping * lag).powi(2)).exp() + wings.map(band).sum::<f64>())
        };
        let levels: Vec<f64> = (0..size).map(level).collect();
        let correlations: Vec<Complex64> = (0..size).map(|lag| correlation(lag as f64)).collect();
        for i in 0..size {
            for j in 0..=i {
                covariance[[i, j]] += levels[i] * levels[j] * correlations[i - j];
            }
        }
    }
    let Ok(factor) = Cholesky::new(covariance.view()) else {
        return most;
    };
    let backwards = Array2::from_shape_fn((size, 1), |(i, _)| residual[size - 1 - i]);
    let surprises = factor.solve_lower(backwards.view());
    let (mut best, mut gain) = ((0, 0.0), 0.0);
    for (n, surprise) in surprises.column(0).iter().rev().take(most).enumerate() {
        gain += 2.0 * surprise.norm_sqr() - POINT_COST;
        if gain > best.1 {
            best = (n + 1, gain);
        }
    }
    best.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::pole::Pole;

    #[test]
    fn a_wrong_shape_is_not_spoilt_but_a_smaller_glitch_is() {
        let line = Term {
            amplitude: Complex64::ONE,
            ..Term::free(Pole::new(0.02, 0.7))
        };
        let misfit =
            |t: f64| Complex64::cis(0.7 * t) * (0.8 * (-3e-4 * t * t).exp() - (-0.02 * t).exp());
        let mut residual: Vec<Complex64> = (0..100).map(|n| misfit(f64::from(n))).collect();
        assert_eq!(count(&residual, &[line], 0.0, 1e-8, 32), 0);
        residual[2] += 0.1;
        assert_eq!(count(&residual, &[line], 0.0, 1e-8, 32), 3);
    }
}
