//! The noise of a scan, before anything is fitted.
//!
//! Fourth differences remove what is smooth, and leave the noise. Smoothing hides noise from the
//! differences of single points, so they are also taken of sums of 2, 4, … 32 points: for as long as
//! most of them still look like noise. The result is the variance of the white noise that would
//! disturb a peak as much. It may rise with the signal, as that of counts does.

use dense_linalg::upper_median;

use crate::prepare::{Data, quantile, running_sums};

/// Nothing is measured to better than this part of its range.
const LEAST_SD: f64 = 1e-5;
/// Noise is white if doubling the sums raises it by less than this factor.
const WHITE_RISE: f64 = 1.5;
/// The longest sums have `2^(SCALES − 1)` points. Longer ones would see through more smoothing, and take
/// more peaks for noise.
const SCALES: usize = 6;
/// A scan must hold this many sums of a size for their variance to be believed.
const LEAST_SUMS: usize = 24;
/// Noise that looks white at first is still smoothed if sums of four raise it by this factor.
const LATE_RISE: f64 = 3.0;
/// Sums that fit this many times into the main peaks are all noise. Fewer would count the peaks in.
const SUMS_IN_PEAK: usize = 6;
/// Peaks that are narrower than this many sums leak into the differences.
const SUMS_IN_SHARP_PEAK: usize = 10;
/// Sums no longer than the smoothing still miss some noise. More is safe from false peaks, and loses weak ones.
const SMOOTHING_MARGIN: f64 = 1.3;
/// A box of a third of the tallest peaks stands out about this part as far as any box does.
const THIRD_OF_PEAK: f64 = 0.3;
/// The median of the square of a standard normal variable.
const MEDIAN_SQUARE: f64 = 0.455;
/// What is left of a normal variance after a cut at three standard deviations.
const TRIMMED_VARIANCE: f64 = 0.9733;
/// Values count as rounded if at most this many in ten differ from the one before.
const CHANGES_IN_TEN: usize = 7;
/// A run of equal values adds noise up to this length. A longer one is more likely a flat baseline.
const LONGEST_STEP: f64 = 16.0;
/// The 90th percentile of the differences over their median is 2.4 for noise. The room above that trades
/// noise that is taken for signal in a short scan against signal that is taken for noise.
const NORMAL_SPREAD: f64 = 3.3;
/// The same for their median over their 15th percentile, which is 3.6 for noise.
const NOISE_SPREAD: f64 = 7.0;
/// Differences that rise by this factor when the sums double are more likely peaks than smoothed noise.
const SIGNAL_RISE: f64 = 16.0;
/// In the fit of the variance to the level, a square of this many variances is signal, and left out.
const OUTLIER: f64 = 16.0;
/// That fit starts from a rise of this many variances over the scan's range, so that it keeps noisy tops.
const FIRST_SLOPE: f64 = 30.0;
/// Signal leaks into the differences of long sums wherever there is any, so theirs may rise by no more.
const STEEPEST_IN_SUMS: f64 = 3.0;
/// The lowest level keeps this part of the typical variance, so that no point counts as exact.
const LEAST_BASE: f64 = 0.05;

/// The variance of each point, times its weight squared.
pub(crate) fn variances(data: &Data, zero: f64) -> Vec<f64> {
    let sizes = (0..SCALES)
        .map(|power| 1 << power)
        .take_while(|&size| size == 1 || LEAST_SUMS * size <= data.len());
    let scales: Vec<Differences> = sizes.map(|size| Differences::new(data, size)).collect();
    let is_white = |pair: &[Differences]| pair[1].variance < WHITE_RISE * pair[0].variance;
    let mut smoothed = scales
        .windows(2)
        .take_while(|pair| pair[1].is_noise(&pair[0]))
        .count();
    if scales.windows(2).take(1).all(is_white)
        && scales
            .get(2)
            .is_none_or(|next| !next.is_normal() || next.variance < LATE_RISE * scales[0].variance)
    {
        smoothed = 0;
    }
    // In any case, what is far finer than the main peaks is noise.
    let main_points = main_points(&data.y);
    let fine = scales
        .iter()
        .filter(|scale| SUMS_IN_PEAK * scale.size <= main_points);
    let greatest = fine
        .chain(&scales[..=smoothed])
        .max_by(|a, b| a.variance.total_cmp(&b.variance));
    let scale = greatest
        .filter(|scale| scale.variance > WHITE_RISE * scales[0].variance)
        .unwrap_or(&scales[0]);
    let slope = scale.slope(
        data,
        (SUMS_IN_SHARP_PEAK * scale.size > main_points).then_some(zero),
    );
    let margin = if scale.size > 1 {
        SMOOTHING_MARGIN
    } else {
        1.0
    };
    let least = LEAST_SD.powi(2) + rounding(&data.y);
    let each = |(y, w): (f64, &f64)| (margin * (slope.0 + slope.1 * y)).max(least * w * w);
    levels(data, scale.size)
        .into_iter()
        .zip(&data.weights)
        .map(each)
        .collect()
}

/// About how many points the tallest peaks span.
fn main_points(y: &[f64]) -> usize {
    let sums = running_sums(y.iter().copied());
    let sizes = std::iter::successors(Some(1), |size| Some(size + 1 + size / 3))
        .take_while(|size| 3 * size < y.len());
    let tallest = |size: usize| {
        let excess = |s: &[f64]| 1.5 * (s[2 * size] - s[size]) - 0.5 * (s[3 * size] - s[0]);
        (
            size,
            sums.windows(3 * size + 1).map(excess).fold(0.0, f64::max) / size as f64,
        )
    };
    let heights: Vec<(usize, f64)> = sizes.map(tallest).collect();
    let greatest = heights.iter().map(|height| height.1).fold(0.0, f64::max);
    heights
        .iter()
        .find(|height| height.1 >= THIRD_OF_PEAK * greatest)
        .map_or(1, |height| 3 * height.0)
}

/// The variance of values around zero, of which a minority may be far larger.
pub(crate) fn robust_variance(values: &[f64]) -> f64 {
    let mut variance = upper_median(values.iter().map(|v| v * v).collect()) / MEDIAN_SQUARE;
    for _ in 0..3 {
        let kept = values
            .iter()
            .map(|v| v * v)
            .filter(|&square| square <= 9.0 * variance);
        let (sum, count) = kept.fold((0.0, 0.0), |(sum, count), square| {
            (sum + square, count + 1.0)
        });
        variance = sum / f64::max(count, 1.0) / TRIMMED_VARIANCE;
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
    if changes.is_empty() || 10 * changes.len() > CHANGES_IN_TEN * y.len() {
        return 0.0;
    }
    let length = (y.len() as f64 / changes.len() as f64).min(LONGEST_STEP);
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

    /// The size of the differences at the quantile `upper` over that at `lower`.
    fn spread(&self, lower: f64, upper: f64) -> f64 {
        let [lower, upper] = [lower, upper]
            .map(|share| quantile(self.values.iter().map(|v| v.abs()).collect(), share));
        upper / lower
    }

    /// Whether even the large differences are spread as those of noise.
    fn is_normal(&self) -> bool {
        self.spread(0.5, 0.9) < NORMAL_SPREAD
    }

    /// Whether most differences are still noise. Those of clean peaks spread over decades, and rise
    /// far more steeply from the `finer` sums.
    fn is_noise(&self, finer: &Self) -> bool {
        self.spread(0.15, 0.5) < NOISE_SPREAD
            && (self.variance < SIGNAL_RISE * finer.variance || self.is_normal())
    }

    /// The variance at the lowest level, and its rise with the level. Sharp peaks leak into the
    /// differences, so where there are any it may rise no faster than for counts, which start from the y of `zero`.
    fn slope(&self, data: &Data, zero: Option<f64>) -> (f64, f64) {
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
        let low = quantile(data.y.clone(), 0.25);
        let steepest = 2.0 * self.variance
            / zero
                .map_or(0.0, |zero| low - zero)
                .max(self.variance.sqrt());
        let steepest = if self.size > 1 {
            steepest.min(STEEPEST_IN_SUMS * self.variance)
        } else {
            steepest
        };
        let (mut base, mut slope, mut slope_sd) = (
            0.5 * self.variance,
            steepest.min(FIRST_SLOPE * self.variance),
            0.0,
        );
        for _ in 0..8 {
            let mut sums = [0.0; 5];
            for (level, square) in
                pairs().filter(|&(level, square)| square < OUTLIER * (base + slope * level))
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
            base = ((side - slope * levels) / count).max(LEAST_BASE * self.variance);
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
