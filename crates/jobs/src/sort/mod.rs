//! The lines of many fits, in the same columns.

mod read;
mod record;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use nmr_model::{Line, Sampling};
use param_sort::{Column, Estimate, Noise, PaSort};
use serde::{Deserialize, Serialize};

use self::read::Fits;
pub use self::record::{Placed, Realization};
use crate::error::{Explain, Result};
use crate::nmr::ColumnRecord;
use crate::settings::{Layer, choice, settings};
use crate::values::{NonNegative, Positive};
use crate::{Checked, Context, Error, Failure, Input, Job, Outcome, config, stored};

choice! {
    /// How lines get their columns.
    Method {
        Match = "match",
        Pa = "pa",
        Power = "power",
    }
}

choice! {
    /// What the PA sort orders the real lines by.
    #[derive(Default)]
    Key -> param_sort::Key {
        #[default]
        Amplitude = "amplitude" => param_sort::Key::Amplitude,
        Frequency = "frequency" => param_sort::Key::Frequency,
        Damping = "damping" => param_sort::Key::Damping,
        Phase = "phase" => param_sort::Key::Phase,
    }
}

settings! {
    /// How lines are sorted.
    Settings {
        /// Match lines across fits, or sort each fit alone. Default: match; pa with any option below.
        pub method: Option<Method>,
        /// What pa sorts the real lines by, rising. Default: amplitude.
        pub by: Option<Key>,
        /// The number of points that were fitted. Default: from a result.json.
        pub points: Option<NonZeroUsize>,
        /// Their spectral width. Default: from a result.json.
        pub sw_hz: Option<Positive>,
        /// The noise of a point, per channel. Default: from a result.json, or none.
        pub noise_sd: Option<NonNegative>,
        /// A FID without signal, from which to take the noise.
        pub noise: Option<PathBuf>,
        /// A real line has this many times the energy of the noise. Default: 2.
        pub margin: Option<NonNegative>,
    }
}

impl Job for Settings {
    const COMMAND: &'static str = "sort";
    type Record = Realization;
    type Summary = Summary;
}

/// What is said of all fits together.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// `None` if the input failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<Vec<ColumnRecord>>,
}

/// The columns, and for each fit the places of its other lines.
struct Sorting {
    columns: Vec<Column>,
    redundant: Vec<Vec<usize>>,
}

/// Sorts the lines of a table, or of the stored result of a fit or its folder.
pub fn run(
    settings: &Checked<Settings>,
    input: &Input,
    context: &Context,
) -> Result<Outcome<Settings>> {
    let input = match input {
        Input::Path(path) => &Input::Path(stored::locate(path)),
        _ => input,
    };
    let sorted = context.guard(|| {
        let fits = read::fits(input)?;
        Ok((settings.sort(&fits, context)?, fits))
    });
    let (path, mut outcome) = (input.name(), Outcome::new(settings, Vec::new(), Vec::new()));
    match sorted {
        Err(error @ (Error::Settings(_) | Error::Cancelled)) => return Err(error),
        Err(error) => outcome.failures = vec![Failure::new(path, None, error, context)],
        Ok((Sorting { columns, redundant }, fits)) => {
            let describe = |(k, column): (usize, &Column)| {
                let summary = column.summary(&fits.lines);
                let shift_ppm = fits.axis.map(|axis| axis.ppm(summary.frequency_hz.mean));
                ColumnRecord::new((k + 1).to_string(), &summary, shift_ppm)
            };
            let record = |k: usize| Realization::new(path, &fits, k, &columns, &redundant[k]);
            outcome.results = (0..fits.lines.len()).map(record).collect();
            outcome.summary.columns = Some(columns.iter().enumerate().map(describe).collect());
        }
    }
    context.check().map(|()| outcome)
}

impl Settings {
    /// Completes these settings with those of the file `config` and the defaults, and checks them.
    pub fn resolve(self, config: Option<&Path>) -> Result<Checked<Self>> {
        let mut file: Self = config::load(config)?;
        file.noise = config::beside(config, file.noise);
        if self.noise_sd.is_some() || self.noise.is_some() {
            (file.noise_sd, file.noise) = (None, None);
        }
        let mut all = self.over(file);
        let (given, is_of_the_paper) = (all.method.take(), !all.is_empty());
        let method = given.unwrap_or(if is_of_the_paper {
            Method::Pa
        } else {
            Method::Match
        });
        if method == Method::Match && is_of_the_paper || method == Method::Power && all.by.is_some()
        {
            return Err(Error::settings(
                "{method} match takes no other option, and {method} power no {by}",
            ));
        }
        all.by = all.by.or((method == Method::Pa).then_some(Key::default()));
        all.method = Some(method);
        Ok(Checked(all))
    }

    fn sort(&self, fits: &Fits, context: &Context) -> Result<Sorting> {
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
            context.check()?;
            context
                .monitor
                .report(real.len() as f64 / fits.lines.len() as f64);
            let (points, sw_hz) = (
                self.points.map(usize::from).or(known.points),
                self.sw_hz.map(f64::from).or(known.sw_hz),
            );
            let Some((points @ ..=0x100_0000, sw_hz)) = points.zip(sw_hz) else {
                return Err(Error::settings(
                    "the power of a line needs {points}, at most 16777216, and {sw_hz}",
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
            sort.by = self.by.map(Key::meaning);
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
        .at("the noise recording")?
        .fids;
    let values = fids.iter().flat_map(|fid| fid.samples()).map(|x| x.re);
    Ok(Noise::of_recording(&values.collect::<Vec<_>>()))
}
