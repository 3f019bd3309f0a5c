//! The settings of the evolutionary method.

use evo_core::EvolutionaryProgramming;
use serde::{Deserialize, Serialize};

use crate::Error;

const HIGHEST_DEGREE: usize = 32;

/// Polynomial warps by evolutionary programming: B. J. Schwartz, *An Evolutionary Programming Algorithm
/// for Automatic Chromatogram Alignment*, thesis, Wright State University (2007).
///
/// The search lowers the root mean square difference between the sample's total and the base's at the
/// warped times. The default is the procedure of the thesis's chapter 4, which chooses the band and the
/// number of sections by the runs' initial similarity. `sections = Some(1)` gives the single
/// polynomial of its experiments 1 to 3.
///
/// The cost is the population times the generations times the scans, once more for sections and
/// once more for a degree above 2. Tall peaks decide the
/// warp, and where their heights differ much between the runs it may pair the wrong ones.
///
/// ```
/// use chrom_align::{Evolutionary, Method, Run, Settings, align};
///
/// let run = |clock: fn(f64) -> f64| {
///     let times: Vec<f64> = (0..300).map(f64::from).collect();
///     let signal = |t: f64| [40.0, 130.0, 170.0, 250.0].map(|apex| (-(t - apex).powi(2) / 30.0).exp());
///     Run::trace(times.clone(), times.iter().map(|&t| signal(clock(t)).iter().sum()).collect())
/// };
/// let mut settings = Settings::default();
/// settings.method = Method::Evolutionary(Evolutionary::default());
/// let alignment = align(&run(|t| t)?, &run(|t| 1.05 * t + 2.0)?, &settings)?;
///
/// let fit = alignment.evolutionary.unwrap();
/// assert!((fit.coefficients[1] - 1.05).abs() < 0.005 && fit.fitness < 0.01);
/// # Ok::<(), chrom_align::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evolutionary {
    /// The degree of each polynomial, from 0 for a shift to 32. Default 2.
    pub degree: usize,
    /// The number of members, from 1 to a million. Default 500.
    pub population: usize,
    /// The number of generations. Default 500; a degree near 12 needs some 2000.
    pub generations: usize,
    /// The standard deviation of the first population, as a part of the run's length. Default 1/3.
    /// Sections and degrees above 2 start instead from copies of the warp that was found before.
    pub initial_sd: f64,
    /// The standard deviation of the first mutations, as a part of the time that the polynomial
    /// covers. Default 0.2; small steps from the start leave the search on the wrong peaks.
    pub mutation_sd: f64,
    /// The same for the last mutations. Default 0.0001. The thesis keeps one size throughout.
    pub final_mutation_sd: f64,
    /// How the runs' intensities are made comparable.
    pub normalisation: Normalisation,
    /// The intensity of one channel above which the detector saturates; 200 on the thesis's instrument.
    /// Default `None`, which leaves only [`Band::All`].
    pub saturation: Option<f64>,
    /// The intensities that count. Default `None`: the band in which the runs are most similar.
    pub band: Option<Band>,
    /// The number of sections with their own polynomial, which is lowered until each has 100 scans.
    /// Default `None`: 2, 4, 8 or as many as there can be, by the runs' [`Category`](crate::Category),
    /// unless they fit no better than one.
    pub sections: Option<usize>,
}

impl Default for Evolutionary {
    fn default() -> Self {
        Self {
            degree: 2,
            population: 500,
            generations: 500,
            initial_sd: 1.0 / 3.0,
            mutation_sd: 0.2,
            final_mutation_sd: 1e-4,
            normalisation: Normalisation::Maximum,
            saturation: None,
            band: None,
            sections: None,
        }
    }
}

impl Evolutionary {
    /// Checks the settings, as every alignment does first.
    ///
    /// # Errors
    /// If one is outside its range, or the band needs a saturation and has none.
    pub fn check(&self) -> Result<(), Error> {
        let refuse = |name, got, allowed| Err(Error::OutOfRange { name, got, allowed });
        if self.degree > HIGHEST_DEGREE {
            return refuse("degree", self.degree as f64, "from 0 to 32");
        }
        if self.sections == Some(0) {
            return refuse("sections", 0.0, "1 or more");
        }
        match (self.saturation, self.band) {
            (Some(got), _) if !got.is_finite() => return refuse("saturation", got, "finite"),
            (None, Some(Band::Below | Band::Above)) => return Err(Error::NoSaturation),
            _ => {}
        }
        if let Normalisation::Reference {
            window: Some((from, to)),
            ..
        } = self.normalisation
            && !(0.0..=f64::INFINITY).contains(&(to - from))
        {
            return refuse(
                "the length of the reference's window",
                to - from,
                "zero or more",
            );
        }
        Ok(self.search().check()?)
    }

    pub(super) fn search(&self) -> EvolutionaryProgramming {
        let mut search = EvolutionaryProgramming::default();
        (search.population, search.generations) = (self.population, self.generations);
        (search.initial_sd, search.mutation_sd) = (self.initial_sd, self.mutation_sd);
        search.final_mutation_sd = Some(self.final_mutation_sd);
        search
    }
}

/// What a run's intensities are divided by.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Normalisation {
    /// The highest point of its total.
    #[default]
    Maximum,
    /// The highest point of an ion that means the same in every sample, such as creatinine. Both runs
    /// are then scaled alike so that the base reaches 1, which keeps the categories' meaning.
    Reference {
        /// The ion's place among the run's channels, from 0.
        channel: usize,
        /// The first and the last time at which to look for it, or `None` for the whole run.
        window: Option<(f64, f64)>,
    },
}

/// Which intensities are summed to a run's total. Each channel's value at each time is judged alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Band {
    /// Every one.
    All,
    /// Those up to the saturation, and any part of the total that is in no channel.
    Below,
    /// Those over the saturation.
    Above,
}
