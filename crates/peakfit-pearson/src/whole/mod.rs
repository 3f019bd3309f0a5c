//! Whole chromatograms and spectra: many narrow peaks on one continuous baseline.
//!
//! The global search lets a baseline and long-tailed peaks stand in for each other, which is right for a crowded
//! region and wrong for a long run. Here the baseline comes first, from the points where there is no peak.
//! The clusters are then fitted on it, each by itself, and the baseline again under their tails, a few times over.
//! The cost is in proportion to the length of the trace.
//!
//! The constants of these modules were chosen on the simulated chromatograms of `cargo xtask reproduce`,
//! and checked on measured HPLC, GC-MS, diffraction and photoelectron traces.

mod cluster;
mod descent;
mod ground;
mod kind;
mod pieces;
mod points;
mod report;
mod rows;
mod seeds;
mod shirley;
mod smoother;
mod stray;
mod usual;

use evo_core::Monitor;

use self::cluster::Cluster;
use self::ground::Ground;
use self::kind::Kind;
pub(crate) use self::pieces::along;
use self::points::Points;
use self::seeds::Seed;
pub(crate) use self::stray::{cliff, spikes};
use crate::prepare::{Data, Scaling};
use crate::result::Fit;
use crate::settings::{Baseline, Method, Settings};
use crate::shape::{Profile, Shape};

/// The typical width of a trace without peaks, which sets how closely its baseline may bend.
const ANY_WIDTH: f64 = 0.02;
/// This part of a fitted peak may belong to the baseline.
const DOUBT: f64 = 0.1;
const ROUNDS: usize = 4;

/// A trace while it is fitted.
struct Run<'a> {
    points: &'a Points,
    profile: Profile,
    /// Smooth or Shirley's.
    baseline: Baseline,
    ground: Ground,
    clusters: Vec<Cluster>,
    /// The sum of all lines.
    peaks: Vec<f64>,
    /// The typical width.
    width: f64,
    m_range: (f64, f64),
}

/// Whether these settings leave room for this module.
pub(crate) fn is_allowed(settings: &Settings) -> bool {
    let is_own = matches!(settings.baseline, Baseline::Smooth | Baseline::Shirley);
    settings.method == Method::Auto
        && settings.peaks.is_none()
        && settings.model.is_none()
        && (is_own
            || settings.baseline == Baseline::Auto
                && matches!(settings.shape, Shape::Auto | Shape::Emg | Shape::Voigt))
}

/// The fit of a whole trace, or `None` for a crowded region or if cancelled. `variances` are of the weighted points.
pub(crate) fn fit(
    scaling: &Scaling,
    data: &Data,
    variances: &[f64],
    settings: &Settings,
    monitor: &Monitor,
) -> Option<Fit> {
    let points = &Points::new(data, variances);
    let first = seeds::find(points, None, monitor);
    let kind = kind::of(points, &first);
    let baseline = match (settings.baseline, kind) {
        (Baseline::Auto, Kind::Dense) => return None,
        (Baseline::Auto, Kind::Step) => Baseline::Shirley,
        (Baseline::Auto, _) => Baseline::Smooth,
        (named, _) => named,
    };
    let mut run = Run {
        points,
        profile: scaling.profile,
        baseline,
        ground: Ground::default(),
        clusters: Vec::new(),
        peaks: vec![0.0; points.len()],
        width: seeds::typical_width(&first).unwrap_or(ANY_WIDTH),
        m_range: settings.m_range,
    };
    run.ground = run.ground_beside(first.iter(), &run.peaks, &run.peaks);
    let seeds = seeds::find(points, Some(&run.ground.level), monitor);
    run.ground = run.ground_beside(seeds.iter(), &run.peaks, &run.peaks);
    let asymmetry;
    (run.profile, asymmetry) = run.likeliest_profile(&seeds, settings);
    if (settings.baseline, kind) == (Baseline::Auto, Kind::Region) && asymmetry < kind::LOPSIDED {
        return None;
    }
    let seeds = seeds::without_companions(&seeds, run.profile);
    let wings = seeds::wings(points, &seeds);
    let is_compact = matches!(run.profile.shape, Shape::Emg | Shape::Gaussian);
    if !is_compact || run.profile.slow_tail.is_some() {
        run.ground = run.ground_beside(seeds.iter(), &run.peaks, &wings);
    }
    run.clusters = cluster::gather(points, &run.signal(), &seeds);
    for round in 0..ROUNDS {
        if round > 0 {
            run.ground.level = run.ground_under_lines(&seeds, &wings).level;
        }
        run.fit_clusters(round, monitor)?;
        monitor.report((round + 1) as f64 / ROUNDS as f64);
    }
    Some(report::assemble(&run, scaling, settings))
}

/// Shirley's background of `data` under the fitted `peaks`, for a fit that the search makes.
pub(crate) fn shirley_under(
    data: &Data,
    variances: &[f64],
    peaks: impl Fn(&[f64]) -> Vec<f64>,
    scaling: &Scaling,
) -> Vec<crate::BaselinePiece> {
    let points = Points::new(data, variances);
    pieces::of(
        &points,
        &shirley::ground(&points, &peaks(&points.x)),
        scaling,
    )
}

impl Run<'_> {
    /// The baseline of the data less `peaks`, from the points outside `seeds`. Each of those may
    /// still hold a `doubt` of peak.
    fn ground_beside<'a>(
        &self,
        seeds: impl Iterator<Item = &'a Seed> + Clone,
        peaks: &[f64],
        doubt: &[f64],
    ) -> Ground {
        match self.baseline {
            Baseline::Shirley => shirley::ground(self.points, &self.peaks),
            _ => ground::smooth(
                self.points,
                &ground::cover(self.points, seeds),
                (peaks, doubt),
                self.width,
            ),
        }
    }

    /// The baseline under the lines so far. Lines that miss their data count for no more than the `wings` of their
    /// seeds, or they and the baseline would sink a hole and fill it by turns.
    fn ground_under_lines(&self, seeds: &[Seed], wings: &[f64]) -> Ground {
        let inexact = self.clusters.iter().filter(|cluster| !cluster.is_exact);
        let mut unsure = vec![0.0; wings.len()];
        for cluster in inexact.clone() {
            cluster.add_to(self.profile, self.points, 1.0, &mut unsure);
        }
        let trusted = |i: usize| self.peaks[i] - unsure[i] + unsure[i].clamp(-wings[i], wings[i]);
        let peaks: Vec<f64> = (0..wings.len()).map(trusted).collect();
        let doubt: Vec<f64> = peaks.iter().map(|peak| DOUBT * peak).collect();
        let troughs = seeds.iter().filter(|seed| seed.is_trough);
        let covered = inexact.flat_map(|cluster| &cluster.seeds).chain(troughs);
        self.ground_beside(covered, &peaks, &doubt)
    }

    /// The data less the baseline.
    fn signal(&self) -> Vec<f64> {
        self.points
            .y
            .iter()
            .zip(&self.ground.level)
            .map(|(y, level)| y - level)
            .collect()
    }

    /// Fits each cluster, the tallest first, since their tails lie under the others.
    fn fit_clusters(&mut self, round: usize, monitor: &Monitor) -> Option<()> {
        let (points, signal) = (self.points, self.signal());
        let mut rest: Vec<f64> = signal.iter().zip(&self.peaks).map(|(y, p)| y - p).collect();
        let examples = self.examples();
        let mut order: Vec<usize> = (0..self.clusters.len()).collect();
        order.sort_by(|&a, &b| {
            self.clusters[b]
                .tallest()
                .total_cmp(&self.clusters[a].tallest())
        });
        for k in order {
            if monitor.is_cancelled() {
                return None;
            }
            let usual = self.usual(&examples, self.clusters[k].seeds[0].centre);
            let cluster = &mut self.clusters[k];
            if round == 1 {
                cluster.widen(points, &self.peaks);
            }
            cluster.fit(self.profile, points, (&signal, &mut rest), usual, round > 0);
        }
        self.peaks = signal.iter().zip(&rest).map(|(y, rest)| y - rest).collect();
        Some(())
    }
}
