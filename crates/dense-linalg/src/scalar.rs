//! The two element types, and the loops over slices of them.

use std::fmt::Debug;
use std::ops::{AddAssign, Div, Mul, SubAssign};

use ndarray::LinalgScalar;
use num_complex::{Complex64, ComplexFloat};

use crate::backend::Kernels;

/// An element of a matrix: `f64` or `Complex64`. The trait is sealed.
pub trait Scalar:
    Kernels
    + LinalgScalar
    + ComplexFloat<Real = f64>
    + From<f64>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + Debug
    + Send
    + Sync
{
}

impl Scalar for f64 {}
impl Scalar for Complex64 {}

/// `|x|²`.
pub(crate) fn abs_squared<T: Scalar>(x: T) -> f64 {
    (x.conj() * x).re()
}

/// The larger of the real and the imaginary part's size, which cannot overflow as `|x|` can.
pub(crate) fn largest_part<T: Scalar>(x: T) -> f64 {
    x.re().abs().max(x.im().abs())
}

/// `aᴴb`, over the shorter of the two.
#[inline(always)]
pub(crate) fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<4>();
    let (b, b_rest) = b[..length].as_chunks::<4>();
    // Four sums, so that an addition need not wait for the one before.
    let mut sums = [T::zero(); 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane].conj() * b[lane];
        }
    }
    let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    (a_rest.iter().zip(b_rest)).fold(sum, |sum, (&a, &b)| sum + a.conj() * b)
}

/// `y ← y − factor·x`, over the shorter of the two.
#[inline(always)]
pub(crate) fn subtract_multiple<T: Scalar>(y: &mut [T], factor: T, x: &[T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y -= factor * x;
    }
}

/// The Euclidean norm, also where the squares overflow or underflow.
pub(crate) fn norm<T: Scalar>(x: &[T]) -> f64 {
    let squares: f64 = x.iter().map(|&x| abs_squared(x)).sum();
    if squares.is_nan() || (1e-280..1e280).contains(&squares) {
        return squares.sqrt();
    }
    let unit = x.iter().map(|&x| largest_part(x)).fold(0.0, f64::max);
    if unit == 0.0 {
        return 0.0;
    }
    let squares: f64 = x.iter().map(|&x| abs_squared(x / unit)).sum();
    unit * squares.sqrt()
}
