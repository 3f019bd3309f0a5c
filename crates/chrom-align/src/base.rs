//! Choosing the run that the others are aligned to.

use dense_linalg::upper_median;

use crate::run::Run;
use crate::series::{between, correlation, places, smoothed};

const POINTS: usize = 256;

/// The rough course of a run's total, in a few kilobytes, so that a batch need not be held to choose its base.
#[derive(Clone, Debug, PartialEq)]
pub struct Outline {
    times: Vec<f64>,
    values: Vec<f64>,
}

impl Outline {
    /// The outline of `run`.
    pub fn new(run: &Run) -> Self {
        let floor = upper_median(run.total().to_vec());
        // The root keeps one tall peak from deciding.
        let roots: Vec<f64> = run
            .total()
            .iter()
            .map(|y| (y - floor).max(0.0).sqrt())
            .collect();
        let (smooth, times) = (
            smoothed(&roots, roots.len() as f64 / POINTS as f64),
            grid(run.ends()),
        );
        let values = places(run.times(), times.iter().copied())
            .map(|place| between(&smooth, place))
            .collect();
        Self { times, values }
    }

    /// The place in `outlines` of the one most like their mean: a typical sample in the middle of the
    /// drift, and no blank. `None` if there are none.
    pub fn most_central(outlines: &[Self]) -> Option<usize> {
        let ends = outlines
            .iter()
            .map(|outline| (outline.times[0], outline.times[POINTS - 1]));
        let times = grid(ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?);
        let common = |outline: &Self| -> Vec<f64> {
            let value = |place: (usize, f64)| {
                if (-0.5..1.5).contains(&place.1) {
                    between(&outline.values, place)
                } else {
                    0.0
                }
            };
            places(&outline.times, times.iter().copied())
                .map(value)
                .collect()
        };
        let mut sums = vec![0.0; POINTS];
        for outline in outlines {
            sums.iter_mut()
                .zip(common(outline))
                .for_each(|(sum, value)| *sum += value);
        }
        let likeness = |outline| {
            correlation(
                &common(outline)
                    .into_iter()
                    .zip(sums.iter().copied())
                    .collect::<Vec<_>>(),
            )
            .unwrap_or(-1.0)
        };
        let likenesses: Vec<f64> = outlines.iter().map(likeness).collect();
        (0..outlines.len()).reduce(|best, k| {
            if likenesses[k] > likenesses[best] {
                k
            } else {
                best
            }
        })
    }
}

fn grid((first, last): (f64, f64)) -> Vec<f64> {
    (0..POINTS)
        .map(|i| first + (last - first) * i as f64 / (POINTS - 1) as f64)
        .collect()
}
