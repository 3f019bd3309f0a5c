//! Seeded streams of random numbers.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

/// The seed of task number `task` in a job whose seed is `seed`.
///
/// Tasks that each take their own seed give the same results in any order and on any number of
/// threads. Unlike `seed + task`, this does not make jobs with neighbouring seeds share tasks.
///
/// ```
/// use evo_core::derive_seed;
/// assert_ne!(derive_seed(1, 0), derive_seed(0, 1));
/// ```
pub fn derive_seed(seed: u64, task: u64) -> u64 {
    scramble(scramble(seed).wrapping_add(task))
}

/// One step of SplitMix64, which maps different inputs to different outputs.
fn scramble(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// The random draws of one run.
pub(crate) struct Stream(Pcg64Mcg);

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64Mcg::seed_from_u64(seed))
    }

    /// Uniform in `[0, 1)`.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Normal, with mean zero and standard deviation one.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// Uniform in `0..count`, which must not be empty.
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }
}
