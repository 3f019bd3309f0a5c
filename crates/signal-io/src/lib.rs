#![doc = include_str!("../README.md")]

mod acquisition;
mod binary;
mod bruker;
mod cells;
mod error;
mod folder;
mod foreign;
mod input;
mod jcamp;
mod jeol;
mod limits;
mod mrs;
mod nifti;
mod nucleus;
mod open;
mod spinsolve;
mod text;
mod text_fid;
mod varian;

pub use acquisition::{Acquisition, FidOptions, Format};
pub use cells::read_cells;
pub use error::{Error, Place};
pub use nifti::write_nifti_mrs;
pub use open::read_fids;
pub use text::read_text;
pub use text_fid::write_text_fid;
