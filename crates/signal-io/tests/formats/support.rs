//! A scratch experiment, and the simulated samples that every format stores.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use flate2::{Compression, write::GzEncoder};
use nmr_model::{Complex64, Fid};
use signal_io::{Acquisition, Error, FidOptions, read_fids};
use tempfile::TempDir;

pub struct Experiment(TempDir);

impl Experiment {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn without(self, name: &str) -> Self {
        fs::remove_file(self.path(name)).unwrap();
        self
    }

    /// The experiment with `old` replaced in one of its text files.
    pub fn edit(self, name: &str, old: &str, new: &str) -> Self {
        let text = String::from_utf8(self.bytes(name)).unwrap();
        assert!(text.contains(old), "{name} lacks {old}");
        self.with(name, text.replace(old, new))
    }

    /// The experiment with `new` written over one of its files, from `offset` on.
    pub fn patch(self, name: &str, offset: usize, new: &[u8]) -> Self {
        let mut bytes = self.bytes(name);
        bytes[offset..offset + new.len()].copy_from_slice(new);
        self.with(name, bytes)
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn open(&self, name: &str) -> Result<Acquisition, Error> {
        read_fids(self.path(name), &FidOptions::default())
    }

    pub fn read_with(&self, set: impl FnOnce(&mut FidOptions)) -> Result<Acquisition, Error> {
        let mut options = FidOptions::default();
        set(&mut options);
        read_fids(self.path(""), &options)
    }

    #[track_caller]
    pub fn read(&self) -> Acquisition {
        self.open("").unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, complaint: &str) {
        let error = self.open("").unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}

/// Small whole numbers, which every storage holds exactly, different for each FID.
pub fn samples(fid: usize, points: usize) -> Vec<Complex64> {
    let value = |k: usize| ((k * k * 37 + fid * 101) % 1999) as f64 - 900.0;
    (0..points)
        .map(|n| Complex64::new(value(2 * n), value(2 * n + 1)))
        .collect()
}

pub fn conjugated(fid: usize, points: usize) -> Vec<Complex64> {
    samples(fid, points).iter().map(Complex64::conj).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    I16,
    I32,
    F32,
    F64,
}

impl Number {
    pub fn encode(self, value: f64, big_endian: bool) -> Vec<u8> {
        let mut bytes = match self {
            Self::I16 => (value as i16).to_le_bytes().to_vec(),
            Self::I32 => (value as i32).to_le_bytes().to_vec(),
            Self::F32 => (value as f32).to_le_bytes().to_vec(),
            Self::F64 => value.to_le_bytes().to_vec(),
        };
        if big_endian {
            bytes.reverse();
        }
        bytes
    }

    pub fn interleave(self, samples: &[Complex64], big_endian: bool) -> Vec<u8> {
        let values = samples.iter().flat_map(|x| [x.re, x.im]);
        values.flat_map(|v| self.encode(v, big_endian)).collect()
    }
}

/// Equal but for the rounding of a few operations, one of them a difference of frequencies.
#[track_caller]
pub fn assert_close(got: f64, want: f64) {
    assert!(
        (got - want).abs() <= 1e-9 * want.abs(),
        "{got} is not {want}"
    );
}

#[track_caller]
pub fn assert_scale(fid: &Fid, sw_hz: f64, mhz: f64, carrier_ppm: f64) {
    assert_close(fid.sampling().sw_hz(), sw_hz);
    assert_close(fid.axis().unwrap().mhz(), mhz);
    assert_close(fid.axis().unwrap().carrier_ppm(), carrier_ppm);
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}
