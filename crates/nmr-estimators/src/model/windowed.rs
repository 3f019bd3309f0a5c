//! Tied lines under one shared shape, fitted in windows of the spectrum that each have a straight baseline.
//!
//! The model is `S(t)·exp(−β·t²)` times the lines, with `S(t)` as in [`shaped`](super::shaped) and time in seconds.
//! The baselines take up the tails of whatever lies outside the windows. They are projected out, so the normal
//! equations include the doubt about them. A step costs a Fourier transform for each variable.

use std::f64::consts::TAU;
use std::ops::Range;

use evo_core::NormalEquations;
use ndarray::ArrayViewMut2;
use nmr_model::{Line, synthesize};
use num_complex::Complex64;

use super::lorentzian::Lorentzians;
use super::shaped::{Component, Shared, energy};
use super::tied::TiedModel;
use crate::data::fourier::Fourier;

/// Weight, offset and `γ`.
pub(crate) const PER_COMPONENT: usize = 3;

/// The variables that follow those of the layout: none for Lorentzian lines, or `β` and then each component.
#[derive(Clone, Copy)]
pub(crate) struct ShapeVariables<'a>(pub &'a [f64]);

impl ShapeVariables<'_> {
    /// `β`.
    pub fn gaussian(self) -> f64 {
        self.0.first().copied().unwrap_or_default()
    }

    pub fn shared(self) -> Shared {
        let component = |values: &[f64]| Component {
            weight: values[0],
            offset: values[1],
            gaussian: values[2],
        };
        let values = self.0.get(1..).unwrap_or_default();
        Shared {
            components: values.chunks(PER_COMPONENT).map(component).collect(),
            delay: 0.0,
            points: 0,
        }
    }

    /// `line` times each part of the shape: lines that need no shape.
    pub fn expand(self, line: Line) -> Vec<Line> {
        if self.0.is_empty() {
            return vec![line];
        }
        let times = |part: Component| {
            let frequency_hz = line.frequency_hz + part.offset / TAU;
            Line::new(
                part.weight * line.amplitude,
                line.phase_deg,
                frequency_hz,
                0.0,
            )
            .with_rates([line.damping_per_s, self.gaussian() + part.gaussian])
        };
        self.shared().parts().map(times).collect()
    }
}

pub(crate) struct WindowedModel<'a> {
    tied: TiedModel<'a, Lorentzians>,
    fourier: &'a Fourier,
    /// In bins from the carrier. They do not overlap.
    windows: Vec<Range<i64>>,
    target: Vec<Complex64>,
    /// Of the latest call of `rss`.
    residual: Vec<Complex64>,
}

fn product(a: &[Complex64], b: &[Complex64]) -> Vec<Complex64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// Takes the best straight line out of `values`.
fn level(values: &mut [Complex64]) {
    let count = values.len() as f64;
    let place = |k: usize| k as f64 - 0.5 * (count - 1.0);
    let mean = values.iter().sum::<Complex64>() / count;
    let moment: Complex64 = values.iter().enumerate().map(|(k, x)| x * place(k)).sum();
    let slope = moment * 12.0 / (count * (count * count - 1.0)).max(1.0);
    for (k, x) in values.iter_mut().enumerate() {
        *x -= mean + slope * place(k);
    }
}

impl<'a> WindowedModel<'a> {
    /// `windows_hz` may overlap, and stand in any order.
    pub fn new(
        tied: TiedModel<'a, Lorentzians>,
        fourier: &'a Fourier,
        windows_hz: &[[f64; 2]],
    ) -> Self {
        let points = tied.sampling.points() as i64;
        let bin = |hz: f64| (hz / tied.sampling.sw_hz() * points as f64).round() as i64;
        let mut each: Vec<[i64; 2]> = windows_hz.iter().map(|ends| ends.map(bin)).collect();
        each.sort_unstable();
        // Beyond one spectral width the bins repeat.
        let last = each
            .first()
            .map_or(0, |first| first[0].saturating_add(points));
        let mut windows: Vec<Range<i64>> = Vec::new();
        for [start, end] in each.into_iter().map(|ends| ends.map(|end| end.min(last))) {
            match windows.last_mut() {
                Some(window) if start <= window.end => window.end = window.end.max(end),
                _ => windows.push(start..end),
            }
        }
        windows.retain(|window| !window.is_empty());
        let mut model = Self {
            tied,
            fourier,
            windows,
            target: Vec::new(),
            residual: Vec::new(),
        };
        model.target = model.seen(model.tied.residual_of(&[]).to_vec());
        model
    }

    /// How many real values the baselines leave.
    pub fn values(&self) -> usize {
        (2 * self.target.len()).saturating_sub(4 * self.windows.len())
    }

    /// The sum of squares with no lines.
    pub fn energy(&self) -> f64 {
        energy(&self.target)
    }

    /// What the windows show of `series`.
    fn seen(&self, series: Vec<Complex64>) -> Vec<Complex64> {
        let (spectrum, mut values) = (self.fourier.forward(series), Vec::new());
        for window in &self.windows {
            let (first, points) = (values.len(), spectrum.len() as i64);
            values.extend(
                window
                    .clone()
                    .map(|k| spectrum[k.rem_euclid(points) as usize]),
            );
            level(&mut values[first..]);
        }
        values
    }

    fn shape<'x>(&self, x: &'x [f64]) -> ShapeVariables<'x> {
        ShapeVariables(&x[self.tied.layout.variables.len()..])
    }

    /// `S(t)·exp(−β·t²)`, and the lines whose sum it is.
    fn envelope(&self, x: &[f64]) -> (Vec<Complex64>, Vec<Line>) {
        let parts = self.shape(x).expand(Line::new(1.0, 0.0, 0.0, 0.0));
        (synthesize(&parts, self.tied.sampling), parts)
    }

    /// The derivative of the model by each variable, in the windows.
    fn columns(&self, x: &[f64]) -> Vec<Vec<Complex64>> {
        let (sampling, lines) = (self.tied.sampling, self.tied.lines(x));
        let times: Vec<Complex64> = (0..sampling.points())
            .map(|n| sampling.time_s(n).into())
            .collect();
        let zeros = vec![Complex64::ZERO; sampling.points()];
        let mut slopes = vec![zeros; self.tied.layout.variables.len()];
        let entries = self.tied.entries(x, &lines, 2);
        for own in entries.chunk_by(|a, b| a.1 / 2 == b.1 / 2) {
            let line = lines[own[0].1 / 2];
            let plain = synthesize(
                &[Line::new(1.0, 0.0, line.frequency_hz, line.damping_per_s)],
                sampling,
            );
            let powers = [&plain, &product(&plain, &times)];
            for &(v, column, factor) in own {
                (slopes[v].iter_mut().zip(powers[column % 2]))
                    .for_each(|(sum, g)| *sum += factor * g);
            }
        }
        let (envelope, parts) = self.envelope(x);
        let shaped = |series: &[Complex64]| self.seen(product(series, &envelope));
        let mut columns: Vec<_> = slopes.iter().map(|slope| shaped(slope)).collect();
        if self.shape(x).0.is_empty() {
            return columns;
        }

        let scaled = |values: Vec<Complex64>, factor: Complex64| -> Vec<Complex64> {
            values.into_iter().map(|value| value * factor).collect()
        };
        let sum = synthesize(&lines, sampling);
        let (whole, by_time) = (shaped(&sum), product(&sum, &times));
        let by_square = product(&by_time, &times);
        columns.push(scaled(shaped(&by_square), -Complex64::ONE));
        let total = self.shape(x).shared().total_weight();
        for &part in &parts[1..] {
            let mut unit = part;
            unit.amplitude = 1.0;
            let wave = synthesize(&[unit], sampling);
            let [own, first, second] =
                [&sum, &by_time, &by_square].map(|series| self.seen(product(series, &wave)));
            columns.push(
                own.iter()
                    .zip(&whole)
                    .map(|(a, b)| (a - b) / total)
                    .collect(),
            );
            columns.push(scaled(first, Complex64::I * part.amplitude));
            columns.push(scaled(second, (-part.amplitude).into()));
        }
        columns
    }
}

impl NormalEquations for WindowedModel<'_> {
    fn is_cancelled(&self) -> bool {
        self.tied.monitor.is_cancelled()
    }

    fn rss(&mut self, x: &[f64]) -> f64 {
        let sum = synthesize(&self.tied.lines(x), self.tied.sampling);
        let model = self.seen(product(&sum, &self.envelope(x).0));
        self.residual = self.target.iter().zip(model).map(|(a, b)| a - b).collect();
        energy(&self.residual)
    }

    fn linearise(&mut self, x: &[f64], mut gram: ArrayViewMut2<f64>, gradient: &mut [f64]) {
        let dot = |a: &[Complex64], b: &[Complex64]| -> f64 {
            a.iter()
                .zip(b)
                .map(|(a, b)| a.re * b.re + a.im * b.im)
                .sum()
        };
        let columns = self.columns(x);
        for (v, column) in columns.iter().enumerate() {
            gradient[v] = -dot(column, &self.residual);
            (0..=v).for_each(|w| gram[[v, w]] = dot(column, &columns[w]));
        }
    }
}

#[cfg(test)]
mod tests {
    use evo_core::Monitor;
    use ndarray::Array2;
    use nmr_model::{Sampling, simulate};

    use super::*;
    use crate::prior::{Kind, Prior};

    #[test]
    fn the_gradient_equals_finite_differences() {
        let text = "schema = 1\n[[lines]]\nname = 'A'\nmultiplet = 'doublet of triplets'\nj_hz = [[9, 14], [2, 5]]\nroof = {}";
        let layout = Prior::from_toml(text).unwrap().layout(None).unwrap();
        let sampling = Sampling::new(256, 4e-3)
            .unwrap()
            .with_dead_time(0.01)
            .unwrap();
        let fid = simulate(&[Line::new(2.0, 20.0, 11.0, 9.0)], sampling, 0.1, 1).unwrap();
        let (monitor, fourier) = (Monitor::default(), Fourier::new());
        let tied = TiedModel::lorentzian(&layout, &fid, &monitor);
        let mut model = WindowedModel::new(tied, &fourier, &[[-20.0, 8.0], [12.0, 40.0]]);
        let start = |v: &crate::prior::Variable| if v.kind == Kind::Roof { 0.1 } else { 3.7 };
        let mut x: Vec<f64> = layout.variables.iter().map(start).collect();
        x.extend([2.0, 0.4, 5.0, 3.0, 0.2, -9.0, 20.0]);
        let (mut gram, mut gradient) = (Array2::zeros((x.len(), x.len())), vec![0.0; x.len()]);
        model.rss(&x);
        model.linearise(&x, gram.view_mut(), &mut gradient);
        for (v, got) in gradient.into_iter().enumerate() {
            let [less, more] = [-1e-5, 1e-5].map(|step| {
                let mut x = x.clone();
                x[v] += step;
                model.rss(&x)
            });
            let want = (more - less) / 4e-5;
            assert!(
                (got - want).abs() < 1e-6 * (1.0 + want.abs()),
                "{v}: {got}, {want}"
            );
        }
    }
}
