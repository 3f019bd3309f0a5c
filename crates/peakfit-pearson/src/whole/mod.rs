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
mod pieces;
mod points;
mod report;
mod rows;
mod seeds;
mod shirley;
mod smoother;

use dense_linalg::upper_median;
use evo_core::Monitor;

use self::cluster::{Cluster, Usual};
use self::ground::Ground;
use self::points::Points;
pub(crate) use self::points::spikes;
use self::seeds::Seed;
use crate::prepare::{Data, Scaling};
use crate::result::Fit;
use crate::settings::{Baseline, Method, Settings};
use crate::shape::{Line, Profile, Shape, TAIL};

/// A scan is a crowded region if it has at most this many seeds, and the widths of the major ones add up to
/// this part of it. Too little of it is then baseline to anchor one.
const CROWDED: (usize, f64) = (12, 0.1);
/// The shape is chosen on this many of the tallest clusters.
const SAMPLES: usize = 5;
/// A later shape, or a doublet, must lower the mean logarithm of their misfits by this much.
const BETTER: f64 = 0.05;
const ROUNDS: usize = 4;
/// The usual width and shape are the medians of this many peaks nearby that stand this far above the noise.
const NEIGHBOURS: usize = 5;
const STRONG: f64 = 30.0;
/// A seed within this part of its width of a Kα2 line is that line.
const ON_COMPANION: f64 = 0.6;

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
}

/// Whether these settings leave room for this module.
pub(crate) fn is_allowed(settings: &Settings) -> bool {
    let is_own = matches!(settings.baseline, Baseline::Smooth | Baseline::Shirley);
    settings.method == Method::Auto
        && settings.peaks.is_none()
        && settings.model.is_none()
        && matches!(
            settings.shape,
            Shape::Auto | Shape::Pearson | Shape::Emg | Shape::Voigt
        )
        && (is_own || settings.baseline == Baseline::Auto && settings.shape != Shape::Pearson)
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
    let covered: f64 = seeds::major(&first).map(|seed| seed.width).sum();
    let is_crowded = first.len() <= CROWDED.0 && covered > CROWDED.1;
    let baseline = match settings.baseline {
        Baseline::Auto if first.is_empty() => return None,
        Baseline::Auto if is_crowded => {
            shirley::is_step(points, &first).then_some(Baseline::Shirley)?
        }
        Baseline::Auto => Baseline::Smooth,
        named => named,
    };
    let mut run = Run {
        points,
        profile: scaling.profile,
        baseline,
        ground: Ground {
            level: Vec::new(),
            sd: Vec::new(),
        },
        clusters: Vec::new(),
        peaks: vec![0.0; points.len()],
        width: seeds::typical_width(&first).unwrap_or(CROWDED.1),
    };
    run.ground = run.ground_beside(first.iter());
    let seeds = seeds::find(points, Some(&run.ground.level), monitor);
    run.ground = run.ground_beside(seeds.iter());
    run.profile = run.likeliest_profile(&seeds, settings);
    run.clusters = cluster::gather(
        points,
        &run.signal(),
        &without_companions(&seeds, run.profile),
    );
    for round in 0..ROUNDS {
        if round > 0 {
            let inexact = run.clusters.iter().filter(|cluster| !cluster.is_exact);
            run.ground.level = run
                .ground_beside(inexact.flat_map(|cluster| &cluster.seeds))
                .level;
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

/// `seeds` without the Kα2 lines of taller ones, whose points go to those.
fn without_companions(seeds: &[Seed], profile: Profile) -> Vec<Seed> {
    let mut kept: Vec<Seed> = Vec::new();
    for seed in seeds {
        let explains = |host: &&mut Seed| {
            let mut lines = profile.components(host.centre).skip(1);
            host.height > seed.height
                && lines.any(|line| {
                    (line.centre - seed.centre).abs() < ON_COMPANION * seed.width.max(host.width)
                })
        };
        match kept.iter_mut().rev().take(NEIGHBOURS).find(explains) {
            Some(host) => host.extent.end = host.extent.end.max(seed.extent.end),
            None => kept.push(seed.clone()),
        }
    }
    kept
}

impl Run<'_> {
    /// The baseline of the data less the lines so far, from the points outside `seeds`.
    fn ground_beside<'a>(&self, seeds: impl Iterator<Item = &'a Seed> + Clone) -> Ground {
        match self.baseline {
            Baseline::Shirley => shirley::ground(self.points, &self.peaks),
            _ => ground::smooth(
                self.points,
                &ground::cover(self.points, seeds),
                &self.peaks,
                self.width,
            ),
        }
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

    fn start(&self, profile: Profile) -> Usual {
        let tail = if profile.shape == Shape::Emg {
            0.0
        } else {
            0.4
        };
        Usual {
            width: self.width,
            tail,
            is_known: false,
        }
    }

    /// The shape, with or without a doublet, that suits the tallest clusters best.
    fn likeliest_profile(&self, seeds: &[Seed], settings: &Settings) -> Profile {
        let shapes = match (settings.shape, self.baseline) {
            (Shape::Auto, Baseline::Shirley) => vec![Shape::Voigt],
            (Shape::Auto, _) => vec![Shape::Emg, Shape::Pearson],
            (shape, _) => vec![shape],
        };
        let mut doublets = vec![settings.doublet];
        doublets.extend(
            settings
                .possible_doublet
                .filter(|_| settings.doublet.is_none())
                .map(Some),
        );
        let signal = self.signal();
        let mut samples = cluster::gather(self.points, &signal, seeds);
        samples.sort_by(|a, b| b.tallest().total_cmp(&a.tallest()));
        samples.truncate(SAMPLES);
        let score = |profile: Profile| {
            let misfit = |sample: &Cluster| {
                let mut own = Cluster {
                    seeds: without_companions(&sample.seeds, profile),
                    ..sample.clone()
                };
                own.fit(
                    profile,
                    self.points,
                    (&signal, &mut signal.clone()),
                    self.start(profile),
                    false,
                );
                own.misfit.ln()
            };
            samples.iter().map(misfit).sum::<f64>() / samples.len() as f64
        };
        let with = |doublet| {
            shapes.iter().map(move |&shape| Profile {
                shape,
                doublet,
                ..self.profile
            })
        };
        let scored = doublets
            .into_iter()
            .flat_map(with)
            .map(|profile| (profile, score(profile)));
        let best = scored.reduce(|best, next| if next.1 < best.1 - BETTER { next } else { best });
        best.map_or(self.profile, |best| best.0)
    }

    /// What the `strong` lines nearest to `centre` are like. They are by rising centre.
    fn usual(&self, strong: &[Line], centre: f64) -> Usual {
        let after = strong.partition_point(|line| line.centre() < centre);
        let first = after
            .saturating_sub(NEIGHBOURS / 2)
            .min(strong.len().saturating_sub(NEIGHBOURS));
        let near = &strong[first..strong.len().min(first + NEIGHBOURS)];
        if near.is_empty() {
            return self.start(self.profile);
        }
        Usual {
            width: upper_median(near.iter().map(Line::width).collect()),
            tail: upper_median(near.iter().map(|line| line.p[TAIL]).collect()),
            is_known: true,
        }
    }

    /// Fits each cluster, the tallest first, since their tails lie under the others.
    fn fit_clusters(&mut self, round: usize, monitor: &Monitor) -> Option<()> {
        let (points, signal) = (self.points, self.signal());
        let mut rest: Vec<f64> = signal.iter().zip(&self.peaks).map(|(y, p)| y - p).collect();
        let parts = self.clusters.iter().flat_map(|cluster| &cluster.parts);
        let mut strong: Vec<Line> = parts
            .filter(|part| part.is_seen)
            .map(|part| part.line)
            .collect();
        strong.retain(|line| line.height > STRONG * points.sd(points.index(line.centre())));
        strong.sort_by(|a, b| a.centre().total_cmp(&b.centre()));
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
            let usual = self.usual(&strong, self.clusters[k].seeds[0].centre);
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
