//! The settings of the genetic method, and its chain of runs.

use std::ops::ControlFlow;

use evo_core::{Bound, Generation, GrayGa, Progress, derive_seed};
use serde::{Deserialize, Serialize};

use super::SMOOTHING_POINTS;
use super::criterion::Criterion;
use super::detector::Detector;
use super::start::clipped;
use crate::Error;
use crate::least_squares::{Candidate, SearchSpace};

/// The settings of the method of de Weijer and others, Anal. Chem. 66 (1994).
///
/// A Gray-coded genetic algorithm minimises `RMS / (1 + CORR)²`, where CORR is the correlation of the
/// model with the scan. Its genes are each peak's height, centre, logarithm of the width and `1/m` (or
/// what the shape has in its place), and the baseline. A generation costs the population times the peaks
/// times the points. The scan is searched as a whole, so give it a range with up to about ten peaks.
///
/// Unless [`Settings::peaks`](crate::Settings::peaks) gives their number, the peaks are the detections
/// that stand about five standard deviations out of the noise. Broad humps and weak shoulders are not
/// among them. Given a number, the clearest are taken, and any that are lacking may lie anywhere.
///
/// ```
/// use peakfit_pearson::{Genetic, Method, Scan, Settings, fit};
///
/// let x: Vec<f64> = (0..100).map(f64::from).collect();
/// let y: Vec<f64> = x.iter().map(|x| 1.0 / (1.0 + ((x - 40.0) / 5.0).powi(2))).collect();
/// let mut settings = Settings::default();
/// settings.method = Method::Genetic(Genetic::default());
/// let result = fit(&Scan::new(&x, &y)?, &settings)?;
/// assert!((result.peaks[0].fwhm.value - 10.0).abs() < 1e-6);
/// # Ok::<(), peakfit_pearson::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Genetic {
    /// The algorithm, by default with the paper's values. Its fitness is minus the criterion, with y
    /// scaled to a range of one and the greatest weight to one.
    pub ga: GrayGa,
    /// What proposes the peaks. Default: the network.
    pub detector: Detector,
    /// The window of the moving average before detection, one or more. Default 5, which suits peaks
    /// that are some 10 to 30 points wide.
    pub smoothing_points: usize,
    /// Searches each centre within half a detected width of its detection, and each width from half to
    /// three times the detected one. Otherwise every peak may lie anywhere, and the detector only gives
    /// their number if that is not told. Default true.
    pub pre_hybridisation: bool,
    /// Follows the first run with `reruns` more, each from a random population around the best so far,
    /// in narrower ranges with as many levels. All but the last run get a quarter of the generations.
    /// Default true.
    pub self_hybridisation: bool,
    /// The number of further runs, from 1 to 100. Default 3.
    pub reruns: usize,
    /// The part of each range that the next run keeps, above 0 and at most 1. Default 0.5.
    pub narrowing: f64,
    /// Finishes with bounded least squares, which may leave the ranges that were searched. Otherwise the
    /// result is the algorithm's best member as it is. Default true.
    pub post_hybridisation: bool,
}

impl Default for Genetic {
    fn default() -> Self {
        Self {
            ga: GrayGa::default(),
            detector: Detector::Network,
            smoothing_points: SMOOTHING_POINTS,
            pre_hybridisation: true,
            self_hybridisation: true,
            reruns: 3,
            narrowing: 0.5,
            post_hybridisation: true,
        }
    }
}

impl Genetic {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |name, got, allowed| Err(Error::OutOfRange { name, got, allowed });
        if self.smoothing_points == 0 {
            return refuse("the window of the moving average", 0.0, "one or more");
        }
        if !(1..=100).contains(&self.reruns) {
            return refuse("the number of reruns", self.reruns as f64, "from 1 to 100");
        }
        if !(self.narrowing > 0.0 && self.narrowing <= 1.0) {
            return refuse("the narrowing", self.narrowing, "above 0 and at most 1");
        }
        self.ga.check().map_err(Error::Genetic)
    }

    /// Sets `best` to the fittest member of any run in `volume`, and returns all generations.
    pub(super) fn search(
        &self,
        space: &SearchSpace,
        best: &mut Candidate,
        volume: &[Bound],
        seed: u64,
    ) -> Result<Vec<Generation>, Error> {
        let mut criterion = Criterion::new(space, best.clone());
        let reruns = if self.self_hybridisation {
            self.reruns
        } else {
            0
        };
        let short = self.ga.generations.div_ceil(4);
        // Each run also shows its random population.
        let total = reruns as f64 * (short as f64 + 1.0) + self.ga.generations as f64 + 1.0;
        let mut done = 0.0;
        let mut run = |index: usize, ranges: &[Bound]| {
            let mut ga = self.ga;
            if index < reruns {
                ga.generations = short;
            }
            let monitor = &space.monitor;
            // A generation of a long scan takes too long to wait for.
            let fitness = |genes: &[f64]| match monitor.is_cancelled() {
                true => 0.0,
                false => -criterion.at(genes),
            };
            let observer = |_: Progress| {
                monitor.report(done / total);
                done += 1.0;
                match monitor.is_cancelled() {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            };
            let found =
                ga.maximise_observed(fitness, ranges, derive_seed(seed, index as u64), observer);
            space.unless_cancelled().ok_or(Error::Cancelled)?;
            found.map_err(Error::Genetic)
        };
        let mut leader = run(0, volume)?;
        let mut history = std::mem::take(&mut leader.history);
        for index in 1..=reruns {
            let around = |(&whole, centre): (&Bound, &f64)| {
                let half = 0.5 * (whole.hi() - whole.lo()) * self.narrowing.powi(index as i32);
                clipped(centre - half, centre + half, whole)
            };
            let ranges: Vec<Bound> = volume.iter().zip(&leader.parameters).map(around).collect();
            let mut found = run(index, &ranges)?;
            history.append(&mut found.history);
            if found.fitness > leader.fitness {
                leader = found;
            }
        }
        criterion.at(&leader.parameters);
        // The algorithm has no test of convergence that it could fail.
        *best = Candidate {
            converged: true,
            ..criterion.candidate
        };
        Ok(history)
    }
}
