//! Singular values and eigenvalues of dense matrices.
//!
//! Each matrix is brought to unit size by a power of two first. That is exact, and keeps a backend's
//! absolute thresholds and squared entries from depending on the caller's units.

use ndarray::{Array1, Array2, ArrayView2};
use num_complex::Complex64;

use crate::backend::{self, Packed};
use crate::error::{Error, require_finite, require_square};
use crate::scalar::{Scalar, largest_part};

/// Singular triplets: `A = U·diag(s)·Vᴴ` when all are present.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Svd<T> {
    /// The left singular vectors, as orthonormal columns.
    pub u: Array2<T>,
    /// The singular values, largest first.
    pub s: Array1<f64>,
    /// The conjugated right singular vectors, as orthonormal rows.
    pub vh: Array2<T>,
}

impl<T: Scalar> Svd<T> {
    pub(crate) fn empty(rows: usize, columns: usize) -> Self {
        Self {
            u: Array2::zeros((rows, 0)),
            s: Array1::zeros(0),
            vh: Array2::zeros((0, columns)),
        }
    }
}

/// The eigendecomposition `A = V·diag(values)·Vᴴ` of a Hermitian matrix.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigh<T> {
    /// The eigenvalues, smallest first.
    pub values: Array1<f64>,
    /// The eigenvectors, as orthonormal columns.
    pub vectors: Array2<T>,
}

/// The thin singular value decomposition: `min(rows, columns)` triplets.
///
/// # Errors
/// If an entry is not finite, or the iteration does not converge.
pub fn svd<T: Scalar>(a: ArrayView2<T>) -> Result<Svd<T>, Error> {
    if a.is_empty() {
        return Ok(Svd::empty(a.nrows(), a.ncols()));
    }
    let (packed, unit) = normalised(a)?;
    let (u, s, vh) = T::svd_kernel(packed).ok_or(Error::NoConvergence)?;
    let s = restored(s, unit)?;
    Ok(Svd { u, s, vh })
}

/// The eigenvalues and eigenvectors of a Hermitian matrix, given by its lower triangle.
///
/// # Errors
/// If the matrix is not square, an entry is not finite, or the iteration does not converge.
pub fn eigh<T: Scalar>(a: ArrayView2<T>) -> Result<Eigh<T>, Error> {
    let n = require_square(&a)?;
    require_finite(a)?;
    if n == 0 {
        return Ok(Eigh {
            values: Array1::zeros(0),
            vectors: Array2::zeros((0, 0)),
        });
    }
    let hermitian = Array2::from_shape_fn((n, n), |(i, j)| match i.cmp(&j) {
        std::cmp::Ordering::Less => a[(j, i)].conj(),
        std::cmp::Ordering::Equal => a[(i, i)].re().into(),
        std::cmp::Ordering::Greater => a[(i, j)],
    });
    let (packed, unit) = normalised(hermitian.view())?;
    let (values, vectors) = T::eigh_kernel(packed).ok_or(Error::NoConvergence)?;
    Ok(Eigh {
        values: restored(values, unit)?,
        vectors: vectors.into_array(),
    })
}

/// The eigenvalues of a general square matrix, in no particular order.
///
/// # Errors
/// If the matrix is not square, an entry is not finite, or the iteration does not converge.
pub fn eigenvalues<T: Scalar>(a: ArrayView2<T>) -> Result<Array1<Complex64>, Error> {
    if require_square(&a)? == 0 {
        return Ok(Array1::zeros(0));
    }
    let (packed, unit) = normalised(a.mapv(|x| Complex64::new(x.re(), x.im())).view())?;
    restored(
        backend::eigenvalues(packed).ok_or(Error::NoConvergence)?,
        unit,
    )
}

/// A copy of `a` whose largest entry is near one, and the unit that it is expressed in.
fn normalised<T: Scalar>(a: ArrayView2<T>) -> Result<(Packed<T>, f64), Error> {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    require_finite(a)?;
    let largest = a.fold(f64::MIN_POSITIVE, |most, &x| most.max(largest_part(x)));
    let unit = f64::from_bits(largest.to_bits() & EXPONENT_BITS);
    let mut packed = Packed::copy_of(a);
    let factor = unit.recip();
    packed.values.iter_mut().for_each(|x| *x = *x * factor);
    Ok((packed, unit))
}

fn restored<T: Scalar>(values: Vec<T>, unit: f64) -> Result<Array1<T>, Error> {
    if values.iter().all(|x| x.is_finite()) {
        Ok(values.into_iter().map(|x| x * unit).collect())
    } else {
        Err(Error::NoConvergence)
    }
}
