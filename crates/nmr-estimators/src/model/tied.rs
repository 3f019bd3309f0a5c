//! The sum of squares of lines with ties, and its normal equations.
//!
//! Every derivative of a line is a combination of `e`, `t·e` and `t²·e`, where `e` is the line at
//! amplitude one. So the normal matrix of all variables follows from the Gram matrix of those few
//! columns. For Lorentzian lines and equal weights it is known in closed form.

use std::f64::consts::{FRAC_PI_2, TAU};

use dense_linalg::adjoint_matmul;
use evo_core::{Monitor, NormalEquations};
use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use nmr_model::{Fid, Line, Sampling, synthesize};
use num_complex::Complex64;

use crate::model::lanes::Packed;
use crate::model::lorentzian::Lorentzians;
use crate::model::pole::Pole;
use crate::prior::{Kind, Layout, LineLayout};

pub(crate) struct TiedModel<'a> {
    pub layout: &'a Layout,
    pub sampling: Sampling,
    pub monitor: &'a Monitor,
    /// Added to every frequency: how far the pattern lies from where its bounds say.
    pub offset_hz: f64,
    /// Already weighted.
    data: Packed,
    /// Of the first points; the rest have weight one.
    weights: Vec<f64>,
    /// Whether any line can have a Gaussian part, which needs the column `t²·e`.
    gaussian: bool,
    /// Of the latest call of `rss`.
    residual: Packed,
}

impl<'a> TiedModel<'a> {
    /// `fid` has lost its skipped points already.
    pub fn new(layout: &'a Layout, fid: &Fid, monitor: &'a Monitor) -> Self {
        let fade = layout.fade_points;
        let weights: Vec<f64> = (0..fade.min(fid.samples().len()))
            .map(|n| (FRAC_PI_2 * (n + 1) as f64 / (fade + 1) as f64).sin())
            .collect();
        let data: Packed = weighted(fid.samples().to_vec(), &weights)
            .into_iter()
            .collect();
        let mut shapes = layout
            .lines
            .iter()
            .map(|line| &line.links[Kind::Gaussian as usize]);
        Self {
            layout,
            sampling: fid.sampling(),
            monitor,
            offset_hz: 0.0,
            gaussian: shapes.any(|link| link.variable.is_some() || link.offset != 0.0),
            residual: data.clone(),
            data,
            weights,
        }
    }

    /// The model `layout` of what is left of the data without `lines`.
    pub fn without<'b>(&'b self, lines: &[Line], layout: &'b Layout) -> TiedModel<'b> {
        let data = self.residual_of(lines);
        TiedModel {
            layout,
            sampling: self.sampling,
            monitor: self.monitor,
            offset_hz: self.offset_hz,
            residual: data.clone(),
            data,
            weights: self.weights.clone(),
            gaussian: self.gaussian,
        }
    }

    pub fn line(&self, line: &LineLayout, x: &[f64]) -> Line {
        let value = |kind: Kind| {
            let link = &line.links[kind as usize];
            link.variable.map_or(0.0, |v| link.factor * x[v]) + link.offset
        };
        let frequency_hz = value(Kind::Frequency) + self.offset_hz;
        Line::new(
            value(Kind::Amplitude),
            value(Kind::Phase),
            frequency_hz,
            value(Kind::Damping),
        )
        .with_gaussian_fraction(value(Kind::Gaussian))
    }

    pub fn lines(&self, x: &[f64]) -> Vec<Line> {
        self.layout
            .lines
            .iter()
            .map(|line| self.line(line, x))
            .collect()
    }

    /// The series domain, where the closed forms hold.
    fn closed_form(&self) -> Option<Lorentzians> {
        let start = self.sampling.dead_time_s() / self.sampling.dwell_s();
        (!self.gaussian && self.weights.is_empty())
            .then(|| Lorentzians::series(self.sampling.points(), start))
    }

    fn pole(&self, line: &Line) -> Pole {
        let dwell_s = self.sampling.dwell_s();
        Pole::new(
            line.damping_per_s * dwell_s,
            TAU * line.frequency_hz * dwell_s,
        )
    }

    /// The weighted data less `lines`.
    pub fn residual_of(&self, lines: &[Line]) -> Packed {
        let Some(basis) = self.closed_form() else {
            let signal = weighted(synthesize(lines, self.sampling), &self.weights);
            return self.data.iter().zip(signal).map(|(x, s)| x - s).collect();
        };
        let mut residual = self.data.clone();
        for line in lines {
            basis.add(
                &basis.wave(self.pole(line)),
                -line.complex_amplitude(),
                &mut residual,
            );
        }
        residual
    }

    /// The Gram matrix of the columns `tᵖ·e`, `powers` for each line, and their products with `series`.
    pub fn products(
        &self,
        lines: &[Line],
        powers: usize,
        series: &Packed,
    ) -> (Array2<Complex64>, Vec<Complex64>) {
        let size = powers * lines.len();
        let Some(basis) = self.closed_form() else {
            let mut columns = Vec::with_capacity((size + 1) * series.len());
            for line in lines {
                let unit = Line::new(1.0, 0.0, line.frequency_hz, line.damping_per_s);
                let unit = unit.with_gaussian_fraction(line.gaussian_fraction);
                let mut column = weighted(synthesize(&[unit], self.sampling), &self.weights);
                for _ in 0..powers {
                    columns.extend_from_slice(&column);
                    column
                        .iter_mut()
                        .enumerate()
                        .for_each(|(n, e)| *e *= self.sampling.time_s(n));
                }
            }
            columns.extend(series.iter());
            let columns = ArrayView2::from_shape((size + 1, series.len()), &columns)
                .expect("the columns are equally long");
            let all = adjoint_matmul(columns.t(), columns.t());
            return (
                all.slice(ndarray::s![..size, ..size]).to_owned(),
                all.column(size).iter().take(size).copied().collect(),
            );
        };
        let per_power = [1.0, self.sampling.dwell_s()];
        let mut waves: Vec<_> = lines
            .iter()
            .map(|line| basis.wave(self.pole(line)))
            .collect();
        let (mut gram, mut sides) = (Array2::zeros((size, size)), Vec::with_capacity(size));
        for i in 0..waves.len() {
            let correlations = basis.correlate(&mut waves[i], series);
            sides.extend((0..powers).map(|p| correlations[p] * per_power[p]));
            for j in 0..=i {
                let products = basis.products(&waves[i], &waves[j]);
                for (p, q) in (0..powers).flat_map(|p| (0..powers).map(move |q| (p, q))) {
                    let value = products[2 * p + q] * per_power[p] * per_power[q];
                    gram[[powers * i + p, powers * j + q]] = value;
                    gram[[powers * j + q, powers * i + p]] = value.conj();
                }
            }
        }
        (gram, sides)
    }
}

fn weighted(mut series: Vec<Complex64>, weights: &[f64]) -> Vec<Complex64> {
    series.iter_mut().zip(weights).for_each(|(x, w)| *x *= w);
    series
}

impl NormalEquations for TiedModel<'_> {
    fn is_cancelled(&self) -> bool {
        self.monitor.is_cancelled()
    }

    fn rss(&mut self, x: &[f64]) -> f64 {
        self.residual = self.residual_of(&self.lines(x));
        self.residual.energy()
    }

    fn linearise(&mut self, x: &[f64], mut gram: ArrayViewMut2<f64>, gradient: &mut [f64]) {
        let lines = self.lines(x);
        let powers = if self.gaussian { 3 } else { 2 };
        // The derivative by a variable is the sum of its entries: (variable, column, coefficient).
        let mut entries: Vec<(usize, usize, Complex64)> = Vec::new();
        for (k, (line, layout)) in lines.iter().zip(&self.layout.lines).enumerate() {
            let (c, d, g) = (
                line.complex_amplitude(),
                line.damping_per_s,
                line.gaussian_fraction,
            );
            let slopes = [
                (
                    Kind::Amplitude,
                    0,
                    Complex64::cis(line.phase_deg.to_radians()),
                ),
                (Kind::Phase, 0, Complex64::I * c * 1f64.to_radians()),
                (Kind::Frequency, 1, Complex64::I * c * TAU),
                (Kind::Damping, 1, -c * (1.0 - g)),
                (Kind::Damping, 2, -c * g),
                (Kind::Gaussian, 1, c * d),
                (Kind::Gaussian, 2, -c * d),
            ];
            for (kind, power, slope) in slopes.into_iter().filter(|slope| slope.1 < powers) {
                let link = &layout.links[kind as usize];
                entries.extend(
                    link.variable
                        .map(|v| (v, powers * k + power, link.factor * slope)),
                );
            }
        }
        let (columns, sides) = self.products(&lines, powers, &self.residual);
        // By variable, so that the lower triangle ends where a row's own variable does.
        entries.sort_by_key(|entry| entry.0);
        let (size, columns) = (x.len(), columns.as_standard_layout());
        let (columns, mut row) = (
            columns.as_slice().expect("it is in order"),
            vec![Complex64::ZERO; sides.len()],
        );
        let mut end = 0;
        for own in entries.chunk_by(|a, b| a.0 == b.0) {
            let v = own[0].0;
            row.fill(Complex64::ZERO);
            for &(_, i, a) in own {
                gradient[v] -= (a.conj() * sides[i]).re;
                row.iter_mut()
                    .zip(&columns[i * sides.len()..])
                    .for_each(|(sum, product)| *sum += a.conj() * product);
            }
            end += own.len();
            let sums = &mut gram.as_slice_mut().expect("it is in order")[v * size..][..=v];
            for &(w, j, b) in &entries[..end] {
                sums[w] += row[j].re * b.re - row[j].im * b.im;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nmr_model::simulate;

    use super::*;
    use crate::Prior;

    #[test]
    fn the_normal_equations_equal_finite_differences() {
        let lines = "[[lines]]\nname = 'A'\nmultiplet = 'triplet'\nj_hz = 9\n\
                     [[lines]]\nname = 'B'\namplitude = 'A / 2'\nlinewidth_hz = 'A * 1.5'";
        let sampling = Sampling::new(100, 4e-3)
            .unwrap()
            .with_dead_time(1e-3)
            .unwrap();
        let fid = simulate(&[Line::new(2.0, 20.0, 11.0, 9.0)], sampling, 0.1, 1).unwrap();
        for extra in ["", "fade_points = 9", "[defaults]\ngaussian_fraction = {}"] {
            let prior = Prior::from_toml(&format!("schema = 1\n{extra}\n{lines}")).unwrap();
            let layout = prior.layout(None).unwrap();
            let monitor = Monitor::default();
            let (mut model, size) = (
                TiedModel::new(&layout, &fid, &monitor),
                layout.variables.len(),
            );
            let start = |(v, variable): (usize, &crate::prior::Variable)| match variable.kind {
                Kind::Gaussian => 0.4,
                _ => 2.0 + 1.7 * v as f64,
            };
            let x: Vec<f64> = layout.variables.iter().enumerate().map(start).collect();
            let slope = |v: usize| -> Vec<Complex64> {
                let [less, more] = [-1e-6, 1e-6].map(|step| {
                    let mut x = x.clone();
                    x[v] += step;
                    model.residual_of(&model.lines(&x)).to_vec()
                });
                more.iter().zip(less).map(|(a, b)| (a - b) / 2e-6).collect()
            };
            let slopes: Vec<_> = (0..size).map(slope).collect();
            let (mut gram, mut gradient) = (Array2::zeros((size, size)), vec![0.0; size]);
            model.rss(&x);
            model.linearise(&x, gram.view_mut(), &mut gradient);
            let agrees = |got: f64, a: &[Complex64], b: &[Complex64]| {
                let want: f64 = a.iter().zip(b).map(|(a, b)| (a.conj() * b).re).sum();
                assert!(
                    (got - want).abs() < 1e-6 * (1.0 + want.abs()),
                    "{extra}: {got}, {want}"
                );
            };
            for v in 0..size {
                agrees(gradient[v], &slopes[v], &model.residual.to_vec());
                (0..=v).for_each(|w| agrees(gram[[v, w]], &slopes[v], &slopes[w]));
            }
        }
    }
}
