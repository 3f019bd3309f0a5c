//! Stretches of a spectrum.

use std::f64::consts::{PI, TAU};

use nmr_model::Fid;

use crate::Error;

/// A stretch of the spectrum. Its ends may be given in either order.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Range {
    /// Between two chemical shifts. The FID must have a ppm scale.
    Ppm(f64, f64),
    /// Between two frequencies, measured from the carrier.
    Hz(f64, f64),
}

/// A range in radians per dwell time, within `[−π, π]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: -PI, high: PI };

    pub fn contains(self, omega: f64) -> bool {
        (self.low..=self.high).contains(&omega)
    }

    pub fn covers(self, other: Self) -> bool {
        self.contains(other.low) && self.contains(other.high)
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn centre(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    /// The least that holds all of `omegas`.
    pub fn around(omegas: impl IntoIterator<Item = f64>) -> Self {
        let none = Self {
            low: f64::INFINITY,
            high: f64::NEG_INFINITY,
        };
        omegas
            .into_iter()
            .fold(none, |Self { low, high }, omega| Self {
                low: low.min(omega),
                high: high.max(omega),
            })
    }

    pub fn widened(self, margin: f64) -> Self {
        Self {
            low: self.low - margin,
            high: self.high + margin,
        }
    }

    /// The gap between the two, or zero if they overlap.
    pub fn distance(self, other: Self) -> f64 {
        (other.low - self.high).max(self.low - other.high).max(0.0)
    }

    /// The same stretches in rising order, with those that overlap joined.
    pub fn merged(mut intervals: Vec<Self>) -> Vec<Self> {
        intervals.sort_by(|a, b| a.low.total_cmp(&b.low));
        intervals.dedup_by(|next, kept| {
            let overlaps = next.low <= kept.high;
            if overlaps {
                kept.high = kept.high.max(next.high);
            }
            overlaps
        });
        intervals
    }
}

impl Range {
    pub(crate) fn intervals(ranges: &[Self], fid: &Fid) -> Result<Vec<Interval>, Error> {
        ranges.iter().map(|range| range.interval(fid)).collect()
    }

    /// The part of the range that lies in the spectrum of `fid`.
    pub(crate) fn interval(self, fid: &Fid) -> Result<Interval, Error> {
        let half_hz = 0.5 * fid.sampling().sw_hz();
        let (a, b, spectrum) = match self {
            Self::Hz(a, b) => (a, b, Self::Hz(-half_hz, half_hz)),
            Self::Ppm(a, b) => {
                let axis = fid.axis().ok_or(Error::NoPpmScale)?;
                let spectrum = Self::Ppm(axis.ppm(-half_hz), axis.ppm(half_hz));
                (axis.hz(a), axis.hz(b), spectrum)
            }
        };
        let [low, high] =
            [a.min(b), a.max(b)].map(|hz| (TAU * hz * fid.sampling().dwell_s()).clamp(-PI, PI));
        if a.is_finite() && b.is_finite() && low < high {
            Ok(Interval { low, high })
        } else {
            Err(Error::EmptyRange {
                range: self,
                spectrum,
            })
        }
    }
}

impl std::fmt::Display for Range {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let short = |x: &f64| (x * 1e4).round() / 1e4;
        match self {
            Self::Ppm(a, b) => write!(f, "{} to {} ppm", short(a), short(b)),
            Self::Hz(a, b) => write!(f, "{} to {} Hz", short(a), short(b)),
        }
    }
}
