//! The fits of a batch so far, kept in the output folder until the batch ends.
//!
//! Each is a line of JSON after its key. A line that was cut short is passed over.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use evospec_jobs::Cache;
use serde::de::IgnoredAny;

use crate::Error;
use crate::error::Result;
use crate::folder::Folder;

/// Hidden, so that no reader takes it for a part of an experiment in the same folder.
const FILE: &str = ".unfinished";

pub struct Journal {
    path: PathBuf,
    /// `None` once it is closed.
    file: Mutex<Option<File>>,
    known: HashMap<u64, String>,
    recalled: AtomicUsize,
}

impl Journal {
    pub fn open(folder: &Folder) -> Result<Self> {
        folder.refuse_overwriting([FILE], &[])?;
        let path = folder.path().join(FILE);
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path);
        let mut file = file.map_err(Error::io("write", &path))?;
        let entry = |line: Vec<u8>| {
            let (key, json) = std::str::from_utf8(&line).ok()?.split_once(' ')?;
            serde_json::from_str::<IgnoredAny>(json).ok()?;
            Some((u64::from_str_radix(key, 16).ok()?, json.to_owned()))
        };
        let lines = BufReader::new(&file).split(b'\n').map_while(Result::ok);
        let known = lines.filter_map(entry).collect();
        writeln!(file).map_err(Error::io("write", &path))?;
        Ok(Self {
            path,
            file: Mutex::new(Some(file)),
            known,
            recalled: AtomicUsize::new(0),
        })
    }

    fn file(&self) -> MutexGuard<'_, Option<File>> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many results came from an earlier run.
    pub fn recalled(&self) -> usize {
        self.recalled.load(Ordering::Relaxed)
    }

    /// Removes the file, once the results are safely written.
    pub fn close(&self) -> Result<()> {
        drop(self.file().take());
        fs::remove_file(&self.path).map_err(Error::io("remove", &self.path))
    }
}

impl Cache for Journal {
    fn get(&self, key: u64) -> Option<String> {
        let json = self.known.get(&key)?;
        self.recalled.fetch_add(1, Ordering::Relaxed);
        Some(json.clone())
    }

    fn put(&self, key: u64, json: &str) {
        let line = format!("{key:016x} {json}\n");
        if let Some(file) = &mut *self.file() {
            // A full disk costs only the chance to resume, and is reported when the results are written.
            let _ = file.write_all(line.as_bytes());
        }
    }
}
