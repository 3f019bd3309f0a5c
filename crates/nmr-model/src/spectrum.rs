//! The Fourier transform of a FID.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::fid::Fid;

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
        FftPlanner::new()
            .plan_fft_forward(points)
            .process(&mut values);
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
    use crate::{Line, Sampling, synthesize};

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
    fn silence_has_no_tallest_peak() {
        let fid = Fid::new(vec![Complex64::ZERO; 8], 1.0).unwrap();
        assert_eq!(Spectrum::new(&fid, 0).tallest_hz(), None);
    }
}
