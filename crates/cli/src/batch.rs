//! Running a job on every input, so that one bad input does not stop the others.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use rayon::prelude::*;
use report::{Figure, Section};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::output::console;

/// How a command that ran to its end went.
pub enum Status {
    Complete,
    SomeFailed,
}

/// An input, or one signal of it, that gave no result.
#[derive(Serialize)]
pub struct Failure {
    input: String,
    /// `None` if the whole input failed.
    pub index: Option<usize>,
    /// Complete in itself: it names the file.
    pub error: String,
}

impl Failure {
    pub fn of_signal(input: &Path, index: usize, error: String) -> Self {
        Self {
            index: Some(index),
            ..Self::new(input, error)
        }
    }

    pub fn new(input: &Path, error: String) -> Self {
        Self {
            input: input.display().to_string(),
            index: None,
            error,
        }
    }
}

/// What some inputs gave, in their order.
pub struct Batch<R> {
    pub results: Vec<R>,
    pub failures: Vec<Failure>,
    /// The files that were read, which no output may replace.
    pub sources: Vec<PathBuf>,
    /// Further fields of the JSON, which are about all results together.
    pub extra: Map<String, Value>,
    /// What to print instead of each result's own text.
    pub text: Option<String>,
    /// What the report shows before the single results.
    pub overview: Vec<Section>,
    /// What `--plot` draws instead of the single results.
    pub plot: Vec<Figure>,
}

impl<R> Batch<R> {
    pub fn new(results: Vec<R>, sources: Vec<PathBuf>) -> Self {
        Self {
            results,
            failures: Vec::new(),
            sources,
            extra: Map::new(),
            text: None,
            overview: Vec::new(),
            plot: Vec::new(),
        }
    }

    pub fn failed(failures: Vec<Failure>) -> Self {
        Self {
            failures,
            ..Self::new(Vec::new(), Vec::new())
        }
    }

    pub fn status(&self) -> Status {
        if self.failures.is_empty() {
            Status::Complete
        } else {
            Status::SomeFailed
        }
    }
}

/// Runs `job` on the inputs in parallel, giving it the place of each.
///
/// The bar has one step for each input. A job that has more to do lengthens it, and takes all its
/// steps but the last.
pub fn run<R: Send>(
    inputs: &[PathBuf],
    quiet: bool,
    job: impl Fn(usize, &Path, &ProgressBar) -> Result<Batch<R>, Failure> + Sync,
) -> Batch<R> {
    gather(inputs, quiet, true, job)
}

/// Like [`run`], but one input after another.
pub fn run_in_order<R: Send>(
    inputs: &[PathBuf],
    quiet: bool,
    job: impl Fn(usize, &Path, &ProgressBar) -> Result<Batch<R>, Failure> + Sync,
) -> Batch<R> {
    gather(inputs, quiet, false, job)
}

fn gather<R: Send>(
    inputs: &[PathBuf],
    quiet: bool,
    in_parallel: bool,
    job: impl Fn(usize, &Path, &ProgressBar) -> Result<Batch<R>, Failure> + Sync,
) -> Batch<R> {
    let progress = console::progress(inputs.len(), quiet);
    let guarded = |(index, input): (usize, &PathBuf)| {
        // Jobs share nothing but the bar, so a bug that one input meets leaves the others sound.
        let part = catch_unwind(AssertUnwindSafe(|| job(index, input, &progress)));
        progress.inc(1);
        part.unwrap_or_else(|_| {
            let error = format!("{}: an internal error, which is a bug", input.display());
            Err(Failure::new(input, error))
        })
    };
    let parts: Vec<_> = match in_parallel {
        true => inputs
            .par_iter()
            .with_max_len(1)
            .enumerate()
            .map(guarded)
            .collect(),
        false => inputs.iter().enumerate().map(guarded).collect(),
    };
    progress.finish_and_clear();

    let mut all = Batch::new(Vec::new(), Vec::new());
    for part in parts {
        match part {
            Ok(part) => {
                all.results.extend(part.results);
                all.failures.extend(part.failures);
                all.sources.extend(part.sources);
            }
            Err(failure) => all.failures.push(failure),
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_that_panics_fails_alone() {
        let inputs = ["a", "b", "c"].map(PathBuf::from);
        let batch = run(&inputs, true, |_, input, _| {
            assert_ne!(input, Path::new("b"));
            Ok(Batch::new(vec![input.to_owned()], Vec::new()))
        });
        assert_eq!(batch.results, ["a", "c"].map(PathBuf::from));
        assert_eq!(batch.failures.len(), 1);
        assert_eq!(batch.failures[0].input, "b");
    }
}
