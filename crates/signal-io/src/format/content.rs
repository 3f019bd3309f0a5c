//! What a file holds, as far as its first bytes or lines tell.

use std::fs;
use std::path::{Path, PathBuf};

use crate::acquisition::Format;
use crate::error::{Error, Result};
use crate::folder::{Folder, lower_extension, lower_name};
use crate::input::Input;
use crate::mrs::{jmrui, lcmodel, philips, rda};
use crate::stream::GZIP;
use crate::text::{self, Text};
use crate::xrd::{cif, ras, raw, uxd};
use crate::{
    bruker, cells, foreign, jcamp, jeol, nifti, open, run, spc, spinsolve, text_fid, text_trace,
    varian,
};

const ZIP: &[u8] = b"PK\x03\x04";

pub(crate) enum Content {
    /// A format that holds nothing but FIDs, and what to call it.
    Fid(&'static str),
    Binary(Format, Input),
    /// A file that is read as a stream, since it may be too large to hold.
    Streamed(Format, PathBuf),
    /// Text, or a sheet turned into text. A table or JCAMP-DX may still hold a FID.
    Text(Format, Text),
}

impl Content {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        const EXPERIMENT: Content = Content::Fid("it belongs to an NMR experiment's folder");
        let metadata = fs::metadata(path).map_err(|cause| Error::io(path, cause))?;
        if metadata.is_dir() {
            let folder = Folder::list(path)?;
            if open::is_experiment(&folder) {
                return Ok(EXPERIMENT);
            }
            return Self::of(open::only_candidate(&folder)?);
        }
        let name = lower_name(path);
        let name = name.as_str();
        if bruker::SPECTRA.contains(&name) {
            let reason = "Bruker's processed spectra are not read; export this one as JCAMP-DX or \
                          text, or open the experiment's folder for its FID";
            return Err(Error::unsupported(path, reason));
        }
        let is_vendor_name = bruker::SAMPLES.contains(&name)
            || bruker::COMPANIONS.contains(&name)
            || [varian::PARAMETERS, spinsolve::PARAMETERS].contains(&name);
        if is_vendor_name && open::is_experiment(&Folder::around(path)?) {
            return Ok(EXPERIMENT);
        }
        if ["sdat", "spar"].contains(&lower_extension(path).as_str()) {
            return Ok(Self::Fid("Philips SDAT and SPAR"));
        }
        if let Some(format) = run::format_of(path)? {
            return Ok(Self::Streamed(format, path.to_owned()));
        }
        let input = Input::read(path)?;
        if input.bytes.starts_with(GZIP) {
            return nifti::unpack(&input).map(|_| Self::Fid("NIfTI-MRS"));
        }
        Self::of_bytes(input)
    }

    fn of_bytes(input: Input) -> Result<Self> {
        let starts = |magic| input.bytes.starts_with(magic);
        let fids = [
            (nifti::recognises(&input), "NIfTI-MRS"),
            (starts(rda::MAGIC), "Siemens RDA"),
            (starts(jeol::MAGIC), "JEOL Delta"),
            (starts(spinsolve::MAGIC), "Spinsolve"),
        ];
        if let Some((_, name)) = fids.into_iter().find(|fid| fid.0) {
            return Ok(Self::Fid(name));
        }
        if let Some(format) = binary_trace_format(&input) {
            return Ok(Self::Binary(format, input));
        }
        if starts(ZIP) {
            if !is_workbook(&input) {
                let reason = "this zip archive is truncated, or is not BRML, RASX or xlsx";
                return Err(Error::unsupported(&input.path, reason));
            }
            return Self::of_text(cells::as_text(&input)?, Format::Xlsx);
        }
        foreign::refuse_binary(&input)?;
        if !text::is_text(&input.bytes) {
            let reason = "this is neither text nor a known binary format of FIDs, spectra or scans";
            return Err(Error::unsupported(&input.path, reason));
        }
        Self::of_text(Text::decode(&input)?, Format::Text)
    }

    /// `table` is the format to report if the text is a plain table.
    fn of_text(text: Text, table: Format) -> Result<Self> {
        if jcamp::recognises(&text) {
            return Ok(Self::Text(Format::JcampDx, text));
        }
        if let Some(format) = text_trace_format(&text) {
            return Ok(Self::Text(format, text));
        }
        foreign::refuse_text(&text)?;
        let fids = [
            (philips::recognises(&text), "Philips SPAR"),
            (jmrui::recognises(&text), "jMRUI text"),
            (lcmodel::recognises(&text), "LCModel RAW"),
            (text_fid::is_signed(&text), "it has evospec's header"),
        ];
        match fids.into_iter().find(|fid| fid.0) {
            Some((_, name)) => Ok(Self::Fid(name)),
            None => Ok(Self::Text(table, text_trace::plain(&text)?.unwrap_or(text))),
        }
    }
}

/// The format of a binary file that can hold only traces.
pub(crate) fn binary_trace_format(input: &Input) -> Option<Format> {
    if input.bytes.starts_with(ZIP) {
        let formats = [
            (&b"Experiment0/"[..], Format::BrukerBrml),
            (b"Data0/Profile", Format::RigakuRasx),
        ];
        let found = formats.into_iter().find(|f| names_part(input, f.0));
        found.map(|found| found.1)
    } else if text::is_text(&input.bytes) {
        None
    } else if raw::recognises(input) {
        Some(Format::BrukerRaw)
    } else {
        spc::recognises(input).then_some(Format::Spc)
    }
}

/// The format of a text file that can hold only traces.
pub(crate) fn text_trace_format(text: &Text) -> Option<Format> {
    let mut top = text.lines().take(20);
    if top.any(|line| line.text.contains("<xrdMeasurements")) {
        Some(Format::Xrdml)
    } else if ras::recognises(text) {
        Some(Format::RigakuRas)
    } else if uxd::recognises(text) {
        Some(Format::BrukerUxd)
    } else {
        cif::recognises(text).then_some(Format::PdCif)
    }
}

pub(crate) fn is_workbook(input: &Input) -> bool {
    input.bytes.starts_with(ZIP) && names_part(input, b"xl/work")
}

/// A zip archive stores the names of its parts uncompressed, so they show even in a truncated one.
fn names_part(input: &Input, name: &[u8]) -> bool {
    input.bytes.windows(name.len()).any(|bytes| bytes == name)
}
