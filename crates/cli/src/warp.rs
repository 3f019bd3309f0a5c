//! `evospec warp`: the stored warps of an alignment, applied to a list of peaks.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::Job;
use evospec_jobs::warp::Settings;

use crate::args::Common;
use crate::deliver::{Status, deliver};
use crate::options::options;

#[derive(Args)]
#[command(
    after_help = "Example:\n  evospec warp features.csv --warps aligned/result.json --column rt --minutes"
)]
pub struct Arguments {
    /// A table with a column of times.
    #[arg(required_unless_present = "config", value_name = "TABLE")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    common: Common,
}

options! {
    Options => Settings {
        /// The result.json that evospec align wrote, or its folder.
        #[arg(long, value_name = "FILE")]
        warps: Option<PathBuf>,
        /// The run that the times are of [default: the table's column run or sample, or the table's name].
        #[arg(long, value_name = "NAME")]
        run: Option<String>,
        /// The heading of the times [default: time, rt or retention time].
        #[arg(long, value_name = "NAME")]
        column: Option<String>,
        /// The table is in minutes, and the warps are in seconds.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        minutes: Option<bool>,
    }
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, config) = (&args.common, args.common.config.as_deref());
    let inputs = Settings::inputs(args.inputs, config)?;
    let settings = Settings::from(args.options).resolve(config)?;
    deliver(common, |to, context| {
        evospec_output::warp(&settings, &inputs, to, context)
    })
}
