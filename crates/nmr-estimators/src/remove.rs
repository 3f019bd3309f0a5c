//! Subtracting the signal of a band, such as water or lipid.

use evo_core::Monitor;
use nmr_model::{Fid, Line, synthesize};

use crate::Error;
use crate::data::range::Range;
use crate::methods::{Hsvd, Method};
use crate::settings::Settings;

/// Enough for a residual water peak of any shape beside the metabolites of an in-vivo spectrum.
const USUAL_RANK: usize = 32;

/// What [`remove`] took out of a FID, and what it left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Removal {
    /// The FID without the lines.
    pub fid: Fid,
    /// The lines that were subtracted.
    pub lines: Vec<Line>,
}

/// Models the whole FID with `rank` lines by HSVD, and subtracts those that are centred in `bands`.
///
/// Their tails go too, wherever they reach. The default rank is 32, or a quarter of the points if
/// that is less. It must be raised if the spectrum has more peaks taller than those to be removed.
///
/// ```
/// use nmr_estimators::nmr_model::{Line, Sampling, simulate};
/// use nmr_estimators::{Range, remove};
///
/// let (water, metabolite) = (Line::new(500.0, 0.0, 0.0, 20.0), Line::new(1.0, 0.0, -340.0, 15.0));
/// let fid = simulate(&[water, metabolite], Sampling::new(1024, 5e-4)?, 0.02, 1)?;
/// let dry = remove(&fid, &[Range::Hz(-40.0, 40.0)], None)?.fid;
/// assert!((dry.samples()[0].norm() - 1.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a band misses the spectrum, or the rank does not suit the FID.
pub fn remove(fid: &Fid, bands: &[Range], rank: Option<usize>) -> Result<Removal, Error> {
    remove_monitored(fid, bands, rank, &Monitor::default())
}

/// As [`remove`], with a `monitor` that can cancel it and hears its progress.
///
/// # Errors
/// As for [`remove`], and [`Error::Cancelled`].
pub fn remove_monitored(
    fid: &Fid,
    bands: &[Range],
    rank: Option<usize>,
    monitor: &Monitor,
) -> Result<Removal, Error> {
    let bands = Range::intervals(bands, fid)?;
    let settings = Settings {
        method: Method::Hsvd(Hsvd::default()),
        lines: Some(rank.unwrap_or(USUAL_RANK.min(fid.samples().len() / 4))),
        ..Settings::default()
    };
    let turn = std::f64::consts::TAU * fid.sampling().dwell_s();
    let mut lines = crate::fit_monitored(fid, &settings, monitor)?.model();
    lines.retain(|line| {
        bands
            .iter()
            .any(|band| band.contains(turn * line.frequency_hz))
    });
    let unwanted = synthesize(&lines, fid.sampling());
    let samples = fid.samples().iter().zip(unwanted).map(|(x, s)| x - s);
    Ok(Removal {
        fid: fid.with_samples(samples.collect())?,
        lines,
    })
}
