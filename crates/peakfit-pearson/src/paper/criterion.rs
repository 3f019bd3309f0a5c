//! What the genetic algorithm minimises: `RMS / (1 + CORR)²`.
//!
//! RMS is the root mean square of the weighted residual. CORR is the correlation of the model with the
//! scan, in which each point counts by its weight squared; it is zero if either is constant.

use crate::least_squares::{Candidate, SearchSpace};

/// Evaluates genes, in the order of [`Start::volume`](super::start::Start::volume), without allocating.
pub(super) struct Criterion<'a> {
    space: &'a SearchSpace<'a>,
    /// As of the latest evaluation.
    pub candidate: Candidate,
    /// Weighted, as are the next two.
    model: Vec<f64>,
    column: Vec<f64>,
    slopes: Vec<f64>,
}

impl<'a> Criterion<'a> {
    /// `candidate` gives the number of lines and the form of the baseline.
    pub fn new(space: &'a SearchSpace<'a>, candidate: Candidate) -> Self {
        let n = space.data.len();
        Self {
            space,
            candidate,
            model: vec![0.0; n],
            column: vec![0.0; n],
            slopes: vec![0.0; space.profile.slope_columns() * n],
        }
    }

    fn fill(&mut self, genes: &[f64]) {
        let (data, profile) = (&self.space.data, self.space.profile);
        let Candidate {
            lines, background, ..
        } = &mut self.candidate;
        let each = profile.shape.parameters();
        let (of_lines, rest) = genes.split_at(lines.len() * (each + 1));
        let (coefficients, rate) = rest.split_at(background.coefficients.len());
        self.model.fill(0.0);
        let mut add = |factor: f64, column: &[f64]| {
            for (sum, value) in self.model.iter_mut().zip(column) {
                *sum += factor * value;
            }
        };
        for (line, genes) in lines.iter_mut().zip(of_lines.chunks(each + 1)) {
            line.height = genes[0];
            line.p[..each].copy_from_slice(&genes[1..]);
            profile.fill(
                &line.p,
                &data.x,
                &data.weights,
                &mut self.column,
                &mut self.slopes,
            );
            add(line.height, &self.column);
        }
        background.coefficients.copy_from_slice(coefficients);
        background.log_rate = rate.first().copied();
        for (k, &coefficient) in coefficients.iter().enumerate() {
            background.fill(k, &data.x, &data.weights, &mut self.column);
            add(coefficient, &self.column);
        }
    }

    pub fn at(&mut self, genes: &[f64]) -> f64 {
        self.fill(genes);
        let data = &self.space.data;
        let mut sums = [0.0; 7];
        for ((&f, y), &w) in self.model.iter().zip(&data.y).zip(&data.weights) {
            let y = y * w;
            let terms = [(y - f) * (y - f), w * w, w * y, w * f, y * y, f * f, y * f];
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum += term;
            }
        }
        let [rss, total, y, f, yy, ff, yf] = sums;
        let spreads = (yy - y * y / total) * (ff - f * f / total);
        let correlation = match spreads > 0.0 {
            true => ((yf - y * f / total) / spreads.sqrt()).clamp(-1.0, 1.0),
            false => 0.0,
        };
        self.candidate.rss = rss;
        (rss / data.len() as f64).sqrt() / (1.0 + correlation).powi(2)
    }
}
