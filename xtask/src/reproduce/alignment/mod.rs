//! The experiments of Schwartz, on simulated LC-MS runs. Times are in minutes.

pub mod categories;
pub mod known;
mod runs;

use anyhow::Result;
use chrom_align::{Alignment, Band, Evolutionary, Method, Run, Settings, align};
use serde::Deserialize;

use super::trials::search_seed;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Aligner {
    /// Its row.
    name: String,
    /// Without it, the default method.
    ep: Option<Changes>,
}

/// Of the library's settings for evolutionary programming.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Changes {
    degree: Option<usize>,
    population: Option<usize>,
    generations: Option<usize>,
    initial_sd: Option<f64>,
    mutation_sd: Option<f64>,
    final_mutation_sd: Option<f64>,
    saturation: Option<f64>,
    band: Option<Band>,
    sections: Option<usize>,
}

impl Aligner {
    /// `seed` is that of the trial.
    fn align(&self, base: &Run, sample: &Run, seed: u64) -> Result<Alignment> {
        let mut settings = Settings::default();
        settings.seed = search_seed(seed);
        if let Some(changes) = self.ep {
            let mut ep = Evolutionary::default();
            ep.degree = changes.degree.unwrap_or(ep.degree);
            ep.population = changes.population.unwrap_or(ep.population);
            ep.generations = changes.generations.unwrap_or(ep.generations);
            ep.initial_sd = changes.initial_sd.unwrap_or(ep.initial_sd);
            ep.mutation_sd = changes.mutation_sd.unwrap_or(ep.mutation_sd);
            ep.final_mutation_sd = changes.final_mutation_sd.unwrap_or(ep.final_mutation_sd);
            (ep.saturation, ep.band) = (changes.saturation, changes.band);
            ep.sections = changes.sections;
            settings.method = Method::Evolutionary(ep);
        }
        Ok(align(base, sample, &settings)?)
    }
}
