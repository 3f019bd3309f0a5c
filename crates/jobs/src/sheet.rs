//! A table whose columns are found by their headings, in text or in a workbook.

use std::path::{Path, PathBuf};

use crate::error::{Result, ensure, invalid};
use crate::{Error, Message};

const MISSING: [&str; 7] = ["", "-", "na", "n/a", "nan", "null", "#n/a"];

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

impl Sheet {
    /// The headings are the first row with a cell that `is_heading`, which `wanted` describes.
    pub fn new(
        path: &Path,
        cells: Vec<Vec<String>>,
        wanted: Message,
        is_heading: impl Fn(&str) -> bool,
    ) -> Result<Self> {
        let is_kept = |(_, row): &(usize, Vec<String>)| {
            row.iter().any(|cell| !cell.is_empty()) && !row[0].starts_with('#')
        };
        let mut rows = (1..).zip(cells).filter(is_kept);
        let headings = rows.find(|(_, row)| row.iter().any(|cell| is_heading(cell)));
        let missing =
            || Error::Input(Message::from("no heading is ").and(wanted)).at(path.display());
        let (_, headings) = headings.ok_or_else(missing)?;
        let rows = rows.filter(|(_, row)| *row != headings).collect();
        Ok(Self {
            path: path.to_owned(),
            headings,
            rows,
        })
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
