//! Estimates by row and column, each with its published value if it has one.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use serde::Deserialize;

use super::statistics::Estimate;

pub struct Table {
    pub name: String,
    pub cells: Vec<Cell>,
}

pub struct Cell {
    pub row: String,
    pub column: String,
    pub estimate: Estimate,
    pub published: Option<f64>,
    /// How many trials the published value rests on, if it can be compared with the estimate.
    pub published_trials: Option<usize>,
}

/// A paper's values for one table. Those that the matrix does not reach are passed over.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Published {
    /// Left out where the paper's data are not those simulated here.
    trials: Option<usize>,
    columns: Vec<String>,
    /// `nan` stands for no value.
    rows: BTreeMap<String, Vec<f64>>,
}

impl Cell {
    /// The published value with its own sampling error.
    pub fn published_estimate(&self) -> Option<Estimate> {
        Some((self.estimate).repeated(self.published?, self.published_trials?))
    }
}

impl Table {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            cells: Vec::new(),
        }
    }

    pub fn push(&mut self, row: &str, column: impl ToString, estimate: Estimate) {
        self.cells.push(Cell {
            row: row.into(),
            column: column.to_string(),
            estimate,
            published: None,
            published_trials: None,
        });
    }

    pub fn get(&self, row: &str, column: &str) -> Option<&Cell> {
        (self.cells.iter()).find(|cell| cell.row == row && cell.column == column)
    }

    pub fn rows(&self) -> Vec<&str> {
        distinct(self.cells.iter().map(|cell| cell.row.as_str()))
    }

    pub fn columns(&self) -> Vec<&str> {
        distinct(self.cells.iter().map(|cell| cell.column.as_str()))
    }

    pub fn set_published(&mut self, published: &Published) -> Result<()> {
        for (row, values) in &published.rows {
            ensure!(
                values.len() == published.columns.len(),
                "the published row `{row}` has {} values for {} columns",
                values.len(),
                published.columns.len()
            );
        }
        for cell in &mut self.cells {
            let column = published.columns.iter().position(|c| *c == cell.column);
            let value = (published.rows.get(&cell.row).zip(column)).map(|(row, k)| row[k]);
            cell.published = value.filter(|value| !value.is_nan());
            cell.published_trials = published.trials;
        }
        Ok(())
    }
}

fn distinct<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for label in labels {
        if !seen.contains(&label) {
            seen.push(label);
        }
    }
    seen
}
