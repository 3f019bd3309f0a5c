//! `evospec nmr fit`: the lines of every FID of every input.

mod ga;
mod method;
mod prior;
mod record;
mod settings;
mod text;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use clap::Args;
use indicatif::ProgressBar;
use nmr_estimators::Error;
use rayon::prelude::*;

use self::record::FitRecord;
use self::settings::Settings;
use crate::args::Common;
use crate::batch::{self, Batch, Failure, Status};
use crate::{config, output};

#[derive(Args)]
#[command(after_help = "Examples:
  evospec nmr fit experiments/10
  evospec nmr fit experiments/10 --integrate 4.3:3.9 --integrate 2.2:1.9 --out results
  evospec nmr fit liver.nii.gz --prior prior.toml
  evospec nmr fit fid.txt --sw 1000 --method iqml --lines 6 --order 18")]
pub struct Arguments {
    /// An experiment's folder, or a file in it.
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Arguments) -> Result<Status> {
    let common = &args.common;
    let mut file: Settings = config::load_or_default(common.config.as_deref())?;
    file.prior = config::beside(common.config.as_deref(), file.prior);
    let settings = args
        .settings
        .resolve(file, common.seed)?
        .with_prior_loaded()?;
    let read: Vec<PathBuf> = args.inputs.iter().chain(&settings.prior).cloned().collect();
    let folder = output::prepare::<FitRecord>(common, &read)?;
    common.start_threads()?;
    let batch = batch::run(&args.inputs, common.quiet, |_, path, progress| {
        fit_input(path, &settings, progress)
    });
    output::deliver(common, folder.as_ref(), &settings, &batch)
}

fn fit_input(
    path: &Path,
    settings: &Settings,
    progress: &ProgressBar,
) -> Result<Batch<FitRecord>, Failure> {
    let acquisition = settings.input.read(path)?;
    let fids = &acquisition.fids;
    progress.inc_length(fids.len() as u64 - 1);
    let left = AtomicUsize::new(fids.len());
    let fit = |(index, fid): (usize, &nmr_model::Fid)| {
        let fit = settings
            .cleaned(fid)
            .and_then(|fid| nmr_estimators::fit(&fid, &settings.for_estimator(fid.axis())));
        if left.fetch_sub(1, Ordering::Relaxed) > 1 {
            progress.inc(1);
        }
        fit.map(|fit| FitRecord::new(path, &acquisition, index, &fit, &settings.integrate))
            .map_err(|error| explain(error, fid.axis().is_some()))
    };
    let outcomes: Vec<_> = fids.par_iter().enumerate().map(fit).collect();

    let mut batch = Batch::new(Vec::new(), acquisition.sources);
    // A range that misses the spectrum does so in every FID of a series, and is said once.
    if let Err(first) = &outcomes[0]
        && outcomes.iter().all(|o| o.as_ref().err() == Some(first))
    {
        let error = format!("{}: {first}", path.display());
        batch.failures.push(Failure::new(path, error));
        return Ok(batch);
    }
    for (index, outcome) in outcomes.into_iter().enumerate() {
        match outcome {
            Ok(record) => batch.results.push(record),
            Err(cause) => {
                let error = format!("{}, FID {index}: {cause}", path.display());
                let mut failure = Failure::new(path, error);
                failure.index = Some(index);
                batch.failures.push(failure);
            }
        }
    }
    Ok(batch)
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
