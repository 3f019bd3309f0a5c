//! What the fuzz targets share: scratch files, and what must hold of anything that is read.

use std::fs;
use std::path::{Path, PathBuf};

use nmr_estimators::Prior;
use signal_io::{Error, FidOptions, Kind, TraceOptions};
use tempfile::TempDir;

/// A folder that is removed with its files.
pub struct Scratch(TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Scratch {
    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    /// The result, or none for an error, which must name a file here.
    fn named<T>(&self, outcome: Result<T, Error>) -> Option<T> {
        let folder = self.path().to_str().unwrap();
        outcome
            .inspect_err(|error| assert!(error.to_string().starts_with(folder), "{error}"))
            .ok()
    }

    /// Puts `path` to every reader.
    pub fn read(&self, path: &Path) {
        let kind = self.named(signal_io::identify(path));
        let mut options = FidOptions::default();
        options.sw_hz = Some(1000.0);
        if let Some(read) = self.named(signal_io::read_fids(path, &options)) {
            assert_eq!(read.fids.len(), read.shape.iter().product::<usize>());
            assert!(
                read.fids
                    .iter()
                    .flat_map(|fid| fid.samples())
                    .all(|x| x.is_finite())
            );
        }
        if let Some(read) = self.named(signal_io::read_traces(path, &TraceOptions::default())) {
            for trace in read.traces {
                assert!(!trace.x.is_empty() && trace.x.len() == trace.y.len());
                assert!(
                    trace
                        .x
                        .iter()
                        .chain(&trace.y)
                        .all(|value| value.is_finite())
                );
            }
        }
        if let Some(cells) = self.named(signal_io::read_cells(path)) {
            assert!(cells.iter().all(|row| row.len() == cells[0].len()));
        }
        if kind.is_some_and(|kind| kind != Kind::Fid) {
            self.read_and_retime(path);
        }
    }

    fn scans(&self, path: &Path) -> Option<Vec<Vec<f64>>> {
        let mut scans = Vec::new();
        self.named(signal_io::read_scans(path, |scan| {
            assert!(scan.time_s.is_finite() && scan.mz.is_sorted());
            assert_eq!(scan.mz.len(), scan.intensity.len());
            scans.push(scan.intensity.clone());
        }))?;
        Some(scans)
    }

    fn read_and_retime(&self, path: &Path) {
        let (scans, mut copy) = (self.scans(path), Vec::new());
        let written =
            signal_io::write_mzml_with_times(path, &mut copy, |time_s| 0.5 * time_s - 9.0);
        if self.named(written).is_some() && scans.is_some() {
            assert_eq!(self.scans(&self.write("copy", &copy)), scans);
        }
    }
}

/// The named parts of an input. Each follows a line of five `=` and its name.
pub fn parts(mut bytes: &[u8]) -> Vec<(&str, &[u8])> {
    const MARK: &[u8] = b"\n=====";
    let mut parts = Vec::new();
    while let Some(at) = bytes.windows(MARK.len()).rposition(|start| start == MARK) {
        let mut halves = bytes[at + MARK.len()..].splitn(2, |&byte| byte == b'\n');
        let name = halves.next().and_then(|name| str::from_utf8(name).ok());
        parts.extend(name.zip(halves.next()));
        bytes = &bytes[..at];
    }
    parts
}

/// Prior knowledge that was accepted can be written and read again.
pub fn assert_round_trip(prior: &Prior) {
    assert_eq!(&Prior::from_toml(&prior.to_toml()).unwrap(), prior);
}
