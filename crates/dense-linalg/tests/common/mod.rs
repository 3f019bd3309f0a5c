//! Random matrices, their layouts, and residual checks.

use dense_linalg::Scalar;
use ndarray::{Array2, Axis, ShapeBuilder, s};
use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Backward-stable algorithms err by a few hundred roundings at these sizes.
pub const TOLERANCE: f64 = 1e-12;

pub trait Element: Scalar {
    fn draw(rng: &mut Pcg64) -> Self;
}

impl Element for f64 {
    fn draw(rng: &mut Pcg64) -> Self {
        rng.random_range(-1.0..1.0)
    }
}

impl Element for Complex64 {
    fn draw(rng: &mut Pcg64) -> Self {
        Complex64::new(f64::draw(rng), f64::draw(rng))
    }
}

pub fn random<T: Element>(rows: usize, columns: usize) -> Array2<T> {
    let mut rng = Pcg64::seed_from_u64((1000 * rows + columns) as u64);
    Array2::from_shape_simple_fn((rows, columns), || T::draw(&mut rng))
}

/// The same matrix row-major, column-major, with gaps, and running backwards.
pub fn layouts<T: Element>(a: &Array2<T>) -> [Array2<T>; 4] {
    let (m, n) = a.dim();
    let mut backwards = Array2::zeros((m, n));
    backwards.invert_axis(Axis(0));
    let gaps = Array2::zeros((m, 2 * n)).slice_move(s![.., ..;2]);
    let all = [
        Array2::zeros((m, n)),
        Array2::zeros((m, n).f()),
        gaps,
        backwards,
    ];
    all.map(|mut copy| {
        copy.assign(a);
        copy
    })
}

pub fn adjoint<T: Element>(a: &Array2<T>) -> Array2<T> {
    a.t().mapv(|x| x.conj())
}

pub fn diagonal<T: Element>(values: &ndarray::Array1<f64>) -> Array2<T> {
    Array2::from_diag(&values.mapv(Into::into))
}

#[track_caller]
pub fn assert_close<T: Element>(got: &Array2<T>, want: &Array2<T>, tolerance: f64) {
    assert_eq!(got.dim(), want.dim());
    let size = want.fold(0.0, |most: f64, x| most.max(x.abs()));
    for (&got, &want) in got.iter().zip(want) {
        assert!(
            (got - want).abs() <= tolerance * size,
            "{got:?} for {want:?}"
        );
    }
}

/// Runs a generic check on real and on complex matrices.
macro_rules! real_and_complex {
    ($($check:ident),+ $(,)?) => {
        mod real {
            $(#[test] fn $check() { super::$check::<f64>() })+
        }
        mod complex {
            $(#[test] fn $check() { super::$check::<num_complex::Complex64>() })+
        }
    };
}
pub(crate) use real_and_complex;
