//! Whole searches of one FID under several models, and what it takes for one to replace another.

use evo_core::Monitor;
use nmr_model::{Fid, Sampling};

use super::state::{Minimum, PriorSearch};
use crate::data::fourier::Fourier;
use crate::model::basis::Basis;
use crate::model::tied::TiedModel;
use crate::prior::Layout;
use crate::result::from_tied::{self, Optimum};

/// The last refinement goes on until a step gains less than `FINAL_PRECISION` variances, which is a move by
/// a thousandth of a standard error. It runs once, so it can afford many steps.
const FINAL_STEPS: usize = 500;
const FINAL_PRECISION: f64 = 1e-6;
/// Another model fits far better if it gains this many variances, which a few more variables do not take from
/// noise, and this share of what the residual has beyond noise. With a smaller share, any flaw in the shape of
/// strong lines would pass for a baseline or a dead time.
pub(super) const CLEAR_GAIN: f64 = 30.0;
const EXPLAINED_SHARE: f64 = 0.5;

/// What all searches of a FID have in common.
pub(super) struct Problem<'a, B> {
    pub basis: &'a dyn Fn(Sampling) -> B,
    pub fourier: &'a Fourier,
    pub monitor: &'a Monitor,
    pub seed: u64,
}

/// A model of a FID, and its best point so far.
#[derive(Clone)]
pub(super) struct Solution {
    pub layout: Layout,
    /// Without its skipped points.
    pub kept: Fid,
    pub offset_hz: f64,
    pub best: Minimum,
}

impl<B: Basis> PriorSearch<'_, B> {
    /// The minimum that is reported.
    pub(super) fn finish(&mut self, mut best: Minimum) -> Option<Minimum> {
        self.exchange(&mut best);
        let gain = FINAL_PRECISION * self.variance(best.rss);
        self.refine(&best.x, FINAL_STEPS, gain)
    }

    /// Whether `point` leaves more than noise.
    pub(super) fn misfits(&self, point: &Minimum) -> bool {
        from_tied::misfit(self, &Optimum::plain(self, point)).is_some()
    }
}

impl<B: Basis> Problem<'_, B> {
    pub fn search<'b>(&'b self, layout: &'b Layout, kept: &Fid) -> PriorSearch<'b, B> {
        let model = TiedModel::new((self.basis)(kept.sampling()), layout, kept, self.monitor);
        PriorSearch::new(model, self.fourier, self.seed)
    }

    /// The search that gave `solution`.
    pub fn resume<'b>(&'b self, solution: &'b Solution) -> PriorSearch<'b, B> {
        let mut search = self.search(&solution.layout, &solution.kept);
        search.model.offset_hz = solution.offset_hz;
        search
    }

    /// Without random moves: enough to tell whether a model is worth more.
    pub fn quick(&self, layout: Layout, kept: Fid) -> Option<Solution> {
        let mut search = self.search(&layout, &kept);
        let mut best = search.first()?;
        search.rereference(&mut best);
        Some(Solution {
            offset_hz: search.model.offset_hz,
            best,
            layout,
            kept,
        })
    }

    /// The global search.
    pub fn thorough(&self, layout: Layout, kept: Fid, progress: &Monitor) -> Option<Solution> {
        let mut search = self.search(&layout, &kept);
        let mut best = search.first()?;
        search.explore(&mut best, progress);
        if search.rereference(&mut best) {
            search.explore(&mut best, &progress.part(1.0, 1.0));
        }
        Some(Solution {
            best: search.finish(best)?,
            offset_hz: search.model.offset_hz,
            layout,
            kept,
        })
    }

    /// The rest of the global search, after a [quick](Self::quick) one.
    pub fn completed(&self, solution: Solution) -> Option<Solution> {
        let (mut search, mut best) = (self.resume(&solution), solution.best.clone());
        search.explore(&mut best, &self.monitor.part(1.0, 1.0));
        let best = search.finish(best)?;
        Some(Solution { best, ..solution })
    }

    /// Whether `trial` explains most of what `present` leaves beyond noise.
    pub fn is_far_better(&self, trial: &Solution, present: &Solution) -> bool {
        let (search, gain) = (self.resume(trial), present.best.rss - trial.best.rss);
        let explains_most = || {
            let noise = from_tied::noise(&search, &Optimum::plain(&search, &trial.best));
            gain > EXPLAINED_SHARE * (present.best.rss - search.freedom() * noise)
        };
        gain > CLEAR_GAIN * search.variance(trial.best.rss)
            && (explains_most() || !search.misfits(&trial.best))
    }
}
