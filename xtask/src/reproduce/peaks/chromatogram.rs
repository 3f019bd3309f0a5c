//! Random whole chromatograms, and how a fit's rows compare with their peaks.

use std::f64::consts::TAU;

use peakfit_pearson::{Error, Peak, Scan};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use serde::Deserialize;

/// The Gaussian's full width at half height over its deviation.
const WIDTH_PER_SD: f64 = 2.354_82;
/// A peak is judged if it is this high, in deviations of the noise, and resolved this well from all others.
const JUDGED: (f64, f64) = (20.0, 1.0);
/// A row belongs to a peak within this many of its widths.
const MATCHES: f64 = 0.75;

/// How the peaks of a run depart from a Gaussian. The fit knows only the first and the last.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Family {
    /// Convolved with one decay.
    Tailing,
    /// A part of each peak decays three to five times as slowly as the rest.
    TwoTails,
    /// Two half Gaussians of different widths.
    Lopsided,
    /// As `Tailing`, mirrored.
    Fronting,
}

/// A true peak or dip. x counts points, and the noise has a deviation of one.
#[derive(Clone, Copy, Debug)]
pub struct Truth {
    pub centre: f64,
    pub width: f64,
    pub height: f64,
    pub area: f64,
}

pub struct Chromatogram {
    pub y: Vec<f64>,
    /// By rising centre.
    pub peaks: Vec<Truth>,
}

fn log_uniform(low: f64, high: f64, rng: &mut Pcg64) -> f64 {
    rng.random_range(low.ln()..high.ln()).exp()
}

/// `values` convolved with a decay of `length` points.
fn decayed(values: &[f64], length: f64) -> Vec<f64> {
    let (kept, mut sum) = ((-1.0 / length).exp(), 0.0);
    let step = |value: &f64| {
        sum = kept * sum + (1.0 - kept) * value;
        sum
    };
    values.iter().map(step).collect()
}

/// A peak of height one, with its top and its width. `skew` is the decay over the deviation `sd`.
fn peak(
    family: Family,
    sd: f64,
    skew: f64,
    slow: [f64; 2],
    rng: &mut Pcg64,
) -> (Vec<f64>, usize, f64) {
    let middle = 6.0 * sd + rng.random::<f64>();
    let gaussian = |i: usize| {
        let from = i as f64 - middle;
        let is_wide = from > 0.0 && matches!(family, Family::Lopsided);
        (-0.5 * (from / sd / if is_wide { 1.0 + 0.5 * skew } else { 1.0 }).powi(2)).exp()
    };
    let core: Vec<f64> = (0..(sd * (14.0 + 14.0 * skew * slow[1])) as usize)
        .map(gaussian)
        .collect();
    let mut curve = match family {
        Family::Lopsided => core,
        Family::Tailing | Family::Fronting => decayed(&core, skew * sd),
        Family::TwoTails => {
            let [quick, late] = [1.0, slow[1]].map(|factor| decayed(&core, factor * skew * sd));
            quick
                .iter()
                .zip(late)
                .map(|(a, b)| a + slow[0] * (b - a))
                .collect()
        }
    };
    if matches!(family, Family::Fronting) {
        curve.reverse();
    }
    let top = (0..curve.len())
        .max_by(|&a, &b| curve[a].total_cmp(&curve[b]))
        .unwrap_or(0);
    let curve: Vec<f64> = curve.iter().map(|y| y / curve[top]).collect();
    let width = curve.iter().filter(|&&y| y >= 0.5).count() as f64;
    (curve, top, width)
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tailing => "tailing",
            Self::TwoTails => "two tails",
            Self::Lopsided => "lopsided",
            Self::Fronting => "fronting",
        }
    }
}

impl Chromatogram {
    /// `count` peaks over four decades, a tenth of them riders, with drift, dips, spikes and perhaps a front.
    pub fn draw(family: Family, count: usize, rng: &mut Pcg64) -> Self {
        let (narrowest, growth) = (rng.random_range(5.0..16.0), rng.random_range(0.0..1.0));
        let (skew, slow) = (
            rng.random_range(0.4..2.2),
            [rng.random_range(0.05..0.2), rng.random_range(3.0..5.0)],
        );
        let usual = narrowest * (1.0 + 0.5 * growth) * (1.0 + 0.25 * skew);
        let length = usual * (50.0 + count as f64 * rng.random_range(10.0..25.0));
        let (swing, waves, phase) = (
            log_uniform(3.0, 100.0, rng),
            rng.random_range(0.3..2.0),
            rng.random_range(0.0..TAU),
        );
        let gradient = rng.random_range(-100.0..300.0);
        let front = if rng.random() {
            log_uniform(1e2, 1e5, rng)
        } else {
            0.0
        };
        let fading = usual * rng.random_range(2.0..6.0);
        let ground = |i: usize| {
            let part = i as f64 / length;
            1000.0
                + swing * (TAU * waves * part + phase).sin()
                + gradient * part * part
                + front * (-(i as f64) / fading).exp()
        };
        let mut y: Vec<f64> = (0..length as usize).map(ground).collect();
        let mut peaks: Vec<Truth> = Vec::new();
        for k in 0..count + rng.random_range(0..3) {
            let host = peaks
                .last()
                .filter(|host| k < count && host.height > 1e3 && rng.random_bool(0.25));
            let (centre, height) = match host {
                Some(host) => (
                    host.centre + host.width * rng.random_range(2.0..4.0),
                    host.height * log_uniform(0.005, 0.1, rng),
                ),
                None => (
                    rng.random_range(20.0 * usual..length - 20.0 * usual),
                    if k < count {
                        log_uniform(5.0, 5e4, rng)
                    } else {
                        -log_uniform(20.0, 2e3, rng)
                    },
                ),
            };
            let sd = narrowest * (1.0 + growth * centre / length) * rng.random_range(0.85..1.15)
                / WIDTH_PER_SD;
            let (curve, top, width) =
                peak(family, sd, skew * rng.random_range(0.8..1.2), slow, rng);
            let first = centre as usize;
            let (before, own) = (top.saturating_sub(first), first.saturating_sub(top));
            y[own..]
                .iter_mut()
                .zip(&curve[before..])
                .for_each(|(y, part)| *y += height * part);
            peaks.push(Truth {
                centre: first as f64,
                width,
                height,
                area: height * curve.iter().sum::<f64>(),
            });
        }
        y.iter_mut()
            .for_each(|y| *y += rng.sample::<f64, _>(StandardNormal));
        for _ in 0..rng.random_range(0..6) {
            let place = rng.random_range(0..y.len());
            y[place] += log_uniform(20.0, 5e3, rng);
        }
        peaks.sort_by(|a, b| a.centre.total_cmp(&b.centre));
        Self { y, peaks }
    }

    pub fn scan(&self) -> Result<Scan, Error> {
        Scan::new(
            &(0..self.y.len()).map(|i| i as f64).collect::<Vec<f64>>(),
            &self.y,
        )
    }

    /// The peak that a row is nearest to, if it is near enough and has its sign.
    fn owner(&self, row: &Peak) -> Option<usize> {
        let distance =
            |k: usize| (self.peaks[k].centre - row.centre.value).abs() / self.peaks[k].width;
        let alike =
            (0..self.peaks.len()).filter(|&k| self.peaks[k].height * row.height.value > 0.0);
        alike
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            .filter(|&k| distance(k) < MATCHES)
    }

    /// Each peak that is high and resolved enough, with its row if it has exactly one.
    pub fn judged<'a>(&self, rows: &'a [Peak]) -> Vec<(Truth, Option<&'a Peak>)> {
        let owners: Vec<Option<usize>> = rows.iter().map(|row| self.owner(row)).collect();
        let is_judged = |&(k, own): &(usize, &Truth)| {
            let resolution = |other: &Truth| {
                0.5 * WIDTH_PER_SD * (own.centre - other.centre).abs() / (own.width + other.width)
            };
            own.height >= JUDGED.0
                && self
                    .peaks
                    .iter()
                    .enumerate()
                    .all(|(j, other)| j == k || resolution(other) >= JUDGED.1)
        };
        let with_row = |(k, own): (usize, &Truth)| {
            let mut found = rows.iter().zip(&owners).filter(|pair| *pair.1 == Some(k));
            (
                *own,
                found
                    .next()
                    .filter(|_| found.next().is_none())
                    .map(|pair| pair.0),
            )
        };
        self.peaks
            .iter()
            .enumerate()
            .filter(is_judged)
            .map(with_row)
            .collect()
    }

    /// Whether the row belongs to no peak, and has more than a hundredth of the larger area beside it.
    pub fn is_invented(&self, row: &Peak) -> bool {
        let after = self
            .peaks
            .partition_point(|own| own.centre < row.centre.value);
        let beside = &self.peaks[after.saturating_sub(1)..self.peaks.len().min(after + 1)];
        self.owner(row).is_none()
            && beside
                .iter()
                .all(|own| row.area.value.abs() > 0.01 * own.area.abs())
    }
}

impl Truth {
    /// Whether the row's area is within 3 % or two errors, and whether it is within two errors.
    pub fn verdict(&self, row: Option<&Peak>) -> (bool, bool) {
        row.map_or((false, false), |row| {
            let miss = (row.area.value - self.area).abs();
            let is_covered = row.area.sd.is_some_and(|sd| miss <= 2.0 * sd);
            (is_covered || miss <= 0.03 * self.area, is_covered)
        })
    }
}
