//! Least squares for shaped lines on their nodes.
//!
//! The amplitudes are bounded, so they are searched with the other parameters and not projected out. A
//! problem has one or more blocks of lines, which have nothing in common but the shape.

use dense_linalg::adjoint_matmul;
use evo_core::{Bound, LevenbergMarquardt, Monitor, NormalEquations};
use ndarray::{Array2, ArrayViewMut2, aview1};
use num_complex::Complex64;

use super::nodes::Nodes;
use super::pattern::{PER_SPLITTING, Splitting};
use super::{Resonance, Shared, energy};
use crate::model::varpro::StopRule;

/// Amplitude, frequency, damping and Gaussian rate.
pub(crate) const PER_LINE: usize = 4;
/// Weight, offset and Gaussian rate.
pub(crate) const PER_COMPONENT: usize = 3;
/// One refinement moves a line by at most this many half widths, which its nodes resolve.
const MOST_SHIFT: f64 = 2.0;
/// A component is at most about this many half widths of the lines wide. What is broader is another signal.
const SHAPE_REACH: f64 = 16.0;
/// Nor does it change faster than this share of the fastest line, or it would invent signal before the first point.
const SHAPE_SPEED: f64 = 0.35;
/// A component may outweigh the core, but not so far that the core stops defining the lines' places.
const MOST_WEIGHT: f64 = 20.0;

/// Lines that move together.
#[derive(Clone)]
pub(crate) struct Block<'a> {
    pub nodes: &'a Nodes,
    pub lines: Vec<Resonance>,
    /// The couplings that make multiplets of some lines, each with the place of its line.
    pub splittings: Vec<(usize, Splitting)>,
    /// The groups whose phase may turn. All of their lines are in `lines`.
    pub turning: Vec<usize>,
    /// The data on the nodes less all other lines.
    pub target: Vec<Complex64>,
    /// What its sum of squares is multiplied by.
    pub weight: f64,
}

impl Block<'_> {
    pub fn size(&self) -> usize {
        self.first_splitting() + PER_SPLITTING * self.splittings.len()
    }

    /// The parameters are those of the lines, then the phases, and from this place those of the splittings.
    pub fn first_splitting(&self) -> usize {
        PER_LINE * self.lines.len() + self.turning.len()
    }

    /// Adds a line with an amplitude of one to `wave`, which is empty, with all its splittings but that `left_out`.
    fn add_wave(
        &self,
        shared: &Shared,
        line: usize,
        left_out: Option<usize>,
        wave: &mut [Complex64],
    ) {
        shared.add(
            self.nodes,
            &Resonance {
                amplitude: 1.0,
                ..self.lines[line]
            },
            1.0,
            wave,
        );
        for (place, (owner, splitting)) in self.splittings.iter().enumerate() {
            if *owner == line && Some(place) != left_out {
                splitting.apply(self.nodes, shared.delay, wave);
            }
        }
    }
}

/// What an evaluation leaves for the derivatives of a block.
#[derive(Default)]
struct Evaluation {
    envelope: Vec<Complex64>,
    /// Each line with an amplitude of one and no envelope, one after another.
    waves: Vec<Complex64>,
    /// All lines without the envelope.
    sum: Vec<Complex64>,
    residual: Vec<Complex64>,
}

pub(crate) struct Problem<'a> {
    pub blocks: Vec<Block<'a>>,
    pub shared: Shared,
    /// The half width of the lines that the shape is fitted to, if it is fitted.
    line_width: Option<f64>,
    monitor: Monitor,
    evaluations: Vec<Evaluation>,
}

impl<'a> Problem<'a> {
    /// With the shape as it is.
    pub fn of_lines(block: Block<'a>, shared: &Shared, envelope: &[Complex64]) -> Self {
        Self {
            blocks: vec![block],
            shared: shared.clone(),
            line_width: None,
            monitor: Monitor::default(),
            evaluations: vec![Evaluation {
                envelope: envelope.to_vec(),
                ..Evaluation::default()
            }],
        }
    }

    /// With the components of the shape as the last parameters.
    pub fn with_shape(blocks: Vec<Block<'a>>, shared: Shared, line_width: f64) -> Self {
        Self {
            evaluations: blocks.iter().map(|_| Evaluation::default()).collect(),
            blocks,
            shared,
            line_width: Some(line_width),
            monitor: Monitor::default(),
        }
    }

    pub fn shape_size(&self) -> usize {
        PER_COMPONENT * self.shared.components.len() * usize::from(self.line_width.is_some())
    }

    /// Each parameter with its bound. No line may decay faster than `fastest`, the inverse of a time.
    fn parameters(&self, fastest: f64) -> (Vec<f64>, Vec<Bound>) {
        let mut all = Vec::new();
        let near = |x: f64, width: f64| {
            (
                x,
                Bound::new(x - MOST_SHIFT * width, x + MOST_SHIFT * width),
            )
        };
        for block in &self.blocks {
            let terms = self.shared.terms(&block.lines);
            let width = |line: usize| terms[line].pole.damping + 2.0 / self.shared.points as f64;
            for (place, line) in block.lines.iter().enumerate() {
                all.extend([
                    (line.amplitude, Bound::new(0.0, f64::INFINITY)),
                    near(line.omega, width(place)),
                    (line.damping, Bound::new(0.0, fastest)),
                    (line.gaussian, Bound::new(0.0, fastest * fastest)),
                ]);
            }
            let phase = |group: &usize| block.lines.iter().find(|line| line.group == *group);
            all.extend(
                block
                    .turning
                    .iter()
                    .map(|group| (phase(group).map_or(0.0, |line| line.phase), Bound::FREE)),
            );
            for &(
                line,
                Splitting {
                    coupling,
                    roof,
                    most_roof: [down, up],
                    ..
                },
            ) in &block.splittings
            {
                let room = MOST_SHIFT * width(line);
                all.extend([
                    (
                        coupling,
                        Bound::new((coupling - room).max(0.0), coupling + room),
                    ),
                    (roof, Bound::new(-down, up)),
                ]);
            }
        }
        for (part, width) in self
            .shared
            .components
            .iter()
            .zip(self.line_width.iter().cycle())
        {
            let reach = (SHAPE_REACH * width).min(SHAPE_SPEED * fastest);
            all.extend([
                (part.weight, Bound::new(0.0, MOST_WEIGHT)),
                (part.offset, Bound::new(-2.0 * reach, 2.0 * reach)),
                (part.gaussian, Bound::new(0.0, 0.25 * reach * reach)),
            ]);
        }
        all.into_iter().unzip()
    }

    fn assign(&mut self, mut x: &[f64]) {
        for block in &mut self.blocks {
            let (own, phases) = x.split_at(PER_LINE * block.lines.len());
            for (line, &[amplitude, omega, damping, gaussian]) in
                block.lines.iter_mut().zip(own.as_chunks().0)
            {
                let turning = block.turning.iter().position(|&group| group == line.group);
                let phase = turning.map_or(line.phase, |place| phases[place]);
                *line = Resonance {
                    amplitude,
                    omega,
                    damping,
                    gaussian,
                    phase,
                    group: line.group,
                };
            }
            let splittings = phases[block.turning.len()..].as_chunks().0;
            for ((_, splitting), &[coupling, roof]) in block.splittings.iter_mut().zip(splittings) {
                (splitting.coupling, splitting.roof) = (coupling, roof);
            }
            x = &x[block.size()..];
        }
        for (part, &[weight, offset, gaussian]) in
            self.shared.components.iter_mut().zip(x.as_chunks().0)
        {
            (part.weight, part.offset, part.gaussian) = (weight, offset, gaussian);
        }
    }

    /// The weighted sum of squares of the lines as they are.
    pub fn evaluate(&mut self) -> f64 {
        let mut total = 0.0;
        for (block, state) in self.blocks.iter().zip(&mut self.evaluations) {
            let nodes = block.nodes;
            if self.line_width.is_some() {
                state.envelope = self.shared.envelope(nodes);
            }
            state.waves.clear();
            state
                .waves
                .resize(nodes.len() * block.lines.len(), Complex64::ZERO);
            state.sum = vec![Complex64::ZERO; nodes.len()];
            let waves = block
                .lines
                .iter()
                .zip(state.waves.chunks_exact_mut(nodes.len()));
            for (place, (line, wave)) in waves.enumerate() {
                block.add_wave(&self.shared, place, None, wave);
                state
                    .sum
                    .iter_mut()
                    .zip(wave)
                    .for_each(|(sum, x)| *sum += line.amplitude * *x);
            }
            let model = state.sum.iter().zip(&state.envelope);
            state.residual = block
                .target
                .iter()
                .zip(model)
                .map(|(y, (x, s))| y - x * s)
                .collect();
            total += block.weight * energy(&state.residual);
        }
        total
    }

    /// The residual of a block at the latest evaluation.
    pub fn residual(&self, block: usize) -> &[Complex64] {
        &self.evaluations[block].residual
    }

    /// The derivatives of a block's model at the latest evaluation, a row for each of its own parameters
    /// and then for each of the shape's, with real and imaginary parts in turn.
    pub fn jacobian(&self, index: usize) -> Array2<f64> {
        let (block, state) = (&self.blocks[index], &self.evaluations[index]);
        let (nodes, width) = (block.nodes, 2 * block.nodes.len());
        let mut values = vec![0.0; (block.size() + self.shape_size()) * width];
        let (of_lines, rest) = values.split_at_mut(PER_LINE * block.lines.len() * width);
        let (of_phases, rest) = rest.split_at_mut(block.turning.len() * width);
        let (of_splittings, of_shape) =
            rest.split_at_mut(PER_SPLITTING * block.splittings.len() * width);
        let add =
            |row: &mut [f64], wave: &[Complex64], factor: Complex64, power: &dyn Fn(f64) -> f64| {
                for ((out, x), &t) in row
                    .as_chunks_mut::<2>()
                    .0
                    .iter_mut()
                    .zip(wave)
                    .zip(&nodes.times)
                {
                    let value = x * factor * power(t);
                    *out = [out[0] + value.re, out[1] + value.im];
                }
            };
        let waves = block
            .lines
            .iter()
            .zip(state.waves.chunks_exact(nodes.len()));
        for ((line, wave), rows) in waves.zip(of_lines.chunks_exact_mut(PER_LINE * width)) {
            let wave: Vec<Complex64> = wave
                .iter()
                .zip(&state.envelope)
                .map(|(x, s)| x * s)
                .collect();
            let a = Complex64::from(line.amplitude);
            add(&mut rows[..width], &wave, Complex64::ONE, &|_| 1.0);
            add(&mut rows[width..], &wave, Complex64::I * a, &|t| {
                t + self.shared.delay
            });
            add(&mut rows[2 * width..], &wave, -a, &|t| t);
            add(&mut rows[3 * width..], &wave, -a, &|t| t * t);
            if let Some(place) = block.turning.iter().position(|&group| group == line.group) {
                add(
                    &mut of_phases[place * width..],
                    &wave,
                    Complex64::I * a,
                    &|_| 1.0,
                );
            }
        }
        let splittings = block
            .splittings
            .iter()
            .zip(of_splittings.chunks_exact_mut(PER_SPLITTING * width));
        for (place, (&(line, splitting), rows)) in splittings.enumerate() {
            let mut wave = vec![Complex64::ZERO; nodes.len()];
            block.add_wave(&self.shared, line, Some(place), &mut wave);
            wave.iter_mut()
                .zip(&state.envelope)
                .for_each(|(x, s)| *x *= s);
            let derivatives = splitting.derivatives(nodes, self.shared.delay, wave);
            for (row, derivative) in rows.chunks_exact_mut(width).zip(derivatives) {
                add(
                    row,
                    &derivative,
                    block.lines[line].amplitude.into(),
                    &|_| 1.0,
                );
            }
        }
        let share = Complex64::from(self.shared.total_weight().recip());
        for (part, rows) in self
            .shared
            .components
            .iter()
            .zip(of_shape.chunks_exact_mut(PER_COMPONENT * width))
        {
            let mut wave = vec![Complex64::ZERO; nodes.len()];
            nodes.add(share, Complex64::I * part.offset, part.gaussian, &mut wave);
            wave.iter_mut()
                .zip(&state.sum)
                .zip(&nodes.roots)
                .for_each(|((x, sum), root)| *x *= sum * root);
            let model: Vec<Complex64> = state
                .sum
                .iter()
                .zip(&state.envelope)
                .map(|(x, s)| x * s)
                .collect();
            add(&mut rows[..width], &wave, Complex64::ONE, &|_| 1.0);
            add(&mut rows[..width], &model, -share, &|_| 1.0);
            add(
                &mut rows[width..],
                &wave,
                Complex64::I * part.weight,
                &|t| t,
            );
            add(&mut rows[2 * width..], &wave, (-part.weight).into(), &|t| {
                t * t
            });
        }
        Array2::from_shape_vec((values.len() / width, width), values).unwrap_or_default()
    }

    /// Goes to the nearest minimum, and gives its weighted sum of squares. `None` if the numbers overflow.
    pub fn refine(&mut self, fastest: f64, stop: StopRule, monitor: &Monitor) -> Option<f64> {
        self.monitor = monitor.clone();
        let (start, bounds) = self.parameters(fastest);
        if start.is_empty() {
            return Some(self.evaluate());
        }
        let mut solver = LevenbergMarquardt::default();
        solver.max_iterations = stop.iterations;
        solver.absolute_rss_tolerance = stop.gain;
        solver
            .minimise_normal(self, &start, &bounds)
            .ok()
            .map(|minimum| minimum.rss)
    }
}

impl NormalEquations for Problem<'_> {
    fn is_cancelled(&self) -> bool {
        self.monitor.is_cancelled()
    }

    fn rss(&mut self, x: &[f64]) -> f64 {
        self.assign(x);
        self.evaluate()
    }

    fn linearise(&mut self, x: &[f64], mut gram: ArrayViewMut2<f64>, gradient: &mut [f64]) {
        let mut first = 0;
        for (index, block) in self.blocks.iter().enumerate() {
            let jacobian = self.jacobian(index);
            let products = adjoint_matmul(jacobian.t(), jacobian.t());
            let residual: Vec<f64> = self
                .residual(index)
                .iter()
                .flat_map(|r| [r.re, r.im])
                .collect();
            let places: Vec<usize> = (first..first + block.size())
                .chain(x.len() - self.shape_size()..x.len())
                .collect();
            for (i, &row) in places.iter().enumerate() {
                gradient[row] -= block.weight * jacobian.row(i).dot(&aview1(&residual));
                for (j, &column) in places[..=i].iter().enumerate() {
                    gram[[row, column]] += block.weight * products[[i, j]];
                }
            }
            first += block.size();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Component;
    use super::super::nodes::Rules;
    use super::*;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let shared = Shared {
            components: vec![Component {
                weight: 0.4,
                offset: 0.01,
                gaussian: 2e-4,
            }],
            delay: 0.7,
            points: 300,
        };
        let line = |omega, group| Resonance {
            amplitude: 0.8,
            omega,
            damping: 0.01,
            gaussian: 1e-4,
            phase: 0.3,
            group,
        };
        let lines = vec![line(0.5, 0), line(0.53, 0), line(0.55, 1)];
        let nodes = Nodes::new(&Rules::default(), 0.5, (2, 300), &shared.extents(&lines));
        let target = (0..nodes.len())
            .map(|n| Complex64::cis((n * n) as f64))
            .collect();
        let block = Block {
            nodes: &nodes,
            lines,
            splittings: vec![
                (
                    0,
                    Splitting {
                        roof: 0.1,
                        ..Splitting::new(0.02, 2)
                    },
                ),
                (0, Splitting::new(0.007, 1)),
                (2, Splitting::new(0.01, 1)),
            ],
            turning: vec![0],
            target,
            weight: 2.0,
        };
        let mut problem = Problem::with_shape(vec![block.clone(), block], shared, 0.02);
        let x = problem.parameters(1.0).0;
        let (mut gram, mut gradient) = (Array2::zeros((x.len(), x.len())), vec![0.0; x.len()]);
        problem.rss(&x);
        problem.linearise(&x, gram.view_mut(), &mut gradient);
        for (i, half_slope) in gradient.into_iter().enumerate() {
            // A step that changes the model by 1e-5, where rounding and curvature both stay under 1e-6.
            let size = gram[[i, i]].sqrt();
            let [up, down] = [1e-5, -1e-5].map(|h| {
                let mut moved = x.clone();
                moved[i] += h / size;
                problem.rss(&moved)
            });
            assert!(((up - down) / 4e-5 - half_slope / size).abs() < 1e-6, "{i}");
        }
    }
}
