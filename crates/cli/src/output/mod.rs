//! Delivering a command's results: to the terminal, as JSON, and into the folder of `--out`.

pub mod console;
mod csv;
mod folder;
pub mod names;
pub mod number;
pub mod text;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

pub use self::csv::{CsvTable, write_columns};
pub use self::folder::Folder;
use crate::args::Common;
use crate::batch::{Batch, Failure, Status};

/// The version of the JSON and CSV formats. Adding a field does not raise it.
const SCHEMA: u32 = 1;
const RESULT_FILE: &str = "result.json";

/// One entry of a command's `results`. Its JSON is its serialised form.
pub trait Record: Serialize {
    /// The CSV files that are cut from that JSON.
    const TABLES: &'static [CsvTable];

    /// What the user knows the result by.
    fn label(&self) -> String;

    fn warnings(&self) -> &[String];

    /// The result for a reader, to follow its label.
    fn text(&self) -> String;
}

#[derive(Serialize)]
struct Document<'a, S, R> {
    schema: u32,
    version: &'static str,
    settings: &'a S,
    results: &'a [R],
    failures: &'a [Failure],
}

impl<S: Serialize, R: Record> Document<'_, S, R> {
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for (n, result) in self.results.iter().enumerate() {
            let gap = if n == 0 { "" } else { "\n" };
            let label = console::printable(&result.label());
            write!(out, "{gap}{label}\n{}", result.text())?;
        }
        Ok(())
    }

    fn write_files(&self, folder: &Folder, sources: &[PathBuf]) -> Result<()> {
        folder.refuse_overwriting(file_names::<R>(), sources)?;
        for table in R::TABLES {
            folder.write(table.file, |out| table.write(out, self.results))?;
        }
        folder.write(RESULT_FILE, |out| self.write_json(out))
    }
}

fn file_names<R: Record>() -> impl Iterator<Item = &'static str> {
    let tables = R::TABLES.iter().map(|table| table.file);
    tables.chain([RESULT_FILE])
}

/// Makes the folder of `--out`, if there is one, so that a bad one is known before the work starts.
pub fn prepare<R: Record>(common: &Common, inputs: &[PathBuf]) -> Result<Option<Folder>> {
    let Some(path) = &common.out else {
        return Ok(None);
    };
    let folder = Folder::create(path)?;
    folder.refuse_overwriting(file_names::<R>(), inputs.iter().chain(&common.config))?;
    Ok(Some(folder))
}

/// Writes the files, prints the results, and then the warnings and the failures.
pub fn deliver<R: Record>(
    common: &Common,
    folder: Option<&Folder>,
    settings: &impl Serialize,
    batch: &Batch<R>,
) -> Result<Status> {
    let document = Document {
        schema: SCHEMA,
        version: env!("CARGO_PKG_VERSION"),
        settings,
        results: &batch.results,
        failures: &batch.failures,
    };
    // Neither a full disk nor a reader that has gone may cost the other its results.
    let written = folder.map(|folder| document.write_files(folder, &batch.sources));
    let printed = console::print(|out| {
        if common.json {
            document.write_json(out)
        } else {
            document.write_text(out)
        }
    });
    if !common.quiet {
        for result in &batch.results {
            for warning in result.warnings() {
                console::warning(&format!("{}: {warning}", result.label()));
            }
        }
    }
    for failure in &batch.failures {
        console::error(&failure.error);
    }
    written.transpose()?;
    printed?;
    Ok(batch.status())
}
