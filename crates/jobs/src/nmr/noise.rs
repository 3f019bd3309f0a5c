//! The noise of a FID and its signal-to-noise ratio, before any line is fitted.

use std::f64::consts::LN_2;

use nmr_model::{Complex64, Fid, Spectrum};

use crate::error::Result;

/// The noise is measured in the last of this many parts of a FID.
const NOISE_PARTS: usize = 4;
/// Each window that is tried decays this many times as fast as the last. One is then within 4 % of the best ratio.
const WINDOW_STEP: f64 = 3.0;
/// The shortest decays in this many points. A still shorter one would take a spoilt first point for a peak.
const SHORTEST_WINDOW: f64 = 8.0;

/// The Fourier transform of `samples`, filled up to `points`, with the carrier in the middle.
pub(super) fn transform(samples: &[Complex64], points: usize) -> Result<Vec<Complex64>> {
    let mut samples = samples.to_vec();
    // A spectrum counts its first point half.
    samples[0] *= 2.0;
    Ok(Spectrum::new(&Fid::new(samples, 1.0)?, points).values)
}

/// The transform of the end of `fid`, in which a line that still rings takes only a few points. Its noise is
/// that of a sample.
pub(super) fn tail_spectrum(fid: &Fid) -> Result<Vec<Complex64>> {
    let samples = fid.samples();
    let length = samples.len().div_ceil(NOISE_PARTS);
    let values = transform(&samples[samples.len() - length..], length)?;
    Ok(values.iter().map(|x| x / (length as f64).sqrt()).collect())
}

/// The upper one of an even number. There is at least one value.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// That of a complex sample, which is twice that of either channel.
pub(super) fn variance(fid: &Fid) -> Result<f64> {
    // The median power of noise is ln 2 of its variance.
    Ok(median(tail_spectrum(fid)?.iter().map(Complex64::norm_sqr)) / LN_2)
}

/// The top of the magnitude spectrum over the noise of one channel, at the line broadening that makes it largest.
/// Noise alone gives about 4.
pub(super) fn signal_to_noise(fid: &Fid) -> Result<f64> {
    // Zeros that were appended hold no noise.
    let Some(last) = fid.samples().iter().rposition(|x| *x != Complex64::ZERO) else {
        return Ok(0.0);
    };
    let samples = &fid.samples()[..=last];
    let noise = 0.5 * variance(&Fid::new(samples.to_vec(), 1.0)?)?;
    let shorter = |length: &f64| Some(length / WINDOW_STEP).filter(|&next| next >= SHORTEST_WINDOW);
    let mut best: f64 = 0.0;
    for length in std::iter::successors(Some(samples.len() as f64), shorter) {
        let weights = Vec::from_iter((0..=last).map(|n| (-(n as f64) / length).exp()));
        let broadened = Vec::from_iter(samples.iter().zip(&weights).map(|(x, w)| x * w));
        let spectrum = transform(&broadened, 2 * samples.len().next_power_of_two())?;
        let top = spectrum.iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
        best = best.max(top / weights.iter().map(|w| w * w).sum::<f64>());
    }
    Ok((best / noise).sqrt().min(f64::MAX))
}

#[cfg(test)]
mod tests {
    use nmr_model::{Line, Sampling, simulate};

    use super::*;

    #[test]
    fn the_ratio_is_that_of_a_matched_filter_whatever_the_width_and_the_padding() {
        let sampling = Sampling::new(2048, 1e-3).unwrap();
        for damping_per_s in [5.0, 20.0, 90.0] {
            let line = Line::new(10.0, 130.0, 171.3, damping_per_s);
            let fid = simulate(&[line], sampling, 0.5, 1).unwrap();
            let padded = [fid.samples(), &[Complex64::ZERO; 2048]].concat();
            let want = 10.0 / 0.5 / (2e-3 * damping_per_s).sqrt();
            for fid in [fid, Fid::new(padded, 1e-3).unwrap()] {
                // The noise is known to 3 %, and the window loses up to 4 %.
                let got = signal_to_noise(&fid).unwrap();
                assert!((got / want - 1.0).abs() < 0.12, "{got} for {want}");
            }
        }
        for seed in 0..20 {
            let got = signal_to_noise(&simulate(&[], sampling, 0.5, seed).unwrap()).unwrap();
            assert!((3.0..5.5).contains(&got), "{got}");
        }
    }
}
