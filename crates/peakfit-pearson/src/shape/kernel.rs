//! Line shapes and their derivatives over many points, in the widest vectors that the processor has.
//!
//! With `z = (x − centre) / width` and `u = 1/m`, Pearson VII is `exp(−ln(1 + k·z²) / u)`, where
//! `k = 4·(2ᵘ − 1)`. In that form it holds its accuracy as it approaches the Gaussian at `u = 0`.
//! The standard library's `exp` and `ln` do not vectorise, so these are polynomials, good to 1e-13.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use pulp::{Arch, Simd, WithSimd};

use super::Component;

/// Below this `1/m`, Pearson VII is a Gaussian to eight digits, and its slope by `u` is all rounding.
const LEAST_TAIL: f64 = 1e-8;
/// Adding this rounds to a whole number, and leaves it in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// One side of one line, of height `gain`.
#[derive(Clone, Copy)]
pub(crate) struct Wing {
    pub is_pearson: bool,
    pub centre: f64,
    pub width: f64,
    /// `1/m`, or the Lorentzian part of a pseudo-Voigt line.
    pub tail: f64,
    pub gain: f64,
    /// The derivative of `centre` by the parameter that sets it.
    pub centre_slope: f64,
}

/// What a wing is added to: the weighted line, and its slopes by centre, log width and tail.
pub(crate) type Sums<'a> = [&'a mut [f64]; 4];

/// Adds `components` that are the same on both sides, as [`LineShape::fill`](super::LineShape::fill) does.
pub(super) fn add_symmetric(
    is_pearson: bool,
    width_and_tail: (f64, f64),
    components: &[Component],
    x: &[f64],
    weights: &[f64],
    value: &mut [f64],
    slopes: &mut [f64],
) {
    let (by_centre, rest) = slopes.split_at_mut(x.len());
    let (by_width, by_tail) = rest.split_at_mut(x.len());
    for &component in components {
        let wing = Wing::new(is_pearson, component, width_and_tail);
        wing.add(
            Arch::new(),
            x,
            weights,
            [value, by_centre, by_width, by_tail],
        );
    }
}

impl Wing {
    pub fn new(is_pearson: bool, component: Component, (width, tail): (f64, f64)) -> Self {
        Self {
            is_pearson,
            centre: component.centre,
            width,
            tail,
            gain: component.gain,
            centre_slope: component.centre_slope,
        }
    }

    pub fn add(self, arch: Arch, x: &[f64], weights: &[f64], sums: Sums) {
        arch.dispatch(Pass {
            wing: self,
            x,
            weights,
            sums,
        });
    }
}

/// For `cargo xtask bench` alone, and not kept in later versions: one Pearson VII line with its slopes.
#[doc(hidden)]
pub fn pearson_kernel(points: usize, is_vector: bool) -> impl FnMut() -> f64 {
    let arch = if is_vector { Arch::new() } else { Arch::Scalar };
    let wing = Wing {
        is_pearson: true,
        centre: 0.4,
        width: 0.05,
        tail: 0.6,
        gain: 1.0,
        centre_slope: 1.0,
    };
    let x: Vec<f64> = (0..points).map(|i| i as f64 / points as f64).collect();
    let (weights, mut sums) = (vec![1.0; points], [(); 4].map(|()| vec![0.0; points]));
    move || {
        wing.add(arch, &x, &weights, sums.each_mut().map(Vec::as_mut_slice));
        sums[0][0]
    }
}

struct Pass<'a, 'b> {
    wing: Wing,
    x: &'a [f64],
    weights: &'a [f64],
    sums: Sums<'b>,
}

impl WithSimd for Pass<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self {
            wing,
            x,
            weights,
            sums: [value, by_centre, by_width, by_tail],
        } = self;
        match wing.is_pearson {
            true => sweep::<S, true>(wing, x, weights, value, by_centre, by_width, by_tail),
            false => sweep::<S, false>(wing, x, weights, value, by_centre, by_width, by_tail),
        }
    }
}

/// Separate arguments tell the compiler that the slices do not overlap.
#[inline(always)]
fn sweep<S: Simd, const PEARSON: bool>(
    wing: Wing,
    x: &[f64],
    weights: &[f64],
    value: &mut [f64],
    by_centre: &mut [f64],
    by_width: &mut [f64],
    by_tail: &mut [f64],
) {
    let n = x.len();
    let (weights, value, by_centre) = (&weights[..n], &mut value[..n], &mut by_centre[..n]);
    let (by_width, by_tail) = (&mut by_width[..n], &mut by_tail[..n]);
    let (per_width, u) = (wing.width.recip(), wing.tail.max(LEAST_TAIL));
    let (m, k, k_slope) = (u.recip(), 4.0 * (u * LN_2).exp_m1(), 4.0 * LN_2 * u.exp2());
    for i in 0..n {
        let z = (x[i] - wing.centre) * per_width;
        let square = z * z;
        // `fall` is minus the slope by `z²`.
        let (f, fall, tail) = if PEARSON {
            let inverse = 1.0 / (1.0 + k * square);
            let log = ln_1p::<S>(k * square, inverse);
            let f = exp::<S>(-m * log);
            (
                f,
                f * m * k * inverse,
                f * m * (m * log - k_slope * square * inverse),
            )
        } else {
            let (lorentz, gauss) = (1.0 / (1.0 + 4.0 * square), exp::<S>(-4.0 * LN_2 * square));
            let (a, b) = (wing.tail * lorentz, (1.0 - wing.tail) * gauss);
            (a + b, 4.0 * (a * lorentz + LN_2 * b), lorentz - gauss)
        };
        let scale = wing.gain * weights[i];
        let by_z = 2.0 * scale * fall * z;
        value[i] += scale * f;
        by_centre[i] += by_z * per_width * wing.centre_slope;
        by_width[i] += by_z * z;
        by_tail[i] += scale * tail;
    }
}

/// Without vector instructions there may be no fused multiply-add either, and its emulation is slow.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: f64, highest_first: [f64; N]) -> f64 {
    let mut sum = highest_first[0];
    for c in &highest_first[1..] {
        sum = if S::F64_LANES > 1 {
            sum.mul_add(x, *c)
        } else {
            sum * x + c
        };
    }
    sum
}

/// `eˣ` for `x ≤ 0`. It stops falling at 1e-87, so that no product of two is subnormal and slow.
#[inline(always)]
fn exp<S: Simd>(x: f64) -> f64 {
    const TAYLOR: [f64; 12] = {
        let (mut terms, mut n) = ([1.0; 12], 1);
        while n < 12 {
            terms[11 - n] = terms[12 - n] / n as f64;
            n += 1;
        }
        terms
    };
    let x = if x < -200.0 { -200.0 } else { x };
    let shifted = x * LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * LN_2;
    polynomial::<S, 12>(rest, TAYLOR) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// `ln(1 + q)` for `q ≥ 0`, given `1 / (1 + q)`.
#[inline(always)]
fn ln_1p<S: Simd>(q: f64, inverse: f64) -> f64 {
    const ATANH: [f64; 8] = [
        2.0 / 15.0,
        2.0 / 13.0,
        2.0 / 11.0,
        2.0 / 9.0,
        2.0 / 7.0,
        0.4,
        2.0 / 3.0,
        2.0,
    ];
    let sum = 1.0 + q;
    let twos = sum.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) >> 52;
    let mantissa = f64::from_bits(sum.to_bits().wrapping_sub(twos << 52));
    let twos = f64::from_bits(twos | ROUNDER.to_bits()) - ROUNDER;
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    // The last term restores what rounding took from `sum`.
    twos * LN_2 + s * polynomial::<S, 8>(s * s, ATANH) + (q - (sum - 1.0)) * inverse
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_and_scalar_code_agree_with_the_formula_for_any_m() {
        let x: Vec<f64> = (0..1003)
            .map(|i| (f64::from(i - 500) / 60.0).sinh() * 0.01)
            .collect();
        for m in [0.3, 0.5, 1.0, 2.7, 50.0, 1e4, 1e7] {
            let wing = Wing {
                is_pearson: true,
                centre: 0.001,
                width: 0.7,
                tail: 1.0 / m,
                gain: 1.0,
                centre_slope: 1.0,
            };
            for arch in [Arch::new(), Arch::Scalar] {
                let mut sums = [(); 4].map(|()| vec![0.0; x.len()]);
                wing.add(
                    arch,
                    &x,
                    &vec![1.0; x.len()],
                    sums.each_mut().map(Vec::as_mut_slice),
                );
                for (x, got) in x.iter().zip(&sums[0]) {
                    let q = 4.0 * ((x - 0.001) / 0.7).powi(2) * (LN_2 / m).exp_m1();
                    assert!((got - (-m * q.ln_1p()).exp()).abs() < 1e-13, "m {m} at {x}");
                }
            }
        }
    }
}
