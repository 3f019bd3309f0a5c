//! The bytes of a file of any size, unpacked on the way if it is gzipped.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Take};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Place, Result};
use crate::limits;
use crate::nifti::GZIP;

/// The ratio is judged once so much is unpacked, since a header alone may pack very well.
const FREE_BYTES: usize = 1 << 24;

enum Source {
    Plain(BufReader<File>),
    /// The limit of the `Take` counts down the packed bytes.
    Gzip(Box<MultiGzDecoder<Take<BufReader<File>>>>),
}

pub(super) struct Stream<'a> {
    path: &'a Path,
    source: Source,
    given: usize,
}

impl<'a> Stream<'a> {
    pub(super) fn open(path: &'a Path) -> Result<Self> {
        let io = |cause| Error::io(path, cause);
        let mut file = BufReader::with_capacity(1 << 16, File::open(path).map_err(io)?);
        let source = if file.fill_buf().map_err(io)?.starts_with(GZIP) {
            Source::Gzip(Box::new(MultiGzDecoder::new(file.take(u64::MAX))))
        } else {
            Source::Plain(file)
        };
        Ok(Self {
            path,
            source,
            given: 0,
        })
    }

    /// Fills `buffer` as far as the file goes, and tells how far that is.
    pub(super) fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            let outcome = match &mut self.source {
                Source::Plain(file) => file.read(&mut buffer[filled..]),
                Source::Gzip(decoder) => decoder.read(&mut buffer[filled..]),
            };
            let count = match outcome {
                Ok(0) => break,
                Ok(count) => count,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Err(cause) => return Err(self.failure(cause)),
            };
            filled += count;
            self.given = self.given.saturating_add(count);
            if let Source::Gzip(decoder) = &self.source
                && self.given > FREE_BYTES
            {
                let packed = u64::MAX - decoder.get_ref().limit();
                limits::GZIP_RATIO.check(self.path, self.given as u64 / packed.max(1))?;
            }
        }
        Ok(filled)
    }

    fn failure(&self, cause: io::Error) -> Error {
        if cause.raw_os_error().is_some() {
            return Error::io(self.path, cause);
        }
        let problem = format!("the gzip stream is truncated or damaged ({cause})");
        Error::damaged(self.path, Place::Byte(self.given), problem)
    }
}
