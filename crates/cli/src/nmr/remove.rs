//! `evospec nmr remove`: FIDs without the lines of a range, such as water or lipid.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::{Args, ValueEnum};
use nmr_model::Fid;
use rayon::prelude::*;
use report::Figure;
use serde::{Deserialize, Serialize};
use signal_io::Acquisition;

use super::figures;
use super::fit::explain;
use super::window::Window;
use crate::args::Common;
use crate::batch::{self, Batch, Failure, Status};
use crate::config::{self, list_or};
use crate::fid_input::FidInput;
use crate::output::text::Text;
use crate::output::text::{counted, facts, first_to_last};
use crate::output::{self, CsvTable, Folder, Record, Room, names};
use crate::usage::Usage;

#[derive(Args)]
#[command(after_help = "Example:\n  evospec nmr remove brain.rda --region 4.2:5.2 --out dry")]
#[command(mut_arg("out", |out| {
    out.required(true).help("Write the FIDs, removed.csv, result.json and report.html into this folder")
}))]
pub struct Arguments {
    /// An experiment's folder, or a file in it.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Format {
    Nifti,
    Text,
}

#[derive(Args, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The range to remove: in ppm, or in Hz if it ends in Hz or there is no ppm scale. Repeatable.
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    region: Vec<Window>,
    /// How many lines HSVD spends on the whole FID [default: 32].
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    lines: Option<NonZeroUsize>,
    /// What to write [default: nifti if the nucleus and the spectrometer frequency are known].
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    input: FidInput,
}

#[derive(Serialize)]
struct Written {
    input: String,
    files: Vec<String>,
    removed: Vec<Removed>,
    #[serde(skip)]
    figures: Vec<Figure>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Removed {
    index: usize,
    lines: usize,
    energy_share: f64,
}

pub fn run(mut args: Arguments) -> Result<Status> {
    args.inputs = config::inputs::<Written>(args.inputs, args.common.config.as_deref())?;
    let (common, given) = (&args.common, args.settings);
    let file: Settings = config::load_or_default::<Written, _>(common.config.as_deref())?;
    let settings = Settings {
        region: list_or(given.region, file.region),
        lines: given.lines.or(file.lines),
        format: given.format.or(file.format),
        input: given.input.or(file.input),
    };
    if settings.region.is_empty() {
        bail!(Usage(
            "--region is required: the range to remove".to_owned()
        ));
    }
    let folder = output::prepare::<Written>(common, &args.inputs)?.context("--out is required")?;
    let stems = names::distinct(args.inputs.iter().map(|input| names::stem(input)));
    common.start_threads()?;
    let batch = batch::run(&args.inputs, common.quiet, |index, path, _| {
        let acquisition = settings.input.read(path)?;
        let protected: Vec<PathBuf> = args
            .inputs
            .iter()
            .chain(&acquisition.sources)
            .cloned()
            .collect();
        let target = Target {
            folder: &folder,
            stem: &stems[index],
            protected: &protected,
            room: Room::of(common).share(index, args.inputs.len()),
        };
        let written = settings.clean(path, &acquisition, &target);
        let written = written
            .map_err(|error| Failure::new(path, format!("{}: {error:#}", path.display())))?;
        Ok(Batch::new(vec![written], acquisition.sources))
    });
    output::deliver(common, Some(&folder), &settings, &batch)
}

struct Target<'a> {
    folder: &'a Folder,
    stem: &'a str,
    protected: &'a [PathBuf],
    room: Room,
}

impl Settings {
    fn clean(&self, path: &Path, acquisition: &Acquisition, target: &Target) -> Result<Written> {
        let axis = acquisition.fids[0].axis();
        let bands: Vec<_> = self.region.iter().map(|band| band.range(axis)).collect();
        let clean = |(index, fid): (usize, &Fid)| {
            let removal = nmr_estimators::remove(fid, &bands, self.lines.map(usize::from))?;
            let energy = |fid: &Fid| fid.samples().iter().map(|x| x.norm_sqr()).sum::<f64>();
            let energy_share = if removal.lines.is_empty() {
                0.0
            } else {
                1.0 - energy(&removal.fid) / energy(fid)
            };
            Ok((
                Removed {
                    index,
                    lines: removal.lines.len(),
                    energy_share,
                },
                removal.fid,
            ))
        };
        let outcomes: Vec<_> = acquisition.fids.par_iter().enumerate().map(clean).collect();
        let outcomes: Result<(Vec<Removed>, Vec<Fid>), _> = outcomes.into_iter().collect();
        let (removed, fids) = outcomes.map_err(|error| anyhow!(explain(error, axis.is_some())))?;

        let mut warnings = acquisition.warnings.clone();
        if let count @ 1.. = removed.iter().filter(|removed| removed.lines == 0).count() {
            warnings.push(format!(
                "no line lies in the range in {}",
                counted(count, "FID")
            ));
        }
        let files = self.write(acquisition, &fids, target)?;
        Ok(Written {
            input: path.display().to_string(),
            files,
            figures: target.room.draw(|points| {
                figures::of_fids(
                    &[
                        ("first FID", &acquisition.fids[0]),
                        ("after removal", &fids[0]),
                    ],
                    points,
                )
            }),
            removed,
            warnings,
        })
    }

    fn write(&self, source: &Acquisition, fids: &[Fid], target: &Target) -> Result<Vec<String>> {
        let Target {
            folder,
            stem,
            protected,
            ..
        } = *target;
        let nucleus = source
            .nucleus
            .as_deref()
            .filter(|_| fids[0].axis().is_some());
        if let Some(nucleus) = nucleus.filter(|_| self.format != Some(Format::Text)) {
            let name = format!("{stem}-removed.nii");
            folder.refuse_overwriting([&name], protected)?;
            folder.write(&name, |out| {
                signal_io::write_nifti_mrs(out, fids, nucleus, Some(source))
            })?;
            return Ok(vec![name]);
        }
        if self.format == Some(Format::Nifti) {
            bail!("NIfTI-MRS needs the nucleus and the spectrometer frequency; use --format text");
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
}

impl Record for Written {
    const COMMAND: &'static str = "nmr remove";
    const TABLES: &'static [CsvTable] = &[CsvTable {
        file: "removed.csv",
        rows: Some("removed"),
        columns: "input index lines energy_share",
    }];

    fn label(&self) -> String {
        self.input.clone()
    }

    fn figures(&self) -> &[Figure] {
        &self.figures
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
