//! `evospec nmr fit`: the lines of every FID of every input.

mod ga;
mod job;
mod journal;
mod method;
mod monte_carlo;
mod prior;
mod record;
mod selection;
mod settings;
mod text;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use nmr_estimators::Error;

use self::job::Job;
use self::journal::Journal;
pub use self::record::FitRecord;
use self::settings::Settings;
use super::series;
use crate::args::Common;
use crate::batch::{self, Status};
use crate::output::text::counted;
use crate::output::{Room, console};
use crate::usage::Usage;
use crate::{config, output};

#[derive(Args)]
#[command(after_help = "Examples:
  evospec nmr fit experiments/10
  evospec nmr fit experiments/10 --integrate 4.3:3.9 --integrate 2.2:1.9 --out results
  evospec nmr fit liver.nii.gz --prior prior.toml
  evospec nmr fit fid.txt --sw 1000 --method iqml --lines 6 --order 18")]
pub struct Arguments {
    /// An experiment's folder, or a file in it.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    common: Common,
}

pub fn run(mut args: Arguments) -> Result<Status> {
    args.inputs = config::inputs::<FitRecord>(args.inputs, args.common.config.as_deref())?;
    let common = &args.common;
    let mut file: Settings = config::load_or_default::<FitRecord, _>(common.config.as_deref())?;
    file.prior = config::beside(common.config.as_deref(), file.prior);
    let settings = args
        .settings
        .resolve(file, common.seed)?
        .with_prior_loaded()?;
    let read: Vec<PathBuf> = args.inputs.iter().chain(&settings.prior).cloned().collect();
    let folder = output::prepare::<FitRecord>(common, &read)?;
    common.start_threads()?;
    folder
        .iter()
        .try_for_each(|folder| folder.refuse_overwriting([journal::FILE], &read))?;
    let journal = Journal::open(folder.as_ref(), settings.fingerprint()?)?;
    let job = Job {
        settings: &settings,
        journal: &journal,
    };
    let mut batch = batch::run(&args.inputs, common.quiet, |index, path, progress| {
        job.run(
            path,
            Room::of(common).share(index, args.inputs.len()),
            progress,
        )
    });
    if journal.recalled() > 0 && !common.quiet {
        console::note(&format!(
            "resumed with {} of an unfinished run",
            counted(journal.recalled(), "result")
        ));
    }

    let mut all = series::gather(&mut batch.results);
    let read = [read, batch.sources.clone()].concat();
    let written = folder
        .as_ref()
        .map(|folder| series::write(folder, &mut all, &batch.results, &read));
    let (figures, text) = rayon::join(
        || {
            Room::of(common)
                .points()
                .map(|_| series::overview(&batch.results, &all))
        },
        || (!common.json).then(|| series::describe(&batch.results, &all)),
    );
    ((batch.overview, batch.plot), batch.text) = (figures.unwrap_or_default(), text);
    batch
        .extra
        .insert("series".to_owned(), serde_json::to_value(&all)?);
    let status = output::deliver(common, folder.as_ref(), &settings, &batch);
    // The program ends here, and freeing thousands of results would only delay that.
    std::mem::forget(batch);
    let status = written.transpose().and(status);
    // The finished results are worth keeping after a full disk, but not after a refusal.
    if status
        .as_ref()
        .err()
        .is_none_or(|error| error.is::<Usage>())
    {
        journal.close()?;
    }
    status
}

/// The library's message, with the option that settles it.
pub fn explain(error: Error, has_ppm: bool) -> String {
    match error {
        Error::NoPpmScale => format!("{error}; give --mhz, or the range in Hz"),
        Error::NotFitted { .. } => format!("{error}; widen --region"),
        Error::Prior(_) if !has_ppm => format!("{error}; give --mhz"),
        _ => error.to_string(),
    }
}
