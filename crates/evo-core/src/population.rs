//! The loop over generations, which the genetic algorithms share.

use std::ops::ControlFlow;

use crate::bound::Bound;
use crate::error::{Error, within};
use crate::evolution::{Evolution, EvolutionStop, Generation, Progress, compare, rank};
use crate::selection::{Selection, Selector};
use crate::stream::Stream;

/// A run that counts on being cancelled may ask for more generations than memory holds.
const MOST_RESERVED_GENERATIONS: usize = 1 << 16;

type Fitness<'a> = dyn FnMut(&[f64]) -> f64 + 'a;

/// How members are encoded and varied. A member has one gene for each bound.
pub(crate) trait Encoding {
    type Gene: Copy;

    fn random(&self, bound: Bound, stream: &mut Stream) -> Self::Gene;

    fn decode(&self, gene: Self::Gene, bound: Bound) -> f64;

    /// Turns copies of two parents into their children.
    fn vary(
        &self,
        a: &mut [Self::Gene],
        b: &mut [Self::Gene],
        bounds: &[Bound],
        stream: &mut Stream,
    );
}

/// The settings that do not depend on the encoding.
pub(crate) struct Plan {
    pub population: usize,
    pub generations: usize,
    pub selection: Selection,
    pub elites: usize,
    pub target_fitness: Option<f64>,
    pub patience: Option<usize>,
}

impl Plan {
    pub fn check(&self) -> Result<(), Error> {
        let population = self.population as f64;
        within("population", population, 2.0, 1e6)?;
        within("elites", self.elites as f64, 0.0, population - 1.0)?;
        if let Some(target) = self.target_fitness {
            within("target_fitness", target, f64::NEG_INFINITY, f64::INFINITY)?;
        }
        if let Some(patience) = self.patience {
            within("patience", patience as f64, 1.0, f64::INFINITY)?;
        }
        self.selection.check(self.population)
    }
}

pub(crate) fn evolve(
    settings: &Plan,
    encoding: impl Encoding,
    fitness: &mut Fitness,
    bounds: &[Bound],
    seed: u64,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Result<Evolution, Error> {
    if bounds.is_empty() {
        return Err(Error::NoParameters);
    }
    for (index, bound) in bounds.iter().enumerate() {
        bound.check_finite(index)?;
    }
    let mut population = Population::random(settings, encoding, bounds, seed);
    let mut history = Vec::with_capacity(settings.generations.min(MOST_RESERVED_GENERATIONS) + 1);
    let (mut parameters, mut best, mut best_index) = (vec![0.0; bounds.len()], f64::NAN, 0);
    let mut evaluations = population.evaluate(0, fitness);
    let stop = loop {
        let (index, leader) = (history.len(), population.order[0]);
        let generation = Generation::of(&population.fitness, population.fitness[leader]);
        history.push(generation);
        population.decode(leader);
        let progress = Progress {
            index,
            generation,
            parameters: &population.decoded,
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

struct Population<'a, E: Encoding> {
    settings: &'a Plan,
    bounds: &'a [Bound],
    stream: Stream,
    selector: Selector,
    encoding: E,
    /// One member after another, with room for one more: children come in pairs.
    genes: Vec<E::Gene>,
    fitness: Vec<f64>,
    /// The members, fittest first.
    order: Vec<usize>,
    next_genes: Vec<E::Gene>,
    next_fitness: Vec<f64>,
    /// The parameters of the member decoded last.
    decoded: Vec<f64>,
}

impl<'a, E: Encoding> Population<'a, E> {
    fn random(settings: &'a Plan, encoding: E, bounds: &'a [Bound], seed: u64) -> Self {
        let (size, mut stream) = (settings.population, Stream::new(seed));
        let genes: Vec<E::Gene> = (bounds.iter().cycle().take((size + 1) * bounds.len()))
            .map(|&bound| encoding.random(bound, &mut stream))
            .collect();
        Self {
            settings,
            bounds,
            stream,
            selector: Selector::new(settings.selection, size),
            encoding,
            next_genes: genes.clone(),
            genes,
            fitness: vec![f64::NAN; size],
            next_fitness: vec![f64::NAN; size],
            order: Vec::with_capacity(size),
            decoded: vec![0.0; bounds.len()],
        }
    }

    fn decode(&mut self, member: usize) {
        let genes = &self.genes[member * self.bounds.len()..];
        for ((value, &gene), &bound) in self.decoded.iter_mut().zip(genes).zip(self.bounds) {
            *value = self.encoding.decode(gene, bound);
        }
    }

    /// Evaluates all but the first `known` members, ranks them all, and counts the evaluations.
    fn evaluate(&mut self, known: usize, fitness: &mut Fitness) -> usize {
        for member in known..self.fitness.len() {
            self.decode(member);
            self.fitness[member] = fitness(&self.decoded);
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
            self.encoding.vary(a, b, bounds, stream);
        }
        std::mem::swap(&mut self.genes, &mut self.next_genes);
        std::mem::swap(&mut self.fitness, &mut self.next_fitness);
    }
}
