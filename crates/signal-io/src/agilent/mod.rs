//! Agilent ChemStation: a `.D` folder with a file for each signal.
//!
//! A file starts with its version as text. Its header is big-endian, and its texts stand behind their
//! length: in bytes before version 100, and in UTF-16 from there on. The offsets are those that the
//! programs rainbow and openreadout use. Mass spectra are read in [`crate::run::chemstation`].

pub(crate) mod channel;
pub(crate) mod uv;

use std::path::Path;

use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::folder::{Folder, lower_extension};
use crate::input::Input;
use crate::text::utf8_or_latin;
use crate::trace::Found;

const MS_PER_MINUTE: f64 = 60_000.0;
/// In a step between two values, this announces a whole value instead.
const WHOLE_VALUE: i16 = i16::MIN;

/// The version, if the file starts as one of ChemStation's signals does.
pub(crate) fn version(bytes: &[u8]) -> Option<u32> {
    let (&length, rest) = bytes.split_first()?;
    let version = str::from_utf8(rest.get(..length.into())?)
        .ok()?
        .parse()
        .ok()?;
    let is_known = matches!(version, 2 | 8 | 30 | 31 | 81 | 130 | 131 | 179 | 181);
    let is_padded = rest.get(length.into()..3)?.iter().all(|&byte| byte == 0);
    // The short marks could be the first sample of a file without a header, so the type must follow.
    let kind = || bytes.get(5..5 + usize::from(*bytes.get(4)?));
    let is_named = || kind().is_some_and(|kind| kind.to_ascii_uppercase().ends_with(b" FILE"));
    (is_known && is_padded && (version > 100 || is_named())).then_some(version)
}

pub(crate) fn is_run(folder: &Folder) -> bool {
    let is_signal = |file| ["ch", "uv", "ms"].contains(&lower_extension(file).as_str());
    lower_extension(&folder.path) == "d" && folder.files().any(is_signal)
}

fn with_ending<'a>(folder: &'a Folder, ending: &str) -> Vec<&'a Path> {
    folder
        .files()
        .filter(|file| lower_extension(file) == ending)
        .collect()
}

/// The file with this ending, unless there is none.
pub(crate) fn only<'a>(folder: &'a Folder, ending: &str) -> Result<Option<&'a Path>> {
    let files = with_ending(folder, ending);
    if files.len() > 1 {
        let cause = format!("this run has {} files that end in .{ending}", files.len());
        return Err(Error::ambiguous(&folder.path, cause, "name one of them"));
    }
    Ok(files.first().copied())
}

/// The mass spectra, or else the diode array's, of a run without channels.
pub(crate) fn only_signal(folder: &Folder) -> Result<Option<&Path>> {
    if !with_ending(folder, "ch").is_empty() {
        return Ok(None);
    }
    only(folder, "ms")?.map_or_else(|| only(folder, "uv"), |file| Ok(Some(file)))
}

pub(crate) fn read_channels(folder: &Folder) -> Result<Found> {
    let mut found = Found::new(&folder.path);
    for file in with_ending(folder, "ch") {
        channel::read(&Input::read(file)?, &mut found)?;
        found.companions.push(file.to_owned());
    }
    for file in [with_ending(folder, "ms"), with_ending(folder, "uv")].concat() {
        let name = file.file_name().unwrap_or_default().display();
        found.warn(&format!(
            "only the channels are read; name {name} for its spectra"
        ));
    }
    Ok(found)
}

/// Where the values start. The header counts blocks of 512 bytes, from one.
fn start(input: &Input, shortest_header: usize) -> Result<usize> {
    let blocks = Binary::new(input, ByteOrder::Big).size32(0x108)?;
    let start = blocks.saturating_sub(1).saturating_mul(512);
    if start < shortest_header {
        return Err(input.damaged(0x108, "the values start inside the header"));
    }
    input.require(start, "its header")?;
    Ok(start)
}

fn text(input: &Input, at: usize, is_wide: bool) -> Result<String> {
    let length = usize::from(input.slice(at, 1, "its header")?[0]) << u8::from(is_wide);
    let bytes = input.slice(at + 1, length, "its header")?;
    Ok(match is_wide {
        true => encoding_rs::UTF_16LE
            .decode_without_bom_handling(bytes)
            .0
            .into_owned(),
        false => utf8_or_latin(bytes),
    })
}

/// Appends `count` values, each a 16-bit step from the one before, and returns where they end.
fn steps(
    (input, order): (&Input, ByteOrder),
    mut at: usize,
    count: usize,
    values: &mut Vec<f64>,
) -> Result<usize> {
    let binary = Binary::new(input, order);
    for _ in 0..count {
        input.require(at + 2, "its values")?;
        let step = binary.i16(at)?;
        at += 2;
        if step == WHOLE_VALUE {
            input.require(at + 4, "its values")?;
            values.push(binary.number(at, Storage::Int32)?);
            at += 4;
        } else {
            values.push(values.last().unwrap_or(&0.0) + f64::from(step));
        }
    }
    Ok(at)
}

fn unknown_version(input: &Input) -> Error {
    let version = version(&input.bytes).map_or("this version".into(), |n| format!("version {n}"));
    let reason =
        format!("{version} of ChemStation's files is not read; export the signal as CSV or AIA");
    Error::unsupported(&input.path, reason)
}
