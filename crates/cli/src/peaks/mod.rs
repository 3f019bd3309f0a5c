//! `evospec peaks fit`: the peaks of every trace of every input.

mod choices;
mod figure;
mod method;
mod record;
mod settings;
mod text;

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Result, ensure};
use clap::Args;
use peakfit_pearson::{Fit, Scan};
use rayon::prelude::*;
use signal_io::{Trace, Traces};

use self::record::PeaksRecord;
use self::settings::Settings;
use crate::args::Common;
use crate::batch::{self, Batch, Failure, Status};
use crate::config;
use crate::origin::Origin;
use crate::output::number::significant;
use crate::output::{self, Folder, Room, names};

#[derive(Args)]
#[command(after_help = "Examples:
  evospec peaks fit scan.xrdml
  evospec peaks fit scan.xye --doublet --shape split-pearson --out results
  evospec peaks fit raman.txt --range 900:1900 --peaks 4 --baseline linear")]
pub struct Arguments {
    /// A diffractogram, a spectrum or a chromatogram.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    common: Common,
}

pub fn run(mut args: Arguments) -> Result<Status> {
    args.inputs = config::inputs::<PeaksRecord>(args.inputs, args.common.config.as_deref())?;
    let common = &args.common;
    let mut file: Settings = config::load_or_default::<PeaksRecord, _>(common.config.as_deref())?;
    file.model = config::beside(common.config.as_deref(), file.model);
    let settings = args.settings.resolve(file, common.seed)?;
    let read: Vec<PathBuf> = args.inputs.iter().chain(&settings.model).cloned().collect();
    let folder = output::prepare::<PeaksRecord>(common, &read)?;
    common.start_threads()?;
    let job = Job {
        settings: &settings,
        previous: Mutex::new(None),
    };
    let mut batch = match settings.is_series() {
        true => batch::run_in_order(&args.inputs, common.quiet, |_, path, _| job.fit_input(path)),
        false => batch::run(&args.inputs, common.quiet, |_, path, _| job.fit_input(path)),
    };
    let (room, count) = (Room::of(common), batch.results.len());
    batch
        .results
        .par_iter_mut()
        .enumerate()
        .for_each(|(k, record)| {
            record.figures = room
                .share(k, count)
                .draw(|points| vec![figure::of_fit(record, points)]);
        });
    let written = folder
        .as_ref()
        .map(|folder| write_curves(folder, &mut batch.results, &read));
    let status = output::deliver(common, folder.as_ref(), &settings, &batch);
    written.transpose().and(status)
}

fn write_curves(folder: &Folder, records: &mut [PeaksRecord], read: &[PathBuf]) -> Result<()> {
    let stem = |origin: &Origin| match origin.has_siblings {
        true => format!("{}-{}", names::stem(origin.input()), origin.index),
        false => names::stem(origin.input()),
    };
    let stems = names::distinct(records.iter().map(|record| stem(&record.origin)));
    let files: Vec<String> = stems
        .iter()
        .map(|stem| format!("curves-{stem}.csv"))
        .collect();
    folder.refuse_overwriting(&files, read)?;
    records
        .par_iter_mut()
        .zip(files)
        .try_for_each(|(record, file)| {
            folder.write(&file, |out| record.write_curves(out))?;
            record.curves_file = Some(file);
            Ok(())
        })
}

struct Job<'a> {
    settings: &'a Settings,
    /// In a series, the latest fit.
    previous: Mutex<Option<Fit>>,
}

impl Job<'_> {
    fn fit_input(&self, path: &Path) -> Result<Batch<PeaksRecord>, Failure> {
        let traces = signal_io::read_traces(path, &self.settings.for_reader())
            .map_err(|error| Failure::new(path, error.to_string()))?;
        let (indices, fit) = (0..traces.traces.len(), |index| {
            self.fit_trace(path, &traces, index)
        });
        let outcomes: Vec<Result<PeaksRecord>> = match self.settings.is_series() {
            true => indices.map(fit).collect(),
            false => indices.into_par_iter().map(fit).collect(),
        };
        let mut batch = Batch::new(Vec::new(), traces.sources.clone());
        for (index, outcome) in outcomes.into_iter().enumerate() {
            match outcome {
                Ok(record) => batch.results.push(record),
                Err(error) => {
                    let origin = Origin::new(path, &traces, index);
                    let mut failure = Failure::new(path, format!("{}: {error}", origin.label()));
                    failure.index = origin.has_siblings.then_some(index);
                    batch.failures.push(failure);
                }
            }
        }
        Ok(batch)
    }

    fn fit_trace(&self, path: &Path, traces: &Traces, index: usize) -> Result<PeaksRecord> {
        let trace = &traces.traces[index];
        let (scan, settings) = (self.scan(trace)?, self.settings.for_fit(Some(trace)));
        let previous = || {
            self.previous
                .lock()
                .unwrap_or_else(std::sync::PoisonError::into_inner)
        };
        let neighbour = previous().clone();
        let fit = match &neighbour {
            Some(neighbour) => peakfit_pearson::fit_from(&scan, &settings, neighbour)?,
            None => peakfit_pearson::fit(&scan, &settings)?,
        };
        if self.settings.is_series() {
            *previous() = Some(fit.clone());
        }
        let (mut origin, mut warnings) =
            (Origin::new(path, traces, index), traces.warnings.clone());
        if self.settings.wants_absorbance() {
            origin.y_unit = Some("absorbance".to_owned());
        } else if trace
            .y_unit
            .as_ref()
            .is_some_and(|unit| unit.to_lowercase().contains("transm"))
        {
            warnings.push("the bands of a transmittance point down, and are not fitted as peaks; give --absorbance".to_owned());
        }
        Ok(PeaksRecord::new(origin, scan, fit, &settings, warnings))
    }

    fn scan(&self, trace: &Trace) -> Result<Scan> {
        let mut scan = match &trace.errors {
            Some(errors) => Scan::with_errors(&trace.x, &trace.y, errors)?,
            None => Scan::new(&trace.x, &trace.y)?,
        };
        // A fraction may pass one by noise, but not by much.
        let full = if trace.y.iter().any(|&y| y > 2.0) {
            100.0
        } else {
            1.0
        };
        if let Some(range) = self.settings.range {
            let [first, last] =
                [scan.x().first(), scan.x().last()].map(|x| significant(*x.unwrap_or(&0.0), 7));
            scan = scan.between(range.0, range.1);
            ensure!(
                !scan.x().is_empty(),
                "the range {range} holds no point; x runs from {first} to {last}"
            );
        }
        if self.settings.wants_absorbance() {
            scan = scan.to_absorbance(full)?;
        }
        Ok(scan)
    }
}
