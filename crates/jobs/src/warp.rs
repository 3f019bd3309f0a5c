//! The warps of an alignment, applied to a list of peaks.

use std::path::{Path, PathBuf};

use chrom_align::Warp;
use serde::{Deserialize, Serialize};

use crate::align::AlignRecord;
use crate::batch::Batch;
use crate::context::Order;
use crate::error::{Explain, Result};
use crate::settings::settings;
use crate::shared::stem;
use crate::sheet::{Sheet, plain};
use crate::{Checked, Context, Error, Input, Job, Message, Outcome, Place, config, stored};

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

settings! {
    /// Which times are corrected, and by which warps.
    Settings {
        /// The stored result of an alignment, or its folder.
        pub warps: Option<PathBuf>,
        /// The run that the times are of. Default: the table's column run or sample, or the table's name.
        pub run: Option<String>,
        /// The heading of the times. Default: time, rt or retention time.
        pub column: Option<String>,
        /// The table is in minutes, and the warps are in seconds.
        pub minutes: Option<bool> = Some(false),
        /// Warps in memory, which spare reading `warps`. They are not serialised.
        #[serde(skip)]
        pub runs: Vec<RunWarp>,
    }
}

impl Job for Settings {
    const COMMAND: &'static str = "warp";
    type Record = Warped;
    type Summary = ();
}

/// The warp of one run, from its result.
#[derive(Clone, Debug, Deserialize)]
pub struct RunWarp {
    input: String,
    name: String,
    x_unit: Option<String>,
    warp: Warp,
}

impl From<AlignRecord> for RunWarp {
    fn from(run: AlignRecord) -> Self {
        Self {
            input: run.input,
            name: run.name,
            x_unit: run.x_unit,
            warp: run.warp,
        }
    }
}

/// The times of one table, before and after.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/command.md describes the JSON")]
pub struct Warped {
    pub input: String,
    pub time: Vec<Option<f64>>,
    pub aligned_time: Vec<Option<f64>>,
    pub file: Option<String>,
    pub warnings: Vec<String>,
}

/// The data behind a result.
#[non_exhaustive]
pub struct View<'a> {
    /// Where it is in the batch.
    pub place: Place,
    /// The table's headings, and then a row for each time.
    pub rows: &'a [Vec<String>],
}

/// Corrects the times of each table.
pub fn run(
    settings: &Checked<Settings>,
    inputs: &[Input],
    context: &Context,
) -> Result<Outcome<Settings>> {
    Ok(run_with(settings, inputs, context, |_, _| Ok(()))?.0)
}

/// Like [`run`], and returns what `hook` makes of each result while its data are in memory.
pub fn run_with<T: Send>(
    settings: &Checked<Settings>,
    inputs: &[Input],
    context: &Context,
    hook: impl Fn(&mut Warped, View<'_>) -> Result<T> + Sync,
) -> Result<(Outcome<Settings>, Vec<T>)> {
    let job = |place: Place, input: &Input, _: &Context| {
        let (mut record, rows) = settings.apply(input)?;
        let made = hook(&mut record, View { place, rows: &rows })?;
        Ok(Batch::new(vec![(record, made)], Vec::new()))
    };
    let inputs = inputs.iter().map(Input::named);
    Ok(Batch::run(inputs, Order::Parallel, context, job)?.finish(settings))
}

impl Settings {
    /// Completes these settings with those of the file `config` and the defaults, and checks them.
    pub fn resolve(self, config: Option<&Path>) -> Result<Checked<Self>> {
        let mut file: Self = config::load(config)?;
        file.warps = config::beside(config, file.warps);
        let mut all = self.completed(file);
        if all.runs.is_empty() {
            let path = all
                .warps
                .as_ref()
                .ok_or(Error::settings("{warps} is required"))?;
            all.runs = stored::results(&stored::locate(path), "align").in_settings()?;
        }
        Ok(Checked(all))
    }

    fn apply(&self, input: &Input) -> Result<(Warped, Vec<Vec<String>>)> {
        let (path, warps) = (input.name(), &self.runs);
        let is_time = |cell: &str| {
            self.column
                .as_deref()
                .map_or(TIMES.contains(&&*plain(cell)), |name| {
                    plain(name) == plain(cell)
                })
        };
        let wanted = self.column.clone().map_or(
            "time, rt or retention time; give {column}".into(),
            Message::from,
        );
        let sheet = Sheet::new(path, input.cells()?, wanted, is_time)?;
        let time = sheet.numbers(sheet.column(is_time).expect("the heading was found"))?;
        let runs = sheet
            .column(|cell| RUNS.contains(&&*plain(cell)))
            .filter(|_| self.run.is_none());
        let own = self.run.clone().unwrap_or_else(|| stem(path));
        let (mut aligned_time, mut outside) = (Vec::new(), 0);
        for ((_, cells), time) in sheet.rows.iter().zip(&time) {
            let name = runs.map_or(&own, |column| &cells[column]);
            let found = warps
                .iter()
                .find(|stored| stored.name == *name || stored.input == *name);
            let found = found.or_else(|| {
                warps
                    .iter()
                    .find(|stored| stored.name.eq_ignore_ascii_case(&stem(Path::new(name))))
            });
            let RunWarp { warp, x_unit, .. } = found.ok_or_else(|| {
                let cause = Message::from(format!("no warp is of a run called {name:?}"));
                Error::Input(cause.and("; give {run}")).at(path.display())
            })?;
            if self.minutes == Some(true) && x_unit.as_deref() != Some("s") {
                return Err(Error::Input("{minutes} needs warps in seconds".into()));
            }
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
        let record = Warped {
            input: path.display().to_string(),
            time,
            aligned_time,
            file: None,
            warnings,
        };
        let rows = sheet.rows.into_iter().map(|row| row.1);
        Ok((record, [sheet.headings].into_iter().chain(rows).collect()))
    }
}
