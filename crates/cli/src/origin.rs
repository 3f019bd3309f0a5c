//! Which trace of which input a result is of.

use std::path::Path;

use report::Figure;
use serde::Serialize;
use signal_io::Traces;

#[derive(Serialize)]
pub struct Origin {
    input: String,
    pub index: usize,
    name: Option<String>,
    pub format: String,
    pub x_unit: Option<String>,
    pub y_unit: Option<String>,
    #[serde(skip)]
    pub has_siblings: bool,
}

impl Origin {
    pub fn new(path: &Path, traces: &Traces, index: usize) -> Self {
        let trace = &traces.traces[index];
        Self {
            input: path.display().to_string(),
            index,
            name: trace.name.clone(),
            format: traces.format.to_string(),
            x_unit: trace.x_unit.clone(),
            y_unit: trace.y_unit.clone(),
            has_siblings: traces.traces.len() > 1,
        }
    }

    pub fn input(&self) -> &Path {
        Path::new(&self.input)
    }

    /// Empty axes in the trace's units.
    pub fn figure(&self, title: &str) -> Figure {
        let label = |name: &str, unit: &Option<String>| {
            unit.as_ref()
                .map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
        };
        Figure::new(title)
            .x_label(label("x", &self.x_unit))
            .y_label(label("y", &self.y_unit))
    }

    pub fn label(&self) -> String {
        match (self.has_siblings, &self.name) {
            (false, _) => self.input.clone(),
            (true, None) => format!("{}, trace {}", self.input, self.index),
            (true, Some(name)) => format!("{}, trace {} ({name})", self.input, self.index),
        }
    }
}
