//! The population and its breeding, which the genetic algorithms share.

use std::ops::ControlFlow;

use crate::bound::Bound;
use crate::driver::{BulkFitness, Limits, Search, drive};
use crate::error::{Error, within};
use crate::evolution::{Evolution, Progress, rank};
use crate::selection::{Selection, Selector};
use crate::stream::Stream;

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
    pub selection: Selection,
    pub elites: usize,
    pub limits: Limits,
}

impl Plan {
    pub fn check(&self) -> Result<(), Error> {
        let population = self.population as f64;
        within("population", population, 2.0, 1e6)?;
        within("elites", self.elites as f64, 0.0, population - 1.0)?;
        self.limits.check()?;
        self.selection.check(self.population)
    }
}

pub(crate) fn evolve(
    settings: &Plan,
    encoding: impl Encoding,
    fitness: &mut BulkFitness,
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
    let population = Population::random(settings, encoding, bounds, seed);
    drive(settings.limits, population, fitness, observer)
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
    /// The parameters of the members, one after another.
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
            decoded: vec![0.0; size * bounds.len()],
        }
    }

    fn decode(&mut self) {
        let length = self.bounds.len();
        for (values, genes) in self
            .decoded
            .chunks_exact_mut(length)
            .zip(self.genes.chunks_exact(length))
        {
            for ((value, &gene), &bound) in values.iter_mut().zip(genes).zip(self.bounds) {
                *value = self.encoding.decode(gene, bound);
            }
        }
    }

    /// Evaluates all but the first `known` members, ranks them all, and counts the evaluations.
    fn evaluate(&mut self, known: usize, fitness: &mut BulkFitness) -> usize {
        self.decode();
        fitness(
            &self.decoded[known * self.bounds.len()..],
            &mut self.fitness[known..],
        );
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

impl<'f, E: Encoding> Search<BulkFitness<'f>> for Population<'_, E> {
    fn parameters(&self) -> usize {
        self.bounds.len()
    }

    fn advance(&mut self, index: usize, fitness: &mut BulkFitness<'f>) -> usize {
        if index == 0 {
            return self.evaluate(0, fitness);
        }
        self.breed();
        self.evaluate(self.settings.elites, fitness)
    }

    fn standing(&mut self) -> (&[f64], f64, &[f64]) {
        let (leader, length) = (self.order[0], self.bounds.len());
        (
            &self.decoded[leader * length..][..length],
            self.fitness[leader],
            &self.fitness,
        )
    }
}
