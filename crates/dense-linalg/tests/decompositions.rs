//! Singular values and eigenvalues, judged by their residuals.

mod common;

use common::{Element, TOLERANCE, adjoint, assert_close, diagonal, layouts, random};
use dense_linalg::{Cholesky, Error, LinearOperator, Svd, eigenvalues, eigh, partial_svd, svd};
use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1, s};
use num_complex::Complex64;

common::real_and_complex!(
    svd_rebuilds_the_matrix,
    svd_copes_with_low_rank_and_extreme_scale,
    eigh_rebuilds_the_matrix_from_its_lower_triangle,
    eigenvalues_survive_a_similarity,
    partial_svd_finds_the_largest_triplets,
    partial_svd_copes_with_low_rank_and_repeated_values,
    bad_input_is_an_error,
);

struct Dense<T>(Array2<T>);

impl<T: Element> LinearOperator<T> for Dense<T> {
    fn shape(&self) -> (usize, usize) {
        self.0.dim()
    }
    fn apply(&mut self, x: &[T], y: &mut [T]) {
        ArrayViewMut1::from(y).assign(&self.0.dot(&ArrayView1::from(x)));
    }
    fn apply_adjoint(&mut self, x: &[T], y: &mut [T]) {
        ArrayViewMut1::from(y).assign(&adjoint(&self.0).dot(&ArrayView1::from(x)));
    }
}

fn assert_orthonormal<T: Element>(svd: &Svd<T>) {
    let identity = Array2::eye(svd.s.len());
    assert_close(&adjoint(&svd.u).dot(&svd.u), &identity, TOLERANCE);
    assert_close(&svd.vh.dot(&adjoint(&svd.vh)), &identity, TOLERANCE);
    assert!(svd.s.iter().is_sorted_by(|a, b| a >= b));
}

fn assert_rebuilds<T: Element>(svd: &Svd<T>, a: &Array2<T>) {
    assert_orthonormal(svd);
    assert_close(&svd.u.dot(&diagonal(&svd.s)).dot(&svd.vh), a, TOLERANCE);
}

fn svd_rebuilds_the_matrix<T: Element>() {
    for (m, n) in [
        (0, 3),
        (1, 1),
        (1, 4),
        (5, 1),
        (7, 7),
        (40, 9),
        (9, 40),
        (170, 150),
    ] {
        for a in layouts(&random::<T>(m, n)) {
            let factors = svd(a.view()).unwrap();
            assert_eq!(factors.s.len(), m.min(n));
            assert_rebuilds(&factors, &a);
        }
    }
}

fn svd_copes_with_low_rank_and_extreme_scale<T: Element>() {
    for n in [12, 160] {
        let low_rank = random::<T>(n + 5, 3).dot(&random(3, n));
        for scale in [0.0, 1e-200, 1.0, 1e200] {
            let a = low_rank.mapv(|x| x * scale);
            let factors = svd(a.view()).unwrap();
            assert_rebuilds(&factors, &a);
            assert!(factors.s[3] <= TOLERANCE * factors.s[0]);
        }
    }
}

fn eigh_rebuilds_the_matrix_from_its_lower_triangle<T: Element>() {
    for (n, rank) in [(0, 0), (1, 1), (2, 2), (9, 9), (150, 150), (150, 4), (5, 0)] {
        let half = random::<T>(n, rank);
        let a = half.dot(&adjoint(&half));
        let lower = Array2::from_shape_fn((n, n), |(i, j)| a[(i, j)] * f64::from(j <= i));
        for lower in layouts(&lower) {
            let eigen = eigh(lower.view()).unwrap();
            let (v, vh) = (&eigen.vectors, adjoint(&eigen.vectors));
            assert!(eigen.values.iter().is_sorted());
            assert_close(&vh.dot(v), &Array2::eye(n), TOLERANCE);
            assert_close(&v.dot(&diagonal(&eigen.values)).dot(&vh), &a, TOLERANCE);
        }
    }
}

fn assert_same_set(got: &Array1<Complex64>, want: impl ExactSizeIterator<Item = Complex64>) {
    assert_eq!(got.len(), want.len());
    for want in want {
        // The eigenvectors are far from parallel, so the values lose few digits.
        assert!(got.iter().any(|z| (z - want).norm() < 1e-10), "{want}");
    }
}

fn eigenvalues_survive_a_similarity<T: Element>() {
    for n in [1, 2, 6, 100] {
        let values = random::<T>(n, 1).column(0).to_owned();
        let half = random::<T>(n, 2 * n);
        let basis = half.dot(&adjoint(&half));
        let a = Cholesky::new(basis.view())
            .unwrap()
            .solve_matrix(Array2::from_diag(&values).dot(&basis).view());
        for a in layouts(&a) {
            let want = values.iter().map(|x| Complex64::new(x.re(), x.im()));
            assert_same_set(&eigenvalues(a.view()).unwrap(), want);
        }
    }
}

#[test]
fn eigenvalues_of_a_cyclic_shift_are_the_roots_of_unity() {
    // Ordinary QR shifts make no progress on this matrix.
    for n in [2, 3, 8, 90] {
        let a = Array2::from_shape_fn((n, n), |(i, j)| f64::from(i == (j + 1) % n));
        let want = (0..n).map(|k| Complex64::cis(std::f64::consts::TAU * k as f64 / n as f64));
        assert_same_set(&eigenvalues(a.view()).unwrap(), want);
    }
}

#[test]
fn eigenvalues_of_a_zero_matrix_are_zero() {
    let values = eigenvalues(Array2::<f64>::zeros((4, 4)).view()).unwrap();
    assert_eq!(values, Array1::zeros(4));
}

fn partial_svd_finds_the_largest_triplets<T: Element>() {
    for (m, n, rank) in [
        (200, 120, 6),
        (120, 200, 6),
        (9, 5, 5),
        (5, 9, 20),
        (1, 1, 1),
    ] {
        let a = random::<T>(m, n);
        let part = partial_svd(&mut Dense(a.clone()), rank).unwrap();
        let whole = svd(a.view()).unwrap();
        let rank = rank.min(m).min(n);
        assert_orthonormal(&part);
        let s = diagonal::<T>(&part.s);
        let largest = whole.s.slice(s![..rank]).to_owned();
        assert_close(&s, &diagonal(&largest), TOLERANCE);
        // The promised residual, with room for the change of norm.
        assert_close(&a.dot(&adjoint(&part.vh)), &part.u.dot(&s), 1e-8);
        assert_close(&adjoint(&part.u).dot(&a), &s.dot(&part.vh), 1e-8);
        assert_eq!(part.u, partial_svd(&mut Dense(a), rank).unwrap().u);
    }
}

fn partial_svd_copes_with_low_rank_and_repeated_values<T: Element>() {
    let vectors = svd(random::<T>(90, 70).view()).unwrap();
    let (u, vh) = (vectors.u.slice(s![.., ..5]), vectors.vh.slice(s![..5, ..]));
    for values in [
        [5.0, 4.0, 1.0, 1e-4, 1e-8],
        [2.0; 5],
        [3.0, 3.0, 1.0, 1.0, 0.0],
        [0.0; 5],
    ] {
        for scale in [1e-200, 1.0, 1e200] {
            let a = u.dot(&diagonal(&(ndarray::arr1(&values) * scale))).dot(&vh);
            for rank in [5, 12] {
                assert_rebuilds(&partial_svd(&mut Dense(a.clone()), rank).unwrap(), &a);
            }
        }
    }
}

fn bad_input_is_an_error<T: Element>() {
    for bad in [f64::NAN, f64::INFINITY] {
        let mut a = random::<T>(4, 4);
        a[(2, 1)] = bad.into();
        let error = Some(Error::NonFinite { row: 2, column: 1 });
        assert_eq!(svd(a.view()).err(), error);
        assert_eq!(eigh(a.view()).err(), error);
        assert_eq!(eigenvalues(a.view()).err(), error);
        assert_eq!(
            partial_svd(&mut Dense(a), 2).err(),
            Some(Error::NonFiniteProduct)
        );
    }
    let wide = random::<T>(2, 3);
    let error = Some(Error::NotSquare {
        rows: 2,
        columns: 3,
    });
    assert_eq!(eigh(wide.view()).err(), error);
    assert_eq!(eigenvalues(wide.view()).err(), error);
}
