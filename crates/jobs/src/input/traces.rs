//! The traces of one input.

use std::path::{Path, PathBuf};

use signal_io::TraceOptions;

use crate::error::{Result, ensure};

/// A signal along one axis.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// Its heading or its channel.
    pub name: Option<String>,
    /// The positions.
    pub x: Vec<f64>,
    /// The value at each.
    pub y: Vec<f64>,
    /// The standard error of each value.
    pub errors: Option<Vec<f64>>,
    /// The unit of the positions.
    pub x_unit: Option<String>,
    /// The unit of the values.
    pub y_unit: Option<String>,
    /// Those of the X-ray tube.
    pub wavelengths_angstrom: Vec<f64>,
    /// The intensity of the tube's second wavelength over that of its first.
    pub kalpha2_ratio: Option<f64>,
    /// How many points of the file have no value, and are left out.
    pub missing_points: usize,
}

impl Trace {
    /// A trace of which nothing else is known.
    pub fn new(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self {
            x,
            y,
            ..Self::default()
        }
    }
}

/// The traces of one input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traces {
    /// What results call the input.
    pub name: PathBuf,
    /// At least one.
    pub traces: Vec<Trace>,
    pub(crate) format: String,
    pub(crate) warnings: Vec<String>,
    pub(crate) sources: Vec<PathBuf>,
}

impl Traces {
    /// Traces that come from no file.
    pub fn new(name: impl Into<PathBuf>, traces: Vec<Trace>) -> Self {
        Self {
            name: name.into(),
            traces,
            format: super::IN_MEMORY.to_owned(),
            warnings: Vec::new(),
            sources: Vec::new(),
        }
    }

    pub(super) fn read(path: &Path, options: &TraceOptions) -> Result<Self> {
        let file = signal_io::read_traces(path, options)?;
        let own = |trace: signal_io::Trace| Trace {
            name: trace.name,
            x: trace.x,
            y: trace.y,
            errors: trace.errors,
            x_unit: trace.x_unit,
            y_unit: trace.y_unit,
            wavelengths_angstrom: trace.wavelengths_angstrom,
            kalpha2_ratio: trace.kalpha2_ratio,
            missing_points: trace.missing_points,
        };
        Ok(Self {
            format: file.format.to_string(),
            warnings: file.warnings,
            sources: file.sources,
            ..Self::new(path, file.traces.into_iter().map(own).collect())
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        let name = self.name.display();
        ensure!(!self.traces.is_empty(), "{name} holds no traces");
        for (k, trace) in self.traces.iter().enumerate() {
            let (x, y) = (trace.x.len(), trace.y.len());
            ensure!(
                x == y && x > 0,
                "{name}, trace {k}: {x} positions and {y} values"
            );
        }
        Ok(())
    }
}
