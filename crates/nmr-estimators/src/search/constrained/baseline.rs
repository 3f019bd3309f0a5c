//! A smooth baseline under named lines: a few free lines that are far broader than any of them.
//!
//! They are fitted together with the named lines, so the errors of those include the baseline. A signal that is
//! about as narrow as the named ones is no baseline, and stays in the residual.

use std::f64::consts::PI;

use super::problem::{Problem, Solution};
use crate::model::basis::Basis;
use crate::prior::{Kind, Layout, LineLayout, Link, Variable};

/// More lines follow a baseline of any shape, and cost a search each.
const MOST_LINES: usize = 3;
/// A line of the baseline is this many times as wide as any named one that stands out. With less it could be
/// the foot of that one.
const BROADER: f64 = 4.0;
/// It decays by at most this many decay times before the first point, so that its amplitude stays a usable number.
const MOST_DECAYS: f64 = 10.0;
/// Its search starts at this share of the greatest width. From the broad side it is not caught by a narrow line.
const START_SHARE: f64 = 0.25;
/// A baseline is looked for if, within `EARLY_POINTS`, the start of the residual holds `EARLY_EXCESS` variances more
/// than noise of three standard deviations. Less finds weaker baselines, and searches more good fits in vain.
const EARLY_POINTS: usize = 32;
const EARLY_EXCESS: f64 = 10.0;

/// `layout` with one more line, which is in no group and whose damping lies from `low` to `high`.
fn with_broad_line(layout: &Layout, low: f64, high: f64) -> Layout {
    let (mut layout, line) = (layout.clone(), layout.lines.len());
    let links = Kind::ALL.map(|kind| {
        let (low, high, start) = match kind {
            Kind::Gaussian => return Link::fixed(0.0),
            Kind::Amplitude => (0.0, f64::INFINITY, None),
            Kind::Damping => (low, high, Some((START_SHARE * high).max(low))),
            _ => (f64::NEG_INFINITY, f64::INFINITY, None),
        };
        layout.variables.push(Variable {
            kind,
            low,
            high,
            start,
            line,
        });
        Link {
            variable: Some(layout.variables.len() - 1),
            factor: 1.0,
            offset: 0.0,
        }
    });
    layout.lines.push(LineLayout {
        name: String::new(),
        entry: usize::MAX,
        links,
        is_fwhm: false,
        splittings: Vec::new(),
    });
    layout
}

impl<B: Basis> Problem<'_, B> {
    /// Whether the residual has more than noise in its first points, where all that is broad lies.
    fn starts_badly(&self, solution: &Solution) -> bool {
        let (search, best) = (self.resume(solution), &solution.best);
        let residual = search.model.residual_of(&search.model.lines(&best.x));
        let (variance, mut energy) = (search.variance(best.rss), 0.0);
        let mut early = residual.iter().take(EARLY_POINTS).enumerate();
        early.any(|(n, x)| {
            let values = 2.0 * (n + 1) as f64;
            energy += x.norm_sqr();
            energy > variance * (values + 3.0 * (2.0 * values).sqrt() + EARLY_EXCESS)
        })
    }

    /// The widths of the named lines that stand out of the noise.
    fn named_widths_hz(&self, solution: &Solution) -> impl Iterator<Item = f64> {
        let search = self.resume(solution);
        let lines = search.model.lines(&solution.best.x);
        let clear = search.standing_out(&solution.best).into_iter();
        clear.map(move |member| lines[member.lines[0]].fwhm_hz())
    }

    fn has_only_broad_lines(&self, solution: &Solution) -> bool {
        let widest_hz = self.named_widths_hz(solution).fold(0.0, f64::max);
        let Solution { layout, best, .. } = solution;
        layout.lines[layout.named_lines()..].iter().all(|line| {
            let link = line.links[Kind::Damping as usize];
            let damping = link.value(&best.x);
            let is_held = (link.variable).is_some_and(|v| damping <= layout.variables[v].low);
            damping > BROADER * PI * widest_hz && !is_held
        })
    }

    fn with_one_more(&self, present: &Solution) -> Option<Solution> {
        if !self.starts_badly(present) {
            return None;
        }
        // The named lines may have widened to cover the baseline, so only the narrowest sets a limit yet.
        let low = BROADER * PI * self.named_widths_hz(present).reduce(f64::min)?;
        let sampling = present.kept.sampling();
        let high = (PI * sampling.sw_hz()).min(MOST_DECAYS / sampling.dead_time_s().abs());
        if low >= high {
            return None;
        }
        let layout = with_broad_line(&present.layout, low, high);
        let trial = self.quick(layout, present.kept.clone());
        let trial = self.completed(trial.filter(|trial| self.is_far_better(trial, present))?)?;
        self.has_only_broad_lines(&trial).then_some(trial)
    }

    /// `solution` with as much of a baseline as the data need.
    pub fn with_baseline(&self, mut solution: Solution) -> Solution {
        for _ in 0..MOST_LINES {
            match self.with_one_more(&solution) {
                Some(better) => solution = better,
                None => break,
            }
        }
        solution
    }
}
