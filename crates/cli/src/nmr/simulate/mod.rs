//! `evospec nmr simulate`: FIDs whose lines are known.

mod record;
mod settings;

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use rayon::prelude::*;

use self::record::Truth;
use self::settings::{Plan, Settings};
use crate::args::Common;
use crate::batch::{Batch, Status};
use crate::config;
use crate::nmr::figures;
use crate::output::Room;
use crate::output::text::counted;
use crate::output::{self, Folder, console};
use crate::usage::Usage;

const EXAMPLE: &str = include_str!("example.toml");

#[derive(Args)]
#[command(
    after_help = "Example:\n  evospec nmr simulate --out simulated\n  evospec nmr fit simulated"
)]
#[command(mut_arg("out", |out| {
    out.required(true).help("Write the FIDs, truth.csv, result.json and report.html into this folder")
}))]
pub struct Arguments {
    /// A TOML file that describes the signal [default: a built-in example].
    #[arg(value_name = "CONFIG", conflicts_with = "config")]
    description: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: Arguments) -> Result<Status> {
    let mut common = args.common;
    common.config = args.description.or(common.config);
    let path = common.config.as_deref();
    let mut settings: Settings = match path {
        Some(path) => config::load::<Truth, _>(path)?,
        None => config::parse(EXAMPLE)?,
    };
    settings.seed = common.seed.unwrap_or(settings.seed);
    let refuse = |error: anyhow::Error| {
        let name = path.map(|path| format!("{}: ", path.display()));
        Usage(format!("{}{error:#}", name.unwrap_or_default()))
    };
    common.start_threads()?;
    let plan = settings.plan().map_err(refuse)?;
    let mut truth = Truth::new(path, &plan).map_err(|error| refuse(error.into()))?;

    let folder = output::prepare::<Truth>(&common, &[])?.context("--out is required")?;
    folder.refuse_overwriting(&truth.files, &common.config)?;
    write_fids(&folder, &truth.files, &plan, settings.seed, common.quiet)?;
    if let count @ 1.. = count_other_fids(&folder, &truth.files) {
        let files = counted(count, "FID file");
        let warning = format!("the folder also holds {files} that this simulation did not write");
        truth.warnings.push(warning);
    }
    let first = realization(&plan, settings.seed, 0)?;
    truth.figures =
        Room::of(&common).draw(|points| figures::of_fids(&[("simulated", &first)], points));
    let batch = Batch::new(vec![truth], Vec::new());
    output::deliver(&common, Some(&folder), &settings, &batch)
}

fn realization(plan: &Plan, seed: u64, index: usize) -> Result<nmr_model::Fid> {
    let fid = nmr_model::simulate(
        &plan.lines,
        plan.sampling,
        plan.noise_sd,
        realization_seed(seed, index),
    )?;
    Ok(plan.axis.into_iter().fold(fid, nmr_model::Fid::with_axis))
}

fn write_fids(
    folder: &Folder,
    names: &[String],
    plan: &Plan,
    seed: u64,
    quiet: bool,
) -> Result<()> {
    let progress = console::progress(names.len(), quiet);
    let write = |(index, name): (usize, &String)| {
        let fid = realization(plan, seed, index)?;
        progress.inc(1);
        folder.write(name, |out| signal_io::write_text_fid(out, &fid))
    };
    let outcomes = names.par_iter().enumerate().map(write);
    let first_error = outcomes.find_map_first(Result::err);
    progress.finish_and_clear();
    first_error.map_or(Ok(()), Err)
}

/// The odd multiplier sets neighbouring seeds far apart, so that their runs share no realization.
fn realization_seed(seed: u64, index: usize) -> u64 {
    let first = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    first.wrapping_add(index as u64)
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
