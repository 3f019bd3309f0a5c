//! From the lines of a cluster to its peaks, each with an area that is checked against the data.

use std::ops::Range;

use ndarray::Array1;

use super::Run;
use super::cluster::Cluster;
use super::descent::{HEIGHT, UNKNOWNS, add};
use crate::result::{Estimate, Flag};
use crate::shape::Line;

/// An added line is a peak of its own if it is this many mean widths from every other peak, which is a
/// resolution of 0.6, and its width is within this factor of the nearest one's.
const APART: f64 = 1.0;
const ALIKE: f64 = 1.6;
/// Where the lines do not describe the data, it must also be this part of the signal at its place.
const OWN: f64 = 0.75;
/// What the lines leave is shared out by their heights there, each given wings of this part of its height.
const WINGS: f64 = 0.02;
/// The fitted area stands if the data's is within this many errors, or within this part of it.
const AGREES: (f64, f64) = (2.0, 0.01);
/// A peak is flagged if its area was changed by this part, or its added lines hold this part of it.
const CHANGED: f64 = 0.03;
const COMPOSITE: f64 = 0.1;
/// An error in the baseline acts on a fitted area over about this many widths.
const BASE_WIDTHS: f64 = 2.0;
/// Where no single line fits, this part of what a peak has in common with others is uncertain, and of an
/// area that was extrapolated under a saturated top.
const SHARED_ERROR: f64 = 0.3;
const SATURATED_ERROR: f64 = 0.1;
/// A peak that overlaps others is unresolved if its error is this part of its area.
const VAGUE: f64 = 0.25;

/// One peak, in the units of the points.
pub(super) struct Row {
    /// The first is the main one.
    pub lines: Vec<Line>,
    /// The errors of the main line's unknowns.
    pub errors: [Option<f64>; UNKNOWNS],
    pub area: Estimate,
    /// The area above the baseline within `points`, which end at the valleys.
    pub plain_area: f64,
    pub points: Range<usize>,
    pub flags: Vec<Flag>,
}

/// The parts of each peak, by rising centre.
fn members(run: &Run, cluster: &Cluster, signal: &[f64]) -> Vec<Vec<usize>> {
    let line = |k: usize| &cluster.parts[k].line;
    let (seen, mut added): (Vec<usize>, Vec<usize>) =
        (0..cluster.parts.len()).partition(|&k| cluster.parts[k].is_seen);
    let mut rows: Vec<Vec<usize>> = seen.into_iter().map(|k| vec![k]).collect();
    added.sort_by(|&a, &b| line(b).height.abs().total_cmp(&line(a).height.abs()));
    for k in added {
        let own = line(k);
        let claim = |row: &Vec<usize>| {
            wings(line(row[0]), own.centre()) * (line(row[0]).height * own.height).signum()
        };
        let is_apart = rows.iter().all(|row| {
            let other = line(row[0]);
            (other.centre() - own.centre()).abs() > APART * 0.5 * (other.width() + own.width())
        });
        let shows = own.height / signal[run.points.index(own.centre())] > OWN;
        let is_own = |row: &Vec<usize>| {
            let is_alike = (own.width() / line(row[0]).width()).ln().abs() < ALIKE.ln();
            is_apart && is_alike && (cluster.is_exact || shows)
        };
        match rows.iter_mut().max_by(|a, b| claim(a).total_cmp(&claim(b))) {
            Some(row) if !is_own(row) => row.push(k),
            _ => rows.push(vec![k]),
        }
    }
    rows.sort_by(|a, b| line(a[0]).centre().total_cmp(&line(b[0]).centre()));
    rows
}

/// A Lorentzian of the line's size.
fn wings(line: &Line, x: f64) -> f64 {
    line.height.abs() / (1.0 + (2.0 * (x - line.centre()) / line.width()).powi(2))
}

/// The area of some parts, and its variance by the fit.
fn fitted(run: &Run, cluster: &Cluster, row: &[usize]) -> (f64, Option<f64>) {
    const STEP: f64 = 1e-4;
    let (mut area, mut gradient) = (0.0, Array1::zeros(UNKNOWNS * cluster.parts.len()));
    for &k in row {
        let part = cluster.parts[k];
        let own = run.profile.area(&part.line);
        area += own;
        for j in 0..HEIGHT {
            let (mut moved, step) = (part.line, if part.line.p[j] > 0.5 { -STEP } else { STEP });
            moved.p[j] += step;
            gradient[UNKNOWNS * k + j] = (run.profile.area(&moved) - own) / step;
        }
        gradient[UNKNOWNS * k + HEIGHT] = own / part.line.height;
    }
    let variance = |covariance: &ndarray::Array2<f64>| covariance.dot(&gradient).dot(&gradient);
    (area, cluster.covariance.as_ref().map(variance))
}

/// `signal` is the data less the baseline.
pub(super) fn of(run: &Run, cluster: &Cluster, signal: &[f64]) -> Vec<Row> {
    let (points, window) = (run.points, cluster.window.clone());
    let (x, members) = (&points.x[window.clone()], members(run, cluster, signal));
    let main = |r: usize| &cluster.parts[members[r][0]].line;
    let curve = |row: &Vec<usize>| {
        let mut sum = vec![0.0; x.len()];
        row.iter()
            .for_each(|&k| add(run.profile, &cluster.parts[k].line, 1.0, x, &mut sum));
        sum
    };
    let curves: Vec<Vec<f64>> = members.iter().map(curve).collect();
    let claim = |r: usize, j: usize| curves[r][j].abs() + WINGS * wings(main(r), x[j]);
    let claims: Vec<f64> = (0..x.len())
        .map(|j| (0..members.len()).map(|r| claim(r, j)).sum())
        .collect();
    let border = |r: usize| match r {
        0 => window.start,
        _ if r == members.len() => window.end,
        _ => {
            let [first, last] = [r - 1, r].map(|r| points.index(main(r).centre()));
            (first..=last)
                .min_by(|&a, &b| run.peaks[a].abs().total_cmp(&run.peaks[b].abs()))
                .unwrap_or(first)
        }
    };
    let widening = cluster.misfit.max(1.0);
    let row = |r: usize| {
        let (line, own) = (main(r), border(r)..border(r + 1));
        let (area, variance) = fitted(run, cluster, &members[r]);
        // What the lines leave, its variance, what is in common with other peaks, and the peak's stretch of x.
        let (mut left, mut noise, mut shared, mut base, mut sampled) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (j, i) in window.clone().enumerate() {
            let share = claim(r, j) / claims[j] * points.step[i];
            left += share * (signal[i] - run.peaks[i]);
            noise += share * share * points.variance[i];
            shared += points.step[i] * curves[r][j].abs().min((run.peaks[i] - curves[r][j]).abs());
            base += share * run.ground.sd[i];
            sampled += points.step[i] * curves[r][j];
        }
        // A line of two or three points can hide area between them.
        let inside = |&k: &usize| {
            run.profile
                .area_between(&cluster.parts[k].line, x[0], x[x.len() - 1])
        };
        let change = left + sampled - members[r].iter().map(inside).sum::<f64>();
        let is_saturated = points.is_saturated[own.clone()].contains(&true);
        let is_changed =
            !is_saturated && change.abs() > (AGREES.0 * noise.sqrt()).max(AGREES.1 * area.abs());
        let is_regular = cluster.is_exact && members[r].len() == 1;
        let under = BASE_WIDTHS * line.width() * run.ground.sd[points.index(line.centre())];
        let plain_area = own.clone().map(|i| signal[i] * points.step[i]).sum::<f64>();
        let doubts = [
            if is_regular && !is_changed {
                under
            } else {
                base.max(under)
            },
            if is_regular {
                0.0
            } else {
                SHARED_ERROR * shared
            },
            if is_regular && !is_changed {
                0.0
            } else {
                change * f64::from(!is_saturated)
            },
            if is_saturated {
                SATURATED_ERROR * (area - plain_area)
            } else {
                0.0
            },
        ];
        let sd =
            variance.map(|v| (v * widening + doubts.iter().map(|d| d * d).sum::<f64>()).sqrt());
        let flags = [
            (
                Flag::Unresolved,
                shared > VAGUE * area.abs() && sd.is_some_and(|sd| sd > VAGUE * area.abs()),
            ),
            (Flag::Undetermined, sd.is_none()),
            (Flag::Saturated, is_saturated),
            (Flag::Negative, line.height < 0.0),
            (
                Flag::Integrated,
                is_changed && change.abs() > CHANGED * area.abs(),
            ),
            (
                Flag::Composite,
                run.profile.area(line) / area < 1.0 - COMPOSITE,
            ),
        ];
        let error = |j: usize| {
            let a = UNKNOWNS * members[r][0] + j;
            cluster
                .covariance
                .as_ref()
                .map(|c| (c[(a, a)] * widening).sqrt())
        };
        Row {
            lines: members[r].iter().map(|&k| cluster.parts[k].line).collect(),
            errors: std::array::from_fn(error),
            area: Estimate {
                value: if is_changed { area + change } else { area },
                sd,
            },
            plain_area,
            points: own,
            flags: flags
                .into_iter()
                .filter(|flag| flag.1)
                .map(|flag| flag.0)
                .collect(),
        }
    };
    (0..members.len())
        .map(row)
        .filter(|row| row.area.value * row.lines[0].height > 0.0)
        .collect()
}
