//! The output folder, in which a file is whole or absent and no input is replaced.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::error::Result;

pub struct Folder {
    path: PathBuf,
    /// The inputs, by their real paths.
    spared: HashSet<PathBuf>,
}

impl Folder {
    pub fn create(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(Error::io("make the folder", path))?;
        let (path, spared) = (path.to_owned(), HashSet::new());
        Ok(Self { path, spared })
    }

    pub fn sparing(mut self, inputs: &[PathBuf]) -> Self {
        self.spared.extend(inputs.iter().flat_map(fs::canonicalize));
        self
    }

    /// A folder in this one, which spares the same files.
    pub fn inner(&self, name: &str) -> Result<Self> {
        let spared = self.spared.clone();
        Ok(Self {
            spared,
            ..Self::create(&self.path.join(name))?
        })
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

    /// Fails if one of `names` here is spared or is one of `sources`, by whatever path or symbolic link.
    pub fn refuse_overwriting(
        &self,
        names: impl IntoIterator<Item = impl AsRef<Path>>,
        sources: &[PathBuf],
    ) -> Result<()> {
        let sources: HashSet<PathBuf> = sources.iter().flat_map(fs::canonicalize).collect();
        let is_read = |real: PathBuf| self.spared.contains(&real) || sources.contains(&real);
        let mut targets = names.into_iter().map(|name| self.path.join(name));
        let input = targets.find(|path| path.canonicalize().is_ok_and(is_read));
        input.map_or(Ok(()), |path| Err(Error::Overwrite(path)))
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
        attempt().map_err(Error::io("write", &target))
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
