//! The search in one section of a scan, told the number of peaks or choosing it.
//!
//! Told the number, it minimises the sum of squares. Otherwise each peak has a penalty that the best peak
//! in pure noise would not pay, and there are two searches. The cautious one expects the shape to be
//! a little wrong, as measured shapes are: it allows each point a misfit in proportion to the peaks
//! nearby, and charges far more for a peak that shows as neither a maximum nor a shoulder. The bold one
//! believes the shape, and is believed itself only if it leaves nothing but noise.

use evo_core::Monitor;

use super::asymmetry::{merge_asymmetric, with_split_peaks};
use super::bumps::Bump;
use super::evolve::Evolution;
use super::scoring::{Scoring, riders};
use crate::least_squares::{Candidate, SearchSpace, StoppingRule};
use crate::prepare::noise::robust_variance;
use crate::prepare::{Data, running_sums};
use crate::settings::Baseline;
use crate::shape::{Line, TAIL};

/// For a given number of peaks. Each costs as much again, and may escape a minimum that holds the others.
const LINEAGES: usize = 4;
/// A misfit of this part of a peak, all across it, may be put down to its shape.
const SHAPE_ALLOWANCE: f64 = 0.012;
/// The same for the baseline, as a part of the tallest peak.
const BASELINE_ALLOWANCE: f64 = 3e-4;

/// The bold search may add this many peaks to the cautious one's.
const MOST_HIDDEN: usize = 4;
/// Riders are believed if they lower the sum of squares by this factor.
const RIDER_GAIN: f64 = 5.0;
/// Points are binned until the narrowest bump has this many. Fewer are quicker, and bend its shape more.
const BINS_IN_BUMP: usize = 12;
/// Binning leaves at least this many points, and more if no bump tells how narrow a peak may be.
const LEAST_BINS: usize = 200;
const LEAST_BINS_BLIND: usize = 1000;
/// Ends a descent whose sum of squares decides between two searches.
const DECISIVE: StoppingRule = StoppingRule {
    iterations: 100,
    gain: 1e-4,
};

/// What is known of a section before the search.
pub(super) struct SectionSearch<'a> {
    pub space: SearchSpace<'a>,
    /// Of the weighted points.
    pub variances: &'a [f64],
    pub bumps: Vec<Bump>,
    /// The peaks of a neighbouring scan, or the starting values of a model.
    pub hint: Option<Vec<Line>>,
    /// Whether the hint is the sections of a long scan, and needs only a short search.
    pub is_nearly_solved: bool,
    pub baseline: Baseline,
    /// In variances.
    pub peak_penalty: f64,
    pub seed: u64,
    pub progress: Monitor,
}

/// The best decomposition, and others that came close.
pub(super) struct Minima {
    pub best: Candidate,
    pub rivals: Vec<Candidate>,
}

impl SectionSearch<'_> {
    /// How many points a peak typically spans, with the tall ones counting most.
    fn typical_points(&self) -> f64 {
        let mut bumps = self.bumps.clone();
        bumps.sort_by_key(|bump| bump.points);
        let heights = running_sums(bumps.iter().map(|bump| bump.height));
        let middle = heights[1..].partition_point(|&sum| sum < 0.4 * heights[bumps.len()]);
        bumps.get(middle).map_or(3.0, |bump| bump.points as f64)
    }

    fn narrowest(&self) -> f64 {
        let widths = self
            .bumps
            .iter()
            .map(|bump| 0.5 * bump.width)
            .reduce(f64::min);
        widths.unwrap_or(2.0 * self.space.data.step())
    }

    /// `data` on as few points as show every bump well.
    fn coarse(&self, data: &Data) -> SearchSpace<'_> {
        let finest = self
            .bumps
            .iter()
            .map(|bump| bump.points)
            .min()
            .unwrap_or(usize::MAX);
        let size = (finest / BINS_IN_BUMP)
            .min(
                data.len()
                    / if self.bumps.is_empty() {
                        LEAST_BINS_BLIND
                    } else {
                        LEAST_BINS
                    },
            )
            .max(1);
        self.space.on(data.binned(size))
    }

    fn starts(
        &self,
        search: &mut Evolution,
        hint: Option<&Candidate>,
        lineages: usize,
    ) -> Vec<Candidate> {
        let (mut bumps, tails) = (self.bumps.clone(), self.space.limits[TAIL]);
        bumps.sort_by(|a, b| b.significance.total_cmp(&a.significance));
        let line = |bump: &Bump| {
            Line::new(
                bump.centre,
                bump.width,
                0.5f64.clamp(tails.lo(), tails.hi()),
            )
        };
        let seen: Vec<Line> = bumps
            .iter()
            .take(search.scoring.count.1)
            .map(line)
            .collect();
        let start = |k: usize| {
            let baselines = &search.scoring.baselines;
            let background = baselines[[1, 3, 0, 2][k % 4].min(baselines.len() - 1)].clone();
            let lines = self
                .hint
                .clone()
                .filter(|_| k == 0 || self.space.named.is_some());
            let mut start = Candidate::new(lines.unwrap_or_else(|| seen.clone()), background);
            if self.space.named.is_some() && k > 0 {
                (0..start.lines.len()).for_each(|line| search.mutations.redraw(&mut start, line));
            }
            hint.cloned().unwrap_or(start)
        };
        (0..lineages).map(start).collect()
    }

    /// From `start` if there is one, which is better than the bumps and needs fewer lineages.
    fn search(
        &self,
        space: &SearchSpace,
        scoring: Scoring,
        start: Option<&Candidate>,
        progress: &Monitor,
    ) -> Option<Minima> {
        let (lineages, patience) = match (
            start.map_or(self.bumps.len(), |start| start.lines.len()),
            scoring.count,
        ) {
            _ if self.is_nearly_solved => (1, 12),
            (_, (least, most)) if least == most => (LINEAGES, 3 + most * (2 + most.min(10))),
            (peaks, _) => (if start.is_some() { 2 } else { 3 }, 8 + 4 * peaks),
        };
        let mut search = Evolution::new(space, scoring, self.narrowest(), self.seed);
        let starts = self.starts(&mut search, start, lineages);
        let best = search.run(starts, patience, progress)?;
        Some(Minima {
            best,
            rivals: search.rivals,
        })
    }

    /// The least sum of squares with `count` peaks.
    pub fn with_count(&self, count: usize) -> Option<Minima> {
        let points = self.space.data.len() as f64;
        let scoring = Scoring {
            count: (count, count),
            baselines: self.baseline.options(self.space.data.ends()),
            peak_penalty: 0.0,
            term_penalty: 0.0,
            // A residual that is not noise gives way a little to any new parameter.
            term_factor: 1.0 + (2.0 * points.ln() / points).max(0.05),
            bumps: None,
            allows_riders: true,
        };
        self.search(
            &self.coarse(&self.space.data),
            scoring,
            None,
            &self.progress,
        )
    }

    /// The data, each point weighed by its noise and the allowances.
    fn with_allowances(&self) -> Data {
        let (mut data, share) = (
            self.space.data.clone(),
            self.typical_points() / self.peak_penalty,
        );
        let tallest = self
            .bumps
            .iter()
            .map(|bump| bump.height)
            .fold(0.0, f64::max);
        for ((weight, variance), x) in data.weights.iter_mut().zip(self.variances).zip(&data.x) {
            let near =
                |bump: &Bump| bump.height / (1.0 + (0.6 * (x - bump.centre) / bump.width).powi(2));
            let allowance = SHAPE_ALLOWANCE * self.bumps.iter().map(near).fold(0.0, f64::max)
                + BASELINE_ALLOWANCE * tallest;
            *weight = (variance / weight.powi(2) + share * allowance * allowance)
                .sqrt()
                .recip();
        }
        data
    }

    fn cautious_rules(&self, excess: f64) -> Scoring {
        let data = &self.space.data;
        let room = data.len().saturating_sub(4) / (2 * (self.space.profile.shape.parameters() + 1));
        let mut baselines = self.baseline.options(data.ends());
        baselines.truncate((data.len() / 8).max(1));
        Scoring {
            count: (0, (2 * self.bumps.len() + 8).min(room).max(1)),
            baselines,
            peak_penalty: excess * self.peak_penalty,
            term_penalty: excess * self.peak_penalty / 4.0,
            term_factor: 1.0,
            bumps: Some(self.bumps.clone()),
            allows_riders: false,
        }
    }

    /// The weighted residual summed over about half a peak, at each place, in units of what the weights expect.
    fn drifts(&self, space: &SearchSpace, best: &Candidate) -> (Vec<f64>, usize) {
        let size = ((0.5 * self.typical_points()) as usize)
            .max(4)
            .min(space.data.len() / 16)
            .max(1);
        let sums = running_sums(
            space
                .residual(best)
                .iter()
                .zip(&space.data.weights)
                .map(|(r, w)| r * w),
        );
        (
            sums.windows(size + 1)
                .map(|sums| (sums[size] - sums[0]) / (size as f64).sqrt())
                .collect(),
            size,
        )
    }

    fn leaves_noise(&self, space: &SearchSpace, best: &Candidate) -> bool {
        let (drifts, size) = self.drifts(space, best);
        let mean = drifts.iter().map(|d| d * d).sum::<f64>() / drifts.len() as f64;
        mean < 1.2 + 3.0 * (size as f64 / drifts.len() as f64).sqrt()
            && drifts.iter().all(|d| d * d < self.peak_penalty)
    }

    fn assuming_inexact_shape(&self) -> Option<Minima> {
        let with_allowances = self.space.on(self.with_allowances());
        let coarse = self.coarse(&with_allowances.data);
        let mut found = self.search(
            &coarse,
            self.cautious_rules(1.0),
            None,
            &self.progress.part(0.0, 0.5),
        )?;
        // Noise that drifts more slowly than could be measured shows only now.
        let excess = robust_variance(&self.drifts(&with_allowances, &found.best).0);
        if excess > 1.5 {
            Evolution::new(
                &coarse,
                self.cautious_rules(excess),
                self.narrowest(),
                self.seed,
            )
            .simplify(&mut found.best);
        }
        found.best = merge_asymmetric(&coarse, &self.cautious_rules(1.0), found.best);
        Some(found)
    }

    fn assuming_exact_shape(&self, cautious: &Candidate) -> Option<Minima> {
        let mut data = self.space.data.clone();
        data.weights
            .iter_mut()
            .zip(self.variances)
            .for_each(|(w, v)| *w /= v.sqrt());
        let (coarse, exact) = (self.coarse(&data), self.space.on(data));
        let settled = |candidate: &Candidate| exact.descend(candidate.clone(), DECISIVE);
        let before = settled(cautious)?;
        let asymmetric = with_split_peaks(&exact).descend(before.clone(), DECISIVE)?;
        for (allows_riders, from, to) in [(true, 0.5, 0.8), (false, 0.8, 1.0)] {
            let mut scoring = Scoring {
                bumps: None,
                allows_riders,
                ..self.cautious_rules(1.0)
            };
            scoring.count.1 = scoring
                .count
                .1
                .min(cautious.lines.len() + MOST_HIDDEN)
                .max(cautious.lines.len());
            let found = self.search(
                &coarse,
                scoring.clone(),
                Some(&before),
                &self.progress.part(from, to),
            )?;
            // Binning bends a shape a little, which very clean data would make up for with peaks.
            let mut best = settled(&found.best)?;
            if coarse.data.len() < exact.data.len() {
                Evolution::new(&exact, scoring, self.narrowest(), self.seed).simplify(&mut best);
            }
            if !self.leaves_noise(&exact, &best) || riders(&exact, &best, true) > 0 {
                return None;
            }
            // Peaks that only make up for a skewed shape, or for the limit on m, are none.
            let (old, new) = (before.lines.len() as f64, best.lines.len() as f64);
            if new > old
                && asymmetric.rss + 0.5 * old * self.peak_penalty
                    < best.rss + (new - old) * self.peak_penalty
            {
                return None;
            }
            if riders(&exact, &best, false) == 0 || RIDER_GAIN * best.rss < before.rss {
                return Some(Minima { best, ..found });
            }
        }
        None
    }

    /// As many peaks as the data support: the cautious result, and the bold one if it is believed.
    pub fn choosing_count(&self) -> Option<(Minima, Option<Minima>)> {
        let cautious = self.assuming_inexact_shape()?;
        let bold = self.assuming_exact_shape(&cautious.best);
        Some((cautious, bold))
    }

    /// `best` on the baseline that suits these data, which have changed a little.
    pub fn with_best_baseline(&self, best: Candidate) -> Option<Candidate> {
        let coarse = self.coarse(&self.with_allowances());
        let mut best = coarse.descend(
            best,
            StoppingRule {
                iterations: 20,
                gain: 1e-3,
            },
        )?;
        let scoring = Scoring {
            count: (best.lines.len(), best.lines.len()),
            ..self.cautious_rules(1.0)
        };
        Evolution::new(&coarse, scoring, self.narrowest(), self.seed).simplify(&mut best);
        Some(best)
    }
}
