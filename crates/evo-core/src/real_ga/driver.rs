//! The loop over generations.

use std::ops::ControlFlow;

use super::operators::Breeder;
use super::settings::RealGa;
use crate::bound::Bound;
use crate::error::Error;
use crate::evolution::{Evolution, EvolutionStop, Generation, Progress, compare, rank};
use crate::selection::Selector;
use crate::stream::Stream;

/// A run that counts on being cancelled may ask for more generations than memory holds.
const MOST_RESERVED_GENERATIONS: usize = 1 << 16;

type Fitness<'a> = dyn FnMut(&[f64]) -> f64 + 'a;

pub(super) fn evolve(
    settings: &RealGa,
    fitness: &mut Fitness,
    bounds: &[Bound],
    seed: u64,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Result<Evolution, Error> {
    let mut population = Population::random(settings, bounds, seed);
    let mut history = Vec::with_capacity(settings.generations.min(MOST_RESERVED_GENERATIONS) + 1);
    let (mut parameters, mut best, mut best_index) = (vec![0.0; bounds.len()], f64::NAN, 0);
    let mut evaluations = population.evaluate(0, fitness);
    let stop = loop {
        let (index, leader) = (history.len(), population.order[0]);
        let generation = Generation::of(&population.fitness, population.fitness[leader]);
        history.push(generation);
        let progress = Progress {
            index,
            generation,
            parameters: &population.genes[leader * bounds.len()..][..bounds.len()],
            fitness: &population.fitness,
        };
        if compare(generation.best, best).is_gt() {
            (best, best_index) = (generation.best, index);
            parameters.copy_from_slice(progress.parameters);
        }
        if observer(progress).is_break() {
            break EvolutionStop::Cancelled;
        } else if settings.target_fitness.is_some_and(|target| best >= target) {
            break EvolutionStop::TargetReached;
        } else if settings.patience == Some(index - best_index) {
            break EvolutionStop::Stagnated;
        } else if index == settings.generations {
            break EvolutionStop::GenerationLimit;
        }
        population.breed();
        evaluations += population.evaluate(settings.elites, fitness);
    };
    if best.is_nan() {
        return Err(Error::NoFitness { evaluations });
    }
    Ok(Evolution {
        parameters,
        fitness: best,
        history,
        evaluations,
        stop,
    })
}

struct Population<'a> {
    settings: &'a RealGa,
    bounds: &'a [Bound],
    stream: Stream,
    selector: Selector,
    mutation: Breeder,
    /// One member after another, with room for one more: children come in pairs.
    genes: Vec<f64>,
    fitness: Vec<f64>,
    /// The members, fittest first.
    order: Vec<usize>,
    next_genes: Vec<f64>,
    next_fitness: Vec<f64>,
}

impl<'a> Population<'a> {
    fn random(settings: &'a RealGa, bounds: &'a [Bound], seed: u64) -> Self {
        let (size, mut stream) = (settings.population, Stream::new(seed));
        let genes: Vec<f64> = (bounds.iter().cycle().take((size + 1) * bounds.len()))
            .map(|bound| bound.clamp(bound.lo() + stream.uniform() * bound.width()))
            .collect();
        let free = bounds.iter().filter(|bound| bound.width() > 0.0).count();
        Self {
            settings,
            bounds,
            stream,
            selector: Selector::new(settings.selection, size),
            mutation: Breeder {
                probability: settings
                    .mutation_probability
                    .unwrap_or(1.0 / free.max(1) as f64),
                range: settings.mutation_range,
                scales: settings.mutation_scales,
            },
            next_genes: genes.clone(),
            genes,
            fitness: vec![f64::NAN; size],
            next_fitness: vec![f64::NAN; size],
            order: Vec::with_capacity(size),
        }
    }

    /// Evaluates all but the first `known` members, ranks them all, and counts the evaluations.
    fn evaluate(&mut self, known: usize, fitness: &mut Fitness) -> usize {
        let members = self.genes.chunks_exact(self.bounds.len());
        for (value, genes) in self.fitness.iter_mut().zip(members).skip(known) {
            *value = fitness(genes);
        }
        rank(&self.fitness, &mut self.order);
        self.fitness.len() - known
    }

    /// Replaces the members by the elite, which keep their fitness, followed by children.
    fn breed(&mut self) {
        let (settings, bounds, stream) = (self.settings, self.bounds, &mut self.stream);
        let length = bounds.len();
        let ranked = |rank: usize| &self.genes[self.order[rank] * length..][..length];
        let (elites, children) = self.next_genes.split_at_mut(settings.elites * length);
        for (rank, elite) in elites.chunks_exact_mut(length).enumerate() {
            elite.copy_from_slice(ranked(rank));
            self.next_fitness[rank] = self.fitness[self.order[rank]];
        }
        self.selector.prepare(&self.fitness, &self.order);
        for pair in children.chunks_exact_mut(2 * length) {
            let (a, b) = pair.split_at_mut(length);
            a.copy_from_slice(ranked(self.selector.draw(stream)));
            b.copy_from_slice(ranked(self.selector.draw(stream)));
            if stream.chance(settings.crossover_probability) {
                settings.recombination.apply(a, b, bounds, stream);
            }
            self.mutation.apply(a, bounds, stream);
            self.mutation.apply(b, bounds, stream);
        }
        std::mem::swap(&mut self.genes, &mut self.next_genes);
        std::mem::swap(&mut self.fitness, &mut self.next_fitness);
    }
}
