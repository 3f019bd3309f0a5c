//! A long FID compressed to the few times at which some lines must be evaluated.
//!
//! With the frequency of the lines taken out, any signal that they can form is close to a polynomial on
//! each of a few segments. On the nodes `tᵢ` and weights `wᵢ` of a segment's discrete Gauss rule,
//!
//! `Σₙ |x(n) − g(n)|² = Σᵢ |yᵢ − √wᵢ·g(tᵢ)|² + a constant`,
//!
//! where `y` are the coordinates of `x` in the rule's orthonormal Lagrange basis. So least squares on the
//! nodes is least squares on the whole FID, white noise stays white, a line's tails are included, and `g`
//! may be any smooth function of time. Segments start short, for broad lines, and grow as far as the spread
//! of the frequencies that are still alive allows.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use dense_linalg::eigh;
use ndarray::Array2;
use num_complex::Complex64;
use pulp::Arch;

/// The nodes of a segment.
const ORDER: usize = 16;
/// The most radians by which a line may turn within a segment. The polynomial is then good to 1e-4.
const MOST_TURN: f64 = 15.0;
/// A segment is at most this many times as long as all before it, which resolves any decay.
const GROWTH: usize = 4;
/// Longer segments would save next to nothing, and their tables would outgrow the cache.
const LONGEST: usize = 2048;
/// A signal that has decayed by this exponent is below the rounding error of its start.
const SILENT: f64 = 37.0;

/// The Gauss rule of a number of equally spaced points.
struct Rule {
    /// From the first point. Those of a segment with fewer than [`ORDER`] points are padded.
    offsets: [f64; ORDER],
    /// `√wᵢ`; zero in the padding.
    roots: [f64; ORDER],
    /// The orthonormal Lagrange basis at each point.
    basis: Vec<[f64; ORDER]>,
}

impl Rule {
    fn new(length: usize) -> Self {
        Self::gauss(length).unwrap_or_else(|| Self {
            offsets: std::array::from_fn(|i| i as f64),
            roots: std::array::from_fn(|i| f64::from(i < length)),
            basis: (0..length)
                .map(|n| std::array::from_fn(|i| f64::from(i == n)))
                .collect(),
        })
    }

    /// By Golub and Welsch, from the recurrence of the discrete Chebyshev polynomials. `None` if the
    /// points themselves are no more than the nodes.
    fn gauss(length: usize) -> Option<Self> {
        if length <= ORDER {
            return None;
        }
        let size = length as f64;
        let middle = 0.5 * (size - 1.0);
        let coupling: [f64; ORDER] = std::array::from_fn(|k| {
            let square = (k * k) as f64;
            0.5 * (square * (size * size - square) / (4.0 * square - 1.0))
                .abs()
                .sqrt()
        });
        let jacobi = Array2::from_shape_fn((ORDER, ORDER), |(i, j)| match i.abs_diff(j) {
            1 => coupling[i.max(j)],
            _ => 0.0,
        });
        let eigen = eigh(jacobi.view()).ok()?;
        let vectors: [[f64; ORDER]; ORDER] = std::array::from_fn(|k| {
            std::array::from_fn(|i| eigen.vectors[[k, i]] * eigen.vectors[[0, i]].signum())
        });
        let basis_at = |n: usize| {
            let (mut before, mut polynomial) = (0.0, size.sqrt().recip());
            let mut basis = vectors[0].map(|v| v * polynomial);
            for k in 1..ORDER {
                let next =
                    ((n as f64 - middle) * polynomial - coupling[k - 1] * before) / coupling[k];
                (before, polynomial) = (polynomial, next);
                (0..ORDER).for_each(|i| basis[i] += vectors[k][i] * polynomial);
            }
            basis
        };
        Some(Self {
            offsets: std::array::from_fn(|i| middle + eigen.values[i]),
            roots: vectors[0].map(|v| v * size.sqrt()),
            basis: (0..length).map(basis_at).collect(),
        })
    }
}

/// The rules that a fit has needed so far, by the length of their segment.
#[derive(Default)]
pub(crate) struct Rules(Mutex<HashMap<usize, Arc<Rule>>>);

impl Rules {
    fn get(&self, length: usize) -> Arc<Rule> {
        let mut rules = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(
            rules
                .entry(length)
                .or_insert_with(|| Arc::new(Rule::new(length))),
        )
    }
}

/// Segments of one length, one after another.
#[derive(Clone)]
struct Run {
    /// The index of its first point.
    first: usize,
    count: usize,
    rule: Arc<Rule>,
}

/// Where a signal lies: it stays within `reach` of `omega`, and is gone after `life` dwell times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub omega: f64,
    pub reach: f64,
    pub life: f64,
}

/// The nodes of a stretch of a FID.
#[derive(Clone)]
pub(crate) struct Nodes {
    runs: Vec<Run>,
    /// The time of the point with index zero, in dwell times from the pulse.
    dead_time: f64,
    /// The frequency that is taken out.
    pub centre: f64,
    /// From the pulse.
    pub times: Vec<f64>,
    /// `√wᵢ`.
    pub roots: Vec<f64>,
}

impl Nodes {
    /// The nodes that resolve `extents` in the points `from..to`. They end at twice the longest life.
    pub fn new(
        rules: &Rules,
        dead_time: f64,
        (from, to): (usize, usize),
        extents: &[Extent],
    ) -> Self {
        let longest = extents.iter().map(|extent| extent.life).fold(0.0, f64::max);
        let lasting = extents
            .iter()
            .filter(|extent| extent.life >= 0.25 * longest.min(to as f64));
        let (low, high) = lasting
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), extent| {
                (low.min(extent.omega), high.max(extent.omega))
            });
        let centre = if low <= high { 0.5 * (low + high) } else { 0.0 };
        let needed = ((2.0 * longest - dead_time) as usize).clamp(from + 1, to.max(from + 1));
        let (mut runs, mut first) = (Vec::<Run>::new(), from);
        while first < needed.min(to) {
            let alive = extents
                .iter()
                .filter(|extent| extent.life >= dead_time + first as f64);
            let rate = alive
                .map(|extent| (extent.omega - centre).abs() + extent.reach)
                .fold(0.0, f64::max);
            let most = ((MOST_TURN / rate) as usize).min(GROWTH * (first - from));
            let length = (1 << most.clamp(ORDER, LONGEST).ilog2()).min(to - first);
            match runs.last_mut() {
                Some(run) if run.rule.basis.len() == length => run.count += 1,
                _ => runs.push(Run {
                    first,
                    count: 1,
                    rule: rules.get(length),
                }),
            }
            first += length;
        }
        Self::of_runs(runs, dead_time, centre)
    }

    /// Every one of `points` points, padded to whole segments.
    pub fn all(rules: &Rules, dead_time: f64, points: usize) -> Self {
        let run = Run {
            first: 0,
            count: points.div_ceil(ORDER),
            rule: rules.get(ORDER),
        };
        Self::of_runs(vec![run], dead_time, 0.0)
    }

    fn of_runs(runs: Vec<Run>, dead_time: f64, centre: f64) -> Self {
        let (mut times, mut roots) = (Vec::new(), Vec::new());
        for run in &runs {
            for segment in 0..run.count {
                let start = dead_time + (run.first + segment * run.rule.basis.len()) as f64;
                times.extend(run.rule.offsets.map(|offset| start + offset));
                roots.extend(run.rule.roots);
            }
        }
        Self {
            runs,
            dead_time,
            centre,
            times,
            roots,
        }
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// The coordinates `y` of `samples`.
    pub fn compress(&self, samples: &[Complex64]) -> Vec<Complex64> {
        Arch::new().dispatch(
            #[inline(always)]
            || self.coordinates(samples),
        )
    }

    #[inline(always)]
    fn coordinates(&self, samples: &[Complex64]) -> Vec<Complex64> {
        let mut coordinates = Vec::with_capacity(self.len());
        let step = Complex64::cis(-self.centre);
        for run in &self.runs {
            let segments = samples[run.first..].chunks(run.rule.basis.len());
            let mut turn = Complex64::cis(-self.centre * (self.dead_time + run.first as f64));
            for segment in segments.take(run.count) {
                let (mut re, mut im) = ([0.0; ORDER], [0.0; ORDER]);
                for (sample, basis) in segment.iter().zip(&run.rule.basis) {
                    let x = sample * turn;
                    turn *= step;
                    for i in 0..ORDER {
                        re[i] += x.re * basis[i];
                        im[i] += x.im * basis[i];
                    }
                }
                coordinates.extend((0..ORDER).map(|i| Complex64::new(re[i], im[i])));
            }
        }
        coordinates
    }

    /// Adds `amplitude·exp(exponent·t − gaussian·t²)` at each node, with no weight and no change of frequency.
    ///
    /// From one segment of a run to the next that takes two multiplications and no `exp`.
    pub fn add(
        &self,
        amplitude: Complex64,
        exponent: Complex64,
        gaussian: f64,
        values: &mut [Complex64],
    ) {
        let mut segments = values.chunks_exact_mut(ORDER);
        for run in &self.runs {
            let (start, length) = (
                self.dead_time + run.first as f64,
                run.rule.basis.len() as f64,
            );
            let is_silent = |t: f64| t > 0.0 && (gaussian * t - exponent.re) * t > SILENT;
            if is_silent(start) {
                return;
            }
            let times = run.rule.offsets.map(|offset| start + offset);
            let first = times.map(|t| amplitude * ((exponent - gaussian * t) * t).exp());
            let turn = (exponent * length).exp();
            let step = times.map(|t| match run.count > 1 && gaussian > 0.0 {
                true => turn * (-gaussian * length * (2.0 * t + length)).exp(),
                false => turn,
            });
            let ratio = (-2.0 * gaussian * length * length).exp();
            let (mut re, mut im) = (first.map(|x| x.re), first.map(|x| x.im));
            let (mut step_re, mut step_im) = (step.map(|x| x.re), step.map(|x| x.im));
            for (index, segment) in segments.by_ref().take(run.count).enumerate() {
                if is_silent(start + index as f64 * length) {
                    return;
                }
                for i in 0..ORDER {
                    segment[i] += Complex64::new(re[i], im[i]);
                }
                for i in 0..ORDER {
                    (re[i], im[i]) = (
                        re[i] * step_re[i] - im[i] * step_im[i],
                        re[i] * step_im[i] + im[i] * step_re[i],
                    );
                    step_re[i] *= ratio;
                    step_im[i] *= ratio;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_on_the_nodes_are_those_on_the_samples() {
        let (dead_time, from, points) = (0.6, 3, 5003);
        // A narrow pair, and a broad line far from it: (exponent, gaussian, life).
        let lines = [
            (Complex64::new(-1e-3, 1.00), 2e-7, 5000.0),
            (Complex64::new(0.0, 1.04), 0.0, 5000.0),
            (Complex64::new(-0.05, -0.7), 1e-3, 90.0),
        ];
        let extents = lines.map(|(s, _, life)| Extent {
            omega: s.im,
            reach: 0.0,
            life,
        });
        let nodes = Nodes::new(&Rules::default(), dead_time, (from, points), &extents);
        assert!(nodes.len() < points / 10, "{}", nodes.len());
        let data: Vec<_> = (0..points)
            .map(|n| Complex64::cis((n * n % 1013) as f64))
            .collect();
        let coordinates = nodes.compress(&data);
        for (exponent, gaussian, _) in lines {
            let at = |n: usize| {
                ((exponent - gaussian * (dead_time + n as f64)) * (dead_time + n as f64)).exp()
            };
            let energy: f64 = (from..points).map(|n| at(n).norm_sqr()).sum();
            let product: Complex64 = (from..points).map(|n| at(n).conj() * data[n]).sum();
            let mut wave = vec![Complex64::ZERO; nodes.len()];
            nodes.add(
                Complex64::ONE,
                exponent - Complex64::I * nodes.centre,
                gaussian,
                &mut wave,
            );
            wave.iter_mut()
                .zip(&nodes.roots)
                .for_each(|(x, root)| *x *= root);
            let on_nodes: Complex64 = wave
                .iter()
                .zip(&coordinates)
                .map(|(g, y)| g.conj() * y)
                .sum();
            // The data have a variance of one, so this is a thousandth of the noise.
            assert!(
                (on_nodes - product).norm() < 1e-3 * energy.sqrt(),
                "{on_nodes} {product}"
            );
            assert!(
                (wave.iter().map(Complex64::norm_sqr).sum::<f64>() / energy - 1.0).abs() < 1e-6
            );
        }
    }
}
