//! `evospec nmr remove`: FIDs without the lines of a range, such as water or lipid.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::Job;
use evospec_jobs::nmr::Window;
use evospec_jobs::nmr::remove::{Format, Settings};

use crate::args::Common;
use crate::deliver::{Status, deliver};
use crate::options::{InputOptions, choice, options};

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
    options: Options,
    #[command(flatten)]
    common: Common,
}

options! {
    Options => Settings {
        /// The range to remove: in ppm, or in Hz if it ends in Hz or there is no ppm scale. Repeatable.
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        region: Vec<Window>,
        /// How many lines HSVD spends on the whole FID [default: 32].
        #[arg(long, value_name = "K", allow_hyphen_values = true)]
        lines: Option<NonZeroUsize>,
        /// What to write [default: nifti if the nucleus and the spectrometer frequency are known].
        #[arg(long, value_parser = choice::<Format>())]
        format: Option<Format>,
        /// Leave the fields that may identify a patient out of NIfTI-MRS.
        #[arg(long, alias = "anonymize", value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        anonymise: Option<bool>,
        #[command(flatten)]
        input: InputOptions,
    }
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, config) = (&args.common, args.common.config.as_deref());
    let inputs = Settings::inputs(args.inputs, config)?;
    let settings = Settings::from(args.options).resolve(config)?;
    deliver(common, |to, context| {
        evospec_output::nmr_remove(&settings, &inputs, to, context)
    })
}
