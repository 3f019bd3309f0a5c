//! Standard output and standard error, either of which may have been closed.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use evospec_jobs::Monitor;
use evospec_output::printable;
use indicatif::{ProgressBar, ProgressStyle};

/// Writes to standard output. A reader that stops early, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

pub fn warning(message: &str) {
    tell("warning", message);
}

pub fn note(message: &str) {
    tell("note", message);
}

pub fn error(message: &str) {
    tell("error", message);
}

fn tell(kind: &str, message: &str) {
    // There is nowhere left to report that standard error has failed.
    let _ = writeln!(io::stderr().lock(), "{kind}: {}", printable(message));
}

/// A bar on standard error, and the monitor that moves it. It is drawn only on a terminal.
pub fn progress(quiet: bool) -> (ProgressBar, Monitor) {
    const STEPS: u64 = 1000;
    let style = ProgressStyle::with_template("{spinner} {bar:30} {percent} % {elapsed}")
        .expect("the template is valid");
    let bar = ProgressBar::new(STEPS).with_style(style);
    if quiet || bar.is_hidden() {
        return (ProgressBar::hidden(), Monitor::default());
    }
    bar.enable_steady_tick(Duration::from_millis(100));
    let moved = bar.clone();
    let show =
        move |done: f64| moved.set_position(moved.position().max((done * STEPS as f64) as u64));
    (bar, Monitor::default().observed(show))
}
