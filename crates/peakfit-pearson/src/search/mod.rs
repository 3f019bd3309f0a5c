//! The default method: measure the noise, find the bumps, cut the scan into sections, and search each.
//!
//! The search costs the points of a section times about the fourth power of its peaks, so sections keep
//! the cost of a long scan in proportion to its length. It is a heuristic, and may miss the best
//! decomposition of a dozen overlapping peaks.
//!
//! Each tuned constant says what it trades. The data on which the values were chosen are not recorded.

mod asymmetry;
pub(crate) mod bumps;
mod evolve;
mod mutations;
mod scoring;
mod sections;
mod strategy;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use evo_core::{Bound, Monitor, derive_seed};
use rayon::prelude::*;

use self::bumps::Bump;
use self::strategy::{Minima, SectionSearch};
use crate::least_squares::{SearchSpace, SectionFit, without_neighbours};
use crate::prepare::Data;
use crate::settings::{Baseline, Settings};
use crate::shape::{Line, WIDTH};

/// Up to this many peaks that are asked for are searched all together.
const FEW_PEAKS: usize = 12;
/// Up to this many peaks share a baseline that is asked for.
const MOST_JOINED: usize = 60;
/// A peak must gain `2·ln(points)` variances, about what the best place in pure noise does, and beyond that
/// this margin and this much for each parameter. Higher invents fewer peaks, and misses more weak ones.
const PEAK_MARGIN: f64 = 4.0;
const PARAMETER_COST: f64 = 2.3;

struct ScanSearch<'a> {
    exact: &'a SearchSpace<'a>,
    rounded: Data,
    variances: &'a [f64],
    bumps: Vec<Bump>,
    settings: &'a Settings,
}

/// `variances` are of the weighted points.
pub(crate) fn fit(
    space: &SearchSpace,
    variances: &[f64],
    settings: &Settings,
    hint: Option<Vec<Line>>,
) -> Option<Vec<SectionFit>> {
    let rounded = space.data.rounded();
    let bumps = bumps::without_companions(
        bumps::find(&rounded, variances, &space.monitor),
        space.profile,
    );
    space.unless_cancelled()?;
    let count = settings
        .model
        .as_ref()
        .map(|model| model.peaks.len())
        .or(settings.peaks);
    let sections = sections::cut(&rounded, &bumps);
    let scan = ScanSearch {
        exact: space,
        rounded,
        variances,
        bumps,
        settings,
    };
    if sections.len() == 1 || space.named.is_some() || count.is_some_and(|count| count <= FEW_PEAKS)
    {
        return scan.whole(count, hint, false, &space.monitor);
    }
    let may_go_on = count.is_some() || settings.baseline != Baseline::Auto;
    let share = if may_go_on { 0.5 } else { 1.0 };
    let (first, second) = (
        space.monitor.part(0.0, share),
        space.monitor.part(share, 1.0),
    );
    let pieces = scan.by_sections(&sections, hint.as_deref(), Baseline::Auto, &first)?;
    let lines: Vec<Line> = pieces
        .iter()
        .flat_map(|piece| piece.best.lines.clone())
        .collect();
    match settings.baseline {
        Baseline::Auto if count.is_none_or(|count| count == lines.len()) => Some(pieces),
        baseline if count.is_none() && lines.len() > MOST_JOINED => {
            scan.by_sections(&sections, Some(&lines), baseline, &second)
        }
        _ => scan.whole(count, Some(lines), true, &second),
    }
}

impl ScanSearch<'_> {
    fn section_search(
        &self,
        points: &Range<usize>,
        data: Data,
        baseline: Baseline,
        hint: Option<&[Line]>,
    ) -> SectionSearch<'_> {
        let (first, last) = data.ends();
        let inside = |centre: f64| (first..=last).contains(&centre) || self.exact.named.is_some();
        let mut space = self.exact.within(data);
        if points.len() < self.rounded.len() {
            // A peak as wide as its section would stand in for the baseline, and spill into the next.
            let widths = space.limits[WIDTH];
            space.limits[WIDTH] = Bound::new(widths.lo(), (widths.hi() - 0.7).max(widths.lo()));
        }
        let parameters = (space.profile.shape.parameters() + 1) as f64;
        SectionSearch {
            space,
            variances: &self.variances[points.clone()],
            bumps: self
                .bumps
                .iter()
                .copied()
                .filter(|bump| inside(bump.centre))
                .collect(),
            hint: hint.map(|lines| {
                lines
                    .iter()
                    .copied()
                    .filter(|line| inside(line.centre()))
                    .collect()
            }),
            is_nearly_solved: false,
            baseline,
            peak_penalty: 2.0 * (self.rounded.len() as f64).ln()
                + PEAK_MARGIN
                + PARAMETER_COST * parameters,
            seed: derive_seed(self.settings.seed, points.start as u64),
            progress: self.exact.monitor.silent(),
        }
    }

    fn whole(
        &self,
        count: Option<usize>,
        hint: Option<Vec<Line>>,
        is_nearly_solved: bool,
        progress: &Monitor,
    ) -> Option<Vec<SectionFit>> {
        let points = 0..self.rounded.len();
        let search = self.section_search(
            &points,
            self.rounded.clone(),
            self.settings.baseline,
            hint.as_deref(),
        );
        let search = SectionSearch {
            is_nearly_solved,
            progress: progress.clone(),
            ..search
        };
        let Minima { best, rivals } = match count {
            Some(count) => search.with_count(count)?,
            None => search
                .choosing_count()
                .map(|(cautious, bold)| bold.unwrap_or(cautious))?,
        };
        let mut piece = SectionFit {
            points,
            limits: self.exact.limits,
            best,
            rivals,
        };
        piece.polish(self.exact, self.exact.data.clone(), count.is_none())?;
        Some(vec![piece])
    }

    fn by_sections(
        &self,
        sections: &[Range<usize>],
        hint: Option<&[Line]>,
        baseline: Baseline,
        progress: &Monitor,
    ) -> Option<Vec<SectionFit>> {
        let searched = AtomicUsize::new(0);
        let search = |points: &Range<usize>| {
            let search =
                self.section_search(points, self.rounded.slice(points.clone()), baseline, hint);
            let found = search.choosing_count()?;
            let done = searched.fetch_add(1, Ordering::Relaxed) + 1;
            progress.report(done as f64 / (sections.len() + 1) as f64);
            Some((search.space.limits, found))
        };
        let found: Vec<_> = sections.par_iter().map(search).collect::<Option<_>>()?;
        // One instrument has one shape. If many sections show it to be inexact, the rest are just too noisy to.
        let misfits = found.iter().filter(|(_, (_, bold))| bold.is_none()).count();
        let is_exact = misfits < (found.len() / 3).max(2);
        let piece = |((limits, (cautious, bold)), points): (
            (_, (Minima, Option<Minima>)),
            &Range<usize>,
        )| {
            let Minima { best, rivals } = bold.filter(|_| is_exact).unwrap_or(cautious);
            SectionFit {
                points: points.clone(),
                limits,
                best,
                rivals,
            }
        };
        let mut pieces: Vec<SectionFit> = found.into_iter().zip(sections).map(piece).collect();
        // So far each baseline has also stood for the tails of the other sections' peaks.
        for sweep in 0..3 {
            let cleaned = without_neighbours(self.exact, &pieces);
            let refit = |(piece, data): (&mut SectionFit, Data)| {
                if sweep == 0 {
                    piece.best = self
                        .section_search(&piece.points, data.rounded(), baseline, None)
                        .with_best_baseline(piece.best.clone())?;
                }
                piece.polish(self.exact, data, true)
            };
            pieces.par_iter_mut().zip(cleaned).try_for_each(refit)?;
        }
        Some(pieces)
    }
}
