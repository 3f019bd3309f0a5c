//! What a job gives. Its serialised form is the command's JSON.

use std::fmt::Debug;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Explain, Result};
use crate::{Checked, Context, Error, Input, stored};

/// The version of the JSON and CSV formats. Adding a field does not raise it.
pub(crate) const SCHEMA: u32 = 1;

/// The settings of a job, which tell the types of its results.
pub trait Job: Clone + Debug + Serialize + DeserializeOwned + Send + Sync {
    /// The words that follow `evospec`.
    const COMMAND: &'static str;
    /// One entry of the results.
    type Record: Clone + Debug + Serialize + DeserializeOwned + Send + Sync;
    /// What is said of all results together.
    type Summary: Clone + Debug + Default + Serialize + DeserializeOwned + Send + Sync;

    /// The inputs that were `given`, or else those of the stored result at `config`. A folder or a zip
    /// archive of several experiments gives each of them.
    fn inputs(given: Vec<PathBuf>, config: Option<&Path>) -> Result<Vec<Input>> {
        let paths = match config.filter(|path| stored::is_result(path)) {
            _ if !given.is_empty() => given,
            Some(path) => stored::inputs(path, Self::COMMAND).in_settings()?,
            None => {
                return Err(Error::settings(
                    "no input is given, and only a result.json can supply them",
                ));
            }
        };
        let each = paths.into_iter().flat_map(signal_io::experiments_in);
        Ok(each.map(Input::Path).collect())
    }
}

/// The results of a job in the order of its inputs, and the inputs that failed.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(bound = "")]
#[non_exhaustive]
pub struct Outcome<J: Job> {
    schema: u32,
    /// The version of evospec that made it.
    pub version: String,
    command: String,
    /// With their defaults filled in.
    pub settings: J,
    /// One for each FID, trace, run or table.
    pub results: Vec<J::Record>,
    /// One bad input does not stop the others.
    pub failures: Vec<Failure>,
    /// What is said of all results together.
    #[serde(flatten)]
    pub summary: J::Summary,
    /// The files that were read, which no output may replace. They are not serialised.
    #[serde(skip)]
    pub sources: Vec<PathBuf>,
}

impl<J: Job> Outcome<J> {
    /// Assembles results that were made one by one. It has no summary.
    pub fn new(settings: &Checked<J>, results: Vec<J::Record>, failures: Vec<Failure>) -> Self {
        Self {
            schema: SCHEMA,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            command: J::COMMAND.to_owned(),
            settings: J::clone(settings),
            results,
            failures,
            summary: J::Summary::default(),
            sources: Vec::new(),
        }
    }

    /// Writes the JSON as the command lays it out.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }
}

/// An input, or one signal of it, that gave no result.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// Its name.
    pub input: String,
    /// `None` if the whole input failed.
    pub index: Option<usize>,
    /// Complete in itself: it names the file.
    pub error: String,
    /// The error as a type. It is not serialised.
    #[serde(skip)]
    pub cause: Option<Arc<Error>>,
}

impl Failure {
    /// The failure of `input`, or of its signal `index`, in the context's wording.
    pub fn new(input: &Path, index: Option<usize>, cause: Error, context: &Context) -> Self {
        let cause = match cause {
            Error::Panic => cause.at(input.display()),
            _ => cause,
        };
        Self {
            input: input.display().to_string(),
            index,
            error: cause.message().worded(context.wording),
            cause: Some(Arc::new(cause)),
        }
    }
}
