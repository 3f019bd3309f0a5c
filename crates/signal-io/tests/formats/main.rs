//! Every reader against small simulated files, which the tests build byte by byte.

mod andi;
mod bruker;
mod cells;
mod damage;
mod exports;
mod jcamp;
mod jeol;
mod mrs;
#[cfg(feature = "ms-xml")]
mod mzml;
#[cfg(feature = "ms-xml")]
mod mzxml;
mod nifti;
mod opening;
#[cfg(feature = "ms-xml")]
mod retime;
mod runs;
mod series;
mod spc;
mod spectra;
mod spinsolve;
mod support;
mod tables;
mod text;
mod traces;
mod varian;
mod xrd;
#[cfg(feature = "xrd-xml")]
mod xrd_xml;
