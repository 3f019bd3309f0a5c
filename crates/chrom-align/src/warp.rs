//! A map from one run's time to another's.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::run::Run;
use crate::series::{between, places};

/// A strictly rising map from a sample's time to the base's: straight between its points, and a plain
/// shift beyond them. It is stored and read through serde as its two lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Lists")]
pub struct Warp {
    time: Vec<f64>,
    aligned_time: Vec<f64>,
}

#[derive(Deserialize)]
struct Lists {
    time: Vec<f64>,
    aligned_time: Vec<f64>,
}

impl TryFrom<Lists> for Warp {
    type Error = Error;

    fn try_from(lists: Lists) -> Result<Self, Error> {
        Self::new(lists.time, lists.aligned_time)
    }
}

/// What stretching does to a peak.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preserve {
    /// Its height stays, and its area changes with its width.
    #[default]
    Height,
    /// Its area stays, and its height makes up for its width.
    Area,
}

fn interpolate(from: &[f64], to: &[f64], t: f64) -> f64 {
    match from.partition_point(|&other| other <= t) {
        0 => t + (to[0] - from[0]),
        i if i == from.len() => t + (to[i - 1] - from[i - 1]),
        // As a displacement, so that a warp that moves nothing returns each time exactly.
        i => {
            let [before, after] = [i - 1, i].map(|k| to[k] - from[k]);
            t + before + (after - before) * (t - from[i - 1]) / (from[i] - from[i - 1])
        }
    }
}

impl Warp {
    /// The map that takes each of `time` to its `aligned_time`.
    ///
    /// # Errors
    /// Unless the lists are equally long, not empty, finite and strictly rising.
    pub fn new(time: Vec<f64>, aligned_time: Vec<f64>) -> Result<Self, Error> {
        if time.len() != aligned_time.len() {
            return Err(Error::Lengths {
                times: time.len(),
                values: aligned_time.len(),
            });
        }
        if time.is_empty() {
            return Err(Error::TooShort {
                points: 0,
                least: 1,
            });
        }
        if let Some(index) = (0..time.len()).find(|&i| !(time[i] - aligned_time[i]).is_finite()) {
            return Err(Error::NonFinite { index });
        }
        match (1..time.len())
            .find(|&i| time[i] <= time[i - 1] || aligned_time[i] <= aligned_time[i - 1])
        {
            Some(i) => Err(Error::NotRising { time: time[i - 1] }),
            None => Ok(Self { time, aligned_time }),
        }
    }

    /// The warp that leaves `run` as it is.
    pub fn identity(run: &Run) -> Self {
        let ends = <[f64; 2]>::from(run.ends()).to_vec();
        Self {
            time: ends.clone(),
            aligned_time: ends,
        }
    }

    /// `map` at the rising `times`, with as few points as keep it within `tolerance`. Where it does not
    /// rise by a twentieth of the time, it is made to, from the middle outwards.
    pub(crate) fn through(times: &[f64], map: impl Fn(f64) -> f64, tolerance: f64) -> Self {
        let (mut aligned, middle): (Vec<f64>, _) =
            (times.iter().map(|&t| map(t)).collect(), times.len() / 2);
        for i in middle + 1..times.len() {
            aligned[i] = aligned[i]
                .max(aligned[i - 1] + 0.05 * (times[i] - times[i - 1]))
                .max(aligned[i - 1].next_up());
        }
        for i in (0..middle).rev() {
            aligned[i] = aligned[i]
                .min(aligned[i + 1] - 0.05 * (times[i + 1] - times[i]))
                .min(aligned[i + 1].next_down());
        }
        // The slopes from the last point kept that pass all the points since.
        let (mut kept, mut low, mut high) = (vec![0], f64::NEG_INFINITY, f64::INFINITY);
        for i in 1..times.len() {
            let slope = |from: usize, off: f64| {
                (aligned[i] + off - aligned[from]) / (times[i] - times[from])
            };
            if !(low..=high).contains(&slope(kept[kept.len() - 1], 0.0)) {
                kept.push(i - 1);
                (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
            }
            let from = kept[kept.len() - 1];
            (low, high) = (
                low.max(slope(from, -tolerance)),
                high.min(slope(from, tolerance)),
            );
        }
        kept.push(times.len() - 1);
        Self {
            time: kept.iter().map(|&i| times[i]).collect(),
            aligned_time: kept.iter().map(|&i| aligned[i]).collect(),
        }
    }

    /// The sample's times at which the map is given.
    pub fn time(&self) -> &[f64] {
        &self.time
    }

    /// The base's time for each of [`time`](Self::time).
    pub fn aligned_time(&self) -> &[f64] {
        &self.aligned_time
    }

    /// The base's time for a time of the sample.
    pub fn apply(&self, time: f64) -> f64 {
        interpolate(&self.time, &self.aligned_time, time)
    }

    /// The sample's time for a time of the base.
    pub fn invert(&self, aligned_time: f64) -> f64 {
        interpolate(&self.aligned_time, &self.time, aligned_time)
    }

    /// The furthest that it moves any time.
    pub fn largest_shift(&self) -> f64 {
        self.time
            .iter()
            .zip(&self.aligned_time)
            .map(|(t, a)| (a - t).abs())
            .fold(0.0, f64::max)
    }

    /// The least and the greatest factor by which it stretches time.
    pub fn slopes(&self) -> (f64, f64) {
        let each = self
            .time
            .windows(2)
            .zip(self.aligned_time.windows(2))
            .map(|(t, a)| (a[1] - a[0]) / (t[1] - t[0]));
        each.map(|slope| (slope, slope))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((1.0, 1.0))
    }

    /// `values`, which are a channel or the total of `sample`, at the times of `base`. Times that the
    /// sample does not reach get NaN.
    ///
    /// # Panics
    /// If `values` is shorter than `sample`.
    pub fn resample(
        &self,
        sample: &Run,
        values: &[f64],
        base: &Run,
        preserve: Preserve,
    ) -> Vec<f64> {
        let (times, wanted) = (sample.times(), base.times());
        let is_inside = |(_, share): (usize, f64)| (-1e-6..=1.0 + 1e-6).contains(&share);
        let own = places(times, wanted.iter().map(|&t| self.invert(t)));
        if preserve == Preserve::Height {
            return own
                .map(|place| {
                    if is_inside(place) {
                        between(values, place)
                    } else {
                        f64::NAN
                    }
                })
                .collect();
        }
        // Each point of either run stands for the time halfway to its neighbours.
        let edges = |t: &[f64]| -> Vec<f64> {
            [t[0]]
                .into_iter()
                .chain(t.windows(2).map(|t| 0.5 * (t[0] + t[1])))
                .chain([t[t.len() - 1]])
                .collect()
        };
        let (from, to, mut areas) = (edges(times), edges(wanted), vec![0.0]);
        from.windows(2)
            .zip(values)
            .for_each(|(t, value)| areas.push(areas[areas.len() - 1] + value * (t[1] - t[0])));
        let areas: Vec<f64> = places(&from, to.iter().map(|&t| self.invert(t)))
            .map(|place| between(&areas, place))
            .collect();
        let mean = |(k, place)| {
            if is_inside(place) {
                (areas[k + 1] - areas[k]) / (to[k + 1] - to[k])
            } else {
                f64::NAN
            }
        };
        own.enumerate().map(mean).collect()
    }
}
