//! The one interface between a separable model and the solvers that fit it.
//!
//! A model is `x(t) = Σ c·g(t)`, linear in the amplitudes `c`, with
//!
//! ```text
//! g(t) = E(t)·exp(s·t − β·t²),   s = −damping + i·omega.
//! ```
//!
//! The envelope `E` is whatever the basis makes it. The derivatives of `g` are `t·g` and `−t²·g` for any
//! envelope, so a solver needs only the products of `tᵖ·g` with each other and with the data, and
//! never the functions themselves. `varpro` asks for them by [`Pole`], in dwell times and with `β = 0`;
//! `tied` by [`Line`], in seconds and all at once.

use ndarray::Array2;
use nmr_model::Line;
use num_complex::Complex64;

use super::lanes::Packed;
use super::pole::Pole;

/// The functions `g` of a separable model, on the points or bins of a fit.
pub(crate) trait Basis: Clone {
    /// One function, in whatever form makes its products cheap.
    type Function: Clone;

    /// The function of a line that has amplitude one at the pulse.
    fn function(&self, pole: Pole) -> Self::Function;

    /// A function for the baseline: `exp(s·t)` from the first point on, without the envelope.
    fn background(&self, pole: Pole) -> Self::Function;

    /// Adds `amplitude·g`.
    fn add(&self, function: &Self::Function, amplitude: Complex64, data: &mut Packed);

    /// `gᴴx` and `g′ᴴx`, where a prime is the derivative by `s`. It must come before
    /// [`Self::products`], which may use sums from the same pass.
    fn correlate(&self, function: &mut Self::Function, data: &Packed) -> [Complex64; 2];

    /// `g₁ᴴg₂`, `g₁ᴴg₂′`, `g₁′ᴴg₂` and `g₁′ᴴg₂′`.
    fn products(&self, first: &Self::Function, second: &Self::Function) -> [Complex64; 4];

    /// `data` less `lines`.
    fn residual(&self, lines: &[Line], dwell_s: f64, data: &Packed) -> Packed;

    /// The Gram matrix of the columns `tᵖ·g`, `powers` of them for each line, and their products with `data`.
    fn moments(
        &self,
        lines: &[Line],
        dwell_s: f64,
        powers: usize,
        data: &Packed,
    ) -> (Array2<Complex64>, Vec<Complex64>);
}
