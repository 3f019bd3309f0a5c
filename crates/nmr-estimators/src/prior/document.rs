//! The native form, key for key, before any check.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Kind;
use super::coupling::Couplings;
use super::derived::{Definition, Saturation};
use super::parameter::{Parameter, quoted};

pub(super) const SCHEMA: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    pub schema: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dead_time_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skip_points: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fade_points: Option<usize>,
    /// Overrides what the lines say, which is how a sheet keeps its `g` rows without using them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub force_gaussian_fraction: Option<f64>,
    /// The same, but for the lines that fix their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unfixed_gaussian_fraction: Option<f64>,
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    pub defaults: Table,
    #[serde(default)]
    pub lines: Vec<Table>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saturation: Option<Saturation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub derived: Vec<Definition>,
}

/// One of `[[lines]]`, or `[defaults]`, which may hold only the parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub multiplet: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub j_hz: Option<Couplings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roof: Option<Couplings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amplitude: Option<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_deg: Option<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shift_ppm: Option<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency_hz: Option<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub linewidth_hz: Option<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fwhm_hz: Option<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub damping_per_s: Option<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gaussian_fraction: Option<Parameter>,
}

/// A parameter in one unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    Amplitude,
    PhaseDeg,
    ShiftPpm,
    FrequencyHz,
    LinewidthHz,
    FwhmHz,
    DampingPerS,
    GaussianFraction,
}

impl Key {
    pub fn name(self) -> &'static str {
        match self {
            Self::Amplitude => "amplitude",
            Self::PhaseDeg => "phase_deg",
            Self::ShiftPpm => "shift_ppm",
            Self::FrequencyHz => "frequency_hz",
            Self::LinewidthHz => "linewidth_hz",
            Self::FwhmHz => "fwhm_hz",
            Self::DampingPerS => "damping_per_s",
            Self::GaussianFraction => "gaussian_fraction",
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Amplitude => Kind::Amplitude,
            Self::PhaseDeg => Kind::Phase,
            Self::ShiftPpm | Self::FrequencyHz => Kind::Frequency,
            Self::LinewidthHz | Self::FwhmHz | Self::DampingPerS => Kind::Damping,
            Self::GaussianFraction => Kind::Gaussian,
        }
    }
}

impl Table {
    /// Those that are written.
    pub fn parameters(&self) -> impl Iterator<Item = (Key, &Parameter)> {
        [
            (Key::Amplitude, &self.amplitude),
            (Key::PhaseDeg, &self.phase_deg),
            (Key::ShiftPpm, &self.shift_ppm),
            (Key::FrequencyHz, &self.frequency_hz),
            (Key::LinewidthHz, &self.linewidth_hz),
            (Key::FwhmHz, &self.fwhm_hz),
            (Key::DampingPerS, &self.damping_per_s),
            (Key::GaussianFraction, &self.gaussian_fraction),
        ]
        .into_iter()
        .filter_map(|(key, parameter)| Some((key, parameter.as_ref()?)))
    }

    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

fn write_key(f: &mut fmt::Formatter<'_>, key: &str, value: Option<impl fmt::Debug>) -> fmt::Result {
    value.map_or(Ok(()), |value| writeln!(f, "{key} = {value:?}"))
}

/// As TOML, with each parameter on one line.
impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "schema = {}", self.schema)?;
        write_key(f, "dead_time_s", self.dead_time_s)?;
        write_key(f, "skip_points", self.skip_points)?;
        write_key(f, "fade_points", self.fade_points)?;
        write_key(f, "force_gaussian_fraction", self.force_gaussian_fraction)?;
        write_key(
            f,
            "unfixed_gaussian_fraction",
            self.unfixed_gaussian_fraction,
        )?;
        if !self.defaults.is_empty() {
            write!(f, "\n[defaults]\n{}", self.defaults)?;
        }
        self.lines
            .iter()
            .try_for_each(|line| write!(f, "\n[[lines]]\n{line}"))?;
        if let Some(saturation) = &self.saturation {
            write!(f, "\n[saturation]\n{saturation}")?;
        }
        (self.derived.iter()).try_for_each(|each| write!(f, "\n[[derived]]\n{each}"))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (key, text) in [
            ("name", &self.name),
            ("group", &self.group),
            ("multiplet", &self.multiplet),
        ] {
            if let Some(text) = text {
                writeln!(f, "{key} = {}", quoted(text))?;
            }
        }
        for (key, values) in [("j_hz", &self.j_hz), ("roof", &self.roof)] {
            if let Some(values) = values {
                writeln!(f, "{key} = {values}")?;
            }
        }
        self.parameters()
            .try_for_each(|(key, parameter)| writeln!(f, "{} = {parameter}", key.name()))
    }
}
