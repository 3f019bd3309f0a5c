//! `evospec warp`: the stored warps of an alignment, applied to a list of peaks.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use chrom_align::Warp;
use clap::Args;
use report::{Figure, Series};
use serde::{Deserialize, Serialize};

use crate::args::Common;
use crate::batch::{self, Batch, Failure, Status};
use crate::output::text::{Text, facts};
use crate::output::{self, CsvTable, Record, Room, names, write_rows};
use crate::sheet::{Sheet, plain};
use crate::usage::Usage;
use crate::{config, stored};

const TIMES: [&str; 8] = [
    "time",
    "rt",
    "retentiontime",
    "rtime",
    "times",
    "timemin",
    "rtmin",
    "centre",
];
const RUNS: [&str; 4] = ["run", "sample", "file", "input"];

#[derive(Args)]
#[command(
    after_help = "Example:\n  evospec warp features.csv --warps aligned/result.json --column rt --minutes"
)]
pub struct Arguments {
    /// A table with a column of times.
    #[arg(required_unless_present = "config", value_name = "TABLE")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    common: Common,
}

#[derive(Args, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The result.json that evospec align wrote, or its folder.
    #[arg(long, value_name = "FILE")]
    warps: Option<PathBuf>,
    /// The run that the times are of [default: the table's column run or sample, or the table's name].
    #[arg(long, value_name = "NAME")]
    run: Option<String>,
    /// The heading of the times [default: time, rt or retention time].
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The table is in minutes, and the warps are in seconds.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    minutes: Option<bool>,
}

#[derive(Deserialize)]
struct Stored {
    input: String,
    name: String,
    x_unit: Option<String>,
    warp: Warp,
}

#[derive(Serialize)]
struct Warped {
    input: String,
    time: Vec<Option<f64>>,
    aligned_time: Vec<Option<f64>>,
    file: Option<String>,
    warnings: Vec<String>,
    #[serde(skip)]
    csv: Vec<u8>,
    #[serde(skip)]
    figures: Vec<Figure>,
}

pub fn run(mut args: Arguments) -> Result<Status> {
    args.inputs = config::inputs::<Warped>(args.inputs, args.common.config.as_deref())?;
    let (common, given) = (&args.common, args.settings);
    let file: Settings = config::load_or_default::<Warped, _>(common.config.as_deref())?;
    let settings = Settings {
        warps: given
            .warps
            .or(config::beside(common.config.as_deref(), file.warps)),
        run: given.run.or(file.run),
        column: given.column.or(file.column),
        minutes: given.minutes.or(file.minutes).or(Some(false)),
    };
    let path = stored::locate(
        settings
            .warps
            .as_deref()
            .ok_or(Usage("--warps is required".to_owned()))?,
    );
    let warps: Vec<Stored> =
        stored::results(&path, "align").map_err(|error| Usage(format!("{error:#}")))?;
    let read: Vec<PathBuf> = args.inputs.iter().chain([&path]).cloned().collect();
    let folder = output::prepare::<Warped>(common, &read)?;
    let stems = names::distinct(args.inputs.iter().map(|input| names::stem(input)));
    common.start_threads()?;
    let job = |index: usize, path: &Path| -> Result<Warped> {
        let mut warped = settings.apply(path, &warps)?;
        warped.figures = Room::of(common)
            .share(index, stems.len())
            .draw(|points| vec![warped.figure(points)]);
        if let Some(folder) = &folder {
            let name = format!("{}-warped.csv", stems[index]);
            folder.refuse_overwriting([&name], &read)?;
            folder.write(&name, |out| out.write_all(&warped.csv))?;
            warped.file = Some(name);
        }
        Ok(warped)
    };
    let batch = batch::run(&args.inputs, common.quiet, |index, path, _| {
        let warped = job(index, path).map_err(|error| Failure::new(path, format!("{error:#}")))?;
        Ok(Batch::new(vec![warped], Vec::new()))
    });
    output::deliver(common, folder.as_ref(), &settings, &batch)
}

impl Settings {
    fn apply(&self, path: &Path, warps: &[Stored]) -> Result<Warped> {
        let is_time = |cell: &str| {
            self.column
                .as_deref()
                .map_or(TIMES.contains(&&*plain(cell)), |name| {
                    plain(name) == plain(cell)
                })
        };
        let sheet = Sheet::read(
            path,
            self.column
                .as_deref()
                .unwrap_or("time, rt or retention time; give --column"),
            is_time,
        )?;
        let time = sheet.numbers(sheet.column(is_time).context("the heading was found")?)?;
        let runs = sheet
            .column(|cell| RUNS.contains(&&*plain(cell)))
            .filter(|_| self.run.is_none());
        let own = self.run.clone().unwrap_or_else(|| names::stem(path));
        let (mut aligned_time, mut outside) = (Vec::new(), 0);
        for ((_, cells), time) in sheet.rows.iter().zip(&time) {
            let name = runs.map_or(&own, |column| &cells[column]);
            let found = warps
                .iter()
                .find(|stored| stored.name == *name || stored.input == *name);
            let found = found.or_else(|| {
                warps.iter().find(|stored| {
                    stored
                        .name
                        .eq_ignore_ascii_case(&names::stem(Path::new(name)))
                })
            });
            let Stored { warp, x_unit, .. } = found.with_context(|| {
                format!(
                    "{}: no warp is of a run called {name:?}; give --run",
                    path.display()
                )
            })?;
            ensure!(
                self.minutes != Some(true) || x_unit.as_deref() == Some("s"),
                "--minutes needs warps in seconds"
            );
            let unit = if self.minutes == Some(true) {
                60.0
            } else {
                1.0
            };
            let covered = warp.time()[0]..=warp.time()[warp.time().len() - 1];
            outside += usize::from(time.is_some_and(|time| !covered.contains(&(unit * time))));
            aligned_time.push(time.map(|time| warp.apply(unit * time) / unit));
        }
        let warnings = (outside > 0)
            .then(|| format!("{outside} of the times lie outside their run; check their unit"))
            .into_iter()
            .collect();
        let added = ["aligned_time".to_owned()].into_iter().chain(
            aligned_time
                .iter()
                .map(|time| time.map_or(String::new(), |time| time.to_string())),
        );
        let rows = [&sheet.headings]
            .into_iter()
            .chain(sheet.rows.iter().map(|row| &row.1))
            .zip(added);
        let mut csv = Vec::new();
        write_rows(
            &mut csv,
            rows.map(|(cells, added)| cells.iter().cloned().chain([added]).collect()),
        )?;
        Ok(Warped {
            input: path.display().to_string(),
            time,
            aligned_time,
            file: None,
            warnings,
            csv,
            figures: Vec::new(),
        })
    }
}

impl Warped {
    fn figure(&self, points: usize) -> Figure {
        let pairs = self
            .time
            .iter()
            .flatten()
            .zip(self.aligned_time.iter().flatten());
        let (x, y): (Vec<f64>, Vec<f64>) =
            pairs.map(|(&time, aligned)| (time, aligned - time)).unzip();
        Figure::new("Corrections")
            .x_label("time")
            .y_label("aligned time − time")
            .with(Series::points("", x, y).thinned(points))
    }
}

impl Record for Warped {
    const COMMAND: &'static str = "warp";
    const TABLES: &'static [CsvTable] = &[];

    fn label(&self) -> String {
        self.input.clone()
    }

    fn figures(&self) -> &[Figure] {
        &self.figures
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        facts(&[
            ("times", self.time.iter().flatten().count().to_string()),
            ("written", self.file.clone().unwrap_or_default()),
        ])
    }

    /// The tables themselves, for a pipe.
    fn all_text(results: &[Self]) -> String {
        let table = |result: &Self| -> String {
            String::from_utf8_lossy(&result.csv)
                .lines()
                .map(|line| output::console::printable(line) + "\n")
                .collect()
        };
        results.iter().map(table).collect::<Vec<_>>().join("\n")
    }
}
