//! The few kernels that a backend supplies.
//!
//! Factorisations get a [`Packed`] matrix that is finite and not empty, so a backend has no strides
//! and no memory order to get wrong.

#[cfg(not(feature = "lapack"))]
mod faer;
#[cfg(feature = "lapack")]
mod lapack;

use ndarray::{Array2, ArrayView2, ShapeBuilder};
use num_complex::Complex64;

#[cfg(not(feature = "lapack"))]
use self::faer as chosen;
#[cfg(feature = "lapack")]
use self::lapack as chosen;

pub(crate) use chosen::eigenvalues;

/// A matrix stored column after column, without gaps.
#[derive(Clone, Debug)]
pub struct Packed<T> {
    pub(crate) values: Vec<T>,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
}

impl<T: Copy> Packed<T> {
    pub(crate) fn new(values: Vec<T>, rows: usize, columns: usize) -> Self {
        Self {
            values,
            rows,
            columns,
        }
    }

    pub(crate) fn copy_of(a: ArrayView2<T>) -> Self {
        let mut values = Vec::with_capacity(a.len());
        for column in a.columns() {
            match column.as_slice() {
                Some(column) => values.extend_from_slice(column),
                None => values.extend((0..column.len()).map(|i| column[i])),
            }
        }
        Self::new(values, a.nrows(), a.ncols())
    }

    pub(crate) fn into_array(self) -> Array2<T> {
        Array2::from_shape_vec((self.rows, self.columns).f(), self.values)
            .expect("a packed matrix holds rows × columns values")
    }
}

/// The thin factors `U`, `s` and `Vᴴ`.
type Factors<T> = (Array2<T>, Vec<f64>, Array2<T>);

/// Whether a matrix enters as it is, or as its conjugate transpose.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Plain,
    Adjoint,
}

/// The backend's kernels for one element type. It cannot be named outside the crate, which seals
/// [`Scalar`](crate::Scalar) and keeps the backend's own traits out of its bounds.
pub trait Kernels: Sized {
    #[doc(hidden)]
    fn svd_kernel(a: Packed<Self>) -> Option<Factors<Self>>;
    /// Ascending eigenvalues and their vectors, from the lower triangle.
    #[doc(hidden)]
    fn eigh_kernel(a: Packed<Self>) -> Option<(Vec<f64>, Packed<Self>)>;
    /// Replaces the lower triangle with its Cholesky factor.
    #[doc(hidden)]
    fn cholesky_kernel(a: &mut Packed<Self>) -> Option<()>;
    /// Replaces `b` with `L⁻¹B` or `L⁻ᴴB`, for the lower triangle of `l`.
    #[doc(hidden)]
    fn triangular_kernel(l: &Packed<Self>, form: Form, b: &mut Packed<Self>);
    /// `AB` or `AᴴB`, in row-major order.
    #[doc(hidden)]
    fn product_kernel(a: ArrayView2<Self>, form: Form, b: ArrayView2<Self>) -> Array2<Self>;
}

macro_rules! forward_kernels {
    ($scalar:ty) => {
        impl Kernels for $scalar {
            fn svd_kernel(a: Packed<Self>) -> Option<Factors<Self>> {
                chosen::svd(a)
            }
            fn eigh_kernel(a: Packed<Self>) -> Option<(Vec<f64>, Packed<Self>)> {
                chosen::eigh(a)
            }
            fn cholesky_kernel(a: &mut Packed<Self>) -> Option<()> {
                chosen::cholesky(a)
            }
            fn triangular_kernel(l: &Packed<Self>, form: Form, b: &mut Packed<Self>) {
                chosen::solve_triangular(l, form, b)
            }
            fn product_kernel(
                a: ArrayView2<Self>,
                form: Form,
                b: ArrayView2<Self>,
            ) -> Array2<Self> {
                chosen::product(a, form, b)
            }
        }
    };
}

forward_kernels!(f64);
forward_kernels!(Complex64);
