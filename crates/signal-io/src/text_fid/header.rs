//! What the lines above a text FID say: its parameters, and which column is which.

use crate::error::{Error, Result, quoted};
use crate::text::{Line, Table, Text, number, uncommented};

/// The first comment of the files that this crate writes.
pub(super) const SIGNATURE: &str = "evospec text FID";

/// The values of `# name = value` lines.
#[derive(Default)]
pub(super) struct Declared {
    pub(super) is_ours: bool,
    pub(super) points: Option<f64>,
    pub(super) dwell_s: Option<f64>,
    pub(super) mhz: Option<f64>,
    pub(super) carrier_ppm: Option<f64>,
}

impl Declared {
    pub(super) fn read(text: &Text, table: &Table) -> Result<Self> {
        let mut declared = Self::default();
        let mut sw_hz = None;
        for line in &table.preamble {
            let content = uncommented(line.text);
            declared.is_ours |= content.eq_ignore_ascii_case(SIGNATURE);
            let Some((name, value)) = content.split_once(['=', ':']) else {
                continue;
            };
            let slot = match name.trim().to_lowercase().as_str() {
                "points" => &mut declared.points,
                "sw_hz" => &mut sw_hz,
                "dwell_s" => &mut declared.dwell_s,
                "mhz" => &mut declared.mhz,
                "carrier_ppm" => &mut declared.carrier_ppm,
                _ => continue,
            };
            *slot = Some(number::parse_alone(value).ok_or_else(|| {
                text.damaged(line.number, format!("{} is not a number", quoted(value)))
            })?);
        }
        if let (Some(sw_hz), Some(dwell_s)) = (sw_hz, declared.dwell_s)
            && (sw_hz * dwell_s - 1.0).abs() > 1e-4
        {
            let cause = format!("sw_hz = {sw_hz} contradicts dwell_s = {dwell_s}");
            return Err(Error::ambiguous(&text.path, cause, "remove the wrong line"));
        }
        declared.dwell_s = declared.dwell_s.or(sw_hz.map(f64::recip));
        Ok(declared)
    }
}

/// The positions of the columns.
pub(super) struct Layout {
    pub(super) axis: Option<(usize, Axis)>,
    pub(super) real: usize,
    pub(super) imaginary: usize,
    /// Whether the file itself says which are real and imaginary.
    pub(super) named: bool,
}

/// What the file says of the column that orders the rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Axis {
    Unnamed,
    Index,
    /// Times, with the number of their units in a second if the unit is given.
    Time(Option<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Time,
    Index,
    Real,
    Imaginary,
    Frequency,
    Polar,
}

impl Layout {
    pub(super) fn read(text: &Text, table: &Table) -> Result<Self> {
        let count = table.columns.len();
        let header = table.preamble.iter().rev().find_map(|line| {
            let roles = roles_in(table, line.text)?;
            Some((*line, roles))
        });
        let roles = header.as_ref().map_or(&[][..], |header| &header.1);
        let find = |role| roles.iter().position(|&r| r == Some(role));
        let refuse = |reason: &str| Err(Error::unsupported(&text.path, reason));
        let names = || quoted(header.as_ref().map_or("", |header| header.0.text));

        if find(Role::Frequency).is_some() {
            let evidence = format!("its columns are {}", names());
            return Err(Error::spectrum(&text.path, &evidence));
        }
        let repeated = |role| roles.iter().filter(|&&r| r == Some(role)).count() > 1;
        if [Role::Time, Role::Real, Role::Imaginary]
            .into_iter()
            .any(repeated)
        {
            let cause = format!("the columns {} repeat a name", names());
            return Err(Error::ambiguous(
                &text.path,
                cause,
                "keep one FID in a file",
            ));
        }
        let axis = find(Role::Time).or(find(Role::Index));
        let (axis, real, imaginary, named) = match (find(Role::Real), find(Role::Imaginary)) {
            (Some(real), Some(imaginary)) => {
                let spare = (0..count).find(|&column| count == 3 && roles[column].is_none());
                (axis.or(spare), real, imaginary, true)
            }
            _ if !matches!(count, 2 | 3) => {
                return refuse(&format!(
                    "a text FID has two columns (real, imaginary) or three (time, real, \
                     imaginary), but this table has {count}"
                ));
            }
            // A name that is understood must stand where the usual order has it.
            (real, imaginary)
                if find(Role::Polar).is_some()
                    || axis.is_some_and(|axis| axis != 0 || count == 2)
                    || real.is_some_and(|real| real != count - 2)
                    || imaginary.is_some_and(|imaginary| imaginary != count - 1) =>
            {
                return refuse(&format!(
                    "a FID needs a real and an imaginary column, but these are {}",
                    names()
                ));
            }
            _ => ((count == 3).then_some(0), count - 2, count - 1, false),
        };
        let axis = match axis {
            None => None,
            Some(column) if find(Role::Index) == axis => Some((column, Axis::Index)),
            Some(column) => {
                let unit = time_unit(text, table, header.as_ref().map(|h| h.0), column)?;
                let is_time = unit.is_some() || find(Role::Time).is_some();
                Some((
                    column,
                    if is_time {
                        Axis::Time(unit)
                    } else {
                        Axis::Unnamed
                    },
                ))
            }
        };
        Ok(Self {
            axis,
            real,
            imaginary,
            named,
        })
    }
}

/// Whether the names of the columns are those of a FID (true) or of a spectrum (false).
pub(super) fn names_a_fid(table: &Table) -> Option<bool> {
    let roles = table
        .preamble
        .iter()
        .rev()
        .find_map(|line| roles_in(table, line.text))?;
    let has = |role| roles.contains(&Some(role));
    if has(Role::Frequency) {
        return Some(false);
    }
    (has(Role::Real) && has(Role::Imaginary)).then_some(true)
}

/// The words of `text` in lower case. A capital after a small letter starts a word.
fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in text.chars() {
        // `mS` and `uS` are units, not two words.
        if previous.is_ascii_lowercase() && c.is_ascii_uppercase() && c != 'S' {
            spaced.push(' ');
        }
        spaced.push(c);
        previous = c;
    }
    spaced
        .split(|c: char| {
            c.is_whitespace() || c.is_ascii_punctuation() || "（）［］【】／".contains(c)
        })
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// A line with a number in it gives a parameter, not the names of columns.
fn has_number(words: &[String]) -> bool {
    words
        .iter()
        .any(|w| w.starts_with(|c: char| c.is_ascii_digit()))
}

fn role(word: &str) -> Option<Role> {
    Some(match word.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "time" | "times" | "t" | "zeit" | "temps" | "tiempo" | "tempo" => Role::Time,
        "index" | "idx" | "point" | "n" => Role::Index,
        "real" | "re" | "realteil" => Role::Real,
        "imaginary" | "imag" | "im" | "img" | "imaginärteil" => Role::Imaginary,
        "ppm" | "hz" | "khz" | "freq" | "frequency" | "shift" | "wavenumber" => Role::Frequency,
        "magnitude" | "mag" | "abs" | "modulus" | "phase" | "angle" => Role::Polar,
        _ => return None,
    })
}

/// The role of each column, if `line` names them.
fn roles_in(table: &Table, line: &str) -> Option<Vec<Option<Role>>> {
    let all = words(line);
    if has_number(&all) {
        return None;
    }
    let roles: Vec<Option<Role>> = match table.names_in(line) {
        Some(names) => names
            .iter()
            .map(|name| words(name).iter().find_map(|word| role(word)))
            .collect(),
        // Names with spaces in them, separated by spaces.
        None => all.iter().filter_map(|word| role(word)).map(Some).collect(),
    };
    (roles.len() == table.columns.len() && roles.iter().any(Option::is_some)).then_some(roles)
}

fn units_per_second(word: &str) -> Option<f64> {
    Some(match word {
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "ms" | "msec" | "millisecond" | "milliseconds" => 1e3,
        "us" | "µs" | "μs" | "usec" | "µsec" | "μsec" | "microsecond" | "microseconds" => 1e6,
        "ns" | "nsec" | "nanosecond" | "nanoseconds" => 1e9,
        _ => return None,
    })
}

/// The unit of the times: from their column's name, from a row of units, or from a note on them.
fn time_unit(
    text: &Text,
    table: &Table,
    header: Option<Line>,
    column: usize,
) -> Result<Option<f64>> {
    let unit_in = |text: &str| words(text).iter().find_map(|word| units_per_second(word));
    if let Some(header) = header {
        let name = table.names_in(header.text).map(|names| names[column]);
        if let Some(unit) = name.and_then(unit_in).or_else(|| unit_in(header.text)) {
            return Ok(Some(unit));
        }
        let all = words(header.text);
        let after_time = all
            .iter()
            .skip_while(|w| role(w) != Some(Role::Time))
            .nth(1);
        let is_unit = |word: &&String| {
            ["min", "minutes", "h"].contains(&word.as_str())
                || (word.ends_with('s') && word.chars().count() == 2)
        };
        if let Some(unit) = after_time.filter(is_unit) {
            let (unit, line) = (quoted(unit), header.number);
            let cause = format!("the unit of time {unit} on line {line} is not known");
            return Err(Error::ambiguous(&text.path, cause, "write s, ms, us or ns"));
        }
    }
    let mut notes = table.preamble.iter().rev().filter(|line| {
        let words = words(line.text);
        let is_below_names = header.is_some_and(|header| line.number > header.number);
        let is_about_time = words.iter().any(|word| word == "time");
        let is_units = table
            .names_in(line.text)
            .is_some_and(|names| units_per_second(&self::words(names[column]).concat()).is_some());
        !has_number(&words) && (is_below_names || is_about_time || is_units)
    });
    Ok(notes.find_map(|line| unit_in(line.text)))
}
