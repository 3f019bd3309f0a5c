//! What an evolutionary search reports, while it runs and when it ends.

use std::cmp::Ordering;

use serde::Serialize;

/// The fitness of one generation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Generation {
    /// The highest fitness. Without elitism it can fall from one generation to the next.
    pub best: f64,
    /// The mean of the fitnesses that are finite, or NaN if none is.
    pub mean: f64,
}

impl Generation {
    pub(crate) fn of(fitness: &[f64], best: f64) -> Self {
        let finite = || fitness.iter().filter(|f| f.is_finite());
        let count = finite().count() as f64;
        // Dividing first keeps the sum from overflowing.
        let mean = finite().map(|f| f / count).reduce(|a, b| a + b);
        Self {
            best,
            mean: mean.unwrap_or(f64::NAN),
        }
    }
}

/// What an observer is shown after each generation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The generation's number. The random first population is number zero.
    pub index: usize,
    /// Its best and mean fitness.
    pub generation: Generation,
    /// The parameters of its best member.
    pub parameters: &'a [f64],
    /// The fitness of every member, in no particular order.
    pub fitness: &'a [f64],
}

/// Why an evolutionary search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EvolutionStop {
    /// The generations ran out.
    GenerationLimit,
    /// A member reached the target fitness.
    TargetReached,
    /// The best fitness did not rise for as many generations as the patience allows.
    Stagnated,
    /// The observer asked to stop.
    Cancelled,
}

/// The fittest member of any generation, and how the search went.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evolution {
    /// Its parameters, each within its bound.
    pub parameters: Vec<f64>,
    /// Its fitness, which is never NaN.
    pub fitness: f64,
    /// Every generation in order, beginning with the random first population.
    pub history: Vec<Generation>,
    /// The number of times that the fitness was evaluated.
    pub evaluations: usize,
    /// Why the search ended.
    pub stop: EvolutionStop,
}

/// The order of fitnesses, with NaN below everything else.
pub(crate) fn compare(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b)
        .unwrap_or_else(|| b.is_nan().cmp(&a.is_nan()))
}

/// Fills `order` with the members' positions, fittest first. Among equals the later comes first, so
/// that children displace the elite that they equal and a population can drift across a plateau.
pub(crate) fn rank(fitness: &[f64], order: &mut Vec<usize>) {
    order.clear();
    order.extend(0..fitness.len());
    // A stable sort would allocate.
    order.sort_unstable_by(|&a, &b| compare(fitness[b], fitness[a]).then(b.cmp(&a)));
}
