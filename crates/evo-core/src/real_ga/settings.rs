//! The algorithm's settings and entry points.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::encoding::Real;
use super::operators::Recombination;
use crate::bound::Bound;
use crate::driver::{Limits, one_by_one};
use crate::error::{Error, within};
use crate::evolution::{Evolution, Progress};
use crate::population::{Plan, evolve};
use crate::selection::Selection;

/// A global search for the highest fitness within bounds, by a genetic algorithm with real genes.
///
/// The first population is uniform within the bounds. Each later one is bred from the one before:
/// two parents are selected, recombined with `crossover_probability`, and each gene of their two
/// children is mutated with `mutation_probability`. A mutation is the breeder's,
///
/// ```text
/// gene ± mutation_range · (hi − lo) · Σ aᵢ·2⁻ⁱ,   0 ≤ i < m = mutation_scales,
/// ```
///
/// where each `aᵢ` is one with probability `1/m` and otherwise zero. A gene that leaves its bound is
/// put back on it. The operators are as Choy and Sanctuary describe them in "Using Genetic Algorithms
/// with a Priori Knowledge for Quantitative NMR Signal Analysis" (1998).
///
/// A generation costs one evaluation for each member that is not of the elite, and one sort; memory
/// is allocated before the first. The search needs no derivatives and proves nothing about the
/// optimum. It varies genes one by one, so it is slow along a narrow ridge that follows no axis:
/// finish with a local search where the last digits matter.
///
/// ```
/// use evo_core::{Bound, RealGa};
///
/// let ripples = |x: &[f64]| (9.0 * (x[0] - 2.0)).cos() - (x[0] - 2.0).powi(2);
/// let found = RealGa::default().maximise(ripples, &[Bound::new(-10.0, 10.0)], 1)?;
/// assert!((found.parameters[0] - 2.0).abs() < 1e-4);
/// # Ok::<(), evo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RealGa {
    /// The number of members, from 2 to a million. Default 100.
    pub population: usize,
    /// The most generations to breed after the random first one. Default 1000.
    pub generations: usize,
    /// How parents are chosen. Default: truncation to the best 20 %.
    pub selection: Selection,
    /// How parents are combined. Default: intermediate, with an extension of 0.25.
    pub recombination: Recombination,
    /// The chance that two parents are recombined and not just copied. Default 0.9.
    pub crossover_probability: f64,
    /// The chance that a gene mutates. The default, `None`, is one over the number of genes that
    /// their bounds do not fix.
    pub mutation_probability: Option<f64>,
    /// The largest term of a mutation, as a fraction of the gene's range, from 0 to 1. Default 0.5.
    pub mutation_range: f64,
    /// The number of terms of a mutation, each half the one before, from 1 to 53. Default 16.
    pub mutation_scales: u32,
    /// How many of the best pass unchanged into the next generation: fewer than the population, and
    /// zero for no elitism. Default 1.
    pub elites: usize,
    /// Stop when a member is at least this fit. Default `None`.
    pub target_fitness: Option<f64>,
    /// Stop after this many generations in a row without a new best, one or more. Default `None`.
    pub patience: Option<usize>,
}

impl Default for RealGa {
    fn default() -> Self {
        Self {
            population: 100,
            generations: 1000,
            selection: Selection::Truncation { fraction: 0.2 },
            recombination: Recombination::Intermediate { extension: 0.25 },
            crossover_probability: 0.9,
            mutation_probability: None,
            mutation_range: 0.5,
            mutation_scales: 16,
            elites: 1,
            target_fitness: None,
            patience: None,
        }
    }
}

impl RealGa {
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
        observer: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Evolution, Error> {
        self.maximise_in_bulk(one_by_one(fitness), bounds, seed, observer)
    }

    /// Like [`maximise_observed`](Self::maximise_observed), for a fitness that takes a generation at a time,
    /// as one that uses vector instructions or threads would. It gets the parameters of the new members, one
    /// after another, and sets a value for each.
    ///
    /// # Errors
    /// As for [`maximise`](Self::maximise).
    pub fn maximise_in_bulk(
        &self,
        mut fitness: impl FnMut(&[f64], &mut [f64]),
        bounds: &[Bound],
        seed: u64,
        mut observer: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Evolution, Error> {
        self.check()?;
        let encoding = Real::new(self, bounds);
        evolve(
            &self.plan(),
            encoding,
            &mut fitness,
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
        within(
            "crossover_probability",
            self.crossover_probability,
            0.0,
            1.0,
        )?;
        within("mutation_range", self.mutation_range, 0.0, 1.0)?;
        within("mutation_scales", self.mutation_scales.into(), 1.0, 53.0)?;
        if let Some(probability) = self.mutation_probability {
            within("mutation_probability", probability, 0.0, 1.0)?;
        }
        self.recombination.check()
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
}
