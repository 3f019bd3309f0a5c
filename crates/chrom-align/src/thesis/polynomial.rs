//! Polynomial warps in a form that stays well-conditioned at any degree.
//!
//! On a stretch of length `L`, mapped to `x` from −1 to 1, the warp is `t + L·Σ gₖ·Tₖ(x) / max(1, k²)`
//! with Chebyshev's polynomials `Tₖ`. Those have slopes up to `k²`, so a step in any gene `gₖ` but the
//! first changes the warp's slope by as much at the most. Raw powers of `t` would be nearly parallel,
//! and of very different sizes.

use std::f64::consts::PI;

/// The polynomials of one degree on one stretch of time.
#[derive(Clone, Copy)]
pub(super) struct Basis {
    from: f64,
    length: f64,
    genes: usize,
}

impl Basis {
    pub fn new(times: &[f64], degree: usize) -> Self {
        Self {
            from: times[0],
            length: times[times.len() - 1] - times[0],
            genes: degree + 1,
        }
    }

    fn scale(&self, k: usize) -> f64 {
        self.length / (k * k).max(1) as f64
    }

    /// How far one unit of gene `k` moves `time`, which is within the stretch.
    fn term(&self, k: usize, time: f64) -> f64 {
        let x = (2.0 * (time - self.from) / self.length - 1.0).clamp(-1.0, 1.0);
        self.scale(k) * (k as f64 * x.acos()).cos()
    }

    /// For one gene after another, how far one unit of it moves each of `times`.
    pub fn rows(&self, times: &[f64]) -> Vec<f64> {
        (0..self.genes)
            .flat_map(|k| times.iter().map(move |&time| self.term(k, time)))
            .collect()
    }

    pub fn shift(&self, genes: &[f64], time: f64) -> f64 {
        let terms = genes.iter().enumerate();
        terms.map(|(k, gene)| gene * self.term(k, time)).sum()
    }

    /// The genes of `shift`, which are exact if it is a polynomial of this degree.
    pub fn genes_of(&self, shift: impl Fn(f64) -> f64) -> Vec<f64> {
        let count = self.genes as f64;
        let gene = |k: usize| {
            let part = |node: usize| {
                let angle = PI * (node as f64 + 0.5) / count;
                shift(self.from + 0.5 * self.length * (1.0 + angle.cos()))
                    * (k as f64 * angle).cos()
            };
            let weight = if k == 0 { 1.0 } else { 2.0 };
            weight * (0..self.genes).map(part).sum::<f64>() / count / self.scale(k)
        };
        (0..self.genes).map(gene).collect()
    }

    /// The warp's coefficients of the powers of `t`, from the constant up. A shift has two.
    pub fn powers(&self, genes: &[f64]) -> Vec<f64> {
        let count = self.genes.max(2);
        let (offset, slope) = (-1.0 - 2.0 * self.from / self.length, 2.0 / self.length);
        let [mut sum, mut before, mut current] = [(); 3].map(|()| vec![0.0; count]);
        // The recurrence starts from T₋₁, which is x.
        (sum[1], before[0], before[1], current[0]) = (1.0, offset, slope, 1.0);
        for (k, gene) in genes.iter().enumerate() {
            for power in 0..count {
                sum[power] += gene * self.scale(k) * current[power];
                let lower = power.checked_sub(1).map_or(0.0, |lower| current[lower]);
                before[power] = 2.0 * (offset * current[power] + slope * lower) - before[power];
            }
            std::mem::swap(&mut before, &mut current);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polynomial_comes_back_from_its_genes() {
        let powers = [0.3, 1.1, -0.02, 0.004, -0.0005];
        let shift = |t: f64| powers.iter().rev().fold(0.0, |sum, c| sum * t + c) - t;
        let basis = Basis::new(&[2.0, 7.0], 4);
        let genes = basis.genes_of(shift);
        assert!((basis.shift(&genes, 3.3) - shift(3.3)).abs() < 1e-12);
        for (found, wanted) in basis.powers(&genes).into_iter().zip(powers) {
            assert!((found - wanted).abs() < 1e-12);
        }
    }
}
