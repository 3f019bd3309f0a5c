//! From a stream of mass spectra to a run: the traces of a few hundred ions.
//!
//! An [`IonPicker`] reads the base once and chooses the ions. [`IonTraces`] then gathers those from each
//! run. Neither keeps a spectrum, so memory does not depend on the size of a file.

mod picker;

pub use picker::IonPicker;

use crate::Error;
use crate::run::Run;

/// A window of m/z.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ion {
    /// Its middle.
    pub mz: f64,
    /// How far it reaches to either side.
    pub tolerance: f64,
}

impl Ion {
    /// The window `mz ± tolerance`.
    pub fn new(mz: f64, tolerance: f64) -> Self {
        Self { mz, tolerance }
    }
}

/// Gathers the traces of some ions, scan by scan.
#[derive(Clone, Debug)]
pub struct IonTraces {
    ions: Vec<Ion>,
    times: Vec<f64>,
    /// One for each ion, and then the total.
    channels: Vec<Vec<f64>>,
}

impl IonTraces {
    /// With no ions, the run's only channel is its total ion current.
    pub fn new(ions: &[Ion]) -> Self {
        Self {
            ions: ions.to_vec(),
            times: Vec::new(),
            channels: vec![Vec::new(); ions.len() + 1],
        }
    }

    /// Adds a scan, whose `mz` rise. An empty scan is left out, as a gap.
    pub fn add(&mut self, time: f64, mz: &[f64], intensity: &[f64]) {
        let total: f64 = intensity.iter().sum();
        if total == 0.0 {
            return;
        }
        let within = |ion: &Ion| -> f64 {
            let first = mz.partition_point(|&mz| mz < ion.mz - ion.tolerance);
            let points = mz.iter().zip(intensity).skip(first);
            points
                .take_while(|point| *point.0 <= ion.mz + ion.tolerance)
                .map(|point| point.1)
                .sum()
        };
        self.times.push(time);
        let values = self.ions.iter().map(within).chain([total]);
        self.channels
            .iter_mut()
            .zip(values)
            .for_each(|(channel, value)| channel.push(value));
    }

    /// The run, with a channel for each ion in the order given.
    ///
    /// # Errors
    /// If there were fewer than five scans, or a number that is not finite.
    pub fn finish(self) -> Result<Run, Error> {
        Ok(Run::new(self.times, self.channels)?.with_last_as_total())
    }
}
