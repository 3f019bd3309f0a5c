//! Fixed waves with free amplitudes, projected out once for a whole fit.
//!
//! With `BᴴB = L·Lᴴ`, the columns of `B·L⁻ᴴ` are orthonormal, and `L⁻¹Bᴴx` are the coordinates of `x` along
//! them. The product of what the background leaves of two signals is their own less that of their
//! coordinates. The linear systems of a step are then only as large as the lines make them.

use dense_linalg::Cholesky;
use ndarray::Array2;
use num_complex::Complex64;

use super::Frame;
use crate::model::basis::Basis;
use crate::model::lanes::Packed;

/// The most waves of a background.
const MOST: usize = 8;

/// Zero beyond the number of waves.
pub(super) type Coordinates = [Complex64; MOST];

pub(super) struct Background<'a, B: Basis> {
    basis: &'a B,
    waves: Vec<B::Function>,
    /// The rows of `L⁻¹`.
    whitening: Vec<Coordinates>,
    /// The coordinates of the data.
    pub data: Coordinates,
}

/// `aᴴb`.
#[inline(always)]
pub(super) fn dot(a: &Coordinates, b: &Coordinates) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

impl<'a, B: Basis> Background<'a, B> {
    /// `None` if the frame has no background, or its numbers overflow.
    pub fn new(frame: &'a Frame<B>, data: &Packed) -> Option<Self> {
        let (basis, count) = (&frame.basis, frame.background.len());
        assert!(count <= MOST, "a background has at most {MOST} waves");
        if count == 0 {
            return None;
        }
        let (waves, correlations) = frame.analyse(frame.background_waves(), data);
        let mut gram = Array2::from_shape_fn((count, count), |(i, j)| {
            basis.products(&waves[i], &waves[j])[0]
        });
        gram.diag_mut().mapv_inplace(|x| x.re.into());
        let factor = Cholesky::with_ridge(gram.view_mut(), &super::RIDGES).ok()?;
        let inverse = factor.solve_lower(Array2::eye(count).view());
        let row =
            |i: usize| std::array::from_fn(|j| inverse.get((i, j)).copied().unwrap_or_default());
        let mut background = Self {
            basis,
            waves,
            whitening: (0..count).map(row).collect(),
            data: Default::default(),
        };
        [background.data] = background.whitened(|k| [correlations[k][0]]);
        Some(background)
    }

    /// The coordinates of some signals, from their `correlations` with each wave.
    #[inline(always)]
    fn whitened<const N: usize>(
        &self,
        correlations: impl Fn(usize) -> [Complex64; N],
    ) -> [Coordinates; N] {
        let mut all = [Coordinates::default(); N];
        for k in 0..self.waves.len() {
            for (coordinates, correlation) in all.iter_mut().zip(correlations(k)) {
                for (sum, row) in coordinates.iter_mut().zip(&self.whitening).skip(k) {
                    *sum += row[k] * correlation;
                }
            }
        }
        all
    }

    /// The coordinates of a wave and of its derivative.
    pub fn of_wave(&self, wave: &B::Function) -> [Coordinates; 2] {
        self.whitened(|k| {
            let [plain, slope, ..] = self.basis.products(&self.waves[k], wave);
            [plain, slope]
        })
    }

    pub fn of_signal(&self, signal: &Packed) -> Coordinates {
        self.whitened(|k| [self.basis.correlate(&mut self.waves[k].clone(), signal)[0]])[0]
    }

    /// Subtracts the background that has these coordinates.
    pub fn subtract(&self, coordinates: &Coordinates, signal: &mut Packed) {
        for (k, wave) in self.waves.iter().enumerate() {
            let amplitude: Complex64 = self
                .whitening
                .iter()
                .zip(coordinates)
                .map(|(row, x)| row[k].conj() * x)
                .sum();
            self.basis.add(wave, -amplitude, signal);
        }
    }
}
