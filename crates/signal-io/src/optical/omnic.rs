//! Thermo OMNIC: one spectrum (SPA) or a group (SPG). A directory lists the blocks, each with a key.
//!
//! The keys and codes are those that SpectroChemPy and openreadout read.

use super::check_overlap;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::input::Input;
use crate::trace::{Found, Trace, spanning};

pub(crate) const MAGIC: &[u8] = b"Spectral Data File";
const DIRECTORY: usize = 304;
const ENTRY_BYTES: usize = 16;
const HEADER: u8 = 2;
const VALUES: u8 = 3;
const TITLE: u8 = 107;
/// The name of a spectrum in a map, which has no header of its own.
const MAP_POINT: u8 = 148;

struct Block {
    key: u8,
    at: usize,
    length: usize,
}

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let binary = Binary::new(input, ByteOrder::Little);
    let mut blocks = Vec::new();
    for entry in (DIRECTORY..).step_by(ENTRY_BYTES).take(binary.size16(294)?) {
        let (at, length) = (binary.size32(entry + 2)?, binary.size32(entry + 6)?);
        input.slice(at, length, "a block that it lists")?;
        let key = binary.u8(entry)?;
        blocks.push(Block { key, at, length });
    }
    if blocks.iter().any(|block| block.key == MAP_POINT) {
        let reason = "this is an OMNIC map; save its spectra as SPA, SPG or CSV";
        return Err(Error::unsupported(&input.path, reason));
    }
    // The blocks of a spectrum follow its header.
    let all = |key| blocks.iter().filter(move |block: &&Block| block.key == key);
    if all(HEADER).count() != all(VALUES).count() {
        return Err(input.damaged(
            DIRECTORY,
            "the directory does not list values for each spectrum",
        ));
    }
    let mut titles = all(TITLE);
    for (header, values) in all(HEADER).zip(all(VALUES)) {
        let points = binary.size32(header.at + 4)?;
        if points > values.length / 4 {
            return Err(input.damaged(
                header.at + 4,
                "the spectrum has fewer values than it declares",
            ));
        }
        // OMNIC marks a blanked region with NaN.
        let y = binary.floats_with_gaps(values.at, points)?;
        let end = |field| binary.number(header.at + field, Storage::Float32);
        let x = spanning(end(16)?, end(20)?, points);
        let title = titles.next().map_or(30, |title| title.at);
        let trace = Trace {
            name: Some(binary.string(title, 256)?),
            x_unit: x_unit(binary.u8(header.at + 8)?).map(str::to_owned),
            y_unit: y_unit(binary.u8(header.at + 12)?).map(str::to_owned),
            ..Trace::new(x, y)
        };
        found.push(trace.without_gaps())?;
        check_overlap(input, found, values.at)?;
    }
    Ok(())
}

fn x_unit(code: u8) -> Option<&'static str> {
    match code {
        1 | 32 => Some("1/cm"),
        3 => Some("nm"),
        4 => Some("µm"),
        _ => None,
    }
}

fn y_unit(code: u8) -> Option<&'static str> {
    match code {
        11 => Some("% reflectance"),
        12 => Some("log(1/R)"),
        16 => Some("% transmittance"),
        17 => Some("absorbance"),
        20 => Some("Kubelka-Munk"),
        21 => Some("reflectance"),
        22 => Some("V"),
        _ => None,
    }
}
