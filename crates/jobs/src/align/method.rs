//! The method of Schwartz, and its settings.

use std::num::NonZeroUsize;

use chrom_align::{Evolutionary, Normalisation};

use crate::error::Result;
use crate::settings::{Layer, choice, settings};
use crate::values::{Finite, NonNegative, Positive, Span};
use crate::{Error, Message};

choice! {
    /// How the warp is found.
    #[derive(Default)]
    Method {
        #[default]
        Auto = "auto",
        Ep = "ep",
    }
}

choice! {
    /// The intensities that count, against that of saturation.
    Band -> chrom_align::Band {
        All = "all" => chrom_align::Band::All,
        Below = "below" => chrom_align::Band::Below,
        Above = "above" => chrom_align::Band::Above,
    }
}

settings! {
    /// The settings that only evolutionary programming has.
    EpOptions {
        /// The degree of each polynomial, up to 32.
        pub degree: Option<usize> = Some(Evolutionary::default().degree),
        /// The most sections, of at least 100 scans each. Default: by the runs' similarity.
        pub sections: Option<NonZeroUsize>,
        /// The intensity of one channel above which the detector saturates.
        pub saturation: Option<Finite>,
        /// The intensities that count. Default: those in which the runs are most similar.
        pub band: Option<Band>,
        /// Normalise by this ion or named channel instead of the maximum.
        pub reference: Option<String>,
        /// When the reference elutes, in the base's unit. Default: at any time.
        pub reference_window: Option<Span>,
        /// The number of members.
        pub population: Option<NonZeroUsize> = NonZeroUsize::new(Evolutionary::default().population),
        /// The number of generations.
        pub generations: Option<NonZeroUsize> = NonZeroUsize::new(Evolutionary::default().generations),
        /// The spread of the first population, as a part of the run.
        pub initial_sd: Option<NonNegative> = Evolutionary::default().initial_sd.try_into().ok(),
        /// The size of the first mutations, as a part of the run or section.
        pub mutation_sd: Option<Positive> = Evolutionary::default().mutation_sd.try_into().ok(),
        /// The size of the last mutations, likewise.
        pub final_mutation_sd: Option<Positive> = Evolutionary::default().final_mutation_sd.try_into().ok(),
    }
}

impl EpOptions {
    /// These options, then those of `file`, then the defaults. Empty unless `method` has a use for them.
    pub(super) fn resolve(self, file: Self, method: Method) -> Result<Self> {
        let all = match method {
            Method::Ep => self.completed(file),
            _ if self.is_empty() => return Ok(self),
            _ => return Err(Error::settings("the {ep} options need {method} ep")),
        };
        if all.reference_window.is_some() && all.reference.is_none() {
            return Err(Error::settings(
                "{ep.reference_window} needs {ep.reference}",
            ));
        }
        match all.for_aligner(None).check() {
            Ok(()) => Ok(all),
            Err(chrom_align::Error::NoSaturation) => Err(Error::settings(
                "{ep.band} below and above need {ep.saturation}",
            )),
            Err(error) => Err(Error::Settings(
                Message::key("method").and(format!(" ep: {error}")),
            )),
        }
    }

    /// `reference` is the place of the reference channel in the base.
    pub(crate) fn for_aligner(&self, reference: Option<usize>) -> Evolutionary {
        let mut ep = Evolutionary::default();
        ep.degree = self.degree.unwrap_or(ep.degree);
        ep.sections = self.sections.map(usize::from);
        ep.saturation = self.saturation.map(f64::from);
        ep.band = self.band.map(Band::meaning);
        if let Some(channel) = reference {
            let window = self.reference_window.map(|Span(from, to)| (from, to));
            ep.normalisation = Normalisation::Reference { channel, window };
        }
        ep.population = self.population.map_or(ep.population, usize::from);
        ep.generations = self.generations.map_or(ep.generations, usize::from);
        ep.initial_sd = self.initial_sd.map_or(ep.initial_sd, f64::from);
        ep.mutation_sd = self.mutation_sd.map_or(ep.mutation_sd, f64::from);
        ep.final_mutation_sd = self
            .final_mutation_sd
            .map_or(ep.final_mutation_sd, f64::from);
        ep
    }
}
