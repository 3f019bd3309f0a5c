//! The table of compounds as CSV: wide for a spreadsheet, and tidy for a script.

use std::path::PathBuf;

use evospec_jobs::compounds::{Compound, Summary};
use serde_json::{Value, json};

use crate::csv::{CsvTable, write_rows};
use crate::error::Result;
use crate::folder::Folder;

pub const NAMES: [&str; 4] = [WIDE, TIDY, CONCENTRATIONS, LINES.file];
const WIDE: &str = "compounds.csv";
const TIDY: &str = "compounds-tidy.csv";
const CONCENTRATIONS: &str = "concentrations.csv";
const TIDY_COLUMNS: &str = "sample compound channel position own_position area area_sd upper_limit \
                            known_amount concentration concentration_sd unit flags";
const LINES: CsvTable = CsvTable {
    file: "calibration.csv",
    rows: None,
    columns: "compound unit weighting through_zero internal_standard standards slope slope_sd intercept \
              intercept_sd r_squared detection_limit quantification_limit lowest highest flags",
};

/// No file replaces one of those that are `read`.
pub fn write(folder: &Folder, summary: &Summary, read: &[PathBuf]) -> Result<()> {
    folder.refuse_overwriting(NAMES, read)?;
    let all: Vec<&Compound> = summary.compounds.iter().collect();
    let area = |own: &Compound, row: usize| Some((own.areas[row]?, own.areas_sd[row]));
    folder.write(WIDE, |out| {
        write_rows(out, wide(&summary.samples, &all, area))
    })?;
    folder.write(TIDY, |out| write_rows(out, tidy(summary)))?;
    let calibrated: Vec<&Compound> = all
        .into_iter()
        .filter(|own| own.calibration.is_some())
        .collect();
    if calibrated.is_empty() {
        return Ok(());
    }
    folder.write(CONCENTRATIONS, |out| {
        write_rows(
            out,
            wide(&summary.samples, &calibrated, Compound::concentration),
        )
    })?;
    let line = |compound: &&Compound| {
        let mut line = json!(compound.calibration);
        line["compound"] = json!(compound.name);
        line
    };
    folder.write(LINES.file, |out| {
        LINES.write(out, &Vec::from_iter(calibrated.iter().map(line)))
    })
}

fn number(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| Value::from(value).to_string())
}

/// A value of a compound in one sample, and its error.
type Cell = fn(&Compound, usize) -> Option<(f64, Option<f64>)>;

/// The values of all compounds, and then their errors.
fn wide<'a>(
    samples: &'a [String],
    compounds: &'a [&Compound],
    cell: Cell,
) -> impl Iterator<Item = Vec<String>> + 'a {
    let mut headings = vec!["sample".to_owned()];
    headings.extend(compounds.iter().map(|own| own.name.clone()));
    headings.extend(compounds.iter().map(|own| format!("{}_sd", own.name)));
    let row = move |(k, sample): (usize, &String)| {
        let cells = || compounds.iter().map(move |own| cell(own, k));
        let numbers = cells()
            .map(|own| Some(own?.0))
            .chain(cells().map(|own| own?.1));
        [sample.clone()]
            .into_iter()
            .chain(numbers.map(number))
            .collect()
    };
    [headings]
        .into_iter()
        .chain(samples.iter().enumerate().map(row))
}

fn tidy(summary: &Summary) -> impl Iterator<Item = Vec<String>> {
    let headings = TIDY_COLUMNS.split_whitespace().map(str::to_owned).collect();
    let rows = summary.samples.iter().enumerate().flat_map(|(k, sample)| {
        summary.compounds.iter().map(move |own| {
            let (line, concentration) = (own.calibration.as_ref(), own.concentration(k));
            let numbers = [
                own.channel,
                Some(own.position),
                own.positions[k],
                own.areas[k],
                own.areas_sd[k],
                own.upper_limit(k),
                line.and_then(|line| line.amounts[k]),
                concentration.map(|found| found.0),
                concentration.and_then(|found| found.1),
            ];
            let mut row = vec![sample.clone(), own.name.clone()];
            row.extend(numbers.map(number));
            row.extend([
                line.and_then(|line| line.unit.clone()).unwrap_or_default(),
                own.flags[k].join(" | "),
            ]);
            row
        })
    });
    [headings].into_iter().chain(rows)
}
