//! Where the runs of a batch are, and what they are called.

use crate::compounds::Sample;
use crate::shared::{distinct, stem};
use crate::{Input, Trace, Traces};

/// An input, or a column of the only input.
pub struct Source<'a> {
    pub input: &'a Input,
    /// Unique in the batch.
    pub name: String,
    pub column: Option<(&'a Traces, usize)>,
}

impl<'a> Source<'a> {
    /// `table` holds the traces of the only input, if there is just one.
    pub fn list(inputs: &'a [Input], table: Option<&'a Traces>) -> Vec<Self> {
        let heading = |(k, trace): (usize, &Trace)| {
            trace
                .name
                .clone()
                .unwrap_or_else(|| format!("run{}", k + 1))
        };
        let names = match table {
            Some(table) => distinct(table.traces.iter().enumerate().map(heading)),
            None => distinct(inputs.iter().map(|input| stem(input.name()))),
        };
        let source = |(k, name)| Self {
            input: &inputs[if table.is_some() { 0 } else { k }],
            name,
            column: table.map(|table| (table, k)),
        };
        names.into_iter().enumerate().map(source).collect()
    }

    pub fn sample(&self) -> Sample<'_> {
        Sample {
            name: &self.name,
            file: self.column.is_none().then(|| self.input.name()),
        }
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.sample().is_called(name)
    }

    pub fn label(&self) -> String {
        match self.column {
            Some(_) => format!("{}, {}", self.input.name().display(), self.name),
            None => self.input.name().display().to_string(),
        }
    }
}
