//! The dead time as an unknown, and the faults of an acquisition that explain a bad fit.
//!
//! A dead time `τ` turns a line at `f` by `2π·f·τ`, so it shows only where lines have a known phase between them.
//! The lines are first fitted with a phase for each group, a scan finds the `τ` that brings those phases together,
//! and Gauss-Newton steps on the tied model end the search.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use dense_linalg::covariance;
use ndarray::{Array1, Array2};
use nmr_model::{Complex64, Fid, synthesize};

use super::problem::{CLEAR_GAIN, Problem, Solution};
use crate::model::basis::Basis;
use crate::prior::{Kind, Layout, Link, Variable};
use crate::result::{DeadTime, Warning, from_tied};

/// The scan runs from `EARLIEST_DWELLS` dwell times before the pulse, where a digital filter may put the first
/// point, to `REACH_S` after the stated time. More finds longer times, and more that match by chance.
const EARLIEST_DWELLS: f64 = 2.0;
const REACH_S: f64 = 5e-3;
/// Its steps turn the outermost lines against each other by a degree.
const STEPS_PER_TURN: f64 = 360.0;
/// A few lines come into phase again and again. The far end of the scan loses this share of its score, which
/// is more than the steps can cost, so that of equal matches the nearest wins.
const DISTANCE_PENALTY: f64 = 1e-3;
/// Gauss-Newton ends after this many steps, or with one that gains less than this many variances.
const MOST_STEPS: usize = 12;
const PRECISION: f64 = 1e-3;

/// Whether some lines of different groups have a known phase between them.
pub(super) fn shows_dead_time(layout: &Layout) -> bool {
    let phases = |lines: &[usize]| -> Vec<Option<usize>> {
        let phase = |&k: &usize| layout.lines[k].links[Kind::Phase as usize].variable;
        lines.iter().map(phase).collect()
    };
    let all: Vec<_> = layout.groups.iter().map(|group| phases(&group.1)).collect();
    (0..all.len()).any(|k| all[..k].iter().flatten().any(|v| all[k].contains(v)))
}

/// `layout` with free phases that no two groups share.
fn with_own_phases(layout: &Layout) -> Layout {
    let mut freed = layout.clone();
    for (_, lines) in &layout.groups {
        let mut own = BTreeMap::new();
        for &line in lines {
            let link = &mut freed.lines[line].links[Kind::Phase as usize];
            let variable = *own.entry(link.variable).or_insert_with(|| {
                freed.variables.push(Variable {
                    kind: Kind::Phase,
                    low: f64::NEG_INFINITY,
                    high: f64::INFINITY,
                    start: None,
                    line,
                });
                freed.variables.len() - 1
            });
            *link = Link {
                variable: Some(variable),
                factor: 1.0,
                ..*link
            };
        }
    }
    freed
}

fn delayed(fid: &Fid, by_s: f64) -> Option<Fid> {
    let dead_time_s = fid.sampling().dead_time_s() + by_s;
    fid.clone().with_dead_time(dead_time_s).ok()
}

/// The normal equations at a minimum, with the dead time as one more variable.
pub(super) struct Sensitivity {
    /// Of the other variables, with the dead time unknown.
    pub information: Array2<f64>,
    /// Of the dead time, with the other variables unknown.
    own: f64,
    step_s: f64,
    variance: f64,
}

impl Sensitivity {
    /// What a step that ends at the best dead time gains, in variances.
    fn gain_of(&self, step_s: f64) -> f64 {
        self.own * step_s.powi(2) / self.variance
    }

    fn gain(&self) -> f64 {
        self.gain_of(self.step_s)
    }

    pub fn dead_time(&self, fid: &Fid) -> DeadTime {
        DeadTime {
            time_s: fid.sampling().dead_time_s(),
            time_s_sd: (self.variance / self.own).sqrt(),
        }
    }
}

impl<B: Basis> Problem<'_, B> {
    /// `None` if the data do not determine the dead time.
    pub fn sensitivity(&self, solution: &Solution) -> Option<Sensitivity> {
        let (mut search, x) = (self.resume(solution), &solution.best.x);
        let mut information = from_tied::information(&mut search.model, x);
        let (mixed, square, side) = search.model.by_dead_time(x);
        let mixed = Array1::from(mixed);
        let others = covariance(information.view()).ok()?;
        let own = square - others.variance_of(mixed.view())?;
        for ((v, w), entry) in information.indexed_iter_mut() {
            *entry -= mixed[v] * mixed[w] / square;
        }
        (own > 0.0).then(|| Sensitivity {
            information,
            own,
            step_s: side / own,
            variance: search.variance(solution.best.rss),
        })
    }

    /// The further dead time that best gives the lines of `freed` the phases that `tied` has between them.
    fn scan(&self, freed: &Solution, tied: &Layout) -> f64 {
        let (lines, sampling) = (
            self.resume(freed).model.lines(&freed.best.x),
            freed.kept.sampling(),
        );
        let mut families: BTreeMap<_, Vec<(f64, Complex64)>> = BTreeMap::new();
        for (line, layout) in lines.iter().zip(&tied.lines) {
            let signal = synthesize(&[*line], sampling);
            let energy = signal.iter().map(Complex64::norm_sqr).sum();
            let link = layout.links[Kind::Phase as usize];
            let pointer =
                Complex64::from_polar(energy, (line.phase_deg - link.offset).to_radians());
            let family = families.entry(link.variable).or_default();
            family.push((line.frequency_hz, pointer));
        }
        let score = |time_s: f64| {
            let of_family = |(variable, family): (&Option<usize>, &Vec<(f64, Complex64)>)| {
                let turned = family
                    .iter()
                    .map(|(hz, pointer)| pointer * Complex64::cis(-TAU * hz * time_s));
                let sum: Complex64 = turned.sum();
                if variable.is_some() {
                    sum.norm()
                } else {
                    sum.re
                }
            };
            families.iter().map(of_family).sum::<f64>()
                * (1.0 - DISTANCE_PENALTY * time_s.abs() / REACH_S)
        };
        let farthest_hz = (lines.iter().map(|line| line.frequency_hz.abs())).fold(0.0, f64::max);
        let step_s = (2.0 * farthest_hz.min(sampling.sw_hz()) * STEPS_PER_TURN).recip();
        let stated_s = sampling.dead_time_s() - tied.skip_points as f64 * sampling.dwell_s();
        let earliest_s = (-stated_s - EARLIEST_DWELLS * sampling.dwell_s()).max(-REACH_S);
        let steps = (earliest_s / step_s) as i64..=(REACH_S / step_s) as i64;
        let scores = steps.map(|k| (score(k as f64 * step_s), k as f64 * step_s));
        let best = scores
            .filter(|each| each.0.is_finite())
            .max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(0.0, |(_, time_s)| time_s)
    }

    /// `solution` at the nearest dead time that no step improves.
    pub fn with_best_dead_time(&self, mut solution: Solution) -> Solution {
        for _ in 0..MOST_STEPS {
            let step = || {
                let slope = self.sensitivity(&solution);
                let step_s = slope.filter(|slope| slope.gain() > PRECISION)?.step_s;
                // The full step overshoots where the phases are far out.
                [1.0, 0.3].into_iter().find_map(|share| {
                    let mut trial = solution.clone();
                    trial.kept = delayed(&solution.kept, share * step_s)?;
                    let mut search = self.resume(&trial);
                    let near = search.descend(solution.best.x.clone(), solution.best.rss)?;
                    let best = search.finish(near)?;
                    (best.rss < solution.best.rss).then_some(Solution { best, ..trial })
                })
            };
            match step() {
                Some(better) => solution = better,
                None => break,
            }
        }
        solution
    }

    /// The fit at the dead time that the data show, if `is_promising` holds for that with free phases.
    pub fn at_own_dead_time(
        &self,
        layout: &Layout,
        kept: &Fid,
        is_promising: impl Fn(&Solution) -> bool,
    ) -> Option<Solution> {
        let freed = self.quick(with_own_phases(layout), kept.clone());
        let later = delayed(kept, self.scan(&freed.filter(is_promising)?, layout))?;
        let found = self.thorough(layout.clone(), later, &self.monitor.part(1.0, 1.0))?;
        Some(self.with_best_dead_time(found))
    }

    /// The fault that would explain most of what `present` leaves. `layout` has only the named lines.
    pub fn likely_cause(&self, layout: &Layout, present: &Solution) -> Option<Warning> {
        let misses = self.resume(present).misses_signals(&present.best);
        let is_far_better = |trial: &Solution| self.is_far_better(trial, present);
        let mut causes = Vec::new();
        // Weak lines can be far out of phase before the residual as a whole shows it.
        let leans = || (self.sensitivity(present)).is_some_and(|slope| slope.gain() > CLEAR_GAIN);
        if shows_dead_time(layout) && (misses || leans()) {
            let found = self.at_own_dead_time(layout, &present.kept, is_far_better);
            // A lone signal fits at any dead time.
            let is_shown = |found: &Solution| {
                let [own, stated] = [found, present].map(|each| each.kept.sampling().dead_time_s());
                (self.sensitivity(found))
                    .is_some_and(|slope| slope.gain_of(own - stated) > CLEAR_GAIN)
            };
            causes.extend(found.filter(is_far_better).filter(is_shown).map(|found| {
                let sampling = found.kept.sampling();
                let time_s =
                    sampling.dead_time_s() - layout.skip_points as f64 * sampling.dwell_s();
                (found.best.rss, Warning::DeadTime { time_s })
            }));
        }
        if misses {
            let samples = present.kept.samples().iter().map(Complex64::conj);
            let mirrored = present.kept.with_samples(samples.collect()).ok()?;
            let found = self.quick(layout.clone(), mirrored).filter(is_far_better);
            causes.extend(found.map(|found| (found.best.rss, Warning::Mirrored)));
        }
        let best = causes.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, cause)| cause)
    }
}
