//! The figures of a decomposition: the peaks at their full height, and the baseline close up.

use evospec_jobs::Origin;
use peakfit_pearson::Peak;
use report::{Figure, Label, Role, Series};

use super::axes;
use super::curves::Curves;
use crate::number::significant;

/// Each peak is drawn where it is above this part of its height.
const VISIBLE: f64 = 0.002;
/// The frame ends this many times as high as what it is to show, so that a solvent front does not dwarf the peaks.
const HEADROOM: f64 = 1.15;
/// The close-up shows this part of the tallest peak. It is drawn if the noise is below this part of that.
const CLOSE_UP: (f64, f64) = (0.03, 0.1);
/// A click on a row shows this many widths to each side of its peak.
const ZOOM: f64 = 6.0;

impl Curves<'_> {
    /// In about `points` points together.
    pub fn figures(&self, origin: &Origin, points: usize) -> Vec<Figure> {
        let fit = self.fit;
        let reach = |part: f64, peak: &Peak| {
            let ground = fit.baseline_at(peak.centre.value).abs();
            ground + HEADROOM * part.min(peak.height.value.abs())
        };
        let tallest = fit
            .peaks
            .iter()
            .map(|peak| peak.height.value.abs())
            .fold(0.0, f64::max);
        if fit.continuous_baseline != Some(peakfit_pearson::Baseline::Smooth)
            || fit.peaks.is_empty()
        {
            return vec![self.figure(origin, points)];
        }
        let has_close_up = fit.noise_sd < CLOSE_UP.0 * CLOSE_UP.1 * tallest;
        let whole = self.figure(origin, if has_close_up { points / 2 } else { points });
        let centres: Vec<f64> = fit.peaks.iter().map(|peak| peak.centre.value).collect();
        let top = fit
            .curve(&centres)
            .into_iter()
            .map(f64::abs)
            .fold(0.0, f64::max);
        let close_up = has_close_up.then(|| {
            let reaches = fit
                .peaks
                .iter()
                .map(|peak| reach(CLOSE_UP.0 * tallest, peak));
            let mut reaches: Vec<f64> = reaches.collect();
            reaches.sort_by(f64::total_cmp);
            // The few peaks on a front would lift the frame far above the rest of the baseline.
            let ceiling = reaches[reaches.len() / 2] + CLOSE_UP.0 * tallest;
            whole.clone().titled("Baseline").ceiling(ceiling)
        });
        let grounds = self.scan.x().iter().map(|&x| fit.baseline_at(x).abs());
        let ceiling = HEADROOM * top.max(grounds.fold(0.0, f64::max).min(2.0 * top));
        [whole.ceiling(ceiling)]
            .into_iter()
            .chain(close_up)
            .collect()
    }

    /// The data, each peak standing on the baseline, the model and the residual.
    fn figure(&self, origin: &Origin, points: usize) -> Figure {
        let (x, y, fit) = (self.scan.x(), self.scan.y(), self.fit);
        let model = fit.curve(x);
        let baseline: Vec<f64> = x.iter().map(|&x| fit.baseline_at(x)).collect();
        let residual: Vec<f64> = y.iter().zip(&model).map(|(y, model)| y - model).collect();
        let whole = |name: &str, values: &[f64], role| {
            Series::line(name, x, values).role(role).thinned(points / 5)
        };
        let peak = |(k, peak): (usize, &Peak)| {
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
        // Where there is no room for all labels, those of the largest peaks stay.
        let mut peaks: Vec<(usize, &Peak)> = fit.peaks.iter().enumerate().collect();
        peaks.sort_by(|a, b| b.1.area.value.abs().total_cmp(&a.1.area.value.abs()));
        let largest = peaks.first().map_or(0.0, |peak| peak.1.area.value.abs());
        peaks.into_iter().fold(figure, |figure, (k, peak)| {
            let (centre, reach) = (peak.centre.value, ZOOM * peak.fwhm.value);
            let top = model[x.partition_point(|&x| x < centre).min(x.len() - 1)];
            let text = peak.name.clone().unwrap_or_else(|| significant(centre, 4));
            let is_minor = peak.name.is_none() && peak.area.value.abs() < CLOSE_UP.0 * largest;
            figure.label(Label::new(centre, top, text).quiet(is_minor).zoom(
                k,
                centre - reach,
                centre + reach,
            ))
        })
    }
}
