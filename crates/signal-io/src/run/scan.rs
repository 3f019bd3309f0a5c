//! A mass scan, and the one place where it is made to keep its promises.

use std::path::Path;

use crate::error::Result;
use crate::limits;

/// The charge of the ions that a scan records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Polarity {
    /// Cations.
    Positive,
    /// Anions.
    Negative,
}

/// One MS1 spectrum, centroided or in profile. Its values are finite. It may have no points.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MassScan {
    /// The retention time at which the scan starts.
    pub time_s: f64,
    /// The polarity, if the file gives it.
    pub polarity: Option<Polarity>,
    /// The mass-to-charge ratios, rising. A value may repeat.
    pub mz: Vec<f64>,
    /// The intensity at each m/z.
    pub intensity: Vec<f64>,
}

/// The scans of a file while it is read.
pub(crate) struct Scans<'a> {
    path: &'a Path,
    visit: &'a mut dyn FnMut(&MassScan),
    /// What a reader fills, with finite values and arrays of one length, before it calls `emit`.
    pub(super) next: MassScan,
    pub(super) count: usize,
    pairs: Vec<(f64, f64)>,
    last_s: f64,
    has_points: bool,
    warnings: Vec<String>,
}

impl<'a> Scans<'a> {
    pub(super) fn new(path: &'a Path, visit: &'a mut dyn FnMut(&MassScan)) -> Self {
        Self {
            path,
            visit,
            next: MassScan::default(),
            count: 0,
            pairs: Vec::new(),
            last_s: f64::NEG_INFINITY,
            has_points: false,
            warnings: Vec::new(),
        }
    }

    pub(super) fn emit(&mut self, time_s: f64, polarity: Option<Polarity>) -> Result<()> {
        self.count += 1;
        limits::SCANS.check(self.path, self.count)?;
        if time_s < self.last_s {
            self.warn("the time turns back; the scans are kept in the order of the file");
        }
        self.last_s = time_s;
        let scan = &mut self.next;
        debug_assert_eq!(scan.mz.len(), scan.intensity.len());
        (scan.time_s, scan.polarity) = (time_s, polarity);
        if !scan.mz.is_sorted() {
            self.pairs
                .extend(scan.mz.drain(..).zip(scan.intensity.drain(..)));
            self.pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            scan.mz.extend(self.pairs.iter().map(|pair| pair.0));
            scan.intensity
                .extend(self.pairs.drain(..).map(|pair| pair.1));
        }
        self.has_points |= !scan.mz.is_empty();
        (self.visit)(scan);
        scan.mz.clear();
        scan.intensity.clear();
        Ok(())
    }

    /// Adds a warning that each of many scans may repeat.
    pub(super) fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|given| given == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    /// The warnings.
    pub(super) fn finish(mut self) -> Vec<String> {
        if self.count > 0 && !self.has_points {
            self.warn("every MS1 scan is empty");
        }
        self.warnings
    }
}
