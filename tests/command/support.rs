//! Running the binary from the top of the workspace, and reading what it gives.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A simulated Bruker experiment at 400 MHz with its carrier at 3.5 ppm.
pub const ETHYL_ACETATE: &str = "tests/samples/simulated-ethyl-acetate";
/// A simulated text FID without a ppm scale: amplitudes 10, 5 and 8 at 210, 40 and −160 Hz.
pub const THREE_LINES: &str = "tests/samples/simulated-three-lines.txt";

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub struct Call(pub Command);

/// A call with the arguments in `words`, which are separated by spaces.
pub fn evospec(words: &str) -> Call {
    let mut command = Command::new(env!("CARGO_BIN_EXE_evospec"));
    command.current_dir(root()).args(words.split_whitespace());
    Call(command)
}

impl Call {
    pub fn arg(mut self, arg: impl AsRef<OsStr>) -> Self {
        self.0.arg(arg);
        self
    }

    pub fn option(self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.arg(name).arg(value)
    }

    #[track_caller]
    pub fn exits(mut self, status: i32) -> Printed {
        let output = self.0.output().unwrap();
        let stdout = String::from_utf8(output.stdout).unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{:?}: {stderr}", self.0);
        Printed { stdout, stderr }
    }

    /// The JSON of a call that succeeds.
    #[track_caller]
    pub fn json(self) -> Value {
        self.arg("--json").exits(0).json()
    }

    /// Asserts a usage error whose message contains `cause`.
    #[track_caller]
    pub fn refuses(self, cause: &str) {
        let printed = self.exits(2);
        assert!(
            printed.stderr.contains(cause),
            "{cause}: {}",
            printed.stderr
        );
        assert_eq!(printed.stdout, "");
    }
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl Printed {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A folder that is removed when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn copy_sample(&self, name: impl AsRef<Path>) -> PathBuf {
        self.write(name, fs::read(root().join(THREE_LINES)).unwrap())
    }
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Four standard errors, which an honest estimate exceeds once in 16,000 times.
#[track_caller]
pub fn assert_within_error(fitted: &Value, field: &str, truth: f64) {
    let (got, sd) = (
        number(&fitted[field]),
        number(&fitted[format!("{field}_sd")]),
    );
    assert!(
        (got - truth).abs() <= 4.0 * sd,
        "{field} is {got} ± {sd}, not {truth}"
    );
}

pub fn read_csv(path: &Path) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    let mut names: Vec<String> = entries.map(Result::unwrap).map(name).collect();
    names.sort();
    names
}

/// A case or file of the measured NMR data.
pub fn measured(name: &str) -> PathBuf {
    let data = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
    Path::new(&data)
        .join("nmr")
        .join(name)
        .canonicalize()
        .unwrap()
}

/// What is known about the measured cases.
pub fn expected() -> Value {
    serde_json::from_slice(&fs::read(measured("expected.json")).unwrap()).unwrap()
}
