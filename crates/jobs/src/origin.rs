//! Which trace of which input a result is of.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use serde::{Deserialize, Serialize};

use crate::Traces;

/// Which trace of which input a result is of.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Origin {
    pub input: String,
    pub index: usize,
    pub name: Option<String>,
    pub format: String,
    pub x_unit: Option<String>,
    pub y_unit: Option<String>,
    /// Whether the input has other traces.
    #[serde(skip)]
    pub has_siblings: bool,
}

impl Origin {
    pub(crate) fn new(traces: &Traces, index: usize) -> Self {
        let trace = &traces.traces[index];
        Self {
            input: traces.name.display().to_string(),
            index,
            name: trace.name.clone(),
            format: traces.format.clone(),
            x_unit: trace.x_unit.clone(),
            y_unit: trace.y_unit.clone(),
            has_siblings: traces.traces.len() > 1,
        }
    }

    /// What the user knows the trace by.
    pub fn label(&self) -> String {
        match (self.has_siblings, &self.name) {
            (false, _) => self.input.clone(),
            (true, None) => format!("{}, trace {}", self.input, self.index),
            (true, Some(name)) => format!("{}, trace {} ({name})", self.input, self.index),
        }
    }
}
