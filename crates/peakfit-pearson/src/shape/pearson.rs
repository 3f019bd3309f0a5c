//! Pearson VII.

use std::f64::consts::{LN_2, PI};

use super::kernel::add_symmetric;
use super::{Component, LineShape, Quantity, TAIL, WIDTH};

pub(super) struct Pearson;

impl LineShape for Pearson {
    fn quantities(&self) -> &'static [Quantity] {
        &[Quantity::M]
    }

    fn fill(
        &self,
        p: &[f64; 5],
        components: &[Component],
        x: &[f64],
        weights: &[f64],
        value: &mut [f64],
        slopes: &mut [f64],
    ) {
        add_symmetric(
            true,
            (p[WIDTH].exp(), p[TAIL]),
            components,
            x,
            weights,
            value,
            slopes,
        );
    }

    fn area(&self, p: &[f64; 5]) -> f64 {
        area((p[WIDTH].exp(), p[TAIL]))
    }
}

/// Of height one, with `tail = 1/m`. It is infinite for `m ≤ 0.5`.
pub(super) fn area((width, tail): (f64, f64)) -> f64 {
    if tail >= 2.0 {
        return f64::INFINITY;
    }
    let tail = tail.max(1e-12);
    width * (PI / (4.0 * (tail * LN_2).exp_m1())).sqrt() / half_step_of_gamma(tail.recip() - 0.5)
}

/// `Γ(x + ½) / Γ(x)`: the asymptotic series, after the recurrence has raised `x` to where it holds.
fn half_step_of_gamma(mut x: f64) -> f64 {
    let mut factor = 1.0;
    while x < 40.0 {
        factor *= x / (x + 0.5);
        x += 1.0;
    }
    let series = [-21.0 / 32768.0, 5.0 / 1024.0, 1.0 / 128.0, -0.125, 1.0];
    factor * x.sqrt() * series.iter().fold(0.0, |sum, c| sum / x + c)
}
