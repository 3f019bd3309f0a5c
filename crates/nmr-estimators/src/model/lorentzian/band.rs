//! Damped sinusoids in a run of Fourier bins: `h(k) = 1 / (1 − z·u(k))`, `u(k) = exp(−2πi·k/N)`.
//!
//! The unitary transform of `zⁿ` is exactly `h(k)·(1 − z^N) / √N`. Choosing bins is therefore a band
//! filter with no effect on amplitudes or phases, and white noise stays white.
//!
//! A run of bins over which the sinusoids hardly change can stand as one pooled bin: the value at its
//! middle, weighted by the root of its length.
//!
//! Since `|u| = 1`, partial fractions give the product of two sinusoids from one sum for each:
//! `Σ conj(h₁)·h₂ = (conj(Σh₁) + Σh₂ − bins) / (1 − conj(z₁)·z₂)`. That breaks down as the damping
//! goes to zero, so a band needs lines that decay a little within the FID.

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use crate::model::lanes::{Packed, Vector, WIDTH};

/// A run of Fourier bins. `first` may be negative, and the run may wrap around.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Window {
    pub first: isize,
    pub count: usize,
}

impl Window {
    pub fn indices(self, points: usize) -> impl Iterator<Item = usize> {
        let first = self.first.rem_euclid(points as isize) as usize;
        (first..points).chain(0..first).take(self.count)
    }
}

/// A unitary spectrum with its running sum, so that a band pools the rest of it without reading every bin.
pub(crate) struct Bins {
    pub values: Vec<Complex64>,
    /// The sum of the values before each, and of all.
    before: Vec<Complex64>,
}

impl Bins {
    pub fn new(values: Vec<Complex64>) -> Self {
        let mut before = vec![Complex64::ZERO; values.len() + 1];
        for (k, value) in values.iter().enumerate() {
            before[k + 1] = before[k] + value;
        }
        Self { values, before }
    }

    fn sum(&self, run: Window) -> Complex64 {
        let points = self.values.len();
        let first = run.first.rem_euclid(points as isize) as usize;
        let end = first + run.count;
        self.before[end.min(points)] - self.before[first] + self.before[end.saturating_sub(points)]
    }
}

/// The single bins of a window, followed by any pooled ones.
#[derive(Clone, Debug)]
pub(crate) struct Band {
    pub window: Window,
    pools: Vec<Window>,
    /// `u(k)`.
    turns: Packed,
    /// The root of the number of bins that each stands for; zero in the padding.
    roots: Packed,
    bins: f64,
}

impl Band {
    pub fn new(points: usize, window: Window, pools: Vec<Window>) -> Self {
        let singles = (window.first..)
            .take(window.count)
            .map(|first| Window { first, count: 1 });
        let runs = singles.chain(pools.iter().copied());
        let middle = |run: Window| run.first as f64 + 0.5 * (run.count - 1) as f64;
        Self {
            window,
            turns: runs
                .clone()
                .map(|run| Complex64::cis(-TAU * middle(run) / points as f64))
                .collect(),
            roots: runs
                .clone()
                .map(|run| (run.count as f64).sqrt().into())
                .collect(),
            bins: runs.map(|run| run.count as f64).sum(),
            pools,
        }
    }

    /// The band's values of a whole spectrum.
    pub fn gather(&self, spectrum: &Bins) -> Packed {
        let points = spectrum.values.len();
        let pool = |&run: &Window| spectrum.sum(run) / (run.count as f64).sqrt();
        let singles = self.window.indices(points).map(|k| spectrum.values[k]);
        singles.chain(self.pools.iter().map(pool)).collect()
    }

    /// `Σ conj(h)·x`, `Σ conj(h′)·x`, `Σ h` and `Σ h′`, where `h′ = z·dh/dz = h² − h`.
    pub(super) fn correlate(&self, arch: Arch, z: Complex64, data: &Packed) -> [Complex64; 4] {
        let [hx, h2x, h, h2] = arch.dispatch(Sums {
            band: self,
            z,
            data,
        });
        [hx, h2x - hx, h, h2 - h]
    }

    /// Adds `c·h`.
    pub(super) fn add(&self, arch: Arch, z: Complex64, c: Complex64, data: &mut Packed) {
        arch.dispatch(AddFractions {
            band: self,
            z,
            c,
            data,
        });
    }

    /// `h₁ᴴh₂`, `h₁ᴴh₂′`, `h₁′ᴴh₂` and `h₁′ᴴh₂′` from `w = conj(z₁)·z₂` and each sinusoid's `[Σh, Σh′]`.
    pub(super) fn products(
        &self,
        w: Complex64,
        first: [Complex64; 2],
        second: [Complex64; 2],
    ) -> [Complex64; 4] {
        let inverse = (1.0 - w).inv();
        let plain = (first[0].conj() + second[0] - self.bins) * inverse;
        let right = (second[1] + w * plain) * inverse;
        let left = (first[1].conj() + w * plain) * inverse;
        [plain, right, left, w * (plain + right + left) * inverse]
    }
}

struct Sums<'a> {
    band: &'a Band,
    z: Complex64,
    data: &'a Packed,
}

impl WithSimd for Sums<'_> {
    type Output = [Complex64; 4];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (minus_z, one) = (
            Vector::splat(simd, -self.z),
            Vector::splat(simd, Complex64::ONE),
        );
        let [mut hx, mut h2x, mut h1, mut h2] = [Vector::splat(simd, Complex64::ZERO); 4];
        let bins = self.band.turns.blocks.iter().zip(&self.band.roots.blocks);
        for ((u, root), x) in bins.zip(&self.data.blocks) {
            for part in 0..WIDTH / S::F64_LANES {
                let (root, x) = (root.load(simd, part), x.load(simd, part));
                let bare = u.load(simd, part).mul_add(minus_z, one).recip();
                let h = bare.scale(root);
                let square = h.times(bare);
                hx = h.conj_mul_add(x, hx);
                h2x = square.conj_mul_add(x, h2x);
                h1 = h.scale_add(root, h1);
                h2 = square.scale_add(root, h2);
            }
        }
        [hx.sum(), h2x.sum(), h1.sum(), h2.sum()]
    }
}

struct AddFractions<'a> {
    band: &'a Band,
    z: Complex64,
    c: Complex64,
    data: &'a mut Packed,
}

impl WithSimd for AddFractions<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (minus_z, one) = (
            Vector::splat(simd, -self.z),
            Vector::splat(simd, Complex64::ONE),
        );
        let c = Vector::splat(simd, self.c);
        let bins = self.band.turns.blocks.iter().zip(&self.band.roots.blocks);
        for ((u, root), x) in bins.zip(&mut self.data.blocks) {
            for part in 0..WIDTH / S::F64_LANES {
                let bare = u.load(simd, part).mul_add(minus_z, one).recip();
                let h = bare.scale(root.load(simd, part));
                x.store(part, h.mul_add(c, x.load(simd, part)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_bins_is_summed_wherever_it_wraps() {
        let bins = Bins::new(
            (0..10)
                .map(|k| Complex64::from(f64::from(1 << k)))
                .collect(),
        );
        for first in -12..12 {
            for count in 0..=10 {
                let run = Window { first, count };
                assert_eq!(bins.sum(run), run.indices(10).map(|k| bins.values[k]).sum());
            }
        }
    }
}
