//! Fitting the shape that named lines share, which gains one component at a time.
//!
//! The rules are those of `model::shaped::measure`, with the ties of the prior knowledge in force.

use evo_core::{Bound, LevenbergMarquardt};

use super::state::Minimum;
use crate::model::shaped::measure::{
    FIRST_WEIGHT, MOST_COMPONENTS, SIGNIFICANT, STARTS, has_one_top,
};
use crate::model::windowed::{PER_COMPONENT, ShapeVariables, WindowedModel};
use crate::prior::Layout;

/// A component stays within this many half widths of the core, and is no wider. Further out it could not be told
/// from the baseline, or would stand for a line of the pattern.
const FURTHEST: f64 = 5.0;
/// The most weight of a component over that of the core, whose place the bounds of a shift are about.
const HEAVIEST: f64 = 3.0;
/// A misfit of this share of the signal is not worth a component.
const NEGLIGIBLE: f64 = 5e-4;
/// So many components are first sought as shoulders. A foot that is added while the top is still wrong takes the
/// place of the lines' own wings, and loses the part of them that lies further out.
const SHOULDERS_FIRST: usize = 2;
/// A shoulder starts within this many half widths of the core.
const SHOULDER: f64 = 2.0;
/// The steps that rank the starts of a component, and the most that refine the best.
const GLANCE_STEPS: usize = 4;
const STEPS: usize = 40;
/// A refinement ends when a step gains less than this many variances.
const PRECISION: f64 = 0.05;

pub(super) struct ShapeFit<'a> {
    pub model: WindowedModel<'a>,
    pub layout: &'a Layout,
    /// The half width of the tallest multiplet as Lorentzian lines, in radians per second.
    pub width: f64,
}

impl ShapeFit<'_> {
    pub fn freedom(&self, at: &Minimum) -> f64 {
        self.model.values().saturating_sub(at.x.len()).max(1) as f64
    }

    /// The variance that the residual stands for, and that of a misfit which does not matter.
    fn variance(&self, at: &Minimum) -> f64 {
        at.rss / self.freedom(at) + NEGLIGIBLE.powi(2) * self.model.energy() / SIGNIFICANT
    }

    fn refine(&mut self, x: &[f64], steps: usize, gain: f64) -> Option<Minimum> {
        let (reach, own) = (FURTHEST * self.width, self.layout.variables.iter());
        let [weight, offset, gaussian] = [(0.0, HEAVIEST), (-reach, reach), (0.0, reach * reach)]
            .map(|(low, high)| Bound::new(low, high));
        let shape = [gaussian, weight, offset].into_iter().cycle();
        let bounds: Vec<Bound> = (own
            .map(|v| Bound::new(v.low, v.high))
            .chain(shape)
            .take(x.len()))
        .collect();
        let mut solver = LevenbergMarquardt::default();
        (solver.max_iterations, solver.absolute_rss_tolerance) = (steps, gain);
        let found = solver.minimise_normal(&mut self.model, x, &bounds).ok()?;
        Some(Minimum {
            rss: found.rss,
            converged: found.stop.converged(),
            x: found.parameters,
        })
    }

    /// The minimum below `from` with the `further` variables of the shape.
    fn extended(&mut self, from: &Minimum, further: &[f64], steps: usize) -> Option<Minimum> {
        let gain = PRECISION * self.variance(from);
        self.refine(&[&from.x, further].concat(), steps, gain)
    }

    fn is_better(&self, new: &Minimum, old: &Minimum) -> bool {
        old.rss - new.rss > SIGNIFICANT * self.variance(new)
    }

    /// The best fit with one more component that leaves a line one top, if it is significant beside `best`.
    /// It starts no further from the core than `reach` half widths, with its own width.
    fn grown(&mut self, from: &Minimum, best: &Minimum, reach: f64) -> Option<Minimum> {
        let (own, width) = (self.layout.variables.len(), self.width);
        let weight = FIRST_WEIGHT * ShapeVariables(&from.x[own..]).shared().total_weight();
        let glance = |(offset, spread): (f64, f64)| {
            let component: [f64; PER_COMPONENT] =
                [weight, offset * width, (spread * width).powi(2)];
            self.extended(from, &component, GLANCE_STEPS)
        };
        let starts = STARTS
            .into_iter()
            .filter(|(offset, spread)| offset.abs() + spread <= reach);
        let start = starts
            .filter_map(glance)
            .min_by(|a, b| a.rss.total_cmp(&b.rss))?;
        let grown = self.extended(&start, &[], STEPS)?;
        (self.is_better(&grown, best)
            && has_one_top(&ShapeVariables(&grown.x[own..]).shared(), width))
        .then_some(grown)
    }

    /// The minimum below the Lorentzian lines `x`, with as much of a shape as the data show.
    pub fn best(&mut self, x: &[f64]) -> Option<Minimum> {
        let start = self.refine(x, GLANCE_STEPS, 0.0)?;
        let mut best = self.extended(&start, &[], STEPS)?;
        let mut latest = self.extended(&best, &[0.0], STEPS)?;
        if self.is_better(&latest, &best) {
            best = latest.clone();
        }
        for added in 0..MOST_COMPONENTS {
            let shoulder = (added < SHOULDERS_FIRST)
                .then(|| self.grown(&latest, &best, SHOULDER))
                .flatten();
            match shoulder.or_else(|| self.grown(&latest, &best, f64::INFINITY)) {
                Some(grown) => (best, latest) = (grown.clone(), grown),
                None => break,
            }
        }
        self.extended(&best, &[], STEPS)
    }
}
