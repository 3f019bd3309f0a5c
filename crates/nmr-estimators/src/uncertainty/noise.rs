//! The noise level of a FID, and how it changes across the spectrum.
//!
//! Digital filters roll the noise off towards the edges and apodisation fades it with time, so it is
//! measured in frequency, by medians that the lines hardly move.

use std::f64::consts::{LN_2, PI, TAU};

use dense_linalg::{adjoint_matmul, eigh, upper_median};
use ndarray::Array2;
use num_complex::Complex64;

use crate::data::fourier::Fourier;

/// Variances per channel, of a sample or of a bin of the unitary transform alike.
#[derive(Clone, Debug)]
pub(crate) struct Noise {
    /// Typical of the spectrum.
    pub variance: f64,
    /// For equal parts of the circle from zero frequency; empty if the noise is white.
    profile: Vec<f64>,
    /// The same for narrow parts, where there is interference; empty if there is none.
    interference: Vec<f64>,
}

/// Samples are scaled to at most one. Below this variance the residual is rounding error.
const FLOOR: f64 = 1e-16;
/// The longest FID whose noise is taken to be white without looking.
const SHORT: usize = 1024;

/// Whether a sum of squares with `freedom` degrees of freedom can be noise of about `variance`.
///
/// Four standard deviations of χ² are allowed, and a tenth for the error of the variance itself.
pub(crate) fn is_noise(rss: f64, freedom: f64, variance: f64) -> bool {
    rss <= variance * (1.1 * freedom + 4.0 * (2.0 * freedom).sqrt())
}

/// The variance that the median power of each of `parts` parts of the spectrum stands for, after
/// weighting the series by `taper`, a function on `[0, 1]`.
fn levels(
    fourier: &Fourier,
    series: &[Complex64],
    parts: usize,
    taper: impl Fn(f64) -> f64,
) -> Vec<f64> {
    // Zeros change no level, and an awkward length takes many times as long to transform.
    let (n, size) = (series.len(), series.len().next_power_of_two());
    let weights: Vec<f64> = (0..n).map(|i| taper((i as f64 + 0.5) / n as f64)).collect();
    let gain = weights.iter().map(|w| w * w).sum::<f64>() / size as f64;
    let mut tapered: Vec<Complex64> = series.iter().zip(&weights).map(|(x, w)| x * w).collect();
    tapered.resize(size, Complex64::ZERO);
    let spectrum = fourier.forward(tapered);
    let level = |part: usize| {
        let bins = &spectrum[part * size / parts..(part + 1) * size / parts];
        // The power of complex Gaussian noise is exponential, with median 2·ln 2·σ².
        upper_median(bins.iter().map(Complex64::norm_sqr).collect()) / (2.0 * LN_2 * gain)
    };
    (0..parts).map(level).collect()
}

/// Sees the whole FID evenly but for its two ends, whose steps give lines their long tails.
fn soft_ends(t: f64) -> f64 {
    let rise = 16.0 * t.min(1.0 - t);
    if rise < 1.0 {
        (0.5 * PI * rise).sin().powi(2)
    } else {
        1.0
    }
}

fn hann(t: f64) -> f64 {
    (PI * t).sin().powi(2)
}

/// How much stronger the noise is at the start of a series than on average: one, unless it has been
/// apodised or padded with zeros. Lines draw on the start, so that is the noise they must stand out of.
fn fading(fourier: &Fourier, series: &[Complex64]) -> f64 {
    let n = series.len();
    if n < 512 {
        return 1.0;
    }
    let parts = (n / 512).clamp(2, 16);
    let level = |from: usize, to: usize| levels(fourier, &series[from..to], parts, hann);
    // The lower quartile over the parts of the spectrum passes over those that lines reach.
    let ratio = |a: &[f64], b: &[f64]| {
        let mut ratios: Vec<f64> = a.iter().zip(b).map(|(a, b)| a / b.max(FLOOR)).collect();
        *ratios.select_nth_unstable_by(parts / 4, f64::total_cmp).1
    };
    if ratio(&level(n / 8, n / 2), &level(n - n / 4, n)) < 2.5 {
        return 1.0;
    }
    // The first eighth has itself faded a little.
    (1.5 * ratio(&level(0, n / 8), &levels(fourier, series, parts, soft_ends))).clamp(1.0, 30.0)
}

impl Noise {
    pub fn white(variance: f64) -> Self {
        Self {
            variance: variance.max(FLOOR),
            profile: Vec::new(),
            interference: Vec::new(),
        }
    }

    /// A first estimate from the data themselves. It errs low, which costs a search only time.
    pub fn of_signal(fourier: &Fourier, samples: &[Complex64]) -> Self {
        let n = samples.len();
        if n <= SHORT {
            return Self::white(subspace_variance(samples));
        }
        // The end of the FID has the least signal, but also too little noise if it was apodised.
        let end = &samples[n - n / 4..];
        let late = levels(fourier, end, n / 512, hann);
        let even = levels(fourier, samples, n / 128, soft_ends);
        let quietest = fading(fourier, samples) * even.into_iter().fold(f64::INFINITY, f64::min);
        Self {
            interference: interference(fourier, samples),
            ..Self::smoothed(late.into_iter().map(|v| v.max(quietest)).collect())
        }
    }

    /// Interference is measured once, on the data: lines would have taken it out of a residual.
    pub fn with_interference_of(self, other: &Self) -> Self {
        Self {
            interference: other.interference.clone(),
            ..self
        }
    }

    /// The estimate from the residual of a fit that used up `fitted` real parameters.
    ///
    /// It is the exact `rss / freedom` if the residual looks like white noise.
    pub fn of_residual(fourier: &Fourier, residual: &[Complex64], fitted: usize) -> Self {
        let n = residual.len();
        let kept = (2 * n).saturating_sub(fitted).max(1) as f64 / (2 * n) as f64;
        let parts = if n <= SHORT { 1 } else { n / 512 };
        let fading = fading(fourier, residual);
        let even = levels(fourier, residual, parts, soft_ends);
        let mut robust = Self::smoothed(even.into_iter().map(|v| v * fading / kept).collect());
        if n > SHORT {
            robust.raise_to(
                Self::smoothed(levels(fourier, &residual[..n / 12], parts, hann)),
                parts,
            );
        }
        let mean = residual.iter().map(Complex64::norm_sqr).sum::<f64>() / (2 * n) as f64 / kept;
        // A median of n powers has a relative error of about 1.5 / √n.
        let plausible = mean <= robust.variance * (1.03 + 6.0 / (n as f64).sqrt());
        if robust.profile.is_empty() && plausible && fading == 1.0 {
            Self::white(mean)
        } else {
            robust
        }
    }

    /// Takes a running median of the levels, which passes a roll-off but not a crowded stretch.
    fn smoothed(mut levels: Vec<f64>) -> Self {
        let parts = levels.len();
        let variance = upper_median(levels.clone()).max(FLOOR);
        levels.rotate_right(parts / 2);
        let mut profile: Vec<f64> = (0..parts)
            .map(|i| {
                let reach = (parts / 6 + 1).min(i).min(parts - 1 - i);
                upper_median(levels[i - reach..=i + reach].to_vec()).max(1e-2 * variance)
            })
            .map(|level| {
                if (0.6..1.5).contains(&(level / variance)) {
                    variance
                } else {
                    level
                }
            })
            .collect();
        profile.rotate_left(parts / 2);
        if profile.iter().all(|&level| level == variance) {
            profile.clear();
        }
        Self {
            variance,
            profile,
            interference: Vec::new(),
        }
    }

    /// Takes over the `early` level wherever that is over twice this one. A tall line has noise of
    /// its own, from jitter in its phase, which dies with it but would pass for weak lines.
    fn raise_to(&mut self, early: Self, parts: usize) {
        let level = |noise: &Self, part: usize| *noise.profile.get(part).unwrap_or(&noise.variance);
        let raised = (0..parts).map(|part| {
            let (own, early) = (level(self, part), level(&early, part));
            if early > 2.0 * own { early } else { own }
        });
        let raised: Vec<f64> = raised.collect();
        if raised.iter().any(|&level| level != self.variance) {
            self.profile = raised;
        }
    }

    /// The variance around `omega`, without interference.
    pub fn level_at(&self, omega: f64) -> f64 {
        highest_near(&self.profile, omega).unwrap_or(self.variance)
    }

    /// The variance that interference has at `omega`, or zero.
    pub fn interference_at(&self, omega: f64) -> f64 {
        highest_near(&self.interference, omega).unwrap_or_default()
    }

    /// The variance that a line at `omega` has to stand out of.
    pub fn variance_at(&self, omega: f64) -> f64 {
        self.level_at(omega).max(self.interference_at(omega))
    }
}

/// The highest of `levels`, for equal parts of the circle, within a part's width of `omega`.
fn highest_near(levels: &[f64], omega: f64) -> Option<f64> {
    let parts = Some(levels.len() as isize).filter(|&parts| parts > 0)?;
    let part = (omega / TAU * parts as f64).floor() as isize;
    let near = (part - 1..=part + 1).map(|i| levels[i.rem_euclid(parts) as usize]);
    Some(near.fold(FLOOR, f64::max))
}

/// The variance of narrow bands of noise that a receiver picks up, for parts of the spectrum, or nothing.
///
/// They fill many bins, unlike a line, and are as strong at the end of the FID as at its start, unlike a
/// crowd of lines.
fn interference(fourier: &Fourier, samples: &[Complex64]) -> Vec<f64> {
    /// The bins of half the FID in a part. The median of so many is good to about a third.
    const BINS: usize = 24;
    /// A part has interference from this many times the typical noise, which noise alone does not reach. Far
    /// above it, the signal is taken for lines that were cut off early.
    const LEVELS: (f64, f64) = (3.5, 1000.0);
    /// The first half of the FID may have this many times the power of the second.
    const STEADY: f64 = 2.0;
    /// The strongest bins of a band lie well above its median.
    const PEAKS: f64 = 2.0;
    let (early, late) = samples.split_at(samples.len() / 2);
    let [early, late] = [early, late].map(|half| levels(fourier, half, half.len() / BINS, hann));
    let typical = upper_median(late.clone()).max(FLOOR);
    let level = |(&early, &late): (&f64, &f64)| {
        let is_interference =
            (LEVELS.0..LEVELS.1).contains(&(late / typical)) && early < STEADY * late;
        if is_interference {
            PEAKS * late.max(early)
        } else {
            0.0
        }
    };
    let levels: Vec<f64> = early.iter().zip(&late).map(level).collect();
    if levels.iter().any(|&level| level > 0.0) {
        levels
    } else {
        Vec::new()
    }
}

/// From the small eigenvalues of the Hankel matrix's Gram matrix, which lines do not reach however
/// they crowd the spectrum, as long as there are fewer than about 30.
fn subspace_variance(samples: &[Complex64]) -> f64 {
    let columns = (samples.len() / 3).clamp(1, 48);
    let rows = samples.len() + 1 - columns;
    let hankel = Array2::from_shape_fn((rows, columns), |(i, j)| samples[i + j]);
    let Ok(eigen) = eigh(adjoint_matmul(hankel.view(), hankel.view()).view()) else {
        return 0.0;
    };
    // The eigenvalues of noise spread by 2·√(columns / rows); the one a third of the way up lies low.
    let spread = (columns as f64 / rows as f64).sqrt();
    eigen.values[columns / 3] / (2.0 * rows as f64 * (1.0 - 0.6 * spread))
}
