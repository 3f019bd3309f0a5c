//! From the lines of a cluster to its peaks, each with an area that is checked against the data.

use std::ops::Range;

use ndarray::Array1;

use super::Run;
use super::cluster::Cluster;
use super::descent::{HEIGHT, Part, UNKNOWNS, add};
use super::seeds::falloff;
use crate::result::{Estimate, Flag};
use crate::shape::Line;

/// Lines are peaks of their own if they are this many mean widths apart: the first where the shape describes
/// the trace, which is a resolution of 0.3, and otherwise the second, where two equal peaks show a valley.
const APART: (f64, f64) = (0.5, 0.9);
/// An added line must also have the width of the nearest peak to within this factor.
const ALIKE: f64 = 1.6;
/// Where the shape does not describe the trace, it must be this part of the signal at its place.
const OWN: f64 = 0.75;
/// The shape describes the trace if two thirds of this many of the tallest peaks took one line each.
const TALLEST: usize = 9;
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

/// A peak stands free if its valleys are under this part of its height.
const FREE: f64 = 0.1;
/// A line of fewer points than this in its width can hide area between them.
const COARSE: f64 = 3.0;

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

/// Whether the shape describes the peaks of this trace, so that a further line is a further compound.
pub(super) fn is_faithful(run: &Run) -> bool {
    let mut peaks: Vec<(f64, bool)> = Vec::new();
    for cluster in &run.clusters {
        for part in cluster.parts.iter().filter(|part| part.is_seen) {
            let is_near =
                |other: &Part| !other.is_seen && distance(&part.line, &other.line) < APART.1;
            peaks.push((
                part.line.height,
                cluster.is_exact && !cluster.parts.iter().any(is_near),
            ));
        }
    }
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    // A weak peak fits any shape.
    let least = peaks.first().map_or(0.0, |tallest| WINGS * tallest.0);
    peaks.truncate(TALLEST.min(peaks.partition_point(|peak| peak.0 >= least)));
    3 * peaks.iter().filter(|peak| peak.1).count() >= 2 * peaks.len()
}

/// In mean widths.
fn distance(a: &Line, b: &Line) -> f64 {
    2.0 * (a.centre() - b.centre()).abs() / (a.width() + b.width())
}

/// The parts of each peak, by rising centre, and the main part first.
fn members(run: &Run, cluster: &Cluster, signal: &[f64], is_faithful: bool) -> Vec<Vec<usize>> {
    let line = |k: usize| &cluster.parts[k].line;
    let is_trusted = is_faithful && cluster.is_exact;
    let mut order: Vec<usize> = (0..cluster.parts.len()).collect();
    order.sort_by(|&a, &b| line(b).height.abs().total_cmp(&line(a).height.abs()));
    order.sort_by_key(|&k| !cluster.parts[k].is_seen);
    let mut rows: Vec<Vec<usize>> = Vec::new();
    for k in order {
        let (own, is_seen) = (line(k), cluster.parts[k].is_seen);
        let is_kin = |row: &Vec<usize>| line(row[0]).height * own.height > 0.0;
        let mut kin = rows.iter().filter(|row| is_kin(row));
        let least = if is_trusted { APART.0 } else { APART.1 };
        let is_apart = kin.all(|row| {
            distance(own, line(row[0])) > least
                || is_seen && has_valley(run, signal, own, line(row[0]))
        });
        let shows = own.height / signal[run.points.index(own.centre())] > OWN;
        let is_own = |host: &Line| {
            let is_alike = (own.width() / host.width()).ln().abs() < ALIKE.ln();
            is_apart && (is_seen || is_alike && (is_trusted || shows))
        };
        let claim = |row: &Vec<usize>| wings(line(row[0]), own.centre());
        match rows
            .iter_mut()
            .filter(|row| is_kin(row))
            .max_by(|a, b| claim(a).total_cmp(&claim(b)))
        {
            Some(row) if !is_own(line(row[0])) => row.push(k),
            _ => rows.push(vec![k]),
        }
    }
    for row in &mut rows {
        row.sort_by(|&a, &b| line(b).height.abs().total_cmp(&line(a).height.abs()));
    }
    rows.sort_by(|a, b| line(a[0]).centre().total_cmp(&line(b[0]).centre()));
    rows
}

/// Whether the data fall between the tops of two lines by more than noise.
fn has_valley(run: &Run, signal: &[f64], a: &Line, b: &Line) -> bool {
    const DEVIATIONS: f64 = 6.0;
    let [i, j] = [a, b].map(|line| run.points.index(line.centre()));
    let least = signal[i].abs().min(signal[j].abs());
    (i.min(j)..i.max(j)).any(|k| signal[k].abs() < least - DEVIATIONS * run.points.sd(k))
}

/// A Lorentzian of the line's size.
fn wings(line: &Line, x: f64) -> f64 {
    line.height.abs() / falloff(x - line.centre(), line.width())
}

/// The area of some parts, and its variance by the fit.
fn fitted(run: &Run, cluster: &Cluster, row: &[usize]) -> (f64, Option<f64>) {
    const STEP: f64 = 1e-4;
    let (mut area, mut gradient) = (0.0, Array1::zeros(UNKNOWNS * cluster.parts.len()));
    for &k in row {
        let part = cluster.parts[k];
        let own = run.profile.area(&part.line);
        area += own;
        for j in 0..run.profile.parameters() {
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
pub(super) fn of(run: &Run, cluster: &Cluster, signal: &[f64], is_faithful: bool) -> Vec<Row> {
    let (points, window) = (run.points, cluster.window.clone());
    let (x, members) = (
        &points.x[window.clone()],
        members(run, cluster, signal, is_faithful),
    );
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
        let inside = |&k: &usize| {
            run.profile
                .area_between(&cluster.parts[k].line, x[0], x[x.len() - 1])
        };
        let is_coarse = line.width() < COARSE * points.step[points.index(line.centre())];
        let change = left
            + if is_coarse {
                sampled - members[r].iter().map(inside).sum::<f64>()
            } else {
                0.0
            };
        let is_saturated = points.is_saturated[own.clone()].contains(&true);
        let is_changed =
            !is_saturated && change.abs() > (AGREES.0 * noise.sqrt()).max(AGREES.1 * area.abs());
        let is_regular = cluster.is_exact && members[r].len() == 1;
        let under = BASE_WIDTHS * line.width() * run.ground.sd[points.index(line.centre())];
        let plain_area = own.clone().map(|i| signal[i] * points.step[i]).sum::<f64>();
        // Where no shape fits, a peak that stands free has the area between its valleys, as an integrator gives it.
        let top = signal[points.index(line.centre())];
        let is_free = [own.start, own.end.max(1) - 1]
            .iter()
            .all(|&i| (signal[i] / top).abs() < FREE);
        let is_cut = is_free && !(is_faithful || is_regular || is_saturated);
        let (change, is_changed) = match is_cut {
            true => (plain_area - area, true),
            false => (change, is_changed),
        };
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
                change * f64::from(!is_saturated) * if is_cut { SHARED_ERROR } else { 1.0 }
            },
            if is_saturated {
                SATURATED_ERROR * (area - plain_area)
            } else {
                0.0
            },
        ];
        // Lines that miss the shape leave the area no vaguer than the data's own, with all that is shared in doubt.
        let of_data = noise + shared * shared;
        let widened = |v: f64| match is_regular || is_saturated {
            true => v * widening,
            false => (v * widening).min(of_data),
        };
        let sd = variance.map(|v| (widened(v) + doubts.iter().map(|d| d * d).sum::<f64>()).sqrt());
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
