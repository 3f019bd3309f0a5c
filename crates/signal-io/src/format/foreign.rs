//! Formats that are recognised only to be refused by name. Some end in two columns of numbers, and
//! would pass for a text FID.

use std::path::Path;

use crate::error::{Error, Result};
use crate::folder::{Folder, lower_extension};
use crate::input::Input;
use crate::text::Text;

/// An offset, the bytes found there, and what they announce.
const MAGIC: [(usize, &[u8], &str); 2] = [
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "a spreadsheet or an office document",
    ),
    (0, b"\x89HDF", "an HDF5 file"),
];

/// How a header line starts, in lower case, and what it announces.
const HEADER_LINES: [(&str, &str); 3] = [
    ("$basis", "an LCModel basis set"),
    ("type=spe", "a SIMPSON spectrum"),
    ("<?xml", "an XML file"),
];

/// The header of every known format has shown itself by this line.
const HEADER_LENGTH: usize = 200;

const MSCONVERT: &str = "to mzML with ProteoWizard's msconvert";

/// Refuses what a scanner or a mass spectrometer stores, by the `start` of the file.
pub(super) fn refuse_raw(path: &Path, start: &[u8]) -> Result<()> {
    let has = |mark: &[u8]| start.windows(mark.len()).any(|bytes| bytes == mark);
    let is_binary = start.contains(&0);
    let (kind, way) = match lower_extension(path).as_str() {
        _ if start.get(128..132) == Some(b"DICM") => ("a DICOM file", spec2nii("dicom")),
        _ if start.starts_with(b"\x01\xa1F\0i\0n\0n\0") => ("a Thermo RAW file", MSCONVERT.into()),
        "dat" if is_binary && (has(b"<XProtocol>") || has(b"Config\0")) => {
            ("a Siemens twix file", spec2nii("twix"))
        }
        // OPUS numbers its files, and may reach seven.
        "7" if is_binary && !start.starts_with(crate::optical::opus::MAGIC) => {
            ("a GE P-file", spec2nii("ge"))
        }
        "wiff" | "wiff2" if is_binary => ("a Sciex WIFF file", MSCONVERT.into()),
        "lcd" if is_binary => (
            "a Shimadzu LCD file",
            format!("to text with LabSolutions, or {MSCONVERT}"),
        ),
        _ => return Ok(()),
    };
    Err(convertible(path, kind, &way))
}

/// The same for a vendor's folder.
pub(super) fn refuse_folder(folder: &Folder) -> Result<()> {
    let has = |names: &[&str]| folder.file(names).is_some();
    let (kind, way) = if has(&["acqp"]) && has(&["method", "imnd"]) {
        ("a Bruker ParaVision scan", spec2nii("bruker"))
    } else if has(&["_func001.dat", "_functns.inf"]) {
        ("a Waters RAW folder", MSCONVERT.into())
    } else if has(&[
        "analysis.tdf",
        "analysis.tsf",
        "analysis.baf",
        "analysis.yep",
    ]) {
        ("a run of a Bruker mass spectrometer", MSCONVERT.into())
    } else if folder.subfolder("acqdata").is_some() {
        ("an Agilent MassHunter run", MSCONVERT.into())
    } else {
        return Ok(());
    };
    Err(convertible(&folder.path, kind, &way))
}

fn spec2nii(subcommand: &str) -> String {
    format!("to NIfTI-MRS with `spec2nii {subcommand}`")
}

fn convertible(path: &Path, kind: &str, way: &str) -> Error {
    Error::unsupported(
        path,
        format!("this is {kind}, which is not read; convert it {way}"),
    )
}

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

fn refuse(path: &Path, kind: Option<&str>) -> Result<()> {
    kind.map_or(Ok(()), |kind| {
        let reason = format!("this is {kind}, which is not a supported format");
        Err(Error::unsupported(path, reason))
    })
}
