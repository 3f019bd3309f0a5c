//! A baseline: figures of our own results, recorded so that a change in any of them is noticed.
//!
//! The file has a line for each figure: its name, its value, and how far another processor may move it,
//! between tabs. A change for the better fails too, until it is recorded; otherwise it could be lost again
//! unseen. The tolerance is the recorded one, so a result that scatters more cannot widen its own.
//!
//! `cargo xtask reproduce` and the tests of the command share this module.

use std::collections::HashMap;
use std::fs;
use std::io::{Error, ErrorKind, Result};
use std::path::Path;

const HEADING: &str = "figure\tvalue\ttolerance";
/// Enough for any tolerance in use, and few enough that rounding errors seldom change a line.
const VALUE_DIGITS: usize = 7;
const TOLERANCE_DIGITS: usize = 2;

pub struct Figure {
    /// Unique in its file.
    pub name: String,
    pub value: f64,
    pub tolerance: f64,
}

fn rounded(value: f64, digits: usize) -> f64 {
    (format!("{value:.*e}", digits - 1).parse()).unwrap_or(value)
}

fn invalid(path: &Path, fault: String) -> Error {
    let message = format!("{}: {fault}", path.display());
    Error::new(ErrorKind::InvalidData, message)
}

/// Replaces the file, unless it could not be read back.
pub fn record(path: &Path, figures: &[Figure]) -> Result<()> {
    let mut text = format!("{HEADING}\n");
    for figure in figures {
        let value = rounded(figure.value, VALUE_DIGITS);
        let tolerance = rounded(figure.tolerance, TOLERANCE_DIGITS);
        text += &format!("{}\t{value:?}\t{tolerance:?}\n", figure.name);
    }
    parse(&text).map_err(|fault| invalid(path, fault))?;
    fs::write(path, text)
}

/// The value and the tolerance of each figure.
fn parse(text: &str) -> std::result::Result<HashMap<&str, (f64, f64)>, String> {
    let mut figures = HashMap::new();
    for line in text.lines().filter(|line| *line != HEADING) {
        let [name, value, tolerance] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err(format!("`{line}` does not have three fields"));
        };
        let (Ok(value), Ok(tolerance @ 0.0..f64::INFINITY)) = (value.parse(), tolerance.parse())
        else {
            return Err(format!("`{name}` needs a value and a finite tolerance"));
        };
        if figures.insert(name, (value, tolerance)).is_some() {
            return Err(format!("`{name}` is there twice"));
        }
    }
    Ok(figures)
}

/// A sentence for each figure that has moved, is new or is gone.
pub fn differences(path: &Path, figures: &[Figure]) -> Result<Vec<String>> {
    let text = match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return Ok(vec![format!("{} is not recorded", path.display())]);
        }
        text => text?,
    };
    let mut recorded = parse(&text).map_err(|fault| invalid(path, fault))?;
    let mut found = Vec::new();
    for Figure { name, value, .. } in figures {
        let value = rounded(*value, VALUE_DIGITS);
        match recorded.remove(name.as_str()) {
            Some((old, _)) if value == old || (value.is_nan() && old.is_nan()) => {}
            Some((old, tolerance)) if (value - old).abs() <= tolerance => {}
            Some((old, tolerance)) => found.push(format!(
                "{name} is {value:?}, and was recorded as {old:?} ± {tolerance:?}"
            )),
            None => found.push(format!("{name} is {value:?}, and is not recorded")),
        }
    }
    let mut gone: Vec<&str> = recorded.into_keys().collect();
    gone.sort_unstable();
    found.extend(gone.iter().map(|name| format!("{name} is gone")));
    Ok(found)
}
