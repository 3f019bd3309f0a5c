//! What every reader of spectra, scans and chromatograms returns.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::format::Format;
use crate::limits;
use crate::text::Text;

/// The unit of every x that a file gives as a scattering angle.
pub(crate) const TWO_THETA: &str = "deg 2theta";

/// One curve. It has at least one point, its values are finite, and they are in file order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The heading of its column, or the title of its block or sample.
    pub name: Option<String>,
    /// The positions. They may descend, repeat, or have uneven steps and gaps.
    pub x: Vec<f64>,
    /// The value at each position.
    pub y: Vec<f64>,
    /// The standard error of each value, if the file gives it. None is negative; some may be zero.
    pub errors: Option<Vec<f64>>,
    /// The unit of x in the file's words. A diffraction format's 2θ is always `deg 2theta`,
    /// and the minutes and seconds of a table or a chromatogram are `min` and `s`.
    pub x_unit: Option<String>,
    /// The unit of y in the file's words.
    pub y_unit: Option<String>,
    /// The X-ray wavelengths: Kα1 and then Kα2, as far as the file gives them.
    pub wavelengths_angstrom: Vec<f64>,
    /// The intensity of Kα2 over that of Kα1, if the file gives it with both wavelengths. Files
    /// state the tube's ratio even behind a monochromator.
    pub kalpha2_ratio: Option<f64>,
    /// How many points are left out because the file has no value for them.
    pub missing_points: usize,
}

/// The traces of one file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traces {
    /// The format that was recognised.
    pub format: Format,
    /// At least one: a trace for each range, block or column of values, in file order.
    pub traces: Vec<Trace>,
    /// Doubts about the file that did not stop the reading.
    pub warnings: Vec<String>,
    /// The files that were read.
    pub sources: Vec<PathBuf>,
}

/// How to read a file that can be read in several ways.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TraceOptions {
    /// The columns of a table, counted from one: x, y and perhaps the error of y. If there are
    /// none, the file's headings decide.
    pub columns: Vec<usize>,
}

impl Trace {
    pub(crate) fn new(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self {
            name: None,
            x,
            y,
            errors: None,
            x_unit: None,
            y_unit: None,
            wavelengths_angstrom: Vec::new(),
            kalpha2_ratio: None,
            missing_points: 0,
        }
    }

    /// Leaves out and counts the points in which a reader has put NaN for a missing value.
    pub(crate) fn without_gaps(mut self) -> Self {
        let errors = self.errors.take();
        let errors = errors.filter(|errors| !errors.iter().all(|error| error.is_nan()));
        let is_whole: Vec<bool> = (0..self.y.len())
            .map(|n| [self.x[n], self.y[n], errors.as_ref().map_or(0.0, |e| e[n])])
            .map(|point| !point.iter().any(|value| value.is_nan()))
            .collect();
        let kept = |values: Vec<f64>| -> Vec<f64> {
            let pairs = values.into_iter().zip(&is_whole);
            pairs.filter(|pair| *pair.1).map(|pair| pair.0).collect()
        };
        Self {
            missing_points: is_whole.iter().filter(|&&is_whole| !is_whole).count(),
            x: kept(self.x),
            y: kept(self.y),
            errors: errors.map(kept),
            ..self
        }
    }
}

/// The traces of a file while it is read, held to the limits and to what [`Trace`] promises.
pub(crate) struct Found {
    pub(crate) path: PathBuf,
    traces: Vec<Trace>,
    points: usize,
    pub(crate) warnings: Vec<String>,
    /// The files that were read besides `path`.
    pub(crate) companions: Vec<PathBuf>,
}

impl Found {
    pub(crate) fn new(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            traces: Vec::new(),
            points: 0,
            companions: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// With any doubt about how `text` was decoded.
    pub(crate) fn of_text(text: &Text) -> Self {
        let mut found = Self::new(&text.path);
        found.warnings.extend(text.doubt.map(str::to_owned));
        found
    }

    pub(crate) fn points(&self) -> usize {
        self.points
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.traces.is_empty()
    }

    pub(crate) fn push(&mut self, mut trace: Trace) -> Result<()> {
        debug_assert_eq!(trace.x.len(), trace.y.len());
        if trace.y.is_empty() {
            self.warn("a range without points is left out");
            return Ok(());
        }
        let number = self.traces.len() + 1;
        self.points += trace.y.len();
        limits::TRACES.check(&self.path, number)?;
        limits::TRACE_POINTS.check(&self.path, self.points)?;
        let mut values = trace
            .x
            .iter()
            .chain(&trace.y)
            .chain(trace.errors.iter().flatten());
        if !values.all(|value| value.is_finite()) {
            let reason = format!("the scale of trace {number} takes its values beyond all bounds");
            return Err(Error::unsupported(&self.path, reason));
        }
        for label in [&mut trace.name, &mut trace.x_unit, &mut trace.y_unit] {
            *label = label.as_deref().and_then(tidy);
        }
        // Formats with a fixed header write zero for a wavelength that they lack.
        let given = trace
            .wavelengths_angstrom
            .iter()
            .take(2)
            .take_while(|&&w| w > 0.0);
        trace.wavelengths_angstrom = given.copied().collect();
        trace.wavelengths_angstrom.dedup();
        let is_doublet = trace.wavelengths_angstrom.len() == 2;
        trace.kalpha2_ratio = trace
            .kalpha2_ratio
            .filter(|ratio| is_doublet && (0.0..=1.0).contains(ratio));
        self.traces.push(trace);
        Ok(())
    }

    /// Adds a warning that each of many scans may repeat.
    pub(crate) fn warn(&mut self, warning: &str) {
        if !self
            .warnings
            .iter()
            .rev()
            .take(8)
            .any(|given| given == warning)
        {
            self.warnings.push(warning.to_owned());
        }
    }

    pub(crate) fn finish(mut self, format: Format) -> Result<Traces> {
        if self.traces.is_empty() {
            let reason = format!("this {format} file holds no measured points");
            return Err(Error::unsupported(&self.path, reason));
        }
        match self.traces.iter().map(|trace| trace.missing_points).sum() {
            0usize => {}
            1 => self.warn("1 point without a value is left out"),
            count => self.warn(&format!("{count} points without a value are left out")),
        }
        Ok(Traces {
            format,
            traces: self.traces,
            warnings: self.warnings,
            sources: [vec![self.path], self.companions].concat(),
        })
    }
}

/// A label on one line, of bounded length, unless it is empty.
fn tidy(label: &str) -> Option<String> {
    const LONGEST: usize = 200;
    let plain = |c: char| if c.is_control() { ' ' } else { c };
    let label: String = label.trim().chars().take(LONGEST).map(plain).collect();
    Some(label.trim().to_owned()).filter(|label| !label.is_empty())
}

/// `count` evenly spaced positions from `first` to `last`.
pub(crate) fn spanning(first: f64, last: f64, count: usize) -> Vec<f64> {
    let mut x = stepping(first, (last - first) / (count.max(2) - 1) as f64, count);
    if let [_, .., end] = &mut x[..] {
        *end = last;
    }
    x
}

pub(crate) fn stepping(first: f64, step: f64, count: usize) -> Vec<f64> {
    (0..count).map(|n| first + n as f64 * step).collect()
}
