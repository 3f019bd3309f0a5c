//! The methods of de Weijer and others, and their options.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use peakfit_pearson::Genetic;
use serde::{Deserialize, Serialize};

use super::choices::Detector;
use crate::config::list_or;
use crate::usage::Usage;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Auto,
    Ga,
    Local,
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Hybrid {
    Pre,
    #[value(name = "self")]
    #[serde(rename = "self")]
    Own,
    Post,
    None,
}

#[derive(Args, Default, PartialEq, Deserialize, Serialize)]
#[command(next_help_heading = "Genetic algorithm")]
#[serde(default, deny_unknown_fields)]
pub struct GaOptions {
    /// The hybridisations, separated by commas [default: pre,self,post].
    #[arg(long = "ga-hybrid", value_name = "LIST", value_delimiter = ',')]
    hybrid: Vec<Hybrid>,
    /// The number of members [default: 100].
    #[arg(long = "ga-population", value_name = "N", allow_hyphen_values = true)]
    population: Option<NonZeroUsize>,
    /// The generations of the last run [default: 500].
    #[arg(long = "ga-generations", value_name = "N", allow_hyphen_values = true)]
    generations: Option<NonZeroUsize>,
}

impl GaOptions {
    pub fn is_unused(&self) -> bool {
        *self == Self::default()
    }

    /// These options, then those of `file`, then the defaults. Empty unless `method` has a use for them.
    pub fn resolve(self, file: Self, method: Method) -> Result<Self, Usage> {
        if method != Method::Ga {
            return self
                .is_unused()
                .then_some(self)
                .ok_or(Usage("the --ga options need --method ga".to_owned()));
        }
        let usual = Genetic::default().ga;
        Ok(Self {
            hybrid: list_or(
                list_or(self.hybrid, file.hybrid),
                vec![Hybrid::Pre, Hybrid::Own, Hybrid::Post],
            ),
            population: self
                .population
                .or(file.population)
                .or(NonZeroUsize::new(usual.population)),
            generations: self
                .generations
                .or(file.generations)
                .or(NonZeroUsize::new(usual.generations)),
        })
    }

    pub fn for_fit(&self, method: Method, detector: Detector) -> peakfit_pearson::Method {
        let mut genetic = Genetic::default();
        genetic.detector = detector.into();
        genetic.pre_hybridisation = self.hybrid.contains(&Hybrid::Pre);
        genetic.self_hybridisation = self.hybrid.contains(&Hybrid::Own);
        genetic.post_hybridisation = self.hybrid.contains(&Hybrid::Post);
        let (ga, usual) = (&mut genetic.ga, Genetic::default().ga);
        ga.population = self.population.map_or(usual.population, usize::from);
        ga.generations = self.generations.map_or(usual.generations, usize::from);
        ga.elites = usual.elites.saturating_mul(ga.population) / usual.population;
        match method {
            Method::Auto => peakfit_pearson::Method::Auto,
            Method::Ga => peakfit_pearson::Method::Genetic(genetic),
            Method::Local => peakfit_pearson::Method::Local(detector.into()),
        }
    }
}
