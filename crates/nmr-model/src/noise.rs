//! Simulated noise.

use num_complex::Complex64;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64;

use crate::error::{Error, non_negative};
use crate::fid::{Fid, Sampling};
use crate::line::{Line, synthesize};

/// The noise per channel that gives `lines` a signal-to-noise ratio of `snr_db`.
///
/// The ratio is `10·log₁₀(a_max² / σ²)`, with `a_max` the largest amplitude, as in Zhu, Choy and
/// Sanctuary (1998), eq. 14. The real and the imaginary channel each get `σ`.
pub fn noise_sd_for_snr(lines: &[Line], snr_db: f64) -> f64 {
    let largest = lines.iter().map(|l| l.amplitude.abs()).fold(0.0, f64::max);
    largest / 10f64.powf(snr_db / 20.0)
}

/// A simulated FID: `lines` plus white Gaussian noise of `noise_sd` in each channel.
///
/// The same seed gives the same noise.
///
/// # Errors
/// If `noise_sd` is negative, or a line gives samples that are not finite.
pub fn simulate(
    lines: &[Line],
    sampling: Sampling,
    noise_sd: f64,
    seed: u64,
) -> Result<Fid, Error> {
    non_negative("the noise level", noise_sd)?;
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut draw = || -> f64 { StandardNormal.sample(&mut rng) };
    let mut samples = synthesize(lines, sampling);
    for sample in &mut samples {
        *sample += noise_sd * Complex64::new(draw(), draw());
    }
    Fid::new(samples, sampling.dwell_s())?.with_dead_time(sampling.dead_time_s())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_channel_gets_the_noise_that_the_ratio_asks_for() {
        let lines = [
            Line::new(40.0, 0.0, 0.0, 1.0),
            Line::new(9.0, 0.0, 5.0, 1.0),
        ];
        let sd = noise_sd_for_snr(&lines, 20.0);
        assert!((sd - 4.0).abs() < 1e-12);

        let fid = simulate(&[], Sampling::new(20_000, 1e-3).unwrap(), sd, 1).unwrap();
        for channel in [|x: &Complex64| x.re, |x: &Complex64| x.im] {
            let power: f64 = fid.samples().iter().map(|x| channel(x).powi(2)).sum();
            // Four standard errors of an estimated deviation: 4·σ / √(2n).
            assert!(((power / 20_000.0).sqrt() - 4.0).abs() < 0.08);
        }
    }

    #[test]
    fn the_seed_alone_decides_the_noise() {
        let run = |seed| simulate(&[], Sampling::new(16, 1.0).unwrap(), 1.0, seed).unwrap();
        assert_eq!(run(3), run(3));
        assert_ne!(run(3), run(4));
    }
}
