//! The result of aligning one run.

use std::fmt;

use crate::settings::Flexibility;
use crate::thesis::EvolutionaryFit;
use crate::warp::Warp;

/// A warp, and the evidence that it works.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// From the sample's time to the base's.
    pub warp: Warp,
    /// The kind of warp that was chosen.
    pub flexibility: Flexibility,
    /// The correlation of the two runs' totals where they overlap. `None` if they do not, or one is flat.
    /// Any warp that is flexible enough raises it, so it proves little alone.
    pub similarity_before: Option<f64>,
    /// The same after the warp.
    pub similarity_after: Option<f64>,
    /// The number of peaks, over all channels, that were found in both runs.
    pub matched_peaks: usize,
    /// The median distance between those peaks' apexes in the two runs.
    pub apex_error_before: Option<f64>,
    /// The same after the warp.
    pub apex_error_after: Option<f64>,
    /// The same for each peak under a warp that was fitted without it and its neighbours in other channels.
    pub apex_error_held_out: Option<f64>,
    /// What [`Method::Evolutionary`](crate::Method::Evolutionary) chose and measured, before any anchors
    /// were applied.
    pub evolutionary: Option<EvolutionaryFit>,
    /// Reasons for doubt.
    pub warnings: Vec<Warning>,
}

impl Alignment {
    /// With no evidence yet.
    pub(crate) fn new(warp: Warp, flexibility: Flexibility) -> Self {
        Self {
            warp,
            flexibility,
            similarity_before: None,
            similarity_after: None,
            matched_peaks: 0,
            apex_error_before: None,
            apex_error_after: None,
            apex_error_held_out: None,
            evolutionary: None,
            warnings: Vec::new(),
        }
    }
}

/// A reason for doubt about an alignment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The sample has no peaks. Only anchors move it.
    Blank,
    /// The base has no peaks, so only anchors move the sample.
    BlankBase,
    /// The runs' peaks pair up no better than by chance. Only anchors move the sample.
    Unrelated,
    /// Many of the sample's peaks lie beyond the stretch in which the runs were matched.
    #[non_exhaustive]
    PartlyMatched {
        /// Where that stretch starts, in the sample's time.
        from: f64,
        /// Where it ends.
        to: f64,
    },
    /// The warp of the evolutionary method leaves the worst tenth of the peaks further off than they were.
    Worse,
    /// The warp rests on very few peaks.
    #[non_exhaustive]
    FewPeaks {
        /// How many.
        peaks: usize,
    },
    /// The runs are [very dissimilar](crate::Category::VeryDissimilar) even under the evolved warp.
    Dissimilar,
    /// An anchor lies more than a peak's width from where the paired peaks would put it. The warp follows the anchor.
    AnchorsDisagree,
}

impl Warning {
    /// One word in lower case, which stays the same in later versions.
    pub fn flag(&self) -> &'static str {
        match self {
            Self::Blank => "blank",
            Self::BlankBase => "blank-base",
            Self::Unrelated => "unrelated",
            Self::Worse => "worse",
            Self::PartlyMatched { .. } => "partly-matched",
            Self::FewPeaks { .. } => "few-peaks",
            Self::Dissimilar => "dissimilar",
            Self::AnchorsDisagree => "anchors-disagree",
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blank => write!(f, "the run looks blank, so no peaks were paired"),
            Self::BlankBase => write!(f, "the base looks blank, so no peaks were paired"),
            Self::Unrelated => write!(
                f,
                "the run looks unrelated to the base, so no peaks were paired"
            ),
            Self::PartlyMatched { from, to } => write!(
                f,
                "the runs were matched only from {from:.2} to {to:.2}; beyond, the warp is a guess"
            ),
            Self::Dissimilar => write!(
                f,
                "the runs stay very dissimilar, so the warp may pair the wrong peaks"
            ),
            Self::AnchorsDisagree => write!(
                f,
                "an anchor pulls the warp off the peaks that both runs have; check its times"
            ),
            Self::Worse => write!(
                f,
                "the warp moves many peaks further from the base's than they were"
            ),
            Self::FewPeaks { peaks: 1 } => write!(f, "the warp rests on only 1 peak"),
            Self::FewPeaks { peaks } => write!(f, "the warp rests on only {peaks} peaks"),
        }
    }
}
