//! Lines as they are reported, whether fitted or simulated: always by falling frequency.

use std::f64::consts::PI;

use nmr_model::{Line, LineErrors, PpmAxis};
use serde::Serialize;

use crate::output::console::printable;
use crate::output::number::Scale;
use crate::output::text::Column;

#[derive(Serialize)]
pub struct LineRecord {
    pub name: Option<String>,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
    pub phase_deg: f64,
    phase_deg_sd: Option<f64>,
    pub frequency_hz: f64,
    frequency_hz_sd: Option<f64>,
    pub shift_ppm: Option<f64>,
    shift_ppm_sd: Option<f64>,
    linewidth_hz: f64,
    linewidth_hz_sd: Option<f64>,
    pub damping_per_s: f64,
    damping_per_s_sd: Option<f64>,
    gaussian_fraction: f64,
    gaussian_fraction_sd: Option<f64>,
}

impl LineRecord {
    pub fn new(line: Line, errors: LineErrors, axis: Option<PpmAxis>) -> Self {
        Self {
            name: None,
            amplitude: line.amplitude,
            amplitude_sd: errors.amplitude,
            phase_deg: line.phase_deg,
            phase_deg_sd: errors.phase_deg,
            frequency_hz: line.frequency_hz,
            frequency_hz_sd: errors.frequency_hz,
            shift_ppm: axis.map(|axis| axis.ppm(line.frequency_hz)),
            shift_ppm_sd: axis
                .zip(errors.frequency_hz)
                .map(|(axis, sd)| sd / axis.mhz()),
            linewidth_hz: line.linewidth_hz(),
            linewidth_hz_sd: errors.damping_per_s.map(|sd| sd / PI),
            damping_per_s: line.damping_per_s,
            damping_per_s_sd: errors.damping_per_s,
            gaussian_fraction: line.gaussian_fraction,
            gaussian_fraction_sd: errors.gaussian_fraction,
        }
    }
}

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
        column("width (Hz)", &|l| (l.linewidth_hz, l.linewidth_hz_sd)),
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
