//! Every reader against small simulated files, which the tests build byte by byte.

mod bruker;
mod cells;
mod damage;
mod jcamp;
mod jeol;
mod mrs;
mod nifti;
mod opening;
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
