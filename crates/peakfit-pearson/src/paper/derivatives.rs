//! The first two derivatives of a smoothed curve, and the signs that the network is shown.

/// A difference below this part of the largest value is rounding, and counts as zero.
const ROUNDING: f64 = 1e-11;

/// The sign change of the slope, the sign of the curvature, its sign change, and the sign of the slope.
///
/// A sign is 1 if positive and otherwise −1. A change is 1 from positive, −1 to positive, or 0.
pub(super) type Pattern = [f64; 4];

/// Equally long columns, without the points at each end that lack neighbours.
pub(super) struct Derivatives {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    slope: Vec<f64>,
    pub curvature: Vec<f64>,
}

impl Derivatives {
    /// Central differences, and theirs in turn, of the moving average of `window` points.
    pub fn new(x: &[f64], y: &[f64], window: usize) -> Self {
        // Averaging x too keeps a straight line straight where the steps are uneven.
        let [x, y] = [x, y].map(|column| -> Vec<f64> {
            let mean = |values: &[f64]| values.iter().map(|v| v / window as f64).sum();
            column.windows(window).map(mean).collect()
        });
        let least = ROUNDING * y.iter().fold(0.0, |most, y| y.abs().max(most));
        let differences = |x: &[f64], values: &[f64], order: i32| -> Vec<f64> {
            let difference = |(x, v): (&[f64], &[f64])| {
                let (step, rise) = (x[2] - x[0], v[2] - v[0]);
                let is_real = step > 0.0 && rise.abs() * step.powi(order - 1) > least;
                if is_real { rise / step } else { 0.0 }
            };
            x.windows(3)
                .zip(values.windows(3))
                .map(difference)
                .collect()
        };
        let slope = differences(&x, &y, 1);
        let curvature = differences(x.get(1..).unwrap_or_default(), &slope, 2);
        let inner = |column: Vec<f64>, margin| {
            column
                .into_iter()
                .skip(margin)
                .take(curvature.len())
                .collect()
        };
        Self {
            x: inner(x, 2),
            y: inner(y, 2),
            slope: inner(slope, 1),
            curvature,
        }
    }

    /// Each point that has two neighbours, with its pattern. A sign change is from one neighbour to the
    /// other, so that all 36 patterns can occur.
    pub fn patterns(&self) -> impl Iterator<Item = (usize, Pattern)> {
        let sign = |value: f64| if value > 0.0 { 1.0 } else { -1.0 };
        (1..self.x.len().saturating_sub(1)).map(move |i| {
            let change = |column: &[f64]| 0.5 * (sign(column[i - 1]) - sign(column[i + 1]));
            let (slope, curvature) = (&self.slope, &self.curvature);
            (
                i,
                [
                    change(slope),
                    sign(curvature[i]),
                    change(curvature),
                    sign(slope[i]),
                ],
            )
        })
    }
}
