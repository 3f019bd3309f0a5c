//! Formats that are recognised only to be refused by name. Several end in two columns of numbers,
//! and would pass for a text FID with the wrong sense of rotation or without their spectral width.

use crate::error::{Error, Result};
use crate::folder::lower_extension;
use crate::input::Input;
use crate::text::Text;

/// An offset, the bytes found there, and what they announce.
const MAGIC: [(usize, &[u8], &str); 8] = [
    (0, b"\x1f\x8b", "a gzip file (such as compressed NIfTI-MRS)"),
    (0, b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "a spreadsheet or an office document",
    ),
    (0, b"\x89HDF", "an HDF5 file"),
    (0, b">>> Begin of header", "a Siemens RDA file"),
    (4, b"n+2\0", "a NIfTI file"),
    (128, b"DICM", "a DICOM file"),
    (344, b"n+1\0", "a NIfTI file"),
];

/// How a header line starts, in lower case, and what it announces.
const HEADER_LINES: [(&str, &str); 11] = [
    ("jmrui data textfile", "a jMRUI text file"),
    ("pointsindataset", "a jMRUI text file"),
    ("$nmid", "an LCModel RAW file"),
    ("&nmid", "an LCModel RAW file"),
    ("$seqpar", "an LCModel RAW file"),
    ("&seqpar", "an LCModel RAW file"),
    ("$basis", "an LCModel basis set"),
    (">>> begin of header", "a Siemens RDA file"),
    ("synthesizer_frequency", "a Philips SPAR file"),
    ("type=spe", "a SIMPSON spectrum"),
    ("<?xml", "an XML file"),
];

/// The headers above are all over by this line.
const HEADER_LENGTH: usize = 200;

pub(crate) fn refuse_binary(input: &Input) -> Result<()> {
    let starts = |offset, magic| {
        input
            .bytes
            .get(offset..)
            .is_some_and(|b: &[u8]| b.starts_with(magic))
    };
    let by_content = MAGIC.iter().find(|m| starts(m.0, m.1)).map(|m| m.2);
    // SDAT is bare numbers, with nothing but its name to tell it by.
    let by_name = (lower_extension(&input.path) == "sdat").then_some("a Philips SDAT file");
    refuse(&input.path, by_content.or(by_name))
}

pub(crate) fn refuse_text(text: &Text) -> Result<()> {
    let kind = text.lines().take(HEADER_LENGTH).find_map(|line| {
        let line = line.text.trim_start().to_lowercase();
        let known = HEADER_LINES.iter().find(|h| line.starts_with(h.0));
        known.map(|h| h.1)
    });
    refuse(&text.path, kind)
}

fn refuse(path: &std::path::Path, kind: Option<&str>) -> Result<()> {
    kind.map_or(Ok(()), |kind| {
        let reason = format!("this is {kind}, which is not a supported FID format");
        Err(Error::unsupported(path, reason))
    })
}
