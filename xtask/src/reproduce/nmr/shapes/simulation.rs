//! Simulated peaks of any shape, and what a receiver does to them. It uses none of the fit's model.
//!
//! A peak is `amplitude · exp(2πi·f·t) · decay(t)`, and every decay is one at `t = 0`, so the amplitude is
//! the amount. Time is in points, and frequency in cycles per point: the spectrum runs from −½ to ½.

use std::f64::consts::{LN_2, PI, TAU};

use nmr_model::fft::Planner;
use nmr_model::{Complex64, Error, Sampling, simulate};
use rand::RngExt;
use rand_pcg::Pcg64;

/// Steps along each angle of a powder, and slices of a sample. More no longer change a broadened shape.
const ANGLES: usize = 128;
const SLICES: usize = 1024;
/// Offsets are gathered on a grid this many times as fine as the spectrum's, so that one transform sums them.
const FINE: usize = 16;

/// Uniform between two ends.
pub fn uniform([low, high]: [f64; 2], rng: &mut Pcg64) -> f64 {
    low + (high - low) * rng.random::<f64>()
}

/// Uniform in the logarithm.
pub fn log_uniform(ends: [f64; 2], rng: &mut Pcg64) -> f64 {
    uniform(ends.map(f64::ln), rng).exp()
}

/// A Voigt line, repeated at a set of frequencies.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    /// Full widths at half height.
    pub lorentzian: f64,
    pub gaussian: f64,
    /// Of equal parts of the sample, from the peak's frequency. Empty if all resonate together.
    pub offsets: Vec<f64>,
}

impl Shape {
    pub fn voigt(lorentzian: f64, gaussian: f64) -> Self {
        Self {
            lorentzian,
            gaussian,
            offsets: Vec::new(),
        }
    }

    /// The same shape, `factor` times as wide.
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            lorentzian: factor * self.lorentzian,
            gaussian: factor * self.gaussian,
            offsets: self.offsets.iter().map(|f| factor * f).collect(),
        }
    }

    /// The FID of a unit amount at the carrier.
    pub fn decay(&self, points: usize) -> Vec<Complex64> {
        let damped = |(n, value): (usize, Complex64)| {
            let [l, g] = [self.lorentzian, self.gaussian].map(|width| PI * width * n as f64);
            value * (-l - g * g / (4.0 * LN_2)).exp()
        };
        let dephased = self.dephasing(points).into_iter();
        dephased.enumerate().map(damped).collect()
    }

    /// The mean of `exp(2πi·offset·t)`. Each offset is shared between its two neighbours on the grid.
    fn dephasing(&self, points: usize) -> Vec<Complex64> {
        if self.offsets.is_empty() {
            return vec![Complex64::ONE; points];
        }
        let (size, weight) = (FINE * points, 1.0 / self.offsets.len() as f64);
        let mut grid = vec![Complex64::ZERO; size];
        for offset in &self.offsets {
            let place = offset.rem_euclid(1.0) * size as f64;
            grid[place as usize % size].re += weight * (1.0 - place.fract());
            grid[(place as usize + 1) % size].re += weight * place.fract();
        }
        (Planner::default().inverse(size)).apply(&mut grid, &mut Vec::new());
        grid.truncate(points);
        grid
    }
}

/// The middles of `count` equal steps from zero to one.
fn steps(count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |k| (k as f64 + 0.5) / count as f64)
}

/// The offsets of a powder with an anisotropic shift, about the isotropic one. They span one.
/// `asymmetry` is Haeberlen's η, which is zero for an axial tensor.
pub fn shift_anisotropy(asymmetry: f64) -> Vec<f64> {
    let around = |cosine: f64| {
        let square = cosine * cosine;
        steps(ANGLES).map(move |turn| {
            let rhombic = asymmetry * (1.0 - square) * (PI * turn).cos();
            (3.0 * square - 1.0 - rhombic) / (3.0 + asymmetry)
        })
    };
    steps(ANGLES).flat_map(around).collect()
}

/// The offsets of a powder of spin pairs. They span one, and the horns are half of that apart.
pub fn pake_doublet() -> Vec<f64> {
    let branch = steps(SLICES).map(|cosine| (3.0 * cosine * cosine - 1.0) / 4.0);
    branch.flat_map(|offset| [offset, -offset]).collect()
}

/// The offsets in a field with these parts of z to z⁴, for z from −1 to 1. Their mean is zero and their
/// standard deviation one.
pub fn shim(coefficients: [f64; 4]) -> Vec<f64> {
    let field = |z: f64| coefficients.iter().rev().fold(0.0, |sum, c| (sum + c) * z);
    let fields = steps(SLICES).map(|height| field(2.0 * height - 1.0));
    let mean = fields.clone().sum::<f64>() / SLICES as f64;
    let variance = fields.clone().map(|f| (f - mean).powi(2)).sum::<f64>() / SLICES as f64;
    fields.map(|f| (f - mean) / variance.sqrt()).collect()
}

/// Adds a peak to `samples`.
pub fn add_peak(
    samples: &mut [Complex64],
    amplitude: Complex64,
    frequency: f64,
    decay: &[Complex64],
) {
    for (n, (sample, value)) in samples.iter_mut().zip(decay).enumerate() {
        *sample += amplitude * value * Complex64::cis(TAU * frequency * n as f64);
    }
}

/// Adds white noise of `sd` to each channel.
pub fn add_noise(samples: &mut [Complex64], sd: f64, seed: u64) -> Result<(), Error> {
    let noise = simulate(&[], Sampling::new(samples.len(), 1.0)?, sd, seed)?;
    for (sample, noise) in samples.iter_mut().zip(noise.samples()) {
        *sample += noise;
    }
    Ok(())
}

/// Spoils the first `count` points: all by a factor, as a filter does, or all by an offset, as ringing does.
pub fn spoil(samples: &mut [Complex64], count: usize, rng: &mut Pcg64) {
    /// The size of a point's change, as a part of the signal.
    const CHANGE: [f64; 2] = [0.2, 1.0];
    let (first, is_multiplied) = (samples[0], rng.random::<bool>());
    for sample in &mut samples[..count] {
        let change = Complex64::from_polar(uniform(CHANGE, rng), uniform([0.0, TAU], rng));
        *sample += change * if is_multiplied { *sample } else { first };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_gradient_gives_a_sinc() {
        let shape = Shape {
            offsets: shim([1.0, 0.0, 0.0, 0.0]),
            ..Shape::default()
        };
        let half_span = 0.01 * 3f64.sqrt();
        for (n, value) in shape.scaled(0.01).decay(512).iter().enumerate() {
            let angle = TAU * half_span * n as f64;
            let sinc = if n == 0 { 1.0 } else { angle.sin() / angle };
            // The grid takes 1.3 % off the last points, which are under 0.02.
            assert!((value - sinc).norm() < 1e-3, "point {n}");
        }
    }

    #[test]
    fn powders_have_their_second_moments() {
        let rhombic = 0.8 * (1.0 + 0.36 / 3.0) / 3.6f64.powi(2);
        for (offsets, moment) in [
            (shift_anisotropy(0.0), 0.8 / 9.0),
            (shift_anisotropy(0.6), rhombic),
            (pake_doublet(), 0.05),
        ] {
            let found = offsets.iter().map(|f| f * f).sum::<f64>() / offsets.len() as f64;
            // The midpoint rule errs by about the square of its step.
            assert!((found / moment - 1.0).abs() < 1e-3);
        }
    }
}
