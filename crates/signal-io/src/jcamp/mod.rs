//! JCAMP-DX: labelled records, tables of compressed numbers, and the FIDs stored in them.
//!
//! [`records`] and [`asdf`] know nothing of NMR. Bruker's parameter files are records too.

mod asdf;
mod fid;
mod records;
mod vendor;

pub(crate) use fid::read_fid;
pub(crate) use records::{Block, parse_blocks, recognises};
