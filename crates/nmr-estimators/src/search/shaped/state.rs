//! The state of the search for shaped lines, and its rounds over the clusters.

use evo_core::Monitor;
use num_complex::Complex64;

use super::cluster::{Cluster, IN_PHASE_TOLERANCE};
use crate::data::Signal;
use crate::data::fourier::Fourier;
use crate::model::pole::{Pole, Term, wrap};
use crate::model::shaped::nodes::{Nodes, Rules};
use crate::model::shaped::{Resonance, Shared, energy};
use crate::search::auto::{Candidate, own_share, scan, significance, tolerated_energy};
use crate::uncertainty::noise::Noise;

/// Groups whose lines are at least this alike are refined together during the search.
pub(super) const COUPLED: f64 = 0.05;
/// A line that overlaps another by less than this, some 14 half widths away, cannot stand for a fault of its shape,
/// whatever its phase. A suppressed solvent is in phase with nothing.
pub(super) const NEAR: f64 = 0.005;
/// Groups are joined up to this many lines; the cost of a step grows with the cube of their number.
const CLUSTER_LINES: usize = 24;
/// Lines share a phase over this many of their summed half widths, about the extent of a multiplet.
const GROUP_REACH: f64 = 8.0;
/// A line this many times as wide as another is a signal of its own, and does not join its group.
const OTHER_SCALE: f64 = 8.0;
/// A candidate may show as little as this share of its gain, since the lines around it hide the rest.
const LEAST_SHARE: f64 = 0.25;
/// A cluster tries this many candidates in a round. Weaker ones are mostly side effects of those.
const CANDIDATES: usize = 4;
/// A round tries this many in all. The residual of a tall spectrum offers thousands, and few of the weaker
/// ones earn a line.
const ROUND_CANDIDATES: usize = 160;
/// Candidates this alike are one.
const SAME_CANDIDATE: f64 = 0.1;
/// One that is this like a refused one is tried only if it gains this many times as much.
const LIKE_REFUSED: f64 = 0.5;
const RETRY_GAIN: f64 = 2.0;
/// A candidate is tried if it may reach this share of its threshold: refining it adds to its gain.
const HOPEFUL: f64 = 0.7;
/// No line decays faster than this per point, nor by more than this exponent before the first fitted point.
const FASTEST: f64 = 0.7;
const MOST_EXTRAPOLATION: f64 = 1.1;

/// Which lines a round looks for, and how strictly.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// Lines of a smaller half width stay as they are.
    pub narrowest: f64,
    /// The noise counts as at least this variance.
    pub variance: f64,
    /// Whether a new line may have any phase, as a baseline has.
    pub has_baseline: bool,
}

impl Scope {
    pub const ALL: Self = Self {
        narrowest: 0.0,
        variance: 0.0,
        has_baseline: true,
    };
}

#[derive(Clone)]
pub(super) struct ShapeSearch<'a> {
    pub fourier: &'a Fourier,
    pub monitor: &'a Monitor,
    pub rules: &'a Rules,
    /// The nodes of all points.
    pub everywhere: &'a Nodes,
    pub signal: Signal<'a>,
    pub noise: &'a Noise,
    /// How many first points are left out.
    pub skip: usize,
    pub shared: Shared,
    /// The shape at every point.
    pub envelope: Vec<Complex64>,
    pub lines: Vec<Resonance>,
    /// The groups whose phase the user has given.
    pub pinned: Vec<usize>,
    /// The data less the lines at every point, those left out too.
    pub residual: Vec<Complex64>,
}

/// Whether two lines lie close enough, and are enough alike in width, to share a phase.
pub(super) fn are_related(a: Pole, b: Pole, points: usize) -> bool {
    let widths = [a, b].map(|pole| pole.half_width(points));
    wrap(a.omega - b.omega).abs() < GROUP_REACH * (widths[0] + widths[1])
        && widths[0].max(widths[1]) < OTHER_SCALE * widths[0].min(widths[1])
}

impl ShapeSearch<'_> {
    /// The least [`agreement`](Self::agreement) of a line that is in phase: the cosine of 30°.
    pub const IN_PHASE: f64 = 0.866;

    pub fn significance(&self) -> f64 {
        significance(self.shared.points)
    }

    /// The gain that noise alone will rarely give at `omega`.
    pub fn noise_threshold(&self, omega: f64, scope: Scope) -> f64 {
        self.significance() * self.noise.variance_at(omega).max(scope.variance)
    }

    /// The time of the first fitted point.
    pub fn start(&self) -> f64 {
        self.signal.dead_time + self.skip as f64
    }

    /// The greatest rate of decay.
    pub fn fastest(&self) -> f64 {
        (MOST_EXTRAPOLATION / self.start().abs()).min(FASTEST)
    }

    /// The share of a line's energy that lies in the fitted points.
    pub fn left_at_start(&self, pole: Pole) -> f64 {
        (-2.0 * pole.damping * self.start().max(0.0)).exp()
    }

    pub fn rss(&self) -> f64 {
        energy(&self.residual[self.skip..])
    }

    pub fn terms(&self) -> Vec<Term> {
        self.shared.terms(&self.lines)
    }

    pub fn nodes_for(&self, lines: &[Resonance]) -> Nodes {
        let extents = self.shared.extents(lines);
        Nodes::new(
            self.rules,
            self.signal.dead_time,
            (self.skip, self.shared.points),
            &extents,
        )
    }

    /// A line that with the shape is about as wide as `pole`, and has no amplitude yet.
    pub fn line_at(&self, pole: Pole) -> Resonance {
        let own = (pole.damping - self.shared.spread()).max(0.5 * pole.damping);
        Resonance {
            amplitude: 0.0,
            omega: pole.omega,
            damping: own.min(self.fastest()),
            gaussian: 0.0,
            phase: 0.0,
            group: 0,
        }
    }

    /// Two narrower lines that together look like `line`.
    pub fn halves(&self, line: Resonance) -> [Resonance; 2] {
        const NARROWING: f64 = 0.7;
        let width = self.shared.terms(&[line])[0]
            .pole
            .half_width(self.shared.points);
        [-0.5, 0.5].map(|side| Resonance {
            amplitude: 0.5 * line.amplitude,
            omega: line.omega + side * width,
            damping: NARROWING * line.damping,
            gaussian: NARROWING * NARROWING * line.gaussian,
            ..line
        })
    }

    /// The cosine between the phase of `term` and that of the tall lines around it; one if there are none.
    pub fn agreement(&self, term: &Term, others: &[Term]) -> f64 {
        let points = self.shared.points;
        let seen = |other: &Term| {
            let turn = Complex64::cis(self.shared.delay * (term.pole.omega - other.pole.omega));
            other.amplitude * turn * term.pole.coupling(other.pole, points).powi(2)
                / other.pole.half_width(points).sqrt()
        };
        let around: Complex64 = others.iter().map(seen).sum();
        if around == Complex64::ZERO {
            1.0
        } else {
            (term.amplitude / around).arg().cos()
        }
    }

    fn replace_in_residual(
        &self,
        old: &[Resonance],
        new: &[Resonance],
        residual: &mut [Complex64],
    ) {
        self.shared
            .replace(self.everywhere, &self.envelope, old, new, residual);
    }

    /// Computes the residual afresh, as is needed after a change of the shape.
    pub fn refresh(&mut self) {
        self.envelope = self.shared.envelope(self.everywhere);
        let mut residual = self.signal.samples.to_vec();
        self.replace_in_residual(&[], &self.lines, &mut residual);
        self.residual = residual;
    }

    /// The groups that are refined together: those with lines at least `coupled` in likeness.
    pub fn clusters(&self, coupled: f64) -> Vec<Vec<usize>> {
        let (terms, mut links) = (self.terms(), Vec::new());
        for (i, (line, term)) in self.lines.iter().zip(&terms).enumerate() {
            let earlier = self.lines[..i]
                .iter()
                .zip(&terms)
                .filter(|(other, _)| other.group != line.group);
            let each = earlier.map(|(other, its)| {
                (
                    term.pole.likeness(its.pole, self.shared.points),
                    [line.group, other.group],
                )
            });
            links.extend(each.filter(|link| link.0 > coupled));
        }
        links.sort_by(|a, b| b.0.total_cmp(&a.0));
        // The group of each line, so that a cluster is as long as it has lines.
        let mut groups: Vec<usize> = self.lines.iter().map(|line| line.group).collect();
        groups.sort_unstable();
        let mut clusters: Vec<Vec<usize>> =
            groups.chunk_by(usize::eq).map(<[usize]>::to_vec).collect();
        for (_, pair) in links {
            if let [Some(a), Some(b)] =
                pair.map(|group| clusters.iter().position(|cluster| cluster.contains(&group)))
                && a != b
                && clusters[a].len() + clusters[b].len() <= CLUSTER_LINES
            {
                let later = clusters.remove(a.max(b));
                clusters[a.min(b)].extend(later);
            }
        }
        clusters.iter_mut().for_each(Vec::dedup);
        clusters
    }

    /// Lets `work` change the lines of `groups`. Their nodes resolve only so much change, so the outcome
    /// is kept only if the samples bear out what the nodes showed.
    fn visit(&mut self, groups: &[usize], candidates: &[Pole], work: impl FnOnce(&mut Cluster)) {
        if self.monitor.is_cancelled() {
            return;
        }
        let mut cluster = Cluster::new(self, groups, candidates);
        let (old, before) = (cluster.lines.clone(), cluster.rss());
        work(&mut cluster);
        if cluster.lines == old {
            return;
        }
        let expected = before - cluster.rss();
        let allowance = 0.5 * expected.abs() + self.significance() * cluster.noise;
        let (new, mut residual) = (cluster.lines, self.residual.clone());
        self.replace_in_residual(&old, &new, &mut residual);
        if self.rss() - energy(&residual[self.skip..]) >= expected - allowance {
            self.residual = residual;
            self.lines.retain(|line| !groups.contains(&line.group));
            self.lines.extend(new);
        }
    }

    /// Lets `work` change each cluster that has a line of at least the `narrowest` half width.
    pub fn sweep(&mut self, coupled: f64, narrowest: f64, work: impl Fn(&mut Cluster)) {
        let terms = self.terms();
        let broad = self
            .lines
            .iter()
            .zip(terms)
            .filter(|(_, term)| term.pole.damping >= narrowest);
        let broad: Vec<usize> = broad.map(|(line, _)| line.group).collect();
        for groups in self.clusters(coupled) {
            if groups.iter().any(|group| broad.contains(group)) {
                self.visit(&groups, &[], &work);
            }
        }
    }

    /// Where the residual suggests a line that may be worth having, the greatest first.
    fn candidates(&self, scope: Scope, refused: &[Candidate]) -> Vec<Candidate> {
        let (terms, points) = (self.terms(), self.shared.points);
        let narrowest = scope.narrowest.max(1.0 / points as f64);
        let floor = LEAST_SHARE * self.significance() * self.noise.variance.max(scope.variance);
        let mut found = scan(
            self.fourier,
            &self.residual[self.skip..],
            1.0,
            0.0,
            (narrowest, self.fastest()),
            floor,
        );
        found.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let mut chosen: Vec<Candidate> = Vec::new();
        for Candidate { pole, gain } in found {
            let pole = Pole::new(pole.damping, wrap(pole.omega));
            let is_like =
                |old: &Candidate, likeness: f64| pole.likeness(old.pole, points) > likeness;
            let noise = self.noise_threshold(pole.omega, scope);
            let is_refused =
                |old: &Candidate| gain < RETRY_GAIN * old.gain && is_like(old, LIKE_REFUSED);
            if gain < LEAST_SHARE * noise
                || chosen.iter().any(|old| is_like(old, SAME_CANDIDATE))
                || refused.iter().any(is_refused)
            {
                continue;
            }
            let hope = gain / own_share(pole, &terms, points).max(LEAST_SHARE);
            let tolerated = || tolerated_energy(IN_PHASE_TOLERANCE, pole, &terms, 0.0, points);
            if hope > HOPEFUL * noise && hope > HOPEFUL * (noise + tolerated()) {
                chosen.push(Candidate { pole, gain });
            }
            if chosen.len() == ROUND_CANDIDATES {
                break;
            }
        }
        chosen
    }

    /// Tries the candidates of one scan, each in the cluster that it is related to or in a new one. Says
    /// whether any made a line. `refused` remembers those that failed.
    fn round(&mut self, scope: Scope, refused: &mut Vec<Candidate>) -> bool {
        let (terms, points) = (self.terms(), self.shared.points);
        let mut jobs: Vec<(Vec<usize>, Vec<Candidate>)> = self
            .clusters(COUPLED)
            .into_iter()
            .map(|groups| (groups, Vec::new()))
            .collect();
        for mut candidate in self.candidates(scope, refused) {
            let likeness = |term: &Term| candidate.pole.likeness(term.pole, points);
            let related = self.lines.iter().zip(&terms);
            let related = related.filter(|(_, term)| {
                likeness(term) > COUPLED || are_related(candidate.pole, term.pole, points)
            });
            let host = related.max_by(|a, b| likeness(a.1).total_cmp(&likeness(b.1)));
            match host.and_then(|(host, _)| {
                Some((
                    host,
                    jobs.iter_mut().find(|job| job.0.contains(&host.group))?,
                ))
            }) {
                Some((host, job)) => {
                    candidate.pole.omega = host.omega + wrap(candidate.pole.omega - host.omega);
                    job.1.push(candidate);
                }
                None => jobs.push((Vec::new(), vec![candidate])),
            }
        }
        jobs.retain(|job| !job.1.is_empty());
        jobs.sort_by(|a, b| b.1[0].gain.total_cmp(&a.1[0].gain));
        let mut has_grown = false;
        for (groups, mut candidates) in jobs {
            candidates.truncate(CANDIDATES);
            let poles: Vec<Pole> = candidates.iter().map(|candidate| candidate.pole).collect();
            let used = self
                .lines
                .iter()
                .map(|line| line.group)
                .chain(self.pinned.iter().copied());
            let (unused, count) = (used.max().map_or(0, |last| last + 1), self.lines.len());
            let before = self.rss();
            self.visit(&groups, &poles, |cluster| {
                let added = poles
                    .iter()
                    .zip(unused..)
                    .filter(|&(&pole, group)| cluster.add(pole, group, scope));
                if added.count() > 0 {
                    cluster.relax(8, 1.0);
                    cluster.prune(scope);
                }
            });
            has_grown |= self.lines.len() > count
                || before - self.rss() > self.noise_threshold(poles[0].omega, scope);
            refused.extend(candidates);
        }
        has_grown
    }

    /// Refines and prunes the lines, and adds more for at most `rounds` scans.
    pub fn grow(&mut self, scope: Scope, rounds: usize) {
        self.sweep(COUPLED, scope.narrowest, |cluster| {
            cluster.relax(12, 1.0);
            cluster.prune(scope);
        });
        let mut refused = Vec::new();
        for _ in 0..rounds {
            if !self.round(scope, &mut refused) {
                break;
            }
        }
    }
}
