//! What the shapes that are convolutions share: neither their top nor their width has a formula.

use super::{Component, TAIL, WIDTH};

/// The step of the central difference by the shape's parameter.
const STEP: f64 = 1e-5;

/// A curve of height one at `z = 0` and of full width one, with one parameter.
pub(super) trait Convolved {
    const RANGE: (f64, f64);

    fn new(parameter: f64) -> Self;

    /// The value at `z`, and its slope.
    fn at(&self, z: f64) -> (f64, f64);

    /// The value of `upper` at `z` less that of `lower`. This curve lies between them, and gave `own` there.
    fn change(&self, [lower, upper]: [&Self; 2], z: f64, _own: (f64, f64)) -> f64 {
        upper.at(z).0 - lower.at(z).0
    }
}

/// As [`LineShape::fill`](super::LineShape::fill).
pub(super) fn fill<C: Convolved>(
    p: &[f64; 5],
    components: &[Component],
    x: &[f64],
    weights: &[f64],
    value: &mut [f64],
    slopes: &mut [f64],
) {
    let (width, n) = (p[WIDTH].exp(), x.len());
    let [own, less, more] = [0.0, -STEP, STEP].map(|d| (p[TAIL] + d).clamp(C::RANGE.0, C::RANGE.1));
    let [curve, lower, upper] = [own, less, more].map(C::new);
    for component in components {
        for i in 0..n {
            let (z, gain) = (
                (x[i] - component.centre) / width,
                component.gain * weights[i],
            );
            let (y, slope) = curve.at(z);
            value[i] += gain * y;
            slopes[i] -= gain * slope * component.centre_slope / width;
            slopes[n + i] -= gain * slope * z;
            slopes[2 * n + i] +=
                gain * curve.change([&lower, &upper], z, (y, slope)) / (more - less);
        }
    }
}

/// Where `f`, which is above zero at `above` and not at `below`, crosses zero.
pub(super) fn crossing(mut above: f64, mut below: f64, f: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (above + below);
        *(if f(middle) > 0.0 {
            &mut above
        } else {
            &mut below
        }) = middle;
    }
    0.5 * (above + below)
}
