//! Exports of chromatography systems, reduced to the plain tables in them. Lines keep their numbers.

use crate::error::Result;
use crate::folder::lower_extension;
use crate::text::number::{self, Digits};
use crate::text::{Line, Text, axis, bare, order, split};

/// The headings of these formats have shown themselves by this line.
const HEADER_LENGTH: usize = 400;
pub(super) const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];

/// The text without what a plain table cannot have, if it has any such thing.
pub(crate) fn plain(text: &Text) -> Result<Option<Text>> {
    let lines = shimadzu(text)?
        .or(super::labspec::transposed(text)?)
        .or_else(|| chromeleon(text))
        .or_else(|| waters(text))
        .or_else(|| bare_corner(text));
    Ok(lines.map(|lines| {
        let end = if text.unfinished_line().is_some() {
            ""
        } else {
            "\n"
        };
        text.with_content(lines.join("\n") + end)
    }))
}

/// Waters' Empower writes minutes without saying so, below the fields that the user chose.
pub(super) fn is_waters(text: &Text) -> bool {
    lower_extension(&text.path) == "arw" || starts_with_sample_name(text)
}

fn starts_with_sample_name(text: &Text) -> bool {
    let is_field = |cell: &str| bare(cell).eq_ignore_ascii_case("SampleName");
    let first = text.lines().find(|line| !bare(line.text).is_empty());
    first.is_some_and(|line| line.text.split(SEPARATORS).any(is_field))
}

/// Empower: the values of the fields go, since a sample may be named by a number.
fn waters(text: &Text) -> Option<Vec<String>> {
    let mut filled = text.lines().filter(|line| !bare(line.text).is_empty());
    let (values, row) = (filled.nth(1)?, filled.next()?);
    let is_word = |cell: &str| {
        bare(cell).contains(char::is_alphabetic) && number::parse_alone(bare(cell)).is_none()
    };
    let is_text = (values.text.contains('"') && !row.text.contains('"'))
        || values.text.split(SEPARATORS).any(is_word);
    (starts_with_sample_name(text) && is_text).then(|| replaced(text, values, ""))
}

fn replaced(text: &Text, old: Line, new: &str) -> Vec<String> {
    let lines = text
        .lines()
        .map(|line| if line == old { new } else { line.text });
    lines.map(str::to_owned).collect()
}

pub(super) fn cells(line: &str, separator: char) -> Vec<&str> {
    let mut cells = split(line, |c| c == separator);
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

/// LabSolutions: only the sections of chromatograms stay, without peak tables and status traces.
fn shimadzu(text: &Text) -> Result<Option<Vec<String>>> {
    let is_header = |line: &str| bare(line).eq_ignore_ascii_case("[Header]");
    if !text.lines().take(20).any(|line| is_header(line.text)) {
        return Ok(None);
    }
    let is_title = |line: &str| bare(line).starts_with('[') && bare(line).ends_with(']');
    let is_row = |line: &str| bare(line).starts_with(|c: char| c.is_ascii_digit());
    let has_no_points = |line: &str| {
        let line = bare(line).to_lowercase();
        line.strip_prefix("# of points")
            .is_some_and(|count| bare(count) == "0")
    };
    let all: Vec<_> = text.lines().collect();
    let (mut lines, mut has_channel) = (Vec::new(), false);
    for section in all.chunk_by(|_, next| !is_title(next.text)) {
        let is_channel = is_title(section[0].text)
            && section[0].text.to_lowercase().contains("chromatogram")
            && !section.iter().any(|line| has_no_points(line.text));
        if is_channel && !section.iter().any(|line| is_row(line.text)) {
            let problem = "the file is truncated or was edited: this chromatogram has no points";
            return Err(text.damaged(section[0].number, problem));
        }
        has_channel |= is_channel;
        lines.extend(
            section
                .iter()
                .map(|line| if is_channel { line.text } else { "" }.to_owned()),
        );
    }
    Ok(has_channel.then_some(lines))
}

/// Chromeleon: the column of steps goes, and so do the marks that group the digits of large values.
fn chromeleon(text: &Text) -> Option<Vec<String>> {
    let (heading, separator, step, width) = text.lines().take(HEADER_LENGTH).find_map(|line| {
        SEPARATORS.into_iter().find_map(|separator| {
            let names = cells(line.text, separator);
            let step = names.iter().position(|name| {
                let name = name.to_lowercase();
                let unit = name.strip_prefix("step").unwrap_or("");
                axis::time_unit(unit.trim_matches([' ', '(', ')', '[', ']'])).is_some()
            })?;
            let follows_time = names[..step].last()?.to_lowercase().starts_with("time");
            follows_time.then_some((line.number, separator, step, names.len()))
        })
    })?;
    let lines = text.lines().map(|line| {
        let mut cells = cells(line.text, separator);
        if line.number < heading {
            // The header's only use is its count, under a name that is checked in every table.
            cells.retain(|cell| !cell.is_empty());
            return match cells[..] {
                [name, count] if name.eq_ignore_ascii_case("Data Points") => {
                    format!(
                        "# of points\t{}",
                        count.replace(|c: char| !c.is_ascii_digit(), "")
                    )
                }
                _ => String::new(),
            };
        }
        let places = split(line.text, |c| c == separator).len();
        cells.resize(cells.len().max(places.min(width)), "");
        if step < cells.len() {
            cells.remove(step);
        }
        cells
            .into_iter()
            .map(|cell| number::ungrouped(cell).unwrap_or_else(|| cell.to_owned()))
            .collect::<Vec<_>>()
            .join("\t")
    });
    Some(lines.collect())
}

/// A matrix whose headings are numbers gets a name in its empty corner. ChemStation writes such
/// headings, as wavelengths with five decimals, above times in minutes.
fn bare_corner(text: &Text) -> Option<Vec<String>> {
    let has_number = |line: &str| bare(line).starts_with(|c: char| c.is_ascii_digit() || c == '-');
    let mut numeric = text
        .lines()
        .take(HEADER_LENGTH)
        .filter(|line| has_number(line.text));
    let (top, next) = (numeric.next()?, numeric.next()?);
    let heading = SEPARATORS.into_iter().find_map(|separator| {
        let (names, row) = (cells(top.text, separator), cells(next.text, separator));
        let corner = row.iter().position(|cell| !cell.is_empty())?;
        if names.len() != row.len() || !names[..=corner].iter().all(|name| name.is_empty()) {
            return None;
        }
        let numbers = |cells: &[&str]| -> Option<Vec<f64>> {
            cells[corner + 1..]
                .iter()
                .map(|cell| number::parse_alone(cell))
                .collect()
        };
        let (channels, values) = (numbers(&names)?, numbers(&row)?);
        let are_whole = |numbers: &[f64]| numbers.iter().all(|number| number.fract() == 0.0);
        let names = &names[corner + 1..];
        let is_chemstation = are_whole(&channels)
            && channels.iter().all(|&nm| nm > 0.0)
            && names.iter().all(|name| Digits::of(name).decimals == 5);
        // Anything less could be a first row that has lost its x.
        let is_heading = is_chemstation
            || (are_whole(&channels) && !are_whole(&values))
            || (channels.len() >= order::ROWS_TO_SHOW_AN_AXIS && order::is_strict(&channels));
        let x = if is_chemstation { "time_min" } else { "x" };
        let quoted: String = names
            .iter()
            .map(|name| format!("{separator}\"{name}\""))
            .collect();
        is_heading.then(|| format!("{}{x}{quoted}", separator.to_string().repeat(corner)))
    })?;
    Some(replaced(text, top, &heading))
}
