//! Lines as a table, whether fitted or simulated.

use evospec_jobs::nmr::LineRecord;

use crate::number::Scale;
use crate::text::{Column, printable};

/// The columns of the readable table. Those of names, shifts and shapes appear where there are any.
pub fn columns(lines: &[&LineRecord], scale: Scale) -> Vec<Column> {
    let column = |heading: &str, estimate: &dyn Fn(&LineRecord) -> (f64, Option<f64>)| {
        Column::estimates(heading, lines.iter().map(|line| estimate(line)))
    };
    let shifts = lines.iter().map(|l| Some((l.shift_ppm?, l.shift_ppm_sd)));
    let shifts: Option<Vec<_>> = shifts.collect();
    let shift = shifts.map(|shifts| Column::estimates("shift (ppm)", shifts.into_iter()));
    let others = [
        column("frequency (Hz)", &|l| (l.frequency_hz, l.frequency_hz_sd)),
        column(&scale.heading("amplitude"), &|l| {
            scale.apply(l.amplitude, l.amplitude_sd)
        }),
        column("width (Hz)", &|l| {
            l.fwhm_hz
                .map_or((l.linewidth_hz, l.linewidth_hz_sd), |hz| (hz, l.fwhm_hz_sd))
        }),
        column("phase (°)", &|l| (l.phase_deg, l.phase_deg_sd)),
    ];
    let names: Option<Vec<_>> = lines
        .iter()
        .map(|l| l.name.as_deref().map(printable))
        .collect();
    let name = names.map(|names| Column::words("name", names.into_iter()));
    let is_mixed =
        |l: &&LineRecord| l.gaussian_fraction != 0.0 || l.gaussian_fraction_sd != Some(0.0);
    let shape = (lines.iter().any(is_mixed)).then(|| {
        column("Gaussian part", &|l| {
            (l.gaussian_fraction, l.gaussian_fraction_sd)
        })
    });
    name.into_iter()
        .chain(shift)
        .chain(others)
        .chain(shape)
        .collect()
}
