//! The result of aligning runs, as a table.

use evospec_jobs::align::AlignRecord;

use crate::Record;
use crate::csv::CsvTable;
use crate::number::significant;
use crate::text::{Column, Text, facts, printable, table};

impl Record for AlignRecord {
    const TABLES: &'static [CsvTable] = &[CsvTable {
        file: "quality.csv",
        rows: None,
        columns: "input name base format x_unit flexibility largest_shift least_slope greatest_slope \
                  similarity_before similarity_after matched_peaks apex_error_before apex_error_after \
                  apex_error_held_out flags warnings",
    }];

    fn label(&self) -> String {
        self.label.clone()
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        overview(std::slice::from_ref(self))
    }

    fn all_text(results: &[Self]) -> String {
        results
            .first()
            .map_or(String::new(), |_| overview(results).to_string())
    }
}

pub fn overview(runs: &[AlignRecord]) -> Text {
    let words = |heading, cell: fn(&AlignRecord) -> String| {
        Column::words(heading, runs.iter().map(|run| printable(&cell(run))))
    };
    let times = |heading, time: fn(&AlignRecord) -> Option<f64>| {
        Column::numbers(
            heading,
            runs.iter()
                .map(|run| time(run).map_or(String::new(), |t| significant(t, 2))),
        )
    };
    let likeness = |heading, r: fn(&AlignRecord) -> Option<f64>| {
        Column::numbers(
            heading,
            runs.iter()
                .map(|run| r(run).map_or(String::new(), |r| format!("{r:.3}"))),
        )
    };
    let mut columns = vec![
        words("run", |run| run.name.clone()),
        words("warp", |run| {
            if run.name == run.base {
                "base".to_owned()
            } else {
                run.flexibility.clone()
            }
        }),
        times("largest shift", |run| Some(run.largest_shift)),
        Column::numbers(
            "peaks",
            runs.iter().map(|run| run.matched_peaks.to_string()),
        ),
        times("apex error", |run| run.apex_error_before),
        times("after", |run| run.apex_error_after),
        times("held out", |run| run.apex_error_held_out),
        likeness("similarity", |run| run.similarity_before),
        likeness("after", |run| run.similarity_after),
    ];
    if runs.iter().any(|run| !run.flags.is_empty()) {
        columns.push(words("flags", |run| run.flags.join(", ")));
    }
    let unit = runs[0]
        .x_unit
        .clone()
        .unwrap_or_else(|| "those of the file".to_owned());
    facts(&[("base", runs[0].base.clone()), ("times in", unit)]) + table(&columns)
}
