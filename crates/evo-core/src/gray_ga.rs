//! The genetic algorithm whose genes are fields of bits in Gray code.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::bound::Bound;
use crate::driver::{Limits, one_by_one};
use crate::error::{Error, within};
use crate::evolution::{Evolution, Progress};
use crate::population::{Encoding, Plan, evolve};
use crate::selection::Selection;
use crate::stream::Stream;

/// A global search for the highest fitness on a grid within bounds, by a genetic algorithm on bits.
///
/// A parameter is `lo + (hi − lo)·k / (2^bits − 1)`, and its gene is the level `k` in reflected Gray
/// code. The first population is uniform on that grid. Each later one is the elite of the one before,
/// and children: two parents are selected, with `crossover_probability` they swap each bit with
/// `swap_probability`, and then each bit is inverted with `mutation_probability`. The operators and
/// their defaults are those of de Weijer and others, Anal. Chem. 66 (1994). That paper gives neither
/// the number of generations nor the formula of its sigmoid scaling; see [`Selection::Sigmoid`].
///
/// A generation costs one evaluation for each member that is not of the elite, two random numbers a
/// bit and one sort; memory is allocated before the first. The result is no finer than the grid, and
/// progress is slow where parameters must change together.
///
/// ```
/// use evo_core::{Bound, GrayGa};
///
/// let ripples = |x: &[f64]| (9.0 * (x[0] - 2.0)).cos() - (x[0] - 2.0).powi(2);
/// let found = GrayGa::default().maximise(ripples, &[Bound::new(-10.0, 10.0)], 1)?;
/// assert!((found.parameters[0] - 2.0).abs() < 10.0 / 511.0);
/// # Ok::<(), evo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GrayGa {
    /// The number of members, from 2 to a million. Default 100.
    pub population: usize,
    /// The most generations to breed after the random first one. Default 500.
    pub generations: usize,
    /// The bits of each parameter, from 1 to 32. Default 9, for 512 levels.
    pub bits: u32,
    /// How parents are chosen. Default: sigmoid, with a steepness of 3.
    pub selection: Selection,
    /// The chance that two parents are recombined and not just copied. Default 0.85.
    pub crossover_probability: f64,
    /// The chance that recombined parents swap a bit. Default 0.3.
    pub swap_probability: f64,
    /// The chance that a bit is inverted. Default 0.01.
    pub mutation_probability: f64,
    /// How many of the best pass unchanged into the next generation: fewer than the population, and
    /// zero for no elitism. Default 5.
    pub elites: usize,
    /// Stop when a member is at least this fit. Default `None`.
    pub target_fitness: Option<f64>,
    /// Stop after this many generations in a row without a new best, one or more. Default `None`.
    pub patience: Option<usize>,
}

impl Default for GrayGa {
    fn default() -> Self {
        Self {
            population: 100,
            generations: 500,
            bits: 9,
            selection: Selection::Sigmoid { steepness: 3.0 },
            crossover_probability: 0.85,
            swap_probability: 0.3,
            mutation_probability: 0.01,
            elites: 5,
            target_fitness: None,
            patience: None,
        }
    }
}

impl GrayGa {
    /// Searches for the parameters of the highest `fitness`. To minimise a cost, negate it.
    ///
    /// `bounds` has one finite range per parameter, and `fitness` is never called outside them. It
    /// may return NaN where it is not defined, which ranks below every number. The same `seed` gives
    /// the same run.
    ///
    /// # Errors
    /// If a setting is invalid, there are no bounds, one is empty or infinite, or the fitness was NaN
    /// at every point tried.
    pub fn maximise(
        &self,
        fitness: impl FnMut(&[f64]) -> f64,
        bounds: &[Bound],
        seed: u64,
    ) -> Result<Evolution, Error> {
        self.maximise_observed(fitness, bounds, seed, |_| ControlFlow::Continue(()))
    }

    /// Like [`maximise`](Self::maximise), showing `observer` every generation, the first and the last
    /// too. If it breaks, the search ends with the best found so far.
    ///
    /// # Errors
    /// As for [`maximise`](Self::maximise).
    pub fn maximise_observed(
        &self,
        fitness: impl FnMut(&[f64]) -> f64,
        bounds: &[Bound],
        seed: u64,
        mut observer: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Evolution, Error> {
        self.check()?;
        evolve(
            &self.plan(),
            *self,
            &mut one_by_one(fitness),
            bounds,
            seed,
            &mut observer,
        )
    }

    /// Checks the settings, as every run does first.
    ///
    /// # Errors
    /// If one is outside the range that its description gives.
    pub fn check(&self) -> Result<(), Error> {
        self.plan().check()?;
        within("bits", self.bits.into(), 1.0, 32.0)?;
        [
            ("crossover_probability", self.crossover_probability),
            ("swap_probability", self.swap_probability),
            ("mutation_probability", self.mutation_probability),
        ]
        .into_iter()
        .try_for_each(|(name, got)| within(name, got, 0.0, 1.0))
    }

    fn plan(&self) -> Plan {
        Plan {
            population: self.population,
            selection: self.selection,
            elites: self.elites,
            limits: Limits {
                generations: self.generations,
                target_fitness: self.target_fitness,
                patience: self.patience,
            },
        }
    }

    /// A gene in which each bit is set with `probability`.
    fn mask(&self, probability: f64, stream: &mut Stream) -> u32 {
        (0..self.bits).fold(0, |mask, _| {
            mask << 1 | u32::from(stream.chance(probability))
        })
    }
}

impl Encoding for GrayGa {
    type Gene = u32;

    fn random(&self, _: Bound, stream: &mut Stream) -> u32 {
        self.mask(0.5, stream)
    }

    fn decode(&self, gene: u32, bound: Bound) -> f64 {
        // Each bit of the level is the parity of the gene's bits from there up.
        let level = [1, 2, 4, 8, 16]
            .iter()
            .fold(gene, |bits, shift| bits ^ (bits >> shift));
        let share = f64::from(level) / f64::from(u32::MAX >> (32 - self.bits));
        bound.clamp(bound.lo() + share * bound.width())
    }

    fn vary(&self, a: &mut [u32], b: &mut [u32], _: &[Bound], stream: &mut Stream) {
        if stream.chance(self.crossover_probability) {
            for (a, b) in a.iter_mut().zip(b.iter_mut()) {
                let swapped = (*a ^ *b) & self.mask(self.swap_probability, stream);
                (*a, *b) = (*a ^ swapped, *b ^ swapped);
            }
        }
        for gene in a.iter_mut().chain(b) {
            *gene ^= self.mask(self.mutation_probability, stream);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gray_codes_decode_to_evenly_spaced_levels_from_end_to_end() {
        for bits in [1, 9, 32] {
            let (ga, top) = (
                GrayGa {
                    bits,
                    ..GrayGa::default()
                },
                u32::MAX >> (32 - bits),
            );
            for level in (0..=top).take(512).chain([top / 3, top]) {
                let value = ga.decode(level ^ (level >> 1), Bound::new(-1.0, top as f64 - 1.0));
                assert!((value + 1.0 - f64::from(level)).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn bits_are_swapped_and_inverted_at_the_stated_rates() {
        const PAIRS: usize = 20_000;
        let rate = |ga: GrayGa| {
            let mut stream = Stream::new(0);
            let changed = (0..PAIRS).map(|_| {
                let (mut a, mut b) = ([0], [511]);
                ga.vary(&mut a, &mut b, &[], &mut stream);
                assert!(ga.mutation_probability > 0.0 || a[0] ^ b[0] == 511);
                a[0].count_ones() + (b[0] ^ 511).count_ones()
            });
            f64::from(changed.sum::<u32>()) / (18 * PAIRS) as f64
        };
        let swaps = rate(GrayGa {
            mutation_probability: 0.0,
            ..GrayGa::default()
        });
        let inversions = rate(GrayGa {
            crossover_probability: 0.0,
            ..GrayGa::default()
        });
        // Four standard errors.
        assert!((swaps - 0.85 * 0.3).abs() < 0.005, "{swaps}");
        assert!((inversions - 0.01).abs() < 0.0007, "{inversions}");
    }
}
