//! Measuring the shape that all lines share.
//!
//! The tallest clusters are fitted together with the shape, which gains one component at a time. Each cluster
//! counts by its own misfit, so that a suppressed solvent or an unresolved multiplet cannot force its shape on
//! the others, however tall it is.

use nmr_model::voigt_half_width;

use super::cluster::Cluster;
use super::state::{COUPLED, ShapeSearch};
use crate::model::shaped::problem::{Block, Problem};
use crate::model::shaped::{Component, Shared, energy};
use crate::model::varpro::StopRule;

/// Beside the core. Four describe a shim from z to z⁴ to a few parts in a thousand.
const MOST_COMPONENTS: usize = 4;
/// The most clusters, and lines in them, that measure the shape. More cost time and change little.
const REFERENCE_CLUSTERS: usize = 5;
const REFERENCE_LINES: usize = 32;
/// A cluster's misfit counts as noise in this many independent values.
const MISFIT_VALUES: f64 = 100.0;
/// A misfit of this share of a cluster's signal is not worth a component.
const NEGLIGIBLE: f64 = 0.002;
/// The fall in χ² that earns a component. Noise gives it for about one FID in a thousand.
const SIGNIFICANT: f64 = 18.0;
/// Where a new component starts, as its offset and its width in half widths of the lines: shoulders on either
/// side, feet on either side, and a foot on both.
const STARTS: [(f64, f64); 5] = [(-1.2, 0.3), (1.2, 0.3), (-3.5, 1.5), (3.5, 1.5), (0.0, 3.0)];
/// Its share of the weight at the start.
const FIRST_WEIGHT: f64 = 0.1;

/// A shape that rises again by this share of its height, after it has fallen, holds a second signal.
const SECOND_TOP: f64 = 0.02;

/// Whether the shape leaves lines of a half `width` with one maximum.
fn has_one_top(shared: &Shared, width: f64) -> bool {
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
    travelled < 2.0 * (1.0 + SECOND_TOP) * top - levels[0] - levels[levels.len() - 1]
}

impl ShapeSearch<'_> {
    /// The tallest clusters, and the least half width among the tallest line of each.
    fn reference(&self) -> (Vec<Vec<usize>>, f64) {
        let (terms, points) = (self.terms(), self.shared.points);
        let describe = |groups: Vec<usize>| {
            let own = self
                .lines
                .iter()
                .zip(&terms)
                .filter(|(line, _)| groups.contains(&line.group));
            let tallest = own
                .clone()
                .map(|(_, term)| term)
                .max_by(|a, b| a.height(points).total_cmp(&b.height(points)))?;
            Some((
                tallest.height(points),
                tallest.pole.half_width(points),
                own.count(),
                groups,
            ))
        };
        let mut clusters: Vec<_> = self
            .clusters(COUPLED)
            .into_iter()
            .filter_map(describe)
            .collect();
        clusters.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut chosen, mut lines, mut width) = (Vec::new(), 0, f64::INFINITY);
        for (_, own_width, count, groups) in clusters {
            if chosen.is_empty()
                || chosen.len() < REFERENCE_CLUSTERS && lines + count <= REFERENCE_LINES
            {
                (lines, width) = (lines + count, width.min(own_width));
                chosen.push(groups);
            }
        }
        (chosen, width)
    }

    /// Refines the shape, with one more component if that is significant. Says whether it was.
    fn improve_shape(&mut self, may_grow: bool) -> bool {
        let (reference, width) = self.reference();
        let clusters: Vec<Cluster> = reference
            .iter()
            .map(|groups| Cluster::new(self, groups, &[]))
            .collect();
        let weighted = |cluster| {
            let block = Cluster::block(cluster);
            let misfit = cluster.excess() + NEGLIGIBLE.powi(2) * energy(&block.target);
            Block {
                weight: (cluster.noise + misfit / MISFIT_VALUES).recip(),
                ..block
            }
        };
        let refined = |blocks: Vec<_>, shared, iterations| {
            let mut problem = Problem::with_shape(blocks, shared, width);
            let rss = problem.refine(
                self.fastest(),
                StopRule {
                    iterations,
                    gain: 0.3,
                },
                self.monitor,
            )?;
            Some((rss, problem.blocks, problem.shared))
        };
        let Some(mut best) = refined(
            clusters.iter().map(weighted).collect(),
            self.shared.clone(),
            15,
        ) else {
            return false;
        };
        let values: usize = clusters.iter().map(|cluster| 2 * cluster.nodes.len()).sum();
        let glance = |(offset, spread): (f64, f64)| {
            let mut shared = best.2.clone();
            let weight = FIRST_WEIGHT * shared.total_weight();
            shared.components.push(Component {
                weight,
                offset: offset * width,
                gaussian: (spread * width).powi(2),
            });
            refined(best.1.clone(), shared, 4)
        };
        let has_room = may_grow && values > 0 && best.2.components.len() < MOST_COMPONENTS;
        let glances = STARTS.into_iter().filter(|_| has_room).filter_map(glance);
        let grown = glances
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .and_then(|(_, blocks, shared)| refined(blocks, shared, 25));
        let grown =
            grown.filter(|grown| best.0 - grown.0 > SIGNIFICANT && has_one_top(&grown.2, width));
        let has_grown = grown.map(|grown| best = grown).is_some();

        let (_, blocks, shared) = best;
        let lines: Vec<_> = blocks.into_iter().flat_map(|block| block.lines).collect();
        self.lines
            .retain(|line| !reference.iter().any(|groups| groups.contains(&line.group)));
        self.lines
            .extend(lines.into_iter().filter(|line| line.amplitude > 0.0));
        self.shared = shared;
        self.shared.components.retain(|part| part.weight > 0.0);
        self.refresh();
        has_grown
    }

    /// Refines the shape, and adds at most `most` components.
    pub(super) fn measure_shape(&mut self, most: usize) {
        for added in 0..most.max(1) {
            if self.lines.is_empty() || !self.improve_shape(added < most) {
                break;
            }
        }
    }
}
