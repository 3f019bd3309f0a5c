//! A random ¹H spectrum of a liquid at 400 MHz. It uses none of the fit's model.
//!
//! Frequencies are in Hz from the carrier, amounts in nuclei, and ranges are those of random draws.

use std::f64::consts::TAU;

use evo_core::derive_seed;
use nmr_model::{Complex64, Error, Fid, PpmAxis};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::reproduce::nmr::shapes::plain::Absorption;
use crate::reproduce::nmr::shapes::simulation::{
    Shape, add_noise, add_peak, log_uniform, shim, spoil, uniform,
};

const MHZ: f64 = 400.0;
const CARRIER_PPM: f64 = 4.5;
const SW_HZ: f64 = 4000.0;
const POINTS: usize = 16384;
const SIGNALS: usize = 8;
const SHIFT_PPM: [f64; 2] = [0.7, 8.5];
/// The equivalent partners of each coupling, the largest first: s, d, t, q, dd, dt, td, dq and ddd.
const PATTERNS: [&[usize]; 9] = [
    &[],
    &[1],
    &[2],
    &[3],
    &[1, 1],
    &[1, 2],
    &[2, 1],
    &[1, 3],
    &[1, 1, 1],
];
const J_HZ: [f64; 2] = [1.5, 16.0];
/// The least distance of two lines of one multiplet.
const RESOLVED_HZ: f64 = 1.5;
/// The least distance between the outer lines of signals that are separate.
const GAP_HZ: f64 = 15.0;
/// A partner is this many couplings away at least, or the spectrum would not be of first order.
const FIRST_ORDER: f64 = 8.0;
/// The natural width at half height, and the standard deviation of the field over the sample.
const WIDTH_HZ: [f64; 2] = [0.4, 0.9];
const FIELD_SPREAD_HZ: [f64; 2] = [0.1, 0.4];
/// The share of each ¹³C satellite, the coupling to that carbon, and its isotope shift.
const SATELLITE: f64 = 0.0055;
const J_CH_HZ: [f64; 2] = [125.0, 165.0];
const ISOTOPE_SHIFT_HZ: f64 = -0.002 * MHZ;
/// CHCl₃ and water in CDCl₃.
const SOLVENT_PPM: f64 = 7.26;
const SOLVENT_J_CH_HZ: f64 = 209.0;
const WATER_PPM: f64 = 1.56;
const WATER_WIDTH_HZ: [f64; 2] = [1.5, 5.0];
const IMPURITY_AMOUNT: [f64; 2] = [0.1, 2.0];
/// The height of the lowest signal of the sample over the noise of the spectrum.
const SNR: [f64; 2] = [200.0, 1e4];
const MOST_SPOILT: usize = 4;

/// A coupling to some equivalent nuclei, each of which splits a line in the ratio `1 − roof` to `1 + roof`.
#[derive(Clone, Copy, Debug)]
pub struct Splitting {
    pub j_hz: f64,
    pub nuclei: usize,
    pub roof: f64,
}

/// A true signal.
#[derive(Clone, Debug, Default)]
pub struct Multiplet {
    pub frequency_hz: f64,
    /// With its satellites.
    pub amount: f64,
    /// The largest first.
    pub splittings: Vec<Splitting>,
    pub width_hz: f64,
    /// `None` if it is on no carbon.
    j_ch_hz: Option<f64>,
}

impl Multiplet {
    /// At the carrier and with no roof, until it is placed.
    fn draw(patterns: &[&[usize]], rng: &mut Pcg64) -> Self {
        let pattern = patterns[rng.random_range(0..patterns.len())];
        let mut multiplet = Self {
            amount: f64::from(rng.random_range(1..=3)),
            width_hz: uniform(WIDTH_HZ, rng),
            j_ch_hz: Some(uniform(J_CH_HZ, rng)),
            ..Self::default()
        };
        loop {
            let mut all: Vec<f64> = pattern.iter().map(|_| uniform(J_HZ, rng)).collect();
            all.sort_by(|a, b| b.total_cmp(a));
            let splitting = |(j_hz, &nuclei)| Splitting {
                j_hz,
                nuclei,
                roof: 0.0,
            };
            multiplet.splittings = all.into_iter().zip(pattern).map(splitting).collect();
            if (multiplet.lines().windows(2)).all(|pair| pair[1].0 - pair[0].0 >= RESOLVED_HZ) {
                return multiplet;
            }
        }
    }

    /// The offset and the share of each line, by rising frequency.
    fn lines(&self) -> Vec<(f64, f64)> {
        let mut lines = vec![(0.0, 1.0)];
        for &Splitting { j_hz, nuclei, roof } in &self.splittings {
            let split = |&(offset, share): &(f64, f64)| {
                (0..=nuclei).map(move |up| {
                    let ways: f64 = (0..up)
                        .map(|k| (nuclei - k) as f64 / (k + 1) as f64)
                        .product();
                    let chance = (0.5 + 0.5 * roof).powi(up as i32)
                        * (0.5 - 0.5 * roof).powi((nuclei - up) as i32);
                    let step = up as f64 - 0.5 * nuclei as f64;
                    (offset + step * j_hz, share * ways * chance)
                })
            };
            lines = lines.iter().flat_map(split).collect();
        }
        lines.sort_by(|a, b| a.0.total_cmp(&b.0));
        lines
    }

    /// From its centre to its outer lines.
    pub fn reach_hz(&self) -> f64 {
        (self
            .splittings
            .iter()
            .map(|s| 0.5 * s.j_hz * s.nuclei as f64))
        .sum()
    }

    /// The part of the amount that is not in satellites.
    pub fn central_amount(&self) -> f64 {
        self.amount * self.j_ch_hz.map_or(1.0, |_| 1.0 - 2.0 * SATELLITE)
    }

    fn is_apart_from(&self, other: &Self) -> bool {
        (self.frequency_hz - other.frequency_hz).abs()
            >= self.reach_hz() + other.reach_hz() + GAP_HZ
    }

    /// Its FID, given that of a line of no width in the same field.
    fn samples(&self, field: &[Complex64]) -> Vec<Complex64> {
        let natural = Shape::voigt(self.width_hz / SW_HZ, 0.0).decay(POINTS);
        let decay: Vec<Complex64> = natural.iter().zip(field).map(|(a, b)| a * b).collect();
        let [mut pattern, mut samples] = [(); 2].map(|()| vec![Complex64::ZERO; POINTS]);
        for (offset, share) in self.lines() {
            add_peak(&mut pattern, share.into(), offset / SW_HZ, &decay);
        }
        let sides = (self.j_ch_hz.iter()).flat_map(|j| [-0.5 * j, 0.5 * j]);
        let satellites = sides.map(|side| (side + ISOTOPE_SHIFT_HZ, SATELLITE * self.amount));
        for (offset, amount) in satellites.chain([(0.0, self.central_amount())]) {
            let frequency = (self.frequency_hz + offset) / SW_HZ;
            add_peak(&mut samples, amount.into(), frequency, &pattern);
        }
        samples
    }
}

fn hz(ppm: f64) -> f64 {
    (ppm - CARRIER_PPM) * MHZ
}

fn impurities(rng: &mut Pcg64) -> [Multiplet; 2] {
    let kinds = [
        (SOLVENT_PPM, WIDTH_HZ, Some(SOLVENT_J_CH_HZ)),
        (WATER_PPM, WATER_WIDTH_HZ, None),
    ];
    kinds.map(|(ppm, width_hz, j_ch_hz)| Multiplet {
        frequency_hz: hz(ppm),
        amount: log_uniform(IMPURITY_AMOUNT, rng),
        splittings: Vec::new(),
        width_hz: uniform(width_hz, rng),
        j_ch_hz,
    })
}

/// Two multiplets of which each has a line between the outer lines of the other. Lines of the two may coincide.
fn interleaved_pair(rng: &mut Pcg64) -> Vec<Multiplet> {
    loop {
        let [first, mut second] = [(); 2].map(|()| Multiplet::draw(&PATTERNS[1..], rng));
        let reach = first.reach_hz() + second.reach_hz();
        second.frequency_hz = uniform([-reach, reach], rng);
        let enters = |a: &Multiplet, b: &Multiplet| {
            let distance = a.frequency_hz - b.frequency_hz;
            (a.lines().iter()).any(|(offset, _)| (distance + offset).abs() < b.reach_hz())
        };
        if enters(&first, &second) && enters(&second, &first) {
            return vec![first, second];
        }
    }
}

/// Moves `new` as one to a random place that is apart from all others, and adds it to `placed`.
fn place(new: &[Multiplet], placed: &mut Vec<Multiplet>, others: &[Multiplet], rng: &mut Pcg64) {
    loop {
        let (mut moved, shift) = (new.to_vec(), hz(uniform(SHIFT_PPM, rng)));
        moved.iter_mut().for_each(|m| m.frequency_hz += shift);
        if (placed.iter().chain(others)).all(|other| moved.iter().all(|m| m.is_apart_from(other))) {
            return placed.extend(moved);
        }
    }
}

/// Gives each coupling a random other signal as its partner, towards which it leans as in an AB system.
fn lean(signals: &mut [Multiplet], rng: &mut Pcg64) {
    let centres: Vec<f64> = signals.iter().map(|signal| signal.frequency_hz).collect();
    for signal in signals {
        for splitting in &mut signal.splittings {
            let distances: Vec<f64> = (centres.iter().map(|centre| centre - signal.frequency_hz))
                .filter(|distance| distance.abs() >= FIRST_ORDER * splitting.j_hz)
                .collect();
            splitting.roof =
                (distances.choose(rng)).map_or(0.0, |distance| splitting.j_hz / distance);
        }
    }
}

pub struct Trial {
    pub fid: Fid,
    /// Those of the sample. If two interleave, they are the first.
    pub signals: Vec<Multiplet>,
    /// Residual solvent and water.
    pub impurities: [Multiplet; 2],
    pub snr: f64,
    pub spoilt_points: usize,
}

impl Trial {
    /// One seed gives unrelated spectra with and without an interleaved pair.
    pub fn draw(has_pair: bool, seed: u64) -> Result<Self, Error> {
        let rng = &mut Pcg64::seed_from_u64(derive_seed(seed, u64::from(has_pair)));
        let (impurities, mut signals) = (impurities(rng), Vec::new());
        if has_pair {
            place(&interleaved_pair(rng), &mut signals, &impurities, rng);
        }
        while signals.len() < SIGNALS {
            place(
                &[Multiplet::draw(&PATTERNS, rng)],
                &mut signals,
                &impurities,
                rng,
            );
        }
        lean(&mut signals, rng);

        let field = Shape {
            offsets: shim([(); 4].map(|()| uniform([-1.0, 1.0], rng))),
            ..Shape::default()
        };
        let field = (field.scaled(log_uniform(FIELD_SPREAD_HZ, rng) / SW_HZ)).decay(POINTS);
        let parts: Vec<_> =
            (signals.iter().chain(&impurities).map(|m| m.samples(&field))).collect();
        let heights = (parts[..SIGNALS].iter()).map(|part| Absorption::new(part, 0.0).height());
        let lowest = heights.fold(f64::INFINITY, f64::min);

        let turn = Complex64::cis(uniform([0.0, TAU], rng));
        let sum = |n: usize| turn * parts.iter().map(|part| part[n]).sum::<Complex64>();
        let mut samples: Vec<Complex64> = (0..POINTS).map(sum).collect();
        let (spoilt_points, snr) = (rng.random_range(0..=MOST_SPOILT), log_uniform(SNR, rng));
        spoil(&mut samples, spoilt_points, rng);
        add_noise(
            &mut samples,
            lowest / snr / (POINTS as f64).sqrt(),
            rng.random(),
        )?;
        Ok(Self {
            fid: Fid::new(samples, 1.0 / SW_HZ)?.with_axis(PpmAxis::new(MHZ, CARRIER_PPM)?),
            signals,
            impurities,
            snr,
            spoilt_points,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_multiplet_holds_its_amount_and_leans_towards_its_partner() {
        let rng = &mut Pcg64::seed_from_u64(1);
        let mut pair = [(); 2].map(|()| Multiplet::draw(&[&[1, 3]], rng));
        pair[1].frequency_hz = 200.0;
        lean(&mut pair, rng);
        for (multiplet, side) in pair.iter().zip([1.0, -1.0]) {
            let first = multiplet.samples(&vec![Complex64::ONE; POINTS])[0];
            assert!((first - multiplet.amount).norm() < 1e-12);
            let lines = multiplet.lines();
            assert!(side * (lines[7].1 - lines[0].1) > 0.0);
        }
    }
}
