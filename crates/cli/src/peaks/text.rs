//! The result of decomposing one trace, as a chemist reads it.

use peakfit_pearson::{Estimate, Peak};

use super::record::{PeaksRecord, baseline_kind};
use crate::output::console::printable;
use crate::output::number::{Scale, significant};
use crate::output::text::Text;
use crate::output::text::{Column, counted, facts, table};

pub fn describe(record: &PeaksRecord) -> Text {
    let (fit, points) = (&record.fit, record.scan.x().len());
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
        significant((fit.rss / points as f64).sqrt(), 3),
        significant(fit.noise_sd, 3)
    );
    let header = facts(&[
        ("data", data.join(", ")),
        ("residual", misfit),
        ("baseline", baseline_kind(fit)),
        ("peaks", fit.peaks.len().to_string()),
    ]);
    if fit.peaks.is_empty() {
        header
    } else {
        header + table(&columns(&fit.peaks))
    }
}

/// A column is left out unless every peak has a value for it.
fn columns(peaks: &[Peak]) -> Vec<Column> {
    let column = |heading: &str, factor: f64, of: fn(&Peak) -> Option<Estimate>| {
        let each = peaks
            .iter()
            .map(|peak| of(peak).map(|e| (factor * e.value, e.sd.map(|sd| factor * sd))));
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
    let flags = peaks.iter().map(|peak| {
        peak.flags
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join(", ")
    });
    let columns = [
        names.map(|names| Column::words("name", names.into_iter())),
        column("centre", 1.0, |peak| Some(peak.centre)),
        column("height", 1.0, |peak| Some(peak.height)),
        column("fwhm", 1.0, |peak| Some(peak.fwhm)),
        column("m", 1.0, |peak| peak.m),
        column("m above", 1.0, |peak| peak.m_upper),
        column("asymmetry", 1.0, |peak| peak.asymmetry),
        column("eta", 1.0, |peak| peak.eta),
        column("area", 1.0, |peak| Some(peak.area)),
        column("share (%)", 100.0, |peak| Some(peak.area_share)),
        column("d (Å)", 1.0, |peak| peak.d_spacing_angstrom),
        column("size (nm)", 1.0, |peak| peak.scherrer_size_nm),
        peaks
            .iter()
            .any(|peak| !peak.flags.is_empty())
            .then(|| Column::words("flags", flags)),
    ];
    columns.into_iter().flatten().collect()
}
