//! `evospec sort`: the lines of many fits, in the same columns.

mod read;
mod record;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use nmr_model::{Line, Sampling};
use param_sort::{Column, Estimate, Noise, PaSort};
use serde::{Deserialize, Serialize};

use self::read::Fits;
use self::record::Realization;
use crate::args::Common;
use crate::batch::{Batch, Failure, Status};
use crate::nmr::columns::{ColumnRecord, FIELDS};
use crate::output::{self, CsvTable, write_rows};
use crate::usage::Usage;
use crate::values::{NonNegative, Positive};
use crate::{config, stored};

const EXTRA_FILES: [&str; 2] = ["wide.csv", "columns.csv"];

#[derive(Args)]
#[command(after_help = "Examples:
  evospec sort results/result.json
  evospec sort table.csv --points 512 --sw 100 --noise-sd 0.58 --by amplitude")]
pub struct Arguments {
    /// What nmr fit wrote, a table with a row for each line, or one matrix for each parameter.
    #[arg(value_name = "TABLE")]
    input: PathBuf,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Method {
    Match,
    Pa,
    Power,
}

#[derive(Clone, Copy, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Key {
    Amplitude,
    Frequency,
    Damping,
    Phase,
}

#[derive(Args, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// Match lines across fits, or sort each fit alone [default: match; pa with any option below].
    #[arg(long)]
    method: Option<Method>,
    /// What pa sorts the real lines by, rising [default: amplitude].
    #[arg(long)]
    by: Option<Key>,
    /// The number of points that were fitted [default: from a result.json].
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    points: Option<NonZeroUsize>,
    /// Their spectral width [default: from a result.json].
    #[arg(long = "sw", value_name = "HZ", allow_hyphen_values = true)]
    sw_hz: Option<Positive>,
    /// The noise of a point, per channel [default: from a result.json, or none].
    #[arg(
        long,
        value_name = "S",
        allow_hyphen_values = true,
        conflicts_with = "noise"
    )]
    noise_sd: Option<NonNegative>,
    /// A FID without signal, from which to take the noise.
    #[arg(long, value_name = "FILE")]
    noise: Option<PathBuf>,
    /// A real line has this many times the energy of the noise [default: 2].
    #[arg(long, value_name = "MU", allow_hyphen_values = true)]
    margin: Option<NonNegative>,
}

/// The columns, and for each fit the places of its other lines.
struct Sorting {
    columns: Vec<Column>,
    redundant: Vec<Vec<usize>>,
}

pub fn run(args: Arguments) -> Result<Status> {
    let (common, path) = (&args.common, stored::locate(&args.input));
    let mut file: Settings = config::load_or_default::<Realization, _>(common.config.as_deref())?;
    file.noise = config::beside(common.config.as_deref(), file.noise);
    let settings = args.settings.resolve(file)?;
    let read: Vec<PathBuf> = [&path]
        .into_iter()
        .chain(&settings.noise)
        .cloned()
        .collect();
    let folder = output::prepare::<Realization>(common, &read)?;
    folder
        .iter()
        .try_for_each(|folder| folder.refuse_overwriting(EXTRA_FILES, &read))?;
    let sorted = read::fits(&path).and_then(|fits| Ok((settings.sort(&fits)?, fits)));
    let (sorting, fits) = match sorted {
        Ok(sorted) => sorted,
        Err(error) if error.is::<Usage>() => return Err(error),
        Err(error) => {
            let batch =
                Batch::<Realization>::failed(vec![Failure::new(&path, format!("{error:#}"))]);
            return output::deliver(common, folder.as_ref(), &settings, &batch);
        }
    };
    let describe = |(k, column): (usize, &Column)| {
        let summary = column.summary(&fits.lines);
        ColumnRecord::new(
            (k + 1).to_string(),
            &summary,
            fits.axis.map(|axis| axis.ppm(summary.frequency_hz.mean)),
        )
    };
    let columns: Vec<ColumnRecord> = sorting.columns.iter().enumerate().map(describe).collect();
    let records = (0..fits.lines.len())
        .map(|k| Realization::new(&path, &fits, k, &sorting.columns, &sorting.redundant[k]));
    let mut batch = Batch::new(records.collect(), Vec::new());
    batch.text = Some(record::describe(&batch.results, &columns).to_string());
    batch.plot = record::figures(&batch.results, columns.len());
    let section = batch
        .plot
        .iter()
        .cloned()
        .fold(report::Section::new("Columns"), report::Section::figure);
    batch.overview = vec![record::describe(&batch.results, &columns).after(section)];
    batch
        .extra
        .insert("columns".to_owned(), serde_json::to_value(&columns)?);
    let written = folder.as_ref().map(|folder| {
        folder.write(EXTRA_FILES[0], |out| {
            write_rows(out, record::wide(&batch.results, columns.len()))
        })?;
        folder.write(EXTRA_FILES[1], |out| {
            CsvTable {
                file: "",
                rows: None,
                columns: FIELDS,
            }
            .write(out, &columns)
        })
    });
    let status = output::deliver(common, folder.as_ref(), &settings, &batch);
    written.transpose().and(status)
}

impl Settings {
    fn resolve(self, file: Self) -> Result<Self, Usage> {
        let is_noise_given = self.noise_sd.is_some() || self.noise.is_some();
        let (noise_sd, noise) = if is_noise_given {
            (self.noise_sd, self.noise)
        } else {
            (file.noise_sd, file.noise)
        };
        let (by, points, sw_hz, margin) = (
            self.by.or(file.by),
            self.points.or(file.points),
            self.sw_hz.or(file.sw_hz),
            self.margin.or(file.margin),
        );
        let is_of_the_paper = by.is_some()
            || points.is_some()
            || sw_hz.is_some()
            || margin.is_some()
            || noise_sd.is_some()
            || noise.is_some();
        let method = self.method.or(file.method).unwrap_or(if is_of_the_paper {
            Method::Pa
        } else {
            Method::Match
        });
        if method == Method::Match && is_of_the_paper || method == Method::Power && by.is_some() {
            return Err(Usage(
                "--method match takes no other option, and --method power no --by".to_owned(),
            ));
        }
        let by = by.or((method == Method::Pa).then_some(Key::Amplitude));
        Ok(Self {
            method: Some(method),
            by,
            points,
            sw_hz,
            noise_sd,
            noise,
            margin,
        })
    }

    fn sort(&self, fits: &Fits) -> Result<Sorting> {
        if self.method == Some(Method::Match) {
            let columns = param_sort::follow(&fits.lines)?;
            let others = |(k, lines): (usize, &Vec<Estimate>)| {
                (0..lines.len())
                    .filter(|&line| columns.iter().all(|column| column.members[k] != Some(line)))
                    .collect()
            };
            return Ok(Sorting {
                redundant: fits.lines.iter().enumerate().map(others).collect(),
                columns,
            });
        }
        let recorded = self.noise.as_deref().map(read_noise).transpose()?;
        let (mut real, mut redundant) = (Vec::new(), Vec::new());
        for (lines, known) in fits.lines.iter().zip(&fits.known) {
            let (points, sw_hz) = (
                self.points.map(usize::from).or(known.points),
                self.sw_hz.map(f64::from).or(known.sw_hz),
            );
            let Some((points @ ..=0x100_0000, sw_hz)) = points.zip(sw_hz) else {
                bail!(Usage(
                    "the power of a line needs --points, at most 16777216, and --sw".to_owned()
                ));
            };
            let mut sort = PaSort::new(Sampling::new(points, sw_hz.recip())?);
            sort.noise = recorded
                .or(self
                    .noise_sd
                    .map(f64::from)
                    .or(known.noise_sd)
                    .map(Noise::of_level))
                .unwrap_or_default();
            sort.margin = self.margin.map_or(sort.margin, f64::from);
            sort.by = self.by.map(|key| match key {
                Key::Amplitude => param_sort::Key::Amplitude,
                Key::Frequency => param_sort::Key::Frequency,
                Key::Damping => param_sort::Key::Damping,
                Key::Phase => param_sort::Key::Phase,
            });
            let mut sorted = sort.sort(
                &lines
                    .iter()
                    .map(|estimate| estimate.line)
                    .collect::<Vec<Line>>(),
            )?;
            redundant.push(sorted.order.split_off(sorted.real));
            real.push(sorted.order);
        }
        let column =
            |c: usize| Column::new(real.iter().map(|order| order.get(c).copied()).collect());
        Ok(Sorting {
            columns: (0..real.iter().map(Vec::len).max().unwrap_or(0))
                .map(column)
                .collect(),
            redundant,
        })
    }
}

fn read_noise(path: &Path) -> Result<Noise> {
    let mut options = signal_io::FidOptions::default();
    // The times do not matter, and a bare table has none.
    options.sw_hz = Some(1.0);
    let fids = signal_io::read_fids(path, &options)
        .context("the noise recording")?
        .fids;
    let values = fids.iter().flat_map(|fid| fid.samples()).map(|x| x.re);
    Ok(Noise::of_recording(&values.collect::<Vec<_>>()))
}
