//! Where the runs of a batch are, and what they are called.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use signal_io::{TraceOptions, Traces};

use crate::batch::Failure;
use crate::output::names;

/// A file, or a column of the only file.
pub struct Source {
    pub path: PathBuf,
    /// Unique in the batch.
    pub name: String,
    pub column: Option<(Arc<Traces>, usize)>,
}

impl Source {
    pub fn list(inputs: &[PathBuf]) -> Result<Vec<Self>, Failure> {
        let [path] = inputs else {
            let names = names::distinct(inputs.iter().map(|path| names::stem(path)));
            return Ok(inputs
                .iter()
                .zip(names)
                .map(|(path, name)| Self {
                    path: path.clone(),
                    name,
                    column: None,
                })
                .collect());
        };
        let table = signal_io::read_traces(path, &TraceOptions::default());
        let table = Arc::new(table.map_err(|error| Failure::new(path, error.to_string()))?);
        let name = |(k, trace): (usize, &signal_io::Trace)| {
            trace
                .name
                .clone()
                .unwrap_or_else(|| format!("run{}", k + 1))
        };
        let names = names::distinct(table.traces.iter().enumerate().map(name));
        let source = |(k, name)| Self {
            path: path.clone(),
            name,
            column: Some((Arc::clone(&table), k)),
        };
        Ok(names.into_iter().enumerate().map(source).collect())
    }

    /// By its name, or if it is a file by that file's name or path.
    pub fn is_called(&self, name: &str) -> bool {
        let is_file = self.path == Path::new(name) || self.path.file_name() == Some(name.as_ref());
        self.name.eq_ignore_ascii_case(name) || self.column.is_none() && is_file
    }

    pub fn label(&self) -> String {
        match self.column {
            Some(_) => format!("{}, {}", self.path.display(), self.name),
            None => self.path.display().to_string(),
        }
    }
}
