//! Multiplets fitted to the data of a region, and what a model of them costs.
//!
//! A model costs `ln(misfit + floor)` and a charge for each multiplet and coupling. So a coupling must remove a
//! fixed share of what is left, whether that is noise or the faults of the shape, and is never bought with a
//! gain that only a high signal-to-noise ratio makes significant.

mod moves;

use num_complex::Complex64;

use super::proposals::{Profile, Stick, charge};
use super::{Lines, Region, WIDEST_COUPLING_HZ};
use crate::model::shaped::nodes::{Extent, Nodes};
use crate::model::shaped::pattern::Splitting;
use crate::model::shaped::problem::{Block, Problem};
use crate::model::shaped::{Resonance, Shared, energy};
use crate::model::varpro::StopRule;
use crate::uncertainty::noise::is_noise;

/// No multiplet decays faster than this per point.
pub(super) const FASTEST: f64 = 0.7;
/// The floor has this share of the signal, which no shape describes, and this many variances of the noise. A
/// coupling must then lower χ² by about 18.
const SHAPE_FAULT: f64 = 0.01;
const NOISE_FLOOR: f64 = 40.0;
/// A single line with less energy, in variances of the noise, can show no pattern.
const PLAIN: f64 = 1000.0;
/// The profile's blur, in half widths of the lines, and at least.
const BLUR: f64 = 0.8;
const LEAST_BLUR_HZ: f64 = 0.3;
/// A coupling of less than this many half widths is only a width.
const RESOLVED: f64 = 1.0;
/// Two couplings that differ by less than this many half widths are one.
const DISTINCT: f64 = 0.8;
/// A fit may take a coupling to this many times the widest that is looked for.
const FARTHEST: f64 = 1.1;
/// The roof effect is about `J/Δ` towards a partner at a distance `Δ`. It may be this many times that, and this
/// much more, up to a limit. Were it free, any two unequal singlets would be a doublet.
const ROOF_FACTOR: f64 = 1.5;
const ROOF_SLACK: f64 = 0.04;
const MOST_ROOF: f64 = 0.7;
/// A partner has at least this share of the multiplet's amplitude, and in the same region this like a coupling.
const PARTNER_SHARE: f64 = 0.1;
const SAME_COUPLING: f64 = 0.08;
/// The cost of a fault: more than any fit can gain, yet less for fewer, so that the moves find a way out.
const FORBIDDEN: f64 = 20.0;

#[derive(Clone)]
pub(super) struct Multiplet {
    pub line: Resonance,
    pub splittings: Vec<Splitting>,
}

#[derive(Clone)]
pub(super) struct Model {
    pub multiplets: Vec<Multiplet>,
    pub residual: Vec<Complex64>,
    cost: f64,
}

/// The data of a region on its nodes.
pub(super) struct RegionFit<'a> {
    pub lines: &'a Lines<'a>,
    pub region: &'a Region,
    pub all: &'a [Region],
    pub shared: &'a Shared,
    pub nodes: Nodes,
    pub profile: Profile,
    envelope: Vec<Complex64>,
    /// The data less all lines outside the region, and what the region's free lines leave of that.
    pub target: Vec<Complex64>,
    free_residual: Vec<Complex64>,
    pub noise: f64,
    /// The energy of the region's lines, and of their residual beyond the noise.
    signal: f64,
    free_excess: f64,
    /// The number of values in the region's bins.
    freedom: f64,
}

impl<'a> RegionFit<'a> {
    /// `None` if the region is too broad or too weak for a pattern.
    pub fn new(
        lines: &'a Lines<'a>,
        region: &'a Region,
        all: &'a [Region],
        shared: &'a Shared,
    ) -> Option<Self> {
        let (own, section) = (region.lines(), lines.section);
        let is_plain = own.len() == 1 && lines.strength(&own) < PLAIN;
        if is_plain
            || 2.0 * region.width > WIDEST_COUPLING_HZ * lines.hz
            || lines.monitor.is_cancelled()
        {
            return None;
        }
        let parts: Vec<Resonance> = own.iter().flat_map(|&k| lines.parts(k)).collect();
        let plain = Shared {
            components: Vec::new(),
            ..lines.shared.clone()
        };
        let mut extents = plain.extents(&parts);
        let life = extents.iter().map(|extent| extent.life).fold(0.0, f64::max);
        extents.push(Extent {
            omega: region.span.centre(),
            reach: 0.5 * region.extent().width(),
            life,
        });
        let nodes = Nodes::new(
            &lines.rules,
            section.frame.basis.start,
            (0, section.points()),
            &extents,
        );
        let mut target = vec![Complex64::ZERO; nodes.len()];
        plain.replace(&nodes, &plain.envelope(&nodes), &parts, &[], &mut target);
        let (signal, free_residual) = (energy(&target), nodes.compress(&lines.residual));
        target
            .iter_mut()
            .zip(&free_residual)
            .for_each(|(y, r)| *y += r);

        let noise = section.noise.variance_at(region.span.centre());
        let bins = section.misfit_between(region.extent().low, region.extent().high);
        let (rss, freedom) = bins.fold((0.0, 0.0), |(sum, count), (_, r)| {
            (sum + r.norm_sqr(), count + 2.0)
        });
        let blur =
            (BLUR * region.width.min(lines.typical_width * 2.0)).max(LEAST_BLUR_HZ * lines.hz);
        let stick = |&k: &usize| Stick {
            omega: lines.omega(k),
            amplitude: lines.size(k),
            blur: blur.hypot(BLUR * (lines.width(k) - region.width).max(0.0)),
        };
        Some(Self {
            profile: Profile::new(&own.iter().map(stick).collect::<Vec<_>>(), blur),
            envelope: shared.envelope(&nodes),
            free_excess: rss - freedom * noise,
            lines,
            region,
            all,
            shared,
            nodes,
            target,
            free_residual,
            noise,
            signal,
            freedom,
        })
    }

    /// The energy of a `residual` in the region beyond the noise. The nodes also see the residual far from the
    /// region, which is the same for the free lines and so cancels.
    fn excess(&self, residual: &[Complex64]) -> f64 {
        (energy(residual) - energy(&self.free_residual) + self.free_excess.max(0.0)).max(0.0)
    }

    fn floor(&self) -> f64 {
        SHAPE_FAULT.powi(2) * self.signal + NOISE_FLOOR * self.noise
    }

    /// Whether `model` leaves only noise.
    fn is_exact(&self, model: &Model) -> bool {
        let noise = self.freedom * self.noise;
        let rss = noise + self.free_excess + energy(&model.residual) - energy(&self.free_residual);
        is_noise(rss, self.freedom, self.noise)
    }

    /// The share of the signal that `model` misses.
    pub fn missed_share(&self, model: &Model) -> f64 {
        (self.excess(&model.residual) / self.signal).sqrt()
    }

    pub fn half_width(&self, multiplet: &Multiplet) -> f64 {
        self.shared.terms(&[multiplet.line])[0]
            .pole
            .half_width(self.shared.points)
    }

    fn block(&self, multiplets: &[Multiplet], target: Vec<Complex64>) -> Block<'_> {
        let numbered = multiplets.iter().enumerate();
        Block {
            nodes: &self.nodes,
            lines: multiplets.iter().map(|multiplet| multiplet.line).collect(),
            splittings: numbered
                .flat_map(|(k, own)| own.splittings.iter().map(move |&each| (k, each)))
                .collect(),
            turning: vec![0],
            target,
            weight: 1.0,
        }
    }

    pub fn weighted_block(&self, model: &Model) -> Block<'_> {
        self.block(&model.multiplets, self.target.clone())
            .weighted(self.noise, self.excess(&model.residual))
    }

    pub fn block_for_errors(&self, model: &Model) -> Block<'_> {
        let block = self.weighted_block(model);
        let weight = if self.is_exact(model) {
            self.noise.recip()
        } else {
            block.weight
        };
        Block { weight, ..block }
    }

    /// `multiplets[own]` with the bounds that its possible partners set to its roof effects.
    fn with_roof_bounds(&self, multiplets: &[Multiplet], own: usize) -> Multiplet {
        let mut bounded = multiplets[own].clone();
        let (omega, least) = (bounded.line.omega, PARTNER_SHARE * bounded.line.amplitude);
        let regions = self.all.iter().filter(|other| {
            other.amplitude > least
                && 2.0 * other.width < WIDEST_COUPLING_HZ * self.lines.hz
                && other.span.distance(self.region.span) > 0.0
        });
        let regions: Vec<f64> = regions
            .map(|other| omega.clamp(other.span.low, other.span.high) - omega)
            .collect();
        for splitting in &mut bounded.splittings {
            let is_shared = |other: &Splitting| {
                (other.coupling / splitting.coupling - 1.0).abs() < SAME_COUPLING
            };
            let near = multiplets.iter().filter(|other| {
                other.line.amplitude > least && other.splittings.iter().any(is_shared)
            });
            let distances: Vec<f64> = near
                .map(|other| other.line.omega - omega)
                .filter(|distance| distance.abs() > splitting.coupling)
                .chain(regions.iter().copied())
                .collect();
            splitting.most_roof = [-1.0, 1.0].map(|side| {
                let nearest = distances
                    .iter()
                    .map(|distance| side * distance)
                    .filter(|&distance| distance > 0.0);
                let roof = splitting.coupling / nearest.fold(f64::INFINITY, f64::min);
                (ROOF_SLACK + ROOF_FACTOR * roof).min(MOST_ROOF)
            });
        }
        bounded
    }

    /// The best fit to `target` near `start`, and what it leaves.
    fn refined(
        &self,
        start: &[Multiplet],
        target: Vec<Complex64>,
        is_all: bool,
    ) -> Option<(Vec<Multiplet>, Vec<Complex64>)> {
        const SMALL_GAIN: f64 = 0.01;
        let mut block = self.block(start, target);
        block.turning.retain(|_| is_all);
        let mut problem = Problem::of_lines(block, self.shared, &self.envelope);
        let stop = StopRule {
            iterations: if is_all { 20 } else { 10 },
            gain: SMALL_GAIN * self.floor(),
        };
        problem.refine(FASTEST, stop, self.lines.monitor)?;
        problem.evaluate();
        let block = &problem.blocks[0];
        let multiplet = |(k, &line): (usize, &Resonance)| {
            let own = block.splittings.iter().filter(|(owner, _)| *owner == k);
            let mut splittings: Vec<Splitting> = own.map(|&(_, splitting)| splitting).collect();
            splittings.sort_by(|a, b| b.coupling.total_cmp(&a.coupling));
            Multiplet { line, splittings }
        };
        Some((
            block.lines.iter().enumerate().map(multiplet).collect(),
            problem.residual(0).to_vec(),
        ))
    }

    fn priced(&self, multiplets: Vec<Multiplet>, residual: Vec<Complex64>) -> Model {
        let faults = |(k, own): (usize, &Multiplet)| {
            let width = self.half_width(own);
            let is_concentric = |other: &&Multiplet| {
                (other.line.omega - own.line.omega).abs() < width.min(self.half_width(other))
            };
            let unresolved = own.splittings.iter().filter(|each| {
                !(RESOLVED * width..FARTHEST * WIDEST_COUPLING_HZ * self.lines.hz)
                    .contains(&each.coupling)
            });
            let alike = own
                .splittings
                .windows(2)
                .filter(|pair| pair[0].coupling - pair[1].coupling < DISTINCT * width);
            FORBIDDEN
                * (unresolved.count()
                    + alike.count()
                    + multiplets[..k].iter().filter(is_concentric).count()) as f64
                + charge(&own.splittings)
        };
        // The free lines follow the noise a little, so a right model may seem to leave more or less than they do.
        let level = energy(&residual) - energy(&self.free_residual)
            + self.free_excess.max(0.0)
            + self.floor();
        let cost = level.max(0.25 * self.floor()).ln()
            + multiplets.iter().enumerate().map(faults).sum::<f64>();
        Model {
            multiplets,
            residual,
            cost,
        }
    }

    /// All of `start` refined together, without those that vanish.
    fn model(&self, start: &[Multiplet]) -> Option<Model> {
        let bounded: Vec<Multiplet> = (0..start.len())
            .map(|k| self.with_roof_bounds(start, k))
            .collect();
        let (mut multiplets, residual) = self.refined(&bounded, self.target.clone(), true)?;
        multiplets.retain(|multiplet| multiplet.line.amplitude > 0.0);
        (!multiplets.is_empty()).then(|| self.priced(multiplets, residual))
    }

    /// The signal of a multiplet on the nodes.
    pub fn wave(&self, multiplet: &Multiplet) -> Vec<Complex64> {
        let mut wave = vec![Complex64::ZERO; self.nodes.len()];
        self.shared
            .add(&self.nodes, &multiplet.line, 1.0, &mut wave);
        multiplet
            .splittings
            .iter()
            .for_each(|each| each.apply(&self.nodes, self.shared.delay, &mut wave));
        wave.iter()
            .zip(&self.envelope)
            .map(|(x, s)| x * s)
            .collect()
    }
}
