//! The methods of de Weijer and others, and their settings.

use std::num::NonZeroUsize;

use peakfit_pearson::Genetic;

use super::choices::Detector;
use crate::settings::{choice, settings};

choice! {
    /// How the peaks are found.
    #[derive(Default)]
    Method {
        #[default]
        Auto = "auto",
        Ga = "ga",
        Local = "local",
    }
}

choice! {
    /// Where the genetic algorithm takes help.
    Hybrid {
        Pre = "pre",
        Own = "self",
        Post = "post",
        None = "none",
    }
}

settings! {
    /// The settings that only the genetic algorithm has.
    GaOptions {
        /// The hybridisations.
        pub hybrid: Vec<Hybrid> = vec![Hybrid::Pre, Hybrid::Own, Hybrid::Post],
        /// The number of members.
        pub population: Option<NonZeroUsize> = NonZeroUsize::new(Genetic::default().ga.population),
        /// The generations of the last run.
        pub generations: Option<NonZeroUsize> = NonZeroUsize::new(Genetic::default().ga.generations),
    }
}

impl GaOptions {
    pub(crate) fn for_fit(&self, method: Method, detector: Detector) -> peakfit_pearson::Method {
        let mut genetic = Genetic::default();
        genetic.detector = detector.meaning();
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
            Method::Local => peakfit_pearson::Method::Local(detector.meaning()),
        }
    }
}
