//! Two symmetric peaks that are really one asymmetric peak.

use evo_core::Bound;

use super::scoring::{Scoring, hidden};
use crate::least_squares::{Candidate, SearchSpace, StoppingRule};
use crate::shape::{Line, Quantity, Shape, TAIL};

const MERGE_TEST: StoppingRule = StoppingRule {
    iterations: 30,
    gain: 1e-3,
};
/// One split peak stands for two if it regains this part of what merging them lost.
const REGAINED: f64 = 0.8;

/// `space` with split peaks, and no upper limit on `m`.
pub(super) fn with_split_peaks<'a>(space: &SearchSpace<'a>) -> SearchSpace<'a> {
    let mut split = space.clone();
    split.profile.shape = Shape::SplitPearson;
    // Its least m is that of the fit, or a Lorentzian's.
    let tails = Bound::new(0.0, space.limits[TAIL].hi().max(1.0));
    let [_, asymmetries, _] = Shape::SplitPearson.limits((1.0, f64::INFINITY));
    split.limits[TAIL..].copy_from_slice(&[tails, asymmetries, tails]);
    split
}

/// `best` with each close pair merged that the data show as one bump, and one split peak describes
/// nearly as well.
pub(super) fn merge_asymmetric(
    space: &SearchSpace,
    scoring: &Scoring,
    mut best: Candidate,
) -> Candidate {
    if space.profile.shape.place_of(Quantity::Asymmetry).is_some() {
        return best;
    }
    let split = with_split_peaks(space);
    let bumps = scoring.bumps.as_deref().unwrap_or_default();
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
        let one = space.descend(one, MERGE_TEST)?;
        // The other peaks may be asymmetric too, so the pair is given the same freedom.
        let [pair, asymmetric] =
            [best, &one].map(|candidate| split.descend(candidate.clone(), MERGE_TEST));
        let (pair, asymmetric) = (pair?.rss, asymmetric?.rss);
        (one.rss - asymmetric > REGAINED * (one.rss - pair)).then_some(one)
    };
    loop {
        let mut pairs = (0..best.lines.len()).flat_map(|j| (0..j).map(move |k| (j, k)));
        match pairs.find_map(|(j, k)| merged(&best, j, k)) {
            Some(fewer) => best = fewer,
            None => return best,
        }
    }
}
