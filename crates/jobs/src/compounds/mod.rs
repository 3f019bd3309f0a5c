//! The table that `align` and `peaks fit` make of a batch: its compounds, their areas, and their concentrations.

mod calibrate;
mod line;
mod names;
mod record;
mod settings;
mod standards;

use std::path::{Path, PathBuf};

use self::names::Entry;
pub(crate) use self::record::Channel;
pub use self::record::{Calibration, Compound, Summary};
pub use self::settings::{CalibrationOptions, Weighting};
use crate::error::{Explain, Result};
use crate::shared::{counted, distinct};

/// The flag of a cell that is empty because its peak is in doubt.
pub(crate) const AMBIGUOUS: &str = "ambiguous";

/// A row of the table.
pub(crate) struct Sample<'a> {
    /// Unique in the batch.
    pub name: &'a str,
    /// Its file, unless it shares that with others.
    pub file: Option<&'a Path>,
}

impl Sample<'_> {
    /// By its name, or by its file's name or path.
    pub fn is_called(&self, name: &str) -> bool {
        let is_file = |file: &Path| {
            let own = file.file_name().unwrap_or_default();
            file == Path::new(name) || own.eq_ignore_ascii_case(name)
        };
        self.name.eq_ignore_ascii_case(name) || self.file.is_some_and(is_file)
    }
}

/// What the user has asked of the table. Its files are read before the work starts.
pub(crate) struct Request<'a> {
    names: Vec<Entry>,
    standards: Option<(PathBuf, Vec<Vec<String>>)>,
    options: &'a CalibrationOptions,
}

impl<'a> Request<'a> {
    pub fn read(
        names: Option<&Path>,
        calibrate: Option<&Path>,
        options: &'a CalibrationOptions,
    ) -> Result<Self> {
        let cells = |path: &Path| signal_io::read_cells(path).map(|cells| (path.to_owned(), cells));
        Ok(Self {
            names: names.map_or(Ok(Vec::new()), names::read).in_settings()?,
            standards: calibrate.map(cells).transpose().in_settings()?,
            options,
        })
    }

    /// Names and calibrates `compounds`, whose positions are in `x_unit`.
    pub fn finish(
        self,
        samples: &[Sample],
        mut compounds: Vec<Compound>,
        x_unit: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<Summary> {
        let read = |(path, cells): (PathBuf, _)| standards::read(&path, cells, samples, warnings);
        let standards = self.standards.map(read).transpose().in_settings()?;
        let mut entries = self.names;
        let headings = standards.iter().flat_map(|standards| &standards.columns);
        entries.extend(headings.filter_map(|column| column.entry.clone()));
        names::give(&entries, &mut compounds, x_unit, warnings);
        let names = distinct(compounds.iter().map(|compound| compound.name.clone()));
        compounds
            .iter_mut()
            .zip(names)
            .for_each(|(compound, name)| compound.name = name);
        if let Some(standards) = standards {
            calibrate::all(&standards, self.options, &mut compounds, warnings).in_settings()?;
        }
        Ok(Summary {
            samples: samples
                .iter()
                .map(|sample| sample.name.to_owned())
                .collect(),
            compounds,
        })
    }
}

/// What to say of the compounds that `table` lacks.
pub(crate) fn left_out(table: &chrom_align::Table) -> Option<String> {
    (table.left_out > 0).then(|| {
        format!(
            "the table of compounds leaves out {} of only a few runs",
            counted(table.left_out, "weak peak")
        )
    })
}

/// The flag of every compound of a run that no warp has put on the base's axis.
pub(crate) fn unaligned(alignment: &chrom_align::Alignment) -> Option<&'static str> {
    let is_unrelated = alignment
        .warnings
        .contains(&chrom_align::Warning::Unrelated);
    (is_unrelated && alignment.warp.largest_shift() == 0.0).then_some("unaligned")
}
