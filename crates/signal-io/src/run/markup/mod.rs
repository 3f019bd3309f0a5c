//! The XML formats of runs: mzML and mzXML.

mod array;
mod mzml;
mod mzxml;
mod numpress;
mod output;
mod retime;
mod tags;
mod terms;

use std::path::Path;

pub(crate) use self::mzml::holds_mass_spectra;
pub(super) use self::retime::retime;
use super::scan::Scans;
use crate::error::Result;
use crate::format::Format;
use crate::trace::Found;

pub(crate) fn read(
    path: &Path,
    format: Format,
    scans: &mut Scans,
    found: Option<&mut Found>,
) -> Result<()> {
    match format {
        Format::MzXml => mzxml::read(path, scans),
        _ => mzml::read(path, scans, found),
    }
}

/// Programs that cut a run down leave its count as it was, so a difference is no error.
fn check_count(scans: &mut Scans, declared: Option<usize>, present: usize) {
    if let Some(declared) = declared.filter(|&declared| declared > present) {
        scans.warn(&format!(
            "the file declares {declared} spectra, but holds {present}"
        ));
    }
}
