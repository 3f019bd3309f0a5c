//! The largest singular triplets of a matrix that is known only by its products.
//!
//! Golub-Kahan bidiagonalisation builds orthonormal `U` and `V` with `A·V = U·B`, where `B` is small,
//! real and upper bidiagonal. The triplets of `B` approach the largest of `A`, and the last row of its
//! left vectors gives their residuals for free. Each new vector of the short side is orthogonalised
//! against all earlier ones, so no singular value comes back as a spurious copy. The long side then
//! drifts only slowly, and is orthogonalised when a running bound on its drift calls for it.
//!
//! `k` steps cost `2k` products and about `k²·(rows + columns)` multiplications. The steps number
//! twice the rank when the wanted values stand clear of the rest, and a few times that when they reach
//! into a cluster. A value that is repeated exactly may be found only once, unless the rank of the
//! whole matrix is no more than the rank asked for.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use crate::decompose::{Svd, svd};
use crate::error::Error;
use crate::product::{adjoint_matmul, matmul};
use crate::scalar::{Scalar, norm, subtract_multiple};

/// A triplet has converged when its residual is this fraction of its singular value.
const TOLERANCE: f64 = 1e-9;
/// What is smaller than this fraction of the matrix's norm is the rounding of its products.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// How far from orthogonal the vectors of the long side may drift.
const DRIFT: f64 = 1e-12;

/// A matrix `A` given by its products. They take `&mut self` so that it can own scratch space.
pub trait LinearOperator<T> {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);
    /// Overwrites `y` with `A·x`.
    fn apply(&mut self, x: &[T], y: &mut [T]);
    /// Overwrites `y` with `Aᴴ·x`.
    fn apply_adjoint(&mut self, x: &[T], y: &mut [T]);
    /// Whether to give up, with [`Error::Cancelled`]. Asked before each product.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// The `rank` largest singular triplets of an operator, or all of them if it has fewer.
///
/// It iterates until each residual `‖Aᴴu − s·v‖` is below `1e-9·s` or lost in rounding. Past the
/// operator's own rank the values are zero, to rounding, and the vectors still orthonormal. The start
/// is fixed, so the same operator gives the same result.
///
/// # Errors
/// If a product is not finite, or the operator is cancelled.
pub fn partial_svd<T: Scalar>(
    operator: &mut (impl LinearOperator<T> + ?Sized),
    rank: usize,
) -> Result<Svd<T>, Error> {
    let (rows, columns) = operator.shape();
    let (short, long) = (rows.min(columns), rows.max(columns));
    let rank = rank.min(short);
    if rank == 0 {
        return Ok(Svd::empty(rows, columns));
    }
    // Starting on the short side makes the factorisation exact once that side is spanned.
    let tall = rows >= columns;
    let mut multiply = |to_long: bool, x: &[T], y: &mut [T]| {
        if operator.is_cancelled() {
            return Err(Error::Cancelled);
        }
        if to_long == tall {
            operator.apply(x, y);
        } else {
            operator.apply_adjoint(x, y);
        }
        Ok(())
    };

    let (mut left, mut right) = (Basis::new(long, DRIFT), Basis::new(short, 0.0));
    let (mut u, mut v) = (vec![T::zero(); long], vec![T::zero(); short]);
    let (mut diagonal, mut above) = (Vec::new(), Vec::new());
    let mut size = 0.0;
    right.push_fresh(&mut v);
    // A matrix of low rank may spend a step on a restart for each value that it yields.
    let mut next_check = 2 * rank + 4;
    loop {
        multiply(true, right.last(), &mut u)?;
        diagonal.push(left.extend(&mut u, above.last().copied(), &mut size)?);
        let steps = diagonal.len();
        let mut coupling = 0.0;
        if steps < short {
            multiply(false, left.last(), &mut v)?;
            coupling = right.extend(&mut v, diagonal.last().copied(), &mut size)?;
        }
        if steps == short || steps == next_check {
            let small = svd(bidiagonal(&diagonal, &above).view())?;
            let converged = |i: usize| {
                coupling * small.u[(steps - 1, i)].abs() <= TOLERANCE * small.s[i] + ROUNDING * size
            };
            if (0..rank).all(converged) {
                let long = left.combine(small.u.slice(s![.., ..rank]));
                let short = right.combine(small.vh.slice(s![..rank, ..]).t());
                let (u, v) = if tall { (long, short) } else { (short, long) };
                return Ok(Svd {
                    u,
                    s: small.s.slice_move(s![..rank]),
                    vh: v.reversed_axes().mapv_into(|x| x.conj()),
                });
            }
            next_check += (steps / 4).max(4);
        }
        above.push(coupling);
    }
}

fn bidiagonal(diagonal: &[f64], above: &[f64]) -> Array2<f64> {
    let mut matrix = Array2::from_diag(&ArrayView1::from(diagonal));
    for (i, &value) in above.iter().enumerate() {
        matrix[(i, i + 1)] = value;
    }
    matrix
}

/// A growing set of orthonormal vectors.
struct Basis<T> {
    vectors: Vec<T>,
    length: usize,
    /// A bound on the last vector's overlap with the others, and the most that it may be.
    drift: f64,
    allowed_drift: f64,
    random_state: u64,
}

impl<T: Scalar> Basis<T> {
    fn new(length: usize, allowed_drift: f64) -> Self {
        Self {
            vectors: Vec::new(),
            length,
            drift: 0.0,
            allowed_drift,
            random_state: 1,
        }
    }

    fn columns(&self) -> ArrayView2<'_, T> {
        let shape = (self.vectors.len() / self.length, self.length);
        ArrayView2::from_shape(shape, &self.vectors)
            .expect("only whole vectors are stored")
            .reversed_axes()
    }

    fn last(&self) -> &[T] {
        &self.vectors[self.vectors.len() - self.length..]
    }

    /// Adds the new direction in `x` and returns its length. `known` is the component of `x` along the
    /// last vector, and `size` the running estimate of the matrix's norm.
    ///
    /// If `x` holds nothing new, an invariant subspace is exhausted: the length is zero, and the search
    /// goes on in a fresh direction.
    fn extend(&mut self, x: &mut [T], known: Option<f64>, size: &mut f64) -> Result<f64, Error> {
        let whole = norm(x);
        if !whole.is_finite() {
            return Err(Error::NonFiniteProduct);
        }
        *size = size.max(whole);
        if let Some(known) = known {
            subtract_multiple(x, known.into(), self.last());
        }
        let mut length = norm(x);
        let overlap = known.unwrap_or(0.0) * self.drift + 2.0 * f64::EPSILON * *size;
        if overlap < self.allowed_drift * length {
            self.drift = overlap / length;
        } else {
            length = self.orthogonalise(x);
            self.drift = f64::EPSILON;
        }
        if length > ROUNDING * *size {
            self.vectors.extend(x.iter().map(|&x| x / length));
            Ok(length)
        } else {
            self.push_fresh(x);
            Ok(0.0)
        }
    }

    /// Adds a pseudo-random direction, using `x` as scratch space. The basis must not be complete.
    fn push_fresh(&mut self, x: &mut [T]) {
        loop {
            for x in x.iter_mut() {
                // A linear congruential sequence: the vector need only have no special direction.
                self.random_state = (self.random_state)
                    .wrapping_mul(6_364_136_223_846_793_005)
                    .wrapping_add(1);
                *x = ((self.random_state >> 32) as f64 / 2f64.powi(31) - 1.0).into();
            }
            let length = self.orthogonalise(x);
            if length > 1e-6 {
                self.vectors.extend(x.iter().map(|&x| x / length));
                return;
            }
        }
    }

    /// Removes from `x` what the basis spans, and returns the length of the rest.
    fn orthogonalise(&self, x: &mut [T]) -> f64 {
        let mut length = norm(x);
        // A pass that cancels much of the vector leaves rounding errors along the basis.
        for _ in 0..3 {
            let column = ArrayView1::from(&*x).insert_axis(Axis(1));
            let overlaps = adjoint_matmul(self.columns(), column);
            let spanned = matmul(self.columns(), overlaps.view());
            x.iter_mut().zip(spanned).for_each(|(x, part)| *x -= part);
            let before = std::mem::replace(&mut length, norm(x));
            if length >= 0.7 * before {
                break;
            }
        }
        length
    }

    /// The combinations of the first vectors that the columns of `weights` give.
    fn combine(&self, weights: ArrayView2<f64>) -> Array2<T> {
        let used = self.columns().slice_move(s![.., ..weights.nrows()]);
        matmul(used, weights.mapv(Into::into).view())
    }
}
