//! The Hankel matrix with the colour taken out of its prediction errors.
//!
//! The errors `H·p` are the samples filtered by `p`, that is `B·x` for a banded Toeplitz `B`. White noise
//! gives them the covariance `B·Bᴴ = L·Lᴴ`, so the errors of `L⁻¹·H` are white again. Neither that matrix
//! nor an inverse is formed: a product with it is one by FFT and one banded substitution.

use dense_linalg::{BandedCholesky, LinearOperator, partial_svd};
use ndarray::{Array1, Array2};
use num_complex::Complex64;

use super::hankel::{Hankel, truncated};
use super::polynomial::Polynomial;
use crate::error::Error;

/// The factor `L` of `B·Bᴴ`, for `rows` prediction errors.
pub(super) fn error_factor(
    polynomial: &Polynomial,
    rows: usize,
) -> Result<BandedCholesky<Complex64>, Error> {
    let p = polynomial.coefficients();
    let lag = |d: usize| p.iter().zip(&p[d..]).map(|(a, b)| a * b.conj()).sum();
    let band: Array1<Complex64> = Array1::from_shape_fn(p.len(), lag);
    // Roots crowded near the unit circle make the matrix singular in floating point. A ridge then
    // weakens the weights at those frequencies, which costs some efficiency and no consistency.
    let ridges = [0.0, 1e-14, 1e-11, 1e-8];
    Ok(BandedCholesky::toeplitz_with_ridge(
        band.view(),
        rows,
        &ridges,
    )?)
}

/// `L⁻¹·H`.
pub(super) struct Whitened<'a> {
    hankel: &'a mut Hankel,
    factor: &'a BandedCholesky<Complex64>,
    scratch: Vec<Complex64>,
}

impl<'a> Whitened<'a> {
    pub fn new(hankel: &'a mut Hankel, factor: &'a BandedCholesky<Complex64>) -> Self {
        let scratch = vec![Complex64::ZERO; hankel.shape().0];
        Self {
            hankel,
            factor,
            scratch,
        }
    }

    /// The largest right singular vectors, as conjugated rows.
    pub fn signal_space(mut self, rank: usize) -> Result<Array2<Complex64>, Error> {
        Ok(truncated(partial_svd(&mut self, rank)?, rank).vh)
    }

    /// The same, among real vectors only.
    pub fn real_signal_space(self, rank: usize) -> Result<Array2<Complex64>, Error> {
        let (rows, columns) = self.shape();
        let mut real = OnRealVectors {
            matrix: self,
            row: vec![Complex64::ZERO; columns],
            column: vec![Complex64::ZERO; rows],
        };
        let triplets = truncated(partial_svd(&mut real, rank)?, rank);
        Ok(triplets.vh.mapv(Complex64::from))
    }
}

impl LinearOperator<Complex64> for Whitened<'_> {
    fn shape(&self) -> (usize, usize) {
        self.hankel.shape()
    }

    fn is_cancelled(&self) -> bool {
        self.hankel.is_cancelled()
    }

    fn apply(&mut self, x: &[Complex64], y: &mut [Complex64]) {
        self.hankel.apply(x, y);
        self.factor.solve_lower_in_place(y);
    }

    fn apply_adjoint(&mut self, x: &[Complex64], y: &mut [Complex64]) {
        self.scratch.copy_from_slice(x);
        self.factor.solve_upper_in_place(&mut self.scratch);
        self.hankel.apply_adjoint(&self.scratch, y);
    }
}

/// The real matrix that has the real and the imaginary part of each row as two rows.
struct OnRealVectors<'a> {
    matrix: Whitened<'a>,
    row: Vec<Complex64>,
    column: Vec<Complex64>,
}

impl LinearOperator<f64> for OnRealVectors<'_> {
    fn shape(&self) -> (usize, usize) {
        (2 * self.column.len(), self.row.len())
    }

    fn is_cancelled(&self) -> bool {
        self.matrix.is_cancelled()
    }

    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.row.iter_mut().zip(x).for_each(|(z, x)| *z = x.into());
        self.matrix.apply(&self.row, &mut self.column);
        for (parts, z) in y.chunks_exact_mut(2).zip(&self.column) {
            parts.copy_from_slice(&[z.re, z.im]);
        }
    }

    fn apply_adjoint(&mut self, x: &[f64], y: &mut [f64]) {
        for (z, parts) in self.column.iter_mut().zip(x.chunks_exact(2)) {
            *z = Complex64::new(parts[0], parts[1]);
        }
        self.matrix.apply_adjoint(&self.column, &mut self.row);
        y.iter_mut().zip(&self.row).for_each(|(y, z)| *y = z.re);
    }
}
