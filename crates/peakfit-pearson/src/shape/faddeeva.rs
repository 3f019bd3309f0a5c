//! The Faddeeva function `w(z) = exp(−z²)·erfc(−iz)` in the upper half plane, to about 13 digits.
//!
//! It is the rational series of Weideman, SIAM J. Numer. Anal. 31 (1994) 1497.

use std::f64::consts::{FRAC_2_SQRT_PI, PI, SQRT_2};
use std::sync::LazyLock;

const TERMS: usize = 32;

/// The series' scale, and its coefficients from the highest power down.
static SERIES: LazyLock<(f64, [f64; TERMS])> = LazyLock::new(|| {
    let (scale, nodes) = ((TERMS as f64 / SQRT_2).sqrt(), 2 * TERMS as i32);
    let coefficient = |k: usize| {
        let term = |node: i32| {
            let angle = PI * f64::from(node) / f64::from(nodes);
            let t = scale * (0.5 * angle).tan();
            (-t * t).exp() * (scale * scale + t * t) * ((TERMS - k) as f64 * angle).cos()
        };
        (1 - nodes..nodes).map(term).sum::<f64>() / f64::from(2 * nodes)
    };
    (scale, std::array::from_fn(coefficient))
});

/// `exp(x²)·erfc(x)`, which is `w(ix)`, for `x ≥ 0`.
pub(super) fn erfcx(x: f64) -> f64 {
    let (scale, series) = &*SERIES;
    let inverse = (scale + x).recip();
    let z = (scale - x) * inverse;
    // Four sums side by side do not wait for each other.
    let (fourth, mut sums) = (z.powi(4), [0.0; 4]);
    for terms in series.chunks_exact(4) {
        sums = std::array::from_fn(|k| sums[k] * fourth + terms[k]);
    }
    let sum = sums.iter().fold(0.0, |sum, part| sum * z + part);
    (2.0 * sum * inverse + 0.5 * FRAC_2_SQRT_PI) * inverse
}

/// The real and the imaginary part of `w(x + iy)`, for `y ≥ 0`.
pub(super) fn faddeeva(x: f64, y: f64) -> (f64, f64) {
    let times = |a: (f64, f64), b: (f64, f64)| (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0);
    let (scale, series) = &*SERIES;
    let size = (scale + y).powi(2) + x * x;
    let inverse = ((scale + y) / size, x / size);
    let z = times((scale - y, x), inverse);
    let sum = series.iter().fold((0.0, 0.0), |sum, term| {
        let (re, im) = times(sum, z);
        (re + term, im)
    });
    let (re, im) = times(sum, inverse);
    times((2.0 * re + 0.5 * FRAC_2_SQRT_PI, 2.0 * im), inverse)
}

#[test]
fn the_values_are_those_of_the_tables() {
    // Abramowitz and Stegun, table 7.9, with further digits from SciPy.
    assert!((erfcx(0.0) - 1.0).abs() < 1e-12);
    assert!((erfcx(1.0) - 0.427_583_576_155_807).abs() < 1e-12);
    let (re, im) = faddeeva(1.0, 1.0);
    assert!((re - 0.304_744_205_256_913).abs() + (im - 0.208_218_938_202_832).abs() < 1e-12);
}
