//! Leaving out first points that no line explains.
//!
//! Receivers and digital filters spoil the first few points, and a least-squares fit answers them
//! with broad lines that are not there. So the first search is blind to those points: a short FID
//! goes without them, and a long one without its baseline. They are then taken back as far as the
//! lines predict them, or further lines explain them more cheaply than leaving them out does.

use num_complex::Complex64;

use super::state::{SearchState, significance};
use crate::Error;

/// The misfit of the first points, as a share of the signal, that is put down to line shape.
const TOLERANCE: f64 = 0.05;

/// The cost of a skipped point, in lines: two free numbers to a line's four, and no search.
const POINT_COST: f64 = 0.4;

impl SearchState<'_> {
    /// How many points the first search leaves out.
    pub(super) fn guard(&self) -> usize {
        match self.is_banded() || self.region.is_some() {
            true => 0,
            false => (self.samples.len() / 16).min(16).min(self.may_skip),
        }
    }

    fn most_skipped(&self) -> usize {
        (self.samples.len() / 8).min(64)
    }

    /// The squared residuals of the points that can be skipped, and the variance per channel that
    /// they should have: that of the stretch after them, plus `tolerance` of the signal.
    fn early_misfit(&self, tolerance: f64) -> (Vec<f64>, f64) {
        let most = self.most_skipped();
        let early = SearchState {
            samples: &self.samples[..4 * most],
            skip: 0,
            ..self.clone()
        };
        let mut squares: Vec<f64> = early.residual().iter().map(|r| r.norm_sqr()).collect();
        let misfit: f64 = squares.drain(most..).sum();
        let signal: f64 = early.samples[most..].iter().map(Complex64::norm_sqr).sum();
        let variance = (misfit + tolerance * tolerance * signal) / (6 * most) as f64;
        (squares, variance.max(self.noise.variance))
    }

    /// One past the last early point that is more than five standard deviations off.
    fn after_last_outlier(&self, tolerance: f64) -> usize {
        let (squares, variance) = self.early_misfit(tolerance);
        let last = squares.iter().rposition(|&square| square > 25.0 * variance);
        last.map_or(0, |n| n + 1).min(self.may_skip)
    }

    /// Whether a first point is off by more than all lines together amount to. It has then bent
    /// them, and the first search is better done again without it. Leaves it out if so.
    pub(super) fn skip_gross_points(&mut self) -> bool {
        let total: f64 = self.terms.iter().map(|term| term.amplitude.norm()).sum();
        let (squares, variance) = self.early_misfit(0.0);
        let last = squares
            .iter()
            .rposition(|&square| square > total * total + 25.0 * variance);
        let Some(last) = last.filter(|&last| (self.skip..self.may_skip).contains(&last)) else {
            return false;
        };
        self.skip = last + 1;
        self.terms.clear();
        true
    }

    /// The sum of squares over `variance`, plus what the lines and the skipped points have to earn.
    pub(super) fn cost(&self, variance: f64) -> f64 {
        let lines = self.terms.len() as f64 + POINT_COST * self.skip as f64;
        self.residual().energy() / variance + significance(self.samples.len()) * lines
    }

    fn restarted(&self, skip: usize) -> Result<Self, Error> {
        let mut state = SearchState {
            skip,
            ..self.clone()
        };
        state.fit_whole(state.broad_damping(), |local| local.search())?;
        Ok(state)
    }

    /// Settles `skip`, and searches for the broad lines that go with it.
    pub(super) fn choose_start(&mut self) -> Result<(), Error> {
        *self = self.restarted(self.after_last_outlier(TOLERANCE))?;
        let variance = self.early_misfit(TOLERANCE).1;
        let mut least = self.cost(variance);
        let mut step = self.skip;
        while step > 0 && self.skip > 0 {
            let outliers = self.after_last_outlier(TOLERANCE);
            let predicted = outliers < self.skip;
            let trial = self.restarted(if predicted {
                outliers
            } else {
                self.skip.saturating_sub(step)
            })?;
            let trial_cost = trial.cost(variance);
            if trial_cost < least {
                (*self, least) = (trial, trial_cost);
            } else if predicted {
                break;
            } else {
                step /= 3;
            }
        }
        Ok(())
    }

    /// Once the lines are free, takes back the skipped points that they predict, or all if a few
    /// very broad lines explain them, which penalised lines cannot.
    pub(super) fn take_back_points(&mut self) -> Result<(), Error> {
        self.skip = self.skip.min(self.after_last_outlier(0.0));
        if self.skip < 3 {
            return Ok(());
        }
        let mut trial = SearchState {
            skip: 0,
            ..self.clone()
        };
        trial.fit_whole(trial.broad_damping(), |local| {
            local.criteria.phase_penalty = false;
            local.search();
        })?;
        let cheaper =
            (trial.terms.len() as f64) < self.terms.len() as f64 + POINT_COST * self.skip as f64;
        if cheaper
            && trial.fit_whole(0.0, |local| local.release())?
            && trial.after_last_outlier(0.0) == 0
        {
            *self = trial;
        }
        Ok(())
    }

    /// The state without first points that are small beside the signal but stand out of the rest
    /// of the residual, if there are any and that rest is nearly noise.
    pub(super) fn without_faint_outliers(&self) -> Result<Option<Self>, Error> {
        let mut bare = self.clone();
        // A line that lives for only a few points may be what hides them.
        bare.terms.retain(|term| term.pole.damping < 0.1);
        let skip = bare.after_last_outlier(0.0);
        let hopeful = bare.early_misfit(0.0).1 < 30.0 * self.noise.variance;
        (self.region.is_none() && skip > self.skip && hopeful)
            .then(|| bare.restarted(skip))
            .transpose()
    }
}
