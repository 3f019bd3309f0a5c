//! The format of a run, from the start of a file that may be too large to hold.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use encoding_rs::UTF_8;
use flate2::read::MultiGzDecoder;

use super::andi;
use crate::acquisition::Format;
use crate::error::{Error, Result};
use crate::stream::GZIP;
use crate::text::unicode_encoding;

/// The root element has shown itself by this byte.
const SNIFFED_BYTES: u64 = 1 << 14;

/// The format, if it is mzML, mzXML or ANDI.
pub(crate) fn format_of(path: &Path) -> Result<Option<Format>> {
    let io = |cause| Error::io(path, cause);
    // Looking into a pipe would take its first bytes from the reader that follows.
    if !fs::metadata(path).map_err(io)?.is_file() {
        return Ok(None);
    }
    let open = || File::open(path).map_err(io);
    let mut start = Vec::new();
    open()?
        .take(SNIFFED_BYTES)
        .read_to_end(&mut start)
        .map_err(io)?;
    if matches!(start[..], [b'C', b'D', b'F', 1 | 2 | 5, ..]) {
        return andi::format_of(path).map(Some);
    }
    if start.starts_with(GZIP) {
        start.clear();
        // What precedes any damage tells the format, whose reader then reports the damage.
        let _ = MultiGzDecoder::new(open()?)
            .take(SNIFFED_BYTES)
            .read_to_end(&mut start);
    }
    let encoding = unicode_encoding(&start).map_or(UTF_8, |found| found.0);
    let start = encoding.decode_without_bom_handling(&start).0;
    if !start
        .trim_start_matches('\u{feff}')
        .trim_start()
        .starts_with('<')
    {
        return Ok(None);
    }
    let format = start.split('<').find_map(|tag| {
        let name = tag.split([' ', '\t', '\r', '\n', '>']).next()?;
        match name.rsplit(':').next()? {
            "mzML" | "indexedmzML" => Some(Format::MzMl),
            "mzXML" => Some(Format::MzXml),
            _ => None,
        }
    });
    if let Some(format) = format.filter(|_| encoding != UTF_8) {
        let reason = format!("this {format} file is saved as UTF-16; save it as UTF-8");
        return Err(Error::unsupported(path, reason));
    }
    Ok(format)
}
