//! FIDs that rise again at their end, which no resonance does.
//!
//! A scanner that removes its oversampling by a Fourier transform wraps the start of the FID round to its end. Only
//! hundreds of undamped lines could describe that, so those points are left out. The step rings at the edge of the
//! band, and that is taken out of the points that stay.

use nmr_model::{Complex64, Fid};

/// The end is judged on this many points, and followed back in steps of `STEP`.
const LAST: usize = 4;
const STEP: usize = 16;
/// The end has this many times the power of the third quarter. A slow beat with a node there gives up to 27.
const RISE: f64 = 100.0;
/// It is cut back to where the power is under this many times that, which noise exceeds once in a thousand steps.
const LEVEL: f64 = 2.0;

/// How many points to leave out at the end of these `fids`, which is at most a quarter.
pub(super) fn rising_points(fids: &[Fid]) -> usize {
    let points = fids.first().map_or(0, |fid| fid.samples().len());
    if points < 4 * STEP || fids.iter().any(|fid| fid.samples().len() != points) {
        return 0;
    }
    let power = |from: usize, count: usize| {
        let samples = fids.iter().flat_map(|fid| &fid.samples()[from..][..count]);
        samples.map(|x| x.norm_sqr()).sum::<f64>() / count as f64
    };
    let (quiet, last) = (power(points / 2, points / 4), power(points - LAST, LAST));
    if last <= RISE * quiet || last >= power(0, LAST) {
        return 0;
    }
    let is_level = |cut: &usize| power(points - cut - STEP, STEP) < LEVEL * quiet;
    let mut cuts = (LAST..points / 4).step_by(STEP);
    cuts.find(is_level).unwrap_or(points / 4)
}

/// The samples before the last `cut`, without the ringing that those show.
pub(super) fn before_rise(samples: &[Complex64], cut: usize) -> Vec<Complex64> {
    let (points, kept) = (samples.len(), samples.len() - cut);
    let ringing = |n: usize| [1.0, -1.0][n % 2] / (points - n) as f64;
    // Close to the end the shape depends on the scanner's filter.
    let shown = kept..points - cut / 2;
    let norm: f64 = shown.clone().map(|n| ringing(n).powi(2)).sum();
    let size: Complex64 = shown.map(|n| samples[n] * ringing(n) / norm).sum();
    (0..kept).map(|n| samples[n] - size * ringing(n)).collect()
}

#[cfg(test)]
mod tests {
    use nmr_model::{Line, Sampling, simulate};

    use super::*;

    fn fid(lines: &[Line]) -> Fid {
        simulate(lines, Sampling::new(1024, 1e-3).unwrap(), 1.0, 1).unwrap()
    }

    #[test]
    fn a_wrapped_start_is_cut_back_to_the_noise() {
        let plain = fid(&[Line::new(1000.0, 0.0, 20.0, 30.0)]);
        let wrapped = |(x, n): (&_, i32)| x + 100.0 * (-1f64).powi(n) / f64::from(1024 - n);
        let samples = plain.samples().iter().zip(0..).map(wrapped).collect();
        // The ringing has the power of the noise 71 points from the end.
        let cut = rising_points(&[plain.with_samples(samples).unwrap()]);
        assert!((40..120).contains(&cut), "{cut}");
    }

    #[test]
    fn decays_beats_growth_and_noise_stay_whole() {
        let line = |hz, damping| Line::new(1000.0, 0.0, hz, damping);
        for lines in [
            vec![],
            vec![line(20.0, 30.0)],
            vec![line(20.0, 0.0), line(20.78, 0.0)],
            vec![line(20.0, -12.0)],
        ] {
            assert_eq!(rising_points(&[fid(&lines)]), 0);
        }
    }
}
