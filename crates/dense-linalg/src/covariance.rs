//! The pseudo-inverse of a normal matrix, whatever the parameters' units.
//!
//! `G = JᵀJ` is first equilibrated to `D⁻¹GD⁻¹`, with `D² = diag(G)`, so that only the angles between
//! the columns of `J` decide its rank. Forming `G` squares the condition number: columns that are
//! dependent to about seven digits count as dependent.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::cholesky::Cholesky;
use crate::decompose::eigh;
use crate::error::{Error, require_finite, require_square};
use crate::product::matmul;

/// Eigenvalues below this fraction of the largest are within the rounding of a long sum of products.
const NULL_EIGENVALUE: f64 = 1e-13;
/// A direction with more than this share of its squared length in the null space is undetermined.
const NULL_SHARE: f64 = 1e-8;

/// The covariance of least-squares parameters, for residuals of unit variance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Covariance {
    /// The pseudo-inverse of `JᵀJ`. The entries of an undetermined parameter understate its error.
    pub matrix: Array2<f64>,
    /// For each parameter, whether it can change without changing the residuals.
    pub undetermined: Vec<bool>,
    /// The number of independent combinations that the data determine.
    pub rank: usize,
    /// The norms of the columns of `J`.
    norms: Array1<f64>,
    /// An orthonormal basis of the equilibrated matrix's null space, as columns.
    null_space: Array2<f64>,
}

impl Covariance {
    /// The variance of `Σ weights[i]·parameter[i]`, or `None` if the data do not determine that sum.
    ///
    /// A sum can be determined though its terms are not: the total of two coincident lines is.
    ///
    /// # Panics
    /// If there is not one weight per parameter.
    pub fn variance_of(&self, weights: ArrayView1<f64>) -> Option<f64> {
        assert_eq!(weights.len(), self.norms.len(), "one weight per parameter");
        let mut direction = weights.to_owned();
        for (weight, &norm) in direction.iter_mut().zip(&self.norms) {
            if *weight != 0.0 {
                *weight = (norm > 0.0).then(|| *weight / norm)?;
            }
        }
        let lost = direction.dot(&self.null_space);
        (lost.dot(&lost) <= NULL_SHARE * direction.dot(&direction))
            .then(|| weights.dot(&self.matrix.dot(&weights)).max(0.0))
    }
}

/// Inverts a normal matrix `JᵀJ`, given by its lower triangle, as far as its rank allows.
///
/// Multiply the result by the variance of one residual to get the parameters' covariance.
///
/// ```
/// use ndarray::array;
///
/// // The first two parameters have the same effect.
/// let gram = array![[4.0, 4.0, 0.0], [4.0, 4.0, 0.0], [0.0, 0.0, 1e-30]];
/// let covariance = dense_linalg::covariance(gram.view())?;
/// assert_eq!(covariance.undetermined, [true, true, false]);
/// let of_their_sum = covariance.variance_of(array![1.0, 1.0, 0.0].view());
/// assert!(of_their_sum.is_some_and(|variance| (variance - 0.25).abs() < 1e-12));
/// # Ok::<(), dense_linalg::Error>(())
/// ```
///
/// # Errors
/// If the matrix is not square, or an entry is not finite.
pub fn covariance(gram: ArrayView2<f64>) -> Result<Covariance, Error> {
    let n = require_square(&gram)?;
    require_finite(gram)?;
    let has_effect = |square: f64| square >= f64::MIN_POSITIVE;
    let norms = (gram.diag()).mapv(|g| if has_effect(g) { g.sqrt() } else { 0.0 });
    let factors = norms.mapv(|norm| if norm > 0.0 { norm.recip() } else { 0.0 });
    let rescale = |mut a: Array2<f64>| {
        a.indexed_iter_mut()
            .for_each(|((i, j), x)| *x = *x * factors[i] * factors[j]);
        a
    };
    let equilibrated = rescale(gram.to_owned());
    let (inverse, null_space) = match well_conditioned_inverse(equilibrated.view()) {
        Some(inverse) => (inverse, Array2::zeros((n, 0))),
        None => pseudo_inverse(equilibrated.view())?,
    };
    let shares = null_space.map_axis(Axis(1), |row| row.dot(&row));
    Ok(Covariance {
        matrix: rescale(inverse),
        undetermined: shares.iter().map(|&share| share > NULL_SHARE).collect(),
        rank: n - null_space.ncols(),
        norms,
        null_space,
    })
}

/// The inverse, if no eigenvalue can be null: the largest is at most `n`, and the smallest at least
/// the reciprocal of the inverse's trace.
fn well_conditioned_inverse(a: ArrayView2<f64>) -> Option<Array2<f64>> {
    let inverse = Cholesky::new(a).ok()?.inverse();
    (a.nrows() as f64 * inverse.diag().sum() * NULL_EIGENVALUE < 1.0).then_some(inverse)
}

/// The pseudo-inverse and the null space.
fn pseudo_inverse(a: ArrayView2<f64>) -> Result<(Array2<f64>, Array2<f64>), Error> {
    let eigen = eigh(a)?;
    let floor = NULL_EIGENVALUE * eigen.values.fold(0.0, |most: f64, &x| most.max(x));
    let nullity = eigen.values.iter().take_while(|&&x| x <= floor).count();
    let (null_space, kept) = eigen.vectors.view().split_at(Axis(1), nullity);
    let half = &kept / &eigen.values.slice(s![nullity..]).mapv(f64::sqrt);
    Ok((matmul(half.view(), half.t()), null_space.to_owned()))
}
