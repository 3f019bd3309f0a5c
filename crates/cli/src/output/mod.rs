//! Delivering a command's results: to the terminal, as JSON, and into the folder of `--out`.

pub mod console;
mod csv;
mod folder;
pub mod names;
pub mod number;
mod page;
pub mod text;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use rayon::prelude::*;
use report::Figure;
use serde::Serialize;

pub use self::csv::{CsvTable, write_columns, write_rows, write_stretches};
pub use self::folder::Folder;
pub use self::page::Room;
use self::text::Text;
use crate::args::Common;
use crate::batch::{Batch, Failure, Status};

/// The version of the JSON and CSV formats. Adding a field does not raise it.
pub const SCHEMA: u32 = 1;
pub const RESULT_FILE: &str = "result.json";
const REPORT_FILE: &str = "report.html";
const MOST_WARNINGS: usize = 20;

/// One entry of a command's `results`. Its JSON is its serialised form.
pub trait Record: Serialize + Sized + Sync {
    /// The words that follow `evospec`.
    const COMMAND: &'static str;
    /// The CSV files that are cut from that JSON.
    const TABLES: &'static [CsvTable];

    /// What the user knows the result by.
    fn label(&self) -> String;

    fn warnings(&self) -> &[String];

    /// The result for a reader, to follow its label.
    fn text(&self) -> Text;

    /// For the report, the main one first.
    fn figures(&self) -> &[Figure] {
        &[]
    }

    /// All results for a reader.
    fn all_text(results: &[Self]) -> String {
        let block =
            |result: &Self| format!("{}\n{}", console::printable(&result.label()), result.text());
        results.iter().map(block).collect::<Vec<_>>().join("\n")
    }
}

#[derive(Serialize)]
struct Document<'a, S, R> {
    schema: u32,
    version: &'static str,
    command: &'static str,
    settings: &'a S,
    results: &'a [R],
    failures: &'a [Failure],
    #[serde(flatten)]
    extra: &'a serde_json::Map<String, serde_json::Value>,
}

impl<S: Serialize + Sync, R: Record> Document<'_, S, R> {
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }

    fn write_files(&self, folder: &Folder, batch: &Batch<R>) -> Result<()> {
        folder.refuse_overwriting(file_names::<R>(), &batch.sources)?;
        // One job for each file, the longest first.
        let write = |job: usize| match job {
            0 => folder.write(REPORT_FILE, |out| {
                page::page(batch, &serde_json::to_value(self.settings)?).write(out)
            }),
            1 => folder.write(RESULT_FILE, |out| self.write_json(out)),
            _ => folder.write(R::TABLES[job - 2].file, |out| {
                R::TABLES[job - 2].write(out, self.results)
            }),
        };
        let written: Vec<Result<()>> = (0..R::TABLES.len() + 2)
            .into_par_iter()
            .with_max_len(1)
            .map(write)
            .collect();
        written.into_iter().collect()
    }
}

fn file_names<R: Record>() -> impl Iterator<Item = &'static str> {
    let tables = R::TABLES.iter().map(|table| table.file);
    tables.chain([RESULT_FILE, REPORT_FILE])
}

/// Makes the folder of `--out`, if there is one, so that a bad one is known before the work starts.
pub fn prepare<R: Record>(common: &Common, inputs: &[PathBuf]) -> Result<Option<Folder>> {
    if let Some(plot) = &common.plot {
        let (folder, name) = Folder::around(plot)?;
        folder.refuse_overwriting([name], inputs.iter().chain(&common.config))?;
    }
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
    settings: &(impl Serialize + Sync),
    batch: &Batch<R>,
) -> Result<Status> {
    let document = Document {
        schema: SCHEMA,
        version: env!("CARGO_PKG_VERSION"),
        command: R::COMMAND,
        settings,
        results: &batch.results,
        failures: &batch.failures,
        extra: &batch.extra,
    };
    // Neither a full disk nor a reader that has gone may cost the other its results.
    let written = folder.map(|folder| document.write_files(folder, batch));
    let plotted = common
        .plot
        .as_ref()
        .filter(|_| !batch.results.is_empty())
        .map(|plot| {
            let (folder, name) = Folder::around(plot)?;
            folder.refuse_overwriting([name], &batch.sources)?;
            folder.write(name, |out| {
                out.write_all(report::stacked_svg(&page::plot(batch)).as_bytes())
            })
        });
    let printed = console::print(|out| {
        if common.json {
            document.write_json(out)
        } else {
            out.write_all(
                batch
                    .text
                    .clone()
                    .unwrap_or_else(|| R::all_text(&batch.results))
                    .as_bytes(),
            )
        }
    });
    if !common.quiet {
        warn(&batch.results);
    }
    for failure in &batch.failures {
        console::error(&failure.error);
    }
    written.transpose()?;
    plotted.transpose()?;
    printed?;
    Ok(batch.status())
}

/// Prints the first warnings, and says how many more the JSON and the tables hold.
fn warn<R: Record>(results: &[R]) {
    let mut all = results.iter().flat_map(|result| {
        result
            .warnings()
            .iter()
            .map(move |warning| (result, warning))
    });
    for (result, warning) in all.by_ref().take(MOST_WARNINGS) {
        console::warning(&format!("{}: {warning}", result.label()));
    }
    if let more @ 1.. = all.count() {
        console::warning(&format!("{more} more; --json and --out list them all"));
    }
}
