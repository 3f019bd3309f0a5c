//! The frequency and phase of each transient of a sum, and the transients that are spoilt.
//!
//! Each is taken for `c·exp(2πi·f·t)` times the sum of the others, by least squares on the first points (Near et
//! al. 2015). Fitting noise in this way would raise the sum, so transients that are too weak, or that agree within
//! their noise, are added as they are.

use std::f64::consts::{LN_2, TAU};

use nmr_model::{Complex64, Fid};

use super::common_points;
use crate::error::{Result, ensure};
use crate::nmr::noise::{median, transform, variance};

/// The first round has one transient for a reference, and the others have the sum.
const ROUNDS: usize = 3;
/// A parabola finds the top of a correlation that is sampled this finely.
const ZERO_FILLING: usize = 8;
/// The largest drift, as a part of the spectral width.
const LARGEST_DRIFT: f64 = 0.05;
/// A transient's energy over the variance of a sample, below which it cannot be aligned. Here the fitted noise adds 1 %.
const LEAST_ENERGY: f64 = 50.0;
/// Aligning must gain this many times what it gains on average by fitting noise.
const LEAST_GAIN: f64 = 3.0;
/// Over fewer points than this the misfits of good transients scatter too widely to show a spoilt one.
const FEWEST_POINTS: usize = 32;
/// Fewer transients than this do not show what is usual.
const FEWEST_TO_JUDGE: usize = 5;
/// A spoilt transient is this many median deviations from the median, which is five standard deviations.
const SPOILT_DEVIATIONS: f64 = 7.5;
/// It also has this many times the usual misfit, or the usual amplitude is this many times its own.
const SPOILT_FACTOR: f64 = 2.0;

/// How some transients are to be added.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// How far each lies above the middle one. All are zero if they are added as they are.
    pub shifts_hz: Vec<f64>,
    /// Likewise, how far its phase at the pulse is ahead of the mean.
    pub phases_deg: Vec<f64>,
    /// The places of those that are unlike the others.
    pub spoilt: Vec<usize>,
    /// Whether a transient has too little signal to tell its frequency.
    pub is_too_weak: bool,
}

impl Alignment {
    /// The sum of the aligned `transients`. Each spoilt one is replaced by the mean of the others, so that sums of
    /// equally many compare.
    pub fn sum(&self, transients: &[Fid]) -> Result<Fid> {
        let points = common_points(transients.iter())?;
        let (given, count) = (transients.len(), self.shifts_hz.len());
        ensure!(given == count, "{given} FIDs for {count} transients");
        let share = count as f64 / (count - self.spoilt.len()) as f64;
        let mut sum = vec![Complex64::ZERO; points];
        for k in (0..count).filter(|k| !self.spoilt.contains(k)) {
            let phase = self.phases_deg[k].to_radians();
            let own = moved(&transients[k], points, self.shifts_hz[k], phase);
            sum.iter_mut()
                .zip(own)
                .for_each(|(sum, x)| *sum += share * x);
        }
        Ok(transients[0].with_samples(sum)?)
    }
}

/// One transient against a reference.
struct Match {
    shift_hz: f64,
    phase_rad: f64,
    /// Its part along the reference.
    amplitude: f64,
    /// The energy of the rest.
    misfit: f64,
    /// Its first points, aligned.
    samples: Vec<Complex64>,
}

/// Finds the drift of some `transients` of the same signals, and the spoilt ones.
pub fn align(transients: &[Fid]) -> Result<Alignment> {
    let points = common_points(transients.iter())?;
    let count = transients.len();
    let mut alignment = Alignment {
        shifts_hz: vec![0.0; count],
        phases_deg: vec![0.0; count],
        spoilt: Vec::new(),
        is_too_weak: false,
    };
    if count == 1 {
        return Ok(alignment);
    }
    let variances: Vec<f64> = transients.iter().map(variance).collect::<Result<_>>()?;
    let variance = median(variances.into_iter());
    let length = useful_points(transients, variance)
        .max(FEWEST_POINTS)
        .min(points);

    let size = |fid: &Fid| energy(&fid.samples()[..length]);
    let usual = median(transients.iter().map(size));
    let typical = transients.iter().find(|fid| size(fid) == usual);
    let first = &typical.unwrap_or(&transients[0]).samples()[..length];
    let each = transients.iter().map(|fid| best_match(fid, first));
    let mut matches: Vec<Match> = each.collect::<Result<_>>()?;
    for _ in 1..ROUNDS {
        let spoilt = outliers(&matches);
        let mut sum = total(matches.iter().map(|own| &own.samples[..]), &spoilt);
        for (k, own) in matches.iter_mut().enumerate() {
            let weight = f64::from(!spoilt.contains(&k));
            add(&mut sum, &own.samples, -weight);
            *own = best_match(&transients[k], &sum)?;
            add(&mut sum, &own.samples, weight);
        }
    }
    alignment.spoilt = outliers(&matches);
    let spoilt = &alignment.spoilt;
    let kept = || (0..count).filter(|k| !spoilt.contains(k));

    let aligned = energy(&total(matches.iter().map(|own| &own.samples[..]), spoilt));
    let plain = transients.iter().map(|fid| &fid.samples()[..length]);
    let gain = aligned - energy(&total(plain, spoilt));
    let amplitude = median(matches.iter().map(|own| own.amplitude));
    alignment.is_too_weak = amplitude.powi(2) < LEAST_ENERGY * variance;
    if !alignment.is_too_weak && gain > LEAST_GAIN * variance * kept().count().pow(2) as f64 {
        let middle_hz = median(kept().map(|k| matches[k].shift_hz));
        let mean: Complex64 = kept().map(|k| Complex64::cis(matches[k].phase_rad)).sum();
        for (k, own) in matches.iter().enumerate() {
            alignment.shifts_hz[k] = own.shift_hz - middle_hz;
            alignment.phases_deg[k] = (own.phase_rad - mean.arg()).to_degrees();
        }
    }
    Ok(alignment)
}

/// The first points, up to where the signal has sunk to the noise.
fn useful_points(transients: &[Fid], variance: f64) -> usize {
    let (mut excess, mut best) = (0.0, (f64::NEG_INFINITY, 1));
    for n in 0..transients[0].samples().len() {
        let powers = transients.iter().map(|fid| fid.samples()[n].norm_sqr());
        // The median power of noise is ln 2 of its variance.
        excess += median(powers) - (1.0 + LN_2) * variance;
        if excess > best.0 {
            best = (excess, n + 1);
        }
    }
    best.1
}

fn best_match(fid: &Fid, reference: &[Complex64]) -> Result<Match> {
    let pairs = fid.samples().iter().zip(reference);
    let products: Vec<Complex64> = pairs.map(|(x, r)| x * r.conj()).collect();
    let points = (ZERO_FILLING * reference.len()).next_power_of_two();
    let correlation = transform(&products, points)?;
    let height = |k: usize| correlation[k].norm();
    let (middle, reach) = (points / 2, (LARGEST_DRIFT * points as f64) as usize);
    let top = (middle - reach..=middle + reach).max_by(|&a, &b| height(a).total_cmp(&height(b)));
    let top = top.unwrap_or(middle);
    let [below, at, above] = [top - 1, top, top + 1].map(height);
    let bend = 2.0 * at - below - above;
    let between = match bend > 0.0 && reference.len() > 1 {
        true => (0.5 * (above - below) / bend).clamp(-0.5, 0.5),
        false => 0.0,
    };
    let shift_hz = (top as f64 + between - middle as f64) * fid.sampling().sw_hz() / points as f64;

    let shifted = moved(fid, reference.len(), shift_hz, 0.0);
    let overlap: Complex64 = shifted.zip(reference).map(|(x, r)| x * r.conj()).sum();
    let samples: Vec<_> = moved(fid, reference.len(), shift_hz, overlap.arg()).collect();
    let amplitude = overlap.norm() / energy(reference).sqrt().max(f64::MIN_POSITIVE);
    Ok(Match {
        shift_hz,
        phase_rad: overlap.arg(),
        amplitude,
        misfit: (energy(&samples) - amplitude.powi(2)).max(0.0),
        samples,
    })
}

/// Those with another shape than most, or with much of their signal lost. They are fewer than all.
fn outliers(matches: &[Match]) -> Vec<usize> {
    let usual = |of: fn(&Match) -> f64| {
        let middle = median(matches.iter().map(of));
        let deviation = median(matches.iter().map(|own| (of(own) - middle).abs()));
        (middle, SPOILT_DEVIATIONS * deviation)
    };
    let (misfit, misfit_reach) = usual(|own| own.misfit);
    let (amplitude, amplitude_reach) = usual(|own| own.amplitude);
    let is_spoilt = |own: &Match| {
        own.misfit > (SPOILT_FACTOR * misfit).max(misfit + misfit_reach)
            || own.amplitude < (amplitude / SPOILT_FACTOR).min(amplitude - amplitude_reach)
    };
    let count = matches.len();
    (0..count)
        .filter(|&k| count >= FEWEST_TO_JUDGE && is_spoilt(&matches[k]))
        .collect()
}

/// The first `points` of `fid`, less a shift and a phase.
fn moved(
    fid: &Fid,
    points: usize,
    shift_hz: f64,
    phase_rad: f64,
) -> impl Iterator<Item = Complex64> {
    let sampling = fid.sampling();
    let turn = move |n| Complex64::cis(-phase_rad - TAU * shift_hz * sampling.time_s(n));
    let samples = fid.samples()[..points].iter().enumerate();
    samples.map(move |(n, x)| x * turn(n))
}

fn total<'a>(all: impl Iterator<Item = &'a [Complex64]>, without: &[usize]) -> Vec<Complex64> {
    let mut sum = Vec::new();
    for (_, own) in all.enumerate().filter(|(k, _)| !without.contains(k)) {
        sum.resize(own.len(), Complex64::ZERO);
        add(&mut sum, own, 1.0);
    }
    sum
}

fn add(sum: &mut [Complex64], samples: &[Complex64], weight: f64) {
    sum.iter_mut()
        .zip(samples)
        .for_each(|(sum, x)| *sum += weight * x);
}

fn energy(samples: &[Complex64]) -> f64 {
    samples.iter().map(Complex64::norm_sqr).sum()
}
