//! The peaks that plainly stand out of the noise: where the search starts, and what it is scaled by.
//!
//! A bump is a box of points that lies above the two boxes beside it, by more than at the places and
//! sizes around. Boxes of every size cost the same, by running sums. Shoulders are left to the search.

use crate::data::{Data, running_sums};

/// In standard errors. Noise passes it about once in a million boxes.
const THRESHOLD: f64 = 4.8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bump {
    pub centre: f64,
    /// About the full width at half height.
    pub width: f64,
    pub points: usize,
    pub height: f64,
    pub significance: f64,
}

/// By rising centre. `variances` are of the weighted points.
pub(super) fn find(data: &Data, variances: &[f64]) -> Vec<Bump> {
    let sums = running_sums(data.y.iter().copied());
    let noise = running_sums(
        variances
            .iter()
            .zip(&data.weights)
            .map(|(v, w)| (v / (w * w)).min(1e4)),
    );
    let mut bumps: Vec<Bump> = Vec::new();
    for run in data.runs() {
        // How far the box around `i` stands above the boxes beside it, and the error of that. Near an
        // end, the outer box may be cut short.
        let excess = |i: usize, reach: usize| {
            if i <= run.start + reach + reach / 2 || i + reach + reach / 2 + 1 >= run.end {
                return (0.0, 1.0);
            }
            let edges = [
                i.saturating_sub(3 * reach + 1).max(run.start),
                i - reach,
                i + reach + 1,
                (i + 3 * reach + 2).min(run.end),
            ];
            let size = |k: usize| (edges[k + 1] - edges[k]) as f64;
            let mean = |sums: &[f64], k: usize| (sums[edges[k + 1]] - sums[edges[k]]) / size(k);
            let [below, middle, above] = [0, 1, 2].map(|k| mean(&sums, k));
            let variance = mean(&noise, 1) / size(1)
                + 0.25 * (mean(&noise, 0) / size(0) + mean(&noise, 2) / size(2));
            let share = size(0) + size(1);
            let expected = below + (above - below) * share / (share + size(1) + size(2));
            (middle - expected, variance.max(1e-30).sqrt())
        };
        let reaches = std::iter::successors(Some(1), |reach| Some(reach + 1 + reach / 4));
        let reaches: Vec<usize> = reaches
            .take_while(|reach| 3 * reach + 2 < run.len())
            .collect();
        let row = |k: usize| -> Vec<f64> {
            reaches.get(k).map_or(Vec::new(), |&reach| {
                run.clone().map(|i| excess(i, reach).0).collect()
            })
        };
        let mut rows = [Vec::new(), Vec::new(), row(0)];
        let mut taken = vec![false; run.len()];
        for (k, &reach) in reaches.iter().enumerate() {
            rows.rotate_left(1);
            rows[2] = row(k + 1);
            for j in reach..run.len() - reach {
                let (height, near) = (rows[1][j], j - reach.div_ceil(2)..=j + reach.div_ceil(2));
                let is_top = |row: &Vec<f64>| {
                    row.get(near.clone())
                        .is_none_or(|row| row.iter().all(|&other| other <= height))
                };
                if height <= rows[1][j - 1] || height < rows[1][j + 1] {
                    continue;
                }
                let (i, points) = (run.start + j, 2 * reach + 1);
                let significance = height / excess(i, reach).1;
                // Larger boxes around a bump, or around several, are only its echo.
                if significance > THRESHOLD
                    && rows.iter().all(is_top)
                    && !taken[j - reach..=j + reach].contains(&true)
                {
                    taken[j] = true;
                    let width = 0.8 * (data.x[i + reach] - data.x[i - reach]) * points as f64
                        / (points - 1) as f64;
                    bumps.extend((width > 0.0).then_some(Bump {
                        centre: data.x[i],
                        width,
                        points,
                        height: 1.5 * height,
                        significance,
                    }));
                }
            }
        }
    }
    bumps.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    bumps
}
