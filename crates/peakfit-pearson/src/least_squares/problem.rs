//! The sum of squares of peaks on a baseline, with the heights and coefficients projected out.
//!
//! For given centres, widths and shapes those solve a small bounded linear problem, so only the rest is
//! searched (variable projection, with Kaufman's Jacobian). A step costs the points times the square
//! of the parameters.

use dense_linalg::adjoint_matmul;
use evo_core::{Bound, Monitor, NormalEquations};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};

use super::linear::{self, LinearSolution};
use crate::least_squares::{AreaTie, Background, LOG_RATE};
use crate::prepare::Data;
use crate::shape::{Line, Profile};

/// Which unknowns set the parameters of each line. Lines that share one are tied.
#[derive(Clone, Debug)]
pub(crate) struct ParameterMap {
    /// The height is a linear unknown times a factor.
    pub heights: Vec<(usize, f64)>,
    /// Each other parameter, line after line, is a nonlinear unknown plus an offset.
    pub links: Vec<(usize, f64)>,
    pub linear: Vec<Bound>,
    pub nonlinear: Vec<Bound>,
    /// Each keeps the factor of one height up to date.
    pub areas: Vec<AreaTie>,
}

impl ParameterMap {
    /// Lines with no ties, whose parameters lie within `limits`.
    pub fn free(lines: usize, limits: &[Bound]) -> Self {
        Self {
            heights: (0..lines).map(|k| (k, 1.0)).collect(),
            links: (0..lines * limits.len()).map(|v| (v, 0.0)).collect(),
            linear: vec![Bound::at_least(0.0); lines],
            nonlinear: limits.repeat(lines),
            areas: Vec::new(),
        }
    }

    /// The same followed by the unknowns of a baseline, whose coefficients count as heights.
    pub fn with(mut self, background: &Background) -> Self {
        for k in 0..background.coefficients.len() {
            self.heights.push((self.linear.len(), 1.0));
            self.linear.push(if k < background.terms() {
                Bound::FREE
            } else {
                Bound::at_least(0.0)
            });
        }
        if background.log_rate.is_some() {
            self.links.push((self.nonlinear.len(), 0.0));
            self.nonlinear.push(LOG_RATE);
        }
        self
    }
}

pub(crate) struct Problem<'a> {
    data: &'a Data,
    profile: Profile,
    pub map: ParameterMap,
    /// As of the latest call of `rss`.
    pub lines: Vec<Line>,
    pub background: Background,
    /// Weighted columns: one for each height, the residual, one for each link, and one of scratch.
    columns: Vec<f64>,
    linear: Option<LinearSolution>,
    monitor: &'a Monitor,
}

impl<'a> Problem<'a> {
    /// `map` is of the lines alone.
    pub fn new(
        data: &'a Data,
        profile: Profile,
        map: ParameterMap,
        lines: Vec<Line>,
        background: Background,
        monitor: &'a Monitor,
    ) -> Self {
        let (map, n) = (map.with(&background), data.len());
        let mut columns = vec![0.0; (map.heights.len() + map.links.len() + 2) * n];
        for (k, column) in columns[lines.len() * n..]
            .chunks_mut(n)
            .take(background.terms())
            .enumerate()
        {
            background.fill(k, &data.x, &data.weights, column);
        }
        Self {
            data,
            profile,
            map,
            lines,
            background,
            columns,
            linear: None,
            monitor,
        }
    }

    /// The nonlinear unknowns that give the present lines, or as near as the ties allow.
    pub fn unknowns(&self) -> Vec<f64> {
        let values = self
            .lines
            .iter()
            .flat_map(|line| &line.p[..self.profile.shape.parameters()]);
        let pairs: Vec<_> = self
            .map
            .links
            .iter()
            .zip(values.chain(&self.background.log_rate))
            .collect();
        let mut x = vec![0.0; self.map.nonlinear.len()];
        pairs
            .into_iter()
            .rev()
            .for_each(|(&(v, offset), value)| x[v] = value - offset);
        x
    }

    fn view(&self, first: usize, end: usize) -> ArrayView2<'_, f64> {
        let n = self.data.len();
        let rows = ArrayView2::from_shape((end - first, n), &self.columns[first * n..end * n]);
        rows.expect("the columns are equally long").reversed_axes()
    }

    /// The weighted data less the model.
    pub fn residual(&self) -> &[f64] {
        &self.columns[self.map.heights.len() * self.data.len()..][..self.data.len()]
    }

    /// For each link, its unknown and the height that its column is to be multiplied by.
    fn slopes(&self) -> Vec<(usize, f64)> {
        let each = self.profile.shape.parameters();
        let heights = self
            .lines
            .iter()
            .flat_map(|line| std::iter::repeat_n(line.height, each));
        let heights = heights.chain(self.background.coefficients.last().copied());
        self.map
            .links
            .iter()
            .zip(heights)
            .map(|(link, height)| (link.0, height))
            .collect()
    }

    /// The slopes of the heights that area ties set: the line, a nonlinear unknown, and the slope by it.
    pub fn height_slopes(&self) -> Vec<(usize, usize, f64)> {
        let each = self.profile.shape.parameters();
        let of = |tie: &AreaTie| {
            let (line, slopes) = (tie.line, tie.slopes(self.profile, &self.lines));
            slopes.into_iter().map(move |(k, j, slope)| {
                (
                    line,
                    self.map.links[k * each + j].0,
                    slope * self.lines[line].height,
                )
            })
        };
        self.map.areas.iter().flat_map(of).collect()
    }

    /// The weighted Jacobian of the model by all unknowns, the linear ones first.
    pub fn jacobian(&self) -> Array2<f64> {
        let (heights, linear) = (self.map.heights.len(), self.map.linear.len());
        let mut jacobian =
            Array2::zeros((linear + self.map.nonlinear.len(), self.data.len())).reversed_axes();
        let slopes = (heights + 1..)
            .zip(self.slopes())
            .map(|(c, (v, height))| (c, (linear + v, height)));
        for (c, (v, factor)) in self.map.heights.iter().copied().enumerate().chain(slopes) {
            jacobian
                .column_mut(v)
                .scaled_add(factor, &self.view(c, c + 1).column(0));
        }
        jacobian
    }

    fn fill(&mut self, x: &[f64]) {
        let (data, n, each) = (self.data, self.data.len(), self.profile.shape.parameters());
        let (values, rest) = self.columns.split_at_mut(self.map.heights.len() * n);
        let (residual, slopes) = rest.split_at_mut(n);
        let mut parameters = self.map.links.iter().map(|&(v, offset)| x[v] + offset);
        for (k, line) in self.lines.iter_mut().enumerate() {
            line.p[..each]
                .iter_mut()
                .zip(&mut parameters)
                .for_each(|(p, value)| *p = value);
            // A shape's scratch column is the next line's first, which is filled after it.
            let slopes = &mut slopes[k * each * n..][..self.profile.slope_columns() * n];
            self.profile.fill(
                &line.p,
                &data.x,
                &data.weights,
                &mut values[k * n..][..n],
                slopes,
            );
        }
        for tie in &self.map.areas {
            let ratio = tie.ratio(self.profile, &self.lines);
            self.map.heights[tie.line].1 = ratio * self.map.heights[tie.leader].1;
            for (k, j, slope) in tie.slopes(self.profile, &self.lines) {
                // A column of slopes is yet to be multiplied by its own line's height.
                let gain = if k == tie.line { slope } else { slope * ratio };
                let column = slopes[(k * each + j) * n..][..n].iter_mut();
                column
                    .zip(&values[tie.line * n..])
                    .for_each(|(sum, value)| *sum += gain * value);
            }
        }
        if let Some(log_rate) = parameters.next() {
            self.background.log_rate = Some(log_rate);
            let column = &mut values[(self.map.heights.len() - 1) * n..];
            self.background
                .fill(self.background.terms(), &data.x, &data.weights, column);
            let [first, last] = [0.0, 1.0].map(|x| self.background.exponent(x));
            for ((slope, value), x) in slopes[self.lines.len() * each * n..]
                .iter_mut()
                .zip(column)
                .zip(&data.x)
            {
                *slope = *value * (first + (last - first) * x);
            }
        }
        residual
            .iter_mut()
            .zip(data.y.iter().zip(&data.weights))
            .for_each(|(r, (y, w))| *r = y * w);
    }
}

impl NormalEquations for Problem<'_> {
    fn rss(&mut self, x: &[f64]) -> f64 {
        self.fill(x);
        let (n, count, size) = (
            self.data.len(),
            self.map.heights.len(),
            self.map.linear.len(),
        );
        let products = adjoint_matmul(self.view(0, count), self.view(0, count + 1));
        let (mut gram, mut sides) = (Array2::zeros((size, size)), vec![0.0; size]);
        for (i, &(v, a)) in self.map.heights.iter().enumerate() {
            sides[v] += a * products[[i, count]];
            for (j, &(w, b)) in self.map.heights.iter().enumerate() {
                gram[[v, w]] += a * b * products[[i, j]];
            }
        }
        self.linear = linear::solve(&gram, &sides, &self.map.linear);
        let Some(linear) = &self.linear else {
            return f64::NAN;
        };
        let (values, rest) = self.columns.split_at_mut(count * n);
        let heights = self
            .lines
            .iter_mut()
            .map(|line| &mut line.height)
            .chain(&mut self.background.coefficients);
        for ((height, &(v, factor)), column) in heights.zip(&self.map.heights).zip(values.chunks(n))
        {
            let found = factor * linear.values[v];
            rest[..n]
                .iter_mut()
                .zip(column)
                .for_each(|(r, value)| *r -= found * value);
            *height = found;
        }
        let residual = self.view(count, count + 1);
        residual.column(0).dot(&residual.column(0))
    }

    fn linearise(&mut self, _: &[f64], mut gram: ArrayViewMut2<f64>, gradient: &mut [f64]) {
        let (count, slopes) = (self.map.heights.len(), self.slopes());
        let end = count + 1 + slopes.len();
        let products = adjoint_matmul(self.view(0, end), self.view(count + 1, end));
        let mut shared = Array2::zeros((self.map.linear.len(), gradient.len()));
        let among_slopes = products.slice(s![count + 1.., ..]);
        for (i, &(v, a)) in slopes.iter().enumerate() {
            gradient[v] -= a * products[[count, i]];
            for (&(w, b), product) in slopes.iter().zip(among_slopes.row(i)) {
                gram[[v, w]] += a * b * product;
            }
            for (j, &(w, b)) in self.map.heights.iter().enumerate() {
                shared[[w, v]] += a * b * products[[j, i]];
            }
        }
        // What the free heights can imitate is no part of a slope.
        if let Some(LinearSolution {
            free,
            factor: Some(factor),
            ..
        }) = &self.linear
        {
            let imitated = factor.solve_lower(shared.select(ndarray::Axis(0), free).view());
            gram -= &adjoint_matmul(imitated.view(), imitated.view());
        }
    }

    fn is_cancelled(&self) -> bool {
        self.monitor.is_cancelled()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::profiles;

    #[test]
    fn the_gradient_equals_finite_differences_with_ties_and_an_exponential() {
        let x: Vec<f64> = (0..90).map(|i| f64::from(i) / 89.0).collect();
        let y = x
            .iter()
            .map(|x| (-3.0 * x).exp() + (9.0 * x - 1.0).sin().powi(4))
            .collect();
        let data = Data {
            weights: x.iter().map(|x| 1.0 - 0.5 * x).collect(),
            x,
            y,
        };
        let monitor = Monitor::default();
        for (profile, ties_area) in profiles().flat_map(|own| [(own, false), (own, true)]) {
            let each = profile.shape.parameters();
            let mut map = ParameterMap::free(2, &vec![Bound::FREE; each]);
            (map.heights[1], map.links[each + 1]) = ((0, 0.8), (1, 0.1));
            map.areas.extend(ties_area.then_some(AreaTie {
                line: 1,
                leader: 0,
                factor: 0.8,
            }));
            let lines = vec![Line::new(0.27, 0.1, 0.4), Line::new(0.65, 0.1, 0.6)];
            let mut problem = Problem::new(
                &data,
                profile,
                map,
                lines,
                Background::exponential((0.0, 1.0)),
                &monitor,
            );
            let start = problem.unknowns();
            let mut gradient = vec![0.0; start.len()];
            problem.rss(&start);
            problem.linearise(
                &start,
                Array2::zeros((start.len(), start.len())).view_mut(),
                &mut gradient,
            );
            for (v, half) in gradient.iter().enumerate() {
                let [less, more] = [-1e-6, 1e-6].map(|step| {
                    let mut x = start.clone();
                    x[v] += step;
                    problem.rss(&x)
                });
                assert!(
                    ((more - less) / 4e-6 - half).abs() < 1e-6,
                    "{profile:?}, unknown {v}"
                );
            }
        }
    }
}
