//! A second, slower tail on a chromatographic peak, as a few active sites or a dead volume give it.
//!
//! It is an exponentially modified Gaussian that sets in at the peak's top. Its area is `p[SHARE]` times the
//! peak's height and width, and its decay is `exp(p[DECAY])` deviations long.

use std::f64::consts::TAU;

use super::emg::{by_decay, standard};
use super::{CENTRE, WIDTH};

pub(crate) const SHARE: usize = 3;
pub(crate) const DECAY: usize = 4;
/// Its Gaussian is as wide as the peak.
const SD_PER_WIDTH: f64 = 0.425;
/// It has fallen to 10⁻⁵ after this many decays.
const DECAYS: f64 = 11.5;

/// Adds to what [`LineShape::fill`](super::LineShape::fill) wrote. `side` is 1 for a tail and −1 for a front.
pub(super) fn add(
    side: f64,
    p: &[f64; 5],
    x: &[f64],
    weights: &[f64],
    value: &mut [f64],
    slopes: &mut [f64],
) {
    let (sd, decay, n) = (SD_PER_WIDTH * p[WIDTH].exp(), p[DECAY].exp(), x.len());
    for i in 0..n {
        let (u, gain) = (
            side * (x[i] - p[CENTRE]) / sd,
            weights[i] / (SD_PER_WIDTH * TAU.sqrt()),
        );
        let (y, slope) = standard(u, decay);
        value[i] += gain * p[SHARE] * y;
        slopes[CENTRE * n + i] -= gain * p[SHARE] * slope * side / sd;
        slopes[WIDTH * n + i] -= gain * p[SHARE] * slope * u;
        slopes[SHARE * n + i] = gain * y;
        slopes[DECAY * n + i] = gain * p[SHARE] * decay * by_decay(u, decay, (y, slope));
    }
}

/// For a peak of height one.
pub(super) fn area(p: &[f64; 5]) -> f64 {
    p[SHARE] * p[WIDTH].exp()
}

/// How many of the peak's widths it goes on for.
pub(super) fn reach(p: &[f64; 5]) -> f64 {
    DECAYS * SD_PER_WIDTH * p[DECAY].exp()
}
