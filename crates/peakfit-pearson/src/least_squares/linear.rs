//! Linear least squares within bounds, from the normal equations, by Júdice and Pires's pivoting.

use dense_linalg::Cholesky;
use evo_core::Bound;
use ndarray::{Array1, Array2};

/// Keeps the factorisation alive where two columns coincide.
const RIDGE: f64 = 1e-12;
/// Exchanging all offenders at once is quick but can cycle. One at a time cannot.
const BLOCK_ROUNDS: usize = 4;
/// A column whose squared norm is below this has no effect, and would take any height: a peak in a gap.
const INERT: f64 = 1e-24;
/// An unknown leaves its bound if this part of its side pulls it inward. Less may be rounding, and would cycle.
const LEAST_PULL: f64 = 1e-10;

pub(crate) struct LinearSolution {
    pub values: Vec<f64>,
    /// The unknowns that no bound holds.
    pub free: Vec<usize>,
    /// Of their rows and columns of the Gram matrix, unless there are none.
    pub factor: Option<Cholesky<f64>>,
}

/// Minimises `cᵀ·gram·c − 2·cᵀ·sides`.
pub(crate) fn solve(gram: &Array2<f64>, sides: &[f64], bounds: &[Bound]) -> Option<LinearSolution> {
    let size = sides.len();
    let is_inert = |i: usize| bounds[i].lo() == bounds[i].hi() || gram[[i, i]] < INERT;
    let mut at_bound: Vec<Option<f64>> = (0..size)
        .map(|i| is_inert(i).then(|| 0f64.clamp(bounds[i].lo(), bounds[i].hi())))
        .collect();
    for round in 0..BLOCK_ROUNDS + 8 * size {
        let mut values: Vec<f64> = at_bound.iter().map(|value| value.unwrap_or(0.0)).collect();
        let descent = |values: &[f64], i: usize| {
            sides[i]
                - gram
                    .row(i)
                    .iter()
                    .zip(values)
                    .map(|(g, c)| g * c)
                    .sum::<f64>()
        };
        let free: Vec<usize> = (0..size).filter(|&i| at_bound[i].is_none()).collect();
        let mut factor = None;
        if !free.is_empty() {
            let mut block =
                Array2::from_shape_fn((free.len(), free.len()), |(a, b)| gram[[free[a], free[b]]]);
            let cholesky = Cholesky::with_ridge(block.view_mut(), &[RIDGE]).ok()?;
            let right: Array1<f64> = free.iter().map(|&i| descent(&values, i)).collect();
            free.iter()
                .zip(cholesky.solve(right.view()))
                .for_each(|(&i, value)| values[i] = value);
            factor = Some(cholesky);
        }
        let mut changes = (0..size).rev().filter(|&i| !is_inert(i)).filter_map(|i| {
            let (lo, hi) = (bounds[i].lo(), bounds[i].hi());
            if at_bound[i].is_none() {
                return (values[i] < lo || values[i] > hi)
                    .then(|| (i, Some(values[i].clamp(lo, hi))));
            }
            let inward = descent(&values, i) * if values[i] == lo { 1.0 } else { -1.0 };
            (inward > LEAST_PULL * sides[i].abs()).then_some((i, None))
        });
        let changes: Vec<_> = if round < BLOCK_ROUNDS {
            changes.collect()
        } else {
            changes.next().into_iter().collect()
        };
        if changes.is_empty() {
            return Some(LinearSolution {
                values,
                free,
                factor,
            });
        }
        changes
            .into_iter()
            .for_each(|(i, value)| at_bound[i] = value);
    }
    None
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn solutions_meet_the_conditions_for_a_minimum() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let bounds = [
            Bound::FREE,
            Bound::at_least(0.0),
            Bound::new(-0.2, 0.3),
            Bound::fixed(0.5),
        ]
        .repeat(2);
        for _ in 0..300 {
            let a = Array2::from_shape_fn((10, 8), |_| rng.random::<f64>());
            let y = Array1::from_shape_fn(10, |_| rng.random_range(-3.0..3.0));
            let values = solve(&a.t().dot(&a), &a.t().dot(&y).to_vec(), &bounds)
                .unwrap()
                .values;
            let descent = a.t().dot(&(&y - a.dot(&Array1::from(values.clone()))));
            for ((value, bound), descent) in values.iter().zip(&bounds).zip(descent) {
                assert!(((value + descent).clamp(bound.lo(), bound.hi()) - value).abs() < 1e-8);
            }
        }
    }
}
