//! One peak as the search sees it: its parameters, its curve with derivatives, and its area.

use std::f64::consts::{LN_2, PI};

use pulp::Arch;

use super::kernel::Wing;
use crate::shape::{Doublet, Shape};

pub(crate) const CENTRE: usize = 0;
/// The logarithm of the full width at half height.
pub(crate) const WIDTH: usize = 1;
/// `1/m`, in which the shape is nearly linear, or `eta`. For a split peak, that of the lower side.
pub(crate) const TAIL: usize = 2;
pub(crate) const ASYMMETRY: usize = 3;
pub(crate) const UPPER_TAIL: usize = 4;

/// A peak in the units of [`Data`](crate::prepare::Data). A shape uses the first few of `p`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    pub height: f64,
    pub p: [f64; 5],
}

impl Line {
    /// A symmetric line whose height is yet to be found.
    pub fn new(centre: f64, width: f64, tail: f64) -> Self {
        Self {
            height: 0.0,
            p: [centre, width.ln(), tail, 0.0, tail],
        }
    }

    pub fn centre(&self) -> f64 {
        self.p[CENTRE]
    }

    pub fn width(&self) -> f64 {
        self.p[WIDTH].exp()
    }
}

/// What all peaks of a fit have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Profile {
    pub shape: Shape,
    pub doublet: Option<Doublet>,
    /// The scan's own x is `origin + span·x`.
    pub origin: f64,
    pub span: f64,
}

impl Profile {
    /// The centre, its slope and the relative height of a line and of its companion.
    pub fn components(&self, centre: f64) -> impl Iterator<Item = (f64, f64, f64)> + use<> {
        let companion = self.doublet.map(|doublet| {
            let (angle, slope) = doublet.companion(self.origin + self.span * centre);
            ((angle - self.origin) / self.span, slope, doublet.ratio)
        });
        [(centre, 1.0, 1.0)].into_iter().chain(companion)
    }

    /// The width and tail below and above the centre.
    fn sides(&self, p: &[f64; 5]) -> [(f64, f64); 2] {
        let width = p[WIDTH].exp();
        match self.shape {
            Shape::Gaussian => [(width, 0.0); 2],
            Shape::Lorentzian => [(width, 1.0); 2],
            Shape::Pearson | Shape::PseudoVoigt => [(width, p[TAIL]); 2],
            Shape::SplitPearson => [
                (width * (1.0 - p[ASYMMETRY]), p[TAIL]),
                (width * (1.0 + p[ASYMMETRY]), p[UPPER_TAIL]),
            ],
        }
    }

    /// The columns that [`Self::fill`] needs for the slopes, some of which may be scratch.
    pub fn slope_columns(&self) -> usize {
        self.shape.parameters().max(3)
    }

    /// Writes the weighted line of height one at the rising `x`, and its slopes one after another.
    pub fn fill(
        &self,
        p: &[f64; 5],
        x: &[f64],
        weights: &[f64],
        value: &mut [f64],
        slopes: &mut [f64],
    ) {
        let (arch, n) = (Arch::new(), x.len());
        value.fill(0.0);
        slopes.fill(0.0);
        let (by_centre, rest) = slopes.split_at_mut(n);
        let (by_width, rest) = rest.split_at_mut(n);
        let (by_tail, rest) = rest.split_at_mut(n);
        for (centre, centre_slope, gain) in self.components(p[CENTRE]) {
            let is_pearson = self.shape.is_pearson();
            let [lower, upper] = self.sides(p).map(|(width, tail)| Wing {
                is_pearson,
                centre,
                width,
                tail,
                gain,
                centre_slope,
            });
            if self.shape != Shape::SplitPearson {
                lower.add(arch, x, weights, [value, by_centre, by_width, by_tail]);
                continue;
            }
            // Until the loop ends, the asymmetry's column holds the slope by the upper width.
            let (by_upper_width, by_upper_tail) = rest.split_at_mut(n);
            let k = x.partition_point(|&x| x < centre);
            lower.add(
                arch,
                &x[..k],
                weights,
                [value, by_centre, by_width, by_tail],
            );
            upper.add(
                arch,
                &x[k..],
                &weights[k..],
                [
                    &mut value[k..],
                    &mut by_centre[k..],
                    &mut by_upper_width[k..],
                    &mut by_upper_tail[k..],
                ],
            );
        }
        if self.shape == Shape::SplitPearson {
            let [below, above] = [1.0 - p[ASYMMETRY], 1.0 + p[ASYMMETRY]].map(f64::recip);
            for (lower, upper) in by_width.iter_mut().zip(rest) {
                (*lower, *upper) = (*lower + *upper, *upper * above - *lower * below);
            }
        }
    }

    /// The sum of `lines` at the rising `x`.
    pub fn sum<'a>(&self, lines: impl IntoIterator<Item = &'a Line>, x: &[f64]) -> Vec<f64> {
        let (mut total, mut value, ones) =
            (vec![0.0; x.len()], vec![0.0; x.len()], vec![1.0; x.len()]);
        let mut slopes = vec![0.0; self.slope_columns() * x.len()];
        for line in lines {
            self.fill(&line.p, x, &ones, &mut value, &mut slopes);
            total
                .iter_mut()
                .zip(&value)
                .for_each(|(sum, value)| *sum += line.height * value);
        }
        total
    }

    /// Like [`Self::sum`], and quicker for the lines that lie far beyond `x`. Those are summed at a few
    /// Chebyshev nodes and interpolated.
    pub fn tails<'a>(&self, lines: impl Iterator<Item = &'a Line>, x: &[f64]) -> Vec<f64> {
        const NODES: usize = 8;
        /// In half spans of `x` from its middle. The interpolation is then good to about `(2·FAR)^−NODES`.
        const FAR: f64 = 10.0;
        let &[first, _, .., last] = x else {
            return self.sum(lines, x);
        };
        let (middle, half) = (0.5 * (first + last), 0.5 * (last - first));
        let (far, near): (Vec<&Line>, Vec<&Line>) = lines.partition(|line| {
            half > 0.0
                && self
                    .components(line.centre())
                    .all(|part| (part.0 - middle).abs() > FAR * half)
        });
        let mut total = self.sum(near, x);
        if far.is_empty() {
            return total;
        }
        let nodes: [f64; NODES] =
            std::array::from_fn(|k| middle - half * (PI * (k as f64 + 0.5) / NODES as f64).cos());
        for (k, value) in self.sum(far, &nodes).into_iter().enumerate() {
            for (sum, x) in total.iter_mut().zip(x) {
                let others = (0..NODES).filter(|&j| j != k);
                *sum += value
                    * others
                        .map(|j| (x - nodes[j]) / (nodes[k] - nodes[j]))
                        .product::<f64>();
            }
        }
        total
    }

    /// The area over all x, which is infinite for `m ≤ 0.5`.
    pub fn area(&self, line: &Line) -> f64 {
        let side = |(width, tail): (f64, f64)| match self.shape.is_pearson() {
            true if tail >= 2.0 => f64::INFINITY,
            true => {
                let tail = tail.max(1e-12);
                width * (PI / (4.0 * (tail * LN_2).exp_m1())).sqrt()
                    / half_step_of_gamma(tail.recip() - 0.5)
            }
            false => 0.5 * width * (tail * PI + (1.0 - tail) * (PI / LN_2).sqrt()),
        };
        let heights: f64 = self
            .components(line.centre())
            .map(|component| component.2)
            .sum();
        0.5 * line.height * heights * self.sides(&line.p).map(side).iter().sum::<f64>()
    }

    /// The area from `from` to `to`, by Simpson's rule on steps that grow away from the centre.
    pub fn area_between(&self, line: &Line, from: f64, to: f64) -> f64 {
        const STEPS: usize = 800;
        let width = line.width();
        let [first, last] = [from, to].map(|x| ((x - line.centre()) / width).asinh());
        let step = (last - first) / STEPS as f64;
        let t = |i: usize| first + step * i as f64;
        let x: Vec<f64> = (0..=STEPS)
            .map(|i| line.centre() + width * t(i).sinh())
            .collect();
        let weight = |i: usize| {
            if i.is_multiple_of(STEPS) {
                1.0
            } else {
                2.0 + 2.0 * (i % 2) as f64
            }
        };
        let terms = self
            .sum([line], &x)
            .into_iter()
            .enumerate()
            .map(|(i, y)| weight(i) * y * t(i).cosh());
        terms.sum::<f64>() * width * step / 3.0
    }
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

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub fn profiles() -> impl Iterator<Item = Profile> {
        let shapes = [
            Shape::Pearson,
            Shape::Gaussian,
            Shape::Lorentzian,
            Shape::PseudoVoigt,
            Shape::SplitPearson,
        ];
        let with = |shape| {
            [None, Some(Doublet::COPPER)].map(|doublet| Profile {
                shape,
                doublet,
                origin: 100.0,
                span: 5.0,
            })
        };
        shapes.into_iter().flat_map(with)
    }

    const LINE: Line = Line {
        height: 1.0,
        p: [0.41, -2.3, 0.45, 0.3, 0.7],
    };

    #[test]
    fn interpolated_tails_equal_the_sum() {
        let x: Vec<f64> = (0..50).map(|i| 0.5 + 0.001 * f64::from(i)).collect();
        let lines = [-3.0, 0.1, 0.27, 0.41, 0.52, 0.8].map(|centre| Line {
            p: [centre, -2.3, 0.45, 0.3, 0.7],
            ..LINE
        });
        for profile in profiles() {
            for (got, want) in profile
                .tails(lines.iter(), &x)
                .into_iter()
                .zip(profile.sum(&lines, &x))
            {
                // The nearest far line is ten half spans away, which leaves 20⁻⁸ of its height.
                assert!((got - want).abs() < 1e-10, "{got} against {want}");
            }
        }
    }

    #[test]
    fn slopes_equal_finite_differences() {
        let x: Vec<f64> = (0..101).map(|i| f64::from(i) / 100.0 + 0.003).collect();
        for profile in profiles() {
            let mut slopes = vec![0.0; profile.slope_columns() * x.len()];
            profile.fill(&LINE.p, &x, &[1.0; 101], &mut [0.0; 101], &mut slopes);
            for (k, slope) in slopes
                .chunks(x.len())
                .take(profile.shape.parameters())
                .enumerate()
            {
                let [less, more] = [-1e-6, 1e-6].map(|step| {
                    let mut line = LINE;
                    line.p[k] += step;
                    profile.sum([&line], &x)
                });
                for i in 0..x.len() {
                    assert!(
                        ((more[i] - less[i]) / 2e-6 - slope[i]).abs() < 1e-6,
                        "{profile:?}, parameter {k}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_width_is_at_half_height_and_the_area_is_the_integral() {
        for profile in profiles() {
            let ratio = profile.area_between(&LINE, -1e8, 1e8) / profile.area(&LINE);
            assert!((ratio - 1.0).abs() < 1e-4, "{profile:?}: {ratio}");
            let [(below, _), (above, _)] = profile.sides(&LINE.p);
            assert!((0.5 * (below + above) - LINE.width()).abs() < 1e-15);
            let single = Profile {
                doublet: None,
                ..profile
            };
            let halves = single.sum([&LINE], &[0.41 - 0.5 * below, 0.41 + 0.5 * above]);
            assert!(
                halves.iter().all(|y| (y - 0.5).abs() < 1e-12),
                "{profile:?}"
            );
        }
    }
}
