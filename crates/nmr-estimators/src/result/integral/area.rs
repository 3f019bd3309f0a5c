//! The plain area of a window: that of the spectrum over a straight baseline through the window's two ends.
//!
//! It is linear in the FID, `Σ k(t)·exp(−iω·t)·x(t)`, with `ω` the window's centre and `k` the transform of the
//! window less its ends. So it needs no Fourier grid, and its noise and the part that it misses of any line
//! follow from the same sum. A narrow line well inside gives its amplitude.

use std::f64::consts::PI;

use nmr_model::{Line, Sampling, synthesize};
use num_complex::Complex64;

use crate::data::range::Interval;

/// The baseline goes through the means of this share of the window at either end.
pub(super) const END: f64 = 0.1;

pub(crate) struct PlainArea {
    sampling: Sampling,
    /// `k(t)·exp(−iω·t)` at each point.
    kernel: Vec<Complex64>,
    /// The same for the part under the baseline.
    under: Vec<Complex64>,
}

impl PlainArea {
    /// `delay` is the first-order phase in dwell times, which is taken out around the window's centre.
    pub fn new(window: Interval, sampling: Sampling, delay: f64) -> Self {
        let (half, inner) = (0.5 * window.width(), 1.0 - 2.0 * END);
        let at = |n: usize| {
            let t = sampling.time_s(n) / sampling.dwell_s();
            let u = t + delay;
            let (whole, middle) = match u == 0.0 {
                true => (half, inner * half),
                false => ((half * u).sin() / u, (inner * half * u).sin() / u),
            };
            let turn = Complex64::cis(-window.centre() * t) / PI;
            (
                turn * (middle - inner * whole) / END,
                turn * (whole - middle) / END,
            )
        };
        let (kernel, under) = (0..sampling.points()).map(at).unzip();
        Self {
            sampling,
            kernel,
            under,
        }
    }

    /// The area under the baseline of the last points of a FID, and the variance of its real part for noise of variance one.
    pub fn under_baseline(&self, samples: &[Complex64]) -> (Complex64, f64) {
        let kernel = &self.under[self.under.len() - samples.len()..];
        (
            kernel.iter().zip(samples).map(|(k, x)| k * x).sum(),
            kernel.iter().map(Complex64::norm_sqr).sum(),
        )
    }

    /// The complex area of the last points of a FID, in the window moved by `shift` radians per point.
    pub fn of_samples(&self, samples: &[Complex64], shift: f64) -> Complex64 {
        let first = self.kernel.len() - samples.len();
        let step = Complex64::cis(-shift);
        let mut turn =
            Complex64::cis(-shift * self.sampling.time_s(first) / self.sampling.dwell_s());
        let mut sum = Complex64::ZERO;
        for (k, x) in self.kernel[first..].iter().zip(samples) {
            sum += k * x * turn;
            turn *= step;
        }
        sum
    }

    pub fn of_lines(&self, lines: &[Line]) -> Complex64 {
        self.of_samples(&synthesize(lines, self.sampling), 0.0)
    }

    /// The variance of the real part of an area, for noise of variance one.
    pub fn variance(&self) -> f64 {
        self.kernel.iter().map(Complex64::norm_sqr).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn it_is_the_area_of_the_spectrum_over_the_means_of_the_ends() {
        let sampling = Sampling::new(2000, 1.0).unwrap();
        let (damping, window) = (
            0.01,
            Interval {
                low: 0.4,
                high: 0.8,
            },
        );
        let line = Line::new(3.0, 0.0, 0.6 / TAU, damping);
        // The area of a Lorentzian within `x` of its centre.
        let within = |x: f64| 3.0 * 2.0 / PI * (x / damping).atan();
        let want = within(0.2) - (within(0.2) - within(0.16)) / (2.0 * END);
        let area = PlainArea::new(window, sampling, 0.0);
        // Sampling adds a level that the baseline takes out, and a curvature of about 1e-5.
        assert!((area.of_lines(&[line]) - want).norm() < 1e-4);
        let moved = synthesize(&[Line::new(3.0, 0.0, 0.9 / TAU, damping)], sampling);
        assert!((area.of_samples(&moved, 0.3) - want).norm() < 1e-4);
    }
}
