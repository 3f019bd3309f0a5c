//! What keeps a line that is not quite Lorentzian from being fitted with cancelling lines.
//!
//! A real line shape is a positive spread of Lorentzians of one phase. Unconstrained least squares
//! prefers a few large lines of opposite phase, which fit it better and mean nothing. So a held line
//! pays for leaving the phase of the lines that it overlaps, and a new one must stand out not only
//! from the noise but from a small fraction of the signal around it.

use num_complex::Complex64;

use crate::pole::{Pole, Term};
use crate::varpro::Hold;

/// The share of its energy that a line pays for standing at right angles to its neighbours. Stiffer
/// holds leave a misfit that further lines then try to fill.
const STIFFNESS: f64 = 0.005;
/// The share of its narrower neighbours' energy per amplitude that a broad line pays on all of its own.
const SHRINKAGE: f64 = 0.02;
/// Phase is shared over this many line widths, about the extent of a multiplet.
const REACH: f64 = 8.0;
/// The misfit, as a share of the signal, that is put down to line shape.
const TOLERANCE: f64 = 0.012;
/// The most amplitude, as a share of the neighbourhood's, that one move may turn against the rest.
pub(super) const OPPOSITION: f64 = 0.02;

/// The hold on `term`, among the lines `all`, of which it is one.
///
/// The weights are in proportion to the energy of the neighbours. A broad line under narrow ones,
/// whose amplitude they could offset by small turns of phase, is thus held hardest.
pub(crate) fn hold<'a>(
    term: &Term,
    all: impl IntoIterator<Item = &'a Term>,
    points: usize,
) -> Hold {
    if !term.held {
        return Hold::NONE;
    }
    let own = term.pole.energy(points);
    let (mut sum, mut size, mut energy) = (Complex64::ZERO, 0.0, 0.0);
    for other in all {
        let overlap = term.pole.overlap(other.pole, points);
        let other_energy = other.pole.energy(points);
        // Baseline has a large amplitude and any phase, so far broader lines have little say.
        let say = overlap * (4.0 * other_energy / own).min(1.0);
        let share = say * other.amplitude.norm_sqr().sqrt();
        sum += say / (overlap * (REACH * REACH - 1.0) + 1.0) * other.amplitude;
        size += share;
        energy += share * other_energy;
    }
    let length = sum.norm();
    if length == 0.0 {
        return Hold::NONE;
    }
    let around = energy / size;
    let shrink = SHRINKAGE * (around - 2.0 * own).max(0.0);
    Hold {
        direction: sum / length,
        weight: STIFFNESS * own.max(around) + shrink,
        shrink,
    }
}

/// The energy that a line at `pole` can owe to nothing but the imperfect shapes of `others`,
/// and of `distant` lines, which count by their amplitude over their distance.
pub(super) fn tolerated_energy<'a>(
    pole: Pole,
    others: impl IntoIterator<Item = &'a Term>,
    distant: f64,
    points: usize,
) -> f64 {
    let seen = |other: &Term| {
        // Shapes err most in their wings, which is where a broader line would go.
        let wider = (pole.half_width(points) / other.pole.half_width(points)).clamp(1.0, 16.0);
        (other.amplitude.norm_sqr() * wider).sqrt() * pole.coupling(other.pole, points)
    };
    (TOLERANCE * (others.into_iter().map(seen).sum::<f64>() + 2.0 * distant)).powi(2)
        / pole.energy(points)
}

/// About the share of a line at `pole` that `others` cannot imitate, even by moving.
pub(super) fn own_share<'a>(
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
        .filter(|other| term.pole.overlap(other.pole, points) > 0.5);
    let sum: Complex64 = close.clone().map(|other| other.amplitude).sum();
    let size: f64 = close.clone().map(|other| other.amplitude.norm()).sum();
    (size > 1.2 * sum.norm()).then(|| close.count())
}
