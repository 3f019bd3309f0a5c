//! The lines of one frame with their residual, and the moves that change them: add, split, drop, refine.
//!
//! A move refines only the few lines most like the one it concerns.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::scan::{Candidate, scan};
use super::shape;
use crate::data::fourier::Fourier;
use crate::model::lanes::Packed;
use crate::model::pole::{Pole, Term, wrap};
use crate::model::varpro::{Frame, PhasePenalty, StopRule};
use crate::uncertainty::noise::Noise;

/// How many existing lines a move may adjust.
const NEIGHBOURS: usize = 6;
/// A new line is given up unless it has gained this part of its threshold after this many steps.
const PROMISING: f64 = 0.3;
const TRIAL_STEPS: usize = 3;
/// The most lines refined jointly; the cost of a step grows with the cube of their number.
const JOINT_LINES: usize = 96;
/// The most steps for a new line, and for the neighbours of a dropped one. With fewer, a move is judged
/// before it has settled; more are mostly spent on moves that fail.
const ADDITION_STEPS: usize = 12;
const REMOVAL_STEPS: usize = 10;
/// A move is refined until a step gains less than this share of the threshold that decides it. Finer costs
/// steps, and coarser misjudges the moves that come close.
const ADDITION_PRECISION: f64 = 0.03;
const REMOVAL_PRECISION: f64 = 0.05;
/// A line less like the one concerned stays fixed in a move: quicker, but it cannot make way.
const NEIGHBOUR_LIKENESS: f64 = 0.003;
/// A candidate this like an existing line needs `SPLIT_DISCOUNT` variances less to count. A lower likeness
/// or a larger discount resolves closer pairs, and splits more single lines.
const CLOSE_LIKENESS: f64 = 0.2;
const SPLIT_DISCOUNT: f64 = 4.0;
/// From this likeness on, splitting the existing line is tried too, which doubles the cost.
const SPLIT_LIKENESS: f64 = 0.3;
/// The halves of a split start with this share of the damping, this many half widths to either side. They
/// should look like the line together, yet differ enough for least squares to part them.
const SPLIT_DAMPING: f64 = 0.7;
const SPLIT_OFFSET: f64 = 0.5;
/// Poles more alike than this are taken for one line. Lower saves trials, and overlooks close pairs.
pub(super) const SAME_LINE: f64 = 0.5;
/// This share of the misfit beyond noise adds to the variance as the unit of precision. More ends the fit
/// of an imperfect shape sooner, and further from its optimum.
const MISFIT_PRECISION: f64 = 3e-3;
/// Groups that are refined in turn get one pass for this many steps allowed, and stop once a pass gains
/// less than `SETTLED_PASS` times the precision for each. Both trade time against how well the groups
/// agree.
const STEPS_PER_PASS: usize = 8;
const SETTLED_PASS: f64 = 10.0;
/// Precisions of [`LocalFit::refine_all`], in variances: while lines come and go, for a fit that is judged or is
/// limited by its shapes, and for the maximum-likelihood estimate. A gain of one variance is a move by one
/// standard error.
pub(super) const COARSE: f64 = 1.0;
pub(super) const FINE: f64 = 0.1;
pub(super) const EXACT: f64 = 1e-4;
/// The steps of a refinement that another will follow, and of one that should converge.
pub(super) const QUICK_STEPS: usize = 8;
pub(super) const FULL_STEPS: usize = 100;

/// What a local fit looks for, and what it takes for a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Criteria {
    /// Of the noise, per channel.
    pub variance: f64,
    /// The least fall in the sum of squares that a line must bring, in units of `variance`.
    pub significance: f64,
    /// Whether new lines have a phase penalty and are judged with a tolerance for imperfect shapes.
    pub phase_penalty: bool,
    /// What is left here of the tails of lines too far away to be listed, as amplitude over distance.
    pub distant: f64,
    /// The least damping that is scanned.
    pub narrowest: f64,
}

#[derive(Clone)]
pub(super) struct LocalFit<'a> {
    pub fourier: &'a Fourier,
    pub noise: &'a Noise,
    pub frame: Frame,
    pub criteria: Criteria,
    /// The frequencies at which new lines are sought.
    pub zone: (f64, f64),
    /// The lines that may move, with frequencies unwrapped into the frame's limits.
    pub terms: Vec<Term>,
    /// The other lines that are already subtracted.
    pub frozen: &'a [Term],
    pub residual: Packed,
}

/// The outcome of refining some lines in place of others.
pub(super) struct Move {
    replaced: Vec<usize>,
    terms: Vec<Term>,
    residual: Packed,
    converged: bool,
    /// The fall in the sum of squares.
    pub gain: f64,
}

impl LocalFit<'_> {
    pub fn points(&self) -> usize {
        self.frame.basis.points
    }

    pub fn is_cancelled(&self) -> bool {
        self.frame.monitor.is_cancelled()
    }

    /// What noise alone will rarely give.
    pub fn noise_threshold(&self) -> f64 {
        self.criteria.significance * self.criteria.variance
    }

    /// Every line but the movable ones listed.
    pub fn others<'s>(&'s self, except: &'s [usize]) -> impl Iterator<Item = &'s Term> + Clone {
        let kept = self
            .terms
            .iter()
            .enumerate()
            .filter(|(i, _)| !except.contains(i));
        kept.map(|(_, term)| term).chain(self.frozen)
    }

    /// The least gain that a line at `pole` must bring, among all lines but those listed.
    pub fn threshold(&self, pole: Pole, except: &[usize]) -> f64 {
        let (others, points) = (self.others(except), self.points());
        // Noise has the whole spectrum in which to mimic a line, but few places to mimic a split.
        let splits = others
            .clone()
            .any(|other| pole.likeness(other.pole, points) > CLOSE_LIKENESS);
        let noise = self.noise_threshold()
            - if splits {
                SPLIT_DISCOUNT * self.criteria.variance
            } else {
                0.0
            };
        let noise = noise.max(self.criteria.significance * self.noise.interference_at(pole.omega));
        match self.criteria.phase_penalty {
            true => {
                noise
                    + shape::tolerated_energy(
                        shape::TOLERANCE,
                        pole,
                        others,
                        self.criteria.distant,
                        points,
                    )
            }
            false => noise,
        }
    }

    /// The phase penalties on `terms` when they stand in for the lines `replaced`.
    fn penalties(&self, terms: &[Term], replaced: &[usize]) -> Vec<PhasePenalty> {
        let all: Vec<&Term> = self.others(replaced).chain(terms).collect();
        let penalty = |term| shape::phase_penalty(term, all.iter().copied(), self.points());
        terms.iter().map(penalty).collect()
    }

    /// The summed amplitude with which `terms` oppose their neighbours.
    fn opposition(&self, terms: &[Term], replaced: &[usize]) -> f64 {
        let penalties = self.penalties(terms, replaced).into_iter().zip(terms);
        penalties
            .filter(|(penalty, term)| penalty.opposes(term.amplitude))
            .map(|(penalty, term)| -penalty.along(term.amplitude))
            .sum()
    }

    fn pick(&self, indices: &[usize]) -> Vec<Term> {
        indices.iter().map(|&i| self.terms[i]).collect()
    }

    fn attempt(&self, replaced: Vec<usize>, start: &[Term], stop: StopRule) -> Option<Move> {
        if self.is_cancelled() {
            return None;
        }
        let old = self.pick(&replaced);
        let mut data = self.residual.clone();
        self.frame.add(&old, 1.0, &mut data);
        let penalties = self.penalties(start, &replaced);
        let solution = self.frame.refine(&data, start, &penalties, stop)?;
        let (before, after) = (self.residual.energy(), solution.residual.energy());
        Some(Move {
            replaced,
            terms: solution.terms,
            residual: solution.residual,
            converged: solution.converged,
            gain: before - after,
        })
    }

    pub fn apply(&mut self, step: Move) {
        let kept = self
            .terms
            .iter()
            .enumerate()
            .filter(|(i, _)| !step.replaced.contains(i));
        self.terms = kept.map(|(_, &term)| term).chain(step.terms).collect();
        self.residual = step.residual;
    }

    /// The movable lines most like `pole`, the likest first.
    pub fn neighbours(&self, pole: Pole, count: usize) -> Vec<usize> {
        let likeness = |term: &Term| pole.likeness(term.pole, self.points());
        let mut ranked: Vec<(usize, f64)> = self.terms.iter().map(likeness).enumerate().collect();
        ranked.retain(|&(_, likeness)| likeness > NEIGHBOUR_LIKENESS);
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.into_iter().take(count).map(|(i, _)| i).collect()
    }

    /// Refines all movable lines, until a step gains less than `precision` times the variance.
    /// Says whether that point was reached.
    pub fn refine_all(&mut self, iterations: usize, precision: f64) -> bool {
        let stop = StopRule {
            iterations,
            gain: precision * (self.criteria.variance + MISFIT_PRECISION * self.excess()),
        };
        let count = self.terms.len();
        let groups = count.div_ceil(JOINT_LINES).max(1);
        let size = count.div_ceil(groups);
        for pass in 0..iterations.div_ceil(STEPS_PER_PASS) {
            self.terms
                .sort_by(|a, b| a.pole.omega.total_cmp(&b.pole.omega));
            // Every other pass cuts the groups in different places.
            self.terms.rotate_left(pass % 2 * size / 2);
            let (mut gain, mut converged) = (0.0, true);
            for group in 0..groups {
                // A refined group goes to the end of the list, so the next is always in front.
                let members: Vec<usize> = (0..size.min(count - group * size)).collect();
                let start = self.pick(&members);
                let Some(step) = self.attempt(members, &start, stop) else {
                    return false;
                };
                gain += step.gain;
                converged &= step.converged;
                self.apply(step);
            }
            if groups == 1 || gain < SETTLED_PASS * groups as f64 * stop.gain {
                return converged;
            }
        }
        false
    }

    /// The residual without any pooled bins, which are other bands' concern.
    pub fn own_residual(&self) -> impl Iterator<Item = Complex64> {
        self.residual.iter().take(self.size())
    }

    pub fn size(&self) -> usize {
        let band = self.frame.basis.band.as_ref();
        band.map_or(self.residual.len(), |band| band.window.count)
    }

    pub fn rss(&self) -> f64 {
        self.own_residual().map(|r| r.norm_sqr()).sum()
    }

    /// The sum of squares beyond what the noise explains.
    pub fn excess(&self) -> f64 {
        (self.rss() - self.freedom() * self.criteria.variance).max(0.0)
    }

    /// The degrees of freedom of the residual.
    pub fn freedom(&self) -> f64 {
        let fitted = 4 * self.terms.len() + 2 * self.frame.background.len();
        (2 * self.size()).saturating_sub(fitted).max(1) as f64
    }

    /// Where the residual suggests a line with a gain above `floor`, the greatest first.
    pub fn candidates(&self, floor: f64) -> Vec<Candidate> {
        let limits = self.frame.limits;
        let (series, stride, omega_first) = match &self.frame.basis.band {
            Some(band) => (
                self.fourier.inverse(self.own_residual().collect()),
                self.points() as f64 / band.window.count as f64,
                TAU * band.window.first as f64 / self.points() as f64,
            ),
            None => (self.residual.to_vec(), 1.0, 0.0),
        };
        let dampings = (self.criteria.narrowest, limits.damping.1);
        let mut found = scan(self.fourier, &series, stride, omega_first, dampings, floor);
        let (low, high) = self.zone;
        found.retain(|candidate| (low..high).contains(&candidate.pole.omega));
        found.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        found
    }

    /// The better of adding a line at `pole` and splitting the line that is most like it.
    pub fn addition(&self, pole: Pole, threshold: f64) -> Option<Move> {
        let stop = StopRule {
            iterations: ADDITION_STEPS - TRIAL_STEPS,
            gain: ADDITION_PRECISION * threshold,
        };
        let pole = self.frame.limits.clamp(pole);
        let near = self.neighbours(pole, NEIGHBOURS);
        let mut start = self.pick(&near);
        start.push(Term {
            pole,
            amplitude: self.frame.amplitude_alone(pole, &self.residual),
            phase_penalty: self.criteria.phase_penalty,
        });
        let old = self.pick(&near);
        let size: f64 = old.iter().map(|term| term.amplitude.norm()).sum();
        let allowed = self.opposition(&old, &near) + shape::OPPOSITION * size;
        let sound = |step: &Move| self.opposition(&step.terms, &step.replaced) <= allowed;
        let parent = start[0];
        let half = |side: f64| Term {
            pole: Pole::new(
                SPLIT_DAMPING * parent.pole.damping,
                parent.pole.omega + side * SPLIT_OFFSET * parent.pole.half_width(self.points()),
            ),
            amplitude: 0.5 * parent.amplitude,
            phase_penalty: parent.phase_penalty || self.criteria.phase_penalty,
        };
        let brief = StopRule {
            iterations: TRIAL_STEPS,
            ..stop
        };
        let mut trials = Vec::from_iter(self.attempt(near.clone(), &start, brief));
        if !near.is_empty() && pole.likeness(parent.pole, self.points()) >= SPLIT_LIKENESS {
            (start[0], start[near.len()]) = (half(-1.0), half(1.0));
            trials.extend(self.attempt(near.clone(), &start, brief));
        }
        trials.retain(|trial| trial.gain > PROMISING * threshold);
        trials.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let finish = |trial: Move| {
            if trial.converged {
                Some(trial)
            } else {
                self.attempt(near.clone(), &trial.terms, stop)
            }
        };
        trials.into_iter().filter_map(finish).find(sound)
    }

    /// The fit without line `index`, its neighbours closing the gap.
    pub fn removal(&self, index: usize, threshold: f64) -> Option<Move> {
        let gone = self.terms[index];
        let mut near = self.neighbours(gone.pole, NEIGHBOURS + 1);
        near.retain(|&i| i != index);
        let mut start = self.pick(&near);
        if let Some(nearest) = start.first_mut()
            && gone.pole.likeness(nearest.pole, self.points()) > SAME_LINE
        {
            let (a, b) = (nearest.amplitude.norm(), gone.amplitude.norm());
            let share = b / (a + b).max(f64::MIN_POSITIVE);
            nearest.pole.omega += share * wrap(gone.pole.omega - nearest.pole.omega);
            nearest.amplitude += gone.amplitude;
        }
        near.push(index);
        let stop = StopRule {
            iterations: REMOVAL_STEPS,
            gain: REMOVAL_PRECISION * threshold,
        };
        self.attempt(near, &start, stop)
    }

    /// A low estimate of what the sum of squares would rise by without line `index`.
    pub fn support(&self, index: usize) -> f64 {
        let term = &self.terms[index];
        let share = shape::own_share(term.pole, self.others(&[index]), self.points());
        share * self.frame.energy(term)
    }
}
