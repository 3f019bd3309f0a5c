//! A scan without its units: x from 0 to 1, y over a range of 1, and weights of at most 1.

use std::ops::Range;

use dense_linalg::upper_median;

/// Weighted points at rising x.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// What each residual is multiplied by.
    pub weights: Vec<f64>,
}

/// A step this many times its neighbours is a gap between windows of a scan.
const GAP: f64 = 8.0;
/// A median step below this part of the mean shows gaps. Otherwise the mean is less touched by rounded x.
const UNEVEN: f64 = 0.9;

impl Data {
    pub fn len(&self) -> usize {
        self.x.len()
    }

    pub fn ends(&self) -> (f64, f64) {
        (self.x[0], self.x[self.len() - 1])
    }

    pub fn slice(&self, points: Range<usize>) -> Self {
        let [x, y, weights] =
            [&self.x, &self.y, &self.weights].map(|column| column[points.clone()].to_vec());
        Self { x, y, weights }
    }

    /// The typical step: the mean, or the median where gaps make that less.
    pub fn step(&self) -> f64 {
        let steps: Vec<f64> = self
            .x
            .windows(2)
            .map(|x| x[1] - x[0])
            .filter(|&step| step > 0.0)
            .collect();
        let (mean, median) = (
            steps.iter().sum::<f64>() / steps.len() as f64,
            upper_median(steps),
        );
        if median < UNEVEN * mean { median } else { mean }
    }

    /// The stretches between gaps.
    pub fn runs(&self) -> Vec<Range<usize>> {
        let x = &self.x;
        let is_gap = |&i: &usize| {
            let around = (x[i - 1] - x[i - 4]).max(x[i + 3] - x[i]) / 3.0;
            around > 0.0 && x[i] - x[i - 1] > GAP * around
        };
        let starts: Vec<usize> = [0]
            .into_iter()
            .chain((4..self.len().saturating_sub(3)).filter(is_gap))
            .chain([self.len()])
            .collect();
        starts.windows(2).map(|ends| ends[0]..ends[1]).collect()
    }

    /// Every `size` points as one, weighted so that sums of squares differ only by a constant.
    pub fn binned(&self, size: usize) -> Self {
        let (mut x, mut y, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for run in self.runs() {
            for first in run.clone().step_by(size) {
                let sum = |value: &dyn Fn(usize) -> f64| -> f64 {
                    (first..run.end.min(first + size))
                        .map(|i| self.weights[i].powi(2) * value(i))
                        .sum()
                };
                let total = sum(&|_| 1.0);
                x.push(sum(&|i| self.x[i]) / total);
                y.push(sum(&|i| self.y[i]) / total);
                weights.push(total.sqrt());
            }
        }
        Self { x, y, weights }
    }

    /// The same to seven digits or so. Scans that differ only in their units then nearly always give
    /// the same numbers, and so take the same path through a search.
    pub fn rounded(&self) -> Self {
        let to_grid = |column: &[f64], steps: f64| {
            column.iter().map(|v| (v * steps).round() / steps).collect()
        };
        Self {
            x: to_grid(&self.x, (1024 * self.len().next_power_of_two()) as f64),
            y: to_grid(&self.y, f64::from(1 << 24)),
            weights: self
                .weights
                .iter()
                .map(|&w| f64::from(w as f32).max(1e-30))
                .collect(),
        }
    }
}

/// The value that a `share` of `values` lie below, or zero if there are none.
pub(crate) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    match values.len() {
        0 => 0.0,
        n => {
            *values
                .select_nth_unstable_by(((share * n as f64) as usize).min(n - 1), f64::total_cmp)
                .1
        }
    }
}

/// The sums of the first 0, 1, 2, … of `values`.
pub(crate) fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    let add = |value| {
        sum += value;
        sum
    };
    [0.0].into_iter().chain(values.map(add)).collect()
}
