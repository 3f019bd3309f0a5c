//! Setting the ppm scale by a standard or by a given peak.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::fmt;
use std::str::FromStr;

use nmr_estimators::Fit;
use nmr_model::{Fid, PpmAxis};
use serde::{Deserialize, Serialize};

use super::sample::Nucleus;
use super::{Kind, Reading, Sample};
use crate::Message;
use crate::values::{Finite, serde_as_text};

/// A standard that is further off than this is worth a note. The tables of ¹³C shifts differ by more than 0.1 ppm.
const NOTABLE_PPM: f64 = 0.02;
const NOTABLE_CARBON_PPM: f64 = 0.2;
/// A peak that the user names lies within this distance of the shift given, or within its own width.
const NEAR_HZ: f64 = 15.0;

/// What sets the scale, parsed from `auto` or `FROM=TO`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reference {
    /// TMS, TSP or DSS, or else the solvent.
    Auto,
    /// The signal at the first shift gets the second.
    Peak(f64, f64),
}

impl FromStr for Reference {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let number = |text: &str| text.parse::<Finite>().ok().map(f64::from);
        text.split_once('=')
            .and_then(|(from, to)| Some(Self::Peak(number(from)?, number(to)?)))
            .ok_or("expected auto, or two shifts in ppm as FROM=TO, such as 7.31=7.26")
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Peak(from, to) => write!(f, "{from}={to}"),
        }
    }
}

serde_as_text!(Reference);

/// How the scale was moved.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ReferenceRecord {
    /// `reference`, `solvent`, `water`, `peak`, or `shift` if there was no peak.
    pub by: String,
    pub from_ppm: f64,
    pub to_ppm: f64,
}

impl ReferenceRecord {
    const BY_SHIFT: &str = "shift";

    /// The scale that it makes of the file's.
    pub(crate) fn applied_to(&self, axis: PpmAxis) -> Result<PpmAxis, nmr_model::Error> {
        PpmAxis::new(axis.mhz(), axis.carrier_ppm() + self.to_ppm - self.from_ppm)
    }
}

impl Reference {
    /// `fit` is the automatic one of `fid`, on the file's scale.
    pub(crate) fn find(self, sample: &Sample, fid: &Fid, fit: &Fit) -> Option<ReferenceRecord> {
        let (reading, mhz) = (Reading::new(sample, fid, fit), fid.axis()?.mhz());
        let (by, from_ppm, to_ppm) = match self {
            Self::Auto => {
                let standard = reading.known.standards.first()?;
                (
                    standard.kind.to_string(),
                    reading.seen[standard.place].ppm,
                    standard.true_ppm,
                )
            }
            Self::Peak(from, to) => {
                // Height over squared distance: the peak that is aimed at, and not a trace that happens to be nearer.
                let near = reading.seen.iter().filter_map(|s| {
                    let distance_hz = (s.ppm - from).abs() * mhz;
                    let pull = s.amplitude / distance_hz.hypot(s.fwhm_hz).powi(2);
                    (distance_hz <= NEAR_HZ.max(s.fwhm_hz)).then_some((pull, s.ppm))
                });
                match near.max_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some((_, ppm)) => ("peak".to_owned(), ppm, to),
                    None => (ReferenceRecord::BY_SHIFT.to_owned(), from, to),
                }
            }
        };
        Some(ReferenceRecord {
            by,
            from_ppm,
            to_ppm,
        })
    }
}

impl Reading {
    /// What the user should know of the scale, which was `asked` to move and was `moved`.
    pub(crate) fn doubt_about_scale(
        &self,
        asked: Option<Reference>,
        moved: Option<&ReferenceRecord>,
    ) -> Option<Message> {
        match (asked, moved) {
            (Some(_), None) => Some(
                "no standard was recognised, so the scale is the file's; name a peak with {reference} FROM=TO".into(),
            ),
            (_, Some(moved)) => (moved.by == ReferenceRecord::BY_SHIFT).then(|| {
                let from = moved.from_ppm;
                format!("there is no signal at {from} ppm, so the scale was moved by the difference as given").into()
            }),
            (None, None) => {
                // Water moves by 0.01 ppm for each degree.
                let standard = self.known.standards.first().filter(|s| s.kind != Kind::Water)?;
                let (ppm, true_ppm) = (self.seen[standard.place].ppm, standard.true_ppm);
                let notable = if self.nucleus == Nucleus::Carbon { NOTABLE_CARBON_PPM } else { NOTABLE_PPM };
                ((ppm - true_ppm).abs() > notable).then(|| {
                    let fact = format!("the {} is at {ppm:.3} ppm, not at {true_ppm:.2}; ", standard.kind);
                    Message::from(fact).and("{reference} auto moves the scale")
                })
            }
        }
    }
}
