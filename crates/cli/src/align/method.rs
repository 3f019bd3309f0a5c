//! The method of Schwartz, and its options.

use std::num::NonZeroUsize;

use chrom_align::{Evolutionary, Normalisation};
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::usage::Usage;
use crate::values::{Finite, NonNegative, Positive, Span};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Auto,
    Ep,
}

#[derive(Clone, Copy, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Band {
    All,
    Below,
    Above,
}

#[derive(Args, Default, Deserialize, Serialize)]
#[command(next_help_heading = "Evolutionary programming")]
#[serde(default, deny_unknown_fields)]
pub struct EpOptions {
    /// The degree of each polynomial, up to 32 [default: 2].
    #[arg(long = "ep-degree", value_name = "D", allow_hyphen_values = true)]
    degree: Option<usize>,
    /// The most sections, of at least 100 scans each [default: by the runs' similarity].
    #[arg(long = "ep-sections", value_name = "N", allow_hyphen_values = true)]
    sections: Option<NonZeroUsize>,
    /// The intensity of one channel above which the detector saturates.
    #[arg(long = "ep-saturation", value_name = "Y", allow_hyphen_values = true)]
    saturation: Option<Finite>,
    /// The intensities that count [default: those in which the runs are most similar].
    #[arg(long = "ep-band")]
    band: Option<Band>,
    /// Normalise by this ion or named channel instead of the maximum.
    #[arg(
        long = "ep-reference",
        value_name = "MZ|NAME",
        allow_hyphen_values = true
    )]
    reference: Option<String>,
    /// When the reference elutes, in the base's unit [default: at any time].
    #[arg(
        long = "ep-reference-window",
        value_name = "A:B",
        allow_hyphen_values = true
    )]
    reference_window: Option<Span>,
    /// The number of members [default: 500].
    #[arg(long = "ep-population", value_name = "N", allow_hyphen_values = true)]
    population: Option<NonZeroUsize>,
    /// The number of generations [default: 500].
    #[arg(long = "ep-generations", value_name = "N", allow_hyphen_values = true)]
    generations: Option<NonZeroUsize>,
    /// The spread of the first population, as a part of the run [default: 0.333].
    #[arg(long = "ep-initial-sd", value_name = "F", allow_hyphen_values = true)]
    initial_sd: Option<NonNegative>,
    /// The size of the first mutations, as a part of the run or section [default: 0.2].
    #[arg(long = "ep-mutation-sd", value_name = "F", allow_hyphen_values = true)]
    mutation_sd: Option<Positive>,
    /// The size of the last mutations, likewise [default: 0.0001].
    #[arg(
        long = "ep-final-mutation-sd",
        value_name = "F",
        allow_hyphen_values = true
    )]
    final_mutation_sd: Option<Positive>,
}

impl EpOptions {
    pub fn is_unused(&self) -> bool {
        matches!(
            self,
            Self {
                degree: None,
                sections: None,
                saturation: None,
                band: None,
                reference: None,
                reference_window: None,
                population: None,
                generations: None,
                initial_sd: None,
                mutation_sd: None,
                final_mutation_sd: None,
            }
        )
    }

    /// These options, then those of `file`, then the defaults. Empty unless `method` has a use for them.
    pub fn resolve(self, file: Self, method: Method) -> Result<Self, Usage> {
        let refuse = |why: &str| Err(Usage(why.to_owned()));
        if method != Method::Ep {
            return match self.is_unused() {
                true => Ok(self),
                false => refuse("the --ep options need --method ep"),
            };
        }
        let usual = Evolutionary::default();
        let options = Self {
            degree: self.degree.or(file.degree).or(Some(usual.degree)),
            sections: self.sections.or(file.sections),
            saturation: self.saturation.or(file.saturation),
            band: self.band.or(file.band),
            reference: self.reference.or(file.reference),
            reference_window: self.reference_window.or(file.reference_window),
            population: (self.population.or(file.population))
                .or(NonZeroUsize::new(usual.population)),
            generations: (self.generations.or(file.generations))
                .or(NonZeroUsize::new(usual.generations)),
            initial_sd: (self.initial_sd.or(file.initial_sd)).or(usual.initial_sd.try_into().ok()),
            mutation_sd: (self.mutation_sd.or(file.mutation_sd))
                .or(usual.mutation_sd.try_into().ok()),
            final_mutation_sd: (self.final_mutation_sd.or(file.final_mutation_sd))
                .or(usual.final_mutation_sd.try_into().ok()),
        };
        if options.reference_window.is_some() && options.reference.is_none() {
            return refuse("--ep-reference-window needs --ep-reference");
        }
        match options.for_aligner(None).check() {
            Ok(()) => Ok(options),
            Err(chrom_align::Error::NoSaturation) => {
                refuse("--ep-band below and above need --ep-saturation")
            }
            Err(error) => refuse(&format!("--method ep: {error}")),
        }
    }

    /// The m/z or the name of the channel to normalise by.
    pub fn reference(&self) -> Option<&str> {
        self.reference.as_deref()
    }

    /// `reference` is the place of that channel in the base.
    pub fn for_aligner(&self, reference: Option<usize>) -> Evolutionary {
        let mut ep = Evolutionary::default();
        ep.degree = self.degree.unwrap_or(ep.degree);
        ep.sections = self.sections.map(usize::from);
        ep.saturation = self.saturation.map(f64::from);
        ep.band = self.band.map(|band| match band {
            Band::All => chrom_align::Band::All,
            Band::Below => chrom_align::Band::Below,
            Band::Above => chrom_align::Band::Above,
        });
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
