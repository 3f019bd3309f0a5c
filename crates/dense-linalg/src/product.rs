//! Matrix products on the backend's kernels.

use ndarray::{Array2, ArrayView2};

use crate::backend::Form;
use crate::scalar::Scalar;

/// `AB`, in row-major order. Entries that are not finite propagate, as in any sum of products.
///
/// # Panics
/// If `a` does not have as many columns as `b` has rows.
pub fn matmul<T: Scalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Array2<T> {
    assert_eq!(a.ncols(), b.nrows(), "the factors' inner sizes differ");
    if a.is_empty() || b.is_empty() {
        return Array2::zeros((a.nrows(), b.ncols()));
    }
    T::product_kernel(a, Form::Plain, b)
}

/// `AᴴB`, in row-major order. Entries that are not finite propagate, as in any sum of products.
///
/// # Panics
/// If `a` does not have as many rows as `b`.
pub fn adjoint_matmul<T: Scalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Array2<T> {
    assert_eq!(a.nrows(), b.nrows(), "the factors' inner sizes differ");
    if a.is_empty() || b.is_empty() {
        return Array2::zeros((a.ncols(), b.ncols()));
    }
    T::product_kernel(a, Form::Adjoint, b)
}
