//! The result of fitting one FID, as a chemist reads it.

use evospec_jobs::nmr::fit::{FitRecord, IntegralRecord, PhaseRecord};

use super::lines;
use crate::number::{Scale, plus_minus, significant, with_error};
use crate::text::{Column, Text, counted, facts, printable, table};

pub fn describe(fit: &FitRecord) -> Text {
    let scale = Scale::suiting(fit.lines.iter().map(|l| l.line.amplitude));
    let mut text = header(fit);
    if !fit.lines.is_empty() {
        let records: Vec<_> = fit.lines.iter().map(|l| &l.line).collect();
        let mut columns = lines::columns(&records, scale);
        columns.extend(simulated(
            fit.lines
                .iter()
                .map(|l| l.monte_carlo.map(|spread| spread.amplitude_sd)),
            scale,
        ));
        let found: Option<Vec<String>> = fit
            .lines
            .iter()
            .map(|l| Some(l.monte_carlo?.found.to_string()))
            .collect();
        columns.extend(found.map(|found| Column::numbers("found", found.into_iter())));
        if fit.lines.iter().any(|l| !l.flags.is_empty()) {
            let flags = fit.lines.iter().map(|l| l.flags.join(", "));
            columns.push(Column::words("flags", flags));
        }
        text += table(&columns);
    }
    // Where every group is one line, the table above says it all.
    if (1..fit.lines.len()).contains(&fit.groups.len()) {
        let amplitudes = fit
            .groups
            .iter()
            .map(|g| scale.apply(g.amplitude, g.amplitude_sd));
        let mut columns = vec![
            Column::words("group", fit.groups.iter().map(|g| printable(&g.name))),
            Column::estimates(&scale.heading("amplitude"), amplitudes),
        ];
        columns.extend(simulated(
            fit.groups
                .iter()
                .map(|g| g.monte_carlo.map(|spread| spread.amplitude_sd)),
            scale,
        ));
        text += table(&columns);
    }
    if !fit.integrals.is_empty() {
        text += integrals(&fit.integrals, scale);
    }
    text
}

/// The spreads of the amplitudes of noisy copies, if there were any.
fn simulated(spreads: impl Iterator<Item = Option<Option<f64>>>, scale: Scale) -> Option<Column> {
    let cell =
        |sd: Option<f64>| sd.map_or("?".to_owned(), |sd| significant(scale.apply(sd, None).0, 2));
    let cells: Vec<String> = spreads
        .map(|spread| spread.map(cell))
        .collect::<Option<_>>()?;
    Some(Column::numbers("Monte Carlo sd", cells.into_iter()))
}

fn header(fit: &FitRecord) -> Text {
    let mut data = vec![fit.format.clone()];
    data.extend(fit.nucleus.clone());
    data.extend(fit.mhz.map(|mhz| format!("{} MHz", significant(mhz, 5))));
    if fit.skipped_points > 0 {
        data.push(format!(
            "{} left out",
            counted(fit.skipped_points, "first point")
        ));
    }
    let noise = format!("{} per point and channel", significant(fit.noise_sd, 3));
    facts(&[
        ("data", data.join(", ")),
        ("noise", noise),
        (
            "phase",
            fit.phase.as_ref().map_or("see each line".to_owned(), phase),
        ),
        ("lines", fit.lines.len().to_string()),
    ])
}

fn phase(phase: &PhaseRecord) -> String {
    let zero = plus_minus(phase.zero_order_deg, Some(phase.zero_order_deg_sd));
    match phase.first_order_deg_sd {
        None => format!("{zero}°"),
        sd => {
            let first = plus_minus(phase.first_order_deg, sd);
            format!("{zero}° at the carrier, {first}° across the spectrum")
        }
    }
}

fn integrals(integrals: &[IntegralRecord], scale: Scale) -> Text {
    let amplitudes = integrals
        .iter()
        .map(|i| scale.apply(i.amplitude, i.amplitude_sd));
    let mut columns = vec![
        Column::words("integral", integrals.iter().map(|i| i.label.clone())),
        Column::estimates(&scale.heading("amplitude"), amplitudes),
    ];
    columns.extend(simulated(
        integrals
            .iter()
            .map(|i| i.monte_carlo.map(|spread| spread.amplitude_sd)),
        scale,
    ));
    let first = integrals[0].amplitude;
    if first != 0.0 {
        // A ratio's error needs the covariance of two windows, so only the rounding is taken over.
        let relative = |i: &IntegralRecord| {
            with_error(
                i.amplitude / first,
                i.amplitude_sd.map(|sd| sd / first.abs()),
            )
            .0
        };
        columns.push(Column::numbers("relative", integrals.iter().map(relative)));
    }
    table(&columns)
}
