//! FIDs without the lines of a range, as files.

use evospec_jobs::nmr::remove::{self, Format, RemovalRecord, Settings, View};
use evospec_jobs::{Checked, Context, Input};

use super::figures;
use crate::csv::CsvTable;
use crate::destination::stems;
use crate::error::Result;
use crate::folder::Folder;
use crate::page::Room;
use crate::text::{Text, counted, facts, first_to_last};
use crate::{Delivery, Destination, Record};

/// Subtracts the lines of a range, and writes what is left into the output folder.
pub fn nmr_remove(
    settings: &Checked<Settings>,
    inputs: &[Input],
    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let (folder, stems) = (
        destination.prepare::<RemovalRecord>(inputs, &[])?,
        stems(inputs),
    );
    let drawn = remove::run_with(settings, inputs, context, |record, view| {
        if let Some(folder) = &folder {
            let files = write(folder, &stems[view.place.input.0], settings, &view);
            record.files = files.map_err(|error| error.in_hook(context))?;
        }
        let pair = [
            ("first FID", &view.input.fids[0]),
            ("after removal", &view.cleaned[0]),
        ];
        let room = Room::of(destination).at(view.place);
        Ok(room.draw(|points| figures::of_fids(&pair, points)))
    })?;
    Ok(context.install(|| Delivery::new(drawn).written(folder.as_ref(), destination)))
}

fn write(folder: &Folder, stem: &str, settings: &Settings, view: &View) -> Result<Vec<String>> {
    let format = settings.format;
    let (source, fids, protected) = (view.input, view.cleaned, &view.input.sources());
    let nucleus = source
        .nucleus
        .as_deref()
        .filter(|_| fids[0].axis().is_some());
    if let Some(nucleus) = nucleus.filter(|_| format != Some(Format::Text)) {
        let name = format!("{stem}-removed.nii");
        folder.refuse_overwriting([&name], protected)?;
        let mut options = signal_io::NiftiOptions::default();
        options.anonymise = settings.anonymise == Some(true);
        let ranges = Vec::from_iter(settings.region.iter().copied().map(String::from));
        let details = format!("HSVD, the lines in {}", ranges.join(", "));
        options.processing = vec![("Nuisance peak removal".to_owned(), details)];
        folder.write(&name, |out| {
            signal_io::write_nifti_mrs_with(out, fids, nucleus, source.file.as_ref(), &options)
        })?;
        return Ok(vec![name]);
    }
    if format == Some(Format::Nifti) {
        let cause = "NIfTI-MRS needs the nucleus and the spectrometer frequency; use {format} text";
        return Err(evospec_jobs::Error::Input(cause.into()).into());
    }
    let files: Vec<String> = match fids.len() {
        1 => vec![format!("{stem}-removed.txt")],
        many => (0..many)
            .map(|n| format!("{stem}-removed-{n:05}.txt"))
            .collect(),
    };
    folder.refuse_overwriting(&files, protected)?;
    for (name, fid) in files.iter().zip(fids) {
        folder.write(name, |out| signal_io::write_text_fid(out, fid))?;
    }
    Ok(files)
}

impl Record for RemovalRecord {
    const TABLES: &'static [CsvTable] = &[CsvTable {
        file: "removed.csv",
        rows: Some("removed"),
        columns: "input index lines energy_share",
    }];

    fn label(&self) -> String {
        self.input.clone()
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        let lines = counted(
            self.removed.iter().map(|removed| removed.lines).sum(),
            "line",
        );
        let share = self
            .removed
            .iter()
            .map(|removed| removed.energy_share)
            .sum::<f64>()
            / self.removed.len() as f64;
        let removed = format!(
            "{lines} from {}, {:.1} % of the energy",
            counted(self.removed.len(), "FID"),
            100.0 * share
        );
        facts(&[
            ("removed", removed),
            ("written", first_to_last(&self.files)),
        ])
    }
}
