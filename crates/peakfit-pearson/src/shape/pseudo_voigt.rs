//! The sum of a Lorentzian and a Gaussian of one width, and each of them alone.

use std::f64::consts::{LN_2, PI};

use super::kernel::add_symmetric;
use super::{Component, LineShape, Quantity, TAIL, WIDTH};

pub(super) struct PseudoVoigt {
    /// The Lorentzian part, unless it is fitted.
    pub fixed_eta: Option<f64>,
}

impl LineShape for PseudoVoigt {
    fn quantities(&self) -> &'static [Quantity] {
        match self.fixed_eta {
            Some(_) => &[],
            None => &[Quantity::Eta],
        }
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
        let eta = self.fixed_eta.unwrap_or(p[TAIL]);
        add_symmetric(
            false,
            (p[WIDTH].exp(), eta),
            components,
            x,
            weights,
            value,
            slopes,
        );
    }

    fn area(&self, p: &[f64; 5]) -> f64 {
        let eta = self.fixed_eta.unwrap_or(p[TAIL]);
        0.5 * p[WIDTH].exp() * (eta * PI + (1.0 - eta) * (PI / LN_2).sqrt())
    }
}
