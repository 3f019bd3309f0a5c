//! Least squares for a sum of free lines, by variable projection.
//!
//! For given poles the best amplitudes solve a linear system, so only the poles are searched
//! (Golub and Pereyra's reduction, with Kaufman's Jacobian). The normal matrix comes from the basis
//! and no Jacobian is stored: a step for Lorentzians costs one pass over the data for each line, plus Cholesky
//! factorisations of twice the number of lines. Where the noise is so small that `‖x‖² − bᴴc` has no
//! digits left, the residual is formed, for two more passes.
//!
//! It finds the nearest minimum, not the best one, and slows where poles nearly coincide.

mod background;
mod normal;
mod problem;

use evo_core::{Bound, LevenbergMarquardt, Monitor};
use ndarray::{Array2, s};
use num_complex::Complex64;

use super::basis::Basis;
use super::lanes::Packed;
use super::lorentzian::{Bins, Lorentzians};
pub(crate) use normal::PhasePenalty;
use normal::Products;
use problem::{Problem, poles_of};

use crate::data::fourier::Fourier;
use crate::model::pole::{Pole, Term};

/// Coinciding poles make a Gram matrix singular; one of these shares of its diagonal then divides the amplitude between them.
pub(crate) const RIDGES: [f64; 3] = [1e-13, 1e-9, 1e-5];

/// Where poles may lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub damping: (f64, f64),
    pub omega: (f64, f64),
}

impl Limits {
    pub fn clamp(&self, pole: Pole) -> Pole {
        Pole::new(
            pole.damping.clamp(self.damping.0, self.damping.1),
            pole.omega.clamp(self.omega.0, self.omega.1),
        )
    }
}

/// The setting of a fit: its basis, and fixed poles whose free amplitudes take up a baseline.
#[derive(Clone, Debug)]
pub(crate) struct Frame<B = Lorentzians> {
    pub basis: B,
    pub background: Vec<Pole>,
    pub limits: Limits,
    /// Cancels what is computed in this frame.
    pub monitor: Monitor,
}

/// How long a refinement may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StopRule {
    pub iterations: usize,
    /// A step that lowers the sum of squares by less than this is the last.
    pub gain: f64,
}

/// Lines with their best amplitudes, and what they and the background leave of the data.
pub(crate) struct Solution {
    pub terms: Vec<Term>,
    pub residual: Packed,
    pub converged: bool,
}

impl Frame {
    /// A band's share of a unitary spectrum; all of it if the frame is no band.
    pub fn gather(&self, spectrum: &Bins) -> Packed {
        match &self.basis.band {
            Some(band) => band.gather(spectrum),
            None => spectrum.values.iter().copied().collect(),
        }
    }

    /// The unitary spectrum of `data`, zero outside the window of a band.
    pub fn spectrum(&self, fourier: &Fourier, data: &Packed) -> Vec<Complex64> {
        let Some(band) = &self.basis.band else {
            return fourier.forward(data.to_vec());
        };
        let mut spectrum = vec![Complex64::ZERO; self.basis.points];
        for (k, value) in band.window.indices(self.basis.points).zip(data.iter()) {
            spectrum[k] = value;
        }
        spectrum
    }

    /// The sum of squares of a line over the FID.
    pub fn energy(&self, term: &Term) -> f64 {
        let series = Lorentzians::series(self.basis.points, self.basis.start);
        let wave = series.function(term.pole);
        term.amplitude.norm_sqr() * series.products(&wave, &wave)[0].re
    }
}

impl<B: Basis> Frame<B> {
    /// Adds `sign` times the signal of `terms`.
    pub fn add<'a>(&self, terms: impl IntoIterator<Item = &'a Term>, sign: f64, data: &mut Packed) {
        for term in terms {
            let wave = self.basis.function(term.pole);
            self.basis.add(&wave, sign * term.amplitude, data);
        }
    }

    /// The amplitude with which a line at `pole` alone would fit `data` best.
    pub fn amplitude_alone(&self, pole: Pole, data: &Packed) -> Complex64 {
        let mut wave = self.basis.function(pole);
        self.basis.correlate(&mut wave, data)[0] / self.basis.products(&wave, &wave)[0].re
    }

    /// The best amplitudes for the poles as they are. `None` if the numbers overflow.
    pub fn project(
        &self,
        data: &Packed,
        terms: &[Term],
        penalties: &[PhasePenalty],
    ) -> Option<Solution> {
        let poles: Vec<Pole> = terms.iter().map(|term| term.pole).collect();
        Problem::new(self, data, terms, penalties, 0.0).solution(&poles, terms, true)
    }

    /// The nearest minimum over poles and amplitudes. `None` if the numbers overflow, or it is cancelled.
    pub fn refine(
        &self,
        data: &Packed,
        terms: &[Term],
        penalties: &[PhasePenalty],
        stop: StopRule,
    ) -> Option<Solution> {
        if self.monitor.is_cancelled() {
            return None;
        }
        if terms.is_empty() {
            return self.project(data, terms, penalties);
        }
        let Limits { damping, omega } = self.limits;
        let start: Vec<f64> = terms
            .iter()
            .map(|term| self.limits.clamp(term.pole))
            .flat_map(|pole| [-pole.damping, pole.omega])
            .collect();
        let bounds = [
            Bound::new(-damping.1, -damping.0),
            Bound::new(omega.0, omega.1),
        ];
        let mut solver = LevenbergMarquardt::default();
        solver.max_iterations = stop.iterations;
        solver.absolute_rss_tolerance = stop.gain;

        let mut problem = Problem::new(self, data, terms, penalties, stop.gain);
        let minimum = solver
            .minimise_normal(&mut problem, &start, &bounds.repeat(terms.len()))
            .ok()?;
        problem.solution(
            &poles_of(&minimum.parameters),
            terms,
            minimum.stop.converged(),
        )
    }

    /// `JᵀJ`, with the curvature of the penalties, for the amplitudes of the lines, those of the
    /// background, and the exponents of the lines, in that order. `data` gives only the length.
    pub fn information(
        &self,
        data: &Packed,
        terms: &[Term],
        penalties: &[PhasePenalty],
    ) -> Array2<f64> {
        let poles: Vec<Pole> = terms.iter().map(|term| term.pole).collect();
        let amplitudes: Vec<Complex64> = terms.iter().map(|term| term.amplitude).collect();
        let (waves, _) = self.analyse(self.waves(&poles).chain(self.background_waves()), data);
        let products = Products::new(&self.basis, &waves);
        let mut gram = products.gram();
        for (j, penalty) in penalties.iter().enumerate() {
            penalty.add_curvature(penalty.opposes(amplitudes[j]), j, &mut gram);
        }
        let (linear, all) = (gram.nrows(), gram.nrows() + 2 * terms.len());
        let mut matrix = Array2::zeros((all, all));
        matrix.slice_mut(s![..linear, ..linear]).assign(&gram);
        products.cross(&amplitudes, &mut matrix.slice_mut(s![..linear, linear..]));
        products.cross(
            &amplitudes,
            &mut matrix.slice_mut(s![linear.., ..linear]).reversed_axes(),
        );
        products.curvature(&amplitudes, &mut matrix.slice_mut(s![linear.., linear..]));
        matrix
    }

    fn waves(&self, poles: &[Pole]) -> impl Iterator<Item = B::Function> {
        poles.iter().map(|&pole| self.basis.function(pole))
    }

    fn background_waves(&self) -> impl Iterator<Item = B::Function> {
        self.background
            .iter()
            .map(|&pole| self.basis.background(pole))
    }

    /// The waves, ready for their products, and the correlations of each and its derivative with the data.
    fn analyse(
        &self,
        waves: impl Iterator<Item = B::Function>,
        data: &Packed,
    ) -> (Vec<B::Function>, Vec<[Complex64; 2]>) {
        let correlated = |mut wave: B::Function| {
            let correlation = self.basis.correlate(&mut wave, data);
            (wave, correlation)
        };
        waves.map(correlated).unzip()
    }
}
