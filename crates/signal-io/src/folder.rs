//! The entries of a folder, found whatever their letter case.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// Sorted, so that nothing depends on the order in which the system lists them.
    entries: Vec<PathBuf>,
}

impl Folder {
    /// Lists `path`. The empty path, which is the parent of a bare file name, is the current folder.
    pub(crate) fn list(path: &Path) -> Result<Self> {
        let shown = if path.as_os_str().is_empty() {
            Path::new(".")
        } else {
            path
        };
        let io = |cause| Error::io(shown, cause);
        let mut entries = Vec::new();
        for entry in fs::read_dir(shown).map_err(io)? {
            entries.push(path.join(entry.map_err(io)?.file_name()));
        }
        // Hidden entries include the `._name` companions that macOS leaves on other file systems.
        entries.retain(|entry| !lower_name(entry).starts_with('.'));
        entries.sort();
        let path = shown.to_owned();
        Ok(Self { path, entries })
    }

    /// The folder that holds `file`.
    pub(crate) fn around(file: &Path) -> Result<Self> {
        Self::list(file.parent().unwrap_or(Path::new("")))
    }

    /// The first of `names`, given in lower case, that is a file here.
    pub(crate) fn file(&self, names: &[&str]) -> Option<&Path> {
        names
            .iter()
            .find_map(|name| self.named(name, Path::is_file))
    }

    pub(crate) fn subfolder(&self, name: &str) -> Option<&Path> {
        self.named(name, Path::is_dir)
    }

    /// Like [`Self::file`], for a file that `format` cannot do without.
    pub(crate) fn required(&self, names: &[&str], format: &str) -> Result<&Path> {
        self.file(names).ok_or_else(|| {
            let names = names.join(" or ");
            let reason = format!("the file {names} of this {format} experiment is missing");
            Error::unsupported(&self.path, reason)
        })
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = &Path> {
        self.entries.iter().map(PathBuf::as_path)
    }

    fn named(&self, name: &str, is_kind: fn(&Path) -> bool) -> Option<&Path> {
        // Lower case sorts last, so the vendor's own spelling wins if there are two.
        self.entries()
            .filter(|entry| lower_name(entry) == name && is_kind(entry))
            .last()
    }
}

/// The last component of `path`, in lower case.
pub(crate) fn lower_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().to_lowercase()
}

/// The extension of `path`, in lower case.
pub(crate) fn lower_extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}
