//! The format of a run, from the start of a file that may be too large to hold.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use encoding_rs::UTF_8;
use flate2::read::MultiGzDecoder;

use super::foreign;
use super::table::{RUNS, RunEntry};
use crate::error::{Error, Result};
use crate::store;
use crate::stream::GZIP;
use crate::text::unicode_encoding;

/// The root element has shown itself by this byte.
const SNIFFED_BYTES: u64 = 1 << 14;

/// The start of a file.
pub(super) struct Head<'a> {
    pub path: &'a Path,
    pub bytes: &'a [u8],
    /// Unpacked and decoded, or empty if it is not XML.
    xml: &'a str,
}

impl Head<'_> {
    pub fn is_netcdf(&self) -> bool {
        matches!(self.bytes, [b'C', b'D', b'F', 1 | 2 | 5, ..])
    }

    /// Whether an element has this `name`, in any namespace.
    pub fn has_element(&self, name: &str) -> bool {
        let mut names = self
            .xml
            .split('<')
            .filter_map(|tag| tag.split([' ', '\t', '\r', '\n', '>']).next());
        names.any(|full| full.rsplit(':').next() == Some(name))
    }
}

/// The format, if it is one that is read as a stream.
pub(crate) fn run_format(path: &Path) -> Result<Option<&'static RunEntry>> {
    let io = |cause| Error::io(path, cause);
    let is_zipped = store::is_zipped(path);
    // Looking into a pipe would take its first bytes from the reader that follows.
    if !is_zipped && !fs::metadata(path).map_err(io)?.is_file() {
        return Ok(None);
    }
    let open = || File::open(path).map_err(io);
    let start = store::read(path, Some(SNIFFED_BYTES))?;
    // Before anything reads the whole of what may be gigabytes.
    foreign::refuse_raw(path, &start)?;
    let mut unpacked = Vec::new();
    let content = if start.starts_with(GZIP) && !is_zipped {
        // What precedes any damage tells the format, whose reader then reports the damage.
        let _ = MultiGzDecoder::new(open()?)
            .take(SNIFFED_BYTES)
            .read_to_end(&mut unpacked);
        &unpacked
    } else {
        &start
    };
    let encoding = unicode_encoding(content).map_or(UTF_8, |found| found.0);
    let text = encoding.decode_without_bom_handling(content).0;
    let text = text.trim_start_matches('\u{feff}').trim_start();
    let head = Head {
        path,
        bytes: &start,
        xml: if text.starts_with('<') { text } else { "" },
    };
    if is_zipped && (head.is_netcdf() || head.has_element("mzML") || head.has_element("mzXML")) {
        let reason = "mzML, mzXML and ANDI are not read from a zip archive; unpack it first";
        return Err(Error::unsupported(path, reason));
    }
    for entry in RUNS {
        if !(entry.recognises)(&head)? {
            continue;
        }
        if !head.xml.is_empty() && encoding != UTF_8 {
            let reason = format!(
                "this {} file is saved as UTF-16; save it as UTF-8",
                entry.format
            );
            return Err(Error::unsupported(path, reason));
        }
        return Ok(Some(entry));
    }
    Ok(None)
}
