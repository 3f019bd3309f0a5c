//! The loop over generations, which all the evolutionary searches share.

use std::ops::ControlFlow;

use crate::error::{Error, within};
use crate::evolution::{Evolution, EvolutionStop, Generation, Progress, compare};

/// A run that counts on being cancelled may ask for more generations than memory holds.
const MOST_RESERVED_GENERATIONS: usize = 1 << 16;

pub(crate) type Fitness<'a> = dyn FnMut(&[f64]) -> f64 + 'a;

/// From the parameters of some members, one after another, to the fitness of each.
pub(crate) type BulkFitness<'a> = dyn FnMut(&[f64], &mut [f64]) + 'a;

pub(crate) fn one_by_one(mut fitness: impl FnMut(&[f64]) -> f64) -> impl FnMut(&[f64], &mut [f64]) {
    move |members, values| {
        let each = members.chunks_exact(members.len() / values.len());
        values
            .iter_mut()
            .zip(each)
            .for_each(|(value, member)| *value = fitness(member));
    }
}

/// A population that moves on one generation at a time, without allocating.
pub(crate) trait Search<F: ?Sized> {
    /// How many each member has.
    fn parameters(&self) -> usize;

    /// Makes and evaluates generation number `index`, from zero, and counts the evaluations.
    fn advance(&mut self, index: usize, fitness: &mut F) -> usize;

    /// The parameters of the best member, its fitness, and the fitness of all.
    fn standing(&mut self) -> (&[f64], f64, &[f64]);
}

/// When a search ends.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub generations: usize,
    pub target_fitness: Option<f64>,
    pub patience: Option<usize>,
}

impl Limits {
    pub fn check(&self) -> Result<(), Error> {
        if let Some(target) = self.target_fitness {
            within("target_fitness", target, f64::NEG_INFINITY, f64::INFINITY)?;
        }
        if let Some(patience) = self.patience {
            within("patience", patience as f64, 1.0, f64::INFINITY)?;
        }
        Ok(())
    }
}

pub(crate) fn drive<F: ?Sized>(
    limits: Limits,
    mut search: impl Search<F>,
    fitness: &mut F,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Result<Evolution, Error> {
    let mut history = Vec::with_capacity(limits.generations.min(MOST_RESERVED_GENERATIONS) + 1);
    let mut parameters = vec![0.0; search.parameters()];
    let (mut best, mut best_index, mut evaluations) = (f64::NAN, 0, 0);
    let stop = loop {
        let index = history.len();
        evaluations += search.advance(index, fitness);
        let (leader, highest, all) = search.standing();
        let generation = Generation::of(all, highest);
        history.push(generation);
        if compare(highest, best).is_gt() {
            (best, best_index) = (highest, index);
            parameters.copy_from_slice(leader);
        }
        let progress = Progress {
            index,
            generation,
            parameters: leader,
            fitness: all,
        };
        if observer(progress).is_break() {
            break EvolutionStop::Cancelled;
        } else if limits.target_fitness.is_some_and(|target| best >= target) {
            break EvolutionStop::TargetReached;
        } else if limits.patience == Some(index - best_index) {
            break EvolutionStop::Stagnated;
        } else if index == limits.generations {
            break EvolutionStop::GenerationLimit;
        }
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
