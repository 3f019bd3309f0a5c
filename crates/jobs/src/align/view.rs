//! A run and its base while they are in memory, and the run on the base's times.

use chrom_align::{Preserve, Run, Warp};

use super::load::Loaded;
use crate::Place;

/// The data behind a result.
pub struct View<'a> {
    /// Where it is in the batch, in which each run counts as an input.
    pub place: Place,
    pub(super) own: &'a Loaded,
    pub(super) base: &'a Loaded,
    pub(super) preserve: Preserve,
}

impl View<'_> {
    /// The run, with the base's channels and in its unit of time.
    pub fn run(&self) -> &Run {
        &self.own.run
    }

    /// The base, and its unit of time.
    pub fn base(&self) -> (&Run, Option<&str>) {
        (&self.base.run, self.base.x_unit.as_deref())
    }

    /// The run's total at the base's times.
    pub fn aligned_total(&self, warp: &Warp) -> Vec<f64> {
        warp.resample(
            self.run(),
            self.run().total(),
            &self.base.run,
            self.preserve,
        )
    }

    /// The same for each channel, with its heading. Of mass spectra it gives the total.
    pub fn aligned_channels(&self, warp: &Warp) -> Vec<(String, Vec<f64>)> {
        if self.own.names.is_empty() {
            return vec![("total ion current".to_owned(), self.aligned_total(warp))];
        }
        let moved = |((name, values), k): ((&Option<String>, &Vec<f64>), usize)| {
            let heading = name.clone().unwrap_or_else(|| format!("signal{k}"));
            (
                heading,
                warp.resample(self.run(), values, &self.base.run, self.preserve),
            )
        };
        self.own
            .names
            .iter()
            .zip(self.run().channels())
            .zip(1..)
            .map(moved)
            .collect()
    }

    /// A time in the input's own unit, aligned. Files of spectra may have no negative times, so all that the warp
    /// would move to before zero is squeezed, in order, into the time of the first scan after it.
    pub fn aligned_time(&self, warp: &Warp, time: f64) -> f64 {
        let (time, times) = (time * self.own.factor, self.run().times());
        let scan = (times[times.len() - 1] - times[0]) / times.len() as f64;
        let aligned = match warp.apply(time) {
            early if early < scan && warp.apply(0.0) < 0.0 => scan * time / warp.invert(scan),
            aligned => aligned,
        };
        aligned / self.own.factor
    }
}
