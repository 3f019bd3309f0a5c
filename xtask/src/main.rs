//! Maintenance commands for the workspace, run as `cargo xtask COMMAND`.

mod bench;
mod record;
mod reproduce;
mod samples;
mod tidy;

use std::path::Path;

use anyhow::{Context, Result};
use clap::Parser;

/// Maintenance commands for the evospec workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Measure the speed beside other programs, of the kernels, and at ten times the size.
    Bench(bench::Options),
    /// Record the baselines of the quick reproduction and of the measured data anew.
    Record,
    /// Recompute the experiments of the papers, beside the published values.
    Reproduce(reproduce::Options),
    /// Write the simulated files of tests/samples.
    Samples,
    /// Check the layout of the workspace and the hygiene of its tracked files.
    Tidy,
    /// Run a program for `bench`, and print what it used.
    #[command(hide = true)]
    Watch { words: Vec<std::ffi::OsString> },
}

fn main() -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .context("xtask is not inside a workspace")?;
    match Command::parse() {
        Command::Reproduce(options) => reproduce::run(root, &options),
        Command::Bench(options) => bench::run(root, &options),
        Command::Record => record::run(root),
        Command::Samples => samples::run(root),
        Command::Tidy => tidy::run(root),
        Command::Watch { words } => bench::watch::run(&words),
    }
}
