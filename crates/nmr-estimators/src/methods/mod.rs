//! The estimators that [`Method`] chooses from.
//!
//! An estimator only finds roots. `driver` counts the lines, cuts out regions, fits the amplitudes and
//! refines, in the same way for all.

mod classic;
pub(crate) mod driver;
pub(crate) mod ga;

use evo_core::Monitor;
use num_complex::Complex64;

pub use classic::{Direction, Hsvd, Iqml, IqmlStart, Prediction};
pub use ga::{Ga, Generation};

use crate::{Error, Warning};

/// How the lines are found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// A search for as many lines as the data support, refined to the least-squares optimum.
    #[default]
    Auto,
    /// Linear prediction with a truncated singular value decomposition.
    Lp(Prediction),
    /// Linear prediction with the noise taken out of the singular values.
    Mlp(Prediction),
    /// Linear prediction by total least squares.
    Tls(Prediction),
    /// Iterative quadratic maximum likelihood.
    Iqml(Iqml),
    /// The shift invariance of the Hankel matrix's singular vectors.
    Hsvd(Hsvd),
    /// The genetic algorithm of Choy and Sanctuary.
    Ga(Ga),
}

/// What an estimator is given.
#[derive(Clone, Copy)]
struct Task<'a> {
    /// The scaled FID, or a region of it that is filtered and thinned.
    samples: &'a [Complex64],
    /// What a magnitude of one stands for.
    unit: f64,
    lines: usize,
    seed: u64,
    monitor: &'a Monitor,
}

/// What an estimator has to say beside its lines.
#[derive(Default)]
pub(crate) struct Notes {
    pub warnings: Vec<Warning>,
    pub generations: Vec<Generation>,
}

impl Method {
    /// At most `task.lines` roots `z` of the model `x[n] = Σ c·zⁿ`.
    fn roots(&self, task: Task, notes: &mut Notes) -> Result<Vec<Complex64>, Error> {
        let Task {
            samples,
            lines,
            monitor,
            ..
        } = task;
        match self {
            Self::Lp(settings) => classic::lp(samples, lines, settings, monitor),
            Self::Mlp(settings) => classic::mlp(samples, lines, settings, monitor),
            Self::Tls(settings) => classic::tls(samples, lines, settings, monitor),
            Self::Hsvd(settings) => classic::hsvd(samples, lines, settings, monitor),
            Self::Iqml(settings) => {
                let found = classic::iqml(samples, lines, settings, monitor)?;
                notes
                    .warnings
                    .extend((!found.converged).then_some(Warning::NotConverged));
                Ok(found.poles)
            }
            Self::Ga(settings) => {
                let boxes = vec![ga::open_box(samples.len()); lines];
                let found = ga::search(samples, task.unit, &boxes, settings, task.seed, monitor)?;
                notes.generations.extend(found.history);
                Ok(found
                    .poles
                    .iter()
                    .map(|pole| pole.exponent().exp())
                    .collect())
            }
            Self::Auto => unreachable!("the automatic fit has no roots to hand over"),
        }
    }
}
