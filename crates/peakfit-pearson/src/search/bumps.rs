//! The peaks and shoulders that an eye would see: where the search starts, and what it is scaled by.
//!
//! A bump is a box of points that lies above the two boxes beside it, by more than at the places and
//! sizes around. A shoulder does so only among boxes of half the size of a bump nearby, which makes it
//! a minimum of the smoothed second derivative. Boxes of every size cost the same, by running sums.

use std::ops::Range;

use evo_core::Monitor;

use crate::prepare::{Data, running_sums};
use crate::shape::Profile;

/// In standard errors. Noise passes it about once in a million boxes.
const THRESHOLD: f64 = 4.8;
/// The same for a shoulder, which is sought in few places and must have a dip on each side too.
const SHOULDER_THRESHOLD: f64 = 3.0;
/// A dip falls below this part of its shoulder. Higher finds fainter shoulders, and more ripples.
const DIP: f64 = 0.7;
/// About a peak's width over that of its best box, and its height over the box's excess. They only set starts.
const WIDTH_PER_BOX: f64 = 0.8;
const HEIGHT_PER_EXCESS: f64 = 1.5;
/// A box around a bump of this part of its excess is that bump's echo. Higher keeps more broad peaks under
/// narrow ones, and counts more peaks twice.
const ECHO: f64 = 0.2;
/// A bump within this part of its width of a Kα2 line is that line.
const ON_COMPANION: f64 = 0.5;
/// The variance of a point of hardly any weight is cut to this, so that it does not swamp the running sums.
const MOST_VARIANCE: f64 = 1e4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bump {
    pub centre: f64,
    /// About the full width at half height.
    pub width: f64,
    pub points: usize,
    pub height: f64,
    pub significance: f64,
}

/// By rising centre. `variances` are of the weighted points.
pub(crate) fn find(data: &Data, variances: &[f64], monitor: &Monitor) -> Vec<Bump> {
    let sums = running_sums(data.y.iter().copied());
    let noise = running_sums(
        variances
            .iter()
            .zip(&data.weights)
            .map(|(v, w)| (v / (w * w)).min(MOST_VARIANCE)),
    );
    let mut bumps = Vec::new();
    for run in data.runs() {
        let boxes = Boxes {
            x: &data.x,
            sums: &sums,
            noise: &noise,
            run,
        };
        bumps.extend(
            boxes
                .with_shoulders(boxes.tops(monitor))
                .into_iter()
                .map(|top| boxes.bump(top)),
        );
    }
    bumps.retain(|bump| bump.width > 0.0);
    bumps.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    bumps
}

/// `bumps` without those that are the Kα2 line of a taller one.
pub(super) fn without_companions(bumps: Vec<Bump>, profile: Profile) -> Vec<Bump> {
    let explains = |host: &Bump, bump: &Bump| {
        let mut companions = profile.components(host.centre).skip(1);
        host.height > bump.height
            && companions.any(|line| (line.centre - bump.centre).abs() < ON_COMPANION * bump.width)
    };
    bumps
        .iter()
        .copied()
        .filter(|bump| !bumps.iter().any(|host| explains(host, bump)))
        .collect()
}

/// The box of the points within `reach` of `middle`.
#[derive(Clone, Copy)]
struct Top {
    middle: usize,
    reach: usize,
}

struct Boxes<'a> {
    x: &'a [f64],
    sums: &'a [f64],
    noise: &'a [f64],
    run: Range<usize>,
}

impl Boxes<'_> {
    /// How far a box stands above the boxes beside it, and the variance of that. Near an end, the
    /// outer box may be cut short.
    fn excess(&self, middle: usize, reach: usize) -> (f64, f64) {
        let (run, least) = (&self.run, reach + reach / 2);
        if middle <= run.start + least || middle + least + 1 >= run.end {
            return (0.0, 1.0);
        }
        let edges = [
            middle.saturating_sub(3 * reach + 1).max(run.start),
            middle - reach,
            middle + reach + 1,
            (middle + 3 * reach + 2).min(run.end),
        ];
        let size = |k: usize| (edges[k + 1] - edges[k]) as f64;
        let mean = |sums: &[f64], k: usize| (sums[edges[k + 1]] - sums[edges[k]]) / size(k);
        let [below, own, above] = [0, 1, 2].map(|k| mean(self.sums, k));
        let [lower, inner, upper] = [0, 1, 2].map(|k| mean(self.noise, k) / size(k));
        let share = (size(0) + size(1)) / (size(0) + 2.0 * size(1) + size(2));
        (
            own - below - (above - below) * share,
            (inner + 0.25 * (lower + upper)).max(1e-30),
        )
    }

    fn bump(&self, Top { middle, reach }: Top) -> Bump {
        let ((height, variance), points) = (self.excess(middle, reach), 2 * reach + 1);
        let width =
            WIDTH_PER_BOX * (self.x[middle + reach] - self.x[middle - reach]) * points as f64
                / (points - 1) as f64;
        Bump {
            centre: self.x[middle],
            width,
            points,
            height: HEIGHT_PER_EXCESS * height.max(0.0),
            significance: height / variance.sqrt(),
        }
    }

    /// The significant maxima over place and size.
    fn tops(&self, monitor: &Monitor) -> Vec<Top> {
        let run = &self.run;
        let reaches = std::iter::successors(Some(1), |reach| Some(reach + 1 + reach / 4));
        let reaches: Vec<usize> = reaches
            .take_while(|reach| 3 * reach + 2 < run.len())
            .collect();
        let row = |k: usize| -> Vec<f64> {
            reaches.get(k).map_or(Vec::new(), |&reach| {
                run.clone().map(|i| self.excess(i, reach).0).collect()
            })
        };
        let (mut rows, mut taken, mut tops) = (
            [Vec::new(), Vec::new(), row(0)],
            vec![0.0; run.len()],
            Vec::new(),
        );
        for (k, &reach) in reaches.iter().enumerate() {
            if monitor.is_cancelled() {
                return Vec::new();
            }
            rows.rotate_left(1);
            rows[2] = row(k + 1);
            for j in reach..run.len() - reach {
                let (height, top) = (
                    rows[1][j],
                    Top {
                        middle: run.start + j,
                        reach,
                    },
                );
                if height <= rows[1][j - 1]
                    || height < rows[1][j + 1]
                    || self.bump(top).significance < THRESHOLD
                {
                    continue;
                }
                let near = j - reach.div_ceil(2)..=j + reach.div_ceil(2);
                let is_below = |row: &Vec<f64>| {
                    row.get(near.clone())
                        .is_none_or(|row| row.iter().all(|&other| other <= height))
                };
                // Larger boxes around a bump, or around several, are only its echo.
                if rows.iter().all(is_below)
                    && taken[j - reach..=j + reach]
                        .iter()
                        .all(|&inner| inner < ECHO * height)
                {
                    taken[j] = height;
                    tops.push(top);
                }
            }
        }
        tops
    }

    /// The maxima of smaller boxes around `host` that a clear dip parts from any higher one.
    fn details(&self, host: Top) -> Vec<Top> {
        let reach = (host.reach / 4).max(1);
        let first = host
            .middle
            .saturating_sub(4 * host.reach)
            .max(self.run.start);
        let row: Vec<(f64, f64)> = (first..(host.middle + 4 * host.reach).min(self.run.end))
            .map(|i| self.excess(i, reach))
            .collect();
        let stands_out = |&j: &usize| {
            let (height, sd) = (row[j].0, row[j].1.sqrt());
            let dips = |side: &mut dyn Iterator<Item = &(f64, f64)>| {
                let mut before_higher = side.take_while(|other| other.0 <= height);
                before_higher
                    .any(|other| other.0 < DIP * height && other.0 < height - THRESHOLD * sd)
            };
            height > SHOULDER_THRESHOLD * sd
                && dips(&mut row[..j].iter().rev())
                && dips(&mut row[j + 1..].iter())
        };
        (0..row.len())
            .filter(stands_out)
            .map(|j| Top {
                middle: first + j,
                reach: (2 * host.reach).div_ceil(3),
            })
            .collect()
    }

    /// `tops` and their shoulders. A top that is several details gives way to them.
    fn with_shoulders(&self, tops: Vec<Top>) -> Vec<Top> {
        let (mut kept, mut shoulders) = (Vec::new(), Vec::new());
        for host in tops {
            let details = self.details(host);
            if details
                .iter()
                .filter(|top| 3 * top.middle.abs_diff(host.middle) <= 2 * host.reach)
                .count()
                < 2
            {
                kept.push(host);
            }
            shoulders.extend(details);
        }
        for top in shoulders {
            let is_known = |other: &Top| {
                2 * top.middle.abs_diff(other.middle) <= top.reach.max(2)
                    && other.reach < 4 * top.reach
            };
            if top.middle >= self.run.start + top.reach
                && top.middle + top.reach < self.run.end
                && !kept.iter().any(is_known)
            {
                kept.push(top);
            }
        }
        kept
    }
}
