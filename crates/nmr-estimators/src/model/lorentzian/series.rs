//! Damped sinusoids as they are sampled: `h(n) = zⁿ` for `n < N`.
//!
//! Products with data are Horner passes that stop where the sinusoid has died. Products of two
//! sinusoids are geometric sums in `w = conj(z₁)·z₂`.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use crate::model::lanes::{Lanes, Packed, Vector, WIDTH};

/// After this many decay times a sinusoid is below the rounding error of its start.
const DECAY_TIMES: f64 = 37.0;

pub(crate) fn live_blocks(damping: f64, blocks: usize) -> usize {
    if damping > 0.0 {
        blocks.min((DECAY_TIMES / damping / WIDTH as f64).min(1e15) as usize + 1)
    } else {
        blocks
    }
}

/// `Σ conj(zⁿ)·x(n)` and `Σ n·conj(zⁿ)·x(n)`.
pub(super) fn correlate(arch: Arch, z: Complex64, damping: f64, data: &Packed) -> [Complex64; 2] {
    let blocks = &data.blocks[..live_blocks(damping, data.blocks.len())];
    let (powers, step) = Lanes::powers(z.conj());
    let [values, slopes] = arch.dispatch(Horner { step, blocks });
    let (mut plain, mut weighted) = (Complex64::ZERO, Complex64::ZERO);
    for l in 0..WIDTH {
        plain += powers.get(l) * values.get(l);
        weighted +=
            powers.get(l) * (values.get(l) * l as f64 + slopes.get(l) * (step * WIDTH as f64));
    }
    [plain, weighted]
}

/// Each lane's polynomial and its derivative at `step`.
struct Horner<'a> {
    step: Complex64,
    blocks: &'a [Lanes],
}

impl WithSimd for Horner<'_> {
    type Output = [Lanes; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let step = Vector::splat(simd, self.step);
        let mut out = [Lanes::default(); 2];
        // Two vectors at a time hide the latency of the recurrence and still fit the registers.
        for first in (0..WIDTH / S::F64_LANES).step_by(2) {
            let [mut value, mut slope] = [[Vector::splat(simd, Complex64::ZERO); 2]; 2];
            for x in self.blocks.iter().rev() {
                for i in 0..2 {
                    slope[i] = slope[i].mul_add(step, value[i]);
                    value[i] = value[i].mul_add(step, x.load(simd, first + i));
                }
            }
            for i in 0..2 {
                out[0].store(first + i, value[i]);
                out[1].store(first + i, slope[i]);
            }
        }
        out
    }
}

/// Adds `c·zⁿ`.
pub(super) fn add(arch: Arch, z: Complex64, damping: f64, c: Complex64, data: &mut Packed) {
    let live = live_blocks(damping, data.blocks.len());
    let blocks = &mut data.blocks[..live];
    arch.dispatch(AddPowers { z, c, blocks });
    data.clear_padding();
}

struct AddPowers<'a> {
    z: Complex64,
    c: Complex64,
    blocks: &'a mut [Lanes],
}

impl WithSimd for AddPowers<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (powers, step) = Lanes::powers(self.z);
        let mut scale = self.c;
        for x in self.blocks {
            let factor = Vector::splat(simd, scale);
            for part in 0..WIDTH / S::F64_LANES {
                x.store(
                    part,
                    powers.load(simd, part).mul_add(factor, x.load(simd, part)),
                );
            }
            scale *= step;
        }
    }
}

/// `Σ wⁿ`, `Σ n·wⁿ` and `Σ n²·wⁿ` over `n < points`, given `w_end = w^points`.
pub(crate) fn moments(w: Complex64, w_end: Complex64, points: usize) -> [Complex64; 3] {
    let n = points as f64;
    let gap = 1.0 - w;
    // Each division by 1 − w cancels a factor |1 − w|·N of the precision.
    if gap.norm_sqr() * n * n < 0.25 {
        return moments_by_doubling(w, points);
    }
    let inverse = gap.inv();
    let m0 = (1.0 - w_end) * inverse;
    let m1 = (w * m0 - n * w_end) * inverse;
    let m2 = (w * (m0 + 2.0 * m1) - n * n * w_end) * inverse;
    [m0, m1, m2]
}

fn moments_by_doubling(w: Complex64, points: usize) -> [Complex64; 3] {
    let [mut m0, mut m1, mut m2] = [Complex64::ZERO; 3];
    let (mut n, mut power) = (0.0, Complex64::ONE);
    for bit in (0..usize::BITS - points.leading_zeros()).rev() {
        m2 += power * (m2 + 2.0 * n * m1 + n * n * m0);
        m1 += power * (m1 + n * m0);
        m0 += power * m0;
        (n, power) = (2.0 * n, power * power);
        if points >> bit & 1 == 1 {
            m0 += power;
            m1 += n * power;
            m2 += n * n * power;
            (n, power) = (n + 1.0, power * w);
        }
    }
    [m0, m1, m2]
}
