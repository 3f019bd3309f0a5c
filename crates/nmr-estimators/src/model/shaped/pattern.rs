//! The factor by which couplings to nuclei of spin ½ multiply a line: `F(u) = Π (cos(Ju/2) + i·r·sin(Ju/2))ⁿ`.
//!
//! `J` is a coupling in radians per dwell time, `n` its number of nuclei and `r` its roof effect. `u = t + τ` is the
//! time from the pulse with the first-order phase, so that each line of the pattern has the phase of its own frequency.

use num_complex::Complex64;

use super::nodes::Nodes;

/// The coupling and the roof effect.
pub(crate) const PER_SPLITTING: usize = 2;

/// The coupling to some equivalent nuclei.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Splitting {
    pub coupling: f64,
    pub nuclei: usize,
    pub roof: f64,
    /// The bounds of the roof effect, downwards and upwards.
    pub most_roof: [f64; 2],
}

impl Splitting {
    /// With no roof effect.
    pub fn new(coupling: f64, nuclei: usize) -> Self {
        Self {
            coupling,
            nuclei,
            roof: 0.0,
            most_roof: [0.0; 2],
        }
    }

    /// `exp(iJu/2)` at each node.
    fn turns(&self, nodes: &Nodes, delay: f64) -> Vec<Complex64> {
        let (mut turns, half) = (vec![Complex64::ZERO; nodes.len()], 0.5 * self.coupling);
        nodes.add(
            Complex64::cis(half * delay),
            Complex64::I * half,
            0.0,
            &mut turns,
        );
        turns
    }

    /// Multiplies `wave` by its factor.
    pub fn apply(&self, nodes: &Nodes, delay: f64, wave: &mut [Complex64]) {
        for (x, turn) in wave.iter_mut().zip(self.turns(nodes, delay)) {
            let doublet = Complex64::new(turn.re, self.roof * turn.im);
            (0..self.nuclei).for_each(|_| *x *= doublet);
        }
    }

    /// The derivatives of `wave` times its factor, by the coupling and by the roof effect.
    pub fn derivatives(
        &self,
        nodes: &Nodes,
        delay: f64,
        mut wave: Vec<Complex64>,
    ) -> [Vec<Complex64>; PER_SPLITTING] {
        Self {
            nuclei: self.nuclei - 1,
            ..*self
        }
        .apply(nodes, delay, &mut wave);
        let each = wave.iter().zip(self.turns(nodes, delay)).zip(&nodes.times);
        let pairs = each.map(|((x, turn), t)| {
            let x = x * self.nuclei as f64;
            let by_coupling = Complex64::new(-turn.im, self.roof * turn.re) * (0.5 * (t + delay));
            (x * by_coupling, x * Complex64::new(0.0, turn.im))
        });
        <(Vec<_>, Vec<_>)>::from_iter(pairs).into()
    }
}

/// The lines of a pattern: each one's distance from the centre, and its share of the whole.
pub(crate) fn sticks(splittings: &[Splitting]) -> Vec<(f64, f64)> {
    let mut sticks = vec![(0.0, 1.0)];
    for splitting in splittings {
        let mut shares = vec![1.0];
        for _ in 0..splitting.nuclei {
            let [lower, upper] = [0.5 * (1.0 - splitting.roof), 0.5 * (1.0 + splitting.roof)];
            let below = std::iter::once(&0.0).chain(&shares);
            shares = below
                .zip(shares.iter().chain([&0.0]))
                .map(|(a, b)| upper * a + lower * b)
                .collect();
        }
        let place = |k: usize| (k as f64 - 0.5 * splitting.nuclei as f64) * splitting.coupling;
        let split = |&(offset, weight): &(f64, f64)| {
            shares
                .iter()
                .enumerate()
                .map(move |(k, share)| (offset + place(k), weight * share))
        };
        sticks = sticks.iter().flat_map(split).collect();
    }
    sticks
}

/// The distance of a pattern's outer lines from its centre.
pub(crate) fn half_span(splittings: &[Splitting]) -> f64 {
    splittings
        .iter()
        .map(|each| 0.5 * each.coupling * each.nuclei as f64)
        .sum()
}

#[cfg(test)]
mod tests {
    use super::super::nodes::Rules;
    use super::*;

    #[test]
    fn the_factor_is_the_sum_of_the_sticks() {
        let (nodes, delay) = (Nodes::all(&Rules::default(), 0.3, 64), 0.7);
        let splittings = [
            Splitting {
                roof: 0.2,
                ..Splitting::new(0.11, 1)
            },
            Splitting {
                roof: -0.1,
                ..Splitting::new(0.04, 3)
            },
        ];
        let mut wave = vec![Complex64::ONE; nodes.len()];
        splittings
            .iter()
            .for_each(|splitting| splitting.apply(&nodes, delay, &mut wave));
        let lines = sticks(&splittings);
        assert_eq!(lines.len(), 8);
        for (x, t) in wave.iter().zip(&nodes.times) {
            let sum: Complex64 = lines
                .iter()
                .map(|(omega, share)| share * Complex64::cis(omega * (t + delay)))
                .sum();
            assert!((x - sum).norm() < 1e-12);
        }
    }
}
