//! The backend on the system's OpenBLAS.
//!
//! It uses ndarray-linalg's slice-level `Lapack` trait, always in column-major order: on row-major
//! complex input its `eigh` conjugates the vectors.

use std::ffi::c_int;
use std::sync::Once;

use ndarray::{Array2, ArrayView2, linalg::general_mat_mul};
use ndarray_linalg::{Diag, JobSvd, Lapack, MatrixLayout, UPLO};
use num_complex::Complex64;

use super::{Factors, Form, Packed};

/// Callers run one decomposition per thread. OpenBLAS's own threads would fight those for the cores,
/// and make the rounding depend on how many there are.
#[allow(unsafe_code)]
fn hold_to_one_thread() {
    // This also links LAPACK and BLAS. ndarray-linalg's own feature for that builds a whole HTTPS client.
    // SAFETY: this is the signature in OpenBLAS's cblas.h, and the function accepts any count.
    #[link(name = "openblas")]
    unsafe extern "C" {
        safe fn openblas_set_num_threads(count: c_int);
    }
    static ONCE: Once = Once::new();
    ONCE.call_once(|| openblas_set_num_threads(1));
}

fn layout<T>(a: &Packed<T>) -> MatrixLayout {
    let index = |size| i32::try_from(size).expect("LAPACK counts rows and columns in 32 bits");
    MatrixLayout::F {
        col: index(a.columns),
        lda: index(a.rows),
    }
}

pub(super) fn svd<T: Lapack<Real = f64>>(mut a: Packed<T>) -> Option<Factors<T>> {
    hold_to_one_thread();
    // Divide and conquer is several times faster than the plain driver.
    let factors = T::svddc(layout(&a), JobSvd::Some, &mut a.values).ok()?;
    let k = factors.s.len();
    let u = Packed::new(factors.u?, a.rows, k);
    let vh = Packed::new(factors.vt?, k, a.columns);
    Some((u.into_array(), factors.s, vh.into_array()))
}

pub(super) fn eigh<T: Lapack<Real = f64>>(mut a: Packed<T>) -> Option<(Vec<f64>, Packed<T>)> {
    hold_to_one_thread();
    let values = T::eigh(true, layout(&a), UPLO::Lower, &mut a.values).ok()?;
    Some((values, a))
}

pub(crate) fn eigenvalues(mut a: Packed<Complex64>) -> Option<Vec<Complex64>> {
    hold_to_one_thread();
    let (values, _) = Complex64::eig(false, layout(&a), &mut a.values).ok()?;
    Some(values)
}

pub(super) fn cholesky<T: Lapack>(a: &mut Packed<T>) -> Option<()> {
    hold_to_one_thread();
    T::cholesky(layout(a), UPLO::Lower, &mut a.values).ok()
}

pub(super) fn solve_triangular<T: Lapack>(l: &Packed<T>, form: Form, b: &mut Packed<T>) {
    hold_to_one_thread();
    let n = l.rows;
    let adjoint: Vec<T>;
    let (triangle, values) = match form {
        Form::Plain => (UPLO::Lower, &l.values),
        Form::Adjoint => {
            adjoint = (0..n)
                .flat_map(|row| l.values[row..].iter().step_by(n).map(|x| x.conj()))
                .collect();
            (UPLO::Upper, &adjoint)
        }
    };
    let shape = layout(b);
    T::solve_triangular(
        layout(l),
        shape,
        triangle,
        Diag::NonUnit,
        values,
        &mut b.values,
    )
    .expect("a Cholesky factor has no zero on its diagonal");
}

pub(super) fn product<T: Lapack>(a: ArrayView2<T>, form: Form, b: ArrayView2<T>) -> Array2<T> {
    hold_to_one_thread();
    let plain = |a: ArrayView2<T>, b: ArrayView2<T>| {
        let mut out = Array2::zeros((a.nrows(), b.ncols()));
        general_mat_mul(T::one(), &a, &b, T::zero(), &mut out);
        out
    };
    // ndarray cannot ask BLAS to conjugate, so the smaller factor is copied: AᴴB = conj(Aᵀ·conj(B)).
    match form {
        Form::Plain => plain(a, b),
        Form::Adjoint if a.len() <= b.len() => plain(a.mapv(|x| x.conj()).t(), b),
        Form::Adjoint => plain(a.t(), b.mapv(|x| x.conj()).view()).mapv_into(|x| x.conj()),
    }
}
