//! Simulated FIDs as files, and the truth behind them.

use std::collections::HashSet;
use std::fs;

use evospec_jobs::nmr::simulate::{self, Settings, Truth};
use evospec_jobs::{Checked, Context};

use super::{figures, lines};
use crate::csv::CsvTable;
use crate::error::Result;
use crate::folder::Folder;
use crate::number::{Scale, significant};
use crate::page::Room;
use crate::text::{Text, counted, facts, first_to_last, table};
use crate::{Delivery, Destination, Record};

/// Writes simulated FIDs into the output folder, with their true lines.
pub fn nmr_simulate(
    settings: &Checked<Settings>,

    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let mut quiet = context.clone();
    quiet.monitor = context.monitor.silent();
    let mut outcome = simulate::run(settings, &quiet)?;
    let (folder, truth) = (
        destination.prepare::<Truth>(&[], &[])?,
        &mut outcome.results[0],
    );
    if let Some(folder) = &folder {
        truth.files = match settings.realizations.get() {
            // Under this name the folder itself opens as an input.
            1 => vec!["fid.txt".to_owned()],
            many => (0..many).map(|n| format!("fid-{n:05}.txt")).collect(),
        };
        folder.refuse_overwriting(&truth.files, &[])?;
    }
    let mut drawn = simulate::realizations(settings, context, |index, fid| {
        if let Some(folder) = &folder {
            let written = folder.write(&truth.files[index], |out| {
                signal_io::write_text_fid(out, &fid)
            });
            written.map_err(|error| error.in_hook(context))?;
        }
        let draw = |points| figures::of_fids(&[("simulated", &fid)], points);
        Ok(if index == 0 {
            Room::of(destination).draw(draw)
        } else {
            Vec::new()
        })
    })?;
    drawn.truncate(1);
    if let Some(count @ 1..) = folder
        .as_ref()
        .map(|folder| count_other_fids(folder, &truth.files))
    {
        let files = counted(count, "FID file");
        let warning = format!("the folder also holds {files} that this simulation did not write");
        truth.warnings.push(warning);
    }
    Ok(context.install(|| Delivery::new((outcome, drawn)).written(folder.as_ref(), destination)))
}

/// FIDs left by an earlier run would be caught by `fid*.txt`, and compared with the wrong truth.
fn count_other_fids(folder: &Folder, written: &[String]) -> usize {
    let written: HashSet<&String> = written.iter().collect();
    let entries = fs::read_dir(folder.path()).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    names
        .filter(|name| name.starts_with("fid") && name.ends_with(".txt") && !written.contains(name))
        .count()
}

impl Record for Truth {
    const TABLES: &'static [CsvTable] = &[CsvTable {
        file: "truth.csv",
        rows: Some("lines"),
        columns: "name amplitude amplitude_sd phase_deg phase_deg_sd \
                  frequency_hz frequency_hz_sd shift_ppm shift_ppm_sd \
                  linewidth_hz linewidth_hz_sd damping_per_s damping_per_s_sd gaussian_fraction \
                  fwhm_hz fwhm_hz_sd",
    }];

    fn label(&self) -> String {
        let input = self.input.as_deref();
        input.unwrap_or("the built-in example").to_owned()
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        let noise = format!("{} per point and channel", significant(self.noise_sd, 3));
        let lines = format!("{}, with Cramér-Rao bounds", self.lines.len());
        let mut text = facts(&[
            ("simulated", first_to_last(&self.files)),
            ("noise", noise),
            ("true lines", lines),
        ]);
        if !self.lines.is_empty() {
            let records: Vec<_> = self.lines.iter().collect();
            let scale = Scale::suiting(records.iter().map(|line| line.amplitude));
            text += table(&lines::columns(&records, scale));
        }
        text
    }
}
