//! Files and folders, on a disk or in a zip archive.
//!
//! A path may lead through an archive, as `run.zip/10/fid` does. Nothing is unpacked to a disk.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::error::{Error, Place, Result};
use crate::folder::lower_extension;
use crate::limits;

/// Whether `path` is a folder, an archive that stands for one, or a folder in such an archive.
pub(crate) fn is_folder(path: &Path) -> Result<bool> {
    match Zipped::around(path)? {
        Some(zipped) => Ok(zipped.part().is_none() && zipped.entries().map(|_| true)?),
        None => Ok(fs::metadata(path).map_err(|e| Error::io(path, e))?.is_dir()),
    }
}

pub(crate) fn is_zipped(path: &Path) -> bool {
    archive_of(path).is_some_and(|archive| archive != path)
}

/// The names in a folder, each with whether it is a folder itself.
pub(crate) fn list(path: &Path) -> Result<BTreeMap<PathBuf, bool>> {
    if let Some(zipped) = Zipped::around(path)? {
        return zipped.entries();
    }
    let io = |cause| Error::io(path, cause);
    let mut entries = BTreeMap::new();
    for entry in fs::read_dir(path).map_err(io)? {
        let entry = entry.map_err(io)?;
        // Links are followed, and what is neither file nor folder is passed over.
        match fs::metadata(entry.path()) {
            Ok(kind) if kind.is_dir() || kind.is_file() => {
                entries.insert(entry.file_name().into(), kind.is_dir());
            }
            _ => {}
        }
    }
    Ok(entries)
}

/// The first `most` bytes of a file, which is held to the limit on size if they are all of it.
pub(crate) fn read(path: &Path, most: Option<u64>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let limit = most.unwrap_or(limits::FILE_BYTES.most() + 1);
    let check = |length| most.map_or_else(|| limits::FILE_BYTES.check(path, length), |_| Ok(()));
    if let Some(mut zipped) = Zipped::around(path)?.filter(|zipped| !zipped.inner.is_empty()) {
        let index = zipped.part().ok_or_else(|| zipped.lacks())?;
        let part = zipped.zip.by_index(index);
        let part = part.map_err(|cause| damaged(path, 0, cause))?;
        let (size, packed) = (part.size(), part.compressed_size().min(zipped.length));
        check(size)?;
        limits::check_packing(path, packed, size as usize)?;
        // One byte more than is declared lets the reader reach the end, and test the checksum.
        let outcome = part.take(limit.min(size + 1)).read_to_end(&mut bytes);
        outcome.map_err(|cause| damaged(path, bytes.len() as u64, cause))?;
        if bytes.len() as u64 > size {
            return Err(damaged(path, size, "this part is longer than it declares"));
        }
        return Ok(bytes);
    }
    let io = |cause| Error::io(path, cause);
    check(fs::metadata(path).map_err(io)?.len())?;
    let file = File::open(path).map_err(io)?;
    file.take(limit).read_to_end(&mut bytes).map_err(io)?;
    // A pipe reports no length, so the limit is applied to what arrives as well.
    check(bytes.len() as u64)?;
    Ok(bytes)
}

/// Workbooks and some diffraction files are zip archives too, so the name has to say it.
fn archive_of(path: &Path) -> Option<&Path> {
    let mut ancestors = path.ancestors();
    ancestors.find(|above| lower_extension(above) == "zip" && above.is_file())
}

struct Zipped<'a> {
    path: &'a Path,
    zip: ZipArchive<BufReader<File>>,
    length: u64,
    /// The steps of the path within the archive.
    inner: Vec<String>,
}

impl<'a> Zipped<'a> {
    fn around(path: &'a Path) -> Result<Option<Self>> {
        let Some(archive) = archive_of(path) else {
            return Ok(None);
        };
        let io = |cause| Error::io(archive, cause);
        let file = File::open(archive).map_err(io)?;
        let length = file.metadata().map_err(io)?.len();
        let zip = ZipArchive::new(BufReader::new(file));
        let zip = zip.map_err(|cause| damaged(archive, length, cause))?;
        limits::ARCHIVE_PARTS.check(archive, zip.len())?;
        let inner = path.iter().skip(archive.iter().count());
        let inner = inner
            .map(|step| step.to_string_lossy().into_owned())
            .collect();
        Ok(Some(Self {
            path,
            zip,
            length,
            inner,
        }))
    }

    /// The number of each file at or below the path, and the steps that lead on to it.
    fn below(&self) -> impl Iterator<Item = (usize, Vec<String>)> {
        // Windows writes backslashes.
        const SEPARATORS: [char; 2] = ['/', '\\'];
        self.zip
            .file_names()
            .enumerate()
            .filter_map(|(index, name)| {
                let name = name.ok().filter(|name| !name.ends_with(SEPARATORS))?;
                let mut steps = name
                    .split(SEPARATORS)
                    .filter(|step| !matches!(*step, "" | "."));
                let is_below = self.inner.iter().all(|step| steps.next() == Some(step));
                is_below.then(|| (index, steps.map(str::to_owned).collect()))
            })
    }

    fn part(&self) -> Option<usize> {
        let mut below = self.below().filter(|_| !self.inner.is_empty());
        below.find(|part| part.1.is_empty()).map(|part| part.0)
    }

    fn entries(&self) -> Result<BTreeMap<PathBuf, bool>> {
        let entry = |(_, steps): (_, Vec<String>)| Some((steps.first()?.into(), steps.len() > 1));
        let entries: BTreeMap<_, _> = self.below().filter_map(entry).collect();
        match entries.is_empty() && !self.inner.is_empty() {
            true => Err(self.lacks()),
            false => Ok(entries),
        }
    }

    fn lacks(&self) -> Error {
        Error::unsupported(self.path, "the zip archive has no such file or folder")
    }
}

fn damaged(path: &Path, offset: u64, cause: impl Display) -> Error {
    let problem = format!("this zip archive is damaged or truncated ({cause})");
    Error::damaged(path, Place::Byte(offset as usize), problem)
}
