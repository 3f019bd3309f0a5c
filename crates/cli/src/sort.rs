//! `evospec sort`: the lines of many fits, in the same columns.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::Input;
use evospec_jobs::sort::{Key, Method, Settings};
use evospec_jobs::values::{NonNegative, Positive};

use crate::args::Common;
use crate::deliver::{Status, deliver};
use crate::options::{choice, options};

#[derive(Args)]
#[command(after_help = "Examples:
  evospec sort results/result.json
  evospec sort table.csv --points 512 --sw 100 --noise-sd 0.58 --by amplitude")]
pub struct Arguments {
    /// What nmr fit wrote, a table with a row for each line, or one matrix for each parameter.
    #[arg(value_name = "TABLE")]
    input: PathBuf,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    common: Common,
}

options! {
    Options => Settings {
        /// Match lines across fits, or sort each fit alone [default: match; pa with any option below].
        #[arg(long, value_parser = choice::<Method>())]
        method: Option<Method>,
        /// What pa sorts the real lines by, rising [default: amplitude].
        #[arg(long, value_parser = choice::<Key>())]
        by: Option<Key>,
        /// The number of points that were fitted [default: from a result.json].
        #[arg(long, value_name = "N", allow_hyphen_values = true)]
        points: Option<NonZeroUsize>,
        /// Their spectral width [default: from a result.json].
        #[arg(long = "sw", value_name = "HZ", allow_hyphen_values = true)]
        sw_hz: Option<Positive>,
        /// The noise of a point, per channel [default: from a result.json, or none].
        #[arg(long, value_name = "S", allow_hyphen_values = true, conflicts_with = "noise")]
        noise_sd: Option<NonNegative>,
        /// A FID without signal, from which to take the noise.
        #[arg(long, value_name = "FILE")]
        noise: Option<PathBuf>,
        /// A real line has this many times the energy of the noise [default: 2].
        #[arg(long, value_name = "MU", allow_hyphen_values = true)]
        margin: Option<NonNegative>,
    }
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, input) = (&args.common, Input::Path(args.input));
    let settings = Settings::from(args.options).resolve(common.config.as_deref())?;
    deliver(common, |to, context| {
        evospec_output::sort(&settings, &input, to, context)
    })
}
