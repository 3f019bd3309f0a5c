//! The settings of the genetic algorithm.

use std::num::NonZeroUsize;

use nmr_estimators::Ga;
use nmr_estimators::evo_core::Selection;

use crate::error::Result;
use crate::settings::{Layer, settings};
use crate::values::Fraction;
use crate::{Error, Message};

settings! {
    /// The settings that only the genetic algorithm has.
    GaOptions {
        /// Selection R, K, T or L, then recombination S, M, D or I, then B. Default: LIB.
        pub operators: Option<String>,
        /// The number of chromosomes. Default: 100.
        pub population: Option<NonZeroUsize>,
        /// The number of generations. Default: 100.
        pub generations: Option<NonZeroUsize>,
        /// The part of the population that breeds under selection L. Default: 0.2.
        pub truncation: Option<Fraction>,
        /// The chance that two parents recombine. Default: 0.9.
        pub crossover: Option<Fraction>,
        /// The chance that a gene mutates. Default: 0.1.
        pub mutation: Option<Fraction>,
        /// How many of the best pass unchanged into the next generation. Default: 0.
        pub elites: Option<usize>,
    }
}

impl GaOptions {
    /// These options, then those of `file`, then the defaults of their operators.
    pub(super) fn resolve(self, file: Self) -> Result<Self> {
        let (is_truncation_given, mut all) = (self.truncation.is_some(), self.over(file));
        let ga: Ga = match all.operators.take() {
            Some(code) => code
                .parse()
                .map_err(|error| Error::settings(format!("{error}")))?,
            None => Ga::default(),
        };
        let usual = ga.algorithm;
        all.truncation = match usual.selection {
            Selection::Truncation { fraction } => all.truncation.or(fraction.try_into().ok()),
            _ if !is_truncation_given => None,
            _ => {
                let cause = format!(" does not apply to the operators {ga}");
                return Err(Error::Settings(Message::key("ga.truncation").and(cause)));
            }
        };
        let resolved = all.over(Self {
            operators: Some(ga.to_string()),
            population: NonZeroUsize::new(usual.population),
            generations: NonZeroUsize::new(usual.generations),
            crossover: usual.crossover_probability.try_into().ok(),
            mutation: usual.mutation_probability.and_then(|p| p.try_into().ok()),
            elites: Some(usual.elites),
            ..Self::default()
        });
        let checked = resolved.for_estimator().algorithm.check();
        checked.map_err(|error| {
            Error::settings(format!("the genetic algorithm cannot run: {error}"))
        })?;
        Ok(resolved)
    }

    pub(crate) fn for_estimator(&self) -> Ga {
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
