//! The Cholesky factorisation of a dense matrix.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::backend::{Form, Packed};
use crate::error::{Error, require_finite, require_square};
use crate::product::adjoint_matmul;
use crate::scalar::{Scalar, dot, subtract_multiple};

/// The factorisation `A = L·Lᴴ` of a Hermitian positive definite matrix.
///
/// It costs `n³/3` operations and has no set-up to speak of, so it suits inner loops. Success says
/// only that no pivot was zero or negative: the matrix may still be close to singular.
///
/// ```
/// use dense_linalg::Cholesky;
/// use ndarray::array;
///
/// let factor = Cholesky::new(array![[4.0, 2.0], [2.0, 10.0]].view())?;
/// assert_eq!(factor.solve(array![8.0, 22.0].view()), array![1.0, 2.0]);
/// # Ok::<(), dense_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cholesky<T> {
    /// `L` in the lower triangle. What lies above is never read.
    lower: Packed<T>,
}

impl<T: Scalar> Cholesky<T> {
    /// Factorises a matrix given by its lower triangle.
    ///
    /// # Errors
    /// If the matrix is not square, an entry is not finite, or it is not positive definite.
    pub fn new(a: ArrayView2<T>) -> Result<Self, Error> {
        let n = require_square(&a)?;
        require_finite(a)?;
        let mut lower = Packed::copy_of(a);
        if n > 0 {
            T::cholesky_kernel(&mut lower).ok_or(Error::NotPositiveDefinite)?;
        }
        // An overflow on the way leaves a NaN pivot, which not every backend reports.
        if lower.values.iter().step_by(n + 1).all(|x| x.re() > 0.0) {
            Ok(Self { lower })
        } else {
            Err(Error::NotPositiveDefinite)
        }
    }

    /// `A⁻¹b`.
    ///
    /// # Panics
    /// If `b` is not as long as the matrix is wide.
    pub fn solve(&self, b: ArrayView1<T>) -> Array1<T> {
        let n = self.lower.rows;
        assert_eq!(b.len(), n, "the right-hand side has the wrong length");
        let column = |j: usize| &self.lower.values[j * n + j..(j + 1) * n];
        let mut x = b.to_vec();
        for j in 0..n {
            let (l, value) = (column(j), x[j] / column(j)[0].re());
            x[j] = value;
            subtract_multiple(&mut x[j + 1..], value, &l[1..]);
        }
        for j in (0..n).rev() {
            let l = column(j);
            x[j] = (x[j] - dot(&l[1..], &x[j + 1..])) / l[0].re();
        }
        Array1::from(x)
    }

    /// `A⁻¹B`.
    ///
    /// # Panics
    /// If `b` does not have as many rows as the matrix.
    pub fn solve_matrix(&self, b: ArrayView2<T>) -> Array2<T> {
        self.substitute(b, &[Form::Plain, Form::Adjoint])
    }

    /// `L⁻¹B`, whose Gram matrix is `BᴴA⁻¹B`.
    ///
    /// # Panics
    /// If `b` does not have as many rows as the matrix.
    pub fn solve_lower(&self, b: ArrayView2<T>) -> Array2<T> {
        self.substitute(b, &[Form::Plain])
    }

    /// `A⁻¹`.
    pub fn inverse(&self) -> Array2<T> {
        let half = self.solve_lower(Array2::eye(self.lower.rows).t());
        adjoint_matmul(half.view(), half.view())
    }

    fn substitute(&self, b: ArrayView2<T>, forms: &[Form]) -> Array2<T> {
        let n = self.lower.rows;
        assert_eq!(b.nrows(), n, "the right-hand side has the wrong height");
        let mut x = Packed::copy_of(b);
        if !b.is_empty() {
            for &form in forms {
                T::triangular_kernel(&self.lower, form, &mut x);
            }
        }
        x.into_array()
    }
}
