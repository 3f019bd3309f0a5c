//! A job's outcome with its text and its figures, and the files that every job writes.

use std::io;

use evospec_jobs::shared::RESULT_FILE;
use evospec_jobs::{Job, Outcome};
use rayon::prelude::*;
use report::{Figure, Page, Section};
use serde::Serialize;

use crate::csv::CsvTable;
use crate::error::Result;
use crate::folder::Folder;
use crate::text::{Text, printable};
use crate::{Destination, Error, page};

const REPORT_FILE: &str = "report.html";

/// One entry of a job's results, as it is shown.
pub trait Record: Serialize + Sized + Sync {
    /// The CSV files that are cut from its JSON.
    #[doc(hidden)]
    const TABLES: &'static [CsvTable];

    /// What the user knows the result by.
    fn label(&self) -> String;

    /// The input, if the result is of one of its several signals.
    fn whole(&self) -> Option<&str> {
        None
    }

    /// What speaks against it.
    fn warnings(&self) -> &[String];

    /// The result for a reader, to follow its label.
    #[doc(hidden)]
    fn text(&self) -> Text;

    /// Some results for a reader, each under its label.
    fn all_text(results: &[Self]) -> String {
        let block = |result: &Self| format!("{}\n{}", printable(&result.label()), result.text());
        results.iter().map(block).collect::<Vec<_>>().join("\n")
    }
}

type Describe<J> = Box<dyn Fn(&Outcome<J>) -> String + Send + Sync>;

/// What a job gave, once its files are written.
#[non_exhaustive]
pub struct Delivery<J: Job> {
    /// The results and the failures.
    pub outcome: Outcome<J>,
    /// The figures of each result, the main one first. Of a large batch only some results have any.
    pub figures: Vec<Vec<Figure>>,
    /// Why a file is missing. A full disk does not cost the results.
    pub unwritten: Option<Error>,
    /// How many fits came from an unfinished run into the same folder.
    pub resumed: usize,
    /// What the report shows before the single results.
    pub(crate) overview: Vec<Section>,
    /// What the plot shows instead of the single results.
    pub(crate) plot: Vec<Figure>,
    pub(crate) describe: Describe<J>,
}

pub(crate) fn file_names<R: Record>() -> impl Iterator<Item = &'static str> {
    let tables = R::TABLES.iter().map(|table| table.file);
    tables.chain([RESULT_FILE, REPORT_FILE])
}

impl<J: Job<Record: Record>> Delivery<J> {
    pub(crate) fn new((outcome, mut figures): (Outcome<J>, Vec<Vec<Figure>>)) -> Self {
        figures.resize(outcome.results.len(), Vec::new());
        Self {
            outcome,
            figures,
            unwritten: None,
            resumed: 0,
            overview: Vec::new(),
            plot: Vec::new(),
            describe: Box::new(|outcome| Record::all_text(&outcome.results)),
        }
    }

    /// All results for a reader.
    pub fn text(&self) -> String {
        (self.describe)(&self.outcome)
    }

    /// Each warning, after the label of its result. One that all signals of an input have is given once.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let results = &self.outcome.results;
        let inputs = results.chunk_by(|a, b| a.whole().is_some() && a.whole() == b.whole());
        inputs.flat_map(|results| {
            let whole = results[0].whole().filter(|_| results.len() > 1);
            let is_common = |warning: &&String| {
                whole.is_some() && results.iter().all(|own| own.warnings().contains(warning))
            };
            let common: Vec<&String> = results[0].warnings().iter().filter(is_common).collect();
            let name = whole.unwrap_or_default();
            let mut all: Vec<String> = common.iter().map(|own| format!("{name}: {own}")).collect();
            for result in results {
                let own = result.warnings().iter().filter(|own| !common.contains(own));
                all.extend(own.map(|warning| format!("{}: {warning}", result.label())));
            }
            all
        })
    }

    /// The name and the text of each CSV table that has rows for every result.
    pub fn tables(&self) -> impl Iterator<Item = io::Result<(&'static str, String)>> {
        J::Record::TABLES.iter().map(|table| {
            let mut csv = Vec::new();
            table.write(&mut csv, &self.outcome.results)?;
            Ok((table.file, String::from_utf8_lossy(&csv).into_owned()))
        })
    }

    /// The report.
    pub fn page(&self) -> Page {
        page::page(self)
    }

    /// The main figures, as one SVG.
    pub fn svg(&self) -> String {
        report::stacked_svg(&page::plot(self))
    }

    /// Keeps the first error in writing.
    pub(crate) fn note(&mut self, written: Option<Result<()>>) {
        self.unwritten = self.unwritten.take().or(written.and_then(Result::err));
    }

    /// Writes the files that every job has, and the plot.
    pub(crate) fn written(mut self, folder: Option<&Folder>, destination: &Destination) -> Self {
        self.note(folder.map(|folder| self.write_files(folder)));
        let plot = destination
            .plot
            .as_ref()
            .filter(|_| !self.outcome.results.is_empty());
        self.note(plot.map(|plot| {
            let (folder, name) = Folder::around(plot)?;
            folder.refuse_overwriting([name], &self.outcome.sources)?;
            folder.write(name, |out| out.write_all(self.svg().as_bytes()))
        }));
        self
    }

    fn write_files(&self, folder: &Folder) -> Result<()> {
        let (outcome, tables) = (&self.outcome, J::Record::TABLES);
        folder.refuse_overwriting(file_names::<J::Record>(), &outcome.sources)?;
        // One task for each file, the longest first.
        let write = |task: usize| match task {
            0 => folder.write(REPORT_FILE, |out| self.page().write(out)),
            1 => folder.write(RESULT_FILE, |out| outcome.write_json(out)),
            _ => folder.write(tables[task - 2].file, |out| {
                tables[task - 2].write(out, &outcome.results)
            }),
        };
        let tasks = (0..tables.len() + 2).into_par_iter().with_max_len(1);
        let written: Vec<Result<()>> = tasks.map(write).collect();
        written.into_iter().collect()
    }
}
