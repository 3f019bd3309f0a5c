//! Lines of any shape: Lorentzian or Gaussian decays times a complex envelope, sampled point by point.
//!
//! No closed forms exist, so a step costs the points times the lines squared.

use dense_linalg::adjoint_matmul;
use ndarray::{Array2, ArrayView2, s};
use nmr_model::{Line, Sampling, synthesize};
use num_complex::Complex64;

use super::basis::Basis;
use super::lanes::Packed;
use super::pole::Pole;

#[derive(Clone, Debug)]
pub(crate) struct EnvelopedLines {
    pub sampling: Sampling,
    /// `E(t)` at the first points, and one at the rest: a line shape, weights, or their product.
    pub envelope: Vec<Complex64>,
}

/// `series` times `envelope`, as far as that goes.
pub(super) fn enveloped(mut series: Vec<Complex64>, envelope: &[Complex64]) -> Vec<Complex64> {
    series.iter_mut().zip(envelope).for_each(|(x, e)| *x *= e);
    series
}

impl EnvelopedLines {
    fn signal(&self, lines: &[Line]) -> Vec<Complex64> {
        enveloped(synthesize(lines, self.sampling), &self.envelope)
    }

    /// `E(t)·exp(s·t)` and its derivative, for a first point at `start` dwell times.
    fn columns(&self, pole: Pole, start: f64, envelope: &[Complex64]) -> [Vec<Complex64>; 2] {
        let times = (0..self.sampling.points()).map(|n| start + n as f64);
        let plain = enveloped(
            times.clone().map(|t| (pole.exponent() * t).exp()).collect(),
            envelope,
        );
        let slope = plain.iter().zip(times).map(|(g, t)| g * t).collect();
        [plain, slope]
    }
}

fn dot(a: &[Complex64], b: impl Iterator<Item = Complex64>) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

impl Basis for EnvelopedLines {
    type Function = [Vec<Complex64>; 2];

    fn function(&self, pole: Pole) -> Self::Function {
        let start = self.sampling.dead_time_s() / self.sampling.dwell_s();
        self.columns(pole, start, &self.envelope)
    }

    fn background(&self, pole: Pole) -> Self::Function {
        self.columns(pole, 0.0, &[])
    }

    fn add(&self, [plain, _]: &Self::Function, amplitude: Complex64, data: &mut Packed) {
        *data = data
            .iter()
            .zip(plain)
            .map(|(x, g)| x + amplitude * g)
            .collect();
    }

    fn correlate(&self, function: &mut Self::Function, data: &Packed) -> [Complex64; 2] {
        function.each_ref().map(|column| dot(column, data.iter()))
    }

    fn products(&self, first: &Self::Function, second: &Self::Function) -> [Complex64; 4] {
        std::array::from_fn(|k| dot(&first[k / 2], second[k % 2].iter().copied()))
    }

    fn residual(&self, lines: &[Line], _: f64, data: &Packed) -> Packed {
        data.iter()
            .zip(self.signal(lines))
            .map(|(x, s)| x - s)
            .collect()
    }

    fn moments(
        &self,
        lines: &[Line],
        _: f64,
        powers: usize,
        data: &Packed,
    ) -> (Array2<Complex64>, Vec<Complex64>) {
        let size = powers * lines.len();
        let mut columns = Vec::with_capacity((size + 1) * data.len());
        for line in lines {
            let unit = Line::new(1.0, 0.0, line.frequency_hz, line.damping_per_s);
            let mut column = self.signal(&[unit.with_gaussian_fraction(line.gaussian_fraction)]);
            for _ in 0..powers {
                columns.extend_from_slice(&column);
                column
                    .iter_mut()
                    .enumerate()
                    .for_each(|(n, g)| *g *= self.sampling.time_s(n));
            }
        }
        columns.extend(data.iter());
        let columns = ArrayView2::from_shape((size + 1, data.len()), &columns)
            .expect("the columns are equally long");
        let all = adjoint_matmul(columns.t(), columns.t());
        (
            all.slice(s![..size, ..size]).to_owned(),
            all.column(size).iter().take(size).copied().collect(),
        )
    }
}
