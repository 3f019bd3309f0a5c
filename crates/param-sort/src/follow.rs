//! Matching lines across fits by optimal assignment.
//!
//! A first pass goes through the fits in order, gives each line to the track that expects it, and
//! starts a track for a clear line that none does. Further passes assign every fit again, to what the
//! tracks have turned out to be: steady, or changing smoothly, and with their own spread beyond the
//! lines' errors. Two noisy tracks that once changed places would stay so, each fit confirming its
//! neighbours. So the passes are also run from tracks that were first held steady, and the likelier
//! result is kept. A pass costs the fits times the square of the lines. Lines that jump past each other
//! between two fits, and are otherwise alike, change places.

use dense_linalg::{cheapest_assignment, median};

use crate::column::{Column, Estimate};
use crate::error::{Error, check};
use crate::track::{Habits, Point, Scales, Track, allowance};

const PASSES: usize = 3;
const STEADY_PASSES: usize = 5;
/// A track of one member is given up after this many fits.
const PATIENCE: usize = 8;

/// The lines that recur in `fits`, by rising frequency, and at one frequency by rising damping.
///
/// The fits should be in the order of their series, if they have one. A line is in no column if it is
/// found only once, or in under 3 % of the fits, or is mostly too weak to believe.
///
/// # Errors
/// If a line is not finite.
pub fn follow(fits: &[Vec<Estimate>]) -> Result<Vec<Column>, Error> {
    fits.iter()
        .enumerate()
        .try_for_each(|(k, fit)| check(k, fit.iter().map(|e| &e.line)))?;
    let scales = Scales::new(fits.iter().flatten());
    let points: Vec<Vec<Point>> = fits.iter().map(|fit| scales.points(fit)).collect();
    let mut tracks: Vec<Track> = Vec::new();
    for (fit, lines) in points.iter().enumerate() {
        let expected: Vec<Point> = tracks.iter().map(|track| track.next(fit)).collect();
        let owners = assign(&scales, fit, lines, &tracks, &expected);
        for (place, (point, owner)) in lines.iter().zip(owners).enumerate() {
            match owner {
                Some(track) => tracks[track].members.push((fit, place, *point)),
                None if point.is_clear => tracks.push(Track {
                    members: vec![(fit, place, *point)],
                }),
                None => {}
            }
        }
        tracks.retain(|track| track.members.len() > 1 || track.members[0].0 + PATIENCE > fit);
    }
    let series = Series { scales, points };
    let mut steady = tracks.clone();
    for _ in 0..STEADY_PASSES {
        steady = series.pass(steady, Track::steady_habits).0;
    }
    let (own, other) = (series.settled(tracks), series.settled(steady));
    let mut tracks = if other.1 < own.1 { other.0 } else { own.0 };
    tracks.retain(|track| series.is_real(track));
    Ok(in_order(tracks)
        .into_iter()
        .map(|track| column(&track, fits.len()))
        .collect())
}

struct Series {
    scales: Scales,
    /// The lines of each fit.
    points: Vec<Vec<Point>>,
}

impl Series {
    fn is_real(&self, track: &Track) -> bool {
        let fits = self.points.len();
        let least = (fits * 3).div_ceil(100).max(2).min(fits);
        let clear = track
            .members
            .iter()
            .filter(|member| member.2.is_clear)
            .count();
        track.members.len() >= least && clear >= least.max(track.members.len() / 4)
    }

    /// Every fit assigned again, and the cost of that.
    fn pass(&self, mut tracks: Vec<Track>, habits: fn(&Track) -> Habits) -> (Vec<Track>, f64) {
        tracks.retain(|track| self.is_real(track));
        let tracks = joined(tracks);
        let habits: Vec<_> = tracks.iter().map(habits).collect();
        let (mut next, mut cost) = (vec![Track::default(); tracks.len()], 0.0);
        for (fit, lines) in self.points.iter().enumerate() {
            let expected: Vec<Point> = tracks
                .iter()
                .zip(&habits)
                .map(|(track, habits)| track.expected(habits, fit))
                .collect();
            let owners = assign(&self.scales, fit, lines, &tracks, &expected);
            for (place, (line, owner)) in lines.iter().zip(owners).enumerate() {
                if let Some(track) = owner {
                    next[track].members.push((fit, place, *line));
                    cost += self.scales.cost(line, &expected[track]);
                }
            }
        }
        (next, cost)
    }

    fn settled(&self, tracks: Vec<Track>) -> (Vec<Track>, f64) {
        (0..PASSES).fold((tracks, 0.0), |last, _| self.pass(last.0, Track::habits))
    }
}

/// A track that is present in the fits around wins a tie, so that one line does not stay in two, and a
/// spurious line does not stand in for one that has gone.
fn assign(
    scales: &Scales,
    fit: usize,
    lines: &[Point],
    tracks: &[Track],
    expected: &[Point],
) -> Vec<Option<usize>> {
    let nearby = |track: &Track| {
        let [first, end] = [fit.saturating_sub(4), fit + 5]
            .map(|at| track.members.partition_point(|member| member.0 < at));
        track.members[first..end]
            .iter()
            .filter(|member| member.0 != fit)
            .count() as f64
            + 0.1
    };
    let most = tracks.iter().map(nearby).fold(0.0, f64::max);
    let rarity: Vec<f64> = tracks
        .iter()
        .map(|track| (most / nearby(track)).ln())
        .collect();
    cheapest_assignment(lines.len(), tracks.len(), |line, track| {
        scales.cost(&lines[line], &expected[track]) + rarity[track]
    })
}

fn typical(track: &Track, k: usize) -> f64 {
    median(
        track
            .members
            .iter()
            .map(|member| member.2.values[k])
            .collect(),
    )
}

/// Two tracks alike in frequency and width that take turns, and are hardly ever both there, are one line.
fn joined(tracks: Vec<Track>) -> Vec<Track> {
    let mut kept: Vec<Track> = Vec::new();
    for mut track in in_order(tracks) {
        let is_in = |other: &Track, fit: usize| {
            other
                .members
                .binary_search_by_key(&fit, |member| member.0)
                .is_ok()
        };
        let is_same = |last: &&mut Track| {
            let [own, other] =
                [&track, &**last].map(|track| [typical(track, 0), typical(track, 1)]);
            let both = track
                .members
                .iter()
                .filter(|member| is_in(last, member.0))
                .count();
            (own[0] - other[0]).abs() < 0.15 * own[1].min(other[1]).exp()
                && (own[1] - other[1]).abs() < 0.7
                && 4 * both <= track.members.len().min(last.members.len())
        };
        match kept.last_mut().filter(is_same) {
            Some(last) => {
                track.members.retain(|member| !is_in(last, member.0));
                last.members.append(&mut track.members);
                last.members.sort_by_key(|member| member.0);
            }
            None => kept.push(track),
        }
    }
    kept
}

fn in_order(tracks: Vec<Track>) -> Vec<Track> {
    let mut keyed: Vec<(f64, f64, Track)> = tracks
        .into_iter()
        .map(|track| (typical(&track, 0), typical(&track, 1), track))
        .collect();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    for same in keyed.chunk_by_mut(|a, b| b.0 - a.0 < 0.03 * a.1.min(b.1).exp()) {
        same.sort_by(|a, b| a.1.total_cmp(&b.1));
    }
    keyed.into_iter().map(|entry| entry.2).collect()
}

fn column(track: &Track, fits: usize) -> Column {
    let mut members = vec![None; fits];
    track
        .members
        .iter()
        .for_each(|&(fit, place, _)| members[fit] = Some(place));
    Column::new(members)
}

/// For each line of `reference`, its place in `other`, which is a fit of the same signal.
///
/// # Errors
/// If a line is not finite.
pub fn pair(reference: &[Estimate], other: &[Estimate]) -> Result<Vec<Option<usize>>, Error> {
    [reference, other]
        .iter()
        .enumerate()
        .try_for_each(|(k, fit)| check(k, fit.iter().map(|e| &e.line)))?;
    let scales = Scales::new(reference.iter().chain(other));
    let (mut expected, lines) = (scales.points(reference), scales.points(other));
    for point in &mut expected {
        point.errors = std::array::from_fn(|k| point.errors[k].hypot(0.2 * allowance(point)[k]));
    }
    Ok(cheapest_assignment(
        expected.len(),
        lines.len(),
        |own, line| scales.cost(&lines[line], &expected[own]),
    ))
}
