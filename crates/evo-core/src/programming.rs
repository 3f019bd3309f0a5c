//! Evolutionary programming: mutation and survival, with no recombination.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::bound::Bound;
use crate::driver::{Fitness, Limits, Search, drive};
use crate::error::{Error, non_negative, within};
use crate::evolution::{Evolution, Progress, rank};
use crate::stream::Stream;

/// A search for the highest fitness around a starting point, by evolutionary programming.
///
/// Each parameter of a first member is `start + initial_sd·N(0, 1)`. In each generation every member
/// has one child, whose parameters are `parent + mutation_sd·N(0, 1)`, and the better half of parents
/// and children survives. A value beyond a bound is put on it. The scheme and its defaults are those
/// of Schwartz, *An Evolutionary Programming Algorithm for Automatic Chromatogram Alignment* (2007).
///
/// A generation costs one evaluation a member and one sort; memory is allocated before the first.
/// All parameters take steps of the same size, so they should be scaled alike. The population soon
/// gathers at one optimum, and finds no better one that is many steps from all its members.
///
/// ```
/// use evo_core::{Bound, EvolutionaryProgramming};
///
/// let ripples = |x: &[f64]| (9.0 * (x[0] - 2.0)).cos() - (x[0] - 2.0).powi(2);
/// let found = EvolutionaryProgramming::default().maximise(ripples, &[0.0], &[Bound::FREE], 1)?;
/// assert!((found.parameters[0] - 2.0).abs() < 1e-4);
/// # Ok::<(), evo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EvolutionaryProgramming {
    /// The number of members, from 1 to a million. Default 500.
    pub population: usize,
    /// The most generations to breed after the random first one. Default 500.
    pub generations: usize,
    /// The standard deviation of the first population about the start, zero or more. Default 1.
    pub initial_sd: f64,
    /// The standard deviation of a mutation, above zero. Default 0.01.
    pub mutation_sd: f64,
    /// The same in the last of the `generations`, which it approaches by the same factor in each.
    /// Default `None`, which keeps `mutation_sd` throughout.
    pub final_mutation_sd: Option<f64>,
    /// Stop when a member is at least this fit. Default `None`.
    pub target_fitness: Option<f64>,
    /// Stop after this many generations in a row without a new best, one or more. Default `None`.
    pub patience: Option<usize>,
}

impl Default for EvolutionaryProgramming {
    fn default() -> Self {
        Self {
            population: 500,
            generations: 500,
            initial_sd: 1.0,
            mutation_sd: 0.01,
            final_mutation_sd: None,
            target_fitness: None,
            patience: None,
        }
    }
}

impl EvolutionaryProgramming {
    /// Searches for the parameters of the highest `fitness`. To minimise a cost, negate it.
    ///
    /// `start` and `bounds` have one entry per parameter. A bound may be infinite, and `fitness` is
    /// never called outside it. It may return NaN where it is not defined, which ranks below every
    /// number. The same `seed` gives the same run.
    ///
    /// # Errors
    /// If a setting is invalid, there are no parameters or not as many bounds, a bound is empty, the
    /// start is not finite, or the fitness was NaN at every point tried.
    pub fn maximise(
        &self,
        fitness: impl FnMut(&[f64]) -> f64,
        start: &[f64],
        bounds: &[Bound],
        seed: u64,
    ) -> Result<Evolution, Error> {
        self.maximise_observed(fitness, start, bounds, seed, |_| ControlFlow::Continue(()))
    }

    /// Like [`maximise`](Self::maximise), showing `observer` every generation, the first and the last
    /// too. If it breaks, the search ends with the best found so far.
    ///
    /// # Errors
    /// As for [`maximise`](Self::maximise).
    pub fn maximise_observed(
        &self,
        mut fitness: impl FnMut(&[f64]) -> f64,
        start: &[f64],
        bounds: &[Bound],
        seed: u64,
        mut observer: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Evolution, Error> {
        self.check()?;
        if bounds.len() != start.len() {
            return Err(Error::BoundCount {
                bounds: bounds.len(),
                parameters: start.len(),
            });
        }
        if bounds.is_empty() {
            return Err(Error::NoParameters);
        }
        for (index, (bound, &got)) in bounds.iter().zip(start).enumerate() {
            bound.check(index)?;
            if !got.is_finite() {
                return Err(Error::NonFiniteStart { index, got });
            }
        }
        let family = Family::new(self, start, bounds, seed);
        drive(self.limits(), family, &mut fitness, &mut observer)
    }

    /// Checks the settings, as every run does first.
    ///
    /// # Errors
    /// If one is outside the range that its description gives.
    pub fn check(&self) -> Result<(), Error> {
        within("population", self.population as f64, 1.0, 1e6)?;
        non_negative("initial_sd", self.initial_sd)?;
        let last = self.final_mutation_sd.unwrap_or(self.mutation_sd);
        within("mutation_sd", self.mutation_sd, 1e-30, 1e30)?;
        within("final_mutation_sd", last, 1e-30, 1e30)?;
        self.limits().check()
    }

    fn limits(&self) -> Limits {
        Limits {
            generations: self.generations,
            target_fitness: self.target_fitness,
            patience: self.patience,
        }
    }

    /// The standard deviation of the steps that make generation number `index`.
    fn step(&self, index: usize) -> f64 {
        let Some(before) = index.checked_sub(1) else {
            return self.initial_sd;
        };
        let share = before as f64 / self.generations.saturating_sub(1).max(1) as f64;
        let last = self.final_mutation_sd.unwrap_or(self.mutation_sd);
        self.mutation_sd * (last / self.mutation_sd).powf(share)
    }
}

/// The parents, fittest first, followed by their children.
struct Family<'a> {
    settings: &'a EvolutionaryProgramming,
    bounds: &'a [Bound],
    stream: Stream,
    genes: Vec<f64>,
    fitness: Vec<f64>,
    order: Vec<usize>,
    next_genes: Vec<f64>,
    next_fitness: Vec<f64>,
}

impl<'a> Family<'a> {
    /// The first population are children of the start. With no fitness, it ranks below them all.
    fn new(
        settings: &'a EvolutionaryProgramming,
        start: &[f64],
        bounds: &'a [Bound],
        seed: u64,
    ) -> Self {
        let size = 2 * settings.population;
        Self {
            settings,
            bounds,
            stream: Stream::new(seed),
            genes: start.repeat(size),
            fitness: vec![f64::NAN; size],
            order: Vec::with_capacity(size),
            next_genes: start.repeat(size),
            next_fitness: vec![f64::NAN; size],
        }
    }
}

impl<'f> Search<Fitness<'f>> for Family<'_> {
    fn parameters(&self) -> usize {
        self.bounds.len()
    }

    fn advance(&mut self, index: usize, fitness: &mut Fitness<'f>) -> usize {
        let (size, length) = (self.settings.population, self.bounds.len());
        let step = self.settings.step(index);
        let (parents, children) = self.genes.split_at_mut(size * length);
        let pairs = (parents.chunks_exact(length)).zip(children.chunks_exact_mut(length));
        for ((parent, child), score) in pairs.zip(&mut self.fitness[size..]) {
            for ((gene, from), bound) in child.iter_mut().zip(parent).zip(self.bounds) {
                *gene = bound.clamp(from + step * self.stream.normal());
            }
            *score = fitness(child);
        }
        rank(&self.fitness, &mut self.order);
        for (place, &member) in self.order[..size].iter().enumerate() {
            self.next_genes[place * length..][..length]
                .copy_from_slice(&self.genes[member * length..][..length]);
            self.next_fitness[place] = self.fitness[member];
        }
        std::mem::swap(&mut self.genes, &mut self.next_genes);
        std::mem::swap(&mut self.fitness, &mut self.next_fitness);
        size
    }

    fn standing(&mut self) -> (&[f64], f64, &[f64]) {
        let survivors = &self.fitness[..self.settings.population];
        (&self.genes[..self.bounds.len()], survivors[0], survivors)
    }
}
