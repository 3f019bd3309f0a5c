//! Dividing a run, and joining the warps of its sections.

use std::ops::Range;

use super::cost::{Cost, Table};
use super::measures::Category;
use super::traces::Trace;

/// The thesis's minute of scans.
const LEAST_SCANS: usize = 100;

/// The thesis asks for two sections, and more for less similar runs, but does not say how many more.
pub(super) fn count_for(category: Category) -> usize {
    match category {
        Category::VerySimilar => 2,
        Category::Similar => 4,
        Category::LeastSimilar => 8,
        Category::VeryDissimilar => usize::MAX,
    }
}

/// Up to `wanted` sections of nearly equal numbers of scans.
pub(super) fn divide(scans: usize, wanted: usize) -> Vec<Range<usize>> {
    let count = wanted.min(scans / LEAST_SCANS).max(1);
    (0..count)
        .map(|k| k * scans / count..(k + 1) * scans / count)
        .collect()
}

/// Makes `aligned`, which jumps from one section to the next, continuous and rising.
///
/// A straight bridge spans each jump. Of those that reach up to the middle of either section the
/// cheapest is taken, so it lies on the side that has less signal. The error is the place of the
/// section after a jump that no bridge can span.
pub(super) fn join(
    base: &Table,
    sample: &Trace,
    sections: &[Range<usize>],
    aligned: &mut [f64],
) -> Result<(), usize> {
    let middle = |section: &Range<usize>| section.start + section.len() / 2;
    for (k, pair) in sections.windows(2).enumerate() {
        let span = middle(&pair[0])..middle(&pair[1]) + 1;
        let (times, values) = (&sample.times[span.clone()], &sample.values[span.clone()]);
        let (joint, last) = (pair[1].start - span.start, span.len() - 1);
        let apart = &mut aligned[span];
        if apart[last] <= apart[0] {
            return Err(k + 1);
        }
        let bridged = |(from, to): (usize, usize)| {
            let mut bridged = apart.to_vec();
            let slope = (apart[to] - apart[from]) / (times[to] - times[from]);
            for i in from + 1..to {
                bridged[i] = apart[from] + slope * (times[i] - times[from]);
            }
            bridged
        };
        let mut cost = Cost::new(base, times, values, (apart[0], apart[last]));
        let reaches = |most: usize| [most / 16, most / 8, most / 4, most / 2, most];
        let best = (reaches(joint - 1).into_iter())
            .flat_map(|back| reaches(last - joint).map(|on| (joint - 1 - back, joint + on)))
            .map(bridged)
            .map(|bridged| (cost.of_times(&bridged), bridged))
            .filter(|(cost, _)| cost.is_finite())
            .min_by(|a, b| a.0.total_cmp(&b.0));
        apart.copy_from_slice(&best.ok_or(k + 1)?.1);
    }
    Ok(())
}
