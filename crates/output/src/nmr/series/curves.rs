//! The curves that were fitted to the amounts of a series.

use evospec_jobs::nmr::curve::{Curve, CurveKind};
use evospec_jobs::nmr::fit::FitRecord;
use report::{Figure, Role};
use serde::Serialize;

use super::Shown;
use crate::csv::CsvTable;
use crate::number::{Scale, significant};
use crate::text::{Column, Text, facts, gap, printable, table};

/// The points of a drawn curve, which lie closer where it is steep.
const DRAWN_POINTS: usize = 200;
const MOST_FIGURES: usize = 8;

pub const TABLE: CsvTable = CsvTable {
    file: "curves.csv",
    rows: None,
    columns: "name kind points time_constant_s time_constant_s_sd rate_per_s rate_per_s_sd \
              diffusion_m2_per_s diffusion_m2_per_s_sd slope slope_sd origin initial initial_sd \
              plateau plateau_sd scatter flags",
};

type Estimate = (Option<f64>, Option<f64>);

#[derive(Serialize)]
pub(super) struct Row<'a> {
    name: &'a str,
    #[serde(flatten)]
    curve: &'a Curve,
}

pub(super) fn rows<'a>(series: &Shown<'a>) -> Vec<Row<'a>> {
    let row = |(name, curve): (&'a str, Option<&'a Curve>)| {
        Some(Row {
            name,
            curve: curve?,
        })
    };
    series.0.curves().filter_map(row).collect()
}

/// What follows the table of a series, if it has curves.
pub(super) fn describe(series: &Shown) -> Option<Text> {
    let rows = rows(series);
    let first = rows.first()?.curve;
    let estimates = |heading: &str, of: fn(&Curve) -> Estimate| {
        let all = || rows.iter().map(|row| of(row.curve));
        let scale = Scale::suiting(all().filter_map(|own| own.0));
        let cells = all().map(|(value, sd)| Some(scale.apply(value?, sd)));
        Column::estimates_with_gaps(&scale.heading(heading), cells)
    };
    let mut columns = vec![Column::words(
        "column",
        rows.iter().map(|row| printable(row.name)),
    )];
    columns.extend(match first.kind {
        CurveKind::Linear => vec![estimates("slope", |c| (c.slope, c.slope_sd))],
        CurveKind::Diffusion => vec![estimates("D (m²/s)", |c| {
            (c.diffusion_m2_per_s, c.diffusion_m2_per_s_sd)
        })],
        _ => vec![
            estimates("time constant (s)", |c| {
                (c.time_constant_s, c.time_constant_s_sd)
            }),
            estimates("rate (1/s)", |c| (c.rate_per_s, c.rate_per_s_sd)),
        ],
    });
    let origin = format!("at {}", significant(first.origin, 4));
    columns.push(estimates(&origin, |c| (c.initial, c.initial_sd)));
    if first.kind == CurveKind::Recovery {
        columns.push(estimates("plateau", |c| (c.plateau, c.plateau_sd)));
    }
    if rows.iter().any(|row| !row.curve.flags.is_empty()) {
        let flags = rows.iter().map(|row| row.curve.flags.join(", "));
        columns.push(Column::words("flags", flags));
    }
    let mut about = first.kind.to_string();
    if let Some((big, little)) = series.big_delta_s.zip(series.little_delta_s) {
        let [big, little] = [big, little].map(|time_s| significant(1e3 * time_s, 4));
        about += &format!(", with Δ = {big} ms and δ = {little} ms");
    }
    Some(gap() + facts(&[("curve", about)]) + table(&columns))
}

/// A figure for each of the largest amounts that has a curve.
pub(super) fn figures(series: &Shown, records: &[FitRecord]) -> Vec<Figure> {
    let curves: Vec<_> = series.curves().collect();
    let figure = |c: usize| {
        let (name, curve) = *curves.get(c)?;
        let curve = curve?;
        let at = |value: f64| curve.at(series.abscissa(records, curve.kind, value)?);
        let point = |&k: &usize| {
            let (amount, sd) = series.cells(&records[k])[c]?;
            Some((records[k].series_value?, amount, sd))
        };
        let mut points: Vec<_> = series.rows.iter().filter_map(point).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (from, to) = (points.first()?.0, points.last()?.0);
        let place = |k: usize| from + (to - from) * (k as f64 / DRAWN_POINTS as f64).powi(2);
        let drawn = (0..=DRAWN_POINTS).map(place).map(|x| Some((x, at(x)?)));
        let (x, y): (Vec<f64>, Vec<f64>) = drawn.collect::<Option<_>>()?;
        let figure = Figure::new(format!("{name}: {}", curve.kind))
            .x_label(series.axis_heading()?)
            .y_label(if c < curves.len() - series.derived.len() {
                "amplitude"
            } else {
                "value"
            })
            .with(report::Series::estimates("amount", &points).role(Role::Data))
            .with(report::Series::line("curve", x, y).role(Role::Model));
        Some(figure)
    };
    let largest = series.largest(records, MOST_FIGURES);
    largest.into_iter().filter_map(figure).collect()
}
