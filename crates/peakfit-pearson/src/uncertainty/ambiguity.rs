//! What standard errors cannot show: another minimum that fits as well.

use crate::least_squares::{Candidate, SearchSpace, SectionFit, StoppingRule};
use crate::shape::Line;

/// A sum of squares within this many variances of the best fits as well: about two standard errors.
const AS_GOOD: f64 = 4.0;
/// Two peaks are the same if their centres differ by less than this part of a width, and the logarithms of
/// their areas by less than this, about a factor of two. Lower warns of differences that the errors cover.
const SAME_CENTRE: f64 = 0.3;
const SAME_AREA: f64 = 0.7;
/// Only this many of the best rivals are refitted, since each costs a descent on all points.
const MOST_REFITTED: usize = 3;
const REFIT: StoppingRule = StoppingRule {
    iterations: 30,
    gain: 1e-5,
};

/// The centre of a peak of which a rival, with no more peaks and as good a fit, tells another story.
/// `variance` is that of a weighted point.
pub(crate) fn disputed_centre(
    space: &SearchSpace,
    piece: &SectionFit,
    variance: f64,
) -> Option<f64> {
    let best = &piece.best;
    let size = |line: &Line| line.height * line.width();
    let is_alike = |a: &Line, b: &Line| {
        (a.centre() - b.centre()).abs() < SAME_CENTRE * a.width().min(b.width())
            && (size(a) / size(b)).ln().abs() < SAME_AREA
    };
    let unmatched = |rival: &Candidate| {
        best.lines
            .iter()
            .find(|a| a.height > 0.0 && !rival.lines.iter().any(|b| is_alike(a, b)))
    };
    let mut rivals: Vec<&Candidate> = piece
        .rivals
        .iter()
        .filter(|rival| rival.lines.len() <= best.lines.len() && unmatched(rival).is_some())
        .collect();
    rivals.sort_by(|a, b| a.rss.total_cmp(&b.rss));
    rivals
        .into_iter()
        .take(MOST_REFITTED)
        .filter_map(|rival| space.descend(rival.clone(), REFIT))
        .filter(|rival| rival.rss < best.rss + AS_GOOD * variance)
        .find_map(|rival| unmatched(&rival))
        .map(Line::centre)
}
