//! The mass spectra of Agilent's ChemStation (`data.ms`): a big-endian record for each scan, and then
//! a directory of them. Places and lengths are in words of two bytes, and places count from one.

use super::Scans;
use crate::binary::{Binary, ByteOrder};
use crate::error::Result;
use crate::input::Input;

const RECORD_HEADER: usize = 18;
const DIRECTORY_ENTRY: usize = 12;
const UNITS_PER_MZ: f64 = 20.0;

pub(crate) fn read(input: &Input, scans: &mut Scans) -> Result<()> {
    let binary = Binary::new(input, ByteOrder::Big);
    let place = |words: usize| 2 * words.saturating_sub(1);
    let count = match input.slice(5, 2, "its header")? {
        b"GC" => Binary::new(input, ByteOrder::Little).size16(0x142)?,
        _ => binary.size16(0x118)?,
    };
    let directory = place(binary.size32(0x104)?);
    input.require(
        directory + DIRECTORY_ENTRY * count,
        "its scans and their directory",
    )?;
    let mut at = place(binary.size16(0x10a)?);
    for _ in 0..count {
        input.require(at + RECORD_HEADER, "its scans")?;
        let (length, peaks) = (2 * binary.size16(at)?, binary.size16(at + 12)?);
        if length < RECORD_HEADER + 4 * peaks {
            return Err(input.damaged(at, "the scan is longer than it declares"));
        }
        input.require(at + length, "its scans")?;
        for peak in (at + RECORD_HEADER..).step_by(4).take(peaks) {
            // Two bits are a power of eight, and the rest is what it multiplies.
            let packed = binary.size16(peak + 2)?;
            scans
                .next
                .mz
                .push(binary.size16(peak)? as f64 / UNITS_PER_MZ);
            scans
                .next
                .intensity
                .push(((packed & 0x3fff) << (3 * (packed >> 14))) as f64);
        }
        scans.emit(binary.size32(at + 2)? as f64 / 1e3, None)?;
        at += length;
    }
    if at < directory {
        scans.warn(
            "the header counts fewer scans than the file has room for, so the last may be missing",
        );
    }
    Ok(())
}
