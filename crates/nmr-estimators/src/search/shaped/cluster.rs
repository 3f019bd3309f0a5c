//! Some groups of lines on their own nodes, and the moves that change them: refine, add, split, drop.

use num_complex::Complex64;

use super::state::{NEAR, Scope, ShapeSearch};
use crate::model::pole::{Pole, Term};
use crate::model::shaped::nodes::Nodes;
use crate::model::shaped::problem::{Block, Problem};
use crate::model::shaped::{Resonance, energy};
use crate::model::varpro::StopRule;
use crate::search::auto::{own_share, tolerated_energy};
use crate::uncertainty::noise::is_noise;

/// How many existing lines a move may adjust.
const NEIGHBOURS: usize = 6;
/// The steps that each start of a move gets before the best is chosen, and those that this one then gets.
const GLANCE: usize = 3;
const STEPS: usize = 10;
/// A start is given up unless its glance has gained this part of the threshold.
const PROMISING: f64 = 0.3;
/// A step that gains less than this part of the threshold ends a move.
const PRECISION: f64 = 0.03;
/// A line that is this like a candidate may be split in its place.
const SPLIT_LIKENESS: f64 = 0.2;
/// The misfit, as a share of the signal around, that is not worth a line in phase with that signal. It is
/// below a ¹³C satellite, and about what a shared shape leaves of a well-shimmed line.
pub(super) const IN_PHASE_TOLERANCE: f64 = 0.004;
/// The same for a line with a phase of its own, which could cancel its neighbours.
const OWN_PHASE_TOLERANCE: f64 = 0.03;
/// Such a line must also pass the noise by this share of the threshold more. Resonances are seldom out of phase, and
/// noise nearly always, so this leaves a fiftieth of the false lines.
const OWN_PHASE_SURCHARGE: f64 = 0.3;
/// A line gets a phase of its own only if it then gains this many times as much.
const OWN_PHASE_ADVANTAGE: f64 = 2.0;
/// Where much is left unexplained, a line must explain this share of it.
const SHARE_OF_MISFIT: f64 = 0.02;
/// A line that seems to hold more than this many thresholds is not tried for removal.
const SURE: f64 = 3.0;

pub(super) struct Cluster<'a> {
    search: &'a ShapeSearch<'a>,
    pub nodes: Nodes,
    envelope: Vec<Complex64>,
    pub lines: Vec<Resonance>,
    /// The lines of other clusters.
    outside: Vec<Term>,
    residual: Vec<Complex64>,
    /// The variance of the noise here, per channel.
    pub noise: f64,
}

/// The outcome of refining some lines in place of others.
struct Move {
    replaced: Vec<usize>,
    lines: Vec<Resonance>,
    residual: Vec<Complex64>,
    /// The fall in the sum of squares.
    gain: f64,
}

impl<'a> Cluster<'a> {
    /// The lines of `groups`, on nodes that also resolve the `candidates`.
    pub fn new(search: &'a ShapeSearch<'a>, groups: &[usize], candidates: &[Pole]) -> Self {
        let (lines, outside): (Vec<Resonance>, Vec<Resonance>) = search
            .lines
            .iter()
            .partition(|line| groups.contains(&line.group));
        let proposed = candidates.iter().map(|&pole| search.line_at(pole));
        let all: Vec<Resonance> = lines.iter().copied().chain(proposed).collect();
        let nodes = search.nodes_for(&all);
        let noises = all.iter().map(|line| search.noise.variance_at(line.omega));
        Self {
            search,
            envelope: search.shared.envelope(&nodes),
            residual: nodes.compress(&search.residual),
            noise: noises.fold(0.0, f64::max),
            outside: search.shared.terms(&outside),
            nodes,
            lines,
        }
    }

    pub fn rss(&self) -> f64 {
        energy(&self.residual)
    }

    /// The sum of squares near the lines in frequency, and the number of real values in it. The short first segments
    /// are left out: they see the whole spectrum, and with it the misfit of a far taller solvent.
    fn nearby_rss(&self) -> (f64, f64) {
        /// A node counts if it stands for this share of the points that the heaviest does.
        const LONG: f64 = 0.05;
        let weights = || self.nodes.roots.iter().map(|root| root * root);
        let least = LONG * weights().fold(0.0, f64::max);
        let long = self
            .residual
            .iter()
            .zip(weights())
            .filter(|(_, weight)| *weight >= least);
        long.fold((0.0, 0.0), |(sum, count), (r, _)| {
            (sum + r.norm_sqr(), count + 2.0)
        })
    }

    /// That of the noise, or of the residual near the lines if that is more than noise.
    pub fn variance(&self) -> f64 {
        let (rss, values) = self.nearby_rss();
        if is_noise(rss, values, self.noise) {
            self.noise
        } else {
            rss / values
        }
    }

    /// The sum of squares near the lines beyond what the noise explains.
    pub fn excess(&self) -> f64 {
        let (rss, values) = self.nearby_rss();
        (rss - values * self.noise).max(0.0)
    }

    /// The lines `start`, to be fitted in place of those `replaced`.
    fn block_of(&self, replaced: &[usize], start: Vec<Resonance>) -> Block<'_> {
        let mut target = self.residual.clone();
        self.search.shared.replace(
            &self.nodes,
            &self.envelope,
            &self.pick(replaced),
            &[],
            &mut target,
        );
        let is_whole = |group: &usize| {
            (0..self.lines.len()).all(|i| self.lines[i].group != *group || replaced.contains(&i))
        };
        let mut turning: Vec<usize> = start
            .iter()
            .map(|line| line.group)
            .filter(is_whole)
            .collect();
        turning.retain(|group| !self.search.pinned.contains(group));
        turning.sort_unstable();
        turning.dedup();
        Block {
            splittings: Vec::new(),
            nodes: &self.nodes,
            lines: start,
            turning,
            target,
            weight: 1.0,
        }
    }

    /// All lines as one block.
    pub fn block(&self) -> Block<'_> {
        self.block_of(&Vec::from_iter(0..self.lines.len()), self.lines.clone())
    }

    fn pick(&self, indices: &[usize]) -> Vec<Resonance> {
        indices.iter().map(|&i| self.lines[i]).collect()
    }

    fn attempt(&self, replaced: &[usize], start: Vec<Resonance>, stop: StopRule) -> Option<Move> {
        let mut problem = Problem::of_lines(
            self.block_of(replaced, start),
            &self.search.shared,
            &self.envelope,
        );
        let rss = problem.refine(self.search.fastest(), stop, self.search.monitor)?;
        Some(Move {
            replaced: replaced.to_vec(),
            residual: problem.residual(0).to_vec(),
            lines: problem.blocks.pop()?.lines,
            gain: self.rss() - rss,
        })
    }

    fn apply(&mut self, step: Move) {
        let kept = (0..self.lines.len()).filter(|i| !step.replaced.contains(i));
        let all = kept.map(|i| self.lines[i]).chain(step.lines);
        self.lines = all.filter(|line| line.amplitude > 0.0).collect();
        self.residual = step.residual;
    }

    /// Refines all lines, until a step gains less than `precision` times the noise's variance.
    pub fn relax(&mut self, iterations: usize, precision: f64) {
        let gain =
            precision * (self.noise + SHARE_OF_MISFIT * self.excess() / self.search.significance());
        let all = Vec::from_iter(0..self.lines.len());
        if let Some(step) = self.attempt(&all, self.lines.clone(), StopRule { iterations, gain }) {
            self.apply(step);
        }
    }

    /// The lines most like `pole`, the likest first, with their likeness.
    fn neighbours(&self, pole: Pole, count: usize) -> Vec<(usize, f64)> {
        let terms = self.search.shared.terms(&self.lines);
        let likeness = terms
            .iter()
            .map(|term| pole.likeness(term.pole, self.search.shared.points));
        let mut ranked: Vec<(usize, f64)> = likeness.enumerate().collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.truncate(count);
        ranked
    }

    /// Every line of the FID but this cluster's line `except`.
    fn others(&self, except: Option<usize>) -> Vec<Term> {
        let mut terms = self.search.shared.terms(&self.lines);
        except.map(|index| terms.swap_remove(index));
        terms.extend(&self.outside);
        terms
    }

    /// The least gain of a line at `pole` among `others`, if it is in phase with them and if it is not.
    fn thresholds(&self, pole: Pole, others: &[Term], scope: Scope) -> [f64; 2] {
        let points = self.search.shared.points;
        // A misfit greater than the cluster's own signal has leaked in from elsewhere.
        let own = self
            .search
            .shared
            .terms(&self.lines)
            .into_iter()
            .map(|term| term.amplitude.norm_sqr() * term.pole.energy(points));
        let noise = self.search.noise_threshold(pole.omega, scope);
        let least = noise + SHARE_OF_MISFIT * self.excess().min(own.sum());
        let in_phase = least + tolerated_energy(IN_PHASE_TOLERANCE, pole, others, 0.0, points);
        let near = others
            .iter()
            .filter(|other| pole.overlap(other.pole, points) > NEAR);
        [
            in_phase,
            in_phase
                + OWN_PHASE_SURCHARGE * noise
                + tolerated_energy(OWN_PHASE_TOLERANCE, pole, near, 0.0, points),
        ]
    }

    /// The amplitude, less the first-order phase, with which `line` alone would fit the residual best.
    fn amplitude_alone(&self, line: Resonance) -> Complex64 {
        let mut wave = vec![Complex64::ZERO; self.nodes.len()];
        let unit = Resonance {
            amplitude: 1.0,
            phase: 0.0,
            ..line
        };
        self.search
            .shared
            .replace(&self.nodes, &self.envelope, &[unit], &[], &mut wave);
        let product: Complex64 = wave
            .iter()
            .zip(&self.residual)
            .map(|(g, r)| g.conj() * r)
            .sum();
        product / energy(&wave).max(f64::MIN_POSITIVE)
    }

    /// The best that any of the `starts` leads to, if it gains more than `threshold`.
    fn best_of(&self, near: &[usize], starts: Vec<Vec<Resonance>>, threshold: f64) -> Option<Move> {
        let stop = |iterations| StopRule {
            iterations,
            gain: PRECISION * threshold,
        };
        let glances = starts
            .into_iter()
            .filter_map(|start| self.attempt(near, start, stop(GLANCE)));
        let best = glances.max_by(|a, b| a.gain.total_cmp(&b.gain))?;
        let finished = (best.gain > PROMISING * threshold)
            .then(|| self.attempt(near, best.lines, stop(STEPS)))?;
        finished.filter(|step| step.gain > threshold)
    }

    /// Adds a line at `pole` or splits the one that is there, if that gains enough. A line that does not
    /// share the phase of its neighbours starts the group `new_group`.
    pub fn add(&mut self, pole: Pole, new_group: usize, scope: Scope) -> bool {
        let (search, others) = (self.search, self.others(None));
        let [in_phase, own_phase] = self.thresholds(pole, &others, scope);
        let ranked = self.neighbours(pole, NEIGHBOURS);
        let near: Vec<usize> = ranked.iter().map(|&(i, _)| i).collect();
        let (old, line) = (self.pick(&near), search.line_at(pole));
        let alone = self.amplitude_alone(line);
        let with = |line: Resonance| [&old[..], &[line]].concat();

        let mut starts = Vec::new();
        if let Some(&host) = old.first() {
            let amplitude = (alone * Complex64::cis(-host.phase)).re;
            if amplitude > 0.0 {
                starts.push(with(Resonance {
                    amplitude,
                    phase: host.phase,
                    group: host.group,
                    ..line
                }));
            }
            if ranked[0].1 > SPLIT_LIKENESS {
                starts.push([&old[1..], &search.halves(host)].concat());
            }
        }
        let tied = self.best_of(&near, starts, in_phase);

        let free = Resonance {
            amplitude: alone.norm(),
            phase: alone.arg(),
            group: new_group,
            ..line
        };
        let to_beat = tied
            .as_ref()
            .map_or(0.0, |step| OWN_PHASE_ADVANTAGE * step.gain);
        let least = to_beat.max(if old.is_empty() { in_phase } else { own_phase });
        let hope = alone.norm_sqr() * pole.energy(search.shared.points);
        let is_allowed = |step: &Move| {
            let terms = search.shared.terms(&step.lines);
            terms
                .last()
                .is_some_and(|term| match search.agreement(term, &others) {
                    agreement if agreement > ShapeSearch::IN_PHASE => true,
                    agreement => {
                        step.gain > own_phase
                            && (scope.has_baseline || -agreement > ShapeSearch::IN_PHASE)
                    }
                })
        };
        let own = (hope > PROMISING * least).then(|| self.best_of(&near, vec![with(free)], least));
        let step = own.flatten().filter(is_allowed).or(tied);
        step.map(|step| self.apply(step)).is_some()
    }

    /// Drops the lines that the fit can do without, the weakest first. Says whether any went.
    pub fn prune(&mut self, scope: Scope) -> bool {
        let (search, count) = (self.search, self.lines.len());
        let points = search.shared.points;
        let threshold = |cluster: &Self, index: usize, term: &Term| {
            let others = cluster.others(Some(index));
            let is_in_phase = search.agreement(term, &others) > ShapeSearch::IN_PHASE;
            let support = own_share(term.pole, &others, points)
                * term.amplitude.norm_sqr()
                * term.pole.energy(points);
            (
                cluster.thresholds(term.pole, &others, scope)[usize::from(!is_in_phase)],
                support * search.left_at_start(term.pole),
            )
        };
        let terms = search.shared.terms(&self.lines);
        let ratio = |(index, term): (usize, &Term)| {
            let (threshold, support) = threshold(self, index, term);
            (support / threshold, term.pole)
        };
        let mut doubtful: Vec<(f64, Pole)> = terms
            .iter()
            .enumerate()
            .map(ratio)
            .filter(|x| x.0 < SURE)
            .collect();
        doubtful.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, pole) in doubtful {
            // Earlier removals renumber and move the lines.
            let ranked = self.neighbours(pole, NEIGHBOURS + 1);
            let near: Vec<usize> = ranked.iter().map(|&(i, _)| i).collect();
            let all = self.pick(&near);
            let Some((gone, rest)) = all.split_first() else {
                break;
            };
            let (threshold, _) = threshold(self, near[0], &search.shared.terms(&[*gone])[0]);
            let mut start = rest.to_vec();
            if let Some(heir) = start
                .first_mut()
                .filter(|heir| heir.group == gone.group && ranked[1].1 > SPLIT_LIKENESS)
            {
                heir.amplitude += gone.amplitude;
                heir.omega += gone.amplitude / heir.amplitude * (gone.omega - heir.omega);
            }
            let stop = StopRule {
                iterations: STEPS,
                gain: PRECISION * threshold,
            };
            if let Some(step) = self
                .attempt(&near, start, stop)
                .filter(|step| -step.gain < threshold)
            {
                self.apply(step);
            }
        }
        self.lines.len() < count
    }
}
