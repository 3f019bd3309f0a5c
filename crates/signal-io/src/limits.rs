//! Size limits. They lie far above what instruments write, and bound the memory that a file can
//! claim.

use std::path::Path;

use crate::error::{Error, Result};

/// The most that a file may hold of something.
pub(crate) struct Limit {
    what: &'static str,
    most: u64,
}

pub(crate) const FILE_BYTES: Limit = Limit::new("bytes", 1 << 31);
pub(crate) const UNPACKED_BYTES: Limit = Limit::new("unpacked bytes", 1 << 31);
pub(crate) const JSON_BYTES: Limit = Limit::new("bytes of JSON", 1 << 24);
pub(crate) const TEXT_BYTES: Limit = Limit::new("bytes of text", 1 << 28);
pub(crate) const FIDS: Limit = Limit::new("FIDs", 1 << 20);
pub(crate) const POINTS: Limit = Limit::new("complex points", 1 << 27);
/// Lower than [`POINTS`], because a repeat count lets a few bytes stand for any number of values.
pub(crate) const JCAMP_VALUES: Limit = Limit::new("JCAMP-DX values", 1 << 25);
pub(crate) const JCAMP_DEPTH: Limit = Limit::new("nested JCAMP-DX blocks", 16);
/// Rows times columns, since a sheet's empty cells take memory too.
pub(crate) const CELLS: Limit = Limit::new("cells", 1 << 24);
/// One cell in a far corner takes a few bytes of a file.
pub(crate) const EMPTY_CELLS: Limit = Limit::new("empty cells", 1 << 22);
pub(crate) const TRACES: Limit = Limit::new("traces", 1 << 20);
pub(crate) const TRACE_POINTS: Limit = Limit::new("points", 1 << 26);
#[cfg(any(feature = "xlsx", feature = "xrd-xml"))]
pub(crate) const ARCHIVE_BYTES: Limit = Limit::new("bytes of unpacked archive", 1 << 28);
pub(crate) const ARCHIVE_PARTS: Limit = Limit::new("files in a zip archive", 1 << 17);
pub(crate) const SCANS: Limit = Limit::new("scans", 1 << 24);
pub(crate) const ARRAY_POINTS: Limit = Limit::new("values in one array", 1 << 25);
pub(crate) const NETCDF_HEADER_BYTES: Limit = Limit::new("bytes of netCDF header", 1 << 22);
/// Measured runs unpack to some ten times their size, and deflate can reach a thousand.
const PACKING_RATIO: Limit = Limit::new("unpacked bytes for each packed byte", 250);
#[cfg(feature = "ms-xml")]
pub(crate) const XML_PIECE_BYTES: Limit = Limit::new("bytes of XML held at once", 1 << 29);
#[cfg(feature = "ms-xml")]
pub(crate) const TERM_GROUPS: Limit = Limit::new("groups of mzML parameters", 1 << 16);
#[cfg(any(feature = "ms-xml", feature = "xrd-xml"))]
pub(crate) const XML_DEPTH: Limit = Limit::new("nested XML elements", 64);
#[cfg(feature = "xrd-xml")]
pub(crate) const XML_NODES: Limit = Limit::new("XML elements and attributes", 1 << 22);

impl Limit {
    const fn new(what: &'static str, most: u64) -> Self {
        Self { what, most }
    }

    pub(crate) fn most(&self) -> u64 {
        self.most
    }

    pub(crate) fn check(&self, path: &Path, got: impl TryInto<u64>) -> Result<()> {
        let got = got.try_into().unwrap_or(u64::MAX);
        if got <= self.most {
            return Ok(());
        }
        Err(Error::TooLarge {
            path: path.to_owned(),
            what: self.what,
            got,
            limit: self.most,
        })
    }
}

/// Refuses a decompression bomb. The ratio is judged once 32 MiB are unpacked, since a header or an
/// empty stretch may pack very well.
pub(crate) fn check_packing(path: &Path, packed: u64, unpacked: usize) -> Result<()> {
    if unpacked <= 1 << 25 {
        return Ok(());
    }
    PACKING_RATIO.check(path, unpacked as u64 / packed.max(1))
}

/// Checks the size of a set of `fids` FIDs of `points` points each.
pub(crate) fn check_fids(path: &Path, fids: usize, points: usize) -> Result<()> {
    FIDS.check(path, fids)?;
    POINTS.check(path, fids.saturating_mul(points))
}
