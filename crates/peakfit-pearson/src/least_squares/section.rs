//! What a method hands over to be turned into a result.

use std::ops::Range;

use evo_core::Bound;
use rayon::prelude::*;

use crate::least_squares::{Candidate, SearchSpace, StoppingRule};
use crate::prepare::Data;

/// The peaks of one section of a scan, or of all of it, on their own baseline.
pub(crate) struct SectionFit {
    pub points: Range<usize>,
    /// As in [`SearchSpace`].
    pub limits: [Bound; 5],
    pub best: Candidate,
    /// Other minima that the search met. Their sums of squares may be on other weights.
    pub rivals: Vec<Candidate>,
}

impl SectionFit {
    /// Its own part of `whole`, whose points are `data`.
    pub fn space<'a>(&self, whole: &SearchSpace<'a>, data: Data) -> SearchSpace<'a> {
        SearchSpace {
            limits: self.limits,
            ..whole.on(data)
        }
    }

    /// Takes it to the minimum on `data`, and drops peaks of no height if it `may_drop`.
    pub fn polish(&mut self, whole: &SearchSpace, data: Data, may_drop: bool) -> Option<()> {
        self.best.background.ends = data.ends();
        self.best = self
            .space(whole, data)
            .descend(self.best.clone(), StoppingRule::FULL)?;
        self.best
            .lines
            .retain(|line| line.height > 0.0 || !may_drop);
        Some(())
    }
}

/// The points of each section, less the tails of the other sections' peaks.
pub(crate) fn without_neighbours(whole: &SearchSpace, pieces: &[SectionFit]) -> Vec<Data> {
    let cleaned = |piece: &SectionFit| {
        let mut data = whole.data.slice(piece.points.clone());
        let others = pieces.iter().filter(|other| other.points != piece.points);
        let tails = whole
            .profile
            .tails(others.flat_map(|other| &other.best.lines), &data.x);
        data.y
            .iter_mut()
            .zip(tails)
            .for_each(|(y, tails)| *y -= tails);
        data
    };
    pieces.par_iter().map(cleaned).collect()
}
