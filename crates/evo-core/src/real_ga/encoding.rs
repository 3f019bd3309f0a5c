//! Genes that are the parameters themselves.

use super::operators::{Breeder, Recombination};
use super::settings::RealGa;
use crate::bound::Bound;
use crate::population::Encoding;
use crate::stream::Stream;

pub(super) struct Real {
    recombination: Recombination,
    crossover_probability: f64,
    mutation: Breeder,
}

impl Real {
    pub fn new(settings: &RealGa, bounds: &[Bound]) -> Self {
        let free = bounds.iter().filter(|bound| bound.width() > 0.0).count();
        Self {
            recombination: settings.recombination,
            crossover_probability: settings.crossover_probability,
            mutation: Breeder {
                probability: settings
                    .mutation_probability
                    .unwrap_or(1.0 / free.max(1) as f64),
                range: settings.mutation_range,
                scales: settings.mutation_scales,
            },
        }
    }
}

impl Encoding for Real {
    type Gene = f64;

    fn random(&self, bound: Bound, stream: &mut Stream) -> f64 {
        bound.clamp(bound.lo() + stream.uniform() * bound.width())
    }

    fn decode(&self, gene: f64, _: Bound) -> f64 {
        gene
    }

    fn vary(&self, a: &mut [f64], b: &mut [f64], bounds: &[Bound], stream: &mut Stream) {
        if stream.chance(self.crossover_probability) {
            self.recombination.apply(a, b, bounds, stream);
        }
        self.mutation.apply(a, bounds, stream);
        self.mutation.apply(b, bounds, stream);
    }
}
