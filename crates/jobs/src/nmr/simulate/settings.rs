//! The description of a simulation, and its check.

#![allow(missing_docs, reason = "docs/command.md describes the file")]

use std::f64::consts::PI;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use nmr_model::{Line, PpmAxis, Sampling, noise_sd_for_snr};
use serde::{Deserialize, Serialize};

use crate::error::{Explain, Result, ensure, invalid};
use crate::settings::DEFAULT_SEED;
use crate::values::{Finite, Fraction, NonNegative, Positive};
use crate::{Checked, Error, config};

const MOST_POINTS: u64 = 1 << 20;
const MOST_LINES: u64 = 512;
const MOST_REALIZATIONS: u64 = 100_000;
/// About 4 GB of text.
const MOST_POINTS_IN_ALL: u64 = 1 << 26;
/// The bounds cost the points times the square of the lines.
const MOST_BOUND_WORK: u64 = 1 << 33;

/// The description of a simulated signal. The default is a built-in example.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    pub points: NonZeroUsize,
    pub sw_hz: Positive,
    #[serde(default = "zero")]
    pub dead_time_s: NonNegative,
    pub mhz: Option<Positive>,
    pub carrier_ppm: Option<Finite>,
    pub snr_db: Option<Finite>,
    pub noise_sd: Option<NonNegative>,
    #[serde(default = "one")]
    pub realizations: NonZeroUsize,
    #[serde(default = "default_seed")]
    pub seed: u64,
    #[serde(default)]
    pub lines: Vec<LineSettings>,
    /// The file that it was read from.
    #[serde(skip)]
    pub(super) path: Option<PathBuf>,
}

/// One line of it, with either a frequency or a shift, and either a width or a damping.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LineSettings {
    pub amplitude: Positive,
    #[serde(default = "zero")]
    pub phase_deg: Finite,
    pub frequency_hz: Option<Finite>,
    pub shift_ppm: Option<Finite>,
    pub linewidth_hz: Option<NonNegative>,
    pub damping_per_s: Option<NonNegative>,
    #[serde(default = "zero")]
    pub gaussian_fraction: Fraction,
}

fn zero<T: TryFrom<f64, Error = &'static str>>() -> T {
    T::try_from(0.0).expect("zero is allowed")
}

fn one() -> NonZeroUsize {
    NonZeroUsize::MIN
}

fn default_seed() -> u64 {
    DEFAULT_SEED
}

/// A simulation that is known to make sense, in the model's units.
pub struct Plan {
    pub sampling: Sampling,
    pub axis: Option<PpmAxis>,
    /// By falling frequency.
    pub lines: Vec<Line>,
    pub noise_sd: f64,
    pub realizations: usize,
}

impl Default for Settings {
    fn default() -> Self {
        config::parse(include_str!("example.toml")).expect("the example is valid")
    }
}

impl Settings {
    /// The description in the file `config`, or without one the example.
    pub fn load(config: Option<&Path>) -> Result<Self> {
        let path = config.map(Path::to_owned);
        Ok(Self {
            path,
            ..config::load(config)?
        })
    }

    /// Checks the description.
    pub fn resolve(self) -> Result<Checked<Self>> {
        self.plan().map_err(|error| self.refusal(error))?;
        Ok(Checked(self))
    }

    /// `error` as a fault of the description.
    pub(super) fn refusal(&self, error: Error) -> Error {
        let named = self
            .path
            .iter()
            .fold(error, |error, path| error.at(path.display()));
        Error::Settings(named.message())
    }

    pub(super) fn plan(&self) -> Result<Plan> {
        self.check_size()?;
        let sw_hz = f64::from(self.sw_hz);
        let sampling = Sampling::new(self.points.get(), sw_hz.recip())?
            .with_dead_time(self.dead_time_s.into())?;
        let axis = match (self.mhz, self.carrier_ppm) {
            (None, None) => None,
            (None, Some(_)) => return Err(invalid!("carrier_ppm needs mhz")),
            (Some(mhz), carrier) => Some(PpmAxis::new(mhz.into(), carrier.map_or(0.0, f64::from))?),
        };
        let line = |(line, n): (&LineSettings, usize)| {
            let line = line.to_line(axis, sw_hz);
            line.at(format_args!("entry {n} of lines"))
        };
        let mut lines: Vec<Line> = self
            .lines
            .iter()
            .zip(1..)
            .map(line)
            .collect::<Result<_>>()?;
        lines.sort_by(|a, b| b.frequency_hz.total_cmp(&a.frequency_hz));
        let noise_sd = match (self.snr_db, self.noise_sd) {
            (None, Some(noise_sd)) => noise_sd.into(),
            (Some(_), None) if lines.is_empty() => {
                return Err(invalid!("without lines, give noise_sd, not snr_db"));
            }
            (Some(snr_db), None) => noise_sd_for_snr(&lines, snr_db.into()),
            _ => return Err(invalid!("give either snr_db or noise_sd")),
        };
        ensure!(
            noise_sd.is_finite(),
            "snr_db is too low to give a finite noise"
        );
        Ok(Plan {
            sampling,
            axis,
            lines,
            noise_sd,
            realizations: self.realizations.get(),
        })
    }

    fn check_size(&self) -> Result<()> {
        let within = |what: &str, got: u64, most: u64| {
            ensure!(got <= most, "{what} is {got}, above the limit of {most}");
            Ok(())
        };
        let [points, lines, realizations] =
            [self.points.get(), self.lines.len(), self.realizations.get()].map(|n| n as u64);
        within("points", points, MOST_POINTS)?;
        within("the number of lines", lines, MOST_LINES)?;
        within("realizations", realizations, MOST_REALIZATIONS)?;
        within(
            "points × realizations",
            points * realizations,
            MOST_POINTS_IN_ALL,
        )?;
        within("points × lines²", points * lines * lines, MOST_BOUND_WORK)
    }
}

impl LineSettings {
    fn to_line(&self, axis: Option<PpmAxis>, sw_hz: f64) -> Result<Line> {
        let frequency_hz = match (self.frequency_hz, self.shift_ppm) {
            (Some(hz), None) => hz.into(),
            (None, Some(ppm)) => axis
                .ok_or_else(|| invalid!("shift_ppm needs mhz"))?
                .hz(ppm.into()),
            _ => return Err(invalid!("give either frequency_hz or shift_ppm")),
        };
        // A fit would find the line folded back, away from the frequency reported as the truth.
        ensure!(
            frequency_hz.abs() <= sw_hz / 2.0,
            "{frequency_hz} Hz from the carrier is outside the spectrum, which ends at ±{} Hz",
            sw_hz / 2.0
        );
        let damping_per_s = match (self.linewidth_hz, self.damping_per_s) {
            (Some(width), None) => PI * f64::from(width),
            (None, Some(damping)) => damping.into(),
            _ => return Err(invalid!("give either linewidth_hz or damping_per_s")),
        };
        let (amplitude, phase_deg) = (self.amplitude.into(), self.phase_deg.into());
        let line = Line::new(amplitude, phase_deg, frequency_hz, damping_per_s);
        Ok(line.with_gaussian_fraction(self.gaussian_fraction.into()))
    }
}
