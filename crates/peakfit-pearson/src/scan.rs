//! A measured curve.

use crate::Error;

/// Finite values `y` at rising `x`, perhaps with their standard errors.
#[derive(Clone, Debug, PartialEq)]
pub struct Scan {
    x: Vec<f64>,
    y: Vec<f64>,
    errors: Option<Vec<f64>>,
}

impl Scan {
    /// The points may come in any order, with uneven steps and gaps.
    ///
    /// # Errors
    /// If the lengths differ or a value is not finite.
    pub fn new(x: &[f64], y: &[f64]) -> Result<Self, Error> {
        Self::sorted(x, y, None)
    }

    /// Like [`new`](Self::new), with the standard error of each `y`.
    ///
    /// An error of zero, as counting gives for no counts, is taken to be the least of the others.
    ///
    /// # Errors
    /// If the lengths differ, a value is not finite, an error is negative, or all are zero.
    pub fn with_errors(x: &[f64], y: &[f64], errors: &[f64]) -> Result<Self, Error> {
        let least = errors
            .iter()
            .copied()
            .filter(|&sd| sd > 0.0)
            .reduce(f64::min);
        let errors: Vec<f64> = errors
            .iter()
            .map(|&sd| least.filter(|_| sd == 0.0).unwrap_or(sd))
            .collect();
        errors
            .iter()
            .try_for_each(|&got| Error::unless_positive("the error of a point", got))?;
        Self::sorted(x, y, Some(&errors))
    }

    fn sorted(x: &[f64], y: &[f64], errors: Option<&[f64]>) -> Result<Self, Error> {
        for column in [x, y].into_iter().chain(errors) {
            if column.len() != x.len() {
                return Err(Error::Lengths {
                    x: x.len(),
                    other: column.len(),
                });
            }
            if let Some(index) = column.iter().position(|value| !value.is_finite()) {
                return Err(Error::NonFinite { index });
            }
        }
        let mut order: Vec<usize> = (0..x.len()).collect();
        order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let pick = |column: &[f64]| order.iter().map(|&i| column[i]).collect();
        Ok(Self {
            x: pick(x),
            y: pick(y),
            errors: errors.map(pick),
        })
    }

    /// The points from `a` to `b`, which may be in either order. Both ends are included.
    #[must_use]
    pub fn between(&self, a: f64, b: f64) -> Self {
        let first = self.x.partition_point(|&x| x < a.min(b));
        let end = self.x.partition_point(|&x| x <= a.max(b)).max(first);
        let cut = |column: &Vec<f64>| column[first..end].to_vec();
        Self {
            x: cut(&self.x),
            y: cut(&self.y),
            errors: self.errors.as_ref().map(cut),
        }
    }

    /// The points that are not from `a` to `b`, which may be in either order.
    #[must_use]
    pub fn without(&self, a: f64, b: f64) -> Self {
        self.only(|x| x < a.min(b) || x > a.max(b))
    }

    pub(crate) fn only(&self, is_kept: impl Fn(f64) -> bool) -> Self {
        let pick = |column: &Vec<f64>| {
            let each = column.iter().zip(&self.x);
            each.filter(|pair| is_kept(*pair.1))
                .map(|pair| *pair.0)
                .collect()
        };
        Self {
            x: pick(&self.x),
            y: pick(&self.y),
            errors: self.errors.as_ref().map(pick),
        }
    }

    /// The scan less a `blank`, which is interpolated along straight lines. If both have errors, those add up.
    ///
    /// # Errors
    /// If the scan goes on beyond the blank by more than two of the blank's steps.
    pub fn less_blank(&self, blank: &Self) -> Result<Self, Error> {
        let last = blank.x.len().saturating_sub(1);
        let ends = blank.x.first().zip(blank.x.last()).map(|(a, b)| (*a, *b));
        let (from, to) = ends.unwrap_or((f64::NAN, f64::NAN));
        let slack = 2.0 * (to - from) / last as f64;
        if let Some(&x) = self
            .x
            .iter()
            .find(|x| !(from - slack..=to + slack).contains(x))
        {
            return Err(Error::BeyondBlank { x, from, to });
        }
        let at = |column: &[f64], x: f64| {
            let after = blank.x.partition_point(|&own| own < x);
            if after == 0 || after > last {
                return column[after.min(last)];
            }
            let part = (x - blank.x[after - 1]) / (blank.x[after] - blank.x[after - 1]);
            column[after - 1] + part * (column[after] - column[after - 1])
        };
        let errors = self.errors.as_ref().map(|own| {
            let other = |x: f64| blank.errors.as_ref().map_or(0.0, |errors| at(errors, x));
            own.iter()
                .zip(&self.x)
                .map(|(sd, &x)| sd.hypot(other(x)))
                .collect()
        });
        Ok(self.less(|x| at(&blank.y, x), errors))
    }

    /// The scan less a `curve`, with other `errors`.
    pub(crate) fn less(&self, curve: impl Fn(f64) -> f64, errors: Option<Vec<f64>>) -> Self {
        Self {
            x: self.x.clone(),
            y: self
                .x
                .iter()
                .zip(&self.y)
                .map(|(&x, y)| y - curve(x))
                .collect(),
            errors,
        }
    }

    /// `−log₁₀(y / full)`, where `full` is the transmittance of nothing: 1 or 100.
    ///
    /// # Errors
    /// If a transmittance is not above zero.
    pub fn to_absorbance(&self, full: f64) -> Result<Self, Error> {
        self.y
            .iter()
            .try_for_each(|y| Error::unless_positive("a transmittance", y / full))?;
        let errors = |errors: &Vec<f64>| {
            errors
                .iter()
                .zip(&self.y)
                .map(|(sd, y)| sd / y * std::f64::consts::LOG10_E)
                .collect()
        };
        Ok(Self {
            x: self.x.clone(),
            y: self.y.iter().map(|y| -(y / full).log10()).collect(),
            errors: self.errors.as_ref().map(errors),
        })
    }

    /// The positions, in rising order.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The value at each of [`x`](Self::x).
    pub fn y(&self) -> &[f64] {
        &self.y
    }

    /// The standard error of each of [`y`](Self::y), if they were given.
    pub fn errors(&self) -> Option<&[f64]> {
        self.errors.as_deref()
    }
}
