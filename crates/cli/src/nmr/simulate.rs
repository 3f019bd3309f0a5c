//! `evospec nmr simulate`: FIDs whose lines are known.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::nmr::simulate::Settings;

use crate::args::Common;
use crate::deliver::{Status, deliver};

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
    let mut settings = Settings::load(common.config.as_deref())?;
    settings.seed = common.seed.unwrap_or(settings.seed);
    let settings = settings.resolve()?;
    deliver(&common, |to, context| {
        evospec_output::nmr_simulate(&settings, to, context)
    })
}
