//! One peak as the search sees it: its parameters, its curve with derivatives, and its area.

use std::f64::consts::PI;

use super::{Doublet, Quantity, Shape, slow_tail};

pub(crate) const CENTRE: usize = 0;
/// The logarithm of the full width at half height.
pub(crate) const WIDTH: usize = 1;
/// The first of the shape's own parameters, such as `1/m` or `eta`.
pub(crate) const TAIL: usize = 2;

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
    /// The side, 1 or −1, on which exponentially modified peaks have a [second tail](slow_tail).
    pub slow_tail: Option<f64>,
    /// The scan's own x is `origin + span·x`.
    pub origin: f64,
    pub span: f64,
}

/// A line itself, or its Kα2 companion.
#[derive(Clone, Copy)]
pub(crate) struct Component {
    pub centre: f64,
    /// The derivative of `centre` by the line's.
    pub centre_slope: f64,
    /// Its height over the line's.
    pub gain: f64,
}

impl Profile {
    /// The line at `centre`, and then its companion if it has one.
    pub fn components(&self, centre: f64) -> impl Iterator<Item = Component> + use<> {
        let own = Component {
            centre,
            centre_slope: 1.0,
            gain: 1.0,
        };
        let companion = self.doublet.map(|doublet| {
            let (angle, centre_slope) = doublet.companion(self.origin + self.span * centre);
            Component {
                centre: (angle - self.origin) / self.span,
                centre_slope,
                gain: doublet.ratio,
            }
        });
        [own].into_iter().chain(companion)
    }

    /// How many of a line's `p` matter.
    pub fn parameters(&self) -> usize {
        self.slow_tail
            .map_or(self.shape.parameters(), |_| slow_tail::DECAY + 1)
    }

    /// The columns that [`Self::fill`] needs for the slopes, some of which may be scratch.
    pub fn slope_columns(&self) -> usize {
        self.parameters().max(3)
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
        value.fill(0.0);
        slopes.fill(0.0);
        let mut components = self.components(p[CENTRE]);
        let mut fill = |components: &[Component]| {
            self.shape
                .definition()
                .fill(p, components, x, weights, value, slopes)
        };
        let own = components
            .next()
            .expect("a line is its own first component");
        match components.next() {
            Some(companion) => fill(&[own, companion]),
            None => fill(&[own]),
        }
        if let Some(side) = self.slow_tail {
            slow_tail::add(side, p, x, weights, value, slopes);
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
                    .all(|part| (part.centre - middle).abs() > FAR * half)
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

    /// From where to where `line` matters. A shape with wings reaches for this many `widths`.
    pub fn reach(&self, line: &Line, widths: f64) -> (f64, f64) {
        // An envelope of where an exponentially modified Gaussian falls to 10⁻⁷.
        let widths = |side: f64| match self.shape {
            Shape::Emg => {
                let slow = self
                    .slow_tail
                    .filter(|&own| own == side)
                    .map_or(0.0, |_| slow_tail::reach(&line.p));
                3.0 + slow.max(24.0 * (side * line.p[TAIL]).max(0.0).powf(0.75))
            }
            _ => widths,
        };
        let last = self
            .components(line.centre())
            .map(|own| own.centre)
            .fold(line.centre(), f64::max);
        (
            line.centre() - widths(-1.0) * line.width(),
            last + widths(1.0) * line.width(),
        )
    }

    /// The area over all x, which may be infinite.
    pub fn area(&self, line: &Line) -> f64 {
        let gains: f64 = self.components(line.centre()).map(|part| part.gain).sum();
        let slow = self.slow_tail.map_or(0.0, |_| slow_tail::area(&line.p));
        line.height * gains * self.shape.definition().area(&line.p) + line.height * slow
    }

    /// Whether a side falls more slowly than a Lorentzian's.
    pub fn has_long_tails(&self, line: &Line) -> bool {
        let exponents = Quantity::ALL
            .into_iter()
            .filter(|quantity| quantity.is_exponent());
        exponents
            .filter_map(|quantity| self.shape.place_of(quantity))
            .any(|place| line.p[place] > 1.0)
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

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub fn profiles() -> impl Iterator<Item = Profile> {
        let with = |shape| {
            [None, Some(Doublet::COPPER)].map(|doublet| Profile {
                shape,
                doublet,
                slow_tail: None,
                origin: 100.0,
                span: 5.0,
            })
        };
        Shape::ALL.iter().copied().flat_map(with)
    }

    fn with_slow_tails() -> [Profile; 2] {
        [1.0, -1.0].map(|side| Profile {
            shape: Shape::Emg,
            doublet: None,
            slow_tail: Some(side),
            origin: 0.0,
            span: 1.0,
        })
    }

    #[test]
    fn a_slow_tail_counts_in_the_area_and_ends_within_reach() {
        for profile in with_slow_tails() {
            let (from, to) = profile.reach(&LINE, 0.0);
            assert!(
                (profile.area_between(&LINE, from, to) / profile.area(&LINE) - 1.0).abs() < 1e-5
            );
        }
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
        for profile in profiles().chain(with_slow_tails()) {
            let mut slopes = vec![0.0; profile.slope_columns() * x.len()];
            profile.fill(&LINE.p, &x, &[1.0; 101], &mut [0.0; 101], &mut slopes);
            for (k, slope) in slopes
                .chunks(x.len())
                .take(profile.parameters())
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
            let place = profile.shape.place_of(Quantity::Asymmetry);
            let asymmetry = place.map_or(0.0, |place| LINE.p[place]);
            let [below, above] = [1.0 - asymmetry, 1.0 + asymmetry].map(|side| side * LINE.width());
            let single = Profile {
                doublet: None,
                ..profile
            };
            let halves = single.sum([&LINE], &[0.41 - 0.5 * below, 0.41 + 0.5 * above]);
            // The width of an exponentially modified Gaussian is interpolated in a table.
            let tolerance = if profile.shape == Shape::Emg {
                1e-9
            } else {
                1e-12
            };
            assert!(
                halves.iter().all(|y| (y - 0.5).abs() < tolerance),
                "{profile:?}"
            );
        }
    }
}
