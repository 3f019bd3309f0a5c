//! The automatic fit: as many Lorentzian lines as the data support, at the least-squares optimum.
//!
//! A matched filter proposes lines, least squares refines each with its neighbours, and a line
//! stays if it lowers the sum of squares by more than the best line in pure noise would (`greedy`).
//! A long FID is searched in overlapping bands (`bands`). During the search, overlapping lines are
//! drawn towards a common phase (`shape`); where the result is Lorentzian lines in noise they are
//! let go, which gives the maximum-likelihood estimate (`release`).
//!
//! The cost grows about linearly with the number of lines. The search is greedy, so it can miss the
//! best split of lines that are closer than the noise lets it tell apart.
//!
//! Each tuned constant states what it trades. The data on which they were chosen are not recorded.

mod bands;
mod count;
mod first_points;
mod greedy;
mod local_fit;
mod release;
mod scan;
mod shape;
mod state;

use std::f64::consts::TAU;
use std::sync::OnceLock;

use num_complex::Complex64;
use rayon::prelude::*;

pub(crate) use scan::{Candidate, scan};
pub(crate) use shape::{own_share, phase_penalty, tolerated_energy};
use state::SearchState;
pub(crate) use state::significance;

use crate::Error;
use crate::data::Signal;
use crate::data::fourier::Fourier;
use crate::data::range::Interval;
use crate::model::lanes::WIDTH;
use crate::model::lorentzian::Window;
use crate::search::section::Section;
use crate::uncertainty::noise::Noise;

/// A FID of up to this many points is fitted whole. That is exact, but a step costs the lines times the
/// points, which bands and windows avoid.
const SHORT_FID: usize = 1024;
/// A region is fitted with a margin of this share of its width on either side, within these numbers of
/// bins. A wider one models more of the neighbours whose tails reach in, and takes longer.
const MARGIN_SHARE: f64 = 0.5;
const LEAST_MARGIN_BINS: f64 = 48.0;
const MOST_MARGIN_BINS: f64 = 512.0;
/// In radians. Beyond it the whole spectrum is fitted, which is slower and needs no background.
const WIDEST_WINDOW: f64 = TAU / 8.0;

/// Fits the `intervals`, which are apart and in rising order. With a `count`, each gets that many lines.
pub(crate) fn fit(
    fourier: &Fourier,
    signal: Signal,
    intervals: &[Interval],
    count: Option<usize>,
) -> Result<Vec<Section>, Error> {
    let coarse = signal.on_grid();
    let noise = Noise::of_signal(fourier, &coarse);
    let spectra = [OnceLock::new(), OnceLock::new()];
    let plan = plan(signal.samples.len(), intervals);
    let share = 1.0 / plan.len() as f64;
    let fit_section = |(k, (region, intervals)): (usize, (Option<Window>, Vec<Interval>))| {
        let monitor = signal
            .monitor
            .part(k as f64 * share, (k + 1) as f64 * share);
        let mut state = SearchState {
            fourier,
            monitor: &monitor,
            samples: &coarse,
            exact: (signal.samples, &spectra[1]),
            spectrum: &spectra[0],
            dead_time: signal.dead_time,
            skip: 0,
            may_skip: signal.may_skip,
            region,
            noise: noise.clone(),
            terms: Vec::new(),
        };
        let mut converged = state.run()?;
        if let Some(count) = count {
            converged = state.fit_whole(0.0, |local| {
                let settled = intervals.iter().filter(|&&i| local.force_count(i, count));
                settled.count() == intervals.len()
            })?;
        }
        Ok(state.into_section(intervals, converged))
    };
    plan.into_par_iter().enumerate().map(fit_section).collect()
}

/// The windows of bins in which to fit the intervals, or `None` for the whole spectrum.
///
/// A window saves time only if it is small, and its smooth background stands in for spoilt first
/// points only then. Otherwise everything is fitted, and the intervals choose what is reported.
fn plan(points: usize, intervals: &[Interval]) -> Vec<(Option<Window>, Vec<Interval>)> {
    let bin = TAU / points as f64;
    let padded = intervals.iter().map(|interval| {
        let margin = (MARGIN_SHARE * interval.width())
            .clamp(LEAST_MARGIN_BINS * bin, MOST_MARGIN_BINS * bin);
        Interval {
            low: interval.low - margin,
            high: interval.high + margin,
        }
    });
    let windows = Interval::merged(padded.collect());
    if points <= SHORT_FID || windows.iter().any(|window| window.width() > WIDEST_WINDOW) {
        return vec![(None, intervals.to_vec())];
    }
    let section = |padded: Interval| {
        let window = Window {
            first: (padded.low / bin).floor() as isize,
            count: ((padded.width() / bin) as usize + 2).next_multiple_of(WIDTH),
        };
        let inside = intervals.iter().filter(|i| padded.contains(i.centre()));
        (Some(window), inside.copied().collect())
    };
    windows.into_iter().map(section).collect()
}

impl SearchState<'_> {
    fn into_section(mut self, intervals: Vec<Interval>, converged: bool) -> Section {
        if self.region.is_none() {
            self.measure_noise();
        }
        let (frame, mut residual) = self.whole_frame();
        if let Some(flattened) = frame.project(&residual, &[], &[]) {
            residual = flattened.residual;
        }
        let misfit = frame.spectrum(self.fourier, &residual);
        Section {
            residual,
            frame,
            intervals,
            terms: self.terms,
            misfit,
            noise: self.noise,
            skip: self.skip,
            converged,
            offset: Complex64::ZERO,
            shaped: None,
        }
    }
}
