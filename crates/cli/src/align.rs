//! `evospec align`: every run on the time axis of one of them.

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::Job;
use evospec_jobs::align::{self, Band, Flexibility, Method, Polarity, Settings};
use evospec_jobs::values::{Finite, NonNegative, Positive, Span};

use crate::args::Common;
use crate::compounds::CalibrationOptions;
use crate::deliver::{Status, deliver};
use crate::options::{choice, options};

#[derive(Args)]
#[command(after_help = "Examples:
  evospec align runs/*.mzML --out aligned
  evospec align traces.csv --base auto --preserve-area --out aligned
  evospec align runs/*.mzML --names names.csv --calibrate standards.csv --out aligned")]
pub struct Arguments {
    /// The runs: a file for each, or one table with a column for each.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    common: Common,
}

options! {
    Options => Settings {
        /// The run that the others are aligned to, or auto for the most typical [default: the first].
        #[arg(long, value_name = "NAME|auto")]
        base: Option<String>,
        /// How the warp is found; ep is for comparison [default: auto].
        #[arg(long, value_parser = choice::<Method>())]
        method: Option<Method>,
        /// The most that the data may choose: none, shift, poly:D or spline [default: spline].
        #[arg(long, value_name = "KIND")]
        flexibility: Option<Flexibility>,
        /// A table of the times of internal standards, with a column for each run.
        #[arg(long, value_name = "FILE")]
        anchors: Option<PathBuf>,
        /// An internal standard, whose tallest peak every warp must align. Repeatable.
        #[arg(long, value_name = "MZ", allow_hyphen_values = true)]
        anchor_mz: Vec<Positive>,
        /// Which mass spectra to use [default: the base's commoner kind].
        #[arg(long, value_parser = choice::<Polarity>())]
        polarity: Option<Polarity>,
        /// How many ions of the base to follow [default: 500].
        #[arg(long, value_name = "N", allow_hyphen_values = true)]
        ions: Option<NonZeroU16>,
        /// In the aligned traces, keep the peaks' areas instead of their heights.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        preserve_area: Option<bool>,
        /// A table of the names and times of compounds.
        #[arg(long, value_name = "FILE")]
        names: Option<PathBuf>,
        /// A table of the standards' known amounts, which gives concentrations.
        #[arg(long, value_name = "FILE")]
        calibrate: Option<PathBuf>,
        #[command(flatten)]
        calibration: CalibrationOptions,
        #[command(flatten)]
        ep: EpOptions,
    }
}

options! {
    #[command(next_help_heading = "Evolutionary programming")]
    EpOptions => align::EpOptions {
        /// The degree of each polynomial, up to 32 [default: 2].
        #[arg(long = "ep-degree", value_name = "D", allow_hyphen_values = true)]
        degree: Option<usize>,
        /// The most sections, of at least 100 scans each [default: by the runs' similarity].
        #[arg(long = "ep-sections", value_name = "N", allow_hyphen_values = true)]
        sections: Option<NonZeroUsize>,
        /// The intensity of one channel above which the detector saturates.
        #[arg(long = "ep-saturation", value_name = "Y", allow_hyphen_values = true)]
        saturation: Option<Finite>,
        /// The intensities that count [default: those in which the runs are most similar].
        #[arg(long = "ep-band", value_parser = choice::<Band>())]
        band: Option<Band>,
        /// Normalise by this ion or named channel instead of the maximum.
        #[arg(long = "ep-reference", value_name = "MZ|NAME", allow_hyphen_values = true)]
        reference: Option<String>,
        /// When the reference elutes, in the base's unit [default: at any time].
        #[arg(long = "ep-reference-window", value_name = "A:B", allow_hyphen_values = true)]
        reference_window: Option<Span>,
        /// The number of members [default: 500].
        #[arg(long = "ep-population", value_name = "N", allow_hyphen_values = true)]
        population: Option<NonZeroUsize>,
        /// The number of generations [default: 500].
        #[arg(long = "ep-generations", value_name = "N", allow_hyphen_values = true)]
        generations: Option<NonZeroUsize>,
        /// The spread of the first population, as a part of the run [default: 0.333].
        #[arg(long = "ep-initial-sd", value_name = "F", allow_hyphen_values = true)]
        initial_sd: Option<NonNegative>,
        /// The size of the first mutations, as a part of the run or section [default: 0.2].
        #[arg(long = "ep-mutation-sd", value_name = "F", allow_hyphen_values = true)]
        mutation_sd: Option<Positive>,
        /// The size of the last mutations, likewise [default: 0.0001].
        #[arg(long = "ep-final-mutation-sd", value_name = "F", allow_hyphen_values = true)]
        final_mutation_sd: Option<Positive>,
    }
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, config) = (&args.common, args.common.config.as_deref());
    let inputs = Settings::inputs(args.inputs, config)?;
    let mut settings = Settings::from(args.options);
    settings.seed = common.seed;
    let settings = settings.resolve(config)?;
    deliver(common, |to, context| {
        evospec_output::align(&settings, &inputs, to, context)
    })
}
