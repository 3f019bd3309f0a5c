//! Two symmetric peaks that are really one lopsided peak.

use evo_core::Bound;

use super::rules::{Rules, hidden};
use crate::profile::{Line, TAIL, UPPER_TAIL};
use crate::shape::Shape;
use crate::space::{Candidate, Effort, Space};

const EFFORT: Effort = Effort {
    iterations: 30,
    gain: 1e-3,
};
/// One split peak stands for two if it regains this part of what merging them lost.
const REGAINED: f64 = 0.8;

/// `space` with split peaks, and no upper limit on `m`.
pub(super) fn freed<'a>(space: &Space<'a>) -> Space<'a> {
    let mut split = space.clone();
    split.profile.shape = Shape::SplitPearson;
    let tails = Bound::new(0.0, space.limits[TAIL].hi().max(1.0));
    (split.limits[TAIL], split.limits[UPPER_TAIL]) = (tails, tails);
    split
}

/// `best` with each close pair merged that the data show as one bump, and one split peak describes
/// nearly as well.
pub(super) fn merge_lopsided(space: &Space, rules: &Rules, mut best: Candidate) -> Candidate {
    if space.profile.shape == Shape::SplitPearson {
        return best;
    }
    let split = freed(space);
    let bumps = rules.bumps.as_deref().unwrap_or_default();
    let merged = |best: &Candidate, j: usize, k: usize| {
        let (a, b) = (best.lines[j], best.lines[k]);
        let (gap, share) = (a.centre() - b.centre(), a.height / (a.height + b.height));
        let is_close =
            gap.abs() < 1.2 * a.width().max(b.width()) && (a.width() / b.width()).ln().abs() < 1.2;
        if !is_close || hidden(&[a, b], bumps) == 0 {
            return None;
        }
        let mut one = best.clone();
        one.lines[k] = Line::new(b.centre() + share * gap, a.width().max(b.width()), 0.5);
        one.lines.remove(j);
        let one = space.descend(one, EFFORT)?;
        // The other peaks may be lopsided too, so the pair is given the same freedom.
        let [pair, lopsided] =
            [best, &one].map(|candidate| split.descend(candidate.clone(), EFFORT));
        let (pair, lopsided) = (pair?.rss, lopsided?.rss);
        (one.rss - lopsided > REGAINED * (one.rss - pair)).then_some(one)
    };
    loop {
        let mut pairs = (0..best.lines.len()).flat_map(|j| (0..j).map(move |k| (j, k)));
        match pairs.find_map(|(j, k)| merged(&best, j, k)) {
            Some(fewer) => best = fewer,
            None => return best,
        }
    }
}
