//! Linear least squares by the truncated singular value decomposition.

use ndarray::{Array, ArrayView, ArrayView2, Axis, Dimension, Ix1, Ix2, s};

use crate::decompose::svd;
use crate::error::{Error, require_finite};
use crate::product::adjoint_matmul;
use crate::scalar::Scalar;

/// The solution of a linear least-squares problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lstsq<T, D: Dimension = Ix1> {
    /// A vector for a vector on the right-hand side, a matrix for a matrix.
    pub solution: Array<T, D>,
    /// The number of singular values that were kept.
    pub rank: usize,
}

/// The shortest `x` among those that minimise `‖Ax − b‖`, for a vector `b` or each column of a matrix.
///
/// Singular values up to `rcond` times the largest count as zero, so a repeated column shares its
/// coefficient with its twin. The columns are not rescaled: give them comparable norms.
///
/// # Errors
/// If `b` does not have the rows of `a`, an entry is not finite, or `rcond` is negative or not finite.
pub fn lstsq<T: Scalar, D: Dimension>(
    a: ArrayView2<T>,
    b: ArrayView<T, D>,
    rcond: f64,
) -> Result<Lstsq<T, D>, Error> {
    if !(0.0..f64::INFINITY).contains(&rcond) {
        return Err(Error::Rcond { got: rcond });
    }
    let columns = match b.ndim() {
        1 => b.view().into_dyn().insert_axis(Axis(1)),
        _ => b.view().into_dyn(),
    };
    let columns = (columns.into_dimensionality::<Ix2>().ok())
        .filter(|columns| columns.nrows() == a.nrows())
        .ok_or_else(|| Error::RightHandSide {
            shape: b.shape().to_vec(),
            rows: a.nrows(),
        })?;
    require_finite(columns)?;

    let svd = svd(a)?;
    let rank = svd.s.iter().take_while(|&&s| s > rcond * svd.s[0]).count();
    let mut weights = adjoint_matmul(svd.u.slice(s![.., ..rank]), columns);
    for (mut row, &s) in weights.rows_mut().into_iter().zip(&svd.s) {
        row.mapv_inplace(|x| x / s);
    }
    let mut shape = b.raw_dim();
    shape[0] = a.ncols();
    let solution = adjoint_matmul(svd.vh.slice(s![..rank, ..]), weights.view())
        .into_shape_with_order(shape)
        .expect("the product is row-major, with a row per unknown");
    Ok(Lstsq { solution, rank })
}
