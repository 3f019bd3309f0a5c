//! Formats that are recognised only to be refused by name. Some end in two columns of numbers, and
//! would pass for a text FID.

use crate::error::{Error, Result};
use crate::input::Input;
use crate::text::Text;

/// An offset, the bytes found there, and what they announce.
const MAGIC: [(usize, &[u8], &str); 3] = [
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "a spreadsheet or an office document",
    ),
    (0, b"\x89HDF", "an HDF5 file"),
    (128, b"DICM", "a DICOM file"),
];

/// How a header line starts, in lower case, and what it announces.
const HEADER_LINES: [(&str, &str); 3] = [
    ("$basis", "an LCModel basis set"),
    ("type=spe", "a SIMPSON spectrum"),
    ("<?xml", "an XML file"),
];

/// The header of every known format has shown itself by this line.
const HEADER_LENGTH: usize = 200;

pub(crate) fn refuse_binary(input: &Input) -> Result<()> {
    let starts = |offset, magic| {
        input
            .bytes
            .get(offset..)
            .is_some_and(|b: &[u8]| b.starts_with(magic))
    };
    refuse(
        &input.path,
        MAGIC.iter().find(|m| starts(m.0, m.1)).map(|m| m.2),
    )
}

pub(crate) fn refuse_text(text: &Text) -> Result<()> {
    let known = HEADER_LINES.iter().find(|h| has_header_line(text, &[h.0]));
    refuse(&text.path, known.map(|h| h.1))
}

/// Whether a line near the top starts with one of `starts`, given in lower case.
pub(crate) fn has_header_line(text: &Text, starts: &[&str]) -> bool {
    text.lines().take(HEADER_LENGTH).any(|line| {
        let line = line.text.trim_start().trim_start_matches('"').trim_start();
        starts.iter().any(|start| {
            let head = line.get(..start.len());
            head.is_some_and(|head| head.eq_ignore_ascii_case(start))
        })
    })
}

fn refuse(path: &std::path::Path, kind: Option<&str>) -> Result<()> {
    kind.map_or(Ok(()), |kind| {
        let reason = format!("this is {kind}, which is not a supported format");
        Err(Error::unsupported(path, reason))
    })
}
