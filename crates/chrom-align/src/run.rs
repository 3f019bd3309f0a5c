//! A measured run.

use dense_linalg::upper_median;

use crate::Error;
use crate::series::{between, places};

const LEAST_POINTS: usize = 5;

/// One or more channels, such as ions or wavelengths, at rising times in any unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    times: Vec<f64>,
    channels: Vec<Vec<f64>>,
    total: Vec<f64>,
}

impl Run {
    /// A single trace.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn trace(times: Vec<f64>, values: Vec<f64>) -> Result<Self, Error> {
        Self::new(times, vec![values])
    }

    /// The times may come in any order, with uneven steps and gaps. Of points at the same time, the
    /// first is kept. Runs that are aligned together need the same channels in the same order.
    ///
    /// # Errors
    /// If there is no channel, the lengths differ, a value is not finite, or there are fewer than five times.
    pub fn new(times: Vec<f64>, mut channels: Vec<Vec<f64>>) -> Result<Self, Error> {
        if channels.is_empty() {
            return Err(Error::Channels { got: 0, wanted: 1 });
        }
        for column in channels.iter().chain([&times]) {
            if column.len() != times.len() {
                return Err(Error::Lengths {
                    times: times.len(),
                    values: column.len(),
                });
            }
            if let Some(index) = column.iter().position(|value| !value.is_finite()) {
                return Err(Error::NonFinite { index });
            }
        }
        let mut order: Vec<usize> = (0..times.len()).collect();
        order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        order.dedup_by(|a, b| times[*a] == times[*b]);
        if order.len() < LEAST_POINTS {
            return Err(Error::TooShort {
                points: order.len(),
                least: LEAST_POINTS,
            });
        }
        let pick = |column: &[f64]| -> Vec<f64> { order.iter().map(|&i| column[i]).collect() };
        let mut total = vec![0.0; order.len()];
        for channel in &mut channels {
            *channel = pick(channel);
            total
                .iter_mut()
                .zip(&*channel)
                .for_each(|(sum, value)| *sum += value);
        }
        let times = pick(&times);
        if let Some(index) = total
            .iter()
            .zip(&times)
            .position(|(sum, time)| !(sum + (time - times[0])).is_finite())
        {
            return Err(Error::NonFinite {
                index: order[index],
            });
        }
        Ok(Self {
            times,
            channels,
            total,
        })
    }

    /// From traces that each have their own times, as pairs of times and values.
    ///
    /// Unless the times are all the same, the channels are interpolated to even steps that cover them
    /// all, and each stays level beyond its own ends.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_traces(traces: &[(&[f64], &[f64])]) -> Result<Self, Error> {
        let first = traces.first().map_or(&[][..], |trace| trace.0);
        if traces.iter().all(|trace| trace.0 == first) {
            return Self::new(
                first.to_vec(),
                traces.iter().map(|trace| trace.1.to_vec()).collect(),
            );
        }
        let parts: Vec<Self> = traces
            .iter()
            .map(|(times, values)| Self::trace(times.to_vec(), values.to_vec()))
            .collect::<Result<_, _>>()?;
        let (first, last) = parts
            .iter()
            .map(Self::ends)
            .fold((f64::INFINITY, f64::NEG_INFINITY), |a, b| {
                (a.0.min(b.0), a.1.max(b.1))
            });
        let most = 20 * parts.iter().map(|part| part.times.len()).max().unwrap_or(0);
        let steps = (((last - first) / upper_median(parts.iter().map(Self::step).collect()))
            as usize)
            .clamp(LEAST_POINTS, most);
        let times: Vec<f64> = (0..=steps)
            .map(|i| first + (last - first) * i as f64 / steps as f64)
            .collect();
        let channel = |part: &Self| {
            places(&part.times, times.iter().copied())
                .map(|place| between(&part.total, place))
                .collect()
        };
        let channels = parts.iter().map(channel).collect();
        Self::new(times, channels)
    }

    /// The time of the top of the tallest peak of a channel, unless it has none.
    pub fn apex(&self, channel: usize) -> Option<f64> {
        crate::auto::apex(
            &Self::trace(self.times.clone(), self.channels.get(channel)?.clone()).ok()?,
        )
    }

    /// The last channel becomes the run's total, for runs whose channels are only a selection.
    pub(crate) fn with_last_as_total(mut self) -> Self {
        if self.channels.len() > 1 {
            self.total = self.channels.pop().unwrap_or_default();
        }
        self
    }

    /// In rising order.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Each has a value for every time.
    pub fn channels(&self) -> &[Vec<f64>] {
        &self.channels
    }

    /// The sum of the channels; for a run from [`IonTraces`](crate::IonTraces), the total ion current.
    pub fn total(&self) -> &[f64] {
        &self.total
    }

    pub(crate) fn ends(&self) -> (f64, f64) {
        (self.times[0], self.times[self.times.len() - 1])
    }

    /// The median time between points.
    pub(crate) fn step(&self) -> f64 {
        upper_median(self.times.windows(2).map(|t| t[1] - t[0]).collect())
    }
}
