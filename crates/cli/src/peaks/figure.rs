//! A decomposition as a figure.

use report::{Figure, Role, Series};

use super::record::PeaksRecord;

/// Each peak is drawn where it is above this part of its height.
const VISIBLE: f64 = 0.002;

/// The data, each peak standing on the baseline, the model and the residual, in about `points` points.
pub fn of_fit(record: &PeaksRecord, points: usize) -> Figure {
    let (x, y, fit) = (record.scan.x(), record.scan.y(), &record.fit);
    let (model, baseline) = (
        fit.curve(x),
        x.iter().map(|&x| fit.baseline_at(x)).collect::<Vec<f64>>(),
    );
    let residual: Vec<f64> = y.iter().zip(&model).map(|(y, model)| y - model).collect();
    let whole = |name: &str, values: &[f64], role| {
        Series::line(name, x, values).role(role).thinned(points / 5)
    };
    let peak = |(k, peak): (usize, &peakfit_pearson::Peak)| {
        let near = record.near(peak);
        let seen = near
            .clone()
            .zip(peak.curve(&x[near]))
            .filter(|(_, own)| own.abs() > VISIBLE * peak.height.value.abs());
        let (x, y): (Vec<f64>, Vec<f64>) = seen.map(|(i, own)| (x[i], own + baseline[i])).unzip();
        Series::line(record.peak_name(k), x, y)
            .role(Role::Component)
            .thinned(points / 5 / fit.peaks.len())
    };
    let figure = (record
        .origin
        .figure("Peaks")
        .with(whole("data", y, Role::Data)))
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
