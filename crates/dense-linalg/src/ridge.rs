//! Cholesky factors of Gram matrices that may be singular in floating point.
//!
//! A ridge `r` multiplies the diagonal by `1 + r`. Columns that coincide then share their coefficient
//! in place of opposing each other, whatever their scales.

use ndarray::{ArrayView1, ArrayViewMut2};

use crate::{BandedCholesky, Cholesky, Error, Scalar};

/// The first success of `factorise` with each `1 + ridge` in turn, or its last failure.
fn first_success<F>(
    ridges: &[f64],
    mut factorise: impl FnMut(f64) -> Result<F, Error>,
) -> Result<F, Error> {
    let Some((first, rest)) = ridges.split_first() else {
        return factorise(1.0);
    };
    rest.iter().fold(factorise(1.0 + first), |outcome, ridge| {
        outcome.or_else(|_| factorise(1.0 + ridge))
    })
}

impl<T: Scalar> Cholesky<T> {
    /// Multiplies the diagonal of `a` in place by `1 + ridge`, for one of `ridges` after another, until
    /// it can be factorised. `a` is left as the matrix whose factor is returned.
    ///
    /// ```
    /// use dense_linalg::Cholesky;
    /// use ndarray::array;
    ///
    /// // The same column twice.
    /// let mut gram = array![[1.0, 1.0], [1.0, 1.0]];
    /// assert!(Cholesky::new(gram.view()).is_err());
    /// let factor = Cholesky::with_ridge(gram.view_mut(), &[0.0, 1e-6, 1.0])?;
    /// let shares = factor.solve(array![2.0, 2.0].view());
    /// assert!(shares.iter().all(|share: &f64| (share - 1.0).abs() < 1e-6));
    /// # Ok::<(), dense_linalg::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Cholesky::new`], if no ridge helps.
    pub fn with_ridge(mut a: ArrayViewMut2<T>, ridges: &[f64]) -> Result<Self, Error> {
        first_success(ridges, |factor| {
            a.diag_mut().mapv_inplace(|x| x * factor);
            Self::new(a.view())
        })
    }
}

impl<T: Scalar> BandedCholesky<T> {
    /// As [`BandedCholesky::toeplitz`], with `band[0]` times `1 + ridge` for the first of `ridges`
    /// that lets the matrix be factorised.
    ///
    /// # Errors
    /// As for [`BandedCholesky::toeplitz`], if no ridge helps.
    pub fn toeplitz_with_ridge(
        band: ArrayView1<T>,
        size: usize,
        ridges: &[f64],
    ) -> Result<Self, Error> {
        first_success(ridges, |factor| {
            let mut raised = band.to_owned();
            raised.iter_mut().take(1).for_each(|x| *x = *x * factor);
            Self::toeplitz(raised.view(), size)
        })
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_first_ridge_that_is_enough_is_taken() {
        // The eigenvalues are 3 and −1, so the diagonal must more than double.
        let indefinite = array![[1.0, 2.0], [2.0, 1.0]];
        let mut a = indefinite.clone();
        assert!(Cholesky::with_ridge(a.view_mut(), &[0.0, 3.0, 9.0]).is_ok());
        assert_eq!(a, array![[4.0, 2.0], [2.0, 4.0]]);
        let banded = |ridges| BandedCholesky::toeplitz_with_ridge(indefinite.row(0), 2, ridges);
        let mut x = [2.0, 1.0];
        banded(&[0.0, 3.0, 9.0])
            .unwrap()
            .solve_lower_in_place(&mut x);
        assert_eq!(x, [1.0, 0.0]);
        for ridges in [&[][..], &[0.0, 0.5]] {
            let error = Some(Error::NotPositiveDefinite);
            assert_eq!(
                Cholesky::with_ridge(indefinite.clone().view_mut(), ridges).err(),
                error
            );
            assert_eq!(banded(ridges).err(), error);
        }
    }
}
