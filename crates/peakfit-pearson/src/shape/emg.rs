//! The exponentially modified Gaussian: a Gaussian of deviation σ, convolved with a decay of length τ.
//!
//! Its parameter is the asymmetry at half height and not `τ/σ`, by which the curve has no slope of its own
//! at zero. Below zero the curve is mirrored, and fronts.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, TAU};
use std::sync::LazyLock;

use super::convolved::{self, Convolved, crossing};
use super::faddeeva::erfcx;
use super::{Component, LineShape, Quantity, TAIL, WIDTH};

/// Below this `τ/σ` the curve is a Gaussian to nine digits.
const LEAST_DECAY: f64 = 1e-3;
/// Beyond this many σ the Gaussian is below rounding.
const GAUSSIAN_REACH: f64 = 9.0;

/// Below this `τ/σ` the formula for the slope by the asymmetry loses its digits.
const NEARLY_GAUSSIAN: f64 = 0.3;

pub(super) struct Emg;

/// The value and the slope at `u` deviations, for `decay = τ/σ`. The area is `√(2π)`.
pub(super) fn standard(u: f64, decay: f64) -> (f64, f64) {
    let is_near = u.abs() < GAUSSIAN_REACH;
    let gaussian = if is_near { (-0.5 * u * u).exp() } else { 0.0 };
    if decay < LEAST_DECAY {
        return (gaussian, -u * gaussian);
    }
    let rate = decay.recip();
    let z = (rate - u) * FRAC_1_SQRT_2;
    let core = if is_near {
        gaussian * erfcx(z.abs())
    } else {
        0.0
    };
    let sum = match z < 0.0 {
        true => 2.0 * (rate * (0.5 * rate - u)).exp() - core,
        false => core,
    };
    let value = FRAC_PI_2.sqrt() * rate * sum;
    (value, (gaussian - value) * rate)
}

/// The slope by `decay` of what [`standard`] gave at `u`.
pub(super) fn by_decay(u: f64, decay: f64, (value, slope): (f64, f64)) -> f64 {
    (slope - value * (decay - u)) / (decay * decay)
}

/// Rows of the cube root of the asymmetry, in which the rest is smooth; `τ/σ`; the top; and the width.
static TABLE: LazyLock<Vec<[f64; 4]>> = LazyLock::new(|| {
    let row = |k: i32| {
        let decay = 0.5 * (0.01 * f64::from(k)).sinh();
        let top = crossing(0.0, 5.0, |u| standard(u, decay).1);
        let half = 0.5 * standard(top, decay).0;
        let [below, above] = [-3.0, 6.0 + 2.0 * decay]
            .map(|far| crossing(top, far, |u| standard(u, decay).0 - half));
        let width = above - below;
        [
            ((above + below - 2.0 * top) / width).cbrt(),
            decay,
            top,
            width,
        ]
    };
    let gaussian = [0.0, 0.0, 0.0, (8.0 * LN_2).sqrt()];
    [gaussian].into_iter().chain((4..620).map(row)).collect()
});

struct Curve {
    decay: f64,
    top: f64,
    /// In deviations, and below zero if the curve is mirrored.
    width: f64,
    height: f64,
}

impl Convolved for Curve {
    const RANGE: (f64, f64) = (-0.91, 0.91);

    fn new(asymmetry: f64) -> Self {
        let root = asymmetry.abs().cbrt();
        let after = TABLE.partition_point(|row| row[0] < root);
        let rows = &TABLE[after.clamp(3, TABLE.len() - 3) - 3..][..6];
        let mut sums = [0.0; 4];
        for (k, row) in rows.iter().enumerate() {
            let others = rows.iter().enumerate().filter(|other| other.0 != k);
            let weight: f64 = others
                .map(|(_, o)| (root - o[0]) / (row[0] - o[0]))
                .product();
            sums = std::array::from_fn(|j| sums[j] + weight * row[j]);
        }
        let [_, decay, top, width] = sums;
        let top = if decay < LEAST_DECAY { 0.0 } else { top };
        Self {
            decay,
            top,
            width: width.copysign(asymmetry),
            height: standard(top, decay).0,
        }
    }

    fn at(&self, z: f64) -> (f64, f64) {
        let (value, slope) = standard(self.top + self.width * z, self.decay);
        (value / self.height, slope * self.width / self.height)
    }

    fn change(&self, [lower, upper]: [&Self; 2], z: f64, (value, slope): (f64, f64)) -> f64 {
        if self.decay < NEARLY_GAUSSIAN {
            return upper.at(z).0 - lower.at(z).0;
        }
        let (u, slope) = (self.top + self.width * z, slope / self.width);
        by_decay(u, self.decay, (value, slope)) * (upper.decay - lower.decay)
            + slope * (upper.top - lower.top + z * (upper.width - lower.width))
            - value * (upper.height - lower.height) / self.height
    }
}

impl LineShape for Emg {
    fn quantities(&self) -> &'static [Quantity] {
        &[Quantity::Asymmetry]
    }

    fn fill(
        &self,
        p: &[f64; 5],
        components: &[Component],
        x: &[f64],
        weights: &[f64],
        value: &mut [f64],
        slopes: &mut [f64],
    ) {
        convolved::fill::<Curve>(p, components, x, weights, value, slopes);
    }

    fn area(&self, p: &[f64; 5]) -> f64 {
        let curve = Curve::new(p[TAIL]);
        p[WIDTH].exp() * TAU.sqrt() / (curve.width.abs() * curve.height)
    }
}
