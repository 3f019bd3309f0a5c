//! The `evospec` command: arguments, console and exit status. The jobs decide every result.

mod align;
mod args;
mod compounds;
mod console;
mod deliver;
mod info;
mod nmr;
mod options;
mod peaks;
mod sort;
mod warp;
mod wording;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use crate::args::{Command, Nmr, Peaks};
use crate::deliver::Status;

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(Status::Complete) => ExitCode::SUCCESS,
        Ok(Status::SomeFailed) => ExitCode::from(1),
        Err(error) => {
            let (message, is_usage) = wording::explain(error);
            console::error(&message);
            ExitCode::from(if is_usage { 2 } else { 1 })
        }
    }
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "evospec", &mut script);
            console::print(|out| out.write_all(&script)).map(|()| Status::Complete)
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
