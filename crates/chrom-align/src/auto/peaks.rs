//! The peaks of every channel of a run.
//!
//! A peak is a maximum of the smoothed channel that stands out, by its prominence, from the noise.
//! Prominence needs no baseline. Smoothing follows the run's typical width, which is measured first.

use dense_linalg::upper_median;
use evo_core::Monitor;

use super::areas;
use crate::run::Run;
use crate::series::{between, places, smoothed, weighted_median};
use crate::table;

/// The prominence that a peak needs, in standard deviations of the smoothed noise.
const THRESHOLD: f64 = 7.0;
/// The standard deviation of the smoothing, as a part of the typical full width.
const SMOOTHING: f64 = 0.16;
/// A step this many times the usual one is a gap, in which no apex is believed.
const GAP: f64 = 3.5;
const MOST_OF_A_TRACE: usize = 600;
const MOST_OF_A_CHANNEL: usize = 40;

#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub time: f64,
    /// The full width at half its prominence.
    pub width: f64,
    pub prominence: f64,
    /// The standard error of `time`.
    pub sd: f64,
}

/// Even steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub first: f64,
    pub step: f64,
    pub points: usize,
}

impl Grid {
    /// From `first` to `last`, at about `step` unless that takes more than `most` points.
    pub fn new((first, last): (f64, f64), step: f64, most: usize) -> Self {
        let steps = ((last - first) / step).round().clamp(2.0, most as f64);
        Self {
            first,
            step: (last - first) / steps,
            points: steps as usize + 1,
        }
    }

    pub fn of(run: &Run) -> Self {
        Self::new(run.ends(), run.step(), 8 * run.times().len())
    }

    pub fn time(&self, index: f64) -> f64 {
        self.first + index * self.step
    }
}

/// One channel on a grid.
pub(super) struct Smoothed {
    pub raw: Vec<f64>,
    pub y: Vec<f64>,
    /// The standard deviation of `y`.
    pub noise: f64,
    /// How many times smaller that is than the noise of a point.
    pub averaged: f64,
    /// In points.
    smoothing: f64,
}

/// A run whose points have been given `times`, on a grid.
pub(super) struct View<'a> {
    run: &'a Run,
    grid: Grid,
    places: Vec<(usize, f64)>,
    in_gap: Vec<bool>,
    /// How many of the run's own points there are to one of the grid, at the least one.
    density: f64,
    /// Once it is cancelled, no channel has peaks.
    monitor: &'a Monitor,
}

impl<'a> View<'a> {
    pub fn new(run: &'a Run, times: &[f64], grid: Grid, monitor: &'a Monitor) -> Self {
        let places: Vec<_> = places(times, (0..grid.points).map(|i| grid.time(i as f64))).collect();
        let (own, step) = (run.times(), run.step());
        let in_gap = places
            .iter()
            .map(|&(i, _)| own[i + 1] - own[i] > GAP * step)
            .collect();
        let density = (times.len() as f64 / grid.points as f64).min(1.0);
        Self {
            run,
            grid,
            places,
            in_gap,
            density,
            monitor,
        }
    }

    /// The full width of the strong peaks, or `None` if there are none.
    pub fn typical_width(&self) -> Option<f64> {
        let channels = self.run.channels();
        let widths = |sd: f64| {
            let strong = channels
                .iter()
                .step_by(channels.len().div_ceil(64))
                .flat_map(|channel| {
                    let mut peaks =
                        self.of_channel(channel, sd, (64 / channels.len()).clamp(2, 16));
                    let tallest = peaks.iter().map(|peak| peak.prominence).fold(0.0, f64::max);
                    peaks.retain(|peak| peak.prominence > 0.02 * tallest);
                    peaks
                        .into_iter()
                        .map(move |peak| (peak.width, (peak.prominence / tallest).sqrt()))
                });
            Some(weighted_median(strong.collect())).filter(|&width| width > 0.0)
        };
        // Broad, weak peaks show only with more smoothing.
        let first = [1.0, 4.0, 16.0].into_iter().find_map(widths)?;
        widths(self.smoothing(first)).or(Some(first))
    }

    fn smoothing(&self, typical_width: f64) -> f64 {
        (SMOOTHING * typical_width / self.grid.step).max(0.6)
    }

    /// For each channel, by rising time.
    pub fn peaks(&self, typical_width: f64) -> Vec<Vec<Peak>> {
        let (channels, most) = (self.run.channels(), self.most());
        let of_channel = |(k, channel): (usize, &Vec<f64>)| {
            if !self.monitor.is_cancelled() {
                self.monitor.report(k as f64 / channels.len() as f64);
            }
            self.of_channel(channel, self.smoothing(typical_width), most)
        };
        channels.iter().enumerate().map(of_channel).collect()
    }

    /// The same peaks, with their areas.
    pub fn measured_peaks(&self, typical_width: f64) -> Vec<Vec<table::Peak>> {
        let of_channel = |channel: &Vec<f64>| {
            let smoothed = self.smoothed(channel, self.smoothing(typical_width));
            areas::measure(&smoothed, &self.tops(&smoothed, self.most()), self.grid)
        };
        self.run.channels().iter().map(of_channel).collect()
    }

    fn most(&self) -> usize {
        (MOST_OF_A_TRACE / self.run.channels().len()).max(MOST_OF_A_CHANNEL)
    }

    fn of_channel(&self, channel: &[f64], smoothing: f64, most: usize) -> Vec<Peak> {
        if self.monitor.is_cancelled() {
            return Vec::new();
        }
        self.tops(&self.smoothed(channel, smoothing), most)
    }

    fn smoothed(&self, channel: &[f64], smoothing: f64) -> Smoothed {
        let raw: Vec<f64> = self
            .places
            .iter()
            .map(|&place| between(channel, place))
            .collect();
        let y = smoothed(&raw, smoothing);
        let averaged = (3.5 * smoothing * self.density).max(1.0).sqrt();
        let (low, high) = y
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &y| {
                (low.min(y), high.max(y))
            });
        let floor = 1e-4 * (high - low) + 1e-9 * high.abs().max(low.abs());
        Smoothed {
            raw,
            y,
            noise: (noise(channel) / averaged).max(floor),
            averaged,
            smoothing,
        }
    }

    fn tops(&self, channel: &Smoothed, most: usize) -> Vec<Peak> {
        let &Smoothed {
            ref raw,
            ref y,
            noise,
            averaged,
            smoothing,
        } = channel;
        let mut tops = prominences(y);
        tops.retain(|&(i, prominence)| {
            prominence > THRESHOLD * noise && !self.in_gap[i - 1..=i + 1].contains(&true)
        });
        tops.sort_by(|a, b| b.1.total_cmp(&a.1));
        let measure = |(i, prominence): (usize, f64)| {
            let level = y[i] - 0.5 * prominence;
            let crossing = |j: usize, k: usize| {
                j as f64 + (level - y[j]) / (y[k] - y[j]) * (k as f64 - j as f64)
            };
            let (left, right) = (
                y[..i].iter().rposition(|&y| y < level)?,
                i + y[i..].iter().position(|&y| y < level)?,
            );
            let width = crossing(right, right - 1) - crossing(left, left + 1);
            // One or two stray points are as narrow as the smoothing.
            let above = raw[left..=right]
                .iter()
                .filter(|&&value| value > level)
                .count();
            let stray = 2.6 * smoothing.hypot(0.4 / self.density);
            if width < stray || (above as f64) * self.density < 1.5 {
                return None;
            }
            let rough = (left + 1..right).map(|j| {
                (raw[j - 1] - 2.0 * raw[j] + raw[j + 1] - (y[j - 1] - 2.0 * y[j] + y[j + 1]))
                    .powi(2)
            });
            let own_noise = (rough.sum::<f64>() / (6 * (right - left)) as f64).sqrt() / averaged;
            // The error of the slope over the curvature, taken across the top so that a ripple does not pass for it.
            let curvature = 5.5 * prominence / (width * width);
            let sd = own_noise.max(noise) / (1.4 * smoothing) / curvature;
            let offset = 0.5 * (y[i - 1] - y[i + 1]) / (y[i - 1] - 2.0 * y[i] + y[i + 1]);
            let step = self.grid.step;
            Some(Peak {
                time: self.grid.time(i as f64 + offset),
                width: width * step,
                prominence,
                sd: step * sd.min(0.5 * width).hypot(0.03).hypot(0.003 * width),
            })
        };
        let mut peaks: Vec<Peak> = tops
            .into_iter()
            .take(4 * most)
            .filter_map(measure)
            .take(most)
            .collect();
        peaks.sort_by(|a, b| a.time.total_cmp(&b.time));
        peaks
    }
}

/// The standard deviation of a point, from second differences that are not zero. Those skip a point,
/// since detectors filter. A channel of mostly zeros has what lies above its threshold.
fn noise(channel: &[f64]) -> f64 {
    let differences = channel
        .windows(5)
        .step_by(channel.len().div_ceil(1000))
        .map(|y| (y[0] - 2.0 * y[2] + y[4]).abs());
    let all: Vec<f64> = differences.collect();
    let mut live: Vec<f64> = all.iter().copied().filter(|&d| d > 0.0).collect();
    if 2 * live.len() > all.len() {
        return upper_median(all) / (0.6745 * 6f64.sqrt());
    }
    // The few that are left may be all signal.
    live.sort_by(f64::total_cmp);
    let share = live.len() as f64 / all.len().max(1) as f64;
    live.get(live.len() / 4)
        .map_or(0.0, |low| low * share.sqrt() / 1.5)
}

/// Each maximum, with how far it stands above the higher of the lowest points on its ways to higher ground.
fn prominences(y: &[f64]) -> Vec<(usize, f64)> {
    let tops: Vec<usize> = (1..y.len() - 1)
        .filter(|&i| y[i] > y[i - 1] && y[i] >= y[i + 1])
        .collect();
    let edges: Vec<usize> = [0]
        .into_iter()
        .chain(tops.iter().copied())
        .chain([y.len() - 1])
        .collect();
    let valleys: Vec<f64> = edges
        .windows(2)
        .map(|ends| {
            y[ends[0]..=ends[1]]
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min)
        })
        .collect();
    let mut bases = vec![f64::NEG_INFINITY; tops.len()];
    for backwards in [false, true] {
        // The tops that nothing has passed yet, each with the lowest point since the one below it here.
        let mut open: Vec<(f64, f64)> = Vec::new();
        for n in 0..tops.len() {
            let k = if backwards { tops.len() - 1 - n } else { n };
            let (height, mut lowest) = (y[tops[k]], valleys[k + usize::from(backwards)]);
            while let Some((_, low)) =
                open.pop_if(|other| other.0 < height || backwards && other.0 == height)
            {
                lowest = lowest.min(low);
            }
            open.push((height, lowest));
            bases[k] = bases[k].max(lowest);
        }
    }
    tops.into_iter()
        .zip(bases)
        .map(|(i, base)| (i, y[i] - base))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prominence_is_measured_from_the_higher_base() {
        let found = prominences(&[0.0, 5.0, 2.0, 3.0, 1.0, 9.0, 4.0, 9.0, 3.0]);
        assert_eq!(found, [(1, 4.0), (3, 1.0), (5, 6.0), (7, 5.0)]);
    }
}
