//! A model written in code.

use super::{Model, NamedPeak, Parameter};

impl Model {
    /// A model of `peaks`. Like one that is read from text, it is checked against the shape by
    /// [`Settings::check`](crate::Settings::check), which every fit calls.
    ///
    /// ```
    /// use peakfit_pearson::{Model, NamedPeak, Parameter, Settings};
    ///
    /// let mut settings = Settings::default();
    /// settings.model = Some(Model::new([
    ///     NamedPeak::new("D")
    ///         .with_centre(Parameter::between(1300.0, 1400.0))
    ///         .with_m(Parameter::fixed(1.0)),
    ///     NamedPeak::new("G")
    ///         .with_centre(Parameter::starting_at(1580.0).at_most(1620.0))
    ///         .with_fwhm(Parameter::tied("D / 2")),
    /// ]));
    /// settings.check()?;
    /// # Ok::<(), peakfit_pearson::Error>(())
    /// ```
    pub fn new(peaks: impl IntoIterator<Item = NamedPeak>) -> Self {
        Self {
            peaks: peaks.into_iter().collect(),
        }
    }
}

macro_rules! setters {
    ($($method:ident => $field:ident),*) => {$(
        #[doc = concat!("The same peak with this [`", stringify!($field), "`](Self::", stringify!($field), ").")]
        #[must_use]
        pub fn $method(self, $field: Parameter) -> Self {
            Self { $field, ..self }
        }
    )*};
}

impl NamedPeak {
    /// A peak whose parameters are all free.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    setters!(with_centre => centre, with_height => height, with_fwhm => fwhm, with_m => m);
    setters!(with_m_upper => m_upper, with_asymmetry => asymmetry, with_eta => eta);
    setters!(with_area => area);
}

impl Parameter {
    /// Held at `value`.
    pub fn fixed(value: f64) -> Self {
        Self::between(value, value)
    }

    /// Within two bounds, either of which may be infinite.
    pub fn between(min: f64, max: f64) -> Self {
        Self::default().at_least(min).at_most(max)
    }

    /// Free, with a value for one lineage of the search to start from.
    pub fn starting_at(start: f64) -> Self {
        Self {
            start: Some(start),
            ..Self::default()
        }
    }

    /// Following another peak: `"A"`, `"A + 1.5"` or `"A / 2"`.
    pub fn tied(tie: impl Into<String>) -> Self {
        Self {
            tie: Some(tie.into()),
            ..Self::default()
        }
    }

    /// The same with a lower bound. Minus infinity is none, since JSON could not hold it.
    #[must_use]
    pub fn at_least(self, min: f64) -> Self {
        Self {
            min: (min != f64::NEG_INFINITY).then_some(min),
            ..self
        }
    }

    /// The same with an upper bound. Infinity is none.
    #[must_use]
    pub fn at_most(self, max: f64) -> Self {
        Self {
            max: (max != f64::INFINITY).then_some(max),
            ..self
        }
    }
}
