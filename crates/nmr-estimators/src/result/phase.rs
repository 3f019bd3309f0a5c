//! The zero- and first-order phase of a spectrum, from its fitted lines.
//!
//! Lines that overlap share their phase errors, which cancel in their sum, so the sums of clusters
//! are what is fitted. No cluster counts for much more than the others, and those far off the trend
//! count for nothing: a suppressed solvent line is tall and has a phase of its own.

use std::f64::consts::PI;

use dense_linalg::upper_median;
use num_complex::Complex64;

use crate::model::pole::{Term, wrap};

/// `phase = zero_order + delay·omega`, in radians and dwell times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trend {
    pub zero_order: f64,
    pub delay: f64,
    pub zero_order_sd: f64,
    /// `None` where the lines do not determine the delay.
    pub delay_sd: Option<f64>,
}

impl Trend {
    /// The user's phases in degrees, for samples that were divided by `unit`.
    pub fn given([zero_order_deg, first_order_deg]: [f64; 2], unit: Complex64) -> Self {
        Self {
            zero_order: zero_order_deg.to_radians() - unit.arg(),
            delay: first_order_deg / 360.0,
            zero_order_sd: 0.0,
            delay_sd: Some(0.0),
        }
    }
}

struct Cluster {
    omega: f64,
    phase: f64,
    size: f64,
    /// Of the phase, from the noise alone.
    variance: f64,
}

/// The phase error that imperfect line shapes give even a tall cluster.
const SHAPE_SD: f64 = 0.03;
/// Beyond this phase error, and three times its own, a cluster is taken to be off the trend.
const OUTLIER: f64 = 0.35;
/// Delays of up to this many dwell times are searched, or more if the lines lie close together.
const LONGEST_DELAY: f64 = 12.0;
/// What a delay is charged for turning the clusters against each other, and for its length. Without the second, two
/// close peaks of opposite signs would pass for a delay of many points.
const SLOPE_COST: f64 = 0.25;
const DELAY_COST: f64 = 0.25;
/// What a trend with inverted lines must gain to come before one without.
const INVERSION_COST: f64 = 0.25;

/// `terms` must be in order of frequency.
fn clusters(terms: &[Term], points: usize, noise_variance: f64) -> Vec<Cluster> {
    // Lines far broader than the typical one are baseline.
    let typical = upper_median(terms.iter().map(|t| t.pole.half_width(points)).collect());
    let narrow = |term: &Term| term.pole.half_width(points) < 20.0 * typical;
    let terms: Vec<Term> = terms.iter().copied().filter(narrow).collect();
    let cluster = |members: &[Term]| {
        let sum: Complex64 = members.iter().map(|t| t.amplitude).sum();
        let total: f64 = members.iter().map(|t| t.amplitude.norm()).sum();
        let moment: f64 = members
            .iter()
            .map(|t| t.amplitude.norm() * t.pole.omega)
            .sum();
        let spread: f64 = members.iter().map(|t| 2.0 / t.pole.energy(points)).sum();
        Cluster {
            omega: moment / total,
            phase: sum.arg(),
            size: sum.norm(),
            variance: noise_variance * spread / sum.norm_sqr(),
        }
    };
    // Penalised lines lean on each other from farther away than free ones.
    let touching = |a: &Term, b: &Term| {
        a.pole.overlap(b.pole, points)
            > if a.phase_penalty || b.phase_penalty {
                0.01
            } else {
                0.2
            }
    };
    let all = terms.chunk_by(touching).map(cluster);
    all.filter(|c| c.size > 0.0).collect()
}

/// The trend of the phases of `terms`, in order of frequency, or `None` if they follow none.
/// Inverted lines follow it too, half a turn away.
pub(crate) fn trend(terms: &[Term], points: usize, noise_variance: f64) -> Option<Trend> {
    if terms.is_empty() {
        return None;
    }
    let clusters = clusters(terms, points, noise_variance);
    let mut sizes: Vec<f64> = clusters.iter().map(|c| c.size).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    // Small clusters sit on the errors of the tall ones' tails, whatever the noise.
    let tall = *sizes.get(2).or(sizes.last())?;
    let weights: Vec<f64> = clusters
        .iter()
        .map(|c| 1.0 / (c.variance + SHAPE_SD.powi(2) * (tall / c.size).max(1.0)))
        .collect();
    let total: f64 = weights.iter().sum();
    let centre = clusters
        .iter()
        .zip(&weights)
        .map(|(c, w)| c.omega * w)
        .sum::<f64>()
        / total;
    let spread = clusters
        .iter()
        .zip(&weights)
        .map(|(c, w)| (c.omega - centre).powi(2) * w);
    let spread = (spread.sum::<f64>() / total).sqrt();

    let resultant = |delay: f64, turns: f64| -> Complex64 {
        let each = clusters.iter().zip(&weights);
        each.map(|(c, w)| {
            Complex64::from_polar(w / total, turns * (c.phase - delay * (c.omega - centre)))
        })
        .sum()
    };
    // Any two clusters agree at some delay, and a few may by chance, so the fewer there are the
    // less of a slope is believed.
    let effective = total * total / weights.iter().map(|w| w * w).sum::<f64>();
    let longest = LONGEST_DELAY
        .max(0.5 / spread)
        .min(0.02 * points as f64 + LONGEST_DELAY);
    let best = |turns: f64| {
        let steps = (longest * spread * 20.0).ceil().max(1.0) as i32;
        let delays = (-steps..=steps).map(|i| longest * f64::from(i) / f64::from(steps));
        let score = |delay: f64| {
            resultant(delay, turns).norm()
                - SLOPE_COST / effective * (delay * spread).powi(2).ln_1p()
                - DELAY_COST / (effective * effective) * (delay * delay).ln_1p()
                - 1e-9 * delay.abs()
        };
        delays
            .chain([0.0])
            .map(|delay| (score(delay), delay))
            .max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut tries = [(1.0, best(1.0)?), (2.0, best(2.0)?)];
    if tries[1].1.0 > tries[0].1.0 + INVERSION_COST {
        tries.reverse();
    }
    tries.into_iter().find_map(|(turns, (_, delay))| {
        let mut middle = resultant(delay, turns).arg() / turns;
        if (resultant(delay, 1.0) * Complex64::cis(-middle)).re < 0.0 {
            middle += PI;
        }
        regress(&clusters, &weights, centre, middle, delay, turns)
    })
}

/// Weighted least squares on the clusters near the trend, if they are most of the weight.
/// With two `turns`, phases count modulo half a turn.
fn regress(
    clusters: &[Cluster],
    weights: &[f64],
    centre: f64,
    mut middle: f64,
    mut delay: f64,
    turns: f64,
) -> Option<Trend> {
    let mut trend = None;
    for _ in 0..4 {
        let each = clusters.iter().zip(weights).map(|(c, &w)| {
            let x = c.omega - centre;
            (
                c,
                w,
                x,
                wrap(turns * (c.phase - middle - delay * x)) / turns,
            )
        });
        let near: Vec<_> = each
            .filter(|(c, _, _, off)| off.abs() < OUTLIER.max(3.0 * c.variance.sqrt()))
            .collect();
        let sum = |f: &dyn Fn(f64, f64) -> f64| {
            near.iter()
                .map(|&(_, w, x, off)| w * f(x, off))
                .sum::<f64>()
        };
        let total = sum(&|_, _| 1.0);
        if total <= 0.0 {
            return None;
        }
        let mean_x = sum(&|x, _| x) / total;
        let moment = sum(&|x, _| (x - mean_x).powi(2));
        // A slope is only fitted if it is known to a quarter turn across the spectrum, or plainly there.
        let sloped = moment > 16.0 || delay * delay * moment > 9.0;
        let step = if sloped {
            sum(&|x, off| (x - mean_x) * off) / moment
        } else {
            -delay
        };
        let shift = sum(&|x, off| off - step * x) / total;
        let freedom = near.len() as f64 - 2.0;
        let scatter = sum(&|x, off| (off - shift - step * x).powi(2)) / freedom.max(1.0);
        let scale = scatter.max(1.0);
        (middle, delay) = (middle + shift, delay + step);
        let lever = if sloped {
            (centre + mean_x).powi(2) / moment
        } else {
            0.0
        };
        trend = (total > 0.7 * weights.iter().sum::<f64>()).then(|| Trend {
            zero_order: wrap(middle - delay * centre),
            delay,
            zero_order_sd: (scale * (1.0 / total + lever)).sqrt(),
            delay_sd: sloped.then(|| (scale / moment).sqrt()),
        });
    }
    trend
}
