//! A FID as columns of text: real and imaginary, or time, real and imaginary.

mod evidence;
mod header;
mod times;
mod write;

use nmr_model::Complex64;

use self::header::{Declared, Layout};
use crate::acquisition::{FidOptions, Stored};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::text::order::{self, ROWS_TO_SHOW_AN_AXIS};
use crate::text::{Table, Text};
use crate::text_trace;

pub(crate) use self::evidence::{evidence, is_signed};
pub use self::write::write_text_fid;

pub(crate) fn read(text: &Text, options: &FidOptions) -> Result<Stored> {
    let table = Table::parse(text).map_err(|error| {
        // The header of a spectrum's export can be more than a FID's table is allowed.
        match Table::blocks(text) {
            Ok(tables) if !is_signed(text) && text_trace::declares_trace(text, &tables[0]) => {
                not_a_fid(text)
            }
            _ => error,
        }
    })?;
    let declared = Declared::read(text, &table)?;
    check_length(text, &table, &declared)?;
    let layout = Layout::read(text, &table)?;
    if !layout.named && text_trace::declares_trace(text, &table) {
        return Err(not_a_fid(text));
    }
    let (real, imaginary) = (
        &table.columns[layout.real],
        &table.columns[layout.imaginary],
    );
    if layout.axis.is_none() {
        refuse_blocks(text, &table)?;
        if !layout.named && real.values.len() >= ROWS_TO_SHOW_AN_AXIS && times::is_axis(real) {
            let reason = "the first of the two columns is an evenly spaced axis, so this is a \
                          spectrum or a real signal; a FID needs a real and an imaginary column";
            return Err(Error::unsupported(&text.path, reason));
        }
        // In a pure decay on resonance, both columns run one way.
        if !layout.named
            && real.values.len() >= ROWS_TO_SHOW_AN_AXIS
            && order::is_axis(&real.values)
            && order::turns(&imaginary.values) > 0
        {
            let reason = "the first of the two columns runs one way like an axis, so this is a \
                          spectrum or a scan; if it is a FID, head its columns real and imaginary";
            return Err(Error::unsupported(&text.path, reason));
        }
    }

    let pairs = real.values.iter().zip(&imaginary.values);
    let mut samples: Vec<Complex64> = pairs.map(|(&re, &im)| Complex64::new(re, im)).collect();
    let timing = times::read(text, &table, layout.axis, declared.dwell_s, options.sw_hz)?;
    if timing.descending {
        samples.reverse();
    }
    Ok(Stored {
        dwell_s: timing.dwell_s,
        first_time_s: timing.first_time_s,
        mhz: declared.mhz,
        carrier_ppm: declared.carrier_ppm,
        warnings: table.warnings.into_iter().chain(timing.warning).collect(),
        ..Stored::new(Format::Text, &text.path, vec![samples])
    })
}

fn not_a_fid(text: &Text) -> Error {
    let reason = "by its header or its name, this is a table of a spectrum or a scan, not a FID";
    Error::unsupported(&text.path, reason)
}

fn check_length(text: &Text, table: &Table, declared: &Declared) -> Result<()> {
    let rows = table.lines.len();
    let last = table.lines[rows - 1];
    if let Some(points) = declared.points.filter(|&points| points != rows as f64) {
        let problem = format!(
            "the file is truncated or was edited: it declares {points} points and has {rows}"
        );
        return Err(text.damaged(last, problem));
    }
    // The writer closes with a comment, so its files never stop in a row.
    if declared.is_ours && text.stops_in(last) {
        return Err(text.damaged(last, "the file is truncated in its last row"));
    }
    Ok(())
}

/// Without times, several FIDs one below the other would pass for a single long one.
fn refuse_blocks(text: &Text, table: &Table) -> Result<()> {
    let blocks: Vec<&[usize]> = table.lines.chunk_by(|a, b| a + 1 == *b).collect();
    let rows = blocks[0].len();
    if blocks.len() > 1 && rows >= ROWS_TO_SHOW_AN_AXIS && blocks.iter().all(|b| b.len() == rows) {
        let cause = format!(
            "the {} blocks of {rows} rows, the second from line {}, could be one FID or several",
            blocks.len(),
            blocks[1][0]
        );
        let remedy = "remove the lines between them, or give each a file of its own";
        return Err(Error::ambiguous(&text.path, cause, remedy));
    }
    Ok(())
}
