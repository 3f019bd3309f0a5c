//! The names of the estimators and of their options, and what they mean to the library.

use std::num::NonZeroUsize;

use nmr_estimators::{Hsvd, Iqml, IqmlStart, Method as Estimator, Prediction};

use super::Settings;
use crate::settings::{choice, settings};
use crate::values::Positive;

choice! {
    /// The estimators. A row here gives one its name in the settings and in every front end.
    #[derive(Default)]
    Method -> Recipe {
        #[default]
        Auto = "auto" => Recipe(&["line_shape"], |_| Estimator::Auto),
        Lp = "lp" => Recipe(&["order", "direction"], |given| Estimator::Lp(prediction(given))),
        Mlp = "mlp" => Recipe(&["order", "direction"], |given| Estimator::Mlp(prediction(given))),
        Tls = "tls" => Recipe(&["order", "direction"], |given| Estimator::Tls(prediction(given))),
        Iqml = "iqml" => Recipe(&["order", "direction", "iqml"], iqml),
        Hsvd = "hsvd" => Recipe(&["order"], hsvd),
        Ga = "ga" => Recipe(&["ga"], |given| Estimator::Ga(given.ga.for_estimator())),
    }
}

/// The keys that apply to an estimator and not to all, and how the settings make it.
pub(crate) struct Recipe(&'static [&'static str], pub fn(&Settings) -> Estimator);

impl Method {
    pub(super) fn takes(self, key: &str) -> bool {
        self.meaning().0.contains(&key)
    }
}

choice! {
    /// Which way a linear prediction goes.
    #[derive(Default)]
    Direction -> nmr_estimators::Direction {
        Forward = "forward" => nmr_estimators::Direction::Forward,
        #[default]
        Backward = "backward" => nmr_estimators::Direction::Backward,
    }
}

choice! {
    /// The shapes that the automatic fit may give its lines.
    #[derive(Default)]
    LineShape -> nmr_estimators::LineShape {
        #[default]
        Auto = "auto" => nmr_estimators::LineShape::Auto,
        Lorentzian = "lorentzian" => nmr_estimators::LineShape::Lorentzian,
    }
}

choice! {
    /// A constraint on the polynomial of IQML.
    Constraint {
        RealSeries = "real-series",
        ForwardBackward = "forward-backward",
        StableRoots = "stable-roots",
    }
}

choice! {
    /// The first weighting of IQML.
    Start -> IqmlStart {
        Impulse = "impulse" => IqmlStart::Impulse,
        Ones = "ones" => IqmlStart::Ones,
    }
}

settings! {
    /// The settings that only IQML has.
    IqmlOptions {
        /// Constraints on the polynomial.
        pub constraints: Vec<Constraint>,
        /// The first weighting: `[1, 0, …]` or `[1, 1, …]`.
        pub start: Option<Start> = Some(Start::Impulse),
        /// The number of iterations, or with an epsilon the most.
        pub iterations: Option<NonZeroUsize> = NonZeroUsize::new(Iqml::default().max_iterations),
        /// Stop once the coefficients move by less than this.
        pub epsilon: Option<Positive>,
    }
}

fn prediction(given: &Settings) -> Prediction {
    let mut prediction = Prediction::default();
    prediction.order = given.order.map(usize::from);
    prediction.direction = given.direction.unwrap_or_default().meaning();
    prediction
}

fn hsvd(given: &Settings) -> Estimator {
    let mut hsvd = Hsvd::default();
    hsvd.order = given.order.map(usize::from);
    Estimator::Hsvd(hsvd)
}

fn iqml(given: &Settings) -> Estimator {
    let (own, prediction, mut iqml) = (&given.iqml, prediction(given), Iqml::default());
    (iqml.order, iqml.direction) = (prediction.order, prediction.direction);
    iqml.real_series = own.constraints.contains(&Constraint::RealSeries);
    iqml.forward_backward = own.constraints.contains(&Constraint::ForwardBackward);
    iqml.stable_roots = own.constraints.contains(&Constraint::StableRoots);
    iqml.start = own.start.map_or(iqml.start, Start::meaning);
    iqml.max_iterations = own.iterations.map_or(iqml.max_iterations, usize::from);
    iqml.epsilon = own.epsilon.map(f64::from);
    Estimator::Iqml(iqml)
}
