//! What the peaks of a trace have in common: one kind of shape, and nearly the width and tail of their neighbours.

use dense_linalg::upper_median;

use super::Run;
use super::cluster::{self, Cluster};
use super::descent::HEIGHT;
use super::seeds::{Seed, without_companions};
use crate::prepare::quantile;
use crate::settings::{Baseline, Settings};
use crate::shape::slow_tail::{DECAY, SHARE};
use crate::shape::{Line, Profile, Quantity, Shape, TAIL, WIDTH};

/// The shape is chosen on this many of the tallest clusters.
const SAMPLES: usize = 5;
/// A later shape must lower the logarithm of their misfits by this much for each parameter that it adds, and once more.
const BETTER: f64 = 0.08;
/// The usual width and shape are the medians of this many strong peaks nearby.
const NEIGHBOURS: usize = 5;
/// In deviations of the noise: a peak shows its width and asymmetry from the first, and its wings from the second.
const STRONG: (f64, f64) = (30.0, 300.0);
/// How far the logarithm of a width or a decay, an asymmetry, and `1/m` or `eta` are expected to differ from the
/// neighbours'. Less steadies weak peaks, and biases those that do differ.
const ALIKE: (f64, f64, f64) = (0.25, 0.05, 0.1);
/// A slow tail's share starts at the first, lies within the second until other peaks have shown it, and ends at the third.
const SLOW_SHARE: (f64, f64, f64) = (0.05, 0.15, 1.5);
/// Its decay, in deviations, starts at the first and lies between the others. A longer one would stand in for the baseline.
const SLOW_DECAY: (f64, f64, f64) = (5.0, 1.5, 25.0);
/// A misfit below this is as good as any. A peak far above the noise has one, since no shape is trusted fully.
const LEAST_MISFIT: f64 = 0.5;
const MOST_ASYMMETRY: f64 = 0.85;

/// What is known of one parameter of a line before it is fitted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prior {
    pub mean: f64,
    pub sd: f64,
    pub limits: (f64, f64),
}

/// The width and the shape of the peaks in one part of a trace, in the places of a line's `p`.
#[derive(Clone, Copy)]
pub(super) struct Usual {
    pub priors: [Prior; HEIGHT],
    /// Whether other peaks have shown them. Otherwise they are only a start.
    pub is_known: bool,
}

impl Usual {
    pub fn width(&self) -> f64 {
        self.priors[WIDTH].mean.exp()
    }
}

/// The lines that others take their width and shape from, by rising centre.
pub(super) struct Examples {
    strong: Vec<Line>,
    tall: Vec<Line>,
}

impl Run<'_> {
    /// Before any peak has been fitted.
    fn start(&self, profile: Profile) -> Usual {
        let open = |mean: f64, limits: (f64, f64)| Prior {
            mean,
            sd: 1.0,
            limits,
        };
        // Wings longer than a Lorentzian's would stand in for the baseline.
        let least = self.m_range.1.recip();
        let mut priors = [open(0.4, (least, self.m_range.0.recip().min(1.0).max(least))); HEIGHT];
        priors[WIDTH].mean = self.width.ln();
        if let Some(place) = profile.shape.place_of(Quantity::Eta) {
            priors[place].limits = (0.0, 1.0);
        }
        if let Some(place) = profile.shape.place_of(Quantity::Asymmetry) {
            priors[place] = open(0.0, (-MOST_ASYMMETRY, MOST_ASYMMETRY));
        }
        if profile.slow_tail.is_some() {
            priors[SHARE] = Prior {
                mean: SLOW_SHARE.0,
                sd: SLOW_SHARE.1,
                limits: (0.0, SLOW_SHARE.2),
            };
            priors[DECAY] = open(SLOW_DECAY.0.ln(), (SLOW_DECAY.1.ln(), SLOW_DECAY.2.ln()));
        }
        Usual {
            priors,
            is_known: false,
        }
    }

    pub(super) fn examples(&self) -> Examples {
        let parts = self.clusters.iter().flat_map(|cluster| &cluster.parts);
        let mut lines: Vec<Line> = parts
            .filter(|part| part.is_seen)
            .map(|part| part.line)
            .collect();
        lines.sort_by(|a, b| a.centre().total_cmp(&b.centre()));
        let height = |line: &Line| line.height / self.points.sd(self.points.index(line.centre()));
        let above = |least: f64| -> Vec<Line> {
            lines
                .iter()
                .copied()
                .filter(|line| height(line) >= least)
                .collect()
        };
        let tallest = lines.iter().map(height).fold(0.0, f64::max);
        Examples {
            strong: above(STRONG.0),
            tall: above(STRONG.1.min(0.5 * tallest).max(STRONG.0)),
        }
    }

    /// What the `examples` nearest to `centre` are like.
    pub(super) fn usual(&self, examples: &Examples, centre: f64) -> Usual {
        let mut usual = self.start(self.profile);
        if examples.strong.is_empty() {
            return usual;
        }
        let asymmetry = self.profile.shape.place_of(Quantity::Asymmetry);
        for k in WIDTH..self.profile.parameters() {
            let lines = if k == WIDTH || Some(k) == asymmetry {
                &examples.strong
            } else {
                &examples.tall
            };
            let after = lines.partition_point(|line| line.centre() < centre);
            let first = after
                .saturating_sub(NEIGHBOURS / 2)
                .min(lines.len().saturating_sub(NEIGHBOURS));
            let near = || lines[first..].iter().take(NEIGHBOURS).map(|line| line.p[k]);
            let mean = upper_median(near().collect());
            let least = match (k, self.profile.slow_tail) {
                (WIDTH, _) | (DECAY, Some(_)) => ALIKE.0,
                (SHARE, Some(_)) => ALIKE.0 * mean.max(SLOW_SHARE.0),
                _ if Some(k) == asymmetry => ALIKE.1,
                _ => ALIKE.2,
            };
            let scatter = upper_median(near().map(|value| (value - mean).abs()).collect());
            usual.priors[k] = Prior {
                mean,
                sd: least.max(scatter),
                ..usual.priors[k]
            };
        }
        Usual {
            is_known: true,
            ..usual
        }
    }

    /// The shape, with or without a doublet, that suits the tallest clusters best, and the asymmetry that three
    /// quarters of their peaks have in the simplest shape.
    pub(super) fn likeliest_profile(&self, seeds: &[Seed], settings: &Settings) -> (Profile, f64) {
        let plain = |shape| Profile {
            shape,
            ..self.profile
        };
        let slow = |side| Profile {
            slow_tail: Some(side),
            ..plain(Shape::Emg)
        };
        let doublet = settings.doublet.or(settings.possible_doublet);
        let mut profiles = match (settings.shape, self.baseline, doublet) {
            (Shape::Auto, Baseline::Shirley, _) => vec![plain(Shape::Voigt)],
            (Shape::Auto, _, Some(_)) => vec![plain(Shape::Pearson), plain(Shape::SplitPearson)],
            (Shape::Auto, ..) => vec![
                plain(Shape::Emg),
                plain(Shape::Pearson),
                slow(1.0),
                slow(-1.0),
                plain(Shape::SplitPearson),
            ],
            (shape, ..) => vec![plain(shape)],
        };
        if doublet != settings.doublet {
            profiles = profiles
                .into_iter()
                .flat_map(|own| [own, Profile { doublet, ..own }])
                .collect();
        }
        // With or without the doublet, each reflection is given one line.
        let (signal, seeds) = (
            self.signal(),
            without_companions(
                seeds,
                Profile {
                    doublet,
                    ..self.profile
                },
            ),
        );
        let mut samples = cluster::gather(self.points, &signal, &seeds);
        samples.sort_by(|a, b| b.tallest().total_cmp(&a.tallest()));
        samples.truncate(SAMPLES);
        let mut rest = signal.clone();
        let judged = |profile: Profile| {
            let (mut misfit, mut asymmetries) = (0.0, Vec::new());
            for sample in &samples {
                let mut own: Cluster = sample.clone();
                own.fit(
                    profile,
                    self.points,
                    (&signal, &mut rest),
                    self.start(profile),
                    false,
                );
                own.add_to(profile, self.points, 1.0, &mut rest);
                misfit += own.misfit.max(LEAST_MISFIT).ln() / samples.len() as f64;
                let place = profile.shape.place_of(Quantity::Asymmetry);
                asymmetries.extend(
                    own.parts
                        .iter()
                        .map(|part| place.map_or(0.0, |place| part.line.p[place])),
                );
            }
            let cost = BETTER * (profile.parameters() - TAIL) as f64;
            (misfit + cost, profile, quantile(asymmetries, 0.25))
        };
        let all: Vec<_> = profiles.into_iter().map(judged).collect();
        let better = |best: (f64, _, _), next: (f64, _, _)| match next.0 < best.0 - BETTER {
            true => next,
            false => best,
        };
        let best = all.iter().copied().reduce(better);
        best.map_or((self.profile, 0.0), |best| (best.1, all[0].2))
    }
}
