//! `x(t) = S(t) · Σ a·exp(i·(φ + τ·ω))·exp((−d + iω)·t − β·t²)`, with time in dwell times.
//!
//! The amplitudes `a` are never negative, and the lines of a group share their phase `φ`. The shape
//! `S(t) = Σ w·exp(iδ·t − γ·t²)` is the transform of a positive spread of frequency offsets, as an uneven
//! field gives it. Neither can cancel itself, so the model cannot invent signal before the first point.

pub(crate) mod measure;
pub(crate) mod nodes;
pub(crate) mod pattern;
pub(crate) mod problem;

use std::f64::consts::LN_2;

use nmr_model::voigt_half_width;
use num_complex::Complex64;

use super::pole::{Pole, Term};
use nodes::{Extent, Nodes};

/// A line counts as alive until it has decayed by this exponent, to a thousandth.
const LIFE_EXPONENT: f64 = 7.0;
/// The nodes of a line leave it room to move by this many half widths.
const ROOM_TO_MOVE: f64 = 3.0;

/// A line with a Voigt decay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resonance {
    pub amplitude: f64,
    pub omega: f64,
    pub damping: f64,
    /// `β`.
    pub gaussian: f64,
    /// `φ`, which is the same for all lines of a group.
    pub phase: f64,
    pub group: usize,
}

impl Resonance {
    /// The time in which it decays by `exponent`.
    pub fn decay_time(&self, exponent: f64) -> f64 {
        2.0 * exponent
            / (self.damping + (self.damping.powi(2) + 4.0 * self.gaussian * exponent).sqrt())
    }
}

/// A part of the shared shape: a Gaussian spread of frequency offsets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Component {
    pub weight: f64,
    /// `δ`.
    pub offset: f64,
    /// `γ`.
    pub gaussian: f64,
}

impl Component {
    /// The lines themselves, which carry all width that the components have in common.
    const CORE: Self = Self {
        weight: 1.0,
        offset: 0.0,
        gaussian: 0.0,
    };

    /// How far from the core it reaches at half height.
    pub fn reach(&self) -> f64 {
        self.offset.abs() + 2.0 * (LN_2 * self.gaussian).sqrt()
    }
}

/// What all lines of a FID have in common.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shared {
    /// Of `S(t)` beside its core, with weights relative to the core's. None make `S(t) = 1`.
    pub components: Vec<Component>,
    /// `τ`: the first-order phase.
    pub delay: f64,
    /// The length of the FID, which gives every line a least width.
    pub points: usize,
}

impl Shared {
    pub fn total_weight(&self) -> f64 {
        1.0 + self.components.iter().map(|part| part.weight).sum::<f64>()
    }

    /// The core and the components, with weights that add up to one.
    pub fn parts(&self) -> impl Iterator<Item = Component> {
        let (all, total) = (
            std::iter::once(&Component::CORE).chain(&self.components),
            self.total_weight(),
        );
        all.map(move |part| Component {
            weight: part.weight / total,
            ..*part
        })
    }

    /// The half width that the shape adds to a line: the least reach from one of its parts that holds half its weight.
    pub fn spread(&self) -> f64 {
        let from = |centre: Component| {
            let reach = move |part: Component| {
                Component {
                    offset: part.offset - centre.offset,
                    ..part
                }
                .reach()
            };
            let holds_half = move |most: &f64| {
                let within = self.parts().filter(|&part| reach(part) <= *most);
                within.map(|part| part.weight).sum::<f64>() >= 0.5
            };
            self.parts().map(reach).filter(holds_half)
        };
        self.parts().flat_map(from).fold(f64::INFINITY, f64::min)
    }

    pub fn amplitude(&self, line: &Resonance) -> Complex64 {
        Complex64::from_polar(line.amplitude, line.phase + self.delay * line.omega)
    }

    /// The Lorentzian lines of about the same widths, by which overlaps are judged.
    pub fn terms(&self, lines: &[Resonance]) -> Vec<Term> {
        let spread = self.spread();
        let term = |line: &Resonance| Term {
            amplitude: self.amplitude(line),
            ..Term::free(Pole::new(
                voigt_half_width(line.damping, line.gaussian).hypot(spread),
                line.omega,
            ))
        };
        lines.iter().map(term).collect()
    }

    /// `line` times each part of the shape: lines that need no shape.
    pub fn expand(&self, line: Resonance) -> Vec<Resonance> {
        let times = |part: Component| Resonance {
            amplitude: part.weight * line.amplitude,
            omega: line.omega + part.offset,
            gaussian: line.gaussian + part.gaussian,
            phase: line.phase - self.delay * part.offset,
            ..line
        };
        self.parts().map(times).collect()
    }

    /// Where `lines` lie, with each part of the shape.
    pub fn extents(&self, lines: &[Resonance]) -> Vec<Extent> {
        let of_line = |(line, term): (&Resonance, Term)| {
            let reach = ROOM_TO_MOVE * term.pole.half_width(self.points);
            let extent = move |part: Resonance| Extent {
                omega: part.omega,
                reach,
                life: part.decay_time(LIFE_EXPONENT),
            };
            self.expand(*line).into_iter().map(extent)
        };
        lines
            .iter()
            .zip(self.terms(lines))
            .flat_map(of_line)
            .collect()
    }

    /// `S(t)` at the nodes, times their `√w`.
    pub fn envelope(&self, nodes: &Nodes) -> Vec<Complex64> {
        let mut values = vec![Complex64::ZERO; nodes.len()];
        for part in self.parts() {
            nodes.add(
                part.weight.into(),
                Complex64::I * part.offset,
                part.gaussian,
                &mut values,
            );
        }
        values
            .iter_mut()
            .zip(&nodes.roots)
            .for_each(|(x, root)| *x *= root);
        values
    }

    /// Adds `factor` times a line at the nodes, without the envelope.
    pub fn add(&self, nodes: &Nodes, line: &Resonance, factor: f64, values: &mut [Complex64]) {
        let exponent = Complex64::new(-line.damping, line.omega - nodes.centre);
        nodes.add(
            factor * self.amplitude(line),
            exponent,
            line.gaussian,
            values,
        );
    }

    /// Changes a `residual` on the nodes to that with the lines `new` in place of `old`.
    pub fn replace(
        &self,
        nodes: &Nodes,
        envelope: &[Complex64],
        old: &[Resonance],
        new: &[Resonance],
        residual: &mut [Complex64],
    ) {
        let mut change = vec![Complex64::ZERO; nodes.len()];
        for (own, other, sign) in [(old, new, 1.0), (new, old, -1.0)] {
            for line in own.iter().filter(|line| !other.contains(line)) {
                self.add(nodes, line, sign, &mut change);
            }
        }
        for ((r, x), s) in residual.iter_mut().zip(change).zip(envelope) {
            *r += x * s;
        }
    }
}

pub(crate) fn energy(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum()
}
