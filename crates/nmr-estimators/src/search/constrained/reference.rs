//! The common offset of a pattern that lies, as a whole, away from where it is expected.
//!
//! Bounds hold as written unless the fit within them is in trouble, and one common offset lowers the sum of squares
//! by far more than noise could, lets a signal be found that was not, and is borne out by most of the pattern.

use super::state::{Cluster, Minimum, PriorSearch};
use crate::model::basis::Basis;

/// The largest offset, as a share of the spectral width. More finds patterns further off, and more
/// chance matches.
const REACH: f64 = 0.15;
/// The fall in the sum of squares, over the variance, that makes a signal or an offset real.
/// Lower values rescue weaker spectra, and overrule more bounds that were right.
const CLUSTER_GAIN: f64 = 16.0;
const OFFSET_GAIN: f64 = 50.0;
/// How many offsets are fitted, and how often at most each is centred anew. Each costs a whole first search.
const OFFSETS_TRIED: usize = 3;
const CENTRINGS: usize = 8;
/// A line that a bound holds shows only part of the way. It is centred within this share of the narrowest ranges.
const CENTRED: f64 = 0.1;

/// The lines that are both in one group and in one cluster: one signal of the pattern.
#[derive(PartialEq)]
pub(super) struct Member {
    cluster: usize,
    pub lines: Vec<usize>,
}

struct Merit {
    /// The members that stand out at a frequency that no bound dictates, and those that a bound holds.
    found: Vec<Member>,
    held: Vec<Member>,
    /// The sum of the logarithms of the energies of the first.
    evidence: f64,
    misfits: bool,
    rss: f64,
}

impl Merit {
    /// Whether it shows a pattern that `written` missed.
    fn rescues(&self, written: &Self) -> bool {
        let is_cured = written.misfits && !self.misfits;
        let frees = written.held.iter().any(|held| self.found.contains(held));
        match &self.found[..] {
            [] => false,
            // Any line can be moved onto a lone peak, but only one was already reaching for it.
            [_] => is_cured && frees,
            // Within wide bounds as many lines may have found a peak, and the wrong one.
            found => is_cured || frees || found.len() > written.found.len(),
        }
    }

    /// Where signals have no name, the least sum of squares goes to a line that covers the tallest of them. So it
    /// decides only if one of the two leaves nothing but noise.
    fn beats(&self, other: &Self) -> bool {
        match self.misfits && other.misfits {
            true => self.evidence > other.evidence,
            false => self.rss < other.rss,
        }
    }
}

impl<B: Basis> PriorSearch<'_, B> {
    /// Cluster by cluster. The lines of a baseline are in none.
    fn members(&self) -> Vec<Member> {
        let mut members = Vec::new();
        for (cluster, own) in self.clusters.iter().enumerate() {
            for (_, group) in &self.model.layout.groups {
                let shared = group.iter().filter(|k| own.lines.contains(k));
                let lines: Vec<usize> = shared.copied().collect();
                members.extend((!lines.is_empty()).then_some(Member { cluster, lines }));
            }
        }
        members
    }

    fn energy(&self, member: &Member, point: &Minimum) -> f64 {
        let line = |&k: &usize| self.model.line(&self.model.layout.lines[k], &point.x);
        let own: Vec<_> = member.lines.iter().map(line).collect();
        let signal = nmr_model::synthesize(&own, self.model.sampling);
        signal.iter().map(|s| s.norm_sqr()).sum()
    }

    /// The members that stand out of the noise.
    pub(super) fn standing_out(&self, point: &Minimum) -> Vec<Member> {
        let mut members = self.members();
        members.retain(|own| self.energy(own, point) > CLUSTER_GAIN * self.variance(point.rss));
        members
    }

    /// How well `point` shows the pattern. Its evidence is in units of `variance`.
    fn merit(&self, point: &Minimum, variance: f64) -> Merit {
        let (held, found): (Vec<Member>, Vec<Member>) =
            self.standing_out(point).into_iter().partition(|member| {
                let v = self.clusters[member.cluster].variable;
                self.model.layout.variables[v].is_on_bound(point.x[v])
            });
        let evidence = |member| (self.energy(member, point) / (CLUSTER_GAIN * variance)).ln_1p();
        Merit {
            evidence: found.iter().map(evidence).sum(),
            found,
            held,
            misfits: self.misfits(point),
            rss: point.rss,
        }
    }

    /// Whether `point` leaves more than noise, and some member has not found a peak of its own.
    pub(super) fn misses_signals(&self, point: &Minimum) -> bool {
        let merit = self.merit(point, self.variance(point.rss));
        merit.misfits && merit.found.len() < self.members().len()
    }

    /// How far each cluster that stands out lies from its expected place, and the weight of that. A narrow range is a
    /// confident expectation.
    fn deviations(&self, point: &Minimum) -> Vec<(f64, f64)> {
        let (expected, mut clear) = (self.expected(), self.standing_out(point));
        clear.dedup_by_key(|member| member.cluster);
        let deviation = |member: Member| {
            let Cluster {
                variable, range, ..
            } = self.clusters[member.cluster];
            let weight = (range.1 - range.0).powi(-2);
            (point.x[variable] - expected[variable], weight)
        };
        clear.into_iter().map(deviation).collect()
    }

    /// Whether most of the pattern is nearer to its expected place with the offset than without. One line that
    /// has strayed is no reason to move the rest.
    fn bears_out_offset(&self, point: &Minimum) -> bool {
        let vote = |(hz, weight): (f64, f64)| {
            weight * ((hz + self.model.offset_hz).abs() - hz.abs()).signum()
        };
        self.deviations(point).into_iter().map(vote).sum::<f64>() > 0.0
    }

    /// The offsets at which the most members meet a peak within their ranges, the best first.
    fn offsets(&self, variance: f64) -> Vec<f64> {
        let (expected, data) = (self.expected(), self.model.residual_of(&[]).to_vec());
        let (mut scores, mut met, mut step_hz) = (Vec::new(), Vec::new(), 0.0);
        for members in self.members().chunk_by(|a, b| a.cluster == b.cluster) {
            if self.is_cancelled() {
                return Vec::new();
            }
            let (low, high) = self.clusters[members[0].cluster].range;
            let filter = |member: &Member| self.matched_filter(&member.lines, &expected, &data);
            let filters: Vec<_> = members.iter().map(filter).collect();
            step_hz = filters[0].1;
            let reach = (REACH * self.model.sampling.sw_hz() / step_hz) as usize;
            let span = ((high - low) / step_hz) as usize + 1;
            // The logarithm keeps one tall peak from outvoting the pattern.
            let score = |i: usize| {
                let at = low + (i as f64 - reach as f64) * step_hz;
                filters.iter().fold((0.0, 0), |(score, met), (gain, _)| {
                    let ratio = gain(at) / (CLUSTER_GAIN * variance);
                    (score + ratio.ln_1p(), met + usize::from(ratio > 1.0))
                })
            };
            let own: Vec<(f64, usize)> = (0..2 * reach + span).map(score).collect();
            scores.resize(2 * reach + 1, 0.0);
            met.resize(2 * reach + 1, 0);
            for ((score, met), window) in scores.iter_mut().zip(&mut met).zip(own.windows(span)) {
                let best = window
                    .iter()
                    .fold(window[0], |a, &b| if b.0 > a.0 { b } else { a });
                (*score, *met) = (*score + best.0, *met + best.1);
            }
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
    /// It is given up unless it gets well below `rss`.
    fn at_offset(&mut self, offset_hz: f64, rss: f64) -> Option<(f64, Minimum)> {
        self.model.offset_hz = offset_hz;
        let first = self.first()?;
        if rss - first.rss <= CLUSTER_GAIN * self.variance(first.rss) {
            return None;
        }
        let mut best = (offset_hz, first);
        for _ in 0..CENTRINGS {
            self.model.offset_hz = best.0;
            let deviations = self.deviations(&best.1).into_iter();
            let (sum, weight) = deviations.fold((0.0, 0.0), |(sum, all), (hz, weight)| {
                (sum + weight * hz, all + weight)
            });
            if sum.abs() <= CENTRED * f64::sqrt(weight) {
                break;
            }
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

    /// Moves the whole pattern, and `best` with it, if it plainly lies elsewhere. Says whether it did.
    pub(super) fn rereference(&mut self, best: &mut Minimum) -> bool {
        let (members, variance) = (self.members().len(), self.variance(best.rss));
        if members < 2 {
            return false;
        }
        let written = self.merit(best, variance);
        let found = written.found.len();
        if written.held.is_empty() && 2 * found > members && !(written.misfits && found < members) {
            return false;
        }
        let mut offsets = self.offsets(variance);
        // The scan is blind to a fraction of a line width, and to a lone signal. A held line shows which way to go.
        let energy = |member: &Member| self.energy(member, best);
        if let Some(strongest) =
            (written.held.iter()).max_by(|a, b| energy(a).total_cmp(&energy(b)))
        {
            let v = self.clusters[strongest.cluster].variable;
            offsets.push(best.x[v] - self.expected()[v]);
        }
        let mut chosen: Option<(f64, Minimum, Merit)> = None;
        for offset_hz in offsets {
            let Some((offset_hz, trial)) = self.at_offset(offset_hz, best.rss) else {
                continue;
            };
            let merit = self.merit(&trial, variance);
            let is_plain = best.rss - trial.rss > OFFSET_GAIN * self.variance(trial.rss);
            let is_best = merit.beats(chosen.as_ref().map_or(&written, |other| &other.2));
            if merit.rescues(&written) && is_plain && is_best && self.bears_out_offset(&trial) {
                chosen = Some((offset_hz, trial, merit));
            }
        }
        self.model.offset_hz = chosen.as_ref().map_or(0.0, |own| own.0);
        chosen.map(|(_, trial, _)| *best = trial).is_some()
    }
}
