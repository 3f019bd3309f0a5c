//! The sum of squares of lines with ties, and its normal equations.
//!
//! Every derivative of a line is a combination of `g`, `t·g` and `t²·g`, where `g` is the line at
//! amplitude one. So the normal matrix of all variables follows from the Gram matrix of those few
//! columns, which the basis gives.

use std::f64::consts::{FRAC_PI_2, TAU};

use evo_core::{Monitor, NormalEquations};
use ndarray::{Array2, ArrayViewMut2};
use nmr_model::{Fid, Line, Sampling};
use num_complex::Complex64;

use super::basis::Basis;
use super::enveloped::{EnvelopedLines, enveloped};
use super::lanes::Packed;
use super::lorentzian::Lorentzians;
use crate::prior::{Kind, Layout, LineLayout};

pub(crate) struct TiedModel<'a, B> {
    basis: B,
    pub layout: &'a Layout,
    pub sampling: Sampling,
    pub monitor: &'a Monitor,
    /// Added to every frequency: how far the pattern lies from where its bounds say.
    pub offset_hz: f64,
    /// Already weighted.
    data: Packed,
    /// Whether any line can have a Gaussian part, which needs the column `t²·g`.
    gaussian: bool,
    /// Of the latest call of `rss`.
    residual: Packed,
}

impl<'a> TiedModel<'a, Lorentzians> {
    /// For a layout without Gaussian parts or weights.
    pub fn lorentzian(layout: &'a Layout, fid: &Fid, monitor: &'a Monitor) -> Self {
        Self::new(
            Lorentzians::of_sampling(fid.sampling()),
            layout,
            fid,
            monitor,
        )
    }
}

impl<'a, B: Basis> TiedModel<'a, B> {
    /// `fid` has lost its skipped points already, and `basis` has the weights of `layout` in its envelope.
    pub fn new(basis: B, layout: &'a Layout, fid: &Fid, monitor: &'a Monitor) -> Self {
        let weights = fade_in(layout, fid.sampling());
        let data: Packed = enveloped(fid.samples().to_vec(), &weights)
            .into_iter()
            .collect();
        Self {
            basis,
            layout,
            sampling: fid.sampling(),
            monitor,
            offset_hz: 0.0,
            gaussian: has_gaussian_part(layout),
            residual: data.clone(),
            data,
        }
    }

    /// The model `layout` of what is left of the data without `lines`.
    pub fn without<'b>(&'b self, lines: &[Line], layout: &'b Layout) -> TiedModel<'b, B> {
        let data = self.residual_of(lines);
        TiedModel {
            layout,
            sampling: self.sampling,
            monitor: self.monitor,
            offset_hz: self.offset_hz,
            residual: data.clone(),
            data,
            basis: self.basis.clone(),
            gaussian: self.gaussian,
        }
    }

    pub fn line(&self, line: &LineLayout, x: &[f64]) -> Line {
        let value = |kind: Kind| line.value(kind, x);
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

    /// The derivative by a variable is the sum of its entries: the variable, a column as in [`Self::products`], and
    /// a coefficient. They are in the order of `lines`, which are those at `x`.
    pub fn entries(
        &self,
        x: &[f64],
        lines: &[Line],
        powers: usize,
    ) -> Vec<(usize, usize, Complex64)> {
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
                let each = layout.slopes(kind, x);
                entries.extend(each.map(|(v, factor)| (v, powers * k + power, factor * slope)));
            }
        }
        entries
    }

    /// The products of the model's derivative by the dead time: with its derivative by each variable, with itself,
    /// and with the residual.
    pub fn by_dead_time(&mut self, x: &[f64]) -> (Vec<f64>, f64, f64) {
        /// In dwell times. The central difference then errs by about 1e-8.
        const STEP: f64 = 1e-4;
        let (lines, step_s) = (self.lines(x), STEP * self.sampling.dwell_s());
        let [before, after] = [-step_s, step_s].map(|time_s| {
            let advanced = |line: &Line| {
                let (start, [a, b]) = (line.at(time_s), line.rates());
                Line::new(
                    start.norm(),
                    start.arg().to_degrees(),
                    line.frequency_hz,
                    0.0,
                )
                .with_rates([a + 2.0 * b * time_s, b])
            };
            self.residual_of(&lines.iter().map(advanced).collect::<Vec<_>>())
        });
        let differences = before.iter().zip(after.iter());
        let slope: Packed = differences.map(|(a, b)| (a - b) / (2.0 * step_s)).collect();
        let residual = self.residual_of(&lines);
        let products = slope.iter().zip(residual.iter());
        let (square, side) = (
            slope.energy(),
            products.map(|(a, b)| (a.conj() * b).re).sum(),
        );
        // The gradient is minus the products of the derivatives with whatever stands for the residual.
        let (mut gram, mut gradient) = (Array2::zeros((x.len(), x.len())), vec![0.0; x.len()]);
        self.residual = slope;
        self.linearise(x, gram.view_mut(), &mut gradient);
        self.residual = residual;
        (
            gradient.iter().map(|product| -product).collect(),
            square,
            side,
        )
    }

    /// The weighted data less `lines`.
    pub fn residual_of(&self, lines: &[Line]) -> Packed {
        self.basis
            .residual(lines, self.sampling.dwell_s(), &self.data)
    }

    /// The Gram matrix of the columns `tᵖ·g`, `powers` for each line, and their products with `series`.
    pub fn products(
        &self,
        lines: &[Line],
        powers: usize,
        series: &Packed,
    ) -> (Array2<Complex64>, Vec<Complex64>) {
        self.basis
            .moments(lines, self.sampling.dwell_s(), powers, series)
    }
}

fn has_gaussian_part(layout: &Layout) -> bool {
    let mut shapes = layout
        .lines
        .iter()
        .map(|line| &line.links[Kind::Gaussian as usize]);
    shapes.any(|link| link.variable.is_some() || link.offset != 0.0)
}

/// The weights of the first points. The rest have weight one.
fn fade_in(layout: &Layout, sampling: Sampling) -> Vec<Complex64> {
    let fade = layout.fade_points;
    let weight = |n: usize| {
        (FRAC_PI_2 * (n + 1) as f64 / (fade + 1) as f64)
            .sin()
            .into()
    };
    (0..fade.min(sampling.points())).map(weight).collect()
}

/// The basis for a layout with Gaussian parts or weights. Without either, `Lorentzians` is far quicker.
pub(crate) fn enveloped_basis(layout: &Layout, sampling: Sampling) -> Option<EnvelopedLines> {
    let envelope = fade_in(layout, sampling);
    (has_gaussian_part(layout) || !envelope.is_empty())
        .then_some(EnvelopedLines { sampling, envelope })
}

impl<B: Basis> NormalEquations for TiedModel<'_, B> {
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
        let mut entries = self.entries(x, &lines, powers);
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
