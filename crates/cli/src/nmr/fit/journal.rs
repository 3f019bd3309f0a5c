//! The results of a batch so far, kept in the folder of `--out` until the batch ends.
//!
//! Each is a line of JSON under a hash of everything that it depends on, so that the same command finds
//! it again, and a changed file, setting or version does not. A line that was cut short is passed over.

use std::collections::HashMap;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use nmr_model::Fid;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::output::Folder;

/// Hidden, so that no reader takes it for a part of an experiment in the same folder.
pub const FILE: &str = ".unfinished";

#[derive(Default)]
pub struct Journal {
    /// `None` without a folder, when nothing is kept.
    file: Option<(PathBuf, Mutex<File>)>,
    settings: String,
    known: HashMap<u64, String>,
    recalled: AtomicUsize,
}

impl Journal {
    /// `settings` is a text that changes whenever a result might.
    pub fn open(folder: Option<&Folder>, settings: String) -> Result<Self> {
        let Some(path) = folder.map(|folder| folder.path().join(FILE)) else {
            return Ok(Self::default());
        };
        let failed = || format!("cannot write {}", path.display());
        let mut file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .with_context(failed)?;
        let entry = |line: Vec<u8>| {
            let (key, json) = std::str::from_utf8(&line).ok()?.split_once(' ')?;
            Some((u64::from_str_radix(key, 16).ok()?, json.to_owned()))
        };
        let known = BufReader::new(&file)
            .split(b'\n')
            .map_while(Result::ok)
            .filter_map(entry)
            .collect();
        writeln!(file).with_context(failed)?;
        Ok(Self {
            file: Some((path, Mutex::new(file))),
            settings,
            known,
            recalled: AtomicUsize::new(0),
        })
    }

    /// What `work` gives for `fid`, from an earlier run if that got as far. `task` names the work.
    pub fn recall<T: Serialize + DeserializeOwned, E>(
        &self,
        task: &str,
        fid: &Fid,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let Some((_, file)) = &self.file else {
            return work();
        };
        let mut hasher = DefaultHasher::new();
        (
            env!("CARGO_PKG_VERSION"),
            &self.settings,
            task,
            format!("{:?}", (fid.sampling(), fid.axis())),
        )
            .hash(&mut hasher);
        fid.samples()
            .iter()
            .for_each(|x| [x.re.to_bits(), x.im.to_bits()].hash(&mut hasher));
        let key = hasher.finish();
        if let Some(result) = self
            .known
            .get(&key)
            .and_then(|json| serde_json::from_str(json).ok())
        {
            self.recalled.fetch_add(1, Ordering::Relaxed);
            return Ok(result);
        }
        let result = work()?;
        if let Ok(json) = serde_json::to_string(&result) {
            // A full disk costs only the chance to resume, and is reported when the results are written.
            let _ = file
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .write_all(format!("{key:016x} {json}\n").as_bytes());
        }
        Ok(result)
    }

    /// How many results came from an earlier run.
    pub fn recalled(&self) -> usize {
        self.recalled.load(Ordering::Relaxed)
    }

    /// Removes the file, once the results are safely written.
    pub fn close(self) -> Result<()> {
        let Some((path, file)) = self.file else {
            return Ok(());
        };
        drop(file);
        fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))
    }
}
