//! The curves of a decomposition, as a figure and as a table.

use std::io::{self, Write};

use evospec_jobs::peaks::PeaksRecord;
use peakfit_pearson::{Fit, Scan};

use crate::csv::write_stretches;

pub struct Curves<'a> {
    pub(super) scan: &'a Scan,
    pub(super) fit: &'a Fit,
}

impl<'a> Curves<'a> {
    pub fn of(record: &'a PeaksRecord) -> Option<Self> {
        record.fitted.as_ref().map(|(scan, fit)| Self { scan, fit })
    }

    /// What the user knows peak `k` by.
    pub(super) fn peak_name(&self, k: usize) -> String {
        self.fit.peaks[k]
            .name
            .clone()
            .unwrap_or_else(|| format!("peak_{}", k + 1))
    }

    /// The points within 40 widths of a peak.
    pub(super) fn near(&self, peak: &peakfit_pearson::Peak) -> std::ops::Range<usize> {
        let end = |widths: f64| {
            self.scan
                .x()
                .partition_point(|&x| x < peak.centre.value + widths * peak.fwhm.value)
        };
        end(-40.0)..end(40.0)
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        /// Beyond this many points × peaks, a peak's column is filled only near it.
        const MOST_CELLS: usize = 1 << 20;
        let (x, y) = (self.scan.x(), self.scan.y());
        let model = self.fit.curve(x);
        let residual: Vec<f64> = y.iter().zip(&model).map(|(y, model)| y - model).collect();
        let baseline: Vec<f64> = x.iter().map(|&x| self.fit.baseline_at(x)).collect();
        let peaks: Vec<_> = self
            .fit
            .peaks
            .iter()
            .enumerate()
            .map(|(k, peak)| {
                let rows = if x.len() * self.fit.peaks.len() > MOST_CELLS {
                    self.near(peak)
                } else {
                    0..x.len()
                };
                (self.peak_name(k), rows.start, peak.curve(&x[rows]))
            })
            .collect();
        let mut columns = vec![
            ("x", 0, x),
            ("y", 0, y),
            ("model", 0, &model),
            ("residual", 0, &residual),
            ("baseline", 0, &baseline),
        ];
        columns.extend(
            peaks
                .iter()
                .map(|(name, first, curve)| (name.as_str(), *first, curve.as_slice())),
        );
        write_stretches(out, &columns)
    }
}
