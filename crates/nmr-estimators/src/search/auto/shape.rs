//! What keeps a line that is not quite Lorentzian from being fitted with cancelling lines.
//!
//! A real line shape is a positive spread of Lorentzians of one phase. Unconstrained least squares
//! prefers a few large lines of opposite phase, which fit it better and mean nothing. So a penalised line
//! pays for leaving the phase of the lines that it overlaps, and a new one must stand out not only
//! from the noise but from a small fraction of the signal around it.

use num_complex::Complex64;

use crate::model::pole::{Pole, Term};
use crate::model::varpro::PhasePenalty;

/// The share of its energy that a line pays for standing at right angles to its neighbours. Stiffer
/// penalties leave a misfit that further lines then try to fill.
const STIFFNESS: f64 = 0.005;
/// The share of its narrower neighbours' energy per amplitude that a broad line pays on all of its own.
const SHRINKAGE: f64 = 0.02;
/// Phase is shared over this many line widths, about the extent of a multiplet.
const REACH: f64 = 8.0;
/// The misfit, as a share of the signal, that is put down to line shape.
pub(super) const TOLERANCE: f64 = 0.012;
/// The most amplitude, as a share of the neighbourhood's, that one move may turn against the rest.
pub(super) const OPPOSITION: f64 = 0.02;
/// A line up to this many times as broad has its full say in the common phase. More lets baseline turn the
/// lines on it; less ignores the broad part of a shape.
const FULL_SAY_WIDTHS: f64 = 4.0;
/// A line up to this many times as broad as its neighbours does not shrink. Less biases real broad lines;
/// more lets them grow at the cost of narrow ones.
const UNSHRUNK_WIDTHS: f64 = 2.0;
/// The tolerance grows with the ratio of the widths up to this. More hides real broad lines under narrow
/// ones; less fits wings with lines of their own.
const MOST_WING_RATIO: f64 = 16.0;
/// The weight of the tails of distant lines. More keeps lines out of them, false and real alike.
const DISTANT_WEIGHT: f64 = 2.0;
/// Lines whose half widths touch cancel if their sizes add up to `CANCELLING` times the size of their sum.
/// Less suspects more imperfect shapes, and more real neighbours that differ in phase.
const CLOSE_OVERLAP: f64 = 0.5;
const CANCELLING: f64 = 1.2;

/// The phase penalty on `term`, among the lines `all`, of which it is one.
///
/// The weights are in proportion to the energy of the neighbours. A broad line under narrow ones,
/// whose amplitude they could offset by small turns of phase, is thus penalised most.
pub(crate) fn phase_penalty<'a>(
    term: &Term,
    all: impl IntoIterator<Item = &'a Term>,
    points: usize,
) -> PhasePenalty {
    if !term.phase_penalty {
        return PhasePenalty::NONE;
    }
    let own = term.pole.energy(points);
    let (mut sum, mut size, mut energy) = (Complex64::ZERO, 0.0, 0.0);
    for other in all {
        let overlap = term.pole.overlap(other.pole, points);
        let other_energy = other.pole.energy(points);
        // Baseline has a large amplitude and any phase, so far broader lines have little say.
        let say = overlap * (FULL_SAY_WIDTHS * other_energy / own).min(1.0);
        let share = say * other.amplitude.norm_sqr().sqrt();
        sum += say / (overlap * (REACH * REACH - 1.0) + 1.0) * other.amplitude;
        size += share;
        energy += share * other_energy;
    }
    let length = sum.norm();
    if length == 0.0 {
        return PhasePenalty::NONE;
    }
    let around = energy / size;
    let shrink = SHRINKAGE * (around - UNSHRUNK_WIDTHS * own).max(0.0);
    PhasePenalty {
        direction: sum / length,
        weight: STIFFNESS * own.max(around) + shrink,
        shrink,
    }
}

/// The energy that a line at `pole` can owe to nothing but the imperfect shapes of `others`,
/// and of `distant` lines, which count by their amplitude over their distance. The shapes may be off by
/// the share `tolerance`.
pub(crate) fn tolerated_energy<'a>(
    tolerance: f64,
    pole: Pole,
    others: impl IntoIterator<Item = &'a Term>,
    distant: f64,
    points: usize,
) -> f64 {
    let seen = |other: &Term| {
        // Shapes err most in their wings, which is where a broader line would go.
        let wider =
            (pole.half_width(points) / other.pole.half_width(points)).clamp(1.0, MOST_WING_RATIO);
        (other.amplitude.norm_sqr() * wider).sqrt() * pole.coupling(other.pole, points)
    };
    (tolerance * (others.into_iter().map(seen).sum::<f64>() + DISTANT_WEIGHT * distant)).powi(2)
        / pole.energy(points)
}

/// About the share of a line at `pole` that `others` cannot imitate, even by moving.
pub(crate) fn own_share<'a>(
    pole: Pole,
    others: impl IntoIterator<Item = &'a Term>,
    points: usize,
) -> f64 {
    let shares = others
        .into_iter()
        .map(|other| 1.0 - pole.likeness(other.pole, points));
    shares.product::<f64>().powi(2)
}

/// How many lines `term` cannot be told from, itself included, if they cancel each other markedly.
pub(super) fn cancelling(term: &Term, all: &[Term], points: usize) -> Option<usize> {
    let close = all
        .iter()
        .filter(|other| term.pole.overlap(other.pole, points) > CLOSE_OVERLAP);
    let sum: Complex64 = close.clone().map(|other| other.amplitude).sum();
    let size: f64 = close.clone().map(|other| other.amplitude.norm()).sum();
    (size > CANCELLING * sum.norm()).then(|| close.count())
}
