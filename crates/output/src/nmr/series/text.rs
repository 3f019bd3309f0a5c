//! The fits of a batch as a chemist reads them: each lone FID in full, and each series as one table.

use evospec_jobs::nmr::fit::{FitRecord, Series};

use super::{Shown, curves};
use crate::Record;
use crate::nmr::columns;
use crate::number::{Scale, significant};
use crate::text::{Column, Text, counted, facts, printable, table};

/// The rows and the columns that a terminal has room for.
const TERMINAL: (usize, usize) = (100, 6);

pub fn describe(records: &[FitRecord], all: &[Series]) -> String {
    let mut in_table = vec![false; records.len()];
    all.iter()
        .filter(|series| series.input.is_some())
        .flat_map(|series| &series.rows)
        .for_each(|&k| in_table[k] = true);
    let lone = records
        .iter()
        .zip(in_table)
        .filter(|(_, in_table)| !in_table)
        .map(|(record, _)| FitRecord::all_text(std::slice::from_ref(record)));
    lone.chain(
        all.iter()
            .map(Shown)
            .map(|series| format!("{}\n{}", series.label(), one(&series, records, TERMINAL))),
    )
    .collect::<Vec<_>>()
    .join("\n")
}

/// The amounts, and their curves.
pub(super) fn one(series: &Shown, records: &[FitRecord], room: (usize, usize)) -> Text {
    let amounts = amounts(series, records, room);
    match curves::describe(series) {
        Some(curves) => amounts + curves,
        None => amounts,
    }
}

/// A row for each FID, or if there are too many the summary of each column.
fn amounts(
    series: &Shown,
    records: &[FitRecord],
    (most_rows, most_columns): (usize, usize),
) -> Text {
    let (headings, shown) = (
        series.headings(records),
        series.largest(records, most_columns),
    );
    let mut about = format!("{}, {}", series.columns.len(), series.method);
    if shown.len() < headings.len() && series.rows.len() <= most_rows {
        about += "; the largest are shown, and --out writes all";
    }
    let header = facts(&[
        ("series", counted(series.rows.len(), "FID")),
        ("columns", about),
    ]);
    if series.rows.len() > most_rows {
        return header + columns::describe(&series.columns);
    }
    let cells: Vec<_> = series
        .rows
        .iter()
        .map(|&k| series.cells(&records[k]))
        .collect();
    let each = || series.rows.iter().map(|&k| &records[k]);
    let mut table_columns = vec![match series.input {
        Some(_) => Column::numbers("FID", each().map(|record| record.index.to_string())),
        None => Column::words("input", each().map(|record| printable(&record.input))),
    }];
    let value = |record: &FitRecord| {
        record
            .series_value
            .map_or(String::new(), |value| significant(value, 6))
    };
    table_columns.extend(
        series
            .axis_heading()
            .map(|heading| Column::numbers(&printable(&heading), each().map(value))),
    );
    for c in shown {
        let scale = Scale::suiting(cells.iter().filter_map(|row| Some(row[c]?.0)));
        let estimates = cells
            .iter()
            .map(|row| row[c].map(|(value, sd)| scale.apply(value, sd)));
        let pattern = series
            .columns
            .get(c)
            .and_then(|own| own.multiplicity.as_deref());
        let heading = match pattern.filter(|&pattern| pattern != "s") {
            Some(pattern) => format!("{}, {pattern}", headings[c]),
            None => headings[c].clone(),
        };
        table_columns.push(Column::estimates_with_gaps(
            &scale.heading(&printable(&heading)),
            estimates,
        ));
    }
    header + table(&table_columns)
}
