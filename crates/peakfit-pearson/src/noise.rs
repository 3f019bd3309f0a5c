//! The noise of a scan, before anything is fitted.
//!
//! Fourth differences remove what is smooth, and leave the noise. Smoothing hides noise from the
//! differences of single points, so they are also taken of sums of 2, 4, … 32 points: noise levels
//! off as those grow, and signal does not. The result is the variance of the white noise that would
//! disturb a peak as much. It may rise with the signal, as that of counts does.

use crate::data::{Data, quantile, running_sums};

/// Nothing is measured to better than this part of its range.
const LEAST_SD: f64 = 1e-5;
/// The variance has levelled off when doubling the sums raises it by less than this factor.
const LEVEL: f64 = 1.5;

/// The variance of each point, times its weight squared.
pub(crate) fn variances(data: &Data, zero: f64) -> Vec<f64> {
    let sizes = (0..6)
        .map(|power| 1 << power)
        .take_while(|&size| size == 1 || 24 * size <= data.len());
    let scales: Vec<Differences> = sizes.map(|size| Differences::new(data, size)).collect();
    let rises: Vec<f64> = scales
        .windows(2)
        .map(|pair| pair[1].variance / pair[0].variance)
        .collect();
    let gentlest = (1..rises.len())
        .filter(|&k| rises[k] < 6.0)
        .min_by(|&a, &b| rises[a].total_cmp(&rises[b]));
    let chosen = match rises.iter().position(|&rise| rise < LEVEL) {
        Some(0) => None,
        Some(k) => Some(k + 1),
        None => gentlest,
    };
    let scale = &scales[chosen.filter(|&k| scales[k].looks_random()).unwrap_or(0)];
    let slope = scale.slope(data, zero);
    let least = LEAST_SD.powi(2) + rounding(&data.y);
    let each = |(y, w): (f64, &f64)| (slope.0 + slope.1 * y).max(least * w * w);
    levels(data, scale.size)
        .into_iter()
        .zip(&data.weights)
        .map(each)
        .collect()
}

/// The variance of values around zero, of which a minority may be far larger.
pub(crate) fn robust_variance(values: &[f64]) -> f64 {
    let mut variance = quantile(values.iter().map(|v| v * v).collect(), 0.5) / 0.455;
    for _ in 0..3 {
        let kept = values
            .iter()
            .map(|v| v * v)
            .filter(|&square| square <= 9.0 * variance);
        let (sum, count) = kept.fold((0.0, 0.0), |(sum, count), square| {
            (sum + square, count + 1.0)
        });
        // Cutting at three standard deviations loses this much of a normal variance.
        variance = sum / f64::max(count, 1.0) / 0.9733;
    }
    variance
}

/// What rounding adds where values repeat, which differences cannot see. Long steps add more.
fn rounding(y: &[f64]) -> f64 {
    let changes: Vec<f64> = y
        .windows(2)
        .map(|y| (y[1] - y[0]).abs())
        .filter(|&change| change > 0.0)
        .collect();
    if changes.is_empty() || 10 * changes.len() > 7 * y.len() {
        return 0.0;
    }
    let length = (y.len() as f64 / changes.len() as f64).min(16.0);
    0.25 * length * quantile(changes, 0.0).powi(2)
}

/// The mean of y around each point, above the least such mean.
fn levels(data: &Data, size: usize) -> Vec<f64> {
    let (sums, reach) = (running_sums(data.y.iter().copied()), 2 * size + 1);
    let mean = |i: usize| {
        let (first, end) = (i.saturating_sub(reach), (i + reach + 1).min(data.len()));
        (sums[end] - sums[first]) / (end - first) as f64
    };
    let means: Vec<f64> = (0..data.len()).map(mean).collect();
    let least = quantile(means.clone(), 0.0);
    means.into_iter().map(|mean| mean - least).collect()
}

/// Weighted fourth differences of sums of `size` points, scaled to the variance of white noise.
struct Differences {
    size: usize,
    values: Vec<f64>,
    /// The point in the middle of each.
    points: Vec<usize>,
    variance: f64,
}

impl Differences {
    fn new(data: &Data, size: usize) -> Self {
        let sums = running_sums(data.y.iter().copied());
        let firsts = || {
            data.runs()
                .into_iter()
                .flat_map(|run| run.start..(run.end + 1).saturating_sub(5 * size))
        };
        let points: Vec<usize> = firsts().map(|first| first + 5 * size / 2).collect();
        let difference = |(first, &middle): (usize, &usize)| {
            let terms = [-1.0, 5.0, -10.0, 10.0, -5.0, 1.0]
                .iter()
                .enumerate()
                .map(|(k, c)| c * sums[first + k * size]);
            terms.sum::<f64>() * data.weights[middle] / (70.0 * size as f64).sqrt()
        };
        let values: Vec<f64> = firsts().zip(&points).map(difference).collect();
        Self {
            size,
            variance: robust_variance(&values),
            values,
            points,
        }
    }

    /// The differences of noise have a median 3.6 times their 15th percentile. Those of clean peaks
    /// spread over decades.
    fn looks_random(&self) -> bool {
        let [low, median] =
            [0.15, 0.5].map(|share| quantile(self.values.iter().map(|v| v.abs()).collect(), share));
        median < 6.0 * low
    }

    /// The variance at the lowest level, and its rise with the level. Sharp peaks leak into the
    /// differences, so it may rise no faster than for counts, which start from the y of `zero`.
    fn slope(&self, data: &Data, zero: f64) -> (f64, f64) {
        let constant = (self.variance, 0.0);
        if self.variance <= 0.0 || data.weights.iter().any(|&w| w != 1.0) {
            return constant;
        }
        let levels = levels(data, self.size);
        let pairs = || {
            self.points
                .iter()
                .zip(&self.values)
                .map(|(&i, v)| (levels[i], v * v))
        };
        let steepest =
            2.0 * self.variance / (quantile(data.y.clone(), 0.25) - zero).max(self.variance.sqrt());
        let (mut base, mut slope, mut slope_sd) = (0.5 * self.variance, 0.5 * steepest, 0.0);
        for _ in 0..8 {
            let mut sums = [0.0; 5];
            for (level, square) in
                pairs().filter(|&(level, square)| square < 16.0 * (base + slope * level))
            {
                let terms = [1.0, level, level * level, square, level * square];
                sums.iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += term / (base + slope * level).powi(2));
            }
            let [count, levels, squares, side, level_side] = sums;
            let spread = squares - levels * levels / count;
            if spread.is_nan() || spread <= 0.0 {
                return constant;
            }
            slope = ((level_side - levels * side / count) / spread).clamp(0.0, steepest);
            base = ((side - slope * levels) / count).max(0.05 * self.variance);
            // A square has a variance of two, and about two sums' worth of neighbours move together.
            slope_sd = (4.0 * self.size as f64 / spread).sqrt();
        }
        if slope > 2.0 * slope_sd {
            (base, slope)
        } else {
            constant
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;

    fn peak(i: usize) -> f64 {
        0.02 + 1.0 / (1.0 + ((i as f64 - 2000.0) / 200.0).powi(2))
    }

    fn estimate(noise: impl Fn(usize, &[f64]) -> f64) -> Vec<f64> {
        let draws: Vec<f64> = rand_pcg::Pcg64::seed_from_u64(1)
            .sample_iter(StandardNormal)
            .take(4010)
            .collect();
        let y = (0..4000)
            .map(|i| peak(i) + 0.01 * noise(i, &draws[i..]))
            .collect();
        variances(
            &Data {
                x: (0..4000).map(f64::from).collect(),
                y,
                weights: vec![1.0; 4000],
            },
            0.0,
        )
    }

    #[test]
    fn white_smoothed_and_counting_noise_are_measured() {
        let white = estimate(|_, draws| draws[0]);
        let smoothed = estimate(|_, draws| draws[..7].iter().sum::<f64>() / 7.0);
        let counted = estimate(|i, draws| draws[0] * peak(i).sqrt());
        for i in [100, 2000] {
            assert!((white[i] / 1e-4 - 1.0).abs() < 0.15);
            assert!((smoothed[i] / 1e-4 - 1.0).abs() < 0.4, "{}", smoothed[i]);
            assert!((counted[i] / 1e-4 / peak(i) - 1.0).abs() < 0.25);
        }
    }
}
