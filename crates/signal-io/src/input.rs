//! A file's bytes, together with the name that errors about them carry.

use std::path::{Path, PathBuf};

use crate::error::{Error, Place, Result};
use crate::store;

pub(crate) struct Input {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
}

impl Input {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = store::read(path, None)?;
        let path = path.to_owned();
        let input = Self { path, bytes };
        if input.bytes.is_empty() {
            return Err(input.damaged(0, "the file is empty"));
        }
        Ok(input)
    }

    pub(crate) fn is_zip(&self) -> bool {
        self.bytes.starts_with(b"PK\x03\x04")
    }

    /// A zip archive stores the names of its parts uncompressed, so they show even in a truncated one.
    pub(crate) fn is_zip_with(&self, part: &[u8]) -> bool {
        self.is_zip() && self.bytes.windows(part.len()).any(|bytes| bytes == part)
    }

    pub(crate) fn damaged(&self, offset: usize, problem: impl Into<String>) -> Error {
        Error::damaged(&self.path, Place::Byte(offset), problem)
    }

    /// Fails unless the file is long enough for `what`, which ends at byte `end`.
    pub(crate) fn require(&self, end: usize, what: &str) -> Result<()> {
        if end <= self.bytes.len() {
            return Ok(());
        }
        let problem = format!("the file is truncated: it needs {end} bytes for {what}");
        Err(self.damaged(self.bytes.len(), problem))
    }

    /// The warning for a file that goes on after byte `end`, where its content ends.
    pub(crate) fn excess(&self, end: usize) -> Option<String> {
        (self.bytes.len() > end)
            .then(|| format!("the header does not account for the bytes from {end} on"))
    }

    /// The `length` bytes from `offset` on, which hold `what`.
    pub(crate) fn slice(&self, offset: usize, length: usize, what: &str) -> Result<&[u8]> {
        let end = offset.saturating_add(length);
        self.require(end, what)?;
        Ok(&self.bytes[offset..end])
    }
}
