//! The result of fitting one FID, as JSON and CSV give it.

use std::path::Path;
use std::sync::Arc;

use nmr_estimators::{Fit, FittedLine, Generation, Group, Integral, Peak};
use nmr_model::{Fid, PpmAxis};
use param_sort::Estimate;
use report::Figure;
use serde::Serialize;
use signal_io::Acquisition;

use super::monte_carlo::{LineSpread, Spreads, SumSpread};
use crate::nmr::lines::LineRecord;
use crate::nmr::series::Layout;
use crate::nmr::window::Window;
use crate::output::text::Text;
use crate::output::{CsvTable, Record};

#[derive(Serialize)]
pub struct FitRecord {
    pub input: String,
    pub index: usize,
    pub voxel: Option<[usize; 3]>,
    pub series_value: Option<f64>,
    /// `None` unless its input has several FIDs.
    #[serde(skip)]
    pub layout: Option<Arc<Layout>>,
    #[serde(skip)]
    pub axis: Option<PpmAxis>,
    #[serde(skip)]
    peaks: Vec<Peak>,
    pub format: String,
    pub nucleus: Option<String>,
    pub mhz: Option<f64>,
    points: usize,
    sw_hz: f64,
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
    /// Its row of a series.
    pub columns: Vec<LineRecord>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    generations: Vec<Generation>,
    #[serde(skip)]
    pub figures: Vec<Figure>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct GroupRecord {
    pub name: String,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
    pub monte_carlo: Option<SumSpread>,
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
    column: Option<String>,
    pub monte_carlo: Option<LineSpread>,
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
    #[serde(skip)]
    pub phase_deg: f64,
    pub monte_carlo: Option<SumSpread>,
}

impl FitRecord {
    /// `fit` is of `fid`, which is number `index` of `acquisition`, and has an integral for each of `windows`.
    pub fn new(
        path: &Path,
        acquisition: &Acquisition,
        index: usize,
        fid: &Fid,
        fit: Fit,
        windows: &[Window],
    ) -> Self {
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
            FlaggedLine {
                line,
                flags,
                column: None,
                monte_carlo: None,
            }
        };
        let group = |group: &Group| GroupRecord {
            name: group.name.clone(),
            amplitude: group.amplitude,
            amplitude_sd: group.amplitude_sd,
            monte_carlo: None,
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
                phase_deg: integral.phase_deg,
                monte_carlo: None,
            }
        };
        let mut warnings = acquisition.warnings.clone();
        warnings.extend(fit.warnings.iter().map(ToString::to_string));
        Self {
            input: path.display().to_string(),
            index,
            voxel: None,
            series_value: None,
            layout: None,
            axis,
            points: fid.samples().len(),
            sw_hz: fid.sampling().sw_hz(),
            columns: Vec::new(),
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
            peaks: fit.peaks,
            figures: Vec::new(),
            warnings,
        }
    }

    /// Adds its place among the FIDs of its input, and the spreads of its noisy copies.
    pub fn set_context(&mut self, layout: Option<Arc<Layout>>, spreads: Option<Spreads>) {
        if let Some(layout) = &layout {
            let ([x, y, z, ..], index) = (layout.shape, self.index);
            self.voxel =
                layout
                    .is_grid()
                    .then_some([index % x, index / x % y, index / (x * y) % z]);
            self.series_value = layout.axis.as_ref().map(|axis| axis.values[index]);
        }
        self.layout = layout;
        if let Some(Spreads {
            lines,
            groups,
            integrals,
        }) = spreads
        {
            self.lines
                .iter_mut()
                .rev()
                .zip(lines)
                .for_each(|(line, spread)| line.monte_carlo = Some(spread));
            self.groups
                .iter_mut()
                .zip(groups)
                .for_each(|(group, spread)| group.monte_carlo = Some(spread));
            self.integrals
                .iter_mut()
                .zip(integrals)
                .for_each(|(integral, spread)| integral.monte_carlo = Some(spread));
        }
    }

    /// Whether both are of the same input with several FIDs.
    pub fn is_beside(&self, other: &Self) -> bool {
        self.layout
            .as_ref()
            .zip(other.layout.as_ref())
            .is_some_and(|(own, other)| Arc::ptr_eq(own, other))
    }

    /// Whether their lines can be the same lines.
    pub fn is_comparable(&self, other: &Self) -> bool {
        self.nucleus == other.nucleus && self.mhz.is_some() == other.mhz.is_some()
    }

    /// Its peaks, at the frequencies that their shifts have on `axis`.
    pub fn peaks_on(&self, axis: Option<PpmAxis>) -> Vec<Estimate> {
        let moved = |peak: &Peak| {
            let (mut line, hz) = (peak.line, peak.line.frequency_hz - self.reference_offset_hz);
            line.frequency_hz = axis
                .zip(self.axis)
                .map_or(hz, |(common, own)| common.hz(own.ppm(hz)));
            Estimate::new(line, peak.errors)
        };
        self.peaks.iter().map(moved).collect()
    }

    /// Puts its peak number `place` in a column. Shared peaks have no name but the column's.
    pub fn add_column(&mut self, place: usize, cell: LineRecord, is_shared: bool) {
        let last = self.lines.len() - 1;
        for &member in &self.peaks[place].members {
            let line = &mut self.lines[last - member];
            line.column.clone_from(&cell.name);
            line.line.name.take_if(|_| is_shared);
        }
        if let Some((group, name)) = self.groups.get_mut(place).zip(cell.name.as_ref()) {
            group.name.clone_from(name);
            group.amplitude = if cell.amplitude < 0.0 {
                -group.amplitude.abs()
            } else {
                group.amplitude
            };
        }
        self.columns.push(cell);
    }
}

impl Record for FitRecord {
    const COMMAND: &'static str = "nmr fit";
    const TABLES: &'static [CsvTable] = &[
        CsvTable {
            file: "fits.csv",
            rows: None,
            columns: "input index series_value format nucleus mhz points sw_hz dead_time_s skipped_points rss noise_sd \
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
                      gaussian_fraction gaussian_fraction_sd flags column \
                      monte_carlo.found monte_carlo.amplitude_sd monte_carlo.phase_deg_sd \
                      monte_carlo.frequency_hz_sd monte_carlo.linewidth_hz_sd monte_carlo.damping_per_s_sd",
        },
        CsvTable {
            file: "groups.csv",
            rows: Some("groups"),
            columns: "input index name amplitude amplitude_sd monte_carlo.amplitude_sd",
        },
        CsvTable {
            file: "tidy.csv",
            rows: Some("columns"),
            columns: "input index series_value name amplitude amplitude_sd phase_deg phase_deg_sd \
                      frequency_hz frequency_hz_sd shift_ppm shift_ppm_sd linewidth_hz linewidth_hz_sd",
        },
        CsvTable {
            file: "integrals.csv",
            rows: Some("integrals"),
            columns: "input index from_ppm to_ppm from_hz to_hz amplitude amplitude_sd \
                      monte_carlo.amplitude_sd",
        },
    ];

    fn label(&self) -> String {
        if self.layout.is_some() {
            format!("{}, FID {}", self.input, self.index)
        } else {
            self.input.clone()
        }
    }

    fn figures(&self) -> &[Figure] {
        &self.figures
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        super::text::describe(self)
    }
}
