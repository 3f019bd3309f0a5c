//! Bruker UXD: `_NAME=value` lines, `;` comments, and for each range a keyword above its numbers.

use std::collections::HashMap;

use crate::error::Result;
use crate::format::has_header_line;
use crate::text::{Line, Text, number};
use crate::trace::{Found, TWO_THETA, Trace, stepping};

/// A keyword, the numbers on each line if the first is x, and the unit of y.
const LISTS: [(&str, Option<usize>, &str); 5] = [
    ("COUNTS", None, "counts"),
    ("CPS", None, "cps"),
    ("2THETACOUNTS", Some(2), "counts"),
    ("2THETACPS", Some(2), "cps"),
    ("2THETACOUNTSTIME", Some(3), "counts"),
];

/// The latest value of each name, in upper case.
type Settings<'a> = HashMap<String, Line<'a>>;

pub(crate) fn recognises(text: &Text) -> bool {
    has_header_line(text, &["_fileversion"])
}

pub(crate) fn read(text: &Text, found: &mut Found) -> Result<()> {
    let lines = text.lines().map(|line| Line {
        text: line.text.trim(),
        ..line
    });
    let lines: Vec<Line> = lines
        .filter(|l| !l.text.is_empty() && !l.text.starts_with(';'))
        .collect();
    let mut settings = Settings::new();
    let mut awaits_points = true;
    for group in lines.chunk_by(|_, next| !next.text.starts_with('_')) {
        let (head, rows) = (group[0], &group[1..]);
        let Some(entry) = head.text.strip_prefix('_') else {
            continue;
        };
        let (name, value) = entry.split_once('=').unwrap_or((entry, ""));
        let name = name.trim().to_uppercase();
        if let Some(&(_, width, y_unit)) = LISTS.iter().find(|list| list.0 == name) {
            let trace = read_range(text, &settings, head, rows, width)?;
            found
                .warnings
                .extend(rows.last().and_then(|row| text.possible_cut(row.number)));
            found.push(Trace {
                y_unit: Some(y_unit.to_owned()),
                ..trace
            })?;
            settings.remove("STEPCOUNT");
            awaits_points = rows.is_empty();
        } else if ["D-I", "2THETA-I"].contains(&name.as_str()) {
            found.warn("a list of peaks is left out");
            awaits_points = false;
        } else if let Some(row) = rows.iter().find(|row| number::list(row.text).is_ok()) {
            let problem = "no keyword such as _COUNTS or _2THETACOUNTS says what these numbers are";
            return Err(text.damaged(row.number, problem));
        } else {
            awaits_points |= name == "DRIVE";
            let value = value.trim().trim_matches('\'');
            settings.insert(
                name,
                Line {
                    text: value,
                    ..head
                },
            );
        }
    }
    if awaits_points {
        let problem = "the file is truncated: it stops before the points of a range";
        return Err(text.damaged(text.last_line(), problem));
    }
    Ok(())
}

fn read_range(
    text: &Text,
    settings: &Settings,
    head: Line,
    rows: &[Line],
    width: Option<usize>,
) -> Result<Trace> {
    let word = |name| settings.get(name).map(|value: &Line| value.text);
    let value = |name| {
        let parse = |line: &Line| {
            let bad = || text.damaged(line.number, number::not_finite(line.text));
            number::parse_alone(line.text).ok_or_else(bad)
        };
        settings.get(name).map(parse).transpose()
    };
    let (mut x, mut y) = (Vec::new(), Vec::new());
    for row in rows {
        let values = number::list(row.text).map_err(|fault| text.damaged(row.number, fault))?;
        match width {
            None => y.extend(values),
            Some(width) if width == values.len() => {
                x.push(values[0]);
                y.push(values[1]);
            }
            Some(width) => {
                let problem = format!("the line has {} numbers, not {width}", values.len());
                return Err(text.damaged(row.number, problem));
            }
        }
    }
    if let Some(points) = value("STEPCOUNT")?.filter(|&points| points > y.len() as f64) {
        let problem = format!("the range ends after {} of its {points} points", y.len());
        return Err(text.damaged(rows.last().unwrap_or(&head).number, problem));
    }
    if width.is_none() {
        let missing = || text.damaged(head.number, "the range lacks _START or _STEPSIZE");
        let (start, step) = value("START")?
            .zip(value("STEPSIZE")?)
            .ok_or_else(missing)?;
        x = stepping(start, step, y.len());
    }
    let drive = word("DRIVE").unwrap_or("").to_uppercase();
    let is_two_theta = ["COUPLED", "2THETA", "DETECTOR"]
        .iter()
        .any(|d| drive.contains(d));
    let is_nm = word("WL_UNIT").is_some_and(|unit| unit.eq_ignore_ascii_case("nm"));
    let wavelengths = [value("WL1")?, value("WL2")?].into_iter().map_while(|w| w);
    Ok(Trace {
        name: word("SAMPLE").map(str::to_owned),
        x_unit: is_two_theta.then(|| TWO_THETA.to_owned()),
        wavelengths_angstrom: wavelengths
            .map(|w| if is_nm { 10.0 * w } else { w })
            .collect(),
        kalpha2_ratio: value("WLRATIO")?,
        ..Trace::new(x, y)
    })
}
