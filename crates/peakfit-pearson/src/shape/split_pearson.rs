//! Pearson VII with its own width and exponent on each side.

use pulp::Arch;

use super::kernel::Wing;
use super::{Component, LineShape, Quantity, TAIL, WIDTH, pearson};

const ASYMMETRY: usize = TAIL + 1;
const UPPER_TAIL: usize = TAIL + 2;

pub(super) struct SplitPearson;

/// The width and `1/m` below and above the centre.
fn sides(p: &[f64; 5]) -> [(f64, f64); 2] {
    let width = p[WIDTH].exp();
    [
        (width * (1.0 - p[ASYMMETRY]), p[TAIL]),
        (width * (1.0 + p[ASYMMETRY]), p[UPPER_TAIL]),
    ]
}

impl LineShape for SplitPearson {
    fn quantities(&self) -> &'static [Quantity] {
        &[Quantity::M, Quantity::Asymmetry, Quantity::MUpper]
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
        let (arch, n) = (Arch::new(), x.len());
        let (by_centre, rest) = slopes.split_at_mut(n);
        let (by_width, rest) = rest.split_at_mut(n);
        let (by_tail, rest) = rest.split_at_mut(n);
        // Until the loop ends, the asymmetry's column holds the slope by the upper width.
        let (by_upper_width, by_upper_tail) = rest.split_at_mut(n);
        for &component in components {
            let [lower, upper] = sides(p).map(|side| Wing::new(true, component, side));
            let k = x.partition_point(|&x| x < component.centre);
            lower.add(
                arch,
                &x[..k],
                weights,
                [value, by_centre, by_width, by_tail],
            );
            let above = [
                &mut value[k..],
                &mut by_centre[k..],
                &mut by_upper_width[k..],
                &mut by_upper_tail[k..],
            ];
            upper.add(arch, &x[k..], &weights[k..], above);
        }
        let [below, above] = [1.0 - p[ASYMMETRY], 1.0 + p[ASYMMETRY]].map(f64::recip);
        for (lower, upper) in by_width.iter_mut().zip(by_upper_width) {
            (*lower, *upper) = (*lower + *upper, *upper * above - *lower * below);
        }
    }

    fn area(&self, p: &[f64; 5]) -> f64 {
        0.5 * sides(p).map(pearson::area).iter().sum::<f64>()
    }
}
