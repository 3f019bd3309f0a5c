//! The cost of a warp, in the widest vectors that the processor has.
//!
//! It is the thesis's root mean square of `base(w(tᵢ)) − sample(tᵢ)` over the sample's scans. Left at
//! that, a warp gains by hiding the base's peaks: by leaving them, by shrinking into an empty stretch,
//! or by hurrying over them. So nothing of either run may count less than once:
//!
//! - a scan that is mapped beyond the base is compared with the base's level at that end;
//! - what the warp should cover of the base, but does not, is compared with the sample's level;
//! - a scan that is stretched counts as many times as it is stretched;
//! - a slope below 1/3 or above 3 costs infinitely much.

use dense_linalg::upper_median;
use pulp::{Arch, Simd, WithSimd};

use super::traces::Trace;
use crate::series::{between, places};

const STEEPEST: f64 = 3.0;
/// Adding this rounds to a whole number, and leaves it in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// The scans taken at a time, a multiple of every vector's length.
const TILE: usize = 128;

/// The level at the start and at the end: a median, since the last point may be on a peak.
fn levels(values: &[f64]) -> [f64; 2] {
    let count = values.len().div_ceil(10);
    [&values[..count], &values[values.len() - count..]].map(|end| upper_median(end.to_vec()))
}

/// A function that is straight between even steps and level beyond them, so that it needs no search.
pub(super) struct Table {
    first: f64,
    per_step: f64,
    values: Vec<f64>,
}

impl Table {
    /// A trace with uneven steps is taken at four times as many even ones.
    pub fn of(trace: &Trace) -> Self {
        let (first, steps) = (trace.times[0], trace.times.len() - 1);
        let step = (trace.times[steps] - first) / steps as f64;
        let is_even = |(i, time): (usize, &f64)| ((time - first) / step - i as f64).abs() < 0.01;
        let finer = if trace.times.iter().enumerate().all(is_even) {
            1
        } else {
            4
        };
        let step = step / finer as f64;
        let times = (0..=finer * steps).map(|i| first + step * i as f64);
        let inner = places(trace.times, times).map(|place| between(&trace.values, place));
        let [start, end] = levels(&trace.values);
        Self {
            first: first - step,
            per_step: step.recip(),
            values: [start].into_iter().chain(inner).chain([end]).collect(),
        }
    }

    fn at(&self, time: f64) -> f64 {
        reader(&self.values, self.first, self.per_step)(time)
    }
}

/// Reads a table without a branch or a conversion, so that a loop over it can be vectorised.
#[inline(always)]
fn reader(values: &[f64], first: f64, per_step: f64) -> impl Fn(f64) -> f64 {
    let above = &values[1..];
    let below = &values[..above.len()];
    let last = above.len().checked_sub(1).expect("a table has two values");
    let end = above.len() as f64;
    #[inline(always)]
    move |time| {
        let place = (time - first) * per_step;
        let place = if place > 0.0 { place } else { 0.0 };
        let place = if place < end { place } else { end };
        let middle = if place < end - 0.5 { place } else { end - 0.5 };
        let cell = middle - 0.5 + ROUNDER;
        let i = (cell.to_bits() as u32 as usize).min(last);
        below[i] + (above[i] - below[i]) * (place - (cell - ROUNDER))
    }
}

/// A stretch of the sample, ready to be compared with the base under many warps.
pub(super) struct Cost<'a> {
    arch: Arch,
    base: &'a Table,
    times: &'a [f64],
    values: &'a [f64],
    /// One over the time from each scan to the next.
    rates: Vec<f64>,
    /// The squares that a warp leaves out by starting at some time, and by ending at some time.
    left_out: [Table; 2],
    aligned: Vec<f64>,
}

impl<'a> Cost<'a> {
    /// `due` is the stretch of the base that a warp answers for, whether it covers it or not.
    pub fn new(base: &'a Table, times: &'a [f64], values: &'a [f64], due: (f64, f64)) -> Self {
        let count = times.len();
        let step = (due.1 - due.0) / count as f64;
        let weight = ((due.1 - due.0) / (times[count - 1] - times[0])).max(1.0);
        let [start, end] = levels(values);
        let sums = |level: f64| {
            let mut sums = vec![0.0];
            for i in 0..count {
                let difference = base.at(due.0 + step * (i as f64 + 0.5)) - level;
                sums.push(sums[i] + weight * difference * difference);
            }
            sums
        };
        let (before, mut after) = (sums(start), sums(end));
        let all = after[count];
        after.iter_mut().for_each(|sum| *sum = all - *sum);
        Self {
            arch: Arch::new(),
            base,
            times,
            values,
            rates: times.windows(2).map(|t| (t[1] - t[0]).recip()).collect(),
            left_out: [before, after].map(|values| Table {
                first: due.0,
                per_step: step.recip(),
                values,
            }),
            aligned: vec![0.0; count],
        }
    }

    /// Of the warp that moves the scans by the sum of the `rows`, each times its gene.
    pub fn of_polynomial(&mut self, rows: &[f64], genes: &[f64]) -> f64 {
        let start = self.times;
        self.arch.dispatch(Pass {
            cost: self,
            start,
            rows,
            genes,
        })
    }

    /// Of the warp that takes the scans to `aligned`.
    pub fn of_times(&mut self, aligned: &[f64]) -> f64 {
        self.arch.dispatch(Pass {
            cost: self,
            start: aligned,
            rows: &[],
            genes: &[],
        })
    }
}

/// For `cargo xtask bench` alone, and not kept in later versions: the costs of `warps` quadratics.
#[doc(hidden)]
pub fn warp_kernel(points: usize, warps: usize, is_vector: bool) -> f64 {
    let times: Vec<f64> = (0..points).map(|i| i as f64).collect();
    let trace = Trace {
        times: &times,
        values: times.iter().map(|t| (0.1 * t).sin()).collect(),
    };
    let (table, rows) = (
        Table::of(&trace),
        super::polynomial::Basis::new(&times, 2).rows(&times),
    );
    let mut cost = Cost::new(&table, &times, &trace.values, (0.0, times[points - 1]));
    cost.arch = if is_vector { Arch::new() } else { Arch::Scalar };
    (0..warps)
        .map(|k| cost.of_polynomial(&rows, &[1e-6 * k as f64, 0.01, 0.01]))
        .sum()
}

struct Pass<'a, 'b> {
    cost: &'a mut Cost<'b>,
    start: &'a [f64],
    rows: &'a [f64],
    genes: &'a [f64],
}

impl WithSimd for Pass<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self {
            cost,
            start,
            rows,
            genes,
        } = self;
        let (aligned, count) = (&mut cost.aligned[..], start.len());
        aligned.copy_from_slice(start);
        for (row, &gene) in rows.chunks_exact(count).zip(genes) {
            for (time, term) in aligned.iter_mut().zip(row) {
                *time += gene * term;
            }
        }
        let sum = sum_of_squares(simd, cost.base, aligned, cost.values, &cost.rates);
        let [before, after] = &cost.left_out;
        let left_out = before.at(aligned[0]) + after.at(aligned[count - 1]);
        ((sum + left_out) / count as f64).sqrt()
    }
}

#[inline(always)]
fn sum_of_squares<S: Simd>(
    simd: S,
    base: &Table,
    aligned: &[f64],
    values: &[f64],
    rates: &[f64],
) -> f64 {
    let (read, steps) = (reader(&base.values, base.first, base.per_step), rates.len());
    let mut sums = simd.splat_f64s(0.0);
    for first in (0..steps).step_by(TILE) {
        // Only on the stack can the compiler see that writing a square does not change the table.
        let mut squares = [0.0; TILE];
        let count = (steps - first).min(TILE);
        let (times, next) = (&aligned[first..][..count], &aligned[first + 1..][..count]);
        let (values, rates) = (&values[first..][..count], &rates[first..][..count]);
        for i in 0..count {
            let (slope, difference) = ((next[i] - times[i]) * rates[i], read(times[i]) - values[i]);
            let weight = if slope > 1.0 { slope } else { 1.0 };
            let is_allowed = (1.0 / STEEPEST..=STEEPEST).contains(&slope);
            squares[i] =
                weight * difference * difference + if is_allowed { 0.0 } else { f64::INFINITY };
        }
        for &vector in S::as_simd_f64s(&squares).0 {
            sums = simd.add_f64s(sums, vector);
        }
    }
    simd.reduce_sum_f64s(sums) + (read(aligned[steps]) - values[steps]).powi(2)
}

#[cfg(test)]
mod tests {
    use super::super::polynomial::Basis;
    use super::*;

    fn trace(times: &[f64], signal: impl Fn(f64) -> f64) -> Trace<'_> {
        let values = times.iter().map(|&t| signal(t)).collect();
        Trace { times, values }
    }

    #[test]
    fn vectors_and_scalars_agree_with_each_other_and_with_the_plain_formula() {
        let times: Vec<f64> = (0..203).map(f64::from).collect();
        let (base, sample) = (trace(&times, f64::sin), trace(&times, |t| (0.3 * t).cos()));
        let table = Table::of(&base);
        for count in [5, 16, 17, 150] {
            let (times, values) = (&times[20..][..count], &sample.values[20..][..count]);
            let (basis, genes) = (Basis::new(times, 2), [0.013, -0.1, 0.05]);
            let aligned: Vec<f64> = times.iter().map(|&t| t + basis.shift(&genes, t)).collect();
            let squares = places(base.times, aligned.iter().copied())
                .zip(values)
                .map(|(place, value)| (between(&base.values, place) - value).powi(2));
            let plain = (squares.sum::<f64>() / count as f64).sqrt();
            let mut cost = Cost::new(&table, times, values, (aligned[0], aligned[count - 1]));
            let widest = cost.of_polynomial(&basis.rows(times), &genes);
            assert!((widest - plain).abs() < 1e-12, "{widest} {plain}");
            let beyond = [-0.4, 0.3, 0.1];
            let widest =
                [genes, beyond].map(|genes| cost.of_polynomial(&basis.rows(times), &genes));
            cost.arch = Arch::Scalar;
            let scalar =
                [genes, beyond].map(|genes| cost.of_polynomial(&basis.rows(times), &genes));
            assert!((0..2).all(|k| (widest[k] - scalar[k]).abs() < 1e-12));
        }
    }

    #[test]
    fn hiding_a_peak_of_the_base_gains_nothing() {
        let times: Vec<f64> = (0..400).map(f64::from).collect();
        let table = Table::of(&trace(&times, |t| (-((t - 300.0) / 8.0).powi(2)).exp()));
        let mut cost = Cost::new(&table, &times, &[0.0; 400], (0.0, 399.0));
        let mut of = |warp: fn(f64) -> f64| {
            cost.of_times(&times.iter().map(|&t| warp(t)).collect::<Vec<_>>())
        };
        let honest = of(|t| t);
        // Leaving on either side, shrinking and hurrying. Interpolation blunts the peak by under 1 %.
        let cheats = [
            of(|t| t - 200.0),
            of(|t| t + 900.0),
            of(|t| 0.4 * t),
            of(|t| 2.5 * t),
        ];
        assert!(
            cheats
                .iter()
                .all(|cheat| (cheat / honest - 1.0).abs() < 0.01),
            "{cheats:?}"
        );
        assert_eq!(
            [of(|_| 5.0), of(|t| 399.0 - t), of(|t| 4.0 * t)],
            [f64::INFINITY; 3]
        );
    }
}
