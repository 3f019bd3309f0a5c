//! `evospec nmr fit`: the lines of every FID of every input.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use evospec_jobs::Job;
use evospec_jobs::nmr::Window;
use evospec_jobs::nmr::curve::CurveKind;
use evospec_jobs::nmr::fit::{
    self, Constraint, Direction, GivenPhase, LineShape, Method, Selection, Settings, Shape, Show,
    Start,
};
use evospec_jobs::nmr::signals::Reference;
use evospec_jobs::values::{Fraction, Positive};

use crate::args::Common;
use crate::deliver::{Status, deliver};
use crate::options::{InputOptions, choice, options, or_fitted};

#[derive(Args)]
#[command(mut_arg("dead_time_s", or_fitted))]
#[command(after_help = "Examples:
  evospec nmr fit experiments/10
  evospec nmr fit experiments/10 --integrate 4.3:3.9 --integrate 2.2:1.9 --out results
  evospec nmr fit experiments/10 --reference auto --quantify assay.toml
  evospec nmr fit liver.nii.gz --prior 31p-liver --dead-time fit
  evospec nmr fit fid.txt --sw 1000 --method iqml --lines 6 --order 18")]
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
        /// How the lines are found [default: auto].
        #[arg(long, value_parser = choice::<Method>())]
        method: Option<Method>,
        /// The number of lines, in each region [default: as many as the data support].
        #[arg(long, value_name = "K", allow_hyphen_values = true)]
        lines: Option<NonZeroUsize>,
        /// The prediction order of lp, mlp, tls, iqml and hsvd [default: from the number of points].
        #[arg(long, value_name = "M", allow_hyphen_values = true)]
        order: Option<NonZeroUsize>,
        /// Which way lp, mlp, tls and iqml predict [default: backward].
        #[arg(long, value_parser = choice::<Direction>())]
        direction: Option<Direction>,
        /// Refine the method's estimate by least squares, as auto always does.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        refine: Option<bool>,
        /// Named lines with bounds and ties: a TOML file, a pyAMARES sheet as CSV or xlsx, or one of 31p-brain,
        /// 31p-muscle, 31p-heart, 31p-liver, 2h-glucose, 13c-pyruvate, 129xe-lung and 1h-liver-fat.
        #[arg(long, value_name = "FILE|NAME")]
        prior: Option<PathBuf>,
        #[arg(long, hide = true, default_value_if("dead_time_s", "fit", "true"))]
        fit_dead_time: Option<bool>,
        /// The Gaussian part of the named lines: from 0 to 1, or free [default: as the prior says, or 0].
        #[arg(long, value_name = "G|free", allow_hyphen_values = true)]
        gaussian_fraction: Option<Shape>,
        /// The shapes of auto's lines: what the data show, or always Lorentzian, which is quicker [default: auto].
        #[arg(long, value_name = "NAME", value_parser = choice::<LineShape>())]
        line_shape: Option<LineShape>,
        /// Leave out exactly this many first points [default: as the fit or the prior decides].
        #[arg(long, value_name = "N", allow_hyphen_values = true)]
        skip_points: Option<usize>,
        /// The phase in degrees at the carrier, and its rise across the spectrum [default: the fit's own].
        #[arg(long, value_name = "P0,P1", allow_hyphen_values = true)]
        phase: Option<GivenPhase>,
        /// First subtract the lines of this range, such as water. Repeatable.
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        remove: Vec<Window>,
        /// Fit only this range: in ppm, or in Hz if it ends in Hz or there is no ppm scale. Repeatable.
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        region: Vec<Window>,
        /// Report the total amplitude in this range, with its error. Repeatable.
        #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
        integrate: Vec<Window>,
        /// What the table lists [default: signals, where the fit gives them].
        #[arg(long, value_name = "WHAT", value_parser = choice::<Show>())]
        show: Option<Show>,
        /// Set the ppm scale by TMS, TSP, DSS or the solvent, or by a peak. Ranges are read on the new scale.
        #[arg(long, value_name = "auto|FROM=TO", allow_hyphen_values = true)]
        reference: Option<Reference>,
        /// The solvent, such as CDCl3 [default: the file's, or what the spectrum shows].
        #[arg(long, value_name = "NAME")]
        solvent: Option<String>,
        /// Give purity or concentration: a TOML file with a standard and analytes.
        #[arg(long, value_name = "FILE")]
        quantify: Option<PathBuf>,
        /// Fit only these FIDs of each input, counted from 0: numbers and ranges, with commas.
        #[arg(long, value_name = "LIST", value_delimiter = ',')]
        select: Vec<Selection>,
        /// Fit only the voxels whose tallest peak has at least this signal-to-noise ratio. Noise alone has about 4.
        #[arg(long, value_name = "RATIO", allow_hyphen_values = true)]
        min_snr: Option<Positive>,
        /// Combine the coils of each input, align its transients, and fit their sum.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        sum: Option<bool>,
        /// Combine the coils of each input, and fit each transient.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        combine_coils: Option<bool>,
        /// Combine the coils, and fit the aligned sums of this many transients each.
        #[arg(long, value_name = "N", allow_hyphen_values = true)]
        block: Option<NonZeroUsize>,
        /// Divide each FID by its number of scans.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        per_scan: Option<bool>,
        /// The seconds from one FID or input to the next [default: the axis that the files give].
        #[arg(long = "step", value_name = "S", allow_hyphen_values = true)]
        step_s: Option<Positive>,
        /// Fit this curve to each column and integral of a series.
        #[arg(long, value_name = "KIND", value_parser = choice::<CurveKind>())]
        curve: Option<CurveKind>,
        /// Fit each FID of a series on its own, even where one set of peaks would suit them all.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        separate: Option<bool>,
        /// Refit this many noisy copies of each fitted model, and report their spread.
        #[arg(long, value_name = "N", allow_hyphen_values = true)]
        monte_carlo: Option<u16>,
        #[command(flatten)]
        input: InputOptions,
        #[command(flatten)]
        iqml: IqmlOptions,
        #[command(flatten)]
        ga: GaOptions,
    }
}

options! {
    #[command(next_help_heading = "IQML")]
    IqmlOptions => fit::IqmlOptions {
        /// Constraints on the polynomial, separated by commas.
        #[arg(long = "iqml-constraints", value_name = "LIST", value_delimiter = ',', value_parser = choice::<Constraint>())]
        constraints: Vec<Constraint>,
        /// The first weighting: [1, 0, …] or [1, 1, …] [default: impulse].
        #[arg(long = "iqml-start", value_parser = choice::<Start>())]
        start: Option<Start>,
        /// The number of iterations, or with an epsilon the most [default: 5].
        #[arg(long = "iqml-iterations", value_name = "N", allow_hyphen_values = true)]
        iterations: Option<NonZeroUsize>,
        /// Stop once the coefficients move by less than this.
        #[arg(long = "iqml-epsilon", value_name = "E", allow_hyphen_values = true)]
        epsilon: Option<Positive>,
    }
}

options! {
    #[command(next_help_heading = "Genetic algorithm")]
    GaOptions => fit::GaOptions {
        /// Selection R, K, T or L, then recombination S, M, D or I, then B [default: LIB].
        #[arg(long = "ga-operators", value_name = "CODE")]
        operators: Option<String>,
        /// The number of chromosomes [default: 100].
        #[arg(long = "ga-population", value_name = "N", allow_hyphen_values = true)]
        population: Option<NonZeroUsize>,
        /// The number of generations [default: 100].
        #[arg(long = "ga-generations", value_name = "N", allow_hyphen_values = true)]
        generations: Option<NonZeroUsize>,
        /// The part of the population that breeds under selection L [default: 0.2].
        #[arg(long = "ga-truncation", value_name = "F", allow_hyphen_values = true)]
        truncation: Option<Fraction>,
        /// The chance that two parents recombine [default: 0.9].
        #[arg(long = "ga-crossover", value_name = "P", allow_hyphen_values = true)]
        crossover: Option<Fraction>,
        /// The chance that a gene mutates [default: 0.1].
        #[arg(long = "ga-mutation", value_name = "P", allow_hyphen_values = true)]
        mutation: Option<Fraction>,
        /// How many of the best pass unchanged into the next generation [default: 0].
        #[arg(long = "ga-elites", value_name = "N", allow_hyphen_values = true)]
        elites: Option<usize>,
    }
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, config) = (&args.common, args.common.config.as_deref());
    let inputs = Settings::inputs(args.inputs, config)?;
    let mut settings = Settings::from(args.options);
    settings.seed = common.seed;
    let settings = settings.resolve(config)?;
    deliver(common, |to, context| {
        evospec_output::nmr_fit(&settings, &inputs, to, context)
    })
}
