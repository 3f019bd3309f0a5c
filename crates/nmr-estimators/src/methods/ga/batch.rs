//! The objective of many chromosomes at once, one in each lane of a vector.
//!
//! On a short FID the factorisation costs as much as the passes over the data, and only vectorises
//! across chromosomes. The arithmetic is that of `objective`, which takes over for a chromosome whose poles
//! lie where the geometric sums lose their digits.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::objective::{LEAST_PIVOT, Objective};
use super::poles;
use crate::model::lanes::{Lanes, Vector, WIDTH};

/// On a longer FID a chromosome's own passes fill the vectors as well, and stop where its lines have died.
const MOST_POINTS: usize = 512;
/// `|1 − w|·N` below which a geometric sum is not trusted, squared.
const LEAST_GAP: f64 = 1e-4;
/// The most decay times in the record, beyond which products would be subnormal.
const MOST_DECAYS: f64 = 150.0;
/// The series of `cos x` and `sin x / x` in `x²`, and that of `exp x`, from the highest term.
const COSINE: [f64; 11] = series(2, 0, -1.0);
const SINE: [f64; 11] = series(2, 1, -1.0);
const EXPONENTIAL: [f64; 19] = series(1, 0, 1.0);

const fn series<const N: usize>(stride: usize, first: usize, sign: f64) -> [f64; N] {
    let (mut terms, mut n) = ([1.0; N], 1);
    while n < N {
        let top = (first + stride * n) as f64;
        terms[N - 1 - n] = sign * terms[N - n] / if stride == 2 { top * (top - 1.0) } else { top };
        n += 1;
    }
    terms
}

pub(super) struct BatchObjective {
    pub arch: Arch,
    single: Objective,
    samples: Vec<Complex64>,
    energy: f64,
    lines: Vec<Row>,
    /// The rows of `L` below the diagonal, as many entries apart as there are lines.
    factor: Vec<Lanes>,
}

/// One line of each chromosome.
#[derive(Clone, Copy, Default)]
struct Row {
    z: Lanes,
    z_end: Lanes,
    /// Its entry of `Ωᴴx`, and then of `L⁻¹Ωᴴx`.
    projection: Lanes,
    /// One over its diagonal entry of `L`, or zero if it is left out.
    inverse: Lanes,
}

impl BatchObjective {
    pub fn new(samples: &[Complex64], lines: usize) -> Self {
        Self {
            arch: Arch::new(),
            single: Objective::new(samples, lines),
            samples: samples.to_vec(),
            energy: samples.iter().map(Complex64::norm_sqr).sum(),
            lines: vec![Row::default(); lines],
            factor: vec![
                Lanes::default();
                if samples.len() <= MOST_POINTS {
                    lines * lines
                } else {
                    0
                }
            ],
        }
    }

    /// Sets `rss` for each of the chromosomes in `genes`. Allocates nothing.
    pub fn rss(&mut self, genes: &[f64], rss: &mut [f64]) {
        let length = 2 * self.lines.len();
        for (genes, rss) in genes.chunks(WIDTH * length).zip(rss.chunks_mut(WIDTH)) {
            let found = match self.factor.is_empty() {
                true => [f64::NAN; WIDTH],
                false => self.arch.dispatch(Evaluation { batch: self, genes }),
            };
            for ((rss, found), genes) in rss.iter_mut().zip(found).zip(genes.chunks_exact(length)) {
                *rss = if found.is_nan() {
                    self.single.rss(self.arch, poles(genes))
                } else {
                    found
                };
            }
        }
    }

    /// Sets line `k` from its genes, and spoils the `rss` of chromosomes that are out of reach.
    #[inline(always)]
    fn place<S: Simd>(&mut self, simd: S, k: usize, genes: &[f64], rss: &mut [f64; WIDTH]) {
        let (points, length) = (self.samples.len(), 2 * self.lines.len());
        let [mut dampings, mut omegas] = [[0.1; WIDTH]; 2];
        for (lane, genes) in genes.chunks_exact(length).enumerate().take(WIDTH) {
            let (damping, omega) = (genes[2 * k], genes[2 * k + 1]);
            match (0.0..=1f64.min(MOST_DECAYS / points as f64)).contains(&damping)
                && omega.abs() <= 4.0 * FRAC_PI_2
            {
                true => (dampings[lane], omegas[lane]) = (damping, omega),
                false => rss[lane] = f64::NAN,
            }
        }
        let row = &mut self.lines[k];
        for part in 0..WIDTH / S::F64_LANES {
            let [damping, omega] = [&dampings, &omegas].map(|genes| S::as_simd_f64s(genes).0[part]);
            // The series hold for a quarter of the angle, which two squarings restore.
            let angle = simd.mul_f64s(omega, simd.splat_f64s(0.25));
            let square = simd.mul_f64s(angle, angle);
            let turn = Vector::new(
                simd,
                polynomial(simd, square, &COSINE),
                simd.mul_f64s(angle, polynomial(simd, square, &SINE)),
            );
            let (half, size) = (
                turn.times(turn),
                polynomial(simd, simd.neg_f64s(damping), &EXPONENTIAL),
            );
            let z = half.times(half).scale(Vector::new(simd, size, size));
            let mut end = z;
            for bit in (0..points.ilog2()).rev() {
                end = end.times(end);
                if points >> bit & 1 == 1 {
                    end = end.times(z);
                }
            }
            row.z.store(part, z);
            row.z_end.store(part, end);
        }
    }

    /// Horner's rule for the `N` lines from `first`, whose recurrences hide each other's latency.
    #[inline(always)]
    fn correlate<S: Simd, const N: usize>(&mut self, simd: S, first: usize, part: usize) {
        let rows = &mut self.lines[first..first + N];
        let mut sums = [Vector::splat(simd, Complex64::ZERO); N];
        let mut steps = sums;
        for (step, row) in steps.iter_mut().zip(&*rows) {
            *step = row.z.load(simd, part).conj();
        }
        for &x in self.samples.iter().rev() {
            let x = Vector::splat(simd, x);
            for k in 0..N {
                sums[k] = sums[k].mul_add(steps[k], x);
            }
        }
        for (row, sum) in rows.iter_mut().zip(sums) {
            row.projection.store(part, sum);
        }
    }

    /// Adds row `k` to the factorisation, and takes the line's energy from `rss`.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, k: usize, part: usize, rss: &mut S::f64s) {
        let (count, one) = (self.lines.len(), Vector::splat(simd, Complex64::ONE));
        let (z, end) = (
            self.lines[k].z.load(simd, part).conj(),
            self.lines[k].z_end.load(simd, part).conj(),
        );
        let least = simd.splat_f64s(LEAST_GAP / (self.samples.len() as f64).powi(2));
        let (mut taken, mut projection) = (
            simd.splat_f64s(0.0),
            self.lines[k].projection.load(simd, part),
        );
        for j in 0..=k {
            let gap = z.neg().mul_add(self.lines[j].z.load(simd, part), one);
            *rss = simd.select_f64s(
                simd.less_than_f64s(gap.norm_sqr(), least),
                simd.splat_f64s(f64::NAN),
                *rss,
            );
            let mut entry = end
                .neg()
                .mul_add(self.lines[j].z_end.load(simd, part), one)
                .times(gap.recip());
            if j == k {
                let (energy, zero) = (entry.re(), simd.splat_f64s(0.0));
                let pivot = simd.sub_f64s(energy, taken);
                let is_kept = simd
                    .greater_than_f64s(pivot, simd.mul_f64s(energy, simd.splat_f64s(LEAST_PIVOT)));
                let inverse = simd.select_f64s(
                    is_kept,
                    simd.div_f64s(simd.splat_f64s(1.0), simd.sqrt_f64s(pivot)),
                    zero,
                );
                let inverse = Vector::new(simd, inverse, zero);
                self.lines[k].inverse.store(part, inverse);
                self.lines[k]
                    .projection
                    .store(part, projection.scale(inverse));
                *rss = simd.sub_f64s(*rss, projection.scale(inverse).norm_sqr());
                return;
            }
            for i in 0..j {
                entry = self.factor[j * count + i]
                    .load(simd, part)
                    .neg()
                    .conj_mul_add(self.factor[k * count + i].load(simd, part), entry);
            }
            entry = entry.scale(self.lines[j].inverse.load(simd, part));
            self.factor[k * count + j].store(part, entry);
            taken = simd.add_f64s(taken, entry.norm_sqr());
            projection = entry
                .neg()
                .mul_add(self.lines[j].projection.load(simd, part), projection);
        }
    }
}

#[inline(always)]
fn polynomial<S: Simd>(simd: S, x: S::f64s, highest_first: &[f64]) -> S::f64s {
    let mut sum = simd.splat_f64s(0.0);
    for &term in highest_first {
        sum = simd.mul_add_e_f64s(sum, x, simd.splat_f64s(term));
    }
    sum
}

/// Of up to [`WIDTH`] chromosomes. NaN marks those that it cannot do.
struct Evaluation<'a> {
    batch: &'a mut BatchObjective,
    genes: &'a [f64],
}

impl WithSimd for Evaluation<'_> {
    type Output = [f64; WIDTH];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { batch, genes } = self;
        let (count, mut rss) = (batch.lines.len(), [batch.energy; WIDTH]);
        for k in 0..count {
            batch.place(simd, k, genes, &mut rss);
        }
        let parts = (genes.len() / (2 * count)).div_ceil(S::F64_LANES);
        for (part, rss) in S::as_mut_simd_f64s(&mut rss)
            .0
            .iter_mut()
            .enumerate()
            .take(parts)
        {
            let mut first = 0;
            while first < count {
                // Six need the 32 registers that only the widest vectors have.
                let step = match count - first {
                    6.. if S::F64_LANES >= 8 => 6,
                    left => left.min(3),
                };
                match step {
                    6 => batch.correlate::<S, 6>(simd, first, part),
                    3 => batch.correlate::<S, 3>(simd, first, part),
                    2 => batch.correlate::<S, 2>(simd, first, part),
                    _ => batch.correlate::<S, 1>(simd, first, part),
                }
                first += step;
            }
            for k in 0..count {
                batch.add(simd, k, part, rss);
            }
        }
        rss.map(|rss| rss.clamp(0.0, f64::INFINITY))
    }
}

/// For `cargo xtask bench` alone, and not kept in later versions: the objective of `members` chromosomes.
#[doc(hidden)]
pub fn objective_kernel(
    points: usize,
    lines: usize,
    members: usize,
    is_vector: bool,
) -> impl FnMut() -> f64 {
    let mut batch = BatchObjective::new(&vec![Complex64::ONE; points], lines);
    batch.arch = if is_vector { Arch::new() } else { Arch::Scalar };
    let genes: Vec<f64> = (0..lines * members)
        .flat_map(|k| [2.0 / points as f64, 0.4 * (k % lines) as f64])
        .collect();
    let mut rss = vec![0.0; members];
    move || {
        batch.rss(&genes, &mut rss);
        rss[0]
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn every_lane_agrees_with_the_chromosome_alone_in_vectors_and_scalars() {
        let mut rng = Pcg64::seed_from_u64(0);
        for (points, lines) in [(13, 1), (128, 6), (301, 11), (600, 2)] {
            let samples: Vec<_> = (0..points)
                .map(|n| Complex64::cis(0.37 * f64::from(n * n)) + 0.5)
                .collect();
            let mut genes: Vec<f64> = (0..37 * lines)
                .flat_map(|_| [rng.random::<f64>().powi(4), rng.random_range(-6.0..6.0)])
                .collect();
            // Undamped, growing, and all lines alike.
            (genes[0], genes[2 * lines]) = (0.0, -0.001);
            genes[4 * lines..6 * lines].fill(0.02);
            for arch in [Arch::new(), Arch::Scalar] {
                let (mut batch, mut rss) = (BatchObjective::new(&samples, lines), [0.0; 37]);
                batch.arch = arch;
                batch.rss(&genes, &mut rss);
                for (got, genes) in rss.iter().zip(genes.chunks(2 * lines)) {
                    let want = batch.single.rss(arch, poles(genes));
                    // Broad lines that overlap cost some digits.
                    assert!(
                        (got / want - 1.0).abs() < 1e-9,
                        "{points} points: {got}, {want}"
                    );
                }
            }
        }
    }
}
