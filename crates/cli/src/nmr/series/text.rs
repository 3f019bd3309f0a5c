//! The fits of a batch as a chemist reads them: each lone FID in full, and each series as one table.

use super::Series;
use crate::nmr::columns;
use crate::nmr::fit::FitRecord;
use crate::output::Record;
use crate::output::console::printable;
use crate::output::number::{Scale, significant};
use crate::output::text::{Column, counted, facts, table};

/// A terminal has room for no more.
const MOST_COLUMNS: usize = 6;
const MOST_ROWS: usize = 100;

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
    lone.chain(all.iter().map(|series| one(series, records)))
        .collect::<Vec<_>>()
        .join("\n")
}

fn one(series: &Series, records: &[FitRecord]) -> String {
    let (cells, headings): (Vec<_>, _) = (
        series
            .rows
            .iter()
            .map(|&k| series.cells(&records[k]))
            .collect(),
        series.headings(records),
    );
    let size = |c: usize| {
        cells
            .iter()
            .filter_map(|row| row[c])
            .map(|(value, sd)| (value.abs() - 3.0 * sd.unwrap_or(0.0)).max(0.0))
            .sum::<f64>()
    };
    let (count, mut shown): (_, Vec<usize>) = (series.columns.len(), (0..headings.len()).collect());
    // The integrals were asked for, and come first.
    shown.sort_by(|&a, &b| {
        (b >= count)
            .cmp(&(a >= count))
            .then(size(b).total_cmp(&size(a)))
    });
    shown.truncate(MOST_COLUMNS.max(headings.len() - count));
    shown.sort_unstable();

    let mut about = format!("{count}, {}", series.method);
    if shown.len() < headings.len() && series.rows.len() <= MOST_ROWS {
        about += "; the largest are shown, and --out writes all";
    }
    let label = series
        .input
        .as_deref()
        .map_or("the inputs as a series".to_owned(), printable);
    let header = format!(
        "{label}\n{}",
        facts(&[
            ("series", counted(series.rows.len(), "FID")),
            ("columns", about)
        ])
    );
    if series.rows.len() > MOST_ROWS {
        return header + &columns::describe(&series.columns);
    }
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
        table_columns.push(Column::estimates_with_gaps(
            &scale.heading(&printable(&headings[c])),
            estimates,
        ));
    }
    header + &table(&table_columns)
}
