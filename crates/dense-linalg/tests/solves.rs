//! Products, linear systems and covariances, judged by their residuals.

mod common;

use common::{Element, TOLERANCE, adjoint, assert_close, diagonal, layouts, random};
use dense_linalg::{BandedCholesky, Cholesky, Error, adjoint_matmul, covariance, lstsq, matmul};
use ndarray::{Array1, Array2, Axis, array, concatenate, s};

common::real_and_complex!(
    products_match_their_definition,
    cholesky_solves_and_inverts,
    banded_factors_match_the_dense_one,
    lstsq_leaves_a_residual_orthogonal_to_the_columns,
    lstsq_shares_a_coefficient_between_repeated_columns,
    bad_input_is_an_error,
);

fn products_match_their_definition<T: Element>() {
    for (m, k, n) in [
        (2, 0, 3),
        (1, 1, 1),
        (1, 6, 1),
        (9, 4, 1),
        (1, 4, 9),
        (33, 50, 21),
        (8, 9, 30),
    ] {
        let (a, b) = (random::<T>(m, k), random::<T>(k, n));
        let want = Array2::from_shape_fn((m, n), |(i, j)| (&a.row(i) * &b.column(j)).sum());
        for b in layouts(&b) {
            for (a, ah) in layouts(&a).iter().zip(layouts(&adjoint(&a))) {
                for got in [
                    matmul(a.view(), b.view()),
                    adjoint_matmul(ah.view(), b.view()),
                ] {
                    assert!(got.is_standard_layout());
                    assert_close(&got, &want, TOLERANCE);
                }
            }
        }
    }
}

fn cholesky_solves_and_inverts<T: Element>() {
    for n in [0, 1, 2, 7, 150] {
        let half = random::<T>(n, 2 * n);
        let a = half.dot(&adjoint(&half));
        let lower = Array2::from_shape_fn((n, n), |(i, j)| a[(i, j)] * f64::from(j <= i));
        for (lower, b) in layouts(&lower).iter().zip(layouts(&random::<T>(n, 3))) {
            let factor = Cholesky::new(lower.view()).unwrap();
            let x = factor.solve_matrix(b.view());
            assert_close(&a.dot(&x), &b, TOLERANCE);
            let one = factor.solve(b.column(1)).insert_axis(Axis(1));
            assert_close(&one, &x.slice(s![.., 1..2]).to_owned(), TOLERANCE);
            let white = factor.solve_lower(b.view());
            assert_close(
                &adjoint(&white).dot(&white),
                &adjoint(&b).dot(&x),
                TOLERANCE,
            );
            assert_close(&a.dot(&factor.inverse()), &Array2::eye(n), TOLERANCE);
        }
    }
}

fn assert_factorises<T: Element>(factor: &BandedCholesky<T>, bands: &Array2<T>) {
    let n = bands.ncols();
    let lower = Array2::from_shape_fn((n, n), |(i, j)| {
        let entry = i.checked_sub(j).and_then(|d| bands.get((d, j)));
        entry.copied().unwrap_or(T::zero())
    });
    let (dense, b) = (Cholesky::new(lower.view()).unwrap(), random::<T>(n, 1));
    let column = |x: &[T]| Array1::from(x.to_vec()).insert_axis(Axis(1));
    let mut x = b.column(0).to_vec();
    factor.solve_lower_in_place(&mut x);
    assert_close(&column(&x), &dense.solve_lower(b.view()), TOLERANCE);
    factor.solve_upper_in_place(&mut x);
    assert_close(&column(&x), &dense.solve_matrix(b.view()), TOLERANCE);
}

fn banded_factors_match_the_dense_one<T: Element>() {
    for (height, n) in [(1, 4), (2, 1), (4, 200), (9, 5), (20, 60)] {
        let mut bands = random::<T>(height, n);
        bands.row_mut(0).fill((2.0 * height as f64).into());
        for bands in layouts(&bands) {
            assert_factorises(&BandedCholesky::new(bands.view()).unwrap(), &bands);
        }
        let band = bands.column(0);
        let constant = Array2::from_shape_fn((height, n), |(d, _)| band[d]);
        assert_factorises(&BandedCholesky::toeplitz(band, n).unwrap(), &constant);
    }
}

fn lstsq_leaves_a_residual_orthogonal_to_the_columns<T: Element>() {
    for (m, n) in [(30, 6), (6, 6), (4, 9)] {
        for (a, b) in layouts(&random::<T>(m, n))
            .iter()
            .zip(layouts(&random::<T>(m, 2)))
        {
            let fit = lstsq(a.view(), b.view(), 1e-12).unwrap();
            assert_eq!(fit.rank, m.min(n));
            let ah = adjoint(a);
            assert_close(&ah.dot(&a.dot(&fit.solution)), &ah.dot(&b), TOLERANCE);
        }
    }
}

fn lstsq_shares_a_coefficient_between_repeated_columns<T: Element>() {
    let distinct = random::<T>(12, 2);
    let a = concatenate![Axis(1), distinct, distinct.slice(s![.., 1..])];
    let b = distinct.dot(&array![3.0, 4.0].mapv(Into::<T>::into));
    let fit = lstsq(a.view(), b.view(), 1e-12).unwrap();
    assert_eq!(fit.rank, 2);
    let want = diagonal(&array![3.0, 2.0, 2.0]);
    assert_close(&Array2::from_diag(&fit.solution), &want, TOLERANCE);

    let nothing = lstsq(Array2::zeros((12, 2)).view(), b.view(), 0.0).unwrap();
    assert_eq!((nothing.rank, nothing.solution), (0, Array1::zeros(2)));
}

fn bad_input_is_an_error<T: Element>() {
    let indefinite = array![[1.0, 2.0], [2.0, 1.0]].mapv(Into::<T>::into);
    let error = Some(Error::NotPositiveDefinite);
    assert_eq!(Cholesky::new(indefinite.view()).err(), error);
    assert_eq!(Cholesky::new(Array2::<T>::ones((2, 2)).view()).err(), error);
    assert_eq!(BandedCholesky::new(indefinite.view()).err(), error);
    assert_eq!(BandedCholesky::toeplitz(indefinite.row(0), 2).err(), error);

    let (good, mut bad) = (Array2::<T>::eye(2), Array2::<T>::eye(2));
    bad[(1, 0)] = f64::NAN.into();
    let error = Some(Error::NonFinite { row: 1, column: 0 });
    assert_eq!(Cholesky::new(bad.view()).err(), error);
    assert_eq!(BandedCholesky::new(bad.view()).err(), error);
    assert_eq!(BandedCholesky::toeplitz(bad.column(0), 5).err(), error);
    assert_eq!(lstsq(bad.view(), good.view(), 0.0).err(), error);
    assert_eq!(lstsq(good.view(), bad.view(), 0.0).err(), error);
    assert_eq!(covariance(bad.mapv(|x| x.re()).view()).err(), error);

    let rcond = lstsq(good.view(), good.view(), f64::NAN);
    assert!(matches!(rcond, Err(Error::Rcond { .. })));
    let too_long = lstsq(good.view(), Array1::zeros(3).view(), 0.0);
    assert!(matches!(too_long, Err(Error::RightHandSide { .. })));
}

#[test]
fn covariance_does_not_depend_on_the_units() {
    let j = random::<f64>(30, 4);
    let units = diagonal::<f64>(&array![1e-60, 1.0, 1e9, 1e70]);
    let scaled = j.dot(&units);
    let result = covariance(scaled.t().dot(&scaled).view()).unwrap();
    assert_eq!((result.rank, result.undetermined), (4, vec![false; 4]));
    let inverse = units.dot(&result.matrix).dot(&units);
    assert_close(&inverse.dot(&j.t().dot(&j)), &Array2::eye(4), TOLERANCE);
}

#[test]
fn covariance_marks_the_parameters_in_the_null_space() {
    let j = random::<f64>(30, 2);
    let reduced = covariance(j.t().dot(&j).view()).unwrap().matrix;
    // The second column comes back in other units, and the last parameter does nothing.
    let j = j.dot(&array![[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 1e6, 0.0]]);
    let result = covariance(j.t().dot(&j).view()).unwrap();
    assert_eq!(result.rank, 2);
    assert_eq!(result.undetermined, [false, true, true, true]);
    assert!((result.matrix[(0, 0)] / reduced[(0, 0)] - 1.0).abs() < TOLERANCE);

    let variance_of = |weights: [f64; 4]| result.variance_of(ndarray::aview1(&weights));
    let sum = variance_of([0.0, 1.0, 1e6, 0.0]).unwrap();
    assert!((sum / reduced[(1, 1)] - 1.0).abs() < TOLERANCE);
    assert_eq!(variance_of([0.0, 1.0, 1.0, 0.0]), None);
    assert_eq!(variance_of([1.0, 0.0, 0.0, 1e-9]), None);
}
