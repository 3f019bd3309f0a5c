//! JCAMP-DX: labelled records, tables of compressed numbers, and the FIDs and spectra stored in them.
//!
//! [`records`] and [`asdf`] know nothing of NMR. Bruker's parameter files are records too.

mod asdf;
mod fid;
mod ntuples;
mod processed;
mod records;
mod spectrum;
mod vendor;
mod write;

pub(crate) use fid::read_fid;
pub(crate) use records::{Block, parse_blocks, recognises};
pub(crate) use spectrum::read_spectra;
pub use write::{SpectrumHeader, write_jcamp_spectrum};

pub(crate) fn holds_fid(text: &crate::text::Text) -> crate::error::Result<bool> {
    Ok(parse_blocks(text)?
        .iter()
        .any(|block| block.has_type("FID")))
}
