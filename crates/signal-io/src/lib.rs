#![doc = include_str!("../README.md")]

mod acquisition;
mod agilent;
#[cfg(any(feature = "xlsx", feature = "xrd-xml"))]
mod archive;
mod batch;
mod binary;
mod bruker;
mod cells;
mod error;
mod folder;
mod format;
mod input;
mod jcamp;
mod jeol;
mod limits;
mod mrs;
mod nifti;
mod nmrpipe;
mod nucleus;
mod open;
mod open_traces;
mod optical;
mod processed;
mod recording;
mod run;
mod series_axis;
mod spc;
mod spinsolve;
mod store;
mod stream;
mod text;
mod text_fid;
mod text_trace;
mod trace;
mod varian;
#[cfg(feature = "xrd-xml")]
mod xml;
mod xrd;

pub use acquisition::{Acquisition, FidOptions};
pub use batch::experiments_in;
pub use bruker::Diffusion;
pub use cells::read_cells;
pub use error::{Error, Place};
pub use format::Format;
pub use jcamp::{SpectrumHeader, write_jcamp_spectrum};
pub use nifti::{NiftiOptions, write_nifti_map, write_nifti_mrs, write_nifti_mrs_with};
pub use open::read_fids;
pub use open_traces::{Kind, identify, read_traces};
pub use recording::Recording;
pub use run::{MassScan, Polarity, RunFile, read_scans, write_mzml_with_times};
pub use series_axis::SeriesAxis;
pub use text::read_text;
pub use text_fid::write_text_fid;
pub use trace::{Trace, TraceOptions, Traces};
