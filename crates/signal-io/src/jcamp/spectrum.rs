//! Spectra in JCAMP-DX: `##XYDATA`, `##XYPOINTS` and the pages of NTUPLES, in any number of blocks.
//!
//! Evenly spaced positions follow from the header's first and last, which are more precise than the
//! abscissae of the lines.

use super::asdf;
use super::ntuples::{self, Page, Variable};
use super::records::{Block, Record, parse_blocks};
use crate::error::{Error, Result, quoted};
use crate::text::{Text, number};
use crate::trace::{Found, Trace, spanning};

/// What a header says of one table.
struct Scale {
    points: Option<usize>,
    /// The first and the last x.
    span: Option<(f64, f64)>,
    x_factor: f64,
    y_factor: f64,
}

pub(crate) fn read_spectra(text: &Text, found: &mut Found) -> Result<()> {
    let blocks = parse_blocks(text)?;
    for block in blocks.iter().filter(|block| !block.has_type("FID")) {
        if let Some(table) = block.record("XYDATA").or_else(|| block.record("XYPOINTS")) {
            found.push(read_simple(block, table)?)?;
        }
        read_pages(block, found)?;
        asdf::check_packing(text, found.points())?;
    }
    let has_fid = blocks.iter().any(|block| block.has_type("FID"));
    match (found.is_empty(), has_fid) {
        (true, true) => return Err(Error::fid(&text.path, "its ##DATA TYPE says so")),
        (true, false) => {
            let reason = format!(
                "the file has no ##XYDATA, ##XYPOINTS or NTUPLES, and a peak table is no curve; \
                 its data type is {}",
                quoted(blocks[0].value("DATA TYPE").unwrap_or(""))
            );
            return Err(Error::unsupported(&text.path, reason));
        }
        (false, true) => found.warn("the file's FID is left out"),
        (false, false) => {}
    }
    Ok(())
}

pub(super) fn read_simple(block: &Block, table: &Record) -> Result<Trace> {
    let points = block
        .value("NPOINTS")
        .map(|_| block.required_count("NPOINTS"));
    let scale = Scale {
        points: points.transpose()?,
        span: block.number("FIRSTX")?.zip(block.number("LASTX")?),
        x_factor: block.number("XFACTOR")?.unwrap_or(1.0),
        y_factor: block.number("YFACTOR")?.unwrap_or(1.0),
    };
    let value = |label| block.value(label).map(str::to_owned);
    Ok(Trace {
        name: value("TITLE"),
        x_unit: value("XUNITS"),
        y_unit: value("YUNITS"),
        ..decode(block.text, table, &scale)?
    })
}

fn read_pages(block: &Block, found: &mut Found) -> Result<()> {
    let pages = ntuples::pages(block);
    let mut pages_left_out = 0;
    let mut traces = Vec::new();
    let mut values = 0usize;
    for &page in &pages {
        let (x, y) = match ntuples::paired(block, page) {
            Some(pair) => pair,
            None => ntuples::variables(block, page)?,
        };
        let trace = read_page(block, page, (x, y))?;
        values += trace.y.len() + trace.missing_points;
        asdf::check_count(block.text, values)?;
        // Beside a list of pairs, `I` stands for intensity.
        if y.is_imaginary() && is_even(page.table) && pages.len() > 1 {
            pages_left_out += 1;
        } else {
            traces.push((page.head, trace));
        }
    }
    if pages_left_out > 0 {
        found.warn("the imaginary part of the spectrum is left out");
    }
    let is_series = traces.len() > 1;
    for (page, trace) in traces {
        let name = page.filter(|_| is_series).or_else(|| block.value("TITLE"));
        found.push(Trace {
            name: name.map(str::to_owned),
            ..trace
        })?;
    }
    Ok(())
}

pub(super) fn read_page(block: &Block, page: Page, (x, y): (Variable, Variable)) -> Result<Trace> {
    let table = page.table;
    // Lists of pairs differ in length from page to page.
    let shared_points = x.number("VAR_DIM")?.filter(|_| is_even(table));
    let scale = Scale {
        points: page.points.or(shared_points).and_then(number::as_count),
        span: x.number("FIRST")?.zip(x.number("LAST")?),
        x_factor: x.number("FACTOR")?.unwrap_or(1.0),
        y_factor: y.number("FACTOR")?.unwrap_or(1.0),
    };
    Ok(Trace {
        x_unit: x.written("UNITS"),
        y_unit: y.written("UNITS"),
        ..decode(block.text, table, &scale)?
    })
}

fn is_even(table: &Record) -> bool {
    table.head.text.contains("++")
}

fn decode(text: &Text, table: &Record, scale: &Scale) -> Result<Trace> {
    let line = table.head.number;
    let (x, mut y) = if is_even(table) {
        let (Some(points), Some((first, last))) = (scale.points, scale.span) else {
            let problem = "the header lacks this table's number of points, first x or last x";
            return Err(text.damaged(line, problem));
        };
        asdf::check_count(text, points)?;
        let y = asdf::decode(text, line, &table.body, points)?.values;
        (spanning(first, last, points), y)
    } else {
        pairs(text, table, scale)?
    };
    y.iter_mut().for_each(|y| *y *= scale.y_factor);
    Ok(Trace::new(x, y).without_gaps())
}

fn pairs(text: &Text, table: &Record, scale: &Scale) -> Result<(Vec<f64>, Vec<f64>)> {
    let (mut x, mut y) = (Vec::new(), Vec::new());
    for line in &table.body {
        let words = line
            .text
            .split(|c: char| c.is_whitespace() || c == ',' || c == ';');
        let value = |word| match word {
            "?" => Ok(f64::NAN),
            _ => number::parse(word, '.')
                .ok_or_else(|| text.damaged(line.number, number::not_finite(word))),
        };
        let values = words.filter(|word| !word.is_empty()).map(value);
        let values = values.collect::<Result<Vec<f64>>>()?;
        if !values.len().is_multiple_of(2) {
            return Err(text.damaged(line.number, "the line does not hold whole pairs of x and y"));
        }
        for pair in values.chunks_exact(2) {
            x.push(pair[0] * scale.x_factor);
            y.push(pair[1]);
        }
    }
    if let Some(points) = scale.points.filter(|&points| points != y.len()) {
        let problem = format!("the table has {} points, but declares {points}", y.len());
        return Err(text.damaged(table.body.last().unwrap_or(&table.head).number, problem));
    }
    Ok((x, y))
}
