//! The table of the standards' known amounts.
//!
//! It has a row for each standard and a column for each compound, or the other way round, or a row for each amount.

use std::path::{Path, PathBuf};

use super::Sample;
use super::names::{Entry, is_same};
use crate::error::{Result, ensure, invalid};
use crate::sheet::{Sheet, number, plain, without_unit};

const RUN: [&str; 9] = [
    "run",
    "sample",
    "samplename",
    "file",
    "filename",
    "input",
    "standard",
    "injection",
    "name",
];
const COMPOUND: [&str; 3] = ["compound", "analyte", "component"];
/// The headings of amounts that are not of one compound.
const AMOUNT: [&str; 5] = ["amount", "concentration", "conc", "known", "c"];
const UNITS: [&str; 8] = ["m", "mm", "µm", "μm", "um", "nm", "ppm", "ppb"];

pub struct Standards {
    pub path: PathBuf,
    pub columns: Vec<Column>,
}

/// The amounts of one compound, or of all.
pub struct Column {
    /// As written, and without its unit and its position.
    pub heading: String,
    pub name: String,
    pub unit: Option<String>,
    /// If the heading says where the compound is.
    pub entry: Option<Entry>,
    pub is_for_all: bool,
    /// One for each sample. A column that is not used need not hold numbers.
    pub amounts: Result<Vec<Option<f64>>, String>,
}

impl Column {
    fn new(heading: &str, unit: Option<&str>, amounts: Result<Vec<Option<f64>>>) -> Self {
        let (name, own) = without_unit(heading);
        let entry = Entry::parse(name);
        let is_unit = UNITS.contains(&name.to_lowercase().as_str())
            || ["/l", "/ml"]
                .iter()
                .any(|end| name.to_lowercase().ends_with(end));
        Self {
            heading: heading.to_owned(),
            name: entry.as_ref().map_or(name, |entry| &entry.name).to_owned(),
            unit: own.or(is_unit.then_some(name)).or(unit).map(str::to_owned),
            entry,
            is_for_all: is_unit || is_among(name, &AMOUNT),
            amounts: amounts.map_err(|error| error.to_string()),
        }
    }
}

fn is_among(heading: &str, words: &[&str]) -> bool {
    words.contains(&plain(without_unit(heading).0).as_str())
}

pub fn read(
    path: &Path,
    cells: Vec<Vec<String>>,
    samples: &[Sample],
    warnings: &mut Vec<String>,
) -> Result<Standards> {
    let (mut sheet, runs) = sheet(path, cells, samples)?;
    sheet.drop_labelled_totals();
    let sample_of = |cell: &str| samples.iter().position(|sample| sample.is_called(cell));
    sheet.rows.retain(|(line, cells)| {
        let is_known = sample_of(&cells[runs]).is_some();
        if !is_known && cells.iter().any(|cell| number(cell).is_some()) {
            let (path, name) = (path.display(), &cells[runs]);
            warnings.push(format!(
                "{path}, row {line}: no sample is called {name:?}, so it is left out"
            ));
        }
        is_known
    });
    let amounts = |column: usize, is_wanted: &dyn Fn(&[String]) -> bool| {
        let mut amounts = vec![None; samples.len()];
        for (row, amount) in sheet.amounts(column)?.into_iter().enumerate() {
            let cells = &sheet.rows[row].1;
            let Some((amount, sample)) = amount
                .zip(sample_of(&cells[runs]))
                .filter(|_| is_wanted(cells))
            else {
                continue;
            };
            if amounts[sample]
                .replace(amount)
                .is_some_and(|earlier| earlier != amount)
            {
                return Err(sheet.fault(row, column, "differs from an earlier row of that sample"));
            }
        }
        Ok(amounts)
    };
    let unit_of = |is_wanted: &dyn Fn(&[String]) -> bool| {
        let Some(column) = sheet.column(|cell| is_among(cell, &["unit", "units"])) else {
            return Ok(None);
        };
        let rows = sheet
            .rows
            .iter()
            .map(|row| &row.1)
            .filter(|cells| is_wanted(cells));
        let mut units = rows
            .map(|cells| cells[column].as_str())
            .filter(|unit| !unit.is_empty());
        let first = units.next();
        ensure!(
            units.all(|unit| Some(unit) == first),
            "{}: give a compound's amounts in one unit",
            path.display()
        );
        Ok(first)
    };
    let (common_unit, mut columns) = (unit_of(&|_| true), Vec::new());
    let others = (0..sheet.headings.len()).filter(|&k| k != runs && !sheet.headings[k].is_empty());
    let numeric = others.filter(|&k| {
        sheet
            .rows
            .iter()
            .any(|row| row.1[k].starts_with(is_numeric))
    });
    let wide = |k: usize, unit| Column::new(&sheet.headings[k], unit, amounts(k, &|_| true));
    match sheet
        .column(|cell| is_among(cell, &COMPOUND))
        .filter(|&k| k != runs)
    {
        None => {
            let unit = common_unit?;
            columns.extend(numeric.map(|k| wide(k, unit)));
        }
        Some(names) => {
            let (k, all) = (numeric
                .map(|k| (k, wide(k, None)))
                .find(|found| found.1.is_for_all))
            .ok_or_else(|| invalid!("{}: no heading is amount or concentration", path.display()))?;
            for name in sheet.rows.iter().map(|row| &row.1[names]) {
                if !columns
                    .iter()
                    .any(|column: &Column| is_same(&column.heading, name))
                {
                    let is_own = |cells: &[String]| is_same(&cells[names], name);
                    let unit = unit_of(&is_own)?.or(all.unit.as_deref());
                    columns.push(Column::new(name, unit, amounts(k, &is_own)));
                }
            }
        }
    }
    ensure!(
        !columns.is_empty(),
        "{}: no column holds amounts",
        path.display()
    );
    Ok(Standards {
        path: path.to_owned(),
        columns,
    })
}

fn is_numeric(c: char) -> bool {
    c.is_ascii_digit() || ".,+".contains(c)
}

/// The table with a row for each standard or amount, and the column that names the samples.
fn sheet(path: &Path, cells: Vec<Vec<String>>, samples: &[Sample]) -> Result<(Sheet, usize)> {
    let is_sample = |cell: &String| samples.iter().any(|sample| sample.is_called(cell));
    let width = cells.first().map_or(0, Vec::len);
    let turned: Vec<Vec<String>> = (0..width)
        .map(|k| cells.iter().map(|row| row[k].clone()).collect())
        .collect();
    // Samples that are called by numbers are not told from amounts by their names alone.
    let best = |lines: &[Vec<String>]| {
        let score = |line: &[String]| {
            let count = line.iter().filter(|cell| is_sample(cell)).count();
            let is_word = |cell: &String| is_sample(cell) && number(cell).is_none();
            let is_headed = line.iter().any(|cell| is_among(cell, &RUN));
            (
                count > 0,
                line.iter().any(is_word),
                is_headed && count > 1,
                count,
            )
        };
        (0..lines.len())
            .rev()
            .map(|k| (score(&lines[k]), k))
            .max_by_key(|found| found.0)
            .unwrap_or_default()
    };
    let (down, across) = (best(&turned), best(&cells));
    let (cells, runs) = if across.0 > down.0 {
        (turned, across.1)
    } else {
        (cells, down.1)
    };
    let names: Vec<&str> = samples.iter().take(8).map(|sample| sample.name).collect();
    let first = cells
        .iter()
        .position(|row| is_sample(&row[runs]))
        .ok_or_else(|| {
            invalid!(
                "{} names no sample; the names begin {}",
                path.display(),
                names.join(", ")
            )
        })?;
    let has_words = |row: &Vec<String>| {
        let mut others = row
            .iter()
            .enumerate()
            .filter(|(k, cell)| *k != runs && !cell.is_empty());
        others.any(|(_, cell)| number(cell).is_none())
    };
    let above = &cells[..first];
    let is_wide = |row: &Vec<String>| row.iter().filter(|cell| !cell.is_empty()).count() > 1;
    let is_headed = |row: &Vec<String>| {
        is_wide(row) && (is_among(&row[runs], &RUN) || is_among(&row[runs], &COMPOUND))
    };
    let headings = (above
        .iter()
        .rposition(is_headed)
        .or_else(|| above.iter().rposition(has_words)))
    .ok_or_else(|| {
        invalid!(
            "{}: the table needs headings, such as sample and amount",
            path.display()
        )
    })?;
    Ok((Sheet::under(path, cells, headings), runs))
}
