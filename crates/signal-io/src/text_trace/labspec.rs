//! Series and maps of Horiba's LabSpec, which have a spectrum in each row.
//!
//! The first row holds the axis. Each later one starts with its time or its place, for which the
//! first row has empty cells.

use super::exports::{SEPARATORS, cells};
use crate::error::{Result, quoted};
use crate::format::has_header_line;
use crate::text::order::{self, ROWS_TO_SHOW_AN_AXIS};
use crate::text::{Line, Text, bare, number};

/// The lines of the same file with a spectrum in each column, if it is such a series.
pub(super) fn transposed(text: &Text) -> Result<Option<Vec<String>>> {
    let starts_row =
        |line: &Line| bare(line.text).starts_with(|c: char| c.is_ascii_digit() || c == '-');
    let mut numeric = text.lines().filter(starts_row);
    let Some((top, (separator, labels, x))) =
        numeric.next().and_then(|top| Some((top, axis(top)?)))
    else {
        return Ok(None);
    };
    let rows: Vec<Line> = numeric.collect();
    // Without the header it is a diode array's matrix, unless its columns are too short for traces.
    let is_labspec = has_header_line(text, &["#acq. time", "#axistype", "#instrument"]);
    let has_labels = |row: &Line| {
        let cells = cells(row.text, separator);
        cells.iter().take(labels).any(|cell| !cell.is_empty())
    };
    if !rows.first().is_some_and(has_labels) || !(is_labspec || rows.len() < ROWS_TO_SHOW_AN_AXIS) {
        return Ok(None);
    }
    let mut heading = "x".to_owned();
    let mut lines: Vec<String> = x.iter().map(|&x| x.to_owned()).collect();
    for row in text.lines().skip(top.number) {
        let cells = cells(row.text, separator);
        if cells.is_empty() || cells[0].starts_with('#') {
            continue;
        }
        if cells.len() != labels + x.len() {
            let (count, due) = (cells.len(), labels + x.len());
            let problem = format!("the row has {count} cells, and the axis asks for {due}");
            return Err(text.damaged(row.number, problem));
        }
        heading += &format!("\t\"{}\"", cells[..labels].join(" ").trim());
        for (line, &cell) in lines.iter_mut().zip(&cells[labels..]) {
            if !cell.is_empty() && !number::is_missing(cell) && number::parse_alone(cell).is_none()
            {
                return Err(text.damaged(row.number, format!("{} is not a number", quoted(cell))));
            }
            line.extend(["\t", cell]);
        }
    }
    let header = text.lines().take(top.number - 1);
    let header = header.map(|line| line.text.to_owned());
    Ok(Some(header.chain([heading]).chain(lines).collect()))
}

/// The separator, the number of empty cells and the positions after them, if the line is an axis.
fn axis(line: Line<'_>) -> Option<(char, usize, Vec<&str>)> {
    SEPARATORS.into_iter().find_map(|separator| {
        let mut cells = cells(line.text, separator);
        let labels = cells.iter().position(|cell| !cell.is_empty())?;
        let x = cells.split_off(labels);
        let values: Vec<f64> = x
            .iter()
            .map(|x| number::parse_alone(x))
            .collect::<Option<_>>()?;
        let is_axis = labels > 0 && x.len() >= ROWS_TO_SHOW_AN_AXIS && order::is_strict(&values);
        is_axis.then_some((separator, labels, x))
    })
}
