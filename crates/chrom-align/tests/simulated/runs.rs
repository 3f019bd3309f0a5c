//! Simulated runs of 1500 s, with empty stretches from 500 to 750 s and after 1300 s.

use chrom_align::{Alignment, Run, Settings, align};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

#[derive(Clone)]
pub struct Compound {
    pub time: f64,
    pub sd: f64,
    pub height: f64,
    pub channels: [usize; 3],
}

#[derive(Clone)]
pub struct Mixture {
    pub compounds: Vec<Compound>,
    pub channels: usize,
}

impl Mixture {
    pub fn draw(count: usize, channels: usize, seed: u64) -> Self {
        let mut rng = Pcg64::seed_from_u64(seed);
        let compound = |_| {
            let time = rng.random_range(150.0..1050.0);
            Compound {
                time: if time < 500.0 { time } else { time + 250.0 },
                sd: rng.random_range(2.0..3.5),
                height: rng.random_range(3.0f64..7.0).exp(),
                channels: [(); 3].map(|()| rng.random_range(0..channels)),
            }
        };
        Self {
            compounds: (0..count).map(compound).collect(),
            channels,
        }
    }

    /// Another sample of it: a fifth of the compounds are missing, and the rest up to three times higher or lower.
    pub fn varied(&self, seed: u64) -> Self {
        let (mut rng, mut other) = (Pcg64::seed_from_u64(!seed), self.clone());
        other.compounds.retain_mut(|compound| {
            compound.height *= rng.random_range(-1.1f64..1.1).exp();
            rng.random_bool(0.8)
        });
        other
    }

    /// `clock` gives the base's time for each of `times`.
    pub fn run_at(&self, times: Vec<f64>, clock: impl Fn(f64) -> f64, seed: u64) -> Run {
        let mut rng = Pcg64::seed_from_u64(seed ^ 0xabcd);
        let background = |_| {
            times
                .iter()
                .map(|t| 30.0 + 0.02 * t + rng.sample::<f64, _>(StandardNormal))
                .collect()
        };
        let mut channels: Vec<Vec<f64>> = (0..self.channels).map(background).collect();
        for (i, t) in times.iter().map(|&t| clock(t)).enumerate() {
            for compound in self
                .compounds
                .iter()
                .filter(|compound| (t - compound.time).abs() < 20.0)
            {
                for (channel, share) in compound.channels.into_iter().zip([0.6, 0.3, 0.1]) {
                    channels[channel][i] += share
                        * compound.height
                        * (-0.5 * ((t - compound.time) / compound.sd).powi(2)).exp();
                }
            }
        }
        Run::new(times, channels).unwrap()
    }

    pub fn run(&self, clock: impl Fn(f64) -> f64, seed: u64) -> Run {
        self.run_at((0..1500).map(f64::from).collect(), clock, seed)
    }

    /// How far each compound lands from where it belongs, sorted.
    pub fn errors(&self, alignment: &Alignment, clock: impl Fn(f64) -> f64) -> Vec<f64> {
        let error = |compound: &Compound| {
            (clock(alignment.warp.invert(compound.time)) - compound.time).abs()
        };
        let mut errors: Vec<f64> = self.compounds.iter().map(error).collect();
        errors.sort_by(f64::total_cmp);
        errors
    }
}

pub fn aligned(base: &Run, sample: &Run) -> Alignment {
    align(base, sample, &Settings::default()).unwrap()
}

/// The numbers of compounds and of channels: a sparse trace, a crowded one, and a mass spectrometer.
pub const KINDS: [(usize, usize); 3] = [(15, 1), (45, 1), (120, 60)];
