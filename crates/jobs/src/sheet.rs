//! A table whose columns are found by their headings, in text or in a workbook.

use std::path::{Path, PathBuf};

use crate::error::{Result, ensure, invalid};
use crate::{Error, Message};

const MISSING: [&str; 7] = ["", "-", "na", "n/a", "nan", "null", "#n/a"];

/// The labels of rows that sum up the others.
const TOTALS: [&str; 12] = [
    "total",
    "totals",
    "grandtotal",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "mean",
    "average",
    "median",
    "sd",
    "stdev",
];
/// A total may have been rounded by this part.
const ROUNDING: f64 = 1e-3;

pub struct Sheet {
    path: PathBuf,
    pub headings: Vec<String>,
    /// Those below the headings that are neither empty nor comments, each with its number in the file.
    pub rows: Vec<(usize, Vec<String>)>,
}

/// A finite number with either decimal mark.
pub fn number(cell: &str) -> Option<f64> {
    cell.replace('−', "-")
        .replacen(',', ".", 1)
        .parse()
        .ok()
        .filter(|x: &f64| x.is_finite())
}

/// A heading without its case, its spacing and its punctuation.
pub fn plain(heading: &str) -> String {
    heading
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// A heading without the unit in brackets at its end, and that unit.
pub fn without_unit(heading: &str) -> (&str, Option<&str>) {
    let parts = heading
        .strip_suffix([')', ']'])
        .and_then(|rest| rest.rsplit_once(['(', '[']));
    match parts {
        Some((name, unit)) if !name.trim().is_empty() => (name.trim(), Some(unit.trim())),
        _ => (heading, None),
    }
}

fn is_kept(row: &[String]) -> bool {
    row.iter().any(|cell| !cell.is_empty()) && !row[0].starts_with('#')
}

impl Sheet {
    /// The headings are the first row with a cell that `is_heading`, which `wanted` describes.
    pub fn new(
        path: &Path,
        cells: Vec<Vec<String>>,
        wanted: Message,
        is_heading: impl Fn(&str) -> bool,
    ) -> Result<Self> {
        let has_heading =
            |row: &Vec<String>| is_kept(row) && row.iter().any(|cell| is_heading(cell));
        let missing =
            || Error::Input(Message::from("no heading is ").and(wanted)).at(path.display());
        let headings = cells.iter().position(has_heading).ok_or_else(missing)?;
        Ok(Self::under(path, cells, headings))
    }

    /// With the row of `cells` at the place `first` as its headings.
    pub fn under(path: &Path, cells: Vec<Vec<String>>, first: usize) -> Self {
        let headings = cells[first].clone();
        let below = (1..).zip(cells).skip(first + 1);
        Self {
            path: path.to_owned(),
            rows: below
                .filter(|(_, row)| is_kept(row) && *row != headings)
                .collect(),
            headings,
        }
    }

    /// Drops the rows that call themselves a total, a mean or the like.
    pub fn drop_labelled_totals(&mut self) {
        let is_label = |cell: &String| TOTALS.contains(&plain(cell).as_str());
        self.rows.retain(|(_, cells)| {
            !cells
                .iter()
                .find(|cell| !cell.is_empty())
                .is_some_and(is_label)
        });
    }

    /// Drops the last row if it is the sum of the others in all `columns`, and returns its number. The sum of only
    /// two rows may be chance, so it must also have no label.
    pub fn drop_sums(&mut self, columns: &[usize]) -> Option<usize> {
        let ((line, last), above) = self.rows.split_last()?;
        let is_sum = |&column: &usize| {
            let sum: f64 = above.iter().filter_map(|row| number(&row.1[column])).sum();
            (number(&last[column]).unwrap_or(0.0) - sum).abs() <= ROUNDING * sum.abs()
        };
        let has_label = last
            .iter()
            .any(|cell| !cell.is_empty() && number(cell).is_none());
        let line = (above.len() >= 2 + usize::from(has_label) && columns.iter().all(is_sum))
            .then_some(*line)?;
        self.rows.pop();
        Some(line)
    }

    pub fn column(&self, is_wanted: impl Fn(&str) -> bool) -> Option<usize> {
        self.headings.iter().position(|heading| is_wanted(heading))
    }

    pub fn fault(&self, row: usize, column: usize, what: &str) -> Error {
        let (line, cells) = &self.rows[row];
        invalid!(
            "{}, row {line}, column {:?}: {:?} {what}",
            self.path.display(),
            self.headings[column],
            cells[column]
        )
    }

    /// Like [`numbers`](Self::numbers), for amounts. They are never negative, and often span enough decades for
    /// `1,000` to be a thousand.
    pub fn amounts(&self, column: usize) -> Result<Vec<Option<f64>>> {
        let amounts = self.numbers(column)?;
        if let Some(row) = amounts
            .iter()
            .position(|amount| amount.is_some_and(|own| own < 0.0))
        {
            return Err(self.fault(row, column, "is negative"));
        }
        let cells = || self.rows.iter().map(|row| &row.1[column]);
        let is_marked = |cell: &String| cell.contains([',', '.']);
        let may_be_thousands = |cell: &String| {
            let parts = cell.split_once([',', '.']);
            parts.is_some_and(|(whole, rest)| {
                whole.len() <= 3 && !whole.starts_with('0') && rest.len() == 3
            })
        };
        let has_whole =
            cells().any(|cell| !is_marked(cell) && number(cell).is_some_and(|own| own >= 10.0));
        match cells().position(is_marked) {
            Some(row)
                if has_whole && cells().filter(|cell| is_marked(cell)).all(may_be_thousands) =>
            {
                let what = "may have a separator of thousands; leave that out, or add a decimal";
                Err(self.fault(row, column, what))
            }
            _ => Ok(amounts),
        }
    }

    /// A value for each row, or `None` where the cell is empty or says that it is missing.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<f64>>> {
        let cells = || self.rows.iter().map(|row| &row.1[column]);
        let is_mixed =
            cells().any(|cell| cell.contains(',')) && cells().any(|cell| cell.contains('.'));
        ensure!(
            !is_mixed,
            "{}: the column {:?} has both points and commas; save it without separators of thousands",
            self.path.display(),
            self.headings[column]
        );
        // Unquoted decimal commas in a file of commas spill into columns that have no heading.
        let width = self
            .headings
            .iter()
            .rposition(|heading| !heading.is_empty())
            .map_or(0, |last| last + 1);
        if let Some((line, _)) = self
            .rows
            .iter()
            .find(|row| row.1[width..].iter().any(|cell| number(cell).is_some()))
        {
            return Err(invalid!(
                "{}, row {line}: there are more numbers than headings",
                self.path.display()
            ));
        }
        let parse = |(row, cell): (usize, &String)| match number(cell) {
            None if !MISSING.contains(&cell.to_lowercase().as_str()) => {
                Err(self.fault(row, column, "is not a number"))
            }
            value => Ok(value),
        };
        cells().enumerate().map(parse).collect()
    }
}
