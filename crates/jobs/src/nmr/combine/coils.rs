//! The weights of an array of coils that give the best signal-to-noise ratio.
//!
//! Coil `c` receives `s[c]·x(t)` and noise, whose covariance between coils is `Ψ`. The best weights are `Ψ⁻¹·s`
//! (Roemer et al. 1990). `s` is found from the data, as the first singular vector after the noise is whitened
//! (Rodgers and Robson 2010). That takes every signal to come from the same place.

use nmr_model::{Complex64, Fid};

use super::common_points;
use crate::error::{Result, ensure};
use crate::nmr::noise::{median, tail_spectrum, transform};

/// A frequency holds a line, and not just noise, above this many times the median power. The noise of one coil
/// gets there once in 250 times.
const LINE_OVER_MEDIAN: f64 = 8.0;
/// Each iteration shrinks the error by the ratio of the second component's power to the first's.
const ITERATIONS: usize = 100;

type Matrix = Vec<Vec<Complex64>>;

/// What each coil's FID is multiplied by before they are added.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoilWeights {
    /// The sum has the phase of the strongest coil, and the amplitude of all coils together.
    pub weights: Vec<Complex64>,
}

impl CoilWeights {
    /// The weights for some `transients` of one voxel, each of which has a FID for every coil.
    pub fn new(transients: &[Vec<Fid>]) -> Result<Self> {
        let points = common_points(transients.iter().flatten())?;
        let coils = transients[0].len();
        ensure!(
            transients.iter().all(|own| own.len() == coils),
            "the transients differ in their number of coils"
        );
        let quiet = |power, median| f64::from(power <= LINE_OVER_MEDIAN * median);
        let (mut noise, count) = covariance(transients, tail_spectrum, quiet)?;
        // Frequencies of noise alone would only blur the sensitivities.
        let loud = |power: f64, median: f64| (1.0 - median / power).max(0.0).powi(2);
        let (signal, _) = covariance(transients, |fid| transform(fid.samples(), points), loud)?;
        for (c, row) in noise.iter_mut().enumerate() {
            // Correlations that rest on few points are shrunk. A dead coil has no signal, so any noise will do.
            row[c] = match row[c].re {
                0.0 => Complex64::ONE,
                variance => (variance * (1.0 + coils as f64 / count)).into(),
            };
        }
        let inverse = inverted(noise);

        let ratio = |c: usize| signal[c][c].re * inverse[c][c].re;
        let best = (0..coils).max_by(|&a, &b| ratio(a).total_cmp(&ratio(b)));
        let mut sensitivities: Vec<_> = signal.iter().map(|row| row[best.unwrap_or(0)]).collect();
        for _ in 0..ITERATIONS {
            let next = product(&signal, &product(&inverse, &sensitivities));
            let largest = next.iter().max_by(|a, b| a.norm().total_cmp(&b.norm()));
            let Some(&largest) = largest.filter(|largest| largest.norm() > 0.0) else {
                let weights = vec![Complex64::ONE; coils];
                return Ok(Self { weights });
            };
            sensitivities = next.iter().map(|s| s / largest).collect();
        }
        let weights = product(&inverse, &sensitivities);
        let pairs = weights.iter().zip(&sensitivities);
        let gain: f64 = pairs.map(|(w, s)| (w.conj() * s).re).sum();
        let total: f64 = sensitivities.iter().map(|s| s.norm()).sum();
        let weights = weights.iter().map(|w| w.conj() * total / gain).collect();
        Ok(Self { weights })
    }

    /// The one FID of all `coils`.
    pub fn apply(&self, coils: &[Fid]) -> Result<Fid> {
        let points = common_points(coils.iter())?;
        let (given, count) = (coils.len(), self.weights.len());
        ensure!(given == count, "{given} FIDs for {count} coils");
        let weighted = || coils.iter().zip(&self.weights);
        let sample = |n: usize| weighted().map(|(fid, w)| w * fid.samples()[n]).sum();
        Ok(coils[0].with_samples((0..points).map(sample).collect())?)
    }
}

/// The sum of `x·xᴴ` over the frequencies of each transient's `spectrum`, and the sum of the weights. A frequency's
/// `weight` follows from its power in all coils and the median of those powers.
fn covariance(
    transients: &[Vec<Fid>],
    spectrum: impl Fn(&Fid) -> Result<Vec<Complex64>>,
    weight: impl Fn(f64, f64) -> f64,
) -> Result<(Matrix, f64)> {
    let coils = transients[0].len();
    let (mut sums, mut count) = (vec![vec![Complex64::ZERO; coils]; coils], 0.0);
    for transient in transients {
        let spectra: Matrix = transient.iter().map(&spectrum).collect::<Result<_>>()?;
        let power = |k: usize| spectra.iter().map(|own| own[k].norm_sqr()).sum();
        let powers: Vec<f64> = (0..spectra[0].len()).map(power).collect();
        let middle = median(powers.iter().copied());
        let weights: Vec<f64> = powers.iter().map(|&power| weight(power, middle)).collect();
        count += weights.iter().sum::<f64>();
        for (row, first) in sums.iter_mut().zip(&spectra) {
            for (sum, second) in row.iter_mut().zip(&spectra) {
                let terms = first.iter().zip(second).zip(&weights);
                *sum += terms.map(|((a, b), w)| a * b.conj() * w).sum::<Complex64>();
            }
        }
    }
    Ok((sums, count))
}

fn product(matrix: &[Vec<Complex64>], vector: &[Complex64]) -> Vec<Complex64> {
    let dot = |row: &Vec<Complex64>| row.iter().zip(vector).map(|(a, b)| a * b).sum();
    matrix.iter().map(dot).collect()
}

/// By Gauss-Jordan elimination, which needs no pivoting in a positive definite matrix.
fn inverted(mut matrix: Matrix) -> Matrix {
    for k in 0..matrix.len() {
        let pivot = std::mem::replace(&mut matrix[k][k], Complex64::ONE).re;
        let own: Vec<Complex64> = matrix[k].iter().map(|x| x / pivot).collect();
        for row in &mut matrix {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut().zip(&own).for_each(|(x, y)| *x -= factor * y);
        }
        matrix[k] = own;
    }
    matrix
}
