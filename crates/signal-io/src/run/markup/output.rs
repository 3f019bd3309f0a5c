//! A copy of an mzML file as it is written, with an index and a checksum that fit it.

use std::collections::VecDeque;
use std::io::{self, BufWriter, Write};
use std::mem;
use std::path::Path;

use sha1::{Digest, Sha1};

use super::tags::Tag;
use crate::error::{Error, Result};
use crate::limits;

/// The ids of spectra or of chromatograms, with their offsets in the copy.
type Entries = VecDeque<(Vec<u8>, u64)>;

pub(super) struct Output<'a> {
    source: &'a Path,
    writer: BufWriter<&'a mut dyn Write>,
    written: u64,
    hash: Sha1,
    is_indexed: bool,
    spectra: Entries,
    chromatograms: Entries,
    id_bytes: usize,
    /// What the open index has yet to list.
    unlisted: Entries,
    index_list: u64,
    /// What replaces the text of the open element.
    content: Option<String>,
    /// Whether the open element is left out.
    is_dropping: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(source: &'a Path, writer: &'a mut dyn Write) -> Self {
        Self {
            source,
            writer: BufWriter::with_capacity(1 << 16, writer),
            written: 0,
            hash: Sha1::new(),
            is_indexed: false,
            spectra: Entries::new(),
            chromatograms: Entries::new(),
            id_bytes: 0,
            unlisted: Entries::new(),
            index_list: 0,
            content: None,
            is_dropping: false,
        }
    }

    pub(super) fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.written += bytes.len() as u64;
        self.hash.update(bytes);
        self.writer
            .write_all(bytes)
            .map_err(|cause| failure(self.source, cause))
    }

    /// Writes a tag and the text before it, corrected if they belong to the index.
    ///
    /// The source's entries are kept as long as they name the records in order. Any others are
    /// replaced, since an index that was already wrong must not stay so.
    pub(super) fn copy(&mut self, tag: &Tag) -> Result<()> {
        if mem::take(&mut self.is_dropping) || self.content.is_some() {
            if tag.opens {
                return Err(tag.damaged("a number of the index is expected instead"));
            }
            let Some(content) = self.content.take() else {
                return Ok(());
            };
            self.put(content.as_bytes())?;
            return self.put(tag.raw);
        }
        match tag.name {
            b"offset" if tag.opens => {
                let is_next = self.unlisted.front().map(|entry| &entry.0[..]) == tag.value("idRef");
                if !is_next || tag.closes || self.unlisted.is_empty() {
                    self.is_dropping = !tag.closes;
                    return Ok(());
                }
                self.content = self.unlisted.pop_front().map(|entry| entry.1.to_string());
            }
            b"index" if !tag.opens => self.list_the_rest()?,
            _ => {}
        }
        self.put(tag.before)?;
        let offset = self.written;
        self.put(tag.raw)?;
        match tag.name {
            _ if !tag.opens => {}
            b"indexedmzML" => self.is_indexed = true,
            b"spectrum" | b"chromatogram" if self.is_indexed => self.note(tag, offset)?,
            b"indexList" => self.index_list = offset,
            _ if tag.closes => {}
            b"index" => {
                self.unlisted = match tag.value("name") {
                    Some(b"spectrum") => mem::take(&mut self.spectra),
                    Some(b"chromatogram") => mem::take(&mut self.chromatograms),
                    _ => return Err(tag.damaged("the name is neither spectrum nor chromatogram")),
                };
            }
            b"indexListOffset" => self.content = Some(self.index_list.to_string()),
            // The checksum covers the file up to the end of this tag.
            b"fileChecksum" => {
                let digest = self.hash.clone().finalize();
                self.content = Some(digest.iter().map(|byte| format!("{byte:02x}")).collect());
            }
            _ => {}
        }
        Ok(())
    }

    fn note(&mut self, tag: &Tag, offset: u64) -> Result<()> {
        let id = tag.required("id", tag.value("id"))?;
        let entries = match tag.name {
            b"spectrum" => &mut self.spectra,
            _ => &mut self.chromatograms,
        };
        entries.push_back((id.to_vec(), offset));
        self.id_bytes += id.len();
        limits::SCANS.check(self.source, entries.len())?;
        limits::XML_PIECE_BYTES.check(self.source, self.id_bytes)
    }

    fn list_the_rest(&mut self) -> Result<()> {
        while let Some((id, offset)) = self.unlisted.pop_front() {
            let quote: &[u8] = if id.contains(&b'"') { b"'" } else { b"\"" };
            let end = format!(">{offset}</offset>");
            self.put(&[b"\n<offset idRef=", quote, &id, quote, end.as_bytes()].concat())?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.writer
            .flush()
            .map_err(|cause| failure(self.source, cause))
    }
}

pub(super) fn failure(source: &Path, cause: io::Error) -> Error {
    let message = format!("its copy could not be written ({cause})");
    Error::io(source, io::Error::new(cause.kind(), message))
}
