//! The curves of a decomposition, as a figure and as a table.

use std::io::{self, Write};

use evospec_jobs::Origin;
use evospec_jobs::peaks::PeaksRecord;
use peakfit_pearson::{Fit, Scan};
use report::{Figure, Role, Series};

use super::axes;
use crate::csv::write_stretches;

/// Each peak is drawn where it is above this part of its height.
const VISIBLE: f64 = 0.002;

pub struct Curves<'a> {
    scan: &'a Scan,
    fit: &'a Fit,
}

impl<'a> Curves<'a> {
    pub fn of(record: &'a PeaksRecord) -> Option<Self> {
        record.fitted.as_ref().map(|(scan, fit)| Self { scan, fit })
    }

    /// The data, each peak standing on the baseline, the model and the residual, in about `points` points.
    pub fn figure(&self, origin: &Origin, points: usize) -> Figure {
        let (x, y, fit) = (self.scan.x(), self.scan.y(), self.fit);
        let (model, baseline) = (
            fit.curve(x),
            x.iter().map(|&x| fit.baseline_at(x)).collect::<Vec<f64>>(),
        );
        let residual: Vec<f64> = y.iter().zip(&model).map(|(y, model)| y - model).collect();
        let whole = |name: &str, values: &[f64], role| {
            Series::line(name, x, values).role(role).thinned(points / 5)
        };
        let peak = |(k, peak): (usize, &peakfit_pearson::Peak)| {
            let near = self.near(peak);
            let seen = near
                .clone()
                .zip(peak.curve(&x[near]))
                .filter(|(_, own)| own.abs() > VISIBLE * peak.height.value.abs());
            let (x, y): (Vec<f64>, Vec<f64>) =
                seen.map(|(i, own)| (x[i], own + baseline[i])).unzip();
            Series::line(self.peak_name(k), x, y)
                .role(Role::Component)
                .thinned(points / 5 / fit.peaks.len())
        };
        let figure = axes(origin, "Peaks")
            .with(whole("data", y, Role::Data))
            .with_all(fit.peaks.iter().enumerate().map(peak))
            .with(whole("baseline", &baseline, Role::Baseline))
            .with(whole("model", &model, Role::Model))
            .with(whole("residual", &residual, Role::Residual));
        let named = fit
            .peaks
            .iter()
            .filter_map(|peak| Some((peak.centre.value, peak.name.as_ref()?)));
        named.fold(figure, |figure, (centre, name)| {
            figure.mark(centre, fit.curve(&[centre])[0], name)
        })
    }

    /// What the user knows peak `k` by.
    fn peak_name(&self, k: usize) -> String {
        self.fit.peaks[k]
            .name
            .clone()
            .unwrap_or_else(|| format!("peak_{}", k + 1))
    }

    /// The points within 40 widths of a peak.
    fn near(&self, peak: &peakfit_pearson::Peak) -> std::ops::Range<usize> {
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
