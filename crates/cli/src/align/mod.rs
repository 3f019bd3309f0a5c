//! `evospec align`: every run on the time axis of one of them.

mod anchors;
mod figures;
mod files;
mod load;
mod method;
mod record;
mod settings;
mod source;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use chrom_align::{Aligner, Outline};
use clap::Args;
use rayon::prelude::*;

use self::anchors::Anchors;
use self::files::Files;
use self::load::{Base, Loaded};
use self::record::AlignRecord;
use self::settings::Settings;
use self::source::Source;
use crate::args::Common;
use crate::batch::{self, Batch, Failure, Status};
use crate::output::Room;
use crate::usage::Usage;
use crate::{config, output};

#[derive(Args)]
#[command(after_help = "Examples:
  evospec align runs/*.mzML --out aligned
  evospec align traces.csv --base auto --preserve-area --out aligned")]
pub struct Arguments {
    /// The runs: a file for each, or one table with a column for each.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    common: Common,
}

pub fn run(mut args: Arguments) -> Result<Status> {
    args.inputs = config::inputs::<AlignRecord>(args.inputs, args.common.config.as_deref())?;
    let common = &args.common;
    let mut file: Settings = config::load_or_default::<AlignRecord, _>(common.config.as_deref())?;
    file.anchors = config::beside(common.config.as_deref(), file.anchors);
    let settings = args.settings.resolve(file, common.seed)?;
    let read: Vec<PathBuf> = args
        .inputs
        .iter()
        .chain(&settings.anchors)
        .cloned()
        .collect();
    let folder = output::prepare::<AlignRecord>(common, &read)?;
    common.start_threads()?;
    let sources = match Source::list(&args.inputs) {
        Ok(sources) => sources,
        Err(failure) => {
            return output::deliver(
                common,
                folder.as_ref(),
                &settings,
                &Batch::<AlignRecord>::failed(vec![failure]),
            );
        }
    };
    if sources.len() < 2 {
        bail!(Usage(
            "aligning needs at least two runs: several files, or a table with a column for each"
                .to_owned()
        ));
    }
    let anchors = Anchors::read(settings.anchors.as_deref(), &sources)?;
    let files = folder
        .as_ref()
        .map(|folder| Files::new(folder, &sources, &read, settings.preserve()))
        .transpose()?;
    let (base_index, base) = match choose_base(&sources, &settings)? {
        Ok(base) => base,
        Err(failures) => {
            return output::deliver(
                common,
                folder.as_ref(),
                &settings,
                &Batch::<AlignRecord>::failed(failures),
            );
        }
    };
    let aligner = Aligner::new(&base.loaded.run, &settings.for_aligner(base.reference))
        .map_err(|error| Usage(error.to_string()))?;

    let room = Room::of(common);
    let align = |index: usize| -> Result<AlignRecord> {
        let source = &sources[index];
        let own = (index != base_index)
            .then(|| base.load(source))
            .transpose()?;
        let loaded = own.as_ref().unwrap_or(&base.loaded);
        let mut warnings = loaded.warnings.clone();
        let mut pins = anchors.between(index, base_index);
        if pins.is_empty() && own.is_some() && settings.anchors.is_some() {
            warnings.push(
                "the anchors have no standard with a time in both this run and the base".to_owned(),
            );
        }
        pins.extend(base.standards(loaded, &mut warnings));
        let alignment = match &own {
            Some(own) => aligner
                .align(&own.run, &pins)
                .with_context(|| source.label())?,
            None => aligner.itself(),
        };
        let written = files
            .as_ref()
            .map(|files| files.write_run(source, loaded, &base.loaded, &alignment.warp))
            .transpose()?;
        let mut record = AlignRecord::new(
            source,
            &sources[base_index],
            loaded,
            alignment,
            written.unwrap_or_default(),
            warnings,
        );
        record.trace = room
            .points()
            .map(|_| figures::trace(&source.name, loaded, sources.len()));
        Ok(record)
    };
    let paths: Vec<PathBuf> = sources.iter().map(|source| source.path.clone()).collect();
    let mut batch = batch::run(&paths, common.quiet, |index, path, _| {
        let record = align(index).map_err(|error| Failure::new(path, format!("{error:#}")))?;
        Ok(Batch::new(vec![record], Vec::new()))
    });
    if room.points().is_some() && !batch.results.is_empty() {
        figures::add(&mut batch, &base.loaded, room);
    }
    let written = files.map(|files| files.write_table(&sources, &base, &batch.results));
    let status = output::deliver(common, folder.as_ref(), &settings, &batch);
    written.transpose().and(status)
}

/// The base, or why none can be read. Unless one is named, a run that cannot be read is passed over.
fn choose_base(
    sources: &[Source],
    settings: &Settings,
) -> Result<Result<(usize, Base), Vec<Failure>>, Usage> {
    let named = |name: &str| sources.iter().position(|source| source.is_called(name));
    let candidates: Vec<usize> = match settings.base.as_deref() {
        None => (0..sources.len()).collect(),
        Some("auto") => {
            let outline = |(index, source)| {
                Some((
                    index,
                    Outline::new(&Loaded::total(source, settings).ok()?.run),
                ))
            };
            let (indices, outlines): (Vec<usize>, Vec<Outline>) =
                sources.par_iter().enumerate().filter_map(outline).unzip();
            Outline::most_central(&outlines)
                .map(|k| indices[k])
                .into_iter()
                .chain(0..sources.len())
                .collect()
        }
        Some(name) => {
            let names: Vec<&str> = sources
                .iter()
                .take(8)
                .map(|source| source.name.as_str())
                .collect();
            vec![named(name).ok_or_else(|| {
                Usage(format!(
                    "no run is called {name:?}; the names begin {}",
                    names.join(", ")
                ))
            })?]
        }
    };
    let mut failures = Vec::new();
    for index in candidates {
        match Base::new(&sources[index], settings) {
            Ok(base) => return Ok(Ok((index, base))),
            Err(error) => failures.push(Failure::new(&sources[index].path, format!("{error:#}"))),
        }
    }
    Ok(Err(failures))
}
