//! One fit's lines in their new order.

use std::path::Path;

use param_sort::Column;
use report::{Figure, Role, Series};
use serde::Serialize;
use serde_json::Value;

use super::read::Fits;
use crate::nmr::columns::{self, ColumnRecord};
use crate::nmr::lines::LineRecord;
use crate::output::console::printable;
use crate::output::number::significant;
use crate::output::text::Text;
use crate::output::text::{self, counted, facts, table};
use crate::output::{CsvTable, Record};

/// A terminal has room for no more.
const MOST_COLUMNS: usize = 12;
const MOST_ROWS: usize = 100;

#[derive(Serialize)]
pub struct Realization {
    input: String,
    realization: Value,
    lines: Vec<Placed>,
    redundant: Vec<Placed>,
    /// The old place of each of `lines` and then of `redundant`.
    permutation: Vec<usize>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Placed {
    /// From 1.
    column: Option<usize>,
    #[serde(flatten)]
    line: LineRecord,
}

impl Realization {
    pub fn new(
        path: &Path,
        fits: &Fits,
        k: usize,
        columns: &[Column],
        redundant: &[usize],
    ) -> Self {
        let real: Vec<(usize, usize)> = (1..)
            .zip(columns)
            .filter_map(|(number, column)| Some((number, column.members[k]?)))
            .collect();
        let placed = |column, place: usize| Placed {
            column,
            line: LineRecord::new(
                fits.lines[k][place].line,
                fits.lines[k][place].errors,
                fits.axis,
            ),
        };
        Self {
            input: path.display().to_string(),
            realization: fits.names[k].clone(),
            lines: real
                .iter()
                .map(|&(number, place)| placed(Some(number), place))
                .collect(),
            redundant: redundant.iter().map(|&place| placed(None, place)).collect(),
            permutation: real
                .iter()
                .map(|entry| entry.1)
                .chain(redundant.iter().copied())
                .collect(),
            warnings: if k == 0 {
                fits.warnings.clone()
            } else {
                Vec::new()
            },
        }
    }

    fn name(&self) -> String {
        self.realization
            .as_str()
            .map_or_else(|| self.realization.to_string(), str::to_owned)
    }

    fn at(&self, column: usize) -> Option<&LineRecord> {
        self.lines
            .iter()
            .find(|placed| placed.column == Some(column))
            .map(|placed| &placed.line)
    }
}

const LINE_FIELDS: &str = "realization column amplitude amplitude_sd phase_deg phase_deg_sd frequency_hz frequency_hz_sd \
                           shift_ppm linewidth_hz damping_per_s damping_per_s_sd";

impl Record for Realization {
    const COMMAND: &'static str = "sort";
    const TABLES: &'static [CsvTable] = &[
        CsvTable {
            file: "sorted.csv",
            rows: Some("lines"),
            columns: LINE_FIELDS,
        },
        CsvTable {
            file: "redundant.csv",
            rows: Some("redundant"),
            columns: LINE_FIELDS,
        },
    ];

    fn label(&self) -> String {
        format!("{}, realization {}", self.input, self.name())
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        amplitudes(
            std::slice::from_ref(self),
            self.lines
                .last()
                .and_then(|placed| placed.column)
                .unwrap_or(0),
        )
    }
}

fn amplitudes(fits: &[Realization], count: usize) -> Text {
    let cell = |fit: &Realization, column| {
        fit.at(column)
            .map_or(String::new(), |line| significant(line.amplitude, 5))
    };
    let mut columns = vec![text::Column::words(
        "realization",
        fits.iter().map(|fit| printable(&fit.name())),
    )];
    columns.extend((1..=count).map(|c| {
        text::Column::numbers(
            &format!("amplitude {c}"),
            fits.iter().map(|fit| cell(fit, c)),
        )
    }));
    columns.push(text::Column::numbers(
        "redundant",
        fits.iter().map(|fit| fit.redundant.len().to_string()),
    ));
    table(&columns)
}

pub fn describe(fits: &[Realization], summaries: &[ColumnRecord]) -> Text {
    let redundant = counted(fits.iter().map(|fit| fit.redundant.len()).sum(), "line");
    let mut text = facts(&[("fits", fits.len().to_string()), ("redundant", redundant)])
        + columns::describe(summaries);
    if fits.len() <= MOST_ROWS && summaries.len() <= MOST_COLUMNS {
        text += amplitudes(fits, summaries.len());
    }
    text
}

/// Where the lines of each of `count` columns lie, and their amplitudes from fit to fit.
pub fn figures(fits: &[Realization], count: usize) -> Vec<Figure> {
    let cloud = |name: String, lines: &mut dyn Iterator<Item = &LineRecord>| {
        let (x, y): (Vec<f64>, Vec<f64>) = lines
            .map(|line| (line.frequency_hz, line.amplitude))
            .unzip();
        Series::points(name, x, y)
    };
    let redundant = cloud(
        "redundant".to_owned(),
        &mut fits
            .iter()
            .flat_map(|fit| &fit.redundant)
            .map(|placed| &placed.line),
    );
    let clouds = (1..=count).map(|c| {
        cloud(
            format!("column {c}"),
            &mut fits.iter().filter_map(|fit| fit.at(c)),
        )
    });
    let course = |c: usize| {
        let point = |(k, fit): (usize, &Realization)| {
            fit.at(c).map_or((k as f64, f64::NAN, None), |line| {
                (k as f64, line.amplitude, line.amplitude_sd)
            })
        };
        Series::estimates(
            format!("column {c}"),
            &fits.iter().enumerate().map(point).collect::<Vec<_>>(),
        )
    };
    vec![
        Figure::new("Lines")
            .x_label("frequency (Hz)")
            .y_label("amplitude")
            .with(redundant.role(Role::Baseline))
            .with_all(clouds),
        Figure::new("Amplitudes")
            .x_label("fit")
            .y_label("amplitude")
            .with_all((1..=count).map(course)),
    ]
}

/// A row for each fit, and four values for each of `count` columns.
pub fn wide(fits: &[Realization], count: usize) -> impl Iterator<Item = Vec<String>> {
    let named = (1..=count).flat_map(|c| {
        ["amplitude", "phase_deg", "frequency_hz", "damping_per_s"]
            .map(|name| format!("{name}_{c}"))
    });
    let row = move |fit: &Realization| {
        let values = |c| {
            fit.at(c).map(|line| {
                [
                    line.amplitude,
                    line.phase_deg,
                    line.frequency_hz,
                    line.damping_per_s,
                ]
                .map(|x| Value::from(x).to_string())
            })
        };
        [fit.name()]
            .into_iter()
            .chain((1..=count).flat_map(|c| values(c).unwrap_or_default()))
            .collect()
    };
    [["realization".to_owned()]
        .into_iter()
        .chain(named)
        .collect()]
    .into_iter()
    .chain(fits.iter().map(row))
}
