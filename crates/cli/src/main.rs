//! The `evospec` command: arguments, orchestration and printing. The libraries do the numerics.

mod align;
mod args;
mod batch;
mod config;
mod fid_input;
mod info;
mod nmr;
mod origin;
mod output;
mod peaks;
mod sheet;
mod sort;
mod stored;
mod usage;
mod values;
mod warp;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use crate::args::{Command, Nmr, Peaks};
use crate::batch::Status;
use crate::usage::Usage;

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(Status::Complete) => ExitCode::SUCCESS,
        Ok(Status::SomeFailed) => ExitCode::from(1),
        Err(error) => {
            output::console::error(&usage::with_hint(format!("{error:#}")));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "evospec", &mut script);
            output::console::print(|out| out.write_all(&script)).map(|()| Status::Complete)
        }
        Command::Info(args) => info::run(args),
        Command::Align(args) => align::run(*args),
        Command::Sort(args) => sort::run(args),
        Command::Warp(args) => warp::run(args),
        Command::Peaks(Peaks::Fit(args)) => peaks::run(*args),
        Command::Nmr(Nmr::Fit(args)) => nmr::fit::run(*args),
        Command::Nmr(Nmr::Remove(args)) => nmr::remove::run(args),
        Command::Nmr(Nmr::Simulate(args)) => nmr::simulate::run(args),
    }
}
