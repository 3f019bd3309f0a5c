//! One resonance, and the signal that it gives.

use std::f64::consts::{LN_2, PI, TAU};

use num_complex::Complex64;

use crate::fid::Sampling;

/// A resonance: `a·exp(iφ)·exp(−d·(1 − g + g·t)·t)·exp(2πi·f·t)`, with `t` in seconds from the pulse.
///
/// With `g = 0`, which [`Line::new`] sets, it is a Lorentzian line of full width `d / π` at half
/// height.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Line {
    /// `a`: the size of the signal at the pulse, proportional to the line's area in the spectrum.
    pub amplitude: f64,
    /// `φ`: the phase at the pulse.
    pub phase_deg: f64,
    /// `f`: the frequency, measured from the carrier.
    pub frequency_hz: f64,
    /// `d`: the decay rate, positive for a signal that dies away.
    pub damping_per_s: f64,
    /// `g`: from 0 for an exponential decay to 1 for a Gaussian one.
    pub gaussian_fraction: f64,
}

/// A recurrence drifts by a rounding error a step (by the square of the steps for a Gaussian decay),
/// so it is restarted from the exact value this often.
const RESTART_POINTS: usize = 256;

/// Of the formula in [`voigt_half_width`]: the share of the Lorentzian width that simply adds.
const OUTSIDE_ROOT: f64 = 0.5346;

impl Line {
    /// A Lorentzian line.
    pub fn new(amplitude: f64, phase_deg: f64, frequency_hz: f64, damping_per_s: f64) -> Self {
        Self {
            amplitude,
            phase_deg,
            frequency_hz,
            damping_per_s,
            gaussian_fraction: 0.0,
        }
    }

    /// The same line with a decay that is partly Gaussian.
    #[must_use]
    pub fn with_gaussian_fraction(self, gaussian_fraction: f64) -> Self {
        Self {
            gaussian_fraction,
            ..self
        }
    }

    /// `d / π`: for a Lorentzian line, the full width at half height.
    pub fn linewidth_hz(&self) -> f64 {
        self.damping_per_s / PI
    }

    /// The full width at half height, for any decay. See [`voigt_half_width`].
    pub fn fwhm_hz(&self) -> f64 {
        let [exponential, gaussian] = self.rates();
        voigt_half_width(exponential, gaussian) / PI
    }

    /// The same line with the damping that gives it this [`fwhm_hz`](Self::fwhm_hz) at its Gaussian fraction.
    #[must_use]
    pub fn with_fwhm_hz(self, fwhm_hz: f64) -> Self {
        let (half, g) = (PI * fwhm_hz, self.gaussian_fraction);
        // The formula of `voigt_half_width` is a quadratic equation in the damping.
        let damping_per_s = if g > 0.0 {
            let square = (2.0 * OUTSIDE_ROOT - 1.0) * (1.0 - g).powi(2);
            let linear = OUTSIDE_ROOT * half * (1.0 - g) + 2.0 * LN_2 * g;
            half * half / (linear + (linear * linear - square * half * half).sqrt())
        } else {
            half
        };
        Self {
            damping_per_s,
            ..self
        }
    }

    /// The derivatives of [`fwhm_hz`](Self::fwhm_hz) by the two [`rates`](Self::rates).
    pub fn fwhm_slopes(&self) -> [f64; 2] {
        let [exponential, gaussian] = self.rates();
        let root = voigt_half_width(exponential, gaussian) - OUTSIDE_ROOT * exponential;
        [
            OUTSIDE_ROOT + (1.0 - OUTSIDE_ROOT).powi(2) * exponential / root,
            2.0 * LN_2 / root,
        ]
        .map(|slope| slope / PI)
    }

    /// `[α, β]` of the decay `exp(−α·t − β·t²)`, per second and per second squared.
    pub fn rates(&self) -> [f64; 2] {
        [1.0 - self.gaussian_fraction, self.gaussian_fraction]
            .map(|share| share * self.damping_per_s)
    }

    /// The same line with the decay of these [`rates`](Self::rates).
    #[must_use]
    pub fn with_rates(self, [exponential, gaussian]: [f64; 2]) -> Self {
        let damping_per_s = exponential + gaussian;
        Self {
            damping_per_s,
            gaussian_fraction: if gaussian > 0.0 {
                gaussian / damping_per_s
            } else {
                0.0
            },
            ..self
        }
    }

    /// `a·exp(iφ)`.
    pub fn complex_amplitude(&self) -> Complex64 {
        Complex64::from_polar(self.amplitude, self.phase_deg.to_radians())
    }

    /// The signal at a time from the pulse.
    pub fn at(&self, time_s: f64) -> Complex64 {
        self.complex_amplitude() * self.exponent(time_s).exp()
    }

    fn exponent(&self, t: f64) -> Complex64 {
        let g = self.gaussian_fraction;
        Complex64::new(
            -self.damping_per_s * (1.0 - g + g * t) * t,
            TAU * self.frequency_hz * t,
        )
    }

    /// Adds the signal to `samples`, with two multiplications a point and no `exp`.
    pub(crate) fn add_to(&self, samples: &mut [Complex64], sampling: Sampling) {
        let dt = sampling.dwell_s();
        let g = self.gaussian_fraction;
        let step_ratio = (-2.0 * self.damping_per_s * g * dt * dt).exp();
        for (block, chunk) in samples.chunks_mut(RESTART_POINTS).enumerate() {
            let t = sampling.time_s(block * RESTART_POINTS);
            let mut value = self.at(t);
            // Stopping here also keeps the recurrence out of slow subnormal numbers.
            if t > 0.0 && value.l1_norm() <= 1e-30 * self.amplitude.abs() {
                return;
            }
            let decay = -self.damping_per_s * (1.0 - g + g * (2.0 * t + dt)) * dt;
            let mut step = Complex64::new(decay, TAU * self.frequency_hz * dt).exp();
            for sample in chunk {
                *sample += value;
                value *= step;
                step *= step_ratio;
            }
        }
    }
}

/// The half width at half height, as an angular frequency, of a line that decays as
/// `exp(−exponential·t − gaussian·t²)`.
///
/// It is exact for either part alone, and otherwise good to 0.02 % (Olivero and Longbothum, 1977).
pub fn voigt_half_width(exponential: f64, gaussian: f64) -> f64 {
    if gaussian <= 0.0 {
        return exponential;
    }
    OUTSIDE_ROOT * exponential
        + (((1.0 - OUTSIDE_ROOT) * exponential).powi(2) + 4.0 * LN_2 * gaussian).sqrt()
}

/// The noiseless signal of some lines.
///
/// ```
/// use nmr_model::{Line, Sampling, synthesize};
///
/// let line = Line::new(2.0, 30.0, 125.0, 10.0);
/// let samples = synthesize(&[line], Sampling::new(512, 1e-3)?);
/// assert!((samples[300] - line.at(0.3)).norm() < 1e-12);
/// # Ok::<(), nmr_model::Error>(())
/// ```
pub fn synthesize(lines: &[Line], sampling: Sampling) -> Vec<Complex64> {
    let mut samples = vec![Complex64::ZERO; sampling.points()];
    for line in lines {
        line.add_to(&mut samples, sampling);
    }
    samples
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spectrum_is_half_as_high_at_half_the_width() {
        for rates in [[30.0, 0.0], [20.0, 300.0], [2.0, 900.0], [0.0, 900.0]] {
            let line = Line::new(1.0, 0.0, 0.0, 0.0).with_rates(rates);
            let height = |hz: f64| -> f64 {
                let times = (0..20_000).map(|n| (f64::from(n) + 0.5) * 5e-5);
                times.map(|t| line.at(t).re * (TAU * hz * t).cos()).sum()
            };
            // The formula for the width is good to 2e-4.
            assert!(
                (height(0.5 * line.fwhm_hz()) / height(0.0) - 0.5).abs() < 3e-4,
                "{rates:?}"
            );
        }
    }

    #[test]
    fn the_recurrence_follows_the_formula_for_every_decay() {
        let sampling = Sampling::new(40_000, 1e-4)
            .and_then(|s| s.with_dead_time(3e-4))
            .unwrap();
        for g in [0.0, 0.4, 1.0] {
            let line = Line::new(3.0, -70.0, 1234.5, 0.8).with_gaussian_fraction(g);
            for (n, got) in synthesize(&[line], sampling).into_iter().enumerate() {
                let t = 3e-4 + n as f64 * 1e-4;
                let size = 3.0 * (-0.8 * (1.0 - g + g * t) * t).exp();
                let want = Complex64::from_polar(size, (-70f64).to_radians() + TAU * 1234.5 * t);
                // The angle reaches 3e4 radians, so the formula itself is good to about 1e-11.
                assert!((got - want).norm() < 1e-10, "g = {g}, point {n}");
            }
        }
    }
}
