//! The fits of a series as one table: a row for each FID, and a column for each signal or peak.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use nmr_estimators::{Fit, Peak};
use param_sort::{Column, Estimate, Statistic};
use serde::{Deserialize, Serialize};

use super::FitRecord;
use super::prepare::CLOCK;
use super::signs::{Course, signed};
use crate::nmr::curve::Curve;
use crate::nmr::{ColumnRecord, LineRecord};
use crate::shared::distinct;

/// Fits whose peaks are in the same columns.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Series {
    /// `None` for the inputs that hold one FID each.
    pub input: Option<String>,
    pub method: String,
    pub axis: Option<String>,
    pub axis_unit: Option<String>,
    /// Places in the results.
    pub rows: Vec<usize>,
    pub columns: Vec<ColumnRecord>,
    /// Empty unless curves were fitted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub integrals: Vec<NamedCurve>,
    /// Likewise, and unless the axis is the time of the experiment.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub derived: Vec<NamedCurve>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub big_delta_s: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub little_delta_s: Option<f64>,
    pub files: Vec<String>,
}

/// One window or derived value through a series.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct NamedCurve {
    pub name: String,
    pub curve: Option<Curve>,
}

fn estimates(peaks: &[Peak]) -> Vec<Estimate> {
    peaks
        .iter()
        .map(|peak| Estimate::new(peak.line, peak.errors))
        .collect()
}

/// Whether no strong peak drifts by more than its width.
pub fn holds_still(fits: &[Fit]) -> bool {
    let peaks: Vec<Vec<Estimate>> = fits.iter().map(|fit| estimates(&fit.peaks)).collect();
    param_sort::follow(&peaks)
        .is_ok_and(|columns| !columns.iter().any(|column| column.drifts(&peaks)))
}

/// Each input with several FIDs is a series, and so are all the others together if they are of one nucleus.
/// The records are given their columns, and their signs.
pub fn gather(records: &mut [FitRecord]) -> Vec<Series> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let (many, single): (Vec<usize>, Vec<usize>) =
        (0..records.len()).partition(|&k| records[k].layout.is_some());
    groups.extend(
        many.chunk_by(|&a, &b| records[a].is_beside(&records[b]))
            .map(<[usize]>::to_vec),
    );
    if single
        .windows(2)
        .all(|pair| records[pair[0]].is_comparable(&records[pair[1]]))
    {
        groups.push(single);
    }
    groups
        .into_iter()
        .filter(|rows| rows.len() > 1)
        .map(|rows| Series::new(records, rows))
        .collect()
}

/// The amplitudes of the `courses` through these `rows`. Inputs, voxels and coils each have their own phase, which is no sign.
fn with_signs(courses: &[Course], records: &[FitRecord], rows: &[usize]) -> Vec<Vec<Option<f64>>> {
    let layout = records[rows[0]].layout.as_deref();
    let layout = layout.filter(|layout| !layout.is_grid() && layout.coil_dimension.is_none());
    let inverted = layout.and_then(|layout| {
        let varied = layout.axis.as_ref().filter(|axis| axis.name != CLOCK);
        let times = layout
            .axis
            .as_ref()
            .filter(|axis| axis.unit.as_deref() == Some("s"));
        let delays =
            times.map(|axis| Vec::from_iter(rows.iter().map(|&k| axis.values[records[k].index])));
        signed(courses, delays.as_deref(), varied.is_some())
    });
    let plain = |course: &Course| course.iter().map(|own| own.map(|own| own.0)).collect();
    inverted.unwrap_or_else(|| courses.iter().map(plain).collect())
}

impl Series {
    /// The name and the curve of each column, then of each integral, and then of each derived value.
    pub fn curves(&self) -> impl Iterator<Item = (&str, Option<&Curve>)> {
        let columns = self
            .columns
            .iter()
            .map(|own| (own.name.as_str(), own.curve.as_ref()));
        columns.chain(
            (self.integrals.iter().chain(&self.derived))
                .map(|own| (own.name.as_str(), own.curve.as_ref())),
        )
    }

    fn new(records: &mut [FitRecord], rows: Vec<usize>) -> Self {
        let (first, layout) = (&records[rows[0]], records[rows[0]].layout.clone());
        let (is_shared, axis) = (
            layout.as_ref().is_some_and(|layout| layout.is_shared),
            first.axis,
        );
        let is_named = !first.groups.is_empty();
        let peaks: Vec<Vec<Estimate>> = rows.iter().map(|&k| records[k].peaks_on(axis)).collect();
        let columns: Vec<Column> = match is_named {
            true => (0..first.groups.len())
                .map(|k| Column::new(vec![Some(k); rows.len()]))
                .collect(),
            false => param_sort::follow(&peaks)
                .unwrap_or_default()
                .into_iter()
                .rev()
                .collect(),
        };
        let summaries: Vec<_> = columns
            .iter()
            .map(|column| column.summary(&peaks))
            .collect();
        let name = |k: usize| match (axis, summaries[k].frequency_hz.mean) {
            _ if is_named && !is_shared => first.groups[k].name.clone(),
            (Some(axis), hz) => format!("{:.3} ppm", axis.ppm(hz)),
            (None, hz) => format!("{hz:.1} Hz"),
        };
        let names = distinct((0..columns.len()).map(name));
        let input = layout.as_ref().map(|_| first.input.clone());

        let along = layout.as_ref().and_then(|layout| layout.axis.clone());
        let amount = |e: Estimate| (e.line.amplitude, e.line.phase_deg, e.errors.amplitude);
        let of_column = |column: &Column| -> Course {
            let members = column.members.iter().zip(&peaks);
            members
                .map(|(place, row)| Some(amount(row[(*place)?])))
                .collect()
        };
        let of_window = |window: usize| -> Course {
            let integrals = rows.iter().map(|&k| &records[k].integrals[window]);
            integrals
                .map(|i| Some((i.amplitude, i.phase_deg, i.amplitude_sd)))
                .collect()
        };
        let windows = (0..first.integrals.len()).map(of_window);
        let courses: Vec<Course> = columns.iter().map(of_column).chain(windows).collect();
        let mut amounts = with_signs(&courses, records, &rows).into_iter();

        let mut described = Vec::new();
        for ((column, mut summary), name) in columns.iter().zip(summaries).zip(names) {
            let member = |row: usize| column.members[row].map(|place| (place, peaks[row][place]));
            let amplitudes = amounts.next().unwrap_or_default();
            for (row, &k) in rows.iter().enumerate() {
                if let Some(((place, estimate), amplitude)) = member(row).zip(amplitudes[row]) {
                    let mut cell = LineRecord::new(estimate.line, estimate.errors, axis);
                    (cell.name, cell.amplitude) = (Some(name.clone()), amplitude);
                    records[k].add_column(place, cell, is_shared);
                }
            }
            summary.amplitude =
                Statistic::of(&amplitudes.into_iter().flatten().collect::<Vec<_>>());
            described.push(ColumnRecord::new(
                name,
                &summary,
                axis.map(|axis| axis.ppm(summary.frequency_hz.mean)),
            ));
        }
        for &k in &rows {
            let names = records[k].sign_signals(is_shared);
            // Shared columns are signals, with the same pattern in every FID.
            for (name, signal) in names.iter().zip(&records[k].signals).filter(|_| is_shared) {
                if let Some(column) = described
                    .iter_mut()
                    .find(|c| Some(&c.name) == name.as_ref())
                {
                    column.multiplicity = Some(signal.multiplicity.clone());
                }
            }
        }
        for (window, amounts) in amounts.enumerate() {
            for (&k, amount) in rows.iter().zip(amounts) {
                let integral = &mut records[k].integrals[window];
                // Near a null the window's own phase is that of the noise, so only its part along the series' counts.
                let part = amount.map(|amount| amount / integral.amplitude);
                let part = part.filter(|part| part.is_finite()).unwrap_or(1.0);
                integral.amplitude *= part;
                integral.area = integral.area.map(|area| area * part);
            }
        }
        Self {
            input,
            method: if is_shared {
                "shared"
            } else if is_named {
                "named"
            } else {
                "matched"
            }
            .to_owned(),
            axis: along.as_ref().map(|axis| axis.name.clone()),
            axis_unit: along.and_then(|axis| axis.unit),
            rows,
            columns: described,
            integrals: Vec::new(),
            derived: Vec::new(),
            big_delta_s: None,
            little_delta_s: None,
            files: Vec::new(),
        }
    }
}
