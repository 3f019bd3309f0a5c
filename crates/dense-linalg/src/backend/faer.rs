//! The pure-Rust backend.
//!
//! It calls faer's low-level routines, which take the parallelism as an argument: the convenient
//! ones read a global setting that another crate in the program could change.

use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::matmul::matmul_with_conj;
use faer::linalg::svd::{ComputeSvdVectors, svd_scratch};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::traits::ComplexField;
use faer::{Accum, Conj, MatMut, MatRef, Par};
use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

use super::{Factors, Form, Packed};
use crate::scalar::Scalar;

impl<T: Scalar> Packed<T> {
    fn zeros(rows: usize, columns: usize) -> Self {
        Self::new(vec![T::zero(); rows * columns], rows, columns)
    }

    fn mat(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.columns)
    }

    fn mat_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_column_major_slice_mut(&mut self.values, self.rows, self.columns)
    }
}

fn real_parts<T: Scalar>(values: &[T]) -> Vec<f64> {
    values.iter().map(|x| x.re()).collect()
}

pub(super) fn svd<T: Scalar + ComplexField>(a: Packed<T>) -> Option<Factors<T>> {
    let (m, n) = (a.rows, a.columns);
    let k = m.min(n);
    let (mut u, mut v) = (Packed::zeros(m, k), Packed::zeros(n, k));
    let mut s = vec![T::zero(); k];
    let thin = ComputeSvdVectors::Thin;
    let scratch = svd_scratch::<T>(m, n, thin, thin, Par::Seq, Default::default());
    faer::linalg::svd::svd(
        a.mat(),
        DiagMut::from_slice_mut(&mut s),
        Some(u.mat_mut()),
        Some(v.mat_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    let vh = v.into_array().reversed_axes().mapv_into(|x| x.conj());
    Some((u.into_array(), real_parts(&s), vh))
}

pub(super) fn eigh<T: Scalar + ComplexField>(a: Packed<T>) -> Option<(Vec<f64>, Packed<T>)> {
    let n = a.rows;
    let mut vectors = Packed::zeros(n, n);
    let mut values = vec![T::zero(); n];
    let wanted = ComputeEigenvectors::Yes;
    let scratch = evd::self_adjoint_evd_scratch::<T>(n, wanted, Par::Seq, Default::default());
    evd::self_adjoint_evd(
        a.mat(),
        DiagMut::from_slice_mut(&mut values),
        Some(vectors.mat_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    Some((real_parts(&values), vectors))
}

pub(crate) fn eigenvalues(a: Packed<Complex64>) -> Option<Vec<Complex64>> {
    let mut values = vec![Complex64::ZERO; a.rows];
    let no = ComputeEigenvectors::No;
    let scratch = evd::evd_scratch::<Complex64>(a.rows, no, no, Par::Seq, Default::default());
    evd::evd_cplx(
        a.mat(),
        DiagMut::from_slice_mut(&mut values),
        None,
        None,
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    Some(values)
}

pub(super) fn cholesky<T: Scalar + ComplexField>(a: &mut Packed<T>) -> Option<()> {
    let scratch = cholesky_in_place_scratch::<T>(a.rows, Par::Seq, Default::default());
    cholesky_in_place(
        a.mat_mut(),
        Default::default(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()
    .map(drop)
}

pub(super) fn solve_triangular<T: Scalar + ComplexField>(
    l: &Packed<T>,
    form: Form,
    b: &mut Packed<T>,
) {
    match form {
        Form::Plain => solve_lower_triangular_in_place(l.mat(), b.mat_mut(), Par::Seq),
        Form::Adjoint => solve_upper_triangular_in_place(l.mat().adjoint(), b.mat_mut(), Par::Seq),
    }
}

/// Lends `a` to faer, copying it only if it has gaps or runs backwards.
fn with_mat<T: Scalar, R>(a: ArrayView2<T>, run: impl FnOnce(MatRef<T>) -> R) -> R {
    let (m, n) = a.dim();
    if let Some(values) = a.as_slice() {
        run(MatRef::from_row_major_slice(values, m, n))
    } else if let Some(values) = a.t().as_slice() {
        run(MatRef::from_column_major_slice(values, m, n))
    } else {
        run(Packed::copy_of(a).mat())
    }
}

pub(super) fn product<T: Scalar + ComplexField>(
    a: ArrayView2<T>,
    form: Form,
    b: ArrayView2<T>,
) -> Array2<T> {
    let (a, conj) = match form {
        Form::Plain => (a, Conj::No),
        Form::Adjoint => (a.reversed_axes(), Conj::Yes),
    };
    let mut transposed = Packed::zeros(b.ncols(), a.nrows());
    with_mat(a, |a| {
        with_mat(b, |b| {
            let out = transposed.mat_mut().transpose_mut();
            matmul_with_conj(
                out,
                Accum::Replace,
                a,
                conj,
                b,
                Conj::No,
                T::one(),
                Par::Seq,
            );
        });
    });
    transposed.into_array().reversed_axes()
}
