//! The tree of commands, and the options that all of them take.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, value_parser};

use crate::{align, info, nmr, peaks, sort, warp};

const MOST_THREADS: i64 = 1024;

/// Get numbers out of spectra and chromatograms.
#[derive(Parser)]
#[command(name = "evospec", bin_name = "evospec", version)]
#[command(after_help = "Example:\n  evospec nmr fit experiments/10 --out results")]
pub enum Command {
    /// Describe what each input holds.
    Info(info::Arguments),
    /// Fit, clean and simulate NMR signals in the time domain.
    #[command(subcommand)]
    Nmr(Nmr),
    /// Put the lines of many fits into the same columns.
    Sort(sort::Arguments),
    /// Decompose overlapping peaks: XRD, IR, Raman, HPLC.
    #[command(subcommand)]
    Peaks(Peaks),
    /// Put chromatograms or LC-MS runs on one time axis.
    Align(Box<align::Arguments>),
    /// Correct the times of a peak list with the warps of an alignment.
    Warp(warp::Arguments),
    /// Print a script that completes commands and options in a shell.
    #[command(
        after_help = "Example:\n  evospec completions bash > ~/.local/share/bash-completion/completions/evospec"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
pub enum Peaks {
    /// Find the peaks and the baseline of each trace, with standard errors.
    Fit(Box<peaks::Arguments>),
}

#[derive(Subcommand)]
pub enum Nmr {
    /// Find the lines of each FID, with standard errors.
    Fit(Box<nmr::fit::Arguments>),
    /// Subtract the lines of a range, such as water, and write what is left.
    Remove(nmr::remove::Arguments),
    /// Write simulated FIDs, and their true lines with Cramér-Rao bounds.
    Simulate(nmr::simulate::Arguments),
}

#[derive(Args)]
#[command(next_help_heading = "Output and running")]
pub struct Common {
    /// Print JSON instead of a table.
    #[arg(long)]
    pub json: bool,
    /// Write CSV tables, result.json and report.html into this folder.
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Draw the main figure into this file.
    #[arg(long, value_name = "FILE.svg", value_parser = PathBufValueParser::new().try_map(svg_file))]
    pub plot: Option<PathBuf>,
    /// Read settings from a TOML file, or repeat the run of a result.json. The command line wins.
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// The seed of whatever is random [default: 1].
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The number of threads, which never changes a result [default: one per core].
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=MOST_THREADS))]
    pub threads: Option<u16>,
    /// Show no progress and no warnings. Results and errors still appear.
    #[arg(long)]
    pub quiet: bool,
}

fn svg_file(path: PathBuf) -> Result<PathBuf, &'static str> {
    let is_svg = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("svg"));
    is_svg
        .then_some(path)
        .ok_or("the figure is an SVG, so its name must end in .svg")
}
