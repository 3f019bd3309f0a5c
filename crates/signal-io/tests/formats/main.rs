//! Every reader against small simulated files, which the tests build byte by byte.

mod agilent;
mod andi;
#[cfg(all(feature = "ms-xml", feature = "xlsx", feature = "xrd-xml"))]
mod bombs;
mod bruker;
mod cells;
mod damage;
mod exports;
#[cfg(all(feature = "ms-xml", feature = "xlsx", feature = "xrd-xml"))]
mod heap;
mod jcamp;
mod jeol;
mod mrs;
#[cfg(feature = "ms-xml")]
mod mzml;
#[cfg(feature = "ms-xml")]
mod mzxml;
mod nifti;
mod nmrpipe;
mod opening;
mod optical;
mod processed;
#[cfg(feature = "ms-xml")]
mod retime;
mod runs;
#[cfg(feature = "xlsx")]
mod saved;
mod series;
mod spc;
#[cfg(all(feature = "ms-xml", feature = "xlsx", feature = "xrd-xml"))]
mod specimens;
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
mod zipped;
