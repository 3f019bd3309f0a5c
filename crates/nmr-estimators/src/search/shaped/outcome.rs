//! From the end of the search to a section: errors, the baseline, and lines that stand without the shape.

use std::f64::consts::{PI, TAU};

use dense_linalg::upper_median;
use num_complex::Complex64;

use super::cluster::Cluster;
use super::state::ShapeSearch;
use crate::model::lorentzian::Lorentzians;
use crate::model::pole::{Term, wrap};
use crate::model::shaped::problem::{Block, Problem};
use crate::model::shaped::{Resonance, Shared, energy};
use crate::model::varpro::StopRule;
use crate::search::section::Section;
use crate::uncertainty::noise::Noise;
use crate::uncertainty::shaped::ShapedCovariance;

/// A line is baseline if it is this many times as wide as the typical one, is out of phase, and has less
/// than this share of the signal's energy.
const BASELINE_WIDTHS: f64 = 30.0;
const BASELINE_ENERGY: f64 = 0.05;
/// Within this many half widths of the spectrum's edge it may have any phase, and be that wide beside the tallest line
/// alone: the receiver's filter bends the baseline there.
const EDGE_WIDTHS: f64 = 3.0;
/// A line is given without the shape if that costs less than this χ² and this share of its energy, and moves
/// its amplitude by less than this part of its error and this share of itself.
const UNSEEN: f64 = 8.0;
const UNSEEN_ENERGY: f64 = 1e-5;
const UNSEEN_ERRORS: f64 = 0.7;
const UNSEEN_AMPLITUDE: f64 = 0.002;

/// The lines behind the terms of a section, in the same order.
pub(crate) struct ShapedLines {
    pub shared: Shared,
    pub lines: Vec<Resonance>,
    /// For each line, the Voigt lines that it is the sum of: one for each part of the shape, or a single one
    /// if it is too weak or too broad to show the shape.
    pub parts: Vec<Vec<Resonance>>,
    pub is_baseline: Vec<bool>,
    pub covariance: ShapedCovariance,
}

impl ShapeSearch<'_> {
    /// One Voigt line that the data cannot tell from `line` under the shape, if there is one.
    fn without_shape(&self, line: Resonance, amplitude_sd: f64) -> Option<Resonance> {
        let (nodes, plain) = (
            self.nodes_for(&[line]),
            Shared {
                components: Vec::new(),
                ..self.shared.clone()
            },
        );
        let mut target = vec![Complex64::ZERO; nodes.len()];
        self.shared.replace(
            &nodes,
            &self.shared.envelope(&nodes),
            &[line],
            &[],
            &mut target,
        );
        let noise = self.noise.variance_at(line.omega);
        let allowed = UNSEEN * noise + UNSEEN_ENERGY * energy(&target);
        let start = Resonance {
            damping: line.damping + self.shared.spread(),
            ..line
        };
        let block = Block {
            nodes: &nodes,
            lines: vec![start],
            splittings: Vec::new(),
            turning: vec![line.group],
            target,
            weight: 1.0,
        };
        let mut problem = Problem::of_lines(block, &plain, &plain.envelope(&nodes));
        let rss = problem.refine(
            self.fastest(),
            StopRule {
                iterations: 10,
                gain: 0.01 * allowed,
            },
            self.monitor,
        )?;
        let single = problem.blocks[0].lines[0];
        let change = (single.amplitude - line.amplitude).abs();
        (rss < allowed && change < UNSEEN_ERRORS * amplitude_sd + UNSEEN_AMPLITUDE * line.amplitude)
            .then_some(single)
    }

    fn is_baseline(&self, terms: &[Term]) -> Vec<bool> {
        let points = self.shared.points;
        let widths = terms.iter().map(|term| term.pole.half_width(points));
        let broad = BASELINE_WIDTHS * upper_median(widths.collect());
        let narrow: Vec<Term> = terms
            .iter()
            .copied()
            .filter(|term| term.pole.damping <= broad)
            .collect();
        let little = BASELINE_ENERGY * energy(&self.signal.samples[self.skip..]);
        let tallest = terms
            .iter()
            .max_by(|a, b| a.height(points).total_cmp(&b.height(points)));
        let broad_at_edge = tallest.map_or(broad, |term| {
            broad.min(BASELINE_WIDTHS * term.pole.half_width(points))
        });
        let is_baseline = |term: &Term| {
            let damping = term.pole.damping;
            let is_at_edge = PI - wrap(term.pole.omega).abs() < EDGE_WIDTHS * damping;
            (is_at_edge && damping > broad_at_edge
                || damping > broad && self.agreement(term, &narrow).abs() < Self::IN_PHASE)
                && term.amplitude.norm_sqr() * term.pole.energy(points) < little
        };
        terms.iter().map(is_baseline).collect()
    }

    /// The same signal at a frequency within `[−π, π]`.
    fn folded(&self, line: Resonance) -> Resonance {
        let change = TAU * ((wrap(line.omega) - line.omega) / TAU).round();
        let phase = line.phase - change * (self.signal.dead_time + self.shared.delay);
        Resonance {
            omega: line.omega + change,
            phase,
            ..line
        }
    }

    /// `lorentzian` with these lines in place of its own. Groups that are `coupled` get their errors together.
    pub(super) fn into_section(mut self, lorentzian: Section, coupled: f64) -> Section {
        self.lines
            .sort_by(|a, b| wrap(a.omega).total_cmp(&wrap(b.omega)));
        let groups = self.clusters(coupled);
        let clusters: Vec<Cluster> = groups
            .iter()
            .map(|groups| Cluster::new(&self, groups, &[]))
            .collect();
        let members = |groups: &Vec<usize>| {
            (0..self.lines.len())
                .filter(|&k| groups.contains(&self.lines[k].group))
                .collect()
        };
        let blocks = clusters.iter().map(|cluster| Block {
            weight: cluster.variance().recip(),
            ..cluster.block()
        });
        let covariance = ShapedCovariance::new(
            blocks.collect(),
            groups.iter().map(members).collect(),
            &self.shared,
        );

        let parts = |(k, &line): (usize, &Resonance)| {
            let sd = covariance.of_line(k).amplitude.unwrap_or_default();
            let single = (!self.shared.components.is_empty())
                .then(|| self.without_shape(line, sd))
                .flatten();
            let parts = single.map_or_else(|| self.shared.expand(line), |single| vec![single]);
            parts.into_iter().map(|part| self.folded(part)).collect()
        };
        let parts: Vec<Vec<Resonance>> = self.lines.iter().enumerate().map(parts).collect();
        let mut residual = self.signal.samples.to_vec();
        self.shared.replace(
            self.everywhere,
            &vec![Complex64::ONE; residual.len()],
            &[],
            &parts.concat(),
            &mut residual,
        );
        residual.drain(..self.skip);

        let lines: Vec<Resonance> = self.lines.iter().map(|&line| self.folded(line)).collect();
        let terms = self.shared.terms(&lines);
        let mut section = Section {
            noise: Noise::of_residual(self.fourier, &residual, 4 * lines.len())
                .with_interference_of(self.noise),
            residual: residual.iter().copied().collect(),
            misfit: self.fourier.forward(residual),
            skip: self.skip,
            converged: true,
            shaped: Some(ShapedLines {
                is_baseline: self.is_baseline(&terms),
                shared: self.shared.clone(),
                lines,
                parts,
                covariance,
            }),
            terms,
            ..lorentzian
        };
        section.frame.basis = Lorentzians::series(section.residual.len(), self.start());
        section.frame.limits.damping = (-1.0, f64::INFINITY);
        section
    }
}
