//! One fit's lines in their new order.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::path::Path;

use param_sort::Column;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::read::Fits;
use crate::nmr::LineRecord;

/// One fit's lines in their new order.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Realization {
    pub input: String,
    pub realization: Value,
    pub lines: Vec<Placed>,
    pub redundant: Vec<Placed>,
    /// The old place of each of `lines` and then of `redundant`.
    pub permutation: Vec<usize>,
    pub warnings: Vec<String>,
}

/// A line and its column.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Placed {
    /// From 1.
    pub column: Option<usize>,
    #[serde(flatten)]
    pub line: LineRecord,
}

impl Realization {
    pub(crate) fn new(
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
}
