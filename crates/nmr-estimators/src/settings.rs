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
    /// The seed of the genetic algorithm, and of the search with prior knowledge.
    pub seed: u64,
}
