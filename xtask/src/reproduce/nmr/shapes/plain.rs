//! What a chemist reads off a spectrum without any model. Frequencies are in cycles per point.

use nmr_model::Complex64;
use nmr_model::fft::Planner;

/// The baseline of an integral goes through the means of this part of the window at each end.
const END: f64 = 0.1;

/// The real part of a phased spectrum, by rising frequency. It is zero-filled once, which brings in all that
/// the FID holds and leaves the noise of its values independent.
pub struct Absorption(Vec<f64>);

impl Absorption {
    pub fn new(samples: &[Complex64], phase_rad: f64) -> Self {
        let (mut values, size) = (samples.to_vec(), 2 * samples.len());
        // A whole first point would lift the baseline.
        values[0] *= 0.5;
        values.resize(size, Complex64::ZERO);
        (Planner::default().forward(size)).apply(&mut values, &mut Vec::new());
        values.rotate_right(size / 2);
        let turn = Complex64::cis(-phase_rad);
        Self(values.iter().map(|value| (value * turn).re).collect())
    }

    /// The greatest value. Noise of `σ` in the FID gives each value noise of `σ·√points`.
    pub fn height(&self) -> f64 {
        self.0.iter().copied().fold(0.0, f64::max)
    }

    /// The lowest and the highest frequency at which it reaches `share` of its height.
    pub fn extent(&self, share: f64) -> [f64; 2] {
        let level = share * self.height();
        let reaches = |value: &f64| *value >= level;
        let ends = [
            self.0.iter().position(reaches),
            self.0.iter().rposition(reaches),
        ];
        ends.map(|k| k.map_or(0.0, |k| k as f64 / self.0.len() as f64 - 0.5))
    }

    /// The sum over `window` less a straight baseline, in units of amplitude, and its standard error if each
    /// channel of the FID has noise of `noise_sd`.
    pub fn integral(&self, window: [f64; 2], noise_sd: f64) -> (f64, f64) {
        let [low, high] = window.map(|f| ((f + 0.5) * self.0.len() as f64).round() as usize);
        let (values, points) = (&self.0[low..high], (self.0.len() / 2) as f64);
        let count = values.len();
        let end = (END * count as f64).round() as usize;
        // The area under the baseline is the window's width times the mean of the two ends.
        let weight = |k: usize| match k < end || k >= count - end {
            true => 1.0 - count as f64 / (2 * end) as f64,
            false => 1.0,
        };
        let sum: f64 = (0..count).map(|k| weight(k) * values[k]).sum();
        let squares: f64 = (0..count).map(|k| weight(k).powi(2)).sum();
        (sum / points, noise_sd * (squares / points).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::super::simulation::{Shape, add_noise, add_peak};
    use super::*;

    #[test]
    fn integrals_scatter_about_the_amount_by_their_error() {
        let mut clean = vec![Complex64::ZERO; 256];
        let decay = Shape::voigt(0.0, 0.02).decay(256);
        add_peak(&mut clean, Complex64::from_polar(5.0, 1.0), 0.2, &decay);
        let squared_score = |seed: u64| {
            let mut samples = clean.clone();
            add_noise(&mut samples, 0.1, seed).unwrap();
            let (area, sd) = Absorption::new(&samples, 1.0).integral([0.12, 0.27], 0.1);
            ((area - 5.0) / sd).powi(2)
        };
        let mean = (0..800).map(squared_score).sum::<f64>() / 800.0;
        // Four standard errors of a mean of squares: 4·√(2 / 800).
        assert!((mean - 1.0).abs() < 0.2, "{mean}");
    }
}
