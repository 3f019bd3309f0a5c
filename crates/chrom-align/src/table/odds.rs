//! The odds that a peak is a known compound rather than a new one.
//!
//! They are the product of how often other runs have the compound, and of the densities of the peak's time, height,
//! width and company given that compound, over the density of new peaks that look like it. The constants were chosen on
//! simulated batches with missing compounds, heights that vary threefold and a scatter of up to three widths.

use dense_linalg::{median, upper_median};

use super::group::Group;
use super::list::{Looks, PeakList};

/// The part of a run's peaks that no other run has.
const NEW: f64 = 0.2;
/// An apex moves by at least this part of its width.
const LEAST_STRAY: f64 = 0.12;
/// A peak is no candidate beyond this many widths and this many times the scatter, added.
const REACH: (f64, f64) = (1.5, 5.0);
/// The scatter of log heights and of log widths: before anything is learnt, and at the least.
const HEIGHTS: (f64, f64) = (0.7, 0.25);
const WIDTHS: (f64, f64) = (0.3, 0.15);
/// This part of the compounds have any height or width, as a product does in a reaction.
const CHANGED: f64 = 0.1;
/// The densities of the log height and the log width of any peak.
const ANY: (f64, f64) = (0.15, 0.8);
/// The likeness of two companies is counted in classes with these upper limits.
const LIKENESS: [f64; 4] = [0.1, 0.35, 0.7, f64::INFINITY];
/// A company is compared with those of this many members.
const COMPARED: usize = 4;
/// This many pairs are enough for a scatter of a run's own, or to outweigh what was assumed.
const ENOUGH: usize = 20;
/// The median size of a normal deviate.
const MEDIAN_DEVIATE: f64 = 0.6745;

/// Student's density with five degrees of freedom.
fn density(miss: f64, scale: f64) -> f64 {
    0.3796 / (scale * (1.0 + (miss / scale).powi(2) / 5.0).powi(3))
}

/// How a peak differs from a group. The times and the logarithms are over the root of `1 + 1 / members`.
#[derive(Clone, Copy)]
pub(super) struct Difference {
    pub log_odds: f64,
    misses: Looks,
    /// A place in [`LIKENESS`].
    class: usize,
}

/// What a round has seen.
pub(super) struct Lessons {
    /// For each run, of its pairs.
    misses: Vec<Vec<Looks>>,
    /// How often each class of likeness came among pairs, and among the candidates that lost.
    classes: [[f64; LIKENESS.len()]; 2],
}

impl Lessons {
    pub fn new(runs: usize) -> Self {
        Self {
            misses: vec![Vec::new(); runs],
            classes: Default::default(),
        }
    }

    pub fn note(&mut self, run: usize, difference: &Difference, is_pair: bool) {
        self.classes[usize::from(!is_pair)][difference.class] += 1.0;
        if is_pair {
            self.misses[run].push(difference.misses);
        }
    }
}

pub(super) struct Odds<'a> {
    pub runs: &'a [PeakList],
    /// The time in which the batch has peaks.
    span: f64,
    /// For each run: the logarithm of its concentration, and how far its compounds stray from its warp.
    levels: Vec<f64>,
    scatters: Vec<f64>,
    height_scatter: f64,
    width_scatter: f64,
    company: [f64; LIKENESS.len()],
}

impl<'a> Odds<'a> {
    pub fn new(runs: &'a [PeakList]) -> Self {
        let all = || {
            runs.iter()
                .flat_map(|run| run.looks.iter().flatten())
                .map(|peak| peak.0)
        };
        let edge = |side: f64| {
            let beyond = |looks: Looks| side * looks.time + 10.0 * looks.log_width.exp();
            all().map(beyond).fold(f64::NEG_INFINITY, f64::max)
        };
        let level = |run: &PeakList| {
            let heights = run.peaks().iter().flatten().map(|peak| peak.height.abs());
            heights.sum::<f64>().max(f64::MIN_POSITIVE).ln()
        };
        let levels: Vec<f64> = runs.iter().map(level).collect();
        let usual_level = median(levels.clone());
        let usual_miss = median(runs.iter().filter_map(|run| run.held_out).collect());
        // A held-out error holds the base's scatter too.
        let scatter =
            |run: &PeakList| run.held_out.unwrap_or(usual_miss) / MEDIAN_DEVIATE / 2f64.sqrt();
        Self {
            runs,
            span: edge(1.0) + edge(-1.0),
            levels: levels.iter().map(|level| level - usual_level).collect(),
            scatters: runs.iter().map(scatter).collect(),
            height_scatter: HEIGHTS.0,
            width_scatter: WIDTHS.0,
            company: [1.0; LIKENESS.len()],
        }
    }

    /// With its height on the common scale.
    pub fn looks(&self, run: usize, channel: usize, peak: usize) -> Looks {
        let mut looks = self.runs[run].looks[channel][peak].0;
        looks.log_height -= self.levels[run];
        looks
    }

    /// The difference of a peak from each of `groups`, which `others` runs have made. `None` where it is out of reach.
    pub fn differences(
        &self,
        (run, channel, peak): (usize, usize, usize),
        groups: &[Group],
        others: usize,
    ) -> Vec<Option<Difference>> {
        let (own, list) = (self.looks(run, channel, peak), &self.runs[run]);
        let (peaks, measured) = (&list.looks[channel], &list.peaks()[channel][peak]);
        // Chance seldom brings a peak as tall as a channel's tallest, and often one of its ripples.
        let is_as_tall = |height: &f64| (height - peaks[peak].0.log_height).abs() < 1.0;
        let as_tall = peaks
            .iter()
            .map(|other| other.0.log_height)
            .filter(is_as_tall)
            .count();
        let new = NEW * as_tall as f64 / (2.0 * self.span);
        let difference = |group: &Group| {
            let (mean, members) = (group.mean(), group.members().len() as f64);
            let (spread, width) = (
                (1.0 + 1.0 / members).sqrt(),
                mean.log_width.exp().max(measured.width),
            );
            let reach = REACH.0 * width + REACH.1 * spread * self.scatters[run];
            if !((own.time - mean.time).abs() < reach && group.points_up == (measured.height > 0.0))
            {
                return None;
            }
            let misses = Looks {
                time: (own.time - mean.time) / spread,
                log_height: (own.log_height - mean.log_height) / spread,
                log_width: (own.log_width - mean.log_width) / spread,
            };
            let compared = group.members().take(COMPARED);
            let count = compared.len() as f64;
            let likeness = compared
                .map(|member| {
                    self.runs[member.run].looks[channel][member.peak]
                        .1
                        .likeness(&peaks[peak].1)
                })
                .sum::<f64>()
                / count;
            let class = LIKENESS.partition_point(|&limit| limit < likeness);
            let mixed = |miss: f64, scatter: f64, any: f64| {
                (1.0 - CHANGED) * density(miss, scatter) / spread + CHANGED * any
            };
            let odds = (members + 0.5) / (others as f64 - members + 0.5)
                * density(misses.time, self.scatters[run].hypot(LEAST_STRAY * width))
                / spread
                * mixed(misses.log_height, self.height_scatter, ANY.0)
                * mixed(misses.log_width, self.width_scatter, ANY.1)
                / ANY.1
                * self.company[class]
                / new;
            Some(Difference {
                log_odds: odds.ln(),
                misses,
                class,
            })
        };
        groups.iter().map(difference).collect()
    }

    pub fn learn(&mut self, Lessons { misses, classes }: Lessons) {
        let scatter = |misses: &mut dyn Iterator<Item = f64>| {
            upper_median(misses.map(f64::abs).collect()) / MEDIAN_DEVIATE
        };
        let all = || misses.iter().flatten();
        let usual = scatter(&mut all().map(|miss| miss.time));
        let mut heights = Vec::new();
        for (run, own) in misses.iter().enumerate() {
            self.scatters[run] = match own.len() {
                ENOUGH.. => scatter(&mut own.iter().map(|miss| miss.time)),
                _ => usual.max(self.scatters[run]),
            };
            let gain = median(own.iter().map(|miss| miss.log_height).collect());
            heights.extend(own.iter().map(|miss| miss.log_height - gain));
            // Half of it, because the runs that it was compared with move too.
            self.levels[run] += 0.5 * gain;
        }
        if heights.len() >= ENOUGH {
            self.height_scatter = scatter(&mut heights.into_iter()).max(HEIGHTS.1);
            self.width_scatter = scatter(&mut all().map(|miss| miss.log_width)).max(WIDTHS.1);
        }
        let [pairs, losers] = classes.map(|counts| counts.iter().sum::<f64>());
        for (class, odds) in self.company.iter_mut().enumerate() {
            let among_pairs = (classes[0][class] + 1.0) / (pairs + LIKENESS.len() as f64);
            let assumed = ENOUGH as f64;
            *odds = among_pairs * (losers + assumed) / (classes[1][class] + assumed * among_pairs);
        }
    }
}
