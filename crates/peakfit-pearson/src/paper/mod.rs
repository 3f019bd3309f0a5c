//! The method of de Weijer and others, Anal. Chem. 66 (1994), and the local fit that they compare it with.
//!
//! A detector proposes peaks, a Gray-coded genetic algorithm searches around them, and bounded
//! Gauss-Newton-Marquardt steps finish. The scan is never cut into sections, so this suits a range with
//! up to about ten peaks.

mod criterion;
mod derivatives;
mod detector;
mod examples;
mod genetic;
mod network;
mod start;
#[cfg(test)]
mod tests;

pub use self::detector::{Detection, Detector, detect};
pub use self::genetic::Genetic;
use self::start::Start;
use crate::Error;
use crate::least_squares::{Candidate, SearchSpace, SectionFit};
use crate::prepare::Scaling;
use crate::result::Generation;
use crate::settings::Settings;

/// The window of the moving average that the paper takes for its measured scans.
const SMOOTHING_POINTS: usize = 5;
/// The progress of the local fit once it has its start. Least squares cannot tell how far it has come.
const DETECTION_SHARE: f64 = 0.2;

/// The local fit from the detected peaks. `variances` are of the weighted points.
pub(crate) fn local(
    space: &SearchSpace,
    variances: &[f64],
    settings: &Settings,
    detector: Detector,
) -> Result<SectionFit, Error> {
    let start = Start::new(space, variances, settings, detector, SMOOTHING_POINTS);
    space.monitor.report(DETECTION_SHARE);
    polished(space, start.candidate(space), settings)
}

/// The genetic fit, and its generations in the units of the scan.
pub(crate) fn genetic(
    scaling: &Scaling,
    space: &SearchSpace,
    variances: &[f64],
    settings: &Settings,
    genetic: Genetic,
) -> Result<(SectionFit, Vec<Generation>), Error> {
    let mut start = Start::new(
        space,
        variances,
        settings,
        genetic.detector,
        genetic.smoothing_points,
    );
    if !genetic.pre_hybridisation {
        start.peaks.fill(None);
    }
    let mut best = start.candidate(space);
    if best.lines.is_empty() {
        return Ok((polished(space, best, settings)?, Vec::new()));
    }
    let history = genetic.search(space, &mut best, &start.volume(space), settings.seed)?;
    let unit = scaling.unit * scaling.weight_unit.unwrap_or(1.0);
    let generations = history.iter().map(|fitness| Generation {
        best: -unit * fitness.best,
        mean: -unit * fitness.mean,
    });
    let piece = if genetic.post_hybridisation {
        polished(space, best, settings)?
    } else {
        best.lines
            .retain(|line| line.height > 0.0 || settings.peaks.is_some());
        whole(space, best)
    };
    Ok((piece, generations.collect()))
}

fn whole(space: &SearchSpace, best: Candidate) -> SectionFit {
    SectionFit {
        points: 0..space.data.len(),
        limits: space.limits,
        best,
        rivals: Vec::new(),
    }
}

fn polished(
    space: &SearchSpace,
    start: Candidate,
    settings: &Settings,
) -> Result<SectionFit, Error> {
    let mut piece = whole(space, start);
    piece
        .polish(space, space.data.clone(), settings.peaks.is_none())
        .ok_or(Error::Overflow)?;
    Ok(piece)
}
