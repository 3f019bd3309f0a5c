//! What to fit, and how.

use crate::Error;
use crate::least_squares::Background;
use crate::model::Model;
use crate::paper::{Detector, Genetic};
use crate::shape::{Doublet, Shape};

const MOST_DEGREE: usize = 10;

/// How the peaks are found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// An evolutionary search that moves, splits, merges, adds and drops whole peaks, with least
    /// squares after every change.
    #[default]
    Auto,
    /// The genetic algorithm of de Weijer and others (1994). It takes no [`Model`].
    Genetic(Genetic),
    /// Bounded least squares from the detected peaks, which ends in the nearest minimum. The peaks and
    /// the baseline are chosen as for [`Genetic`]. It takes no [`Model`].
    Local(Detector),
}

/// What lies under the peaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Baseline {
    /// The simplest that the data allow: an exponential, or a polynomial up to degree 3. With
    /// [`Shape::Auto`], `Emg` or `Voigt`, a whole trace gets `Smooth`, and peaks on a step `Shirley`. For
    /// [`Method::Genetic`] and [`Method::Local`], an exponential if the scan starts higher than it ends,
    /// and otherwise a straight line.
    #[default]
    Auto,
    /// Zero.
    None,
    /// A polynomial of this degree, from 0 for a constant to 10.
    Polynomial(usize),
    /// `a·exp(−b·x) + c`, with `a` and `b` not negative.
    Exponential,
    /// One stiff curve through the points where there is no peak, for a whole chromatogram or spectrum.
    /// It takes the default method, and no count or model.
    Smooth,
    /// A step that rises with the area of the peaks, for a photoelectron spectrum.
    Shirley,
}

impl Baseline {
    /// The forms to choose from, simplest first.
    pub(crate) fn options(self, ends: (f64, f64)) -> Vec<Background> {
        let polynomial = |terms| Background::polynomial(ends, terms);
        match self {
            Self::None | Self::Smooth | Self::Shirley => vec![polynomial(0)],
            Self::Polynomial(degree) => vec![polynomial(degree + 1)],
            Self::Exponential => vec![Background::exponential(ends)],
            Self::Auto => {
                let mut all: Vec<Background> = (1..=4).map(polynomial).collect();
                all.insert(3, Background::exponential(ends));
                all
            }
        }
    }
}

/// How much each point counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Weights {
    /// By the scan's errors if it has any, and otherwise equally.
    #[default]
    Auto,
    /// Equally.
    None,
    /// As counts, whose variance is their value. A value of zero or less counts as the least above zero.
    Poisson,
    /// By the scan's errors.
    Errors,
}

/// The settings of [`fit`](crate::fit()). The defaults choose the peaks and the baseline.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How the peaks are found.
    pub method: Method,
    /// The number of peaks. By default, as many as the data support.
    pub peaks: Option<usize>,
    /// Named peaks with bounds and ties, in place of a number.
    pub model: Option<Model>,
    /// The shape of all peaks.
    pub shape: Shape,
    /// The least and the greatest Pearson exponent. By default 0.5 and 50.
    pub m_range: (f64, f64),
    /// Gives each peak a Kα2 companion.
    pub doublet: Option<Doublet>,
    /// A doublet that a whole trace gets if the data show it, unless `doublet` is given.
    pub possible_doublet: Option<Doublet>,
    /// What lies under the peaks.
    pub baseline: Baseline,
    /// How much each point counts.
    pub weights: Weights,
    /// For d-spacings and crystallite sizes, when x is 2θ in degrees. By default that of the doublet.
    pub wavelength_angstrom: Option<f64>,
    /// The seed of the search.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            peaks: None,
            model: None,
            shape: Shape::Pearson,
            m_range: (0.5, 50.0),
            doublet: None,
            possible_doublet: None,
            baseline: Baseline::Auto,
            weights: Weights::Auto,
            wavelength_angstrom: None,
            seed: 0,
        }
    }
}

impl Settings {
    /// Checks what can be checked without a scan, as every fit does first.
    ///
    /// # Errors
    /// If a number is outside its range, or two settings conflict.
    pub fn check(&self) -> Result<(), Error> {
        let refuse = |name, got, allowed| Err(Error::OutOfRange { name, got, allowed });
        let (least, most) = self.m_range;
        if !(0.1..f64::INFINITY).contains(&least) {
            return refuse("the least m", least, "0.1 or more");
        }
        if !(least..=f64::INFINITY).contains(&most) {
            return refuse("the greatest m", most, "at least the least m");
        }
        if let Baseline::Polynomial(degree) = self.baseline
            && degree > MOST_DEGREE
        {
            return refuse("the degree of the baseline", degree as f64, "at most 10");
        }
        self.doublet
            .or(self.possible_doublet)
            .map(Doublet::check)
            .transpose()?;
        if self.baseline == Baseline::Smooth && !crate::whole::is_allowed(self) {
            return Err(Error::Conflict {
                first: "the smooth baseline",
                second: "a number of peaks, a model, or the genetic or the local method",
            });
        }
        self.wavelength_angstrom
            .map(|got| Error::unless_positive("the wavelength", got))
            .transpose()?;
        if let Method::Genetic(genetic) = self.method {
            genetic.check()?;
        }
        let Some(model) = &self.model else {
            return Ok(());
        };
        if self.method != Method::Auto {
            return Err(Error::Conflict {
                first: "a model",
                second: "the genetic or the local method",
            });
        }
        if self.peaks.is_some_and(|count| count != model.peaks.len()) {
            return Err(Error::Conflict {
                first: "a model",
                second: "another number of peaks",
            });
        }
        model.check(self.shape)
    }
}
