//! A signal as a chemist would name it: a multiplet or a peak, with its amount.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A first-order multiplet, or a stretch of lines that is none, or a peak.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Signal {
    /// Its centre, from the carrier: that of the pattern, or else the centre of gravity of its lines.
    pub frequency_hz: f64,
    /// Its standard error, if the signal has a pattern or is one line.
    pub frequency_hz_sd: Option<f64>,
    /// The lower and the upper end of the stretch that it covers. Those of interleaved multiplets overlap.
    pub extent_hz: [f64; 2],
    /// The amount, in the units of a line's amplitude, with `satellites`.
    pub amplitude: f64,
    /// Its standard error, with the doubt about shape and baseline.
    pub amplitude_sd: Option<f64>,
    /// The part of the amount that lies in ¹³C satellites.
    pub satellites: f64,
    /// The phase at its centre.
    pub phase_deg: f64,
    /// The full width at half height of one of its lines.
    pub fwhm_hz: f64,
    /// What it looks like.
    pub pattern: Pattern,
    /// Reasons for doubt about the amount.
    pub flags: Vec<SignalFlag>,
    /// Its lines, as places in [`Fit::lines`](crate::Fit::lines). A line that interleaved multiplets share
    /// belongs to the one that has most of it.
    pub members: Vec<usize>,
}

/// What a [`Signal`] looks like. It is displayed as a paper names it: `s`, `br s`, `dd`, `td`, `m`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Pattern {
    /// One line.
    Singlet,
    /// One peak that is far wider than the other lines.
    Broad,
    /// A first-order multiplet, with the largest coupling first.
    Coupled(Vec<Coupling>),
    /// Lines that no first-order pattern describes.
    Unresolved,
}

/// The coupling of a [`Signal`] to some equivalent nuclei of spin ½.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coupling {
    /// The distance of the lines.
    pub j_hz: f64,
    /// Its standard error.
    pub j_hz_sd: Option<f64>,
    /// One for a doublet, two for a triplet, and so on.
    pub nuclei: usize,
    /// The roof effect `r`: each nucleus splits a line in the ratio `1 − r` to `1 + r`, by rising frequency.
    pub roof: f64,
}

/// A reason for doubt about the amount of a [`Signal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SignalFlag {
    /// The lines and the plain area disagree beyond their errors, and the area was taken.
    Misfit,
    /// It stands so close to others that the division between them is in doubt.
    Crowded,
    /// Its lines lie between those of another signal, and only their patterns tell them apart.
    Interleaved,
    /// It is so much wider than the other lines that it may be baseline.
    Baseline,
}

impl Pattern {
    /// The couplings of a first-order multiplet, and otherwise none.
    pub fn couplings(&self) -> &[Coupling] {
        match self {
            Self::Coupled(couplings) => couplings,
            _ => &[],
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [&str; 8] = ["d", "t", "q", "p", "sext", "sept", "oct", "non"];
        let name = |coupling: &Coupling| NAMES.get(coupling.nuclei.wrapping_sub(1)).copied();
        let compound =
            |couplings: &[Coupling]| couplings.iter().map(name).collect::<Option<String>>();
        match self {
            Self::Singlet => f.pad("s"),
            Self::Broad => f.pad("br s"),
            Self::Coupled(couplings) => f.pad(compound(couplings).as_deref().unwrap_or("m")),
            Self::Unresolved => f.pad("m"),
        }
    }
}

/// One word in lower case, which stays the same in later versions.
impl fmt::Display for SignalFlag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Misfit => "misfit",
            Self::Crowded => "crowded",
            Self::Interleaved => "interleaved",
            Self::Baseline => "baseline",
        })
    }
}
