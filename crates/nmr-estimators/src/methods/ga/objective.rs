//! What given poles leave of a FID when their amplitudes are the best possible.
//!
//! With `Ω` the sampled sinusoids, `E = ‖x‖² − ‖L⁻¹Ωᴴx‖²`, where `L·Lᴴ = ΩᴴΩ`. Each entry of `Ωᴴx` is
//! a Horner pass and each of `ΩᴴΩ` a geometric sum, so `Ω` is never formed: `K` lines cost `K` passes
//! and `K³/6` complex products. The subtraction resolves `E` to about 1e-13 of `‖x‖²`, and less where
//! poles nearly coincide.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use crate::model::lanes::{Lanes, Packed, Vector, WIDTH};
use crate::model::lorentzian::series::{live_blocks, moments};
use crate::model::pole::Pole;

/// A line is left out when less than this part of its energy lies outside the lines before it. Its
/// pivot would be mostly rounding error, which the search would learn to exploit.
pub(super) const LEAST_PIVOT: f64 = 1e-7;

/// A FID, with the scratch space to fit a fixed number of poles to it.
pub(super) struct Objective {
    data: Packed,
    energy: f64,
    lines: usize,
    kept: Vec<Kept>,
    /// The rows of `L`, below the diagonal, `lines` entries apart.
    factor: Vec<Complex64>,
}

/// A line that has entered the factorisation.
struct Kept {
    z: Complex64,
    /// `z` to the power of the number of points.
    z_end: Complex64,
    /// One over its diagonal entry of `L`.
    inverse: f64,
    /// Its entry of `L⁻¹Ωᴴx`.
    projection: Complex64,
}

impl Objective {
    pub fn new(samples: &[Complex64], lines: usize) -> Self {
        let data: Packed = samples.iter().copied().collect();
        Self {
            energy: data.energy(),
            data,
            lines,
            kept: Vec::with_capacity(lines),
            factor: vec![Complex64::ZERO; lines * lines],
        }
    }

    /// `E`, or NaN if a pole grows beyond floating point. Allocates nothing.
    pub fn rss(&mut self, arch: Arch, poles: impl Iterator<Item = Pole>) -> f64 {
        arch.dispatch(Evaluation {
            objective: self,
            poles,
        })
    }

    /// Adds a row to the factorisation, and returns the energy that the line takes from the residual.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, pole: Pole) -> f64 {
        let points = self.data.len();
        let z = pole.exponent().exp();
        let z_end = match pole.damping * points as f64 > 80.0 {
            // Negligible, and its products would be slow subnormal numbers.
            true => Complex64::ZERO,
            false => power(z, points),
        };
        let gram = |other: Complex64, end: Complex64| {
            moments(z.conj() * other, z_end.conj() * end, points)[0]
        };
        let energy = gram(z, z_end).re;
        let blocks = &self.data.blocks[..live_blocks(pole.damping, self.data.blocks.len())];
        let (mut pivot, mut projection) = (energy, horner(simd, z.conj(), blocks));

        let (above, row) = self.factor.split_at_mut(self.kept.len() * self.lines);
        for (j, (line, other)) in self
            .kept
            .iter()
            .zip(above.chunks_exact(self.lines))
            .enumerate()
        {
            let shared: Complex64 = row[..j].iter().zip(other).map(|(a, b)| a * b.conj()).sum();
            row[j] = (gram(line.z, line.z_end) - shared) * line.inverse;
            pivot -= row[j].norm_sqr();
            projection -= row[j] * line.projection;
        }
        if !pivot.is_finite() {
            return f64::NAN;
        } else if pivot <= LEAST_PIVOT * energy {
            return 0.0;
        }
        let inverse = pivot.sqrt().recip();
        projection *= inverse;
        self.kept.push(Kept {
            z,
            z_end,
            inverse,
            projection,
        });
        projection.norm_sqr()
    }
}

/// One evaluation, compiled as a whole for each instruction set.
struct Evaluation<'a, P> {
    objective: &'a mut Objective,
    poles: P,
}

impl<P: Iterator<Item = Pole>> WithSimd for Evaluation<'_, P> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        self.objective.kept.clear();
        let mut rss = self.objective.energy;
        for pole in self.poles {
            rss -= self.objective.add(simd, pole);
        }
        // Unlike `max`, this lets NaN through.
        rss.clamp(0.0, f64::INFINITY)
    }
}

/// `zⁿ` by squaring. Coming from the rounded `z`, it matches the sinusoid that the Horner pass uses.
#[inline(always)]
fn power(z: Complex64, n: usize) -> Complex64 {
    let mut power = Complex64::ONE;
    for bit in (0..usize::BITS - n.leading_zeros()).rev() {
        power *= power;
        if n >> bit & 1 == 1 {
            power *= z;
        }
    }
    power
}

/// `Σ wⁿ·x(n)`.
#[inline(always)]
fn horner<S: Simd>(simd: S, w: Complex64, blocks: &[Lanes]) -> Complex64 {
    let (powers, step) = Lanes::powers(w);
    let (step, zero) = (
        Vector::splat(simd, step),
        Vector::splat(simd, Complex64::ZERO),
    );
    let parts = WIDTH / S::F64_LANES;
    // The lanes are independent recurrences, which hide each other's latency.
    let mut values = [zero; WIDTH];
    for x in blocks.iter().rev() {
        for (part, value) in values[..parts].iter_mut().enumerate() {
            *value = value.mul_add(step, x.load(simd, part));
        }
    }
    let mut total = zero;
    for (part, value) in values[..parts].iter().enumerate() {
        total = value.mul_add(powers.load(simd, part), total);
    }
    total.sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The residual after Gram-Schmidt on the sampled sinusoids.
    fn direct(samples: &[Complex64], poles: &[Pole]) -> f64 {
        let dot = |a: &[Complex64], b: &[Complex64]| -> Complex64 {
            a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
        };
        let wave = |pole: &Pole| {
            (0..samples.len())
                .map(|n| (pole.exponent() * n as f64).exp())
                .collect()
        };
        let mut columns: Vec<Vec<Complex64>> = poles.iter().map(wave).collect();
        columns.push(samples.to_vec());
        for k in 0..poles.len() {
            let (done, rest) = columns.split_at_mut(k + 1);
            for column in rest {
                let share = dot(&done[k], column) / dot(&done[k], &done[k]);
                column
                    .iter_mut()
                    .zip(&done[k])
                    .for_each(|(x, q)| *x -= share * q);
            }
        }
        dot(&columns[poles.len()], &columns[poles.len()]).re
    }

    fn chirp(points: usize) -> Vec<Complex64> {
        (0..points)
            .map(|n| Complex64::cis(0.37 * (n * n) as f64) + 0.5)
            .collect()
    }

    #[test]
    fn the_residual_equals_a_direct_computation() {
        // Undamped, close to another, at the edge of the spectrum, growing, and dead at once.
        let poles = [
            (0.0, 0.0),
            (0.001, 0.002),
            (0.02, 3.13),
            (-0.004, -1.0),
            (3.0, 0.5),
        ]
        .map(|(d, w)| Pole::new(d, w));
        for points in [13, 128, 1001] {
            let samples = chirp(points);
            let mut objective = Objective::new(&samples, poles.len());
            for arch in [Arch::new(), Arch::Scalar] {
                let ratio = objective.rss(arch, poles.into_iter()) / direct(&samples, &poles);
                // The close pair costs four digits on the shortest FID.
                assert!((ratio - 1.0).abs() < 1e-10, "{points} points: {ratio}");
            }
        }
    }

    #[test]
    fn poles_that_coincide_count_once_and_never_gain_from_rounding() {
        let samples = chirp(256);
        let mut objective = Objective::new(&samples, 4);
        let (near, far) = (|gap: f64| Pole::new(0.01, gap), Pole::new(0.02, 1.0));
        let once = direct(&samples, &[near(0.0), far]);
        // Three poles that merge span a sinusoid and its first two derivatives.
        let merged = direct(&samples, &[near(0.0), near(1e-5), near(-1e-5), far]);
        for step in 0..=120 {
            let gap = 1e-4 * 0.8_f64.powi(step);
            let rss = objective.rss(
                Arch::new(),
                [near(0.0), near(gap), near(-gap), far].into_iter(),
            );
            assert!(rss > 0.999 * merged && rss < once + 1e-9, "{gap}: {rss}");
        }
        let rss = objective.rss(Arch::new(), [near(0.0), near(0.0), far, far].into_iter());
        assert!((rss - once).abs() < 1e-9);
    }

    #[test]
    fn a_pole_that_overflows_gives_nan() {
        let rss =
            Objective::new(&chirp(256), 1).rss(Arch::new(), [Pole::new(-5.0, 0.0)].into_iter());
        assert!(rss.is_nan());
    }
}
