//! A calibration line, by weighted least squares, and the amount that it gives for a response.
//!
//! With `s²` the weighted scatter of the standards about `y = a + b·x`, an amount `(y − a) / b` has the variance
//! `(s² / w(x) + var(a + b·x)) / b²`, which holds while the slope is well known. The limits of detection and
//! quantification are 3.3 and 10 times the scatter of a response at the lowest standard, over the slope.

use super::Weighting;

const DETECTION: f64 = 3.3;
const QUANTIFICATION: f64 = 10.0;

/// A standard.
#[derive(Clone, Copy)]
pub struct Point {
    pub amount: f64,
    pub response: f64,
    pub response_sd: f64,
}

pub struct Line {
    pub slope: f64,
    pub intercept: f64,
    pub r_squared: Option<f64>,
    /// The standards beyond those that the line needs.
    pub spare: usize,
    weighting: Weighting,
    /// The least amount above zero, whose weight blanks get too.
    least: f64,
    /// The variance of a response of weight one.
    variance: f64,
    /// The amount at which the line is best known, and over `variance` its variance there and that of its slope.
    pivot: f64,
    spreads: (f64, f64),
}

impl Weighting {
    fn of(self, amount: f64) -> f64 {
        match self {
            Self::None => 1.0,
            Self::Inverse => amount.recip(),
            Self::InverseSquare => amount.powi(-2),
        }
    }
}

impl Line {
    /// `None` unless there are two different amounts, of which `through_zero` supplies one.
    pub fn fit(points: &[Point], weighting: Weighting, through_zero: bool) -> Option<Self> {
        let first = points.first()?.amount;
        let has_levels = points.iter().any(|point| point.amount != first);
        let least = points
            .iter()
            .map(|point| point.amount)
            .filter(|&x| x > 0.0)
            .reduce(f64::min)?;
        if !(has_levels || through_zero) {
            return None;
        }
        let sum = |term: &dyn Fn(&Point) -> f64| -> f64 {
            points
                .iter()
                .map(|point| weighting.of(point.amount.max(least)) * term(point))
                .sum()
        };
        let total = sum(&|_| 1.0);
        let mean = (sum(&|p| p.amount) / total, sum(&|p| p.response) / total);
        let (pivot, level) = if through_zero { (0.0, 0.0) } else { mean };
        let lever = sum(&|p| (p.amount - pivot).powi(2));
        let slope = sum(&|p| (p.amount - pivot) * (p.response - level)) / lever;
        let intercept = level - slope * pivot;
        let misfit = sum(&|p| (p.response - intercept - slope * p.amount).powi(2));
        let spare = points.len() - if through_zero { 1 } else { 2 };
        let variance = match spare {
            0 => sum(&|p| p.response_sd.powi(2)) / points.len() as f64,
            _ => misfit / spare as f64,
        };
        let r_squared = 1.0 - misfit / sum(&|p| (p.response - mean.1).powi(2));
        (slope + variance).is_finite().then_some(Self {
            slope,
            intercept,
            r_squared: Some(r_squared).filter(|r| has_levels && spare > 0 && r.is_finite()),
            spare,
            weighting,
            least,
            variance,
            pivot,
            spreads: (
                if through_zero { 0.0 } else { total.recip() },
                lever.recip(),
            ),
        })
    }

    pub fn slope_sd(&self) -> f64 {
        (self.variance * self.spreads.1).sqrt()
    }

    /// The standard error of the line itself.
    pub fn sd_at(&self, amount: f64) -> f64 {
        (self.variance * (self.spreads.0 + self.spreads.1 * (amount - self.pivot).powi(2))).sqrt()
    }

    /// Of one response.
    fn scatter_at(&self, amount: f64) -> f64 {
        (self.variance / self.weighting.of(amount.max(self.least))).sqrt()
    }

    /// With its standard error. A response is as uncertain as a standard's, or as it says if that is more.
    pub fn amount(&self, response: f64, response_sd: f64) -> (f64, f64) {
        let amount = (response - self.intercept) / self.slope;
        let sd = self
            .scatter_at(amount)
            .max(response_sd)
            .hypot(self.sd_at(amount));
        (amount, sd / self.slope.abs())
    }

    /// Of detection and of quantification, if the standards show a scatter.
    pub fn limits(&self) -> Option<(f64, f64)> {
        let scatter = self.scatter_at(0.0) / self.slope.abs();
        (self.spare > 0 && scatter.is_finite())
            .then_some((DETECTION * scatter, QUANTIFICATION * scatter))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(weighting: Weighting, through_zero: bool) -> Line {
        let points = [
            (1.0, 2.3),
            (2.0, 3.9),
            (4.0, 8.4),
            (8.0, 15.8),
            (16.0, 32.9),
        ]
        .map(|(amount, response)| Point {
            amount,
            response,
            response_sd: 0.01,
        });
        Line::fit(&points, weighting, through_zero).unwrap()
    }

    /// From NumPy's least squares, with the covariance scaled by the residual.
    #[test]
    fn the_lines_and_their_errors_are_those_of_another_program() {
        for (line, want) in [
            (
                fit(Weighting::None, false),
                [2.04328, 0.03324, -0.00833, 0.27452, 9.79226, 0.22511],
            ),
            (
                fit(Weighting::InverseSquare, false),
                [1.97448, 0.07531, 0.26263, 0.14591, 9.99624, 0.65248],
            ),
            (
                fit(Weighting::Inverse, true),
                [2.04194, 0.03313, 0.00000, 0.00000, 9.79463, 0.32433],
            ),
        ] {
            let (amount, sd) = line.amount(20.0, 0.0);
            let got = [
                line.slope,
                line.slope_sd(),
                line.intercept,
                line.sd_at(0.0),
                amount,
                sd,
            ];
            assert!(
                got.iter()
                    .zip(want)
                    .all(|(got, want)| (got - want).abs() < 1e-5),
                "{got:?}"
            );
        }
    }
}
