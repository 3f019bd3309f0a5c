//! Where results go, and the checks that come before any work.

use std::path::PathBuf;

use evospec_jobs::Input;
use evospec_jobs::shared::{distinct, stem};

use crate::delivery::{Record, file_names};
use crate::error::Result;
use crate::folder::Folder;

/// Where results go. By default nothing is written or drawn.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Destination {
    /// The folder for the CSV tables, `result.json` and `report.html`.
    pub out: Option<PathBuf>,
    /// The SVG file for the main figure.
    pub plot: Option<PathBuf>,
    /// Draw the figures even if neither of those is given.
    pub draw: bool,
    /// Files that no output may replace, beside those that the job reads.
    pub protected: Vec<PathBuf>,
}

impl Destination {
    /// Makes the folders, so that a bad one is known before the work starts. Returns that of `out`,
    /// which will refuse to replace `inputs` and `others`.
    pub(crate) fn prepare<R: Record>(
        &self,
        inputs: &[Input],
        others: &[&Option<PathBuf>],
    ) -> Result<Option<Folder>> {
        let files = inputs
            .iter()
            .filter(|input| matches!(input, Input::Path(_)));
        let others = others
            .iter()
            .copied()
            .flatten()
            .chain(&self.protected)
            .cloned();
        let read: Vec<PathBuf> = files
            .map(|file| file.name().to_owned())
            .chain(others)
            .collect();
        if let Some(plot) = &self.plot {
            let (folder, name) = Folder::around(plot)?;
            folder.refuse_overwriting([name], &read)?;
        }
        let Some(path) = &self.out else {
            return Ok(None);
        };
        let folder = Folder::create(path)?.sparing(&read);
        folder.refuse_overwriting(file_names::<R>(), &[])?;
        Ok(Some(folder))
    }
}

/// A different name for the files of each input.
pub(crate) fn stems(inputs: &[Input]) -> Vec<String> {
    distinct(inputs.iter().map(|input| stem(input.name())))
}
