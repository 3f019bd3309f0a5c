//! The fits of a series as one table: a row for each FID, and a column for each peak.

mod curves;
mod figures;
mod files;
mod maps;
mod text;

use std::collections::HashMap;
use std::ops::Deref;

use evospec_jobs::nmr::LineRecord;
use evospec_jobs::nmr::fit::{FitRecord, Series};

pub use self::figures::overview;
pub use self::files::write;
pub use self::text::describe;
use crate::text::printable;

/// An amplitude and its error, if the FID has the peak.
type Cell = Option<(f64, Option<f64>)>;

/// A series as it is shown, with its integrals after its columns.
struct Shown<'a>(&'a Series);

impl Deref for Shown<'_> {
    type Target = Series;

    fn deref(&self) -> &Series {
        self.0
    }
}

impl Shown<'_> {
    /// The heading of the series axis.
    fn axis_heading(&self) -> Option<String> {
        let unit = self
            .axis_unit
            .as_ref()
            .map_or(String::new(), |unit| format!(" ({unit})"));
        self.axis.as_ref().map(|name| format!("{name}{unit}"))
    }

    /// The amplitude and its error in each column, then in each integral, and then each derived value.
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
            .chain(
                record
                    .derived
                    .iter()
                    .map(|own| Some((own.value?, own.value_sd))),
            )
            .collect()
    }

    /// The places of up to `most` of [`Self::cells`], in order: all integrals, and the columns that hold the
    /// most beyond their errors. The derived values come on top of those.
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
        let most = most + records[self.rows[0]].derived.len();
        chosen.truncate(most.max(sizes.len() - count));
        chosen.sort_unstable();
        chosen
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
            .chain(
                records[self.rows[0]]
                    .derived
                    .iter()
                    .map(|own| own.name.clone()),
            )
            .collect()
    }
}
