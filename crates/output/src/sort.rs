//! The lines of many fits in their columns.

use evospec_jobs::nmr::{ColumnRecord, LineRecord};
use evospec_jobs::shared::locate;
use evospec_jobs::sort::{self, Realization, Settings};
use evospec_jobs::{Checked, Context, Input};
use report::{Figure, Role, Section, Series};
use serde_json::Value;

use crate::csv::{CsvTable, write_rows};
use crate::error::Result;
use crate::nmr::columns;
use crate::number::significant;
use crate::text::{self, Text, counted, facts, printable, table};
use crate::{Delivery, Destination, Record};

const WIDE_FILE: &str = "wide.csv";
/// A terminal has room for no more.
const MOST_COLUMNS: usize = 12;
const MOST_ROWS: usize = 100;

/// Puts the lines of many fits into the same columns.
pub fn sort(
    settings: &Checked<Settings>,
    input: &Input,
    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let file = matches!(input, Input::Path(_)).then(|| locate(input.name()));
    let folder = destination.prepare::<Realization>(&[], &[&file, &settings.noise])?;
    if let Some(folder) = &folder {
        folder.refuse_overwriting([WIDE_FILE, columns::TABLE.file], &[])?;
    }
    let mut delivery = Delivery::new((sort::run(settings, input, context)?, Vec::new()));
    let fits = &delivery.outcome.results;
    if let Some(all) = &delivery.outcome.summary.columns {
        let summary = describe(fits, all);
        let text = summary.to_string();
        delivery.describe = Box::new(move |_| text.clone());
        delivery.plot = figures(fits, all.len());
        let section = delivery
            .plot
            .iter()
            .cloned()
            .fold(Section::new("Columns"), Section::figure);
        delivery.overview = vec![summary.after(section)];
        let written = folder.as_ref().map(|folder| {
            folder.write(WIDE_FILE, |out| write_rows(out, wide(fits, all.len())))?;
            folder.write(columns::TABLE.file, |out| columns::TABLE.write(out, all))
        });
        delivery.note(written);
    }
    Ok(context.install(|| delivery.written(folder.as_ref(), destination)))
}

fn name(fit: &Realization) -> String {
    fit.realization
        .as_str()
        .map_or_else(|| fit.realization.to_string(), str::to_owned)
}

fn at(fit: &Realization, column: usize) -> Option<&LineRecord> {
    fit.lines
        .iter()
        .find(|placed| placed.column == Some(column))
        .map(|placed| &placed.line)
}

const LINE_FIELDS: &str = "realization column amplitude amplitude_sd phase_deg phase_deg_sd frequency_hz frequency_hz_sd \
                           shift_ppm linewidth_hz damping_per_s damping_per_s_sd";

impl Record for Realization {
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
        format!("{}, realization {}", self.input, name(self))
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
        at(fit, column).map_or(String::new(), |line| significant(line.amplitude, 5))
    };
    let mut columns = vec![text::Column::words(
        "realization",
        fits.iter().map(|fit| printable(&name(fit))),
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

fn describe(fits: &[Realization], summaries: &[ColumnRecord]) -> Text {
    let redundant = counted(fits.iter().map(|fit| fit.redundant.len()).sum(), "line");
    let mut text = facts(&[("fits", fits.len().to_string()), ("redundant", redundant)])
        + columns::describe(summaries);
    if fits.len() <= MOST_ROWS && summaries.len() <= MOST_COLUMNS {
        text += amplitudes(fits, summaries.len());
    }
    text
}

/// Where the lines of each of `count` columns lie, and their amplitudes from fit to fit.
fn figures(fits: &[Realization], count: usize) -> Vec<Figure> {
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
            &mut fits.iter().filter_map(|fit| at(fit, c)),
        )
    });
    let course = |c: usize| {
        let point = |(k, fit): (usize, &Realization)| {
            at(fit, c).map_or((k as f64, f64::NAN, None), |line| {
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
fn wide(fits: &[Realization], count: usize) -> impl Iterator<Item = Vec<String>> {
    let named = (1..=count).flat_map(|c| {
        ["amplitude", "phase_deg", "frequency_hz", "damping_per_s"]
            .map(|name| format!("{name}_{c}"))
    });
    let row = move |fit: &Realization| {
        let values = |c| {
            at(fit, c).map(|line| {
                [
                    line.amplitude,
                    line.phase_deg,
                    line.frequency_hz,
                    line.damping_per_s,
                ]
                .map(|x| Value::from(x).to_string())
            })
        };
        [name(fit)]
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
