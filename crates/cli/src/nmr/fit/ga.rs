//! The options of the genetic algorithm.

use std::num::NonZeroUsize;

use clap::Args;
use nmr_estimators::Ga;
use nmr_estimators::evo_core::Selection;
use serde::{Deserialize, Serialize};

use crate::usage::Usage;
use crate::values::Fraction;

#[derive(Args, Default, Deserialize, Serialize)]
#[command(next_help_heading = "Genetic algorithm")]
#[serde(default, deny_unknown_fields)]
pub struct GaOptions {
    /// Selection R, K, T or L, then recombination S, M, D or I, then B [default: LIB].
    #[arg(long = "ga-operators", value_name = "CODE")]
    operators: Option<String>,
    /// The number of chromosomes [default: 100].
    #[arg(long = "ga-population", value_name = "N", allow_hyphen_values = true)]
    population: Option<NonZeroUsize>,
    /// The number of generations [default: 100].
    #[arg(long = "ga-generations", value_name = "N", allow_hyphen_values = true)]
    generations: Option<NonZeroUsize>,
    /// The part of the population that breeds under selection L [default: 0.2].
    #[arg(long = "ga-truncation", value_name = "F", allow_hyphen_values = true)]
    truncation: Option<Fraction>,
    /// The chance that two parents recombine [default: 0.9].
    #[arg(long = "ga-crossover", value_name = "P", allow_hyphen_values = true)]
    crossover: Option<Fraction>,
    /// The chance that a gene mutates [default: 0.1].
    #[arg(long = "ga-mutation", value_name = "P", allow_hyphen_values = true)]
    mutation: Option<Fraction>,
    /// How many of the best pass unchanged into the next generation [default: 0].
    #[arg(long = "ga-elites", value_name = "N", allow_hyphen_values = true)]
    elites: Option<usize>,
}

impl GaOptions {
    /// The name of one that was given, if any was.
    pub fn any_given(&self) -> Option<&'static str> {
        let options = [
            ("--ga-operators", self.operators.is_some()),
            ("--ga-population", self.population.is_some()),
            ("--ga-generations", self.generations.is_some()),
            ("--ga-truncation", self.truncation.is_some()),
            ("--ga-crossover", self.crossover.is_some()),
            ("--ga-mutation", self.mutation.is_some()),
            ("--ga-elites", self.elites.is_some()),
        ];
        options
            .into_iter()
            .find_map(|(name, given)| given.then_some(name))
    }

    pub fn is_unused(&self) -> bool {
        self.any_given().is_none()
    }

    /// These options, then those of `file`, then the defaults.
    pub fn resolve(self, file: Self) -> Result<Self, Usage> {
        let ga: Ga = match self.operators.or(file.operators) {
            Some(code) => code.parse().map_err(|error| Usage(format!("{error}")))?,
            None => Ga::default(),
        };
        let usual = ga.algorithm;
        let truncation = match usual.selection {
            Selection::Truncation { fraction } => self
                .truncation
                .or(file.truncation)
                .or(fraction.try_into().ok()),
            _ if self.truncation.is_none() => None,
            _ => {
                return Err(Usage(format!(
                    "--ga-truncation does not apply to the operators {ga}"
                )));
            }
        };
        let usual_mutation = usual.mutation_probability.and_then(|p| p.try_into().ok());
        let resolved = Self {
            operators: Some(ga.to_string()),
            population: self
                .population
                .or(file.population)
                .or(NonZeroUsize::new(usual.population)),
            generations: self
                .generations
                .or(file.generations)
                .or(NonZeroUsize::new(usual.generations)),
            truncation,
            crossover: self
                .crossover
                .or(file.crossover)
                .or(usual.crossover_probability.try_into().ok()),
            mutation: self.mutation.or(file.mutation).or(usual_mutation),
            elites: self.elites.or(file.elites).or(Some(usual.elites)),
        };
        let checked = resolved.for_estimator().algorithm.check();
        checked.map_err(|error| Usage(format!("the genetic algorithm cannot run: {error}")))?;
        Ok(resolved)
    }

    pub fn for_estimator(&self) -> Ga {
        let code = self.operators.as_deref();
        let mut ga: Ga = code.and_then(|code| code.parse().ok()).unwrap_or_default();
        let own = &mut ga.algorithm;
        own.population = self.population.map_or(own.population, usize::from);
        own.generations = self.generations.map_or(own.generations, usize::from);
        own.crossover_probability = self.crossover.map_or(own.crossover_probability, f64::from);
        own.mutation_probability = self.mutation.map(f64::from).or(own.mutation_probability);
        own.elites = self.elites.unwrap_or(own.elites);
        if let Some(fraction) = self.truncation.map(f64::from) {
            own.selection = Selection::Truncation { fraction };
        }
        ga
    }
}
