//! The result of fitting one FID, as JSON and CSV give it.

use std::path::Path;

use nmr_estimators::{Fit, FittedLine, Generation, Group, Integral};
use serde::Serialize;
use signal_io::Acquisition;

use crate::nmr::lines::LineRecord;
use crate::nmr::window::Window;
use crate::output::{CsvTable, Record};

#[derive(Serialize)]
pub struct FitRecord {
    input: String,
    index: usize,
    #[serde(skip)]
    is_in_series: bool,
    pub format: String,
    pub nucleus: Option<String>,
    pub mhz: Option<f64>,
    dead_time_s: f64,
    pub skipped_points: usize,
    rss: f64,
    pub noise_sd: f64,
    pub phase: Option<PhaseRecord>,
    reference_offset_hz: f64,
    reference_offset_ppm: Option<f64>,
    pub lines: Vec<FlaggedLine>,
    pub groups: Vec<GroupRecord>,
    pub integrals: Vec<IntegralRecord>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    generations: Vec<Generation>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct GroupRecord {
    pub name: String,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
}

#[derive(Serialize)]
pub struct PhaseRecord {
    pub zero_order_deg: f64,
    pub zero_order_deg_sd: f64,
    pub first_order_deg: f64,
    pub first_order_deg_sd: Option<f64>,
}

#[derive(Serialize)]
pub struct FlaggedLine {
    #[serde(flatten)]
    pub line: LineRecord,
    pub flags: Vec<String>,
}

#[derive(Serialize)]
pub struct IntegralRecord {
    /// The window in the unit in which it was given.
    #[serde(skip)]
    pub label: String,
    from_ppm: Option<f64>,
    to_ppm: Option<f64>,
    from_hz: Option<f64>,
    to_hz: Option<f64>,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
}

impl FitRecord {
    /// `fit` is of the FID `index` of `acquisition`, and has an integral for each of `windows`.
    pub fn new(
        path: &Path,
        acquisition: &Acquisition,
        index: usize,
        fit: &Fit,
        windows: &[Window],
    ) -> Self {
        let fid = &acquisition.fids[index];
        let axis = fid.axis();
        let reference_offset_ppm = axis.map(|axis| fit.reference_offset_hz / axis.mhz());
        let line = |fitted: &FittedLine| {
            let mut line = LineRecord::new(fitted.line, fitted.errors, axis);
            line.name.clone_from(&fitted.name);
            line.shift_ppm = line
                .shift_ppm
                .zip(reference_offset_ppm)
                .map(|(ppm, offset)| ppm - offset);
            let flags = fitted.flags.iter().map(ToString::to_string).collect();
            FlaggedLine { line, flags }
        };
        let group = |group: &Group| GroupRecord {
            name: group.name.clone(),
            amplitude: group.amplitude,
            amplitude_sd: group.amplitude_sd,
        };
        let integral = |(window, integral): (&Window, &Integral)| {
            let (ppm, hz) = (window.ends_ppm(axis), window.ends_hz(axis));
            IntegralRecord {
                label: integral.range.to_string(),
                from_ppm: ppm.map(|ends| ends[0]),
                to_ppm: ppm.map(|ends| ends[1]),
                from_hz: hz.map(|ends| ends[0]),
                to_hz: hz.map(|ends| ends[1]),
                amplitude: integral.amplitude,
                amplitude_sd: integral.amplitude_sd,
            }
        };
        let mut warnings = acquisition.warnings.clone();
        warnings.extend(fit.warnings.iter().map(ToString::to_string));
        Self {
            input: path.display().to_string(),
            index,
            is_in_series: acquisition.fids.len() > 1,
            format: acquisition.format.to_string(),
            nucleus: acquisition.nucleus.clone(),
            mhz: axis.map(|axis| axis.mhz()),
            dead_time_s: fid.sampling().dead_time_s(),
            skipped_points: fit.skipped_points,
            rss: fit.rss,
            noise_sd: fit.noise_sd,
            phase: fit.phase.map(|phase| PhaseRecord {
                zero_order_deg: phase.zero_order_deg,
                zero_order_deg_sd: phase.zero_order_deg_sd,
                first_order_deg: phase.first_order_deg,
                first_order_deg_sd: phase.first_order_deg_sd,
            }),
            lines: fit.lines.iter().rev().map(line).collect(),
            reference_offset_hz: fit.reference_offset_hz,
            reference_offset_ppm,
            groups: fit.groups.iter().map(group).collect(),
            generations: fit.generations.clone(),
            integrals: windows.iter().zip(&fit.integrals).map(integral).collect(),
            warnings,
        }
    }
}

impl Record for FitRecord {
    const TABLES: &'static [CsvTable] = &[
        CsvTable {
            file: "fits.csv",
            rows: None,
            columns: "input index format nucleus mhz dead_time_s skipped_points rss noise_sd \
                      phase.zero_order_deg phase.zero_order_deg_sd \
                      phase.first_order_deg phase.first_order_deg_sd \
                      reference_offset_hz reference_offset_ppm warnings",
        },
        CsvTable {
            file: "lines.csv",
            rows: Some("lines"),
            columns: "input index name amplitude amplitude_sd phase_deg phase_deg_sd \
                      frequency_hz frequency_hz_sd shift_ppm shift_ppm_sd \
                      linewidth_hz linewidth_hz_sd damping_per_s damping_per_s_sd \
                      gaussian_fraction gaussian_fraction_sd flags",
        },
        CsvTable {
            file: "groups.csv",
            rows: Some("groups"),
            columns: "input index name amplitude amplitude_sd",
        },
        CsvTable {
            file: "integrals.csv",
            rows: Some("integrals"),
            columns: "input index from_ppm to_ppm from_hz to_hz amplitude amplitude_sd",
        },
    ];

    fn label(&self) -> String {
        if self.is_in_series {
            format!("{}, FID {}", self.input, self.index)
        } else {
            self.input.clone()
        }
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> String {
        super::text::describe(self)
    }
}
