//! The folder of `--out`, in which a file is whole or absent and no input is replaced.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::usage::Usage;

pub struct Folder {
    path: PathBuf,
}

impl Folder {
    pub fn create(path: &Path) -> Result<Self> {
        fs::create_dir_all(path)
            .with_context(|| format!("cannot make the folder {}", path.display()))?;
        let path = path.to_owned();
        Ok(Self { path })
    }

    /// The folder that is to hold `file`, and the file's name.
    pub fn around(file: &Path) -> Result<(Self, &OsStr)> {
        let parent = file
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty());
        Ok((
            Self::create(parent.unwrap_or(".".as_ref()))?,
            file.file_name().unwrap_or_default(),
        ))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails if one of `names` here is one of `inputs`, by whatever path or symbolic link.
    pub fn refuse_overwriting<'a>(
        &self,
        names: impl IntoIterator<Item = impl AsRef<Path>>,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<(), Usage> {
        let inputs: HashSet<PathBuf> = inputs.into_iter().flat_map(fs::canonicalize).collect();
        let is_input = |path: &PathBuf| path.canonicalize().is_ok_and(|p| inputs.contains(&p));
        let mut targets = names.into_iter().map(|name| self.path.join(name));
        match targets.find(is_input) {
            None => Ok(()),
            Some(path) => Err(Usage(format!(
                "{} is an input and would be overwritten; give --out another folder",
                path.display()
            ))),
        }
    }

    /// Writes under a temporary name, and renames once all is written.
    pub fn write(
        &self,
        name: impl AsRef<Path>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let target = self.path.join(name);
        let attempt = || -> io::Result<()> {
            // The crate's own way of creating it would make the result private to its owner.
            let mut file = tempfile::Builder::new()
                .prefix(".evospec-")
                .make_in(&self.path, |path| File::create_new(path))?;
            let mut out = BufWriter::new(&mut file);
            write(&mut out)?;
            out.flush()?;
            drop(out);
            file.persist(&target)?;
            Ok(())
        };
        attempt().with_context(|| format!("cannot write {}", target.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::create(scratch.path()).unwrap();
        folder.write("a.csv", |out| out.write_all(b"old")).unwrap();
        let failed = folder.write("a.csv", |out| {
            out.write_all(b"new")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failed.is_err());
        assert_eq!(fs::read(scratch.path().join("a.csv")).unwrap(), b"old");
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    }
}
