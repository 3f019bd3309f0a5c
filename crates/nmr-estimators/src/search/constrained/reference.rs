//! Finding a pattern that lies, as a whole, outside its bounds.
//!
//! Bounds hold as written unless at least half of the clusters fail within them, and one common
//! offset rescues some of those and lowers the sum of squares by far more than noise could.

use super::state::{Minimum, PriorSearch};
use crate::model::basis::Basis;

/// The largest offset, as a share of the spectral width. More finds patterns further off, and more
/// chance matches.
const REACH: f64 = 0.15;
/// The fall in the sum of squares, over the variance, that makes a cluster or an offset real.
/// Lower values rescue weaker spectra, and overrule more bounds that were right.
const CLUSTER_GAIN: f64 = 16.0;
const OFFSET_GAIN: f64 = 50.0;
/// How many offsets are fitted, and how often each is centred anew. Each costs a whole first search.
const OFFSETS_TRIED: usize = 3;
const CENTRINGS: usize = 3;

impl<B: Basis> PriorSearch<'_, B> {
    /// The clusters that stand out of the noise at a frequency that no bound dictates.
    fn found(&self, point: &Minimum) -> Vec<usize> {
        let lines = self.model.lines(&point.x);
        let is_found = |&c: &usize| {
            let cluster = &self.clusters[c];
            let own: Vec<_> = cluster.lines.iter().map(|&k| lines[k]).collect();
            let signal = nmr_model::synthesize(&own, self.model.sampling);
            let energy: f64 = signal.iter().map(|s| s.norm_sqr()).sum();
            let (at, variable) = (
                point.x[cluster.variable],
                &self.model.layout.variables[cluster.variable],
            );
            variable.low < at
                && at < variable.high
                && energy > CLUSTER_GAIN * self.variance(point.rss)
        };
        (0..self.clusters.len()).filter(is_found).collect()
    }

    /// The offsets at which the most clusters meet a peak within their ranges, the best first.
    fn offsets(&self, variance: f64) -> Vec<f64> {
        let (expected, data) = (self.expected(), self.model.residual_of(&[]).to_vec());
        let (mut scores, mut met, mut step_hz) = (Vec::new(), Vec::new(), 0.0);
        for (c, cluster) in self.clusters.iter().enumerate() {
            if self.is_cancelled() {
                return Vec::new();
            }
            let (gain, step) = self.matched_filter(c, &expected, &data);
            let reach = (REACH * self.model.sampling.sw_hz() / step) as usize;
            let span = ((cluster.range.1 - cluster.range.0) / step) as usize + 1;
            let places =
                (0..2 * reach + span).map(|i| cluster.range.0 + (i as f64 - reach as f64) * step);
            let gains: Vec<f64> = places.map(gain).collect();
            scores.resize(2 * reach + 1, 0.0);
            // The logarithm keeps one tall peak from outvoting the pattern.
            met.resize(2 * reach + 1, 0);
            for ((score, met), window) in scores.iter_mut().zip(&mut met).zip(gains.windows(span)) {
                let ratio = window.iter().copied().fold(0.0, f64::max) / (CLUSTER_GAIN * variance);
                (*score, *met) = (*score + ratio.ln_1p(), *met + usize::from(ratio > 1.0));
            }
            step_hz = step;
        }
        let mut peaks: Vec<usize> = (1..scores.len().saturating_sub(1))
            .filter(|&i| met[i] > 1 && scores[i] > scores[i - 1] && scores[i] >= scores[i + 1])
            .collect();
        peaks.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        peaks
            .into_iter()
            .take(OFFSETS_TRIED)
            .map(|i| (i as f64 - (scores.len() / 2) as f64) * step_hz)
            .collect()
    }

    /// The fit at about `offset_hz`, with the offset moved to put the clusters where they are expected.
    /// It is given up unless it gets below `rss`.
    fn at_offset(&mut self, offset_hz: f64, rss: f64) -> Option<(f64, Minimum)> {
        self.model.offset_hz = offset_hz;
        let mut best = (offset_hz, self.first().filter(|first| first.rss < rss)?);
        let expected = self.expected();
        for _ in 0..CENTRINGS {
            // A narrow range is a confident expectation.
            let deviations = self.clusters.iter().map(|cluster| {
                let weight = (cluster.range.1 - cluster.range.0).powi(-2);
                (
                    weight * (best.1.x[cluster.variable] - expected[cluster.variable]),
                    weight,
                )
            });
            let (sum, weight) = deviations.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
            self.model.offset_hz = best.0 + sum / weight;
            match self
                .first()
                .filter(|next| next.rss < best.1.rss + self.variance(next.rss))
            {
                Some(next) => best = (self.model.offset_hz, next),
                None => break,
            }
        }
        self.model.offset_hz = best.0;
        Some(best)
    }

    /// Moves the whole pattern, and `best` with it, if it plainly lies outside its bounds.
    pub(super) fn rereference(&mut self, best: &mut Minimum) {
        let found = self.found(best).len();
        if 2 * found > self.clusters.len() || self.clusters.len() < 2 {
            return;
        }
        let mut chosen: Option<(f64, Minimum)> = None;
        for offset_hz in self.offsets(self.variance(best.rss)) {
            let Some((offset_hz, trial)) = self.at_offset(offset_hz, best.rss) else {
                continue;
            };
            let rescued = self.found(&trial).len() > found.max(1);
            let plain = best.rss - trial.rss > OFFSET_GAIN * self.variance(trial.rss);
            if rescued
                && plain
                && chosen
                    .as_ref()
                    .is_none_or(|(_, other)| trial.rss < other.rss)
            {
                chosen = Some((offset_hz, trial));
            }
        }
        self.model.offset_hz = chosen.map_or(0.0, |(offset_hz, trial)| {
            *best = trial;
            offset_hz
        });
    }
}
