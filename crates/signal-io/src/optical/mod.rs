//! The files of infrared and Raman spectrometers. All are little-endian blocks, found by a directory
//! or chained by their lengths.

pub(crate) mod omnic;
pub(crate) mod opus;
pub(crate) mod wdf;

use crate::error::Result;
use crate::input::Input;
use crate::trace::Found;

/// A directory may name one block many times, and so claim more memory than the file's length explains.
fn check_overlap(input: &Input, found: &Found, at: usize) -> Result<()> {
    match 4 * found.points() > input.bytes.len() {
        true => Err(input.damaged(at, "the spectra overlap in the file")),
        false => Ok(()),
    }
}
