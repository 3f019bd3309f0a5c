//! The result of aligning one run.

use chrom_align::{Alignment, EvolutionaryFit, Warp};
use report::{Figure, Series};
use serde::Serialize;

use super::load::Loaded;
use super::source::Source;
use crate::output::console::printable;
use crate::output::number::significant;
use crate::output::text::Text;
use crate::output::text::{Column, facts, table};
use crate::output::{CsvTable, Record};

#[derive(Serialize)]
pub struct AlignRecord {
    input: String,
    #[serde(skip)]
    label: String,
    pub name: String,
    base: String,
    format: String,
    x_unit: Option<String>,
    flexibility: String,
    largest_shift: f64,
    least_slope: f64,
    greatest_slope: f64,
    similarity_before: Option<f64>,
    similarity_after: Option<f64>,
    matched_peaks: usize,
    pub apex_error_before: Option<f64>,
    pub apex_error_after: Option<f64>,
    pub apex_error_held_out: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ep: Option<EvolutionaryFit>,
    flags: Vec<&'static str>,
    pub warp: Warp,
    files: Vec<String>,
    warnings: Vec<String>,
    /// Its total, for the report.
    #[serde(skip)]
    pub trace: Option<Series>,
    #[serde(skip)]
    pub figures: Vec<Figure>,
}

impl AlignRecord {
    pub fn new(
        source: &Source,
        base: &Source,
        loaded: &Loaded,
        alignment: Alignment,
        files: Vec<String>,
        mut warnings: Vec<String>,
    ) -> Self {
        warnings.extend(alignment.warnings.iter().map(ToString::to_string));
        let (least_slope, greatest_slope) = alignment.warp.slopes();
        Self {
            input: source.path.display().to_string(),
            label: source.label(),
            name: source.name.clone(),
            base: base.name.clone(),
            format: loaded.format.to_string(),
            x_unit: loaded.x_unit.clone(),
            flexibility: alignment.flexibility.to_string(),
            largest_shift: alignment.warp.largest_shift(),
            least_slope,
            greatest_slope,
            similarity_before: alignment.similarity_before,
            similarity_after: alignment.similarity_after,
            matched_peaks: alignment.matched_peaks,
            apex_error_before: alignment.apex_error_before,
            apex_error_after: alignment.apex_error_after,
            apex_error_held_out: alignment.apex_error_held_out,
            ep: alignment.evolutionary,
            flags: alignment
                .warnings
                .iter()
                .map(|warning| warning.flag())
                .collect(),
            warp: alignment.warp,
            files,
            warnings,
            trace: None,
            figures: Vec::new(),
        }
    }
}

impl Record for AlignRecord {
    const COMMAND: &'static str = "align";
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

    fn figures(&self) -> &[Figure] {
        &self.figures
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
