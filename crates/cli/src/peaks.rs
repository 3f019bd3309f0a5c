//! `evospec peaks fit`: the peaks of every trace of every input.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::Job;
use evospec_jobs::peaks::{
    self, Baseline, Detector, Hybrid, Method, Settings, Shape, Tube, Weights,
};
use evospec_jobs::values::{Positive, Span};

use crate::args::Common;
use crate::compounds::CalibrationOptions;
use crate::deliver::{Status, deliver};
use crate::options::{choice, options};

#[derive(Args)]
#[command(after_help = "Examples:
  evospec peaks fit scan.xrdml
  evospec peaks fit hplc.txt --exclude 0:2 --min-area 5 --integrate 9:12.5
  evospec peaks fit scan.xye --doublet --shape split-pearson --out results
  evospec peaks fit raman.txt --range 900:1900 --peaks 4 --baseline linear")]
pub struct Arguments {
    /// A diffractogram, a spectrum or a chromatogram.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    common: Common,
}

options! {
    Options => Settings {
        /// How the peaks are found; ga and local are for comparison [default: auto].
        #[arg(long, value_parser = choice::<Method>())]
        method: Option<Method>,
        /// What proposes the peaks to ga and local [default: network].
        #[arg(long, value_parser = choice::<Detector>())]
        detector: Option<Detector>,
        /// Fit only the points in this range of x.
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        range: Option<Span>,
        /// Leave out the points in this range. Repeatable.
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        exclude: Vec<Span>,
        /// Report the area above the baseline in this range. Repeatable.
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        integrate: Vec<Span>,
        /// A run without the sample, which is subtracted first.
        #[arg(long, value_name = "FILE")]
        blank: Option<PathBuf>,
        /// List no peak that is lower than this.
        #[arg(long, value_name = "Y", allow_hyphen_values = true)]
        min_height: Option<Positive>,
        /// List no peak with less area than this.
        #[arg(long, value_name = "AREA", allow_hyphen_values = true)]
        min_area: Option<Positive>,
        /// The number of peaks [default: as many as the data support].
        #[arg(long, value_name = "N", allow_hyphen_values = true)]
        peaks: Option<usize>,
        /// auto, none, constant, linear, poly:D, exp, smooth or shirley [default: auto].
        #[arg(long, value_name = "KIND")]
        baseline: Option<Baseline>,
        /// The shape of the peaks [default: auto].
        #[arg(long, value_parser = choice::<Shape>())]
        shape: Option<Shape>,
        /// The range of the Pearson exponent, which may end at inf [default: 0.5:50].
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        m_range: Option<Span>,
        /// Give each peak a Kα2 companion: of the file's tube or copper, or =Co, or =1.5406:1.5444 [default: detect].
        #[arg(long, value_name = "TUBE", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "auto")]
        doublet: Option<Tube>,
        /// In ångström, for d-spacings and Scherrer sizes [default: the file's].
        #[arg(long = "wavelength", value_name = "Å", allow_hyphen_values = true)]
        wavelength_angstrom: Option<Positive>,
        /// How much each point counts; auto takes the file's errors if it has any [default: auto].
        #[arg(long, value_parser = choice::<Weights>())]
        weights: Option<Weights>,
        /// A TOML file of named peaks with bounds and ties.
        #[arg(long, value_name = "FILE")]
        model: Option<PathBuf>,
        /// Fit the traces in order, each also started from the one before.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        series: Option<bool>,
        /// Turn a transmittance, as a fraction or in per cent, into an absorbance first.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        absorbance: Option<bool>,
        /// The columns of a table that hold x, y and perhaps the error, counted from 1.
        #[arg(long, value_name = "X,Y[,E]", value_delimiter = ',')]
        columns: Vec<NonZeroUsize>,
        /// A table of the names and positions of compounds.
        #[arg(long, value_name = "FILE")]
        names: Option<PathBuf>,
        /// A table of the standards' known amounts, which gives concentrations.
        #[arg(long, value_name = "FILE")]
        calibrate: Option<PathBuf>,
        #[command(flatten)]
        calibration: CalibrationOptions,
        #[command(flatten)]
        ga: GaOptions,
    }
}

options! {
    #[command(next_help_heading = "Genetic algorithm")]
    GaOptions => peaks::GaOptions {
        /// The hybridisations, separated by commas [default: pre,self,post].
        #[arg(long = "ga-hybrid", value_name = "LIST", value_delimiter = ',', value_parser = choice::<Hybrid>())]
        hybrid: Vec<Hybrid>,
        /// The number of members [default: 100].
        #[arg(long = "ga-population", value_name = "N", allow_hyphen_values = true)]
        population: Option<NonZeroUsize>,
        /// The generations of the last run [default: 500].
        #[arg(long = "ga-generations", value_name = "N", allow_hyphen_values = true)]
        generations: Option<NonZeroUsize>,
    }
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, config) = (&args.common, args.common.config.as_deref());
    let inputs = Settings::inputs(args.inputs, config)?;
    let mut settings = Settings::from(args.options);
    settings.seed = common.seed;
    let settings = settings.resolve(config)?;
    deliver(common, |to, context| {
        evospec_output::peaks_fit(&settings, &inputs, to, context)
    })
}
