//! HSVD: poles from the shift invariance of the Hankel matrix's singular vectors.
//!
//! The `K` largest singular vectors `W` span the columns `(1, z, z², …)`. Dropping the first row
//! instead of the last multiplies each such column by its `z`, so the poles are the eigenvalues of the
//! least-squares solution `Z` of `W[..n − 1]·Z = W[1..]`. No polynomial is rooted and no root has to be
//! chosen.
//!
//! With products by FFT and a Lanczos partial SVD, `N` points cost of the order of
//! `K·N·log N + K²·N`. Lines beyond those that stand out of the noise come back as poles of the noise.

use dense_linalg::{adjoint_matmul, eigenvalues, lstsq};
use evo_core::Monitor;
use ndarray::{Array2, s};
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::hankel::signal_triplets;
use super::series::{Direction, Series, tidy};
use crate::error::Error;

/// The settings of HSVD.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Hsvd {
    /// The Hankel matrix's columns less one: from the number of lines to the points less that number.
    /// The default is half the points, which makes the matrix about square.
    pub order: Option<usize>,
}

/// The poles by HSVD.
pub(crate) fn hsvd(
    samples: &[Complex64],
    lines: usize,
    settings: &Hsvd,
    monitor: &Monitor,
) -> Result<Vec<Complex64>, Error> {
    let series = Series::new(samples, lines)?;
    let order = series.check_order(settings.order.unwrap_or(samples.len() / 2), usize::MAX)?;
    let triplets = signal_triplets(
        &series.towards(Direction::Forward),
        order + 1,
        lines,
        monitor,
    )?;
    // Both sets of vectors are shift invariant. The longer always has a row to spare.
    let vectors = if triplets.u.nrows() >= triplets.vh.ncols() {
        triplets.u.view()
    } else {
        triplets.vh.t()
    };
    // The columns are orthonormal, so the Gram matrix lacks only the last row's share of the identity.
    let last = vectors.slice(s![-1.., ..]);
    let gram = Array2::<Complex64>::eye(vectors.ncols()) - adjoint_matmul(last, last);
    let cross = adjoint_matmul(vectors.slice(s![..-1, ..]), vectors.slice(s![1.., ..]));
    let shift = lstsq(gram.view(), cross.view(), 1e-14)?.solution;
    Ok(tidy(eigenvalues(shift.view())?))
}
