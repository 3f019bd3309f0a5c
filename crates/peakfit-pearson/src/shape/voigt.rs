//! The Voigt profile: a Gaussian convolved with a Lorentzian whose width is the part `eta` of the whole.

use std::f64::consts::PI;

use super::convolved::{self, Convolved, crossing};
use super::faddeeva::{erfcx, faddeeva};
use super::{Component, LineShape, Quantity, TAIL, WIDTH};

/// The Gaussian keeps this part of the width, so that the Lorentzian limit needs no formula of its own.
const LEAST_GAUSSIAN: f64 = 1e-4;

pub(super) struct Voigt;

/// `Re w(z/gaussian + i·damping) / height`.
struct Curve {
    gaussian: f64,
    damping: f64,
    height: f64,
}

impl Convolved for Curve {
    const RANGE: (f64, f64) = (0.0, 1.0);

    fn new(eta: f64) -> Self {
        let with = |gaussian: f64| {
            let damping = 0.5 * eta.max(0.0) / gaussian;
            Self {
                gaussian,
                damping,
                height: erfcx(damping),
            }
        };
        with(crossing(1.0, LEAST_GAUSSIAN, |gaussian| {
            with(gaussian).at(0.5).0 - 0.5
        }))
    }

    fn at(&self, z: f64) -> (f64, f64) {
        let x = z / self.gaussian;
        let (re, im) = faddeeva(x, self.damping);
        let slope = 2.0 * (self.damping * im - x * re) / self.gaussian;
        (re / self.height, slope / self.height)
    }
}

impl LineShape for Voigt {
    fn quantities(&self) -> &'static [Quantity] {
        &[Quantity::Eta]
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
        convolved::fill::<Curve>(p, components, x, weights, value, slopes);
    }

    fn area(&self, p: &[f64; 5]) -> f64 {
        let curve = Curve::new(p[TAIL]);
        p[WIDTH].exp() * curve.gaussian * PI.sqrt() / curve.height
    }
}
