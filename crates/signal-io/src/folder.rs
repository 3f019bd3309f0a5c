//! The entries of a folder, found whatever their letter case.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::store;

pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// Sorted, so that nothing depends on the order in which the system lists them. Each comes with
    /// whether it is a folder.
    entries: Vec<(PathBuf, bool)>,
}

impl Folder {
    /// Lists `path`. The empty path, which is the parent of a bare file name, is the current folder.
    pub(crate) fn list(path: &Path) -> Result<Self> {
        let shown = if path.as_os_str().is_empty() {
            Path::new(".")
        } else {
            path
        };
        // Hidden entries include the `._name` companions that macOS leaves on other file systems.
        let is_hidden =
            |name: &Path| name.to_string_lossy().starts_with('.') || name == Path::new("__MACOSX");
        let listed = store::list(shown)?
            .into_iter()
            .filter(|entry| !is_hidden(&entry.0));
        let entries = listed
            .map(|(name, is_folder)| (path.join(name), is_folder))
            .collect();
        let path = shown.to_owned();
        Ok(Self { path, entries })
    }

    /// The folder that holds `file`.
    pub(crate) fn around(file: &Path) -> Result<Self> {
        Self::list(file.parent().unwrap_or(Path::new("")))
    }

    /// The first of `names`, given in lower case, that is a file here.
    pub(crate) fn file(&self, names: &[&str]) -> Option<&Path> {
        names.iter().find_map(|name| named(self.files(), name))
    }

    pub(crate) fn subfolder(&self, name: &str) -> Option<&Path> {
        named(self.subfolders(), name)
    }

    /// Like [`Self::file`], for a file that `format` cannot do without.
    pub(crate) fn required(&self, names: &[&str], format: &str) -> Result<&Path> {
        self.file(names).ok_or_else(|| {
            let names = names.join(" or ");
            let reason = format!("the file {names} of this {format} experiment is missing");
            Error::unsupported(&self.path, reason)
        })
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.entries
            .iter()
            .filter(|entry| !entry.1)
            .map(|entry| entry.0.as_path())
    }

    pub(crate) fn subfolders(&self) -> impl Iterator<Item = &Path> {
        self.entries
            .iter()
            .filter(|entry| entry.1)
            .map(|entry| entry.0.as_path())
    }
}

fn named<'a>(entries: impl Iterator<Item = &'a Path>, name: &str) -> Option<&'a Path> {
    // Lower case sorts last, so the vendor's own spelling wins if there are two.
    entries.filter(|entry| lower_name(entry) == name).last()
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
