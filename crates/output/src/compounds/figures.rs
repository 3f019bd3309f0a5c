//! The areas from sample to sample, and the calibration lines.

use evospec_jobs::compounds::{Compound, Summary};
use report::{Figure, Role, Series};

/// Areas are drawn on a logarithmic axis if one compound is this many times another.
const WIDE_RANGE: f64 = 30.0;

pub fn all(summary: &Summary, shown: &[&Compound]) -> Vec<Figure> {
    let areas = (summary.samples.len() > 1).then(|| areas(shown));
    areas
        .into_iter()
        .chain(shown.iter().filter_map(|own| line(own)))
        .collect()
}

fn areas(shown: &[&Compound]) -> Figure {
    let course = |own: &&Compound| {
        let point = |k: usize| {
            (
                (k + 1) as f64,
                own.areas[k].unwrap_or(f64::NAN),
                own.areas_sd[k],
            )
        };
        Series::estimates(&own.name, &Vec::from_iter((0..own.areas.len()).map(point)))
    };
    let figure = Figure::new("Areas of the compounds")
        .x_label("sample")
        .y_label("area");
    let figure = figure.with_all(shown.iter().map(course));
    let sizes = || shown.iter().map(|own| own.size());
    let is_positive = shown
        .iter()
        .flat_map(|own| own.areas.iter().flatten())
        .all(|&area| area > 0.0);
    match is_positive
        && sizes().fold(0.0, f64::max) > WIDE_RANGE * sizes().fold(f64::INFINITY, f64::min)
    {
        true => figure.log_y(),
        false => figure,
    }
}

fn line(compound: &Compound) -> Option<Figure> {
    let line = compound.calibration.as_ref()?;
    let at = |amount: f64| line.intercept + line.slope * amount;
    let rows = || line.amounts.iter().zip(&line.responses).enumerate();
    let (known, responses): (Vec<f64>, Vec<f64>) =
        rows().filter_map(|(_, (x, &y))| x.zip(y)).unzip();
    let unknown = rows().filter(|(_, (known, _))| known.is_none());
    let (found, theirs): (Vec<f64>, Vec<f64>) = unknown
        .filter_map(|(k, (_, &y))| Some((compound.concentration(k)?.0, y?)))
        .unzip();
    let residuals: Vec<f64> = known
        .iter()
        .zip(&responses)
        .map(|(&x, y)| y - at(x))
        .collect();
    let ends = [0.0, line.highest];
    let response = line
        .internal_standard
        .as_ref()
        .map_or("area".to_owned(), |name| format!("area / that of {name}"));
    let figure = Figure::new(format!("Calibration of {}", compound.name))
        .x_label(
            line.unit
                .as_ref()
                .map_or("amount".to_owned(), |unit| format!("amount ({unit})")),
        )
        .y_label(response)
        .with(Series::line("line", ends, ends.map(at)).role(Role::Model))
        .with(Series::points("standards", &known[..], responses).role(Role::Data))
        .with(Series::points("residual", known, residuals).role(Role::Residual));
    Some(figure.with_all((!found.is_empty()).then(|| Series::points("samples", found, theirs))))
}
