//! The bytes of a file of any size, unpacked on the way if it is gzipped.

use std::io::{self, BufRead, ErrorKind, Read, Take};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Place, Result};
use crate::limits;

pub(crate) const GZIP: &[u8] = b"\x1f\x8b";

enum Source<R> {
    Plain(R),
    /// The limit of the `Take` counts down the packed bytes.
    Gzip(Box<MultiGzDecoder<Take<R>>>),
}

pub(crate) struct Stream<'a, R> {
    path: &'a Path,
    source: Source<R>,
    given: usize,
}

impl<'a, R: BufRead> Stream<'a, R> {
    pub(crate) fn new(path: &'a Path, mut file: R) -> Result<Self> {
        let start = file.fill_buf().map_err(|cause| Error::io(path, cause))?;
        let source = if start.starts_with(GZIP) {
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

    /// Appends to `bytes` until there are `length`, or the file ends. They grow only with what
    /// arrives.
    pub(crate) fn fill(&mut self, bytes: &mut Vec<u8>, length: usize) -> Result<()> {
        let mut chunk = [0; 1 << 15];
        while bytes.len() < length {
            let room = chunk.len().min(length - bytes.len());
            let outcome = match &mut self.source {
                Source::Plain(file) => file.read(&mut chunk[..room]),
                Source::Gzip(decoder) => decoder.read(&mut chunk[..room]),
            };
            let count = match outcome {
                Ok(0) => break,
                Ok(count) => count,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Err(cause) => return Err(self.failure(cause)),
            };
            self.given = self.given.saturating_add(count);
            if let Source::Gzip(decoder) = &self.source {
                let packed = u64::MAX - decoder.get_ref().limit();
                limits::check_packing(self.path, packed, self.given)?;
            }
            bytes.extend_from_slice(&chunk[..count]);
        }
        Ok(())
    }

    fn failure(&self, cause: io::Error) -> Error {
        if cause.raw_os_error().is_some() {
            return Error::io(self.path, cause);
        }
        let problem = format!("the gzip stream is truncated or damaged ({cause})");
        Error::damaged(self.path, Place::Byte(self.given), problem)
    }
}
