//! The points of a whole trace that are data, with their noise.

use dense_linalg::upper_median;

use crate::prepare::{Data, running_sums};

/// The fourth difference of white noise has this many times its deviation.
pub(super) const FOURTH_GAIN: f64 = 8.37;
/// The median size of a standard normal variable.
const MEDIAN_SIZE: f64 = 0.6745;
/// The noise is measured again in blocks of this many points, and believed where it is this many times the
/// noise of the whole, which chance does not give.
const BLOCK: usize = 64;
const LOUDER: f64 = 1.6;
/// A top is saturated if this many points hold the greatest value, and half as many further on the trace has
/// fallen by this many deviations. A top that is only rounded falls by less.
const LEAST_FLAT: usize = 3;
const FALL: f64 = 15.0;
/// Where noise was added after the top was cut, it is flat to this many deviations, and must fall by this many.
const NOISY_TOP: (f64, f64) = (6.0, 100.0);
/// A step this many times the one beside it is a gap, for which no point stands.
const GAP: f64 = 4.5;

/// In the units of [`Data`].
pub(super) struct Points {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub variance: Vec<f64>,
    /// The stretch of x that each point stands for.
    pub step: Vec<f64>,
    /// What the caller weights each point by.
    pub weights: Vec<f64>,
    pub is_saturated: Vec<bool>,
}

impl Points {
    /// `variances` are of the weighted points.
    pub fn new(data: &Data, variances: &[f64]) -> Self {
        let (x, last) = (&data.x, data.len() - 1);
        let variance = with_local_noise(data, variances);
        let step = |i: usize| {
            let [below, above] = [x[i] - x[i.saturating_sub(1)], x[(i + 1).min(last)] - x[i]];
            let is_gap = below.max(above) > GAP * below.min(above) && below.min(above) > 0.0;
            if is_gap {
                below.min(above)
            } else {
                0.5 * (below + above)
            }
        };
        Self {
            step: (0..=last).map(step).collect(),
            is_saturated: saturated(&data.y, &variance),
            x: x.clone(),
            y: data.y.clone(),
            variance,
            weights: data.weights.clone(),
        }
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    /// The point at or after `x`, or the last.
    pub fn index(&self, x: f64) -> usize {
        self.x.partition_point(|&own| own < x).min(self.len() - 1)
    }

    pub fn sd(&self, i: usize) -> f64 {
        self.variance[i].sqrt()
    }
}

/// Means of any stretch of a curve, each at the same small cost.
pub(super) struct Means(Vec<f64>);

impl Means {
    pub fn new(values: &[f64]) -> Self {
        Self(running_sums(values.iter().copied()))
    }

    /// Of the points within `reach` of `middle`, as far as there are any.
    pub fn around(&self, middle: usize, reach: usize) -> f64 {
        let last = self.0.len() - 1;
        let (first, end) = (
            middle.saturating_sub(reach).min(last - 1),
            (middle + reach + 1).min(last),
        );
        (self.0[end] - self.0[first]) / (end - first) as f64
    }
}

pub(super) fn fourth(y: &[f64], i: usize) -> f64 {
    y[i - 2] + y[i + 2] - 4.0 * (y[i - 1] + y[i + 1]) + 6.0 * y[i]
}

/// Column bleed and a solvent front bring noise of their own.
pub(super) fn with_local_noise(data: &Data, variances: &[f64]) -> Vec<f64> {
    let y = &data.y;
    let mut variance: Vec<f64> = variances
        .iter()
        .zip(&data.weights)
        .map(|(v, w)| v / (w * w))
        .collect();
    let inner = 2..y.len().saturating_sub(2);
    for first in (0..y.len()).step_by(BLOCK / 4) {
        let from = first
            .saturating_sub(3 * BLOCK / 8)
            .min(inner.end.saturating_sub(BLOCK));
        let block = from.max(inner.start)..(from + BLOCK).min(inner.end);
        let sizes = block.map(|i| fourth(y, i).abs()).collect();
        let sd = upper_median(sizes) / (MEDIAN_SIZE * FOURTH_GAIN);
        for own in variance.iter_mut().skip(first).take(BLOCK / 4) {
            if sd > LOUDER * own.sqrt() {
                *own = sd * sd;
            }
        }
    }
    variance
}

fn saturated(y: &[f64], variance: &[f64]) -> Vec<bool> {
    let top = y.iter().copied().fold(f64::MIN, f64::max);
    let mut flags = vec![false; y.len()];
    for (flat, fall) in [(0.0, FALL), NOISY_TOP] {
        let is_top: Vec<bool> = y
            .iter()
            .zip(variance)
            .map(|(y, v)| top - y <= flat * v.sqrt())
            .collect();
        let falls = |i: usize| top - y[i] > fall * variance[i].sqrt();
        let mut first = 0usize;
        for run in is_top.chunk_by(|a, b| a == b) {
            let (end, further) = (first + run.len(), run.len().div_ceil(2));
            if run[0]
                && run.len() >= LEAST_FLAT
                && falls(first.saturating_sub(further))
                && falls((end + further).min(y.len()) - 1)
            {
                flags[first..end].fill(true);
            }
            first = end;
        }
    }
    flags
}
