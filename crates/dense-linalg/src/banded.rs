//! The Cholesky factorisation of a banded matrix.
//!
//! With `w` diagonals below the main one, the factor has the same band: `n·(w + 1)` numbers. A general
//! band takes `n·w²/2` multiplications. A Toeplitz band takes `2·n·w` by Schur's algorithm, which gets
//! each column from the last by one hyperbolic rotation.

use std::slice::ChunksExact;

use multiversion::multiversion;
use ndarray::{ArrayView1, ArrayView2};

use crate::error::{Error, require_finite};
use crate::scalar::{Scalar, abs_squared, dot, subtract_multiple};

/// The factorisation `A = L·Lᴴ` of a banded Hermitian positive definite matrix.
///
/// ```
/// use dense_linalg::BandedCholesky;
/// use ndarray::array;
///
/// // Second differences: 2 on the diagonal and −1 beside it.
/// let factor = BandedCholesky::toeplitz(array![2.0, -1.0].view(), 3)?;
/// let mut x: [f64; 3] = [1.0, 0.0, 1.0];
/// factor.solve_lower_in_place(&mut x);
/// factor.solve_upper_in_place(&mut x);
/// assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-14));
/// # Ok::<(), dense_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BandedCholesky<T> {
    /// Each column of `L` from its diagonal down, `height` entries long.
    columns: Vec<T>,
    height: usize,
}

impl<T: Scalar> BandedCholesky<T> {
    /// Factorises the matrix with `A[j + d, j] = bands[d, j]`: row 0 is the main diagonal, row 1 the
    /// one below it. Entries that would lie below the matrix have no effect.
    ///
    /// # Errors
    /// If an entry is not finite, or the matrix is not positive definite.
    pub fn new(bands: ArrayView2<T>) -> Result<Self, Error> {
        require_finite(bands)?;
        let (height, n) = bands.dim();
        if height == 0 {
            return Err(Error::NotPositiveDefinite);
        }
        let mut columns: Vec<T> = bands.t().iter().copied().collect();
        for j in 0..n {
            let (column, later) = columns[j * height..].split_at_mut(height);
            let pivot = positive_root(column[0].re())?;
            column.iter_mut().for_each(|x| *x = *x / pivot);
            for (d, target) in (1..height).zip(later.chunks_exact_mut(height)) {
                subtract_multiple(target, column[d].conj(), &column[d..]);
            }
        }
        Ok(Self { columns, height })
    }

    /// Factorises the `size × size` matrix with `A[j + d, j] = band[d]` in every column `j`.
    ///
    /// # Errors
    /// If an entry is not finite, or the matrix is not positive definite.
    pub fn toeplitz(band: ArrayView1<T>, size: usize) -> Result<Self, Error> {
        require_finite(band.insert_axis(ndarray::Axis(1)))?;
        let root = positive_root(band.first().map_or(0.0, |x| x.re()))?;
        let used = band.iter().rposition(|x| !x.is_zero()).unwrap_or(0) + 1;
        let height = used.min(size.max(1));
        // What remains to be factorised, less its own shift along the diagonal, is u·uᴴ − v·vᴴ.
        let mut u: Vec<T> = band.iter().take(height).map(|&x| x / root).collect();
        let mut v = u.clone();
        v.push(T::zero());
        let mut columns = Vec::with_capacity(size * height);
        for j in 0..size {
            if j > 0 {
                let reflection = v[1] / u[0].re();
                // The columns converge; rotating on would only drive `v` into slow subnormal numbers.
                if v[1..].iter().any(|x| x.l1_norm() > 1e-20 * root) {
                    let cosine = positive_root(1.0 - abs_squared(reflection))?;
                    let secant = cosine.recip();
                    // Updating `v` from the new `u` is the form of the rotation that is stable.
                    for d in 0..height {
                        u[d] = (u[d] - reflection.conj() * v[d + 1]) * secant;
                        v[d] = v[d + 1] * cosine - reflection * u[d];
                    }
                }
            }
            columns.extend_from_slice(&u);
        }
        Ok(Self { columns, height })
    }

    /// Replaces `x` with `L⁻¹x`.
    ///
    /// # Panics
    /// If `x` is not as long as the matrix is wide.
    pub fn solve_lower_in_place(&self, x: &mut [T]) {
        substitute_forward(self.columns_for(x.len()), x);
    }

    /// Replaces `x` with `L⁻ᴴx`.
    ///
    /// # Panics
    /// If `x` is not as long as the matrix is wide.
    pub fn solve_upper_in_place(&self, x: &mut [T]) {
        substitute_backward(self.columns_for(x.len()), x);
    }

    fn columns_for(&self, length: usize) -> ChunksExact<'_, T> {
        let columns = self.columns.chunks_exact(self.height);
        assert_eq!(length, columns.len(), "the vector has the wrong length");
        columns
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn substitute_forward<T: Scalar>(columns: ChunksExact<'_, T>, x: &mut [T]) {
    for (j, column) in columns.enumerate() {
        let value = x[j] * column[0].re().recip();
        x[j] = value;
        subtract_multiple(&mut x[j + 1..], value, &column[1..]);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn substitute_backward<T: Scalar>(columns: ChunksExact<'_, T>, x: &mut [T]) {
    for (j, column) in columns.enumerate().rev() {
        x[j] = (x[j] - dot(&column[1..], &x[j + 1..])) * column[0].re().recip();
    }
}

fn positive_root(pivot: f64) -> Result<f64, Error> {
    if pivot > 0.0 {
        Ok(pivot.sqrt())
    } else {
        Err(Error::NotPositiveDefinite)
    }
}
