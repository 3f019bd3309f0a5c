//! The time and memory that a program takes.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

/// Its wall seconds, CPU seconds and megabytes.
///
/// A process inherits the peak memory of the one that starts it, so a fresh xtask does that.
pub fn used_by(
    program: &Path,
    words: impl Iterator<Item = OsString>,
    folder: &Path,
) -> Result<[f64; 3]> {
    let output = Command::new(std::env::current_exe()?)
        .args(["watch", "--"])
        .arg(program)
        .args(words)
        .current_dir(folder)
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "the measured command failed");
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// Runs a program with its arguments, and prints what [`used_by`] returns.
pub fn run(words: &[OsString]) -> Result<()> {
    let ((program, arguments), start) = (
        words.split_first().context("no program is named")?,
        Instant::now(),
    );
    let used = Command::new(program)
        .args(arguments)
        .stdout(Stdio::null())
        .spawn()?
        .wait4()?;
    ensure!(used.status.success(), "{} failed", program.display());
    let cpu = used.rusage.utime + used.rusage.stime;
    println!(
        "{:?}",
        [
            start.elapsed().as_secs_f64(),
            cpu.as_secs_f64(),
            used.rusage.maxrss as f64 / 1e6
        ]
    );
    Ok(())
}
