//! Fitting the shared shape, which gains one component at a time.
//!
//! Each block counts by its own misfit, so that a suppressed solvent or an unresolved multiplet cannot force its
//! shape on the others, however tall it is.

use evo_core::Monitor;
use nmr_model::voigt_half_width;

use super::problem::{Block, Problem};
use super::{Component, Resonance, Shared, energy};
use crate::model::varpro::StopRule;

/// Beside the core. Four describe a shim from z to z⁴ to a few parts in a thousand.
pub(crate) const MOST_COMPONENTS: usize = 4;
/// A block's misfit counts as noise in this many independent values.
const MISFIT_VALUES: f64 = 100.0;
/// A misfit of this share of a block's signal is not worth a component.
const NEGLIGIBLE: f64 = 0.002;
/// The fall in χ² that earns a component. Noise gives it for about one FID in a thousand.
pub(crate) const SIGNIFICANT: f64 = 18.0;
/// Where a new component starts, as its offset and its width in half widths of the lines: shoulders on either
/// side, feet on either side, and a foot on both.
pub(crate) const STARTS: [(f64, f64); 5] =
    [(-1.2, 0.3), (1.2, 0.3), (-3.5, 1.5), (3.5, 1.5), (0.0, 3.0)];
/// Its share of the weight at the start.
pub(crate) const FIRST_WEIGHT: f64 = 0.1;

/// The halves of a component that is split start at least this many half widths of the lines from its centre.
const PARTING: f64 = 0.2;

/// A shape that rises again by this share of its height, after it has fallen, holds a second signal.
const SECOND_TOP: f64 = 0.08;

/// Whether the shape leaves lines of a half `width` with one maximum.
pub(crate) fn has_one_top(shared: &Shared, width: f64) -> bool {
    second_top(shared, width) < SECOND_TOP
}

/// The share of its height by which the shape makes a line of a half `width` rise again after it has fallen.
fn second_top(shared: &Shared, width: f64) -> f64 {
    const STEPS: i32 = 200;
    let reach = shared
        .parts()
        .map(|part| part.offset.abs())
        .fold(0.0, f64::max);
    let level = |step: i32| {
        let omega = reach * f64::from(step) / f64::from(STEPS);
        let of = |part: Component| {
            let width = voigt_half_width(width, part.gaussian);
            part.weight * width / (width * width + (omega - part.offset).powi(2))
        };
        shared.parts().map(of).sum::<f64>()
    };
    let levels: Vec<f64> = (-STEPS..=STEPS).map(level).collect();
    let top = levels.iter().copied().fold(0.0, f64::max);
    let travelled: f64 = levels
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .sum();
    0.5 * (travelled + levels[0] + levels[levels.len() - 1]) / top - 1.0
}

impl Block<'_> {
    /// With the weight that it has in measuring the shape, given the variance of its `noise` and the `excess` of its
    /// sum of squares over that.
    pub fn weighted(self, noise: f64, excess: f64) -> Self {
        let misfit = excess + NEGLIGIBLE.powi(2) * energy(&self.target);
        Self {
            weight: (noise + misfit / MISFIT_VALUES).recip(),
            ..self
        }
    }
}

/// A fit of the shape together with the lines that show it.
pub(crate) struct Measurement<'a> {
    pub blocks: Vec<Block<'a>>,
    pub shared: Shared,
    /// The half width of the narrowest of the tall lines.
    pub width: f64,
    /// The greatest rate of decay.
    pub fastest: f64,
    pub monitor: &'a Monitor,
}

impl Measurement<'_> {
    /// That of the tallest line.
    fn second_top(&self) -> f64 {
        let width = |line: &Resonance| {
            voigt_half_width(line.damping, line.gaussian).hypot(1.0 / self.shared.points as f64)
        };
        let lines = self.blocks.iter().flat_map(|block| &block.lines);
        let height = |line: &Resonance| line.amplitude / width(line).hypot(self.shared.spread());
        let tallest = lines.max_by(|a, b| height(a).total_cmp(&height(b)));
        second_top(&self.shared, tallest.map_or(self.width, width))
    }

    fn refined(&self, shared: Shared, iterations: usize) -> Option<(f64, Self)> {
        const SMALL_GAIN: f64 = 0.3;
        let mut problem = Problem::with_shape(self.blocks.clone(), shared, self.width);
        let stop = StopRule {
            iterations,
            gain: SMALL_GAIN,
        };
        let rss = problem.refine(self.fastest, stop, self.monitor)?;
        Some((
            rss,
            Self {
                blocks: problem.blocks,
                shared: problem.shared,
                ..*self
            },
        ))
    }

    /// Refines the shape, with one more component if it `may_grow` and that is significant. Says whether it grew.
    pub fn improve(&mut self, may_grow: bool) -> bool {
        let Some((rss, refined)) = self.refined(self.shared.clone(), 15) else {
            return false;
        };
        *self = refined;
        let glance = |(offset, spread): (f64, f64)| {
            let mut shared = self.shared.clone();
            shared.components.push(Component {
                weight: FIRST_WEIGHT * shared.total_weight(),
                offset: offset * self.width,
                gaussian: (spread * self.width).powi(2),
            });
            self.refined(shared, 4)
        };
        let split = |place: usize| {
            let mut shared = self.shared.clone();
            let whole = shared.components.remove(place);
            let half = |side: f64| Component {
                weight: 0.5 * whole.weight,
                offset: whole.offset + side * (whole.gaussian.sqrt() + PARTING * self.width),
                gaussian: 0.5 * whole.gaussian,
            };
            shared.components.extend([half(-1.0), half(1.0)]);
            self.refined(shared, 4)
        };
        let has_values = self.blocks.iter().any(|block| !block.target.is_empty());
        let has_room = may_grow && has_values && self.shared.components.len() < MOST_COMPONENTS;
        let added = STARTS.into_iter().filter(|_| has_room).filter_map(glance);
        let glances = added.chain(
            (0..self.shared.components.len())
                .filter(|_| has_room)
                .filter_map(split),
        );
        let grown = glances
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .and_then(|(_, best)| best.refined(best.shared.clone(), 25))
            .filter(|(less, grown)| {
                rss - less > SIGNIFICANT && grown.second_top() < SECOND_TOP.max(self.second_top())
            });
        let has_grown = grown.map(|(_, grown)| *self = grown).is_some();
        self.shared.components.retain(|part| part.weight > 0.0);
        has_grown
    }
}
