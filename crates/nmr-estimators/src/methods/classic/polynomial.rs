//! Prediction polynomials and their roots.
//!
//! Low degrees use the eigenvalues of the companion matrix, at a cost of `M³`. High degrees use the
//! Aberth-Ehrlich iteration, at `M²` a sweep. It needs few sweeps here, since a prediction polynomial
//! spreads its roots evenly near the unit circle, which is where the iteration starts.

use std::f64::consts::TAU;

use dense_linalg::eigenvalues;
use evo_core::Monitor;
use ndarray::Array2;
use num_complex::Complex64;

use crate::error::{Error, check_cancelled};

const LARGEST_COMPANION: usize = 32;
const MOST_SWEEPS: usize = 200;

/// `Σ p[j]·zʲ`, of degree one or more, whose highest coefficient is one.
#[derive(Clone, Debug)]
pub(super) struct Polynomial(Vec<Complex64>);

impl Polynomial {
    /// The polynomial with these coefficients, from the constant up, and a one above them.
    pub fn monic(lower: impl IntoIterator<Item = Complex64>) -> Self {
        Self(lower.into_iter().chain([Complex64::ONE]).collect())
    }

    /// From the constant up.
    pub fn coefficients(&self) -> &[Complex64] {
        &self.0
    }

    /// The Euclidean distance between the coefficients.
    pub fn distance(&self, other: &Self) -> f64 {
        let squares = self.0.iter().zip(&other.0).map(|(a, b)| (a - b).norm_sqr());
        squares.sum::<f64>().sqrt()
    }

    /// The mean of two polynomials of one degree. A root that they share is a root of the mean.
    pub fn mean(&self, other: &Self) -> Self {
        Self(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(a, b)| (a + b) / 2.0)
                .collect(),
        )
    }

    /// The polynomial with each of its `roots` that lies outside the unit circle mirrored inside.
    pub fn mirrored_inside(&self, roots: &[Complex64]) -> Self {
        let mut p = self.0.clone();
        let degree = p.len() - 1;
        for root in roots.iter().filter(|root| root.norm_sqr() > 1.0) {
            // Dividing from the constant up is the stable way round for a large root.
            let (inverse, image) = (root.inv(), mirror(*root));
            let mut previous = Complex64::ZERO;
            for coefficient in &mut p[..degree] {
                let quotient = (previous - *coefficient) * inverse;
                *coefficient = previous - image * quotient;
                previous = quotient;
            }
        }
        Self(p)
    }

    /// The roots, without those that are exactly zero.
    pub fn roots(&self, monitor: &Monitor) -> Result<Vec<Complex64>, Error> {
        let zeros = self.0.iter().take_while(|&&p| p == Complex64::ZERO).count();
        let p = &self.0[zeros..];
        let degree = p.len() - 1;
        if degree > LARGEST_COMPANION
            && let Some(roots) = aberth(p, monitor)
        {
            return Ok(roots);
        }
        check_cancelled(monitor)?;
        let companion = Array2::from_shape_fn((degree, degree), |(i, j)| match i {
            0 => -p[degree - 1 - j],
            _ => f64::from(i == j + 1).into(),
        });
        Ok(eigenvalues(companion.view())?.to_vec())
    }
}

/// The mirror image in the unit circle, `1/z̄`.
pub(super) fn mirror(z: Complex64) -> Complex64 {
    z / z.norm_sqr()
}

/// Newton's method on all roots at once, each repelled by the others. `None` if it does not settle, or is
/// cancelled.
fn aberth(p: &[Complex64], monitor: &Monitor) -> Option<Vec<Complex64>> {
    let degree = p.len() - 1;
    let radius = p[0].norm().powf((degree as f64).recip());
    // The offset keeps the start from being symmetric, which a real polynomial would preserve.
    let start = |k| Complex64::from_polar(radius, TAU * (k as f64 + 0.3) / degree as f64);
    let mut roots: Vec<Complex64> = (0..degree).map(start).collect();
    let mut moving: Vec<usize> = (0..degree).collect();
    for _ in 0..MOST_SWEEPS {
        moving.retain(|&k| {
            if monitor.is_cancelled() {
                return true;
            }
            let z = roots[k];
            let (step, settled) = newton_step(p, z);
            let others = roots[..k].iter().chain(&roots[k + 1..]);
            let repulsion: Complex64 = others.map(|other| (z - other).inv()).sum();
            roots[k] -= step / (1.0 - step * repulsion);
            !settled
        });
        if monitor.is_cancelled() || !roots.iter().all(|z| z.is_finite()) {
            return None;
        }
        if moving.is_empty() {
            return Some(roots);
        }
    }
    None
}

/// `p(z)/p′(z)`, and whether `p(z)` is as small as its rounding error.
fn newton_step(p: &[Complex64], z: Complex64) -> (Complex64, bool) {
    if z.norm_sqr() <= 1.0 {
        let (value, slope, settled) = horner(p.iter().rev(), z);
        (value / slope, settled)
    } else {
        // The reversed polynomial at 1/z has the same roots and cannot overflow.
        let (value, slope, settled) = horner(p.iter(), z.inv());
        let degree = (p.len() - 1) as f64;
        (z * value / (degree * value - slope / z), settled)
    }
}

fn horner<'a>(
    descending: impl Iterator<Item = &'a Complex64>,
    z: Complex64,
) -> (Complex64, Complex64, bool) {
    let (mut value, mut slope, mut error) = (Complex64::ZERO, Complex64::ZERO, 0.0);
    let radius = z.norm();
    for coefficient in descending {
        slope = slope * z + value;
        value = value * z + coefficient;
        error = error * radius + value.l1_norm();
    }
    (value, slope, value.l1_norm() <= 8.0 * f64::EPSILON * error)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `(z − extra)·(z^count − 0.99^count)`, and its roots.
    fn ring(count: usize, extra: Complex64) -> (Polynomial, Vec<Complex64>) {
        let constant = Complex64::from(0.99f64.powi(count as i32));
        let mut lower = vec![Complex64::ZERO; count + 1];
        (lower[0], lower[1], lower[count]) = (extra * constant, -constant, -extra);
        let root = |k| Complex64::from_polar(0.99, TAU * k as f64 / count as f64);
        (
            Polynomial::monic(lower),
            (0..count).map(root).chain([extra]).collect(),
        )
    }

    #[test]
    fn both_root_finders_recover_known_roots() {
        for count in [5, 31, 32, 700] {
            let (p, want) = ring(count, Complex64::new(3.0, -4.0));
            let monitor = &Monitor::default();
            for got in [
                p.roots(monitor).unwrap(),
                aberth(p.coefficients(), monitor).unwrap(),
            ] {
                assert_eq!(got.len(), want.len());
                // The roots are simple and well apart.
                assert!(
                    want.iter()
                        .all(|w| got.iter().any(|z| (z - w).norm() < 1e-11))
                );
            }
        }
    }

    #[test]
    fn mirroring_moves_only_the_roots_outside() {
        let outside = Complex64::new(0.9, 1.2);
        let (p, roots) = ring(300, outside);
        assert!(
            p.mirrored_inside(&roots)
                .distance(&ring(300, mirror(outside)).0)
                < 1e-14
        );
    }
}
