//! The crate's error type.

/// Why a problem could not be worked on. A search that ends badly is an outcome, not an error.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A list of bounds whose length differs from the number of parameters.
    #[error("there are {bounds} bounds for {parameters} parameters")]
    BoundCount {
        /// The number of bounds.
        bounds: usize,
        /// The number of parameters.
        parameters: usize,
    },
    /// A bound that holds no finite number.
    #[error("parameter {index} is bounded by {lo} and {hi}, which leaves it no value")]
    EmptyBound {
        /// The parameter's position, from zero.
        index: usize,
        /// The lower limit.
        lo: f64,
        /// The upper limit.
        hi: f64,
    },
    /// A starting value that is NaN or infinite.
    #[error("parameter {index} starts at {got}, but must start at a finite number")]
    NonFiniteStart {
        /// The parameter's position, from zero.
        index: usize,
        /// The offending value.
        got: f64,
    },
    /// A problem that cannot be evaluated at the point given.
    #[error("the residual sum of squares is {got} at the given parameters")]
    NonFiniteRss {
        /// The offending value.
        got: f64,
    },
    /// Derivatives that are NaN or infinite where a covariance is asked for.
    #[error("the derivatives are not finite at the given parameters")]
    NonFiniteDerivatives,
    /// A setting that is negative or not finite.
    #[error("{name} is {got}, but must be a finite number, zero or more")]
    Setting {
        /// The name of the setting.
        name: &'static str,
        /// The offending value.
        got: f64,
    },
    /// A setting outside its limits.
    #[error("{name} is {got}, but must be from {least} to {most}")]
    SettingRange {
        /// The name of the setting.
        name: &'static str,
        /// The offending value.
        got: f64,
        /// The lowest value allowed.
        least: f64,
        /// The highest value allowed.
        most: f64,
    },
    /// A range too wide to draw values from.
    #[error("parameter {index} is bounded by {lo} and {hi}, but this search needs a finite range")]
    InfiniteBound {
        /// The parameter's position, from zero.
        index: usize,
        /// The lower limit.
        lo: f64,
        /// The upper limit.
        hi: f64,
    },
    /// A search with nothing to vary.
    #[error("there are no bounds, so there are no parameters to search")]
    NoParameters,
    /// A fitness that could not be evaluated anywhere.
    #[error("the fitness was NaN at all {evaluations} points tried")]
    NoFitness {
        /// The number of evaluations.
        evaluations: usize,
    },
    /// A decomposition failed.
    #[error(transparent)]
    Linalg(#[from] dense_linalg::Error),
}

pub(crate) fn non_negative(name: &'static str, got: f64) -> Result<f64, Error> {
    if (0.0..f64::INFINITY).contains(&got) {
        Ok(got)
    } else {
        Err(Error::Setting { name, got })
    }
}

pub(crate) fn within(name: &'static str, got: f64, least: f64, most: f64) -> Result<(), Error> {
    if (least..=most).contains(&got) {
        Ok(())
    } else {
        Err(Error::SettingRange {
            name,
            got,
            least,
            most,
        })
    }
}
