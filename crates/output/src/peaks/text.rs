//! The result of decomposing one trace, as a chemist reads it.

use evospec_jobs::peaks::{IntegralRecord, PeakRecord, PeaksRecord};

use crate::number::{Scale, plus_minus, significant};
use crate::text::{Column, Text, counted, facts, keyed_table, printable, table};

type Estimate = (f64, Option<f64>);

pub fn describe(record: &PeaksRecord) -> Text {
    let points = record.points;
    let mut data = vec![record.origin.format.clone(), counted(points, "point")];
    data.extend(
        record
            .origin
            .x_unit
            .iter()
            .map(|unit| format!("x in {unit}")),
    );
    data.extend(
        record
            .wavelength_angstrom
            .map(|wavelength| format!("wavelength {wavelength} Å")),
    );
    let misfit = format!(
        "{} rms, noise {}",
        significant((record.rss / points as f64).sqrt(), 3),
        significant(record.noise_sd, 3)
    );
    let doublet = record.doublet.as_ref().map_or("", |_| " with Kα2");
    let mut header = vec![
        ("data", data.join(", ")),
        ("residual", misfit),
        ("baseline", record.baseline.kind.clone()),
        ("shape", format!("{}{doublet}", record.shape)),
        ("peaks", record.peaks.len().to_string()),
    ];
    header.extend(record.crystallinity.map(|part| {
        let per_cent = plus_minus(100.0 * part, record.crystallinity_sd.map(|sd| 100.0 * sd));
        ("crystallinity", format!("{per_cent} %"))
    }));
    let mut text = facts(&header);
    if !record.peaks.is_empty() {
        text += keyed_table(&columns(&record.peaks), (0..record.peaks.len()).collect());
    }
    if !record.integrals.is_empty() {
        text += table(&integrals(&record.integrals));
    }
    text
}

fn integrals(integrals: &[IntegralRecord]) -> [Column; 4] {
    let plain = |heading: &str, of: fn(&IntegralRecord) -> f64| {
        Column::numbers(heading, integrals.iter().map(|own| significant(of(own), 5)))
    };
    [
        plain("from", |own| own.from),
        plain("to", |own| own.to),
        Column::estimates("area", integrals.iter().map(|own| (own.area, own.area_sd))),
        plain("above the chord", |own| own.area_above_chord),
    ]
}

/// A column is left out unless every peak has a value for it.
fn columns(peaks: &[PeakRecord]) -> Vec<Column> {
    let column = |heading: &str, factor: f64, of: fn(&PeakRecord) -> Option<Estimate>| {
        let each = peaks
            .iter()
            .map(|peak| of(peak).map(|(x, sd)| (factor * x, sd.map(|sd| factor * sd))));
        let values: Vec<(f64, Option<f64>)> = each.collect::<Option<_>>()?;
        let scale = Scale::suiting(values.iter().map(|value| value.0));
        Some(Column::estimates(
            &scale.heading(heading),
            values.into_iter().map(|(x, sd)| scale.apply(x, sd)),
        ))
    };
    let names: Option<Vec<String>> = peaks
        .iter()
        .map(|peak| peak.name.as_deref().map(printable))
        .collect();
    let plain_areas: Option<Vec<f64>> = peaks.iter().map(|peak| peak.plain_area).collect();
    let flags = peaks.iter().map(|peak| peak.flags.join(", "));
    let columns = [
        names.map(|names| Column::words("name", names.into_iter())),
        column("centre", 1.0, |p| Some((p.centre, p.centre_sd))),
        column("height", 1.0, |p| Some((p.height, p.height_sd))),
        column("fwhm", 1.0, |p| Some((p.fwhm, p.fwhm_sd))),
        column("m", 1.0, |p| Some((p.m?, p.m_sd))),
        column("m above", 1.0, |p| Some((p.m_upper?, p.m_upper_sd))),
        column("asymmetry", 1.0, |p| Some((p.asymmetry?, p.asymmetry_sd))),
        column("eta", 1.0, |p| Some((p.eta?, p.eta_sd))),
        column("area", 1.0, |p| Some((p.area, p.area_sd))),
        plain_areas.map(|areas| {
            let scale = Scale::suiting(peaks.iter().map(|peak| peak.area));
            let cells = areas
                .iter()
                .map(|&area| significant(scale.apply(area, None).0, 4));
            Column::numbers(&scale.heading("plain area"), cells)
        }),
        column("share (%)", 100.0, |p| {
            Some((p.area_share, p.area_share_sd))
        }),
        column("d (Å)", 1.0, |p| {
            Some((p.d_spacing_angstrom?, p.d_spacing_angstrom_sd))
        }),
        column("size (nm)", 1.0, |p| {
            Some((p.scherrer_size_nm?, p.scherrer_size_nm_sd))
        }),
        peaks
            .iter()
            .any(|peak| !peak.flags.is_empty())
            .then(|| Column::words("flags", flags)),
    ];
    columns.into_iter().flatten().collect()
}
