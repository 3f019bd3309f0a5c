//! The samples as the estimators see them: checked, of unit size, and read in either direction.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// Which way in time a point is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Direction {
    /// From the points before it. The roots of the signal and the extraneous ones all lie inside the
    /// unit circle, so those that best fit the signal's subspace are kept.
    Forward,
    /// From the points after it. The roots of a decaying signal lie outside the unit circle and the
    /// extraneous ones inside, so only those outside are kept.
    #[default]
    Backward,
}

/// Finite samples, the largest of size one, and enough of them for the number of lines.
pub(super) struct Series {
    samples: Vec<Complex64>,
    lines: usize,
}

impl Series {
    pub fn new(samples: &[Complex64], lines: usize) -> Result<Self, Error> {
        if let Some(index) = samples.iter().position(|x| !x.is_finite()) {
            return Err(nmr_model::Error::NonFiniteSample { index }.into());
        }
        let points = samples.len();
        if !(1..=points / 2).contains(&lines) {
            return Err(Error::LineCount { lines, points });
        }
        let unit = (samples.iter().map(|x| x.norm())).fold(f64::MIN_POSITIVE, f64::max);
        let samples = samples.iter().map(|x| x / unit.min(f64::MAX)).collect();
        Ok(Self { samples, lines })
    }

    /// A third of the points, where prediction is near its most accurate, but no more than `affordable`
    /// unless the lines need it.
    pub fn usual_order(&self, affordable: usize) -> usize {
        let points = self.samples.len();
        let needed = (2 * self.lines).min(points / 2);
        (points / 3).min(affordable).max(needed)
    }

    /// The order, if it is within `limit` and leaves a row and a column of the matrix for each line.
    pub fn check_order(&self, order: usize, limit: usize) -> Result<usize, Error> {
        let (least, most) = (self.lines, limit.min(self.samples.len() - self.lines));
        if (least..=most).contains(&order) {
            Ok(order)
        } else {
            Err(Error::Order { order, least, most })
        }
    }

    /// The samples in the order in which they are predicted. Going backward they are conjugated too,
    /// so a pole `z` becomes its mirror image in the unit circle, `1/z̄`, at the same frequency.
    pub fn towards(&self, direction: Direction) -> Vec<Complex64> {
        match direction {
            Direction::Forward => self.samples.clone(),
            Direction::Backward => self.samples.iter().rev().map(Complex64::conj).collect(),
        }
    }
}

/// The poles that describe a line, in order of angle.
pub(super) fn tidy(poles: impl IntoIterator<Item = Complex64>) -> Vec<Complex64> {
    let mut poles: Vec<_> = poles
        .into_iter()
        .filter(|z| z.norm_sqr().is_normal())
        .collect();
    poles.sort_by(|a, b| a.arg().total_cmp(&b.arg()));
    poles
}
