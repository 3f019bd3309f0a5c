//! `cargo xtask record`: every baseline anew, after a change that is meant to move results.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::reproduce;

pub fn run(root: &Path) -> Result<()> {
    let data =
        std::env::var_os("EVOSPEC_DATA").context("EVOSPEC_DATA must name the measured data")?;
    reproduce::run(root, &reproduce::Options::recording())?;
    let status = Command::new(env!("CARGO"))
        .args(["test", "--workspace", "--test", "command"])
        .args(["measured_", "--", "--ignored"])
        .env("EVOSPEC_DATA", std::path::absolute(data)?)
        .env("EVOSPEC_RECORD", "1")
        .current_dir(root)
        .status()
        .context("cannot run cargo")?;
    ensure!(status.success(), "a test of the measured data failed");
    Ok(())
}
