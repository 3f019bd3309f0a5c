//! The Fourier transform of a FID.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::fid::{Fid, Sampling};
use crate::line::{Line, synthesize};

/// A complex spectrum in order of rising frequency.
///
/// It approximates `∫ x(t)·exp(−2πi·f·t) dt` with `t` from the pulse, so the real part of a line of
/// zero phase is a peak whose area over frequency is half the line's amplitude.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The frequency of each value, measured from the carrier.
    pub frequency_hz: Vec<f64>,
    /// The values.
    pub values: Vec<Complex64>,
}

impl Spectrum {
    /// The spectrum of `fid`, zero-filled to `points` values if it is shorter. No window is applied.
    pub fn new(fid: &Fid, points: usize) -> Self {
        let sampling = fid.sampling();
        let points = points.max(sampling.points());
        let mut values = fid.samples().to_vec();
        // The trapezoidal rule: a whole first point would lift the entire baseline.
        values[0] *= 0.5;
        values.resize(points, Complex64::ZERO);
        crate::fft::Planner::default()
            .forward(points)
            .apply(&mut values, &mut Vec::new());
        values.rotate_right(points / 2);

        let step_hz = sampling.sw_hz() / points as f64;
        let frequency_hz: Vec<f64> = (0..points)
            .map(|k| (k as f64 - (points / 2) as f64) * step_hz)
            .collect();
        for (value, f) in values.iter_mut().zip(&frequency_hz) {
            *value *= Complex64::from_polar(sampling.dwell_s(), -TAU * f * sampling.dead_time_s());
        }
        Self {
            frequency_hz,
            values,
        }
    }

    /// The noiseless spectrum of one line at up to `points` frequencies, which lie densest at its centre.
    pub fn of_line(line: &Line, sampling: Sampling, points: usize) -> Self {
        let (dt, edge, n) = (
            sampling.dwell_s(),
            0.5 * sampling.sw_hz(),
            sampling.points() as f64,
        );
        let half_width = 0.5 * line.linewidth_hz().abs() + edge / n;
        let place = |k: usize| {
            line.frequency_hz + half_width * (10.0 * (k as f64 + 0.5) / points as f64 - 5.0).sinh()
        };
        let frequency_hz: Vec<f64> = (0..points).map(place).filter(|f| f.abs() <= edge).collect();
        let (first, samples) = (
            line.at(sampling.dead_time_s()),
            (line.gaussian_fraction != 0.0).then(|| synthesize(&[*line], sampling)),
        );
        let value = |&f: &f64| {
            let (turn, s) = (
                Complex64::cis(-TAU * f * dt),
                dt * Complex64::new(-line.damping_per_s, TAU * (line.frequency_hz - f)),
            );
            let sum = match &samples {
                Some(samples) => samples
                    .iter()
                    .rev()
                    .fold(Complex64::ZERO, |sum, x| sum * turn + x),
                None if s.norm() < 1e-12 => first * n,
                None => first * (1.0 - (s * n).exp()) / (1.0 - s.exp()),
            };
            (sum - 0.5 * first) * Complex64::from_polar(dt, -TAU * f * sampling.dead_time_s())
        };
        Self {
            values: frequency_hz.iter().map(value).collect(),
            frequency_hz,
        }
    }

    /// The real part, once a phase of `zero_order_deg + deg_per_hz·f` has been taken out.
    pub fn absorption(&self, zero_order_deg: f64, deg_per_hz: f64) -> Vec<f64> {
        let turned = |(value, f): (&Complex64, &f64)| {
            (value * Complex64::cis(-(zero_order_deg + deg_per_hz * f).to_radians())).re
        };
        self.values
            .iter()
            .zip(&self.frequency_hz)
            .map(turned)
            .collect()
    }

    /// The frequency at which the magnitude is greatest, or `None` if it is zero everywhere.
    pub fn tallest_hz(&self) -> Option<f64> {
        let heights = self.values.iter().map(|value| value.norm());
        heights
            .zip(&self.frequency_hz)
            .filter(|&(height, _)| height > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, &f)| f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_peaks_at_its_frequency_with_its_height_and_phase() {
        for points in [1000, 1001] {
            let sampling = Sampling::new(points, 1e-3).unwrap();
            let samples = synthesize(&[Line::new(2.0, 0.0, -125.0, 20.0)], sampling);
            let late = Fid::new(samples, 1e-3).unwrap().skip(1).unwrap();
            let spectrum = Spectrum::new(&late, 4000);
            assert_eq!(spectrum.tallest_hz(), Some(-125.0));
            // The integral from 1 ms on is (a / d)·exp(−d·1 ms); the rule's error is (d·dt)² / 12.
            let want = 0.1 * (-0.02f64).exp();
            assert!((spectrum.values[1500] - want).norm() < 1e-5);
        }
    }

    #[test]
    fn the_spectrum_of_a_line_is_that_of_its_samples() {
        let sampling = Sampling::new(500, 1e-3)
            .unwrap()
            .with_dead_time(4e-4)
            .unwrap();
        for g in [0.0, 0.6] {
            let line = Line::new(2.0, 40.0, -125.0, 20.0).with_gaussian_fraction(g);
            let fid = Fid::new(synthesize(&[line], sampling), 1e-3)
                .unwrap()
                .with_dead_time(4e-4)
                .unwrap();
            let (own, whole) = (
                Spectrum::of_line(&line, sampling, 41),
                Spectrum::new(&fid, 1000),
            );
            assert_eq!(
                (own.frequency_hz[20], whole.frequency_hz[375]),
                (-125.0, -125.0)
            );
            assert!((own.values[20] - whole.values[375]).norm() < 1e-12);
            assert!((own.absorption(15.0, -0.2)[20] - own.values[20].norm()).abs() < 1e-12);
        }
    }

    #[test]
    fn silence_has_no_tallest_peak() {
        let fid = Fid::new(vec![Complex64::ZERO; 8], 1.0).unwrap();
        assert_eq!(Spectrum::new(&fid, 0).tallest_hz(), None);
    }
}
