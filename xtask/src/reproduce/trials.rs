//! Repeating a simulation, with the same result on any number of threads.

use anyhow::Result;
use evo_core::derive_seed;
use rand::RngExt;
use rand_pcg::Pcg64;
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub struct Trials {
    pub seed: u64,
    pub count: usize,
}

impl Trials {
    /// Runs `trial` with each trial's own seed, and keeps the order. Every call hands out the same
    /// seeds, so the methods of an experiment meet the same noise.
    pub fn run<T: Send>(self, trial: impl Fn(u64) -> Result<T> + Sync) -> Result<Vec<T>> {
        (0..self.count)
            .into_par_iter()
            .map(|index| trial(derive_seed(self.seed, index as u64)))
            .collect()
    }

    /// As many trials again, independent of these and of every other `branch`.
    pub fn branch(self, branch: usize) -> Self {
        Self {
            seed: derive_seed(!self.seed, branch as u64),
            ..self
        }
    }
}

/// The seed of a method's own search in the trial whose data come from `seed`.
pub fn search_seed(seed: u64) -> u64 {
    derive_seed(seed, u64::MAX)
}

/// Uniform between two ends, which may be the same.
pub fn between([low, high]: [f64; 2], rng: &mut Pcg64) -> f64 {
    low + (high - low) * rng.random::<f64>()
}
