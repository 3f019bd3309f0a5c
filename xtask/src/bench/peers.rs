//! The other programs, in a virtual environment of their own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

const ONE_THREAD: [&str; 4] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
];

pub struct Peers {
    pub root: PathBuf,
    /// The measured data.
    pub data: PathBuf,
    python: PathBuf,
}

/// The least CPU time of the peer's fitting call, and its answer.
#[derive(Deserialize)]
pub struct Timed<T> {
    pub seconds: f64,
    pub answer: T,
}

fn succeed(command: &mut Command) -> Result<()> {
    ensure!(
        command
            .status()
            .with_context(|| format!("{command:?}"))?
            .success(),
        "{command:?} failed"
    );
    Ok(())
}

impl Peers {
    pub fn install(root: &Path, target: &Path) -> Result<Self> {
        let data =
            std::env::var_os("EVOSPEC_DATA").map_or(root.join("../shared/data"), PathBuf::from);
        let data = data
            .canonicalize()
            .context("EVOSPEC_DATA must name the folder of the measured data")?;
        let (home, wanted) = (
            target.join("peers"),
            root.join("xtask/peers/requirements.txt"),
        );
        let (python, installed) = (
            home.join(if cfg!(windows) {
                "Scripts/python"
            } else {
                "bin/python"
            }),
            home.join("requirements.txt"),
        );
        if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
            succeed(Command::new("python3").args(["-m", "venv"]).arg(&home))?;
            succeed(
                Command::new(&python)
                    .args(["-m", "pip", "install", "--quiet", "--requirement"])
                    .arg(&wanted),
            )?;
            fs::copy(&wanted, installed)?;
        }
        Ok(Self {
            root: root.to_owned(),
            data,
            python: std::path::absolute(python)?,
        })
    }

    /// Has the function `name` of `peers.py` do `task`.
    pub fn run<T: DeserializeOwned>(&self, name: &str, task: &Value) -> Result<Timed<T>> {
        let scratch = tempfile::tempdir()?;
        let [question, answer] = ["task.json", "answer.json"].map(|file| scratch.path().join(file));
        fs::write(&question, task.to_string())?;
        let mut command = Command::new(&self.python);
        command
            .arg(self.root.join("xtask/peers/peers.py"))
            .arg(name)
            .args([&question, &answer]);
        succeed(
            command
                .current_dir(&scratch)
                .envs(ONE_THREAD.map(|name| (name, "1")))
                .envs([("MPLBACKEND", "Agg"), ("PYTHONWARNINGS", "ignore")])
                .stdout(Stdio::null()),
        )?;
        Ok(serde_json::from_slice(&fs::read(answer)?)?)
    }
}
