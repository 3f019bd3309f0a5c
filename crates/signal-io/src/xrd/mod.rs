//! The formats of X-ray diffractometers.

#[cfg(feature = "xrd-xml")]
pub(crate) mod brml;
pub(crate) mod cif;
mod cif_syntax;
pub(crate) mod ras;
#[cfg(feature = "xrd-xml")]
pub(crate) mod rasx;
pub(crate) mod raw;
pub(crate) mod uxd;
#[cfg(feature = "xrd-xml")]
pub(crate) mod xrdml;
