//! The reduced problem that the solver sees: poles in, sum of squares and normal equations out.

use dense_linalg::{Cholesky, adjoint_matmul};
use evo_core::NormalEquations;
use ndarray::{Array1, Array2, ArrayViewMut2, s};
use num_complex::Complex64;

use super::background::{Background, Coordinates, dot};
use super::normal::{PhasePenalty, Products};
use super::{Frame, RIDGES, Solution};
use crate::model::basis::Basis;
use crate::model::lanes::Packed;
use crate::model::pole::{Pole, Term};

/// The closed forms are good to about 1e-10 of the data's energy. A fit that cares about gains
/// below this share of it forms its residual.
const CLOSED_FORM_PRECISION: f64 = 1e-8;

pub(super) struct Problem<'a, B: Basis> {
    frame: &'a Frame<B>,
    data: &'a Packed,
    background: Option<Background<'a, B>>,
    /// The energy of the data less the background, if the sum of squares may be had from it by subtraction.
    energy: Option<f64>,
    /// One for each line, or none at all.
    penalties: &'a [PhasePenalty],
    /// Which side of its penalty each amplitude was last on: the guess for the next solve.
    opposed: Vec<bool>,
    state: Option<State<B>>,
}

/// The linear solution at one set of poles.
struct State<B: Basis> {
    poles: Vec<Pole>,
    waves: Vec<B::Function>,
    /// Of each wave and its derivative in the background, if there is one.
    coordinates: Vec<[Coordinates; 2]>,
    /// Of the same with what the background leaves of the data.
    correlations: Vec<[Complex64; 2]>,
    products: Products,
    factor: Option<Cholesky<f64>>,
    amplitudes: Vec<Complex64>,
    residual: Option<Packed>,
}

pub(super) fn poles_of(exponents: &[f64]) -> Vec<Pole> {
    let pairs = exponents.chunks_exact(2);
    pairs.map(|s| Pole::new(-s[0], s[1])).collect()
}

fn opposed(penalties: &[PhasePenalty], amplitudes: impl Iterator<Item = Complex64>) -> Vec<bool> {
    penalties
        .iter()
        .zip(amplitudes)
        .map(|(penalty, c)| penalty.opposes(c))
        .collect()
}

impl<'a, B: Basis> Problem<'a, B> {
    /// `least_gain` is the smallest change in the sum of squares that matters.
    pub fn new(
        frame: &'a Frame<B>,
        data: &'a Packed,
        terms: &[Term],
        penalties: &'a [PhasePenalty],
        least_gain: f64,
    ) -> Self {
        let background = Background::new(frame, data);
        let taken = background
            .as_ref()
            .map_or(0.0, |fixed| dot(&fixed.data, &fixed.data).re);
        Self {
            frame,
            data,
            background,
            energy: Some(data.energy())
                .filter(|energy| least_gain > CLOSED_FORM_PRECISION * energy)
                .map(|energy| energy - taken),
            penalties,
            opposed: opposed(penalties, terms.iter().map(|term| term.amplitude)),
            state: None,
        }
    }

    /// The lines at `poles`, otherwise like `terms`.
    pub fn solution(mut self, poles: &[Pole], terms: &[Term], converged: bool) -> Option<Solution> {
        let mut state = match self.state.take() {
            Some(state) if state.poles == poles => state,
            _ => self.solve(poles)?,
        };
        let residual = state
            .residual
            .take()
            .unwrap_or_else(|| self.residual(&state));
        let solved = state.poles.into_iter().zip(state.amplitudes).zip(terms);
        let terms = solved.map(|((pole, amplitude), &term)| Term {
            pole,
            amplitude,
            ..term
        });
        Some(Solution {
            terms: terms.collect(),
            residual,
            converged,
        })
    }

    fn residual(&self, state: &State<B>) -> Packed {
        let mut residual = self.data.clone();
        for (wave, &c) in state.waves.iter().zip(&state.amplitudes) {
            self.frame.basis.add(wave, -c, &mut residual);
        }
        if let Some(background) = &self.background {
            let mut left = background.data;
            for ([wave, _], c) in state.coordinates.iter().zip(&state.amplitudes) {
                left.iter_mut()
                    .zip(wave)
                    .for_each(|(left, x)| *left -= c * x);
            }
            background.subtract(&left, &mut residual);
        }
        residual
    }

    fn solve(&mut self, poles: &[Pole]) -> Option<State<B>> {
        let (waves, mut correlations) = self.frame.analyse(self.frame.waves(poles), self.data);
        let (mut products, mut coordinates) =
            (Products::new(&self.frame.basis, &waves), Vec::new());
        if let Some(background) = &self.background {
            coordinates.extend(waves.iter().map(|wave| background.of_wave(wave)));
            products.deflate(&coordinates);
            for (correlation, own) in correlations.iter_mut().zip(&coordinates) {
                *correlation = [0, 1].map(|k| correlation[k] - dot(&own[k], &background.data));
            }
        }
        let side: Array1<f64> = correlations
            .iter()
            .flat_map(|[x, _]| [x.re, x.im])
            .collect();
        let (mut factor, mut amplitudes) = (None, Vec::new());
        // The penalty is quadratic on each side of its kink, so solve until no amplitude changes side.
        for _ in 0..if waves.is_empty() { 0 } else { 3 } {
            let mut gram = products.gram();
            for (j, penalty) in self.penalties.iter().enumerate() {
                penalty.add_curvature(self.opposed[j], j, &mut gram);
            }
            // The transpose is the same matrix, in the order in which it is factorised.
            let cholesky = Cholesky::with_ridge(gram.view_mut().reversed_axes(), &RIDGES).ok()?;
            let x = factor.insert(cholesky).solve(side.view());
            amplitudes = (0..waves.len())
                .map(|j| Complex64::new(x[2 * j], x[2 * j + 1]))
                .collect();
            let opposed = opposed(self.penalties, amplitudes.iter().copied());
            if std::mem::replace(&mut self.opposed, opposed) == self.opposed {
                break;
            }
        }
        amplitudes.iter().all(|c| c.is_finite()).then_some(State {
            poles: poles.to_vec(),
            waves,
            coordinates,
            correlations,
            products,
            factor,
            amplitudes,
            residual: None,
        })
    }
}

impl<B: Basis> State<B> {
    /// Of wave `j` and its derivative with the residual, from the closed forms.
    fn leftover(&self, j: usize) -> [Complex64; 2] {
        let [plain, slope] = self.products.with_model(j, &self.amplitudes);
        [
            self.correlations[j][0] - plain,
            self.correlations[j][1] - slope,
        ]
    }
}

impl<B: Basis> NormalEquations for Problem<'_, B> {
    fn is_cancelled(&self) -> bool {
        self.frame.monitor.is_cancelled()
    }

    fn rss(&mut self, x: &[f64]) -> f64 {
        self.state = None;
        let Some(mut state) = self.solve(&poles_of(x)) else {
            return f64::INFINITY;
        };
        let squares = if let Some(energy) = self.energy {
            let along = state
                .amplitudes
                .iter()
                .zip(&state.correlations)
                .map(|(c, [x, _])| (c.conj() * x).re);
            (energy - 2.0 * along.sum::<f64>() + state.products.energy(&state.amplitudes)).abs()
        } else {
            let residual = self.residual(&state);
            state.residual.insert(residual).energy()
        };
        let penalised = self.penalties.iter().zip(&state.amplitudes);
        let penalty: f64 = penalised.map(|(penalty, &c)| penalty.value(c)).sum();
        self.state = Some(state);
        squares + penalty
    }

    fn linearise(&mut self, _: &[f64], mut gram: ArrayViewMut2<f64>, gradient: &mut [f64]) {
        let Some(state) = &self.state else { return };
        let Some(factor) = &state.factor else { return };
        let lines = state.poles.len();
        let amplitudes = &state.amplitudes;
        // What rounding has left of the background in the residual.
        let stray = self
            .background
            .as_ref()
            .zip(state.residual.as_ref())
            .map(|(fixed, residual)| fixed.of_signal(residual));

        // The last column is the gradient in the amplitudes. It is zero but for rounding, which
        // it corrects.
        let mut sides = Array2::zeros((2 * state.waves.len(), 2 * lines + 1));
        state.products.cross(amplitudes, &mut sides.view_mut());
        for (j, (wave, &c)) in state.waves.iter().zip(&state.amplitudes).enumerate() {
            let [plain, slope] = match &state.residual {
                Some(residual) => {
                    let all = self.frame.basis.correlate(&mut wave.clone(), residual);
                    stray.map_or(all, |stray| {
                        [0, 1].map(|k| all[k] - dot(&state.coordinates[j][k], &stray))
                    })
                }
                None => state.leftover(j),
            };
            let half_gradient = self
                .penalties
                .get(j)
                .unwrap_or(&PhasePenalty::NONE)
                .half_gradient(c)
                - plain;
            sides[[2 * j, 2 * lines]] = half_gradient.re;
            sides[[2 * j + 1, 2 * lines]] = half_gradient.im;
            let half_gradient = -c.conj() * slope;
            gradient[2 * j..2 * j + 2].copy_from_slice(&[half_gradient.re, half_gradient.im]);
        }
        let sides = factor.solve_lower(sides.view());
        let absorbed = adjoint_matmul(sides.view(), sides.view());
        state.products.curvature(amplitudes, &mut gram);
        for (i, slope) in gradient.iter_mut().enumerate() {
            // Rounding in the subtraction must not leave a negative curvature.
            gram[[i, i]] *= 1.0 + 1e-11;
            *slope -= absorbed[[i, 2 * lines]];
        }
        gram -= &absorbed.slice(s![..2 * lines, ..2 * lines]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::lorentzian::{Lorentzians, Window};
    use crate::model::varpro::Limits;

    #[test]
    fn the_gradient_matches_finite_differences_with_penalties_and_background() {
        let window = Window {
            first: -20,
            count: 60,
        };
        let pool = Window {
            first: 40,
            count: 9,
        };
        check_gradient(Lorentzians::series(200, 1.5), 200);
        check_gradient(Lorentzians::band(200, 1.5, window, vec![pool]), 61);
        check_gradient(crate::model::tests::shaped_basis(), 200);
    }

    fn check_gradient(basis: impl Basis, length: usize) {
        let frame = Frame {
            basis,
            background: vec![Pole::new(0.9, 0.3), Pole::new(0.2, -0.8)],
            limits: Limits {
                damping: (0.0, 1.0),
                omega: (-1.0, 1.0),
            },
            monitor: Default::default(),
        };
        let data: Packed = (0..length)
            .map(|n| Complex64::cis(0.3 * (n * n) as f64))
            .collect();
        let x = [-0.02, 0.1, -0.01, 0.13];
        let terms = [Term::free(Pole::new(0.02, 0.1)); 2];
        let penalties = [0.0, 2.0].map(|angle| PhasePenalty {
            direction: Complex64::cis(angle),
            weight: 9.0,
            shrink: 2.0,
        });
        // Once with the residual formed, once from the closed forms.
        for least_gain in [0.0, 1.0] {
            let mut problem = Problem::new(&frame, &data, &terms, &penalties, least_gain);
            let (mut gram, mut gradient) = (Array2::zeros((4, 4)), [0.0; 4]);
            problem.rss(&x);
            problem.linearise(&x, gram.view_mut(), &mut gradient);
            for (i, half_slope) in gradient.into_iter().enumerate() {
                let [up, down] = [1e-6, -1e-6].map(|h| {
                    let mut moved = x;
                    moved[i] += h;
                    problem.rss(&moved)
                });
                // Rounding in the difference is about 1e-12 / 1e-6.
                assert!(
                    ((up - down) / 4e-6 - half_slope).abs() < 1e-4,
                    "{i}: {half_slope}"
                );
            }
        }
    }
}
