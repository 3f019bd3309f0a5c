//! The Levenberg-Marquardt iteration: when to trust a step, and when to stop.

use super::model::{Model, Quadratic};
use super::settings::LevenbergMarquardt;
use super::solution::{Solution, Stop};
use super::step::{Neighbourhood, Trial, free_parameters};
use crate::bound::Bound;
use crate::error::Error;

/// Relative to a normal matrix with ones on its diagonal.
const FIRST_DAMPING: f64 = 1e-3;
/// A step damped more than this changes nothing that a sum of squares could show.
const MOST_DAMPING: f64 = 1e30;
/// A step must deliver this fraction of its predicted gain.
const LEAST_AGREEMENT: f64 = 1e-4;

pub(super) fn minimise<M: Model>(
    settings: &LevenbergMarquardt,
    mut model: M,
    start: &[f64],
    bounds: &[Bound],
) -> Result<Solution, Error> {
    settings.check()?;
    let bounds = checked_bounds(start, bounds)?;
    let x: Vec<f64> = start
        .iter()
        .zip(&bounds)
        .map(|(&x, b)| b.clamp(x))
        .collect();
    let rss = model.rss(&x);
    if !rss.is_finite() {
        return Err(Error::NonFiniteRss { got: rss });
    }
    let mut search = Search {
        settings,
        model,
        bounds: &bounds,
        scale: vec![0.0; x.len()],
        x,
        rss,
        damping: FIRST_DAMPING,
        evaluated_elsewhere: false,
    };
    let mut iterations = 0;
    let stop = loop {
        if iterations == settings.max_iterations {
            break Stop::IterationLimit;
        } else if search.model.is_cancelled() {
            break Stop::Cancelled;
        }
        iterations += 1;
        if let Some(stop) = search.iterate() {
            break stop;
        }
    };
    if search.evaluated_elsewhere {
        search.model.rss(&search.x);
    }
    Ok(Solution {
        parameters: search.x,
        rss: search.rss,
        iterations,
        stop,
        bounds,
    })
}

fn checked_bounds(start: &[f64], bounds: &[Bound]) -> Result<Vec<Bound>, Error> {
    if let Some((index, &got)) = start.iter().enumerate().find(|(_, x)| !x.is_finite()) {
        return Err(Error::NonFiniteStart { index, got });
    }
    match bounds.len() {
        0 => Ok(vec![Bound::FREE; start.len()]),
        n if n == start.len() => bounds.iter().zip(0..).map(|(b, i)| b.check(i)).collect(),
        n => Err(Error::BoundCount {
            bounds: n,
            parameters: start.len(),
        }),
    }
}

struct Search<'a, M> {
    settings: &'a LevenbergMarquardt,
    model: M,
    bounds: &'a [Bound],
    x: Vec<f64>,
    rss: f64,
    /// The largest norm that each column of the Jacobian has had. Remembering it keeps a parameter
    /// whose effect fades from running off to infinity.
    scale: Vec<f64>,
    damping: f64,
    /// Whether the problem's latest evaluation was of a rejected trial.
    evaluated_elsewhere: bool,
}

impl<M: Model> Search<'_, M> {
    /// Linearises once, and raises the damping until a step is accepted or none is worth trying.
    fn iterate(&mut self) -> Option<Stop> {
        if self.rss <= 0.0 {
            return Some(Stop::Stationary);
        }
        let mut quadratic = self.model.linearise(&self.x);
        if !quadratic.sanitise(|i| self.bounds[i].lo() < self.bounds[i].hi()) {
            return Some(Stop::NonFiniteDerivatives);
        }
        let free = free_parameters(&quadratic, &self.x, self.bounds);
        if free.iter().all(|&i| quadratic.gradient[i] == 0.0) {
            return Some(Stop::Stationary);
        }
        for &i in &free {
            self.scale[i] = self.scale[i].max(quadratic.gram[(i, i)].sqrt());
        }
        let size = effect(&quadratic, &free, |i| self.x[i]);
        let small_gain = (self.settings.relative_rss_tolerance * self.rss)
            .max(self.settings.absolute_rss_tolerance);
        let small_step = self.settings.step_tolerance * size;
        // Heavy damping makes any step small, so smallness counts only where the surface is level:
        // where what one parameter could gain alone is within the tolerances, or within what rounding
        // hides in a sum of squares that was found by cancellation.
        let unresolved = 1e-8 * self.rss + (1e-6 * size).powi(2);
        let level = self.best_single_gain(&quadratic, &free)
            <= 4.0 * small_gain.max(small_step.powi(2)) + unresolved;
        let give_up = |stop| Some(if level { stop } else { Stop::Stalled });

        let mut growth = 2.0;
        while self.damping <= MOST_DAMPING {
            if let Some(trial) = self.trial(&quadratic, &free) {
                let step = effect(&quadratic, &free, |i| trial.x[i] - self.x[i]);
                let predicted = trial.predicted_gain;
                let negligible = predicted.abs() <= f64::EPSILON * self.rss;
                if let Some(gain) = self.accept(trial) {
                    return if level && gain.max(predicted) <= small_gain {
                        Some(Stop::SmallGain)
                    } else {
                        (level && step <= small_step).then_some(Stop::SmallStep)
                    };
                } else if negligible {
                    return give_up(Stop::SmallGain);
                } else if level && step <= small_step {
                    return Some(Stop::SmallStep);
                }
            }
            self.damping *= growth;
            growth *= 2.0;
        }
        give_up(Stop::SmallStep)
    }

    fn trial(&self, quadratic: &Quadratic, free: &[usize]) -> Option<Trial> {
        let neighbourhood = Neighbourhood {
            model: &self.model,
            quadratic,
            x: &self.x,
            bounds: self.bounds,
            scale: &self.scale,
        };
        neighbourhood.trial(free, self.damping)
    }

    /// Moves to the trial point if it is good enough, and returns the gain.
    fn accept(&mut self, trial: Trial) -> Option<f64> {
        let predicted = Some(trial.predicted_gain).filter(|&gain| gain > 0.0)?;
        let rss = self.model.rss(&trial.x);
        let gain = self.rss - rss;
        let agreement = gain / predicted;
        let accepted = rss.is_finite() && agreement > LEAST_AGREEMENT;
        self.evaluated_elsewhere = !accepted;
        accepted.then(|| {
            (self.x, self.rss) = (trial.x, rss);
            // Nielsen's smooth rule, allowed to fall tenfold so that a good start converges quickly.
            let factor = (1.0 - (2.0 * agreement - 1.0).powi(3)).max(0.1);
            self.damping = (self.damping * factor).max(M::LEAST_DAMPING);
            gain
        })
    }

    /// The most that the model promises for moving one parameter within its bounds.
    fn best_single_gain(&self, quadratic: &Quadratic, free: &[usize]) -> f64 {
        let gain = |&i: &usize| {
            let (slope, curvature) = (quadratic.gradient[i], quadratic.gram[(i, i)]);
            let step = self.bounds[i].clamp(self.x[i] - slope / curvature) - self.x[i];
            -step * (2.0 * slope + curvature * step)
        };
        free.iter().map(gain).fold(0.0, f64::max)
    }
}

/// The length of a vector of parameters, each weighed by its effect on the residuals.
fn effect(quadratic: &Quadratic, free: &[usize], entry: impl Fn(usize) -> f64) -> f64 {
    let square = |&i: &usize| quadratic.gram[(i, i)] * entry(i) * entry(i);
    free.iter().map(square).sum::<f64>().sqrt()
}
