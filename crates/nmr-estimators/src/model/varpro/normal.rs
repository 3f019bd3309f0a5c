//! The normal matrix `JᵀJ` of a sum of lines, in real form.
//!
//! A complex unknown is two real ones, real part first. The amplitudes are one set of unknowns and
//! the exponents `s = −damping + i·omega` the other.

use ndarray::{Array2, ArrayViewMut2};
use num_complex::Complex64;

use super::background::{Coordinates, dot};
use crate::model::basis::Basis;

/// A quadratic penalty on a line's amplitude: `weight` on its squared distance from a ray, and the
/// smaller `shrink` on its squared length along the ray.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PhasePenalty {
    /// The ray, as a number of modulus one.
    pub direction: Complex64,
    pub weight: f64,
    pub shrink: f64,
}

impl PhasePenalty {
    pub const NONE: Self = Self {
        direction: Complex64::ONE,
        weight: 0.0,
        shrink: 0.0,
    };

    /// The part of the amplitude along the ray.
    pub fn along(self, amplitude: Complex64) -> f64 {
        (amplitude * self.direction.conj()).re
    }

    /// Whether the nearest point of the ray is its origin.
    pub fn opposes(self, amplitude: Complex64) -> bool {
        self.weight > 0.0 && self.along(amplitude) < 0.0
    }

    /// Half the gradient of the penalty.
    pub fn half_gradient(self, amplitude: Complex64) -> Complex64 {
        let relief = (self.weight - self.shrink) * self.along(amplitude).max(0.0);
        self.weight * amplitude - relief * self.direction
    }

    pub fn value(self, amplitude: Complex64) -> f64 {
        (amplitude.conj() * self.half_gradient(amplitude)).re
    }

    /// Adds the penalty's curvature to the block of line `j`.
    pub fn add_curvature(self, opposed: bool, j: usize, matrix: &mut Array2<f64>) {
        let relief = if opposed {
            0.0
        } else {
            self.weight - self.shrink
        };
        let Complex64 { re, im } = self.direction;
        matrix[[2 * j, 2 * j]] += self.weight - relief * re * re;
        matrix[[2 * j + 1, 2 * j + 1]] += self.weight - relief * im * im;
        matrix[[2 * j, 2 * j + 1]] -= relief * re * im;
        matrix[[2 * j + 1, 2 * j]] -= relief * re * im;
    }
}

/// [`Basis::products`] of every pair of waves.
pub(super) struct Products {
    /// The lower triangle, row by row.
    pairs: Vec<[Complex64; 4]>,
    waves: usize,
}

fn put(matrix: &mut ArrayViewMut2<f64>, i: usize, j: usize, value: Complex64) {
    matrix[[2 * i, 2 * j]] = value.re;
    matrix[[2 * i, 2 * j + 1]] = -value.im;
    matrix[[2 * i + 1, 2 * j]] = value.im;
    matrix[[2 * i + 1, 2 * j + 1]] = value.re;
}

/// Fills a Hermitian matrix from its lower triangle.
fn put_hermitian(matrix: &mut ArrayViewMut2<f64>, entry: impl Fn(usize, usize) -> Complex64) {
    for i in 0..matrix.nrows() / 2 {
        for j in 0..i {
            let value = entry(i, j);
            put(matrix, i, j, value);
            put(matrix, j, i, value.conj());
        }
        put(matrix, i, i, entry(i, i).re.into());
    }
}

impl Products {
    pub fn new<B: Basis>(basis: &B, waves: &[B::Function]) -> Self {
        let mut pairs = Vec::with_capacity(waves.len() * (waves.len() + 1) / 2);
        for (i, first) in waves.iter().enumerate() {
            pairs.extend(
                waves[..=i]
                    .iter()
                    .map(|second| basis.products(first, second)),
            );
        }
        Self {
            pairs,
            waves: waves.len(),
        }
    }

    /// Takes out a background, given the coordinates in it of each wave and its derivative.
    pub fn deflate(&mut self, coordinates: &[[Coordinates; 2]]) {
        let mut pairs = self.pairs.iter_mut();
        for (i, first) in coordinates.iter().enumerate() {
            for (second, pair) in coordinates[..=i].iter().zip(&mut pairs) {
                for (k, product) in pair.iter_mut().enumerate() {
                    *product -= dot(&first[k / 2], &second[k % 2]);
                }
            }
        }
    }

    fn pair(&self, i: usize, j: usize) -> &[Complex64; 4] {
        &self.pairs[i * (i + 1) / 2 + j]
    }

    /// Amplitudes by amplitudes: the Gram matrix of the waves.
    pub fn gram(&self) -> Array2<f64> {
        let mut matrix = Array2::zeros((2 * self.waves, 2 * self.waves));
        put_hermitian(&mut matrix.view_mut(), |i, j| self.pair(i, j)[0]);
        matrix
    }

    /// The sum of squares of all waves times `amplitudes`.
    pub fn energy(&self, amplitudes: &[Complex64]) -> f64 {
        let row = |(i, own): (usize, &Complex64)| {
            let pairs = &self.pairs[i * (i + 1) / 2..][..=i];
            let before: Complex64 = pairs[..i]
                .iter()
                .zip(amplitudes)
                .map(|(pair, c)| pair[0] * c)
                .sum();
            2.0 * (own.conj() * before).re + own.norm_sqr() * pairs[i][0].re
        };
        amplitudes.iter().enumerate().map(row).sum()
    }

    /// `gᵢᴴ·gⱼ`, `gᵢᴴ·gⱼ′` and `gᵢ′ᴴ·gⱼ`, on either side of the diagonal.
    fn first_order(&self, i: usize, j: usize) -> [Complex64; 3] {
        if j <= i {
            let &[plain, right, left, _] = self.pair(i, j);
            [plain, right, left]
        } else {
            let &[plain, right, left, _] = self.pair(j, i);
            [plain.conj(), left.conj(), right.conj()]
        }
    }

    /// The correlations of wave `i` and its derivative with the sum of all waves times `amplitudes`.
    pub fn with_model(&self, i: usize, amplitudes: &[Complex64]) -> [Complex64; 2] {
        amplitudes
            .iter()
            .enumerate()
            .fold([Complex64::ZERO; 2], |sum, (j, c)| {
                let [plain, _, left] = self.first_order(i, j);
                [sum[0] + plain * c, sum[1] + left * c]
            })
    }

    /// The amplitudes of all waves by the exponents of the first few, whose amplitudes are given.
    pub fn cross(&self, amplitudes: &[Complex64], matrix: &mut ArrayViewMut2<f64>) {
        for i in 0..self.waves {
            for (j, c) in amplitudes.iter().enumerate() {
                put(matrix, i, j, self.first_order(i, j)[1] * c);
            }
        }
    }

    /// Exponents by exponents, for the first few waves.
    pub fn curvature(&self, amplitudes: &[Complex64], matrix: &mut ArrayViewMut2<f64>) {
        put_hermitian(matrix, |i, j| {
            amplitudes[i].conj() * self.pair(i, j)[3] * amplitudes[j]
        });
    }
}
