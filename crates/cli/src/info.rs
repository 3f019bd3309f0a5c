//! `evospec info`: what each input holds.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::Job;
use evospec_jobs::info::Settings;

use crate::args::Common;
use crate::deliver::{Status, deliver};
use crate::options::{InputOptions, options};

#[derive(Args)]
#[command(after_help = "Example:\n  evospec info experiments/*")]
pub struct Arguments {
    /// A file, or an NMR experiment's folder.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    common: Common,
}

options! {
    Options => Settings {
        #[command(flatten)]
        input: InputOptions,
    }
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, config) = (&args.common, args.common.config.as_deref());
    let inputs = Settings::inputs(args.inputs, config)?;
    let settings = Settings::from(args.options).resolve(config)?;
    deliver(common, |to, context| {
        evospec_output::info(&settings, &inputs, to, context)
    })
}
