//! The result of fitting one FID, as JSON and CSV give it.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::sync::Arc;

use nmr_estimators::{Derived, Fit, FittedLine, Flag, Generation, Group, Integral, Peak};
use nmr_model::{Fid, Line, LineErrors, PpmAxis};
use param_sort::Estimate;
use serde::{Deserialize, Serialize};

use super::monte_carlo::{LineSpread, Spreads, SumSpread};
use super::prepare::RecordingRecord;
use super::shape::{BaselineRecord, ShapeRecord, outline};
use crate::nmr::signals::{QuantityRecord, ReferenceRecord, SignalRecord};
use crate::nmr::{LineRecord, Window};
use crate::{Fids, Layout};

/// The fit of one FID.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct FitRecord {
    pub input: String,
    pub index: usize,
    pub voxel: Option<[usize; 3]>,
    pub series_value: Option<f64>,
    /// `None` unless its input has several FIDs.
    #[serde(skip)]
    pub layout: Option<Arc<Layout>>,
    #[serde(skip)]
    pub(super) axis: Option<PpmAxis>,
    #[serde(skip)]
    pub(super) fitted_peaks: Vec<Peak>,
    pub format: String,
    pub nucleus: Option<String>,
    pub mhz: Option<f64>,
    pub points: usize,
    pub sw_hz: f64,
    pub dead_time_s: f64,
    /// `None` unless the dead time was fitted.
    #[serde(default)]
    pub dead_time_s_sd: Option<f64>,
    #[serde(flatten)]
    pub recording: RecordingRecord,
    /// That of its input among all.
    #[serde(skip)]
    pub(super) place: usize,
    pub skipped_points: usize,
    pub rss: f64,
    pub noise_sd: f64,
    /// `None` unless it is of a grid, or a least one was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub snr: Option<f64>,
    pub phase: Option<PhaseRecord>,
    pub reference_offset_hz: f64,
    pub reference_offset_ppm: Option<f64>,
    #[serde(default)]
    pub reference: Option<ReferenceRecord>,
    #[serde(default)]
    pub solvent: Option<String>,
    #[serde(default)]
    pub signals: Vec<SignalRecord>,
    #[serde(default)]
    pub nuclei_are_whole: Option<bool>,
    #[serde(default)]
    pub paper: Option<String>,
    #[serde(default)]
    pub quantities: Vec<QuantityRecord>,
    /// Whether its text lists lines even if it has signals.
    #[serde(skip)]
    pub shows_lines: bool,
    pub lines: Vec<FlaggedLine>,
    #[serde(default)]
    pub peaks: Vec<PeakRecord>,
    #[serde(default)]
    pub shape: Vec<ShapeRecord>,
    #[serde(default)]
    pub baseline: BaselineRecord,
    pub groups: Vec<GroupRecord>,
    #[serde(default)]
    pub derived: Vec<Derived>,
    pub integrals: Vec<IntegralRecord>,
    /// Its row of a series.
    pub columns: Vec<LineRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub generations: Vec<Generation>,
    pub warnings: Vec<String>,
}

/// The named lines that are counted together.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct GroupRecord {
    pub name: String,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
    pub monte_carlo: Option<SumSpread>,
}

/// The phase that the lines have in common.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PhaseRecord {
    pub zero_order_deg: f64,
    pub zero_order_deg_sd: f64,
    pub first_order_deg: f64,
    pub first_order_deg_sd: Option<f64>,
}

/// A fitted line, and what speaks against it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct FlaggedLine {
    #[serde(flatten)]
    pub line: LineRecord,
    pub flags: Vec<String>,
    pub column: Option<String>,
    pub monte_carlo: Option<LineSpread>,
}

/// One line, or several that the data show as one.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PeakRecord {
    /// With the flags of its strongest line.
    #[serde(flatten)]
    pub sum: FlaggedLine,
    /// Places in the result's `lines`.
    pub lines: Vec<usize>,
    /// Its place among the estimator's peaks.
    #[serde(skip)]
    place: usize,
}

/// The total amplitude in a range.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct IntegralRecord {
    /// The window in the unit in which it was given.
    #[serde(skip)]
    pub label: String,
    pub from_ppm: Option<f64>,
    pub to_ppm: Option<f64>,
    pub from_hz: Option<f64>,
    pub to_hz: Option<f64>,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
    #[serde(skip)]
    pub(super) phase_deg: f64,
    pub monte_carlo: Option<SumSpread>,
    /// This and `area` are `None` only in a stored result that lacks them.
    #[serde(default)]
    pub method: Option<String>,
    #[serde(default)]
    pub area: Option<f64>,
    #[serde(default)]
    pub flags: Vec<String>,
    /// Over the first integral, unless that is empty.
    #[serde(default)]
    pub relative: Option<f64>,
    #[serde(default)]
    pub relative_sd: Option<f64>,
}

impl FitRecord {
    /// `fit` is of `fid`, which is number `index` of `input`, and has an integral for each of `windows`.
    pub(crate) fn new(
        input: &Fids,
        index: usize,
        fid: &Fid,
        fit: &Fit,
        windows: &[Window],
    ) -> Self {
        let axis = fid.axis();
        let reference_offset_ppm = axis.map(|axis| fit.reference_offset_hz / axis.mhz());
        let flagged = |name: &Option<String>, line: Line, errors: LineErrors, flags: &[Flag]| {
            let mut line = LineRecord::new(line, errors, axis);
            line.name.clone_from(name);
            line.shift_ppm = line
                .shift_ppm
                .zip(reference_offset_ppm)
                .map(|(ppm, offset)| ppm - offset);
            FlaggedLine {
                line,
                flags: flags.iter().map(ToString::to_string).collect(),
                column: None,
                monte_carlo: None,
            }
        };
        let line = |own: &FittedLine| flagged(&own.name, own.line, own.errors, &own.flags);
        let peak = |(place, peak): (usize, &Peak)| {
            let members = peak.members.iter().rev();
            let strongest = (members.clone().map(|&k| &fit.lines[k]))
                .max_by(|a, b| a.line.amplitude.total_cmp(&b.line.amplitude));
            let flags = strongest.map_or(&[][..], |line| &line.flags);
            PeakRecord {
                sum: flagged(&peak.name, outline(fit, peak), peak.errors, flags),
                lines: members.map(|k| fit.lines.len() - 1 - k).collect(),
                place,
            }
        };
        let mut peaks: Vec<PeakRecord> = fit.peaks.iter().enumerate().map(peak).collect();
        peaks.sort_by(|a, b| b.sum.line.frequency_hz.total_cmp(&a.sum.line.frequency_hz));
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
                method: Some(integral.method.to_string()),
                area: Some(integral.area),
                relative: None,
                relative_sd: None,
                flags: integral.flags.iter().map(|flag| flag.to_string()).collect(),
            }
        };
        let mut warnings = input.warnings();
        warnings.extend(fit.warnings.iter().map(ToString::to_string));
        Self {
            input: input.name.display().to_string(),
            index,
            voxel: None,
            series_value: None,
            layout: None,
            axis,
            points: fid.samples().len(),
            sw_hz: fid.sampling().sw_hz(),
            columns: Vec::new(),
            format: input.format(),
            nucleus: input.nucleus.clone(),
            mhz: axis.map(|axis| axis.mhz()),
            dead_time_s: fid.sampling().dead_time_s(),
            dead_time_s_sd: fit.dead_time.map(|fitted| fitted.time_s_sd),
            derived: fit.derived.clone(),
            recording: RecordingRecord::default(),
            place: 0,
            skipped_points: fit.skipped_points,
            rss: fit.rss,
            noise_sd: fit.noise_sd,
            snr: None,
            phase: fit.phase.map(|phase| PhaseRecord {
                zero_order_deg: phase.zero_order_deg,
                zero_order_deg_sd: phase.zero_order_deg_sd,
                first_order_deg: phase.first_order_deg,
                first_order_deg_sd: phase.first_order_deg_sd,
            }),
            reference: None,
            solvent: None,
            signals: Vec::new(),
            nuclei_are_whole: None,
            paper: None,
            quantities: Vec::new(),
            shows_lines: false,
            lines: fit.lines.iter().rev().map(line).collect(),
            reference_offset_hz: fit.reference_offset_hz,
            reference_offset_ppm,
            groups: fit.groups.iter().map(group).collect(),
            generations: fit.generations.clone(),
            integrals: windows.iter().zip(&fit.integrals).map(integral).collect(),
            fitted_peaks: fit.peaks.clone(),
            peaks,
            shape: fit.shape.iter().map(ShapeRecord::new).collect(),
            baseline: BaselineRecord::new(&fit.baseline, axis),
            warnings,
        }
    }

    /// Adds its place among the FIDs of its input, and the spreads of its noisy copies.
    pub(crate) fn set_context(&mut self, layout: Option<Arc<Layout>>, spreads: Option<Spreads>) {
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
            peaks,
            groups,
            integrals,
        }) = spreads
        {
            self.lines
                .iter_mut()
                .rev()
                .zip(lines)
                .for_each(|(line, spread)| line.monte_carlo = Some(spread));
            for peak in &mut self.peaks {
                peak.sum.monte_carlo = peaks.get(peak.place).copied();
            }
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
    pub(crate) fn is_beside(&self, other: &Self) -> bool {
        self.layout
            .as_ref()
            .zip(other.layout.as_ref())
            .is_some_and(|(own, other)| Arc::ptr_eq(own, other))
    }

    /// Whether their lines can be the same lines.
    pub(crate) fn is_comparable(&self, other: &Self) -> bool {
        self.nucleus == other.nucleus && self.mhz.is_some() == other.mhz.is_some()
    }

    /// Its peaks, at the frequencies that their shifts have on `axis`.
    pub(crate) fn peaks_on(&self, axis: Option<PpmAxis>) -> Vec<Estimate> {
        let moved = |peak: &Peak| {
            let (mut line, hz) = (peak.line, peak.line.frequency_hz - self.reference_offset_hz);
            line.frequency_hz = axis
                .zip(self.axis)
                .map_or(hz, |(common, own)| common.hz(own.ppm(hz)));
            Estimate::new(line, peak.errors)
        };
        self.fitted_peaks.iter().map(moved).collect()
    }

    /// Puts its peak number `place` in a column. Shared peaks have no name but the column's.
    pub(crate) fn add_column(&mut self, place: usize, cell: LineRecord, is_shared: bool) {
        let last = self.lines.len() - 1;
        for &member in &self.fitted_peaks[place].members {
            let line = &mut self.lines[last - member];
            line.column.clone_from(&cell.name);
            line.line.name.take_if(|_| is_shared);
        }
        if let Some(peak) = self.peaks.iter_mut().find(|peak| peak.place == place) {
            peak.sum.column.clone_from(&cell.name);
            peak.sum.line.amplitude = cell.amplitude;
            peak.sum.line.name.take_if(|_| is_shared);
        }
        if let Some((group, name)) = self.groups.get_mut(place).zip(cell.name.as_ref()) {
            group.name.clone_from(name);
            group.amplitude = cell.amplitude;
        }
        self.columns.push(cell);
    }

    /// Turns each signal as the column that has its largest line was turned, and returns that column's name. A
    /// shared column is the signal, so that takes its amount.
    pub(crate) fn sign_signals(&mut self, is_shared: bool) -> Vec<Option<String>> {
        let size = |k: usize| self.lines[k].line.amplitude;
        let sign = |signal: &mut SignalRecord| {
            let largest = signal
                .lines
                .iter()
                .max_by(|&&a, &&b| size(a).total_cmp(&size(b)))?;
            let name = &self.lines[*largest].column;
            let cell = self.columns.iter().find(|cell| cell.name == *name)?;
            let mut peaks = self.fitted_peaks.iter();
            let peak =
                peaks.find(|peak| peak.members.contains(&(self.lines.len() - 1 - largest)))?;
            signal.amplitude = match is_shared {
                true => cell.amplitude,
                false => {
                    let whole = peak.line.amplitude.abs().max(f64::MIN_POSITIVE);
                    signal.amplitude.abs() * (cell.amplitude / whole)
                }
            };
            name.clone()
        };
        self.signals.iter_mut().map(sign).collect()
    }
}
