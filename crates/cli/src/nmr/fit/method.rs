//! The names of the estimators and of their options, and what they mean to the library.

use std::fmt;
use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use nmr_estimators::{Iqml, IqmlStart};
use serde::{Deserialize, Serialize};

use crate::values::Positive;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Auto,
    Lp,
    Mlp,
    Tls,
    Iqml,
    Hsvd,
    Ga,
}

impl Method {
    pub fn has_order(self) -> bool {
        !matches!(self, Self::Auto | Self::Ga)
    }

    pub fn has_direction(self) -> bool {
        matches!(self, Self::Lp | Self::Mlp | Self::Tls | Self::Iqml)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

#[derive(Clone, Copy, Default, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    Forward,
    #[default]
    Backward,
}

impl From<Direction> for nmr_estimators::Direction {
    fn from(direction: Direction) -> Self {
        match direction {
            Direction::Forward => Self::Forward,
            Direction::Backward => Self::Backward,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Constraint {
    RealSeries,
    ForwardBackward,
    StableRoots,
}

#[derive(Clone, Copy, Default, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Start {
    #[default]
    Impulse,
    Ones,
}

/// The options that only IQML has.
#[derive(Args, Default, Deserialize, Serialize)]
#[command(next_help_heading = "IQML")]
#[serde(default, deny_unknown_fields)]
pub struct IqmlOptions {
    /// Constraints on the polynomial, separated by commas.
    #[arg(long = "iqml-constraints", value_name = "LIST", value_delimiter = ',')]
    constraints: Vec<Constraint>,
    /// The first weighting: [1, 0, …] or [1, 1, …] [default: impulse].
    #[arg(long = "iqml-start")]
    start: Option<Start>,
    /// The number of iterations, or with an epsilon the most [default: 5].
    #[arg(long = "iqml-iterations", value_name = "N", allow_hyphen_values = true)]
    iterations: Option<NonZeroUsize>,
    /// Stop once the coefficients move by less than this.
    #[arg(long = "iqml-epsilon", value_name = "E", allow_hyphen_values = true)]
    epsilon: Option<Positive>,
}

impl IqmlOptions {
    /// The name of one that was given, if any was.
    pub fn any_given(&self) -> Option<&'static str> {
        let options = [
            ("--iqml-constraints", !self.constraints.is_empty()),
            ("--iqml-start", self.start.is_some()),
            ("--iqml-iterations", self.iterations.is_some()),
            ("--iqml-epsilon", self.epsilon.is_some()),
        ];
        options
            .iter()
            .find(|option| option.1)
            .map(|option| option.0)
    }

    /// These options, then those of `file`, then the defaults.
    pub fn resolve(self, file: Self) -> Self {
        let usual_iterations = NonZeroUsize::new(Iqml::default().max_iterations);
        Self {
            constraints: crate::config::list_or(self.constraints, file.constraints),
            start: Some(self.start.or(file.start).unwrap_or_default()),
            iterations: self.iterations.or(file.iterations).or(usual_iterations),
            epsilon: self.epsilon.or(file.epsilon),
        }
    }

    pub fn for_estimator(&self) -> Iqml {
        let mut iqml = Iqml::default();
        iqml.real_series = self.constraints.contains(&Constraint::RealSeries);
        iqml.forward_backward = self.constraints.contains(&Constraint::ForwardBackward);
        iqml.stable_roots = self.constraints.contains(&Constraint::StableRoots);
        iqml.start = match self.start.unwrap_or_default() {
            Start::Impulse => IqmlStart::Impulse,
            Start::Ones => IqmlStart::Ones,
        };
        iqml.max_iterations = self.iterations.map_or(iqml.max_iterations, usize::from);
        iqml.epsilon = self.epsilon.map(f64::from);
        iqml
    }
}
