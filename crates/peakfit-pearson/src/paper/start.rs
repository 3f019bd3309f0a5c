//! From detections to the start of a local fit, and to the volume that the genetic algorithm searches.
//!
//! The paper's authors chose six lines from the detections of a series of scans, added a seventh for a
//! halo, and set the ranges themselves. Here a detection is kept if it stands out of the noise, and a
//! peak that is asked for but was not detected may lie anywhere.

use evo_core::Bound;

use super::detector::{Bulge, Detection, Detector, bulges};
use crate::least_squares::{Background, Candidate, LOG_RATE, SearchSpace};
use crate::prepare::Data;
use crate::settings::{Baseline, Settings};
use crate::shape::{CENTRE, Line, TAIL, WIDTH};

/// How far under the scan's lowest point the baseline may lie, as a part of the scan's range.
const SLACK: f64 = 0.25;
/// The widths that are searched, in detected widths. Overlap and long tails both make those too small.
const WIDTHS: (f64, f64) = (0.5, 3.0);

pub(super) struct Start {
    /// `None` for a peak of which nothing is known.
    pub peaks: Vec<Option<Detection>>,
    background: Background,
}

impl Start {
    /// `variances` are of the weighted points, and `window` is that of the moving average.
    pub fn new(
        space: &SearchSpace,
        variances: &[f64],
        settings: &Settings,
        detector: Detector,
        window: usize,
    ) -> Self {
        let data = &space.data;
        let scored = |Bulge { detection, rise }| {
            let i = data
                .x
                .partition_point(|&x| x < detection.centre)
                .min(data.len() - 1);
            // A rise is one moving average less the mean of two others.
            let sd = (1.5 * variances[i] / window as f64).sqrt() / data.weights[i];
            (rise / sd, detection)
        };
        let found = bulges(data, detector, window, settings.seed);
        let mut found: Vec<(f64, Detection)> = found.into_iter().map(scored).collect();
        // The largest of n normal draws is near √(2·ln n), and a detector also picks the ends.
        let least = (2.0 * (data.len() as f64).ln()).sqrt() + 1.5;
        found.retain(|&(score, _)| score > least);
        found.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut peaks: Vec<Option<Detection>> = Vec::new();
        for (_, peak) in found {
            let mut companions = (peaks.iter().flatten())
                .flat_map(|kept| space.profile.components(kept.centre).skip(1));
            if !companions
                .any(|companion| (companion.centre - peak.centre).abs() < 0.5 * peak.width)
            {
                peaks.push(Some(peak));
            }
        }
        let background = background(data, settings.baseline);
        let room = data.len().saturating_sub(background.parameters() + 1)
            / (space.profile.shape.parameters() + 1);
        peaks.resize(settings.peaks.unwrap_or(peaks.len().min(room)), None);
        Self { peaks, background }
    }

    /// The peaks as detected, with `m = 2`. Those that were not are broad, and share the scan evenly.
    pub fn candidate(&self, space: &SearchSpace) -> Candidate {
        let (tails, detected) = (space.limits[TAIL], self.peaks.iter().flatten().count());
        let (tail, (first, last)) = (0.5f64.clamp(tails.lo(), tails.hi()), space.data.ends());
        let share = (last - first) / (self.peaks.len() - detected + 1) as f64;
        let known = self
            .peaks
            .iter()
            .flatten()
            .map(|peak| Line::new(peak.centre, peak.width, tail));
        let unknown = (1..=self.peaks.len() - detected)
            .map(|k| Line::new(first + share * k as f64, 0.5 * share, tail));
        Candidate::new(known.chain(unknown).collect(), self.background.clone())
    }

    /// The range of each line's height and parameters, then of the baseline's coefficients and rate.
    pub fn volume(&self, space: &SearchSpace) -> Vec<Bound> {
        let y = &space.data.y;
        let up_to = |value: f64| Bound::new(0.0, value.max(0.0) + SLACK);
        let mut volume = Vec::new();
        for peak in &self.peaks {
            let mut limits = space.limits;
            if let Some(Detection { centre, width, .. }) = *peak {
                limits[CENTRE] =
                    clipped(centre - 0.5 * width, centre + 0.5 * width, limits[CENTRE]);
                limits[WIDTH] = clipped(
                    (WIDTHS.0 * width).ln(),
                    (WIDTHS.1 * width).ln(),
                    limits[WIDTH],
                );
            }
            volume.push(up_to(peak.map_or(1.0, |peak| peak.height)));
            volume.extend(&limits[..space.profile.shape.parameters()]);
        }
        let mean = y.iter().sum::<f64>() / y.len() as f64;
        volume.extend((0..self.background.terms()).map(|power| match power {
            0 => Bound::new(-SLACK, mean + SLACK),
            1 => Bound::new(-0.5, 0.5),
            _ => Bound::new(-1.0, 1.0),
        }));
        if self.background.log_rate.is_some() {
            volume.extend([up_to(y[0]), LOG_RATE]);
        }
        volume
    }
}

/// The part of `lo` to `hi` within `limits`, or the nearer limit if there is none.
pub(super) fn clipped(lo: f64, hi: f64, limits: Bound) -> Bound {
    let [lo, hi] = [lo, hi].map(|end| end.max(limits.lo()).min(limits.hi()));
    Bound::new(lo, hi)
}

/// The paper assumes an exponential, which cannot rise.
fn background(data: &Data, baseline: Baseline) -> Background {
    let tenth = data.len().div_ceil(10);
    let [first, last] = [0, data.len() - tenth].map(|i| data.y[i..][..tenth].iter().sum::<f64>());
    let baseline = match baseline {
        Baseline::Auto if first > last => Baseline::Exponential,
        Baseline::Auto => Baseline::Polynomial(1),
        told => told,
    };
    baseline.options(data.ends()).swap_remove(0)
}
