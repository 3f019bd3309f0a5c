//! The fits of a series as one table: a row for each FID, and a column for each peak.

mod figures;
mod files;
mod text;

use std::collections::HashMap;

use nmr_estimators::{Fit, Peak};
use param_sort::{Column, Estimate, Statistic, signed};
use serde::Serialize;
use signal_io::{Acquisition, SeriesAxis};

pub use self::figures::overview;
pub use self::files::write;
pub use self::text::describe;
use super::columns::ColumnRecord;
use super::fit::FitRecord;
use super::lines::LineRecord;
use crate::output::console::printable;
use crate::output::names;

/// An amplitude and its error, if the FID has the peak.
type Cell = Option<(f64, Option<f64>)>;

/// How the FIDs of one input lie.
pub struct Layout {
    pub shape: [usize; 6],
    affine: Option<[[f64; 4]; 4]>,
    pub axis: Option<SeriesAxis>,
    /// Whether they were fitted with the same peaks.
    pub is_shared: bool,
}

impl Layout {
    pub fn of(acquisition: &Acquisition) -> Self {
        Self {
            shape: acquisition.shape,
            affine: acquisition.affine,
            axis: acquisition.series_axis.clone(),
            is_shared: false,
        }
    }

    pub fn is_grid(&self) -> bool {
        self.shape[..3] != [1; 3]
    }
}

#[derive(Serialize)]
pub struct Series {
    /// `None` for the inputs that hold one FID each.
    input: Option<String>,
    method: &'static str,
    axis: Option<String>,
    axis_unit: Option<String>,
    /// Places in the results.
    pub rows: Vec<usize>,
    columns: Vec<ColumnRecord>,
    files: Vec<String>,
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

impl Series {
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
        let names = names::distinct((0..columns.len()).map(name));
        let input = layout.as_ref().map(|_| first.input.clone());

        // Signs are those at the longest delay, or else in the strongest FID. Voxels each have their own phase.
        let along = layout.as_ref().and_then(|layout| layout.axis.clone());
        let is_delay = along
            .as_ref()
            .is_some_and(|axis| axis.unit.as_deref() == Some("s"));
        let key = |row: usize| {
            records[rows[row]]
                .series_value
                .filter(|_| is_delay)
                .unwrap_or_else(|| peaks[row].iter().map(|peak| peak.line.amplitude).sum())
        };
        let reference = (0..rows.len())
            .max_by(|&a, &b| key(a).total_cmp(&key(b)))
            .unwrap_or_default();
        let has_signs = !layout.as_ref().is_some_and(|layout| layout.is_grid());
        let with_signs = |values: &[Option<(f64, f64, Option<f64>)>]| -> Vec<Option<f64>> {
            let is_clear = values[reference]
                .is_some_and(|(amplitude, _, sd)| sd.is_none_or(|sd| amplitude > 5.0 * sd));
            let pairs: Vec<_> = values
                .iter()
                .map(|value| {
                    value.map(|(amplitude, phase, _)| {
                        (amplitude, if has_signs { phase } else { 0.0 })
                    })
                })
                .collect();
            signed(&pairs, is_clear.then_some(reference))
        };

        let mut described = Vec::new();
        for ((column, mut summary), name) in columns.iter().zip(summaries).zip(names) {
            let member = |row: usize| column.members[row].map(|place| (place, peaks[row][place]));
            let amplitudes = with_signs(
                &(0..rows.len())
                    .map(|row| {
                        member(row)
                            .map(|(_, e)| (e.line.amplitude, e.line.phase_deg, e.errors.amplitude))
                    })
                    .collect::<Vec<_>>(),
            );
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
        for window in (0..records[rows[0]].integrals.len()).filter(|_| layout.is_some()) {
            let values = rows
                .iter()
                .map(|&k| &records[k].integrals[window])
                .map(|i| Some((i.amplitude, i.phase_deg, i.amplitude_sd)));
            for (&k, sign) in rows.iter().zip(with_signs(&values.collect::<Vec<_>>())) {
                let amplitude = &mut records[k].integrals[window].amplitude;
                *amplitude = amplitude.copysign(sign.unwrap_or(*amplitude));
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
            },
            axis: along.as_ref().map(|axis| axis.name.clone()),
            axis_unit: along.and_then(|axis| axis.unit),
            rows,
            columns: described,
            files: Vec::new(),
        }
    }

    /// The heading of the series axis.
    fn axis_heading(&self) -> Option<String> {
        let unit = self
            .axis_unit
            .as_ref()
            .map_or(String::new(), |unit| format!(" ({unit})"));
        self.axis.as_ref().map(|name| format!("{name}{unit}"))
    }

    /// The amplitude and its error in each column, and then in each integral.
    fn cells(&self, record: &FitRecord) -> Vec<Cell> {
        let by_name: HashMap<&str, &LineRecord> = record
            .columns
            .iter()
            .filter_map(|cell| Some((cell.name.as_deref()?, cell)))
            .collect();
        let columns = self.columns.iter().map(|column| {
            by_name
                .get(column.name.as_str())
                .map(|cell| (cell.amplitude, cell.amplitude_sd))
        });
        columns
            .chain(
                record
                    .integrals
                    .iter()
                    .map(|integral| Some((integral.amplitude, integral.amplitude_sd))),
            )
            .collect()
    }

    /// The places of up to `most` of [`Self::cells`], in order: all integrals, and the columns that hold the
    /// most beyond their errors.
    fn largest(&self, records: &[FitRecord], most: usize) -> Vec<usize> {
        let (count, mut sizes) = (self.columns.len(), vec![0.0; self.headings(records).len()]);
        for &k in &self.rows {
            for (size, cell) in sizes.iter_mut().zip(self.cells(&records[k])) {
                *size += cell.map_or(0.0, |(value, sd)| {
                    (value.abs() - 3.0 * sd.unwrap_or(0.0)).max(0.0)
                });
            }
        }
        let mut chosen: Vec<usize> = (0..sizes.len()).collect();
        chosen.sort_by(|&a, &b| {
            (b >= count)
                .cmp(&(a >= count))
                .then(sizes[b].total_cmp(&sizes[a]))
        });
        chosen.truncate(most.max(sizes.len() - count));
        chosen.sort_unstable();
        chosen
    }

    /// The values and the errors of one of [`Self::cells`], for each FID of the input. NaN where there are none.
    fn map(&self, records: &[FitRecord], layout: &Layout, place: usize) -> [Vec<f64>; 2] {
        let mut maps = [0, 1].map(|_| vec![f64::NAN; layout.shape.iter().product()]);
        for record in self.rows.iter().map(|&k| &records[k]) {
            let cell = match self.columns.get(place) {
                Some(column) => record
                    .columns
                    .iter()
                    .find(|cell| cell.name.as_ref() == Some(&column.name))
                    .map(|cell| (cell.amplitude, cell.amplitude_sd)),
                None => record
                    .integrals
                    .get(place - self.columns.len())
                    .map(|integral| (integral.amplitude, integral.amplitude_sd)),
            };
            if let Some((value, sd)) = cell {
                (maps[0][record.index], maps[1][record.index]) = (value, sd.unwrap_or(f64::NAN));
            }
        }
        maps
    }

    fn grid<'a>(&self, records: &'a [FitRecord]) -> Option<&'a Layout> {
        records[self.rows[0]]
            .layout
            .as_deref()
            .filter(|layout| layout.is_grid())
    }

    fn label(&self) -> String {
        self.input
            .as_deref()
            .map_or("the inputs as a series".to_owned(), printable)
    }

    /// What [`Self::cells`] are called.
    fn headings(&self, records: &[FitRecord]) -> Vec<String> {
        let integrals = records[self.rows[0]]
            .integrals
            .iter()
            .map(|integral| integral.label.clone());
        self.columns
            .iter()
            .map(|column| column.name.clone())
            .chain(integrals)
            .collect()
    }
}
