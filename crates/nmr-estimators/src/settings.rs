//! What to fit, and how.

use crate::data::range::Range;
use crate::methods::Method;
use crate::prior::Prior;

/// The settings of [`fit`](crate::fit()). The defaults fit the whole FID automatically.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How the lines are found.
    pub method: Method,
    /// The number of lines, in each region if there are regions. Without it every method takes the
    /// number that the automatic fit finds; those other than [`Method::Auto`] take at most 64.
    pub lines: Option<usize>,
    /// Whether least squares refines the method's own estimate. [`Method::Auto`] always does.
    pub refine: bool,
    /// The stretches of the spectrum to fit, or none for all of it. Those that overlap count as one.
    pub regions: Vec<Range>,
    /// The windows whose total amplitudes are wanted.
    pub integrals: Vec<Range>,
    /// Named lines with bounds and ties, for [`Method::Auto`] or [`Method::Ga`], in place of `lines`
    /// and `regions`. If it has a dead time, that replaces the FID's.
    pub prior: Option<Prior>,
    /// Whether the dead time is estimated too. It needs prior knowledge that ties the phases of some lines.
    pub fit_dead_time: bool,
    /// The shapes that [`Method::Auto`] may give its lines. With a number of `lines` they are Lorentzian.
    pub line_shape: LineShape,
    /// Whether [`Method::Auto`] also gathers its lines into [`Fit::signals`](crate::Fit::signals). It does not with
    /// a `prior` or a number of `lines`.
    pub signals: Signals,
    /// How many first points to leave out, in place of what the fit or the prior knowledge would.
    pub skip_points: Option<usize>,
    /// The zero- and first-order phase in degrees, as [`Phase`](crate::Phase) defines them, in place of the
    /// fit's own. Integrals are taken in that phase, and are negative for a peak that points down.
    pub phase_deg: Option<[f64; 2]>,
    /// The seed of the genetic algorithm, and of the search with prior knowledge.
    pub seed: u64,
}

impl Settings {
    /// Those of `signals`, where they apply.
    pub(crate) fn wanted_signals(&self) -> Signals {
        match self.method == Method::Auto && self.lines.is_none() {
            true => self.signals,
            false => Signals::None,
        }
    }
}

/// The shapes that the automatic fit may give its lines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LineShape {
    /// Lorentzian unless the data show otherwise; then Voigt lines under one measured shape.
    #[default]
    Auto,
    /// Always Lorentzian, which is quicker. A peak of another shape then takes several lines.
    Lorentzian,
}

/// What the automatic fit takes for a signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Signals {
    /// It looks for none.
    #[default]
    None,
    /// A peak, however many lines describe it: for nuclei other than ¹H.
    Peaks,
    /// A first-order ¹H multiplet with its ¹³C satellites, and a peak where that is broad.
    Multiplets,
}
