//! The PA sort of Štěpán, "Sorting techniques for permutated parameters of fitting based algorithms".
//!
//! The lines of a fit are first put in order of falling power,
//!
//! ```text
//! P = Σₖ (A·exp(−d·tₖ)·cos(2π·f·tₖ + φ))²,
//! ```
//!
//! and those with `P > μ·Σₖ eₖ²`, for noise `e` and a margin `μ`, count as real. The real ones are then
//! put in rising order of one parameter, and the redundant ones follow. A line costs one pass over the
//! points. The threshold is the energy of all the noise, so on a long FID it discards lines that are
//! plainly there; and two lines that cross in the second parameter change places.

use nmr_model::{Line, Sampling, synthesize};
use serde::{Deserialize, Serialize};

use crate::error::{Error, check};

/// The parameter of the second sort.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Key {
    /// The paper's choice.
    #[default]
    Amplitude,
    /// From the carrier.
    Frequency,
    /// Slow decays first.
    Damping,
    /// As given, without wrapping.
    Phase,
}

/// The noise that a real line must rise above.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Noise {
    variance: f64,
}

impl Noise {
    /// From its standard deviation in one channel.
    pub fn of_level(sd: f64) -> Self {
        Self {
            variance: sd * sd.abs(),
        }
    }

    /// From the values of a recording without signal, of any length.
    pub fn of_recording(values: &[f64]) -> Self {
        Self {
            variance: values.iter().map(|e| e * e).sum::<f64>() / values.len().max(1) as f64,
        }
    }
}

/// The settings of the sort.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PaSort {
    /// When the fitted points were taken.
    pub sampling: Sampling,
    /// By default none, so that every line with any power is real.
    pub noise: Noise,
    /// `μ`. Default 2.
    pub margin: f64,
    /// `None` leaves the lines in order of power. Default: the amplitude.
    pub by: Option<Key>,
}

/// The order of one fit's lines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sorted {
    /// The old place of each line in the new order.
    pub order: Vec<usize>,
    /// How many of the first are real.
    pub real: usize,
}

/// The power of a line's real part, summed over the points.
pub fn power(line: &Line, sampling: Sampling) -> f64 {
    let sum: f64 = synthesize(&[*line], sampling)
        .iter()
        .map(|x| x.re * x.re)
        .sum();
    // A line that grows beyond floating point has the most.
    if sum.is_nan() { f64::INFINITY } else { sum }
}

impl PaSort {
    /// The defaults, for lines that were fitted to points taken at `sampling`.
    pub fn new(sampling: Sampling) -> Self {
        Self {
            sampling,
            noise: Noise::default(),
            margin: 2.0,
            by: Some(Key::Amplitude),
        }
    }

    /// Sorts the lines of one fit.
    ///
    /// # Errors
    /// If a line is not finite, or the margin or the noise is negative or not finite.
    pub fn sort(&self, lines: &[Line]) -> Result<Sorted, Error> {
        for (name, got) in [
            ("the margin", self.margin),
            ("the variance of the noise", self.noise.variance),
        ] {
            if !(0.0..f64::INFINITY).contains(&got) {
                return Err(Error::Negative { name, got });
            }
        }
        check(0, lines.iter())?;
        let powers: Vec<f64> = lines
            .iter()
            .map(|line| power(line, self.sampling))
            .collect();
        let mut order: Vec<usize> = (0..lines.len()).collect();
        order.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
        let threshold = self.margin * self.noise.variance * self.sampling.points() as f64;
        let real = order.partition_point(|&k| powers[k] > threshold);
        if let Some(key) = self.by {
            let value = |k: usize| match key {
                Key::Amplitude => lines[k].amplitude,
                Key::Frequency => lines[k].frequency_hz,
                Key::Damping => lines[k].damping_per_s,
                Key::Phase => lines[k].phase_deg,
            };
            order[..real].sort_by(|&a, &b| value(a).total_cmp(&value(b)));
        }
        Ok(Sorted { order, real })
    }
}
