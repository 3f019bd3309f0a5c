//! The result of fitting one FID, as a chemist reads it.

use evospec_jobs::nmr::fit::{FitRecord, FlaggedLine, IntegralRecord, PhaseRecord};

use super::{lines, signals};
use crate::number::{Scale, plus_minus, significant, with_error};
use crate::text::{Column, Text, counted, facts, printable, table};

pub fn describe(fit: &FitRecord) -> Text {
    let (table, scale) = if shows_signals(fit) {
        let scale = Scale::suiting(fit.signals.iter().map(|s| s.amplitude));
        (signals::describe(fit, scale), scale)
    } else {
        lines_and_groups(fit)
    };
    let mut text = header(fit) + table;
    if !fit.derived.is_empty() {
        text += derived(fit);
    }
    if !fit.integrals.is_empty() {
        text += integrals(&fit.integrals, scale);
    }
    if !fit.quantities.is_empty() {
        text += signals::quantities(&fit.quantities);
    }
    text
}

fn derived(fit: &FitRecord) -> Text {
    let names = fit.derived.iter().map(|each| printable(&each.name));
    let values = fit
        .derived
        .iter()
        .map(|each| Some((each.value?, each.value_sd)));
    table(&[
        Column::words("derived", names),
        Column::estimates_with_gaps("value", values),
    ])
}

pub fn shows_signals(fit: &FitRecord) -> bool {
    !fit.shows_lines && !fit.signals.is_empty()
}

/// With the scale of their amplitudes.
fn lines_and_groups(fit: &FitRecord) -> (Text, Scale) {
    let rows: Vec<&FlaggedLine> = match shows_peaks(fit) {
        true => fit.peaks.iter().map(|peak| &peak.sum).collect(),
        false => fit.lines.iter().collect(),
    };
    let scale = Scale::suiting(rows.iter().map(|l| l.line.amplitude));
    let mut text = Text::default();
    if !rows.is_empty() {
        let records: Vec<_> = rows.iter().map(|l| &l.line).collect();
        let mut columns = lines::columns(&records, scale);
        columns.extend(simulated(
            rows.iter()
                .map(|l| l.monte_carlo.map(|spread| spread.amplitude_sd)),
            scale,
        ));
        let found: Option<Vec<String>> = rows
            .iter()
            .map(|l| Some(l.monte_carlo?.found.to_string()))
            .collect();
        columns.extend(found.map(|found| Column::numbers("found", found.into_iter())));
        columns.extend(flags(rows.iter().map(|l| &l.flags[..])));
        text += table(&columns);
    }
    // Where every group is one row, the table above says it all.
    if (1..rows.len()).contains(&fit.groups.len()) {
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
    (text, scale)
}

/// Whether the fit chose shapes for its lines, which are then only the parts of its peaks.
fn shows_peaks(fit: &FitRecord) -> bool {
    let is_shaped = |l: &FlaggedLine| l.line.name.is_none() && l.line.gaussian_fraction > 0.0;
    !fit.peaks.is_empty() && (!fit.shape.is_empty() || fit.lines.iter().any(is_shaped))
}

/// The flags of each row, if any has some.
pub fn flags<'a>(rows: impl Iterator<Item = &'a [String]>) -> Option<Column> {
    let cells: Vec<String> = rows.map(|flags| flags.join(", ")).collect();
    let is_needed = cells.iter().any(|cell| !cell.is_empty());
    is_needed.then(|| Column::words("flags", cells.into_iter()))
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
    data.extend(fit.solvent.clone());
    if fit.skipped_points > 0 {
        data.push(format!(
            "{} left out",
            counted(fit.skipped_points, "first point")
        ));
    }
    let noise = format!("{} per point and channel", significant(fit.noise_sd, 3));
    let mut all = vec![
        ("data", data.join(", ")),
        ("noise", noise),
        (
            "phase",
            fit.phase.as_ref().map_or("see each line".to_owned(), phase),
        ),
    ];
    if let Some(sd) = fit.dead_time_s_sd {
        let time = plus_minus(1e3 * fit.dead_time_s, Some(1e3 * sd));
        all.push(("dead time", format!("{time} ms, fitted")));
    }
    if let Some(combined) = &fit.recording.combined {
        let parts = [(combined.coils, "coil"), (combined.transients, "transient")];
        let several = parts.into_iter().filter(|part| part.0 > 1);
        let names = Vec::from_iter(several.map(|(count, noun)| counted(count, noun)));
        let drift = match combined.drift_hz {
            0.0 => String::new(),
            hz => format!(", aligned over {} Hz", significant(hz, 2)),
        };
        all.extend((!names.is_empty()).then(|| ("sum", names.join(" × ") + &drift)));
    }
    if let Some(moved) = &fit.reference {
        let (by, from, to) = (&moved.by, moved.from_ppm, moved.to_ppm);
        all.push((
            "scale",
            format!(
                "moved by {:+.4} ppm, to put the {by} at {to} ppm",
                to - from
            ),
        ));
    }
    all.push(if shows_signals(fit) {
        let lines = counted(fit.lines.len(), "line");
        ("signals", format!("{}, made of {lines}", fit.signals.len()))
    } else if shows_peaks(fit) {
        let lines = counted(fit.lines.len(), "line");
        ("peaks", format!("{}, made of {lines}", fit.peaks.len()))
    } else {
        ("lines", fit.lines.len().to_string())
    });
    if !fit.shape.is_empty() {
        let parts = counted(fit.shape.len(), "part");
        all.push(("shape", format!("shared by all peaks, in {parts}")));
    }
    let offset = fit
        .baseline
        .offset_real
        .hypot(fit.baseline.offset_imaginary);
    if offset > 0.0 {
        all.push((
            "offset",
            format!("{} in every point", significant(offset, 3)),
        ));
    }
    if !fit.baseline.lines.is_empty() {
        let kind = match fit.groups.is_empty() {
            true => "broad component",
            false => "unnamed line",
        };
        all.push(("baseline", counted(fit.baseline.lines.len(), kind)));
    }
    facts(&all)
}

fn phase(phase: &PhaseRecord) -> String {
    let zero = plus_minus(phase.zero_order_deg, Some(phase.zero_order_deg_sd));
    match phase.first_order_deg_sd {
        Some(0.0) if phase.zero_order_deg_sd == 0.0 => format!(
            "{}° at the carrier, {}° across the spectrum, as given",
            phase.zero_order_deg, phase.first_order_deg
        ),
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
    let relative: Option<Vec<_>> = integrals
        .iter()
        .map(|i| Some((i.relative?, i.relative_sd)))
        .collect();
    columns.extend(relative.map(|all| Column::estimates("relative", all.into_iter())));
    let area = |i: &IntegralRecord| {
        let (area, sd) = scale.apply(i.area?, i.amplitude_sd);
        Some(with_error(area, sd).0)
    };
    let areas = integrals.iter().map(|i| area(i).unwrap_or_default());
    columns.push(Column::numbers(&scale.heading("area"), areas));
    let methods = integrals
        .iter()
        .map(|i| i.method.clone().unwrap_or_default());
    columns.push(Column::words("method", methods));
    columns.extend(flags(integrals.iter().map(|i| &i.flags[..])));
    table(&columns)
}
