//! Measuring the shape that all lines share, on the tallest clusters.

use super::cluster::Cluster;
use super::state::{COUPLED, ShapeSearch};
use crate::model::shaped::measure::Measurement;

/// The most clusters, and lines in them, that measure the shape. More cost time and change little.
const REFERENCE_CLUSTERS: usize = 5;
const REFERENCE_LINES: usize = 32;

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
        let weighted = |cluster| Cluster::block(cluster).weighted(cluster.noise, cluster.excess());
        let mut measurement = Measurement {
            blocks: clusters.iter().map(weighted).collect(),
            shared: self.shared.clone(),
            width,
            fastest: self.fastest(),
            monitor: self.monitor,
        };
        let has_grown = measurement.improve(may_grow);
        let Measurement { blocks, shared, .. } = measurement;
        let lines: Vec<_> = blocks.into_iter().flat_map(|block| block.lines).collect();
        self.lines
            .retain(|line| !reference.iter().any(|groups| groups.contains(&line.group)));
        self.lines
            .extend(lines.into_iter().filter(|line| line.amplitude > 0.0));
        self.shared = shared;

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
