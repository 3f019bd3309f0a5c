//! What a line that has been followed so far expects of its next member.

use std::f64::consts::PI;

use dense_linalg::median;

use crate::column::Estimate;

/// Frequency, log width and log amplitude.
const FEATURES: usize = 3;
/// How many members on each side predict a line that changes.
const NEIGHBOURS: usize = 3;

/// A line in the quantities that are compared.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub values: [f64; FEATURES],
    pub errors: [f64; FEATURES],
    /// Whether it stands out enough to start a track.
    pub is_clear: bool,
}

/// What all fits together show.
pub(crate) struct Scales {
    /// A typical damping, below which widths are not told apart.
    least_damping: f64,
    /// The range over which a line that belongs to nothing might lie.
    ranges: [f64; FEATURES],
}

impl Scales {
    pub fn new<'a>(lines: impl Iterator<Item = &'a Estimate> + Clone) -> Self {
        let dampings = lines
            .clone()
            .map(|e| e.line.damping_per_s.abs())
            .filter(|&d| d > 0.0);
        let typical = Some(median(dampings.collect()))
            .filter(|&d| d > 0.0)
            .unwrap_or(1.0);
        let (low, high) = lines
            .map(|e| e.line.frequency_hz)
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), f| {
                (low.min(f), high.max(f))
            });
        Self {
            least_damping: 0.2 * typical,
            ranges: [(high - low).max(100.0 * typical / PI), 6.0, 10.0],
        }
    }

    pub fn points(&self, fit: &[Estimate]) -> Vec<Point> {
        let damping = |e: &Estimate| e.line.damping_per_s.abs() + self.least_damping;
        let height = |e: &Estimate| e.line.amplitude.abs() / damping(e).sqrt();
        let tallest = fit.iter().map(height).fold(0.0, f64::max);
        let point = |e: &Estimate| {
            let (amplitude, known) = (e.line.amplitude.abs().max(1e-300), |sd: Option<f64>| {
                sd.filter(|sd| sd.is_finite()).unwrap_or(0.0)
            });
            // A line that overlaps another can have a vague amplitude, and still be plainly there.
            let is_sure = e.errors.amplitude.is_some_and(|sd| amplitude > 3.5 * sd);
            Point {
                values: [e.line.frequency_hz, damping(e).ln(), amplitude.ln()],
                errors: [
                    known(e.errors.frequency_hz),
                    (known(e.errors.damping_per_s) / damping(e)).min(1.0),
                    (known(e.errors.amplitude) / amplitude).min(0.4),
                ],
                is_clear: is_sure
                    || height(e)
                        > if e.errors.amplitude.is_some() {
                            0.25
                        } else {
                            0.03
                        } * tallest,
            }
        };
        fit.iter().map(point).collect()
    }

    /// Minus the log odds that `point` is the line expected, rather than any other. Student's tails with
    /// two degrees of freedom forgive a jump in one feature.
    pub fn cost(&self, point: &Point, expected: &Point) -> f64 {
        let each = |k: usize| {
            let sd = point.errors[k].hypot(expected.errors[k]);
            1.5 * (0.5 * ((point.values[k] - expected.values[k]) / sd).powi(2)).ln_1p()
                + (2.83 * sd / self.ranges[k]).ln()
        };
        (0..FEATURES).map(each).sum::<f64>() + 1.0
    }
}

/// How far a line may change from one fit to the next, before it is known to do so.
pub(crate) fn allowance(point: &Point) -> [f64; FEATURES] {
    [0.5 * point.values[1].exp() / PI, 0.25, 0.5]
}

/// The members of a line so far, by rising fit.
#[derive(Clone, Default)]
pub(crate) struct Track {
    /// The fit, the line's place in it, and the line.
    pub members: Vec<(usize, usize, Point)>,
}

/// A track's habits: for each feature its median, whether neighbours predict it better, and the spread.
pub(crate) struct Habits([(f64, bool, f64); FEATURES]);

impl Track {
    /// Feature `k` at `fit`, by a robust straight line through the nearest members of other fits.
    fn nearby(&self, k: usize, fit: usize) -> f64 {
        let place = self.members.partition_point(|member| member.0 < fit);
        let around = &self.members
            [place.saturating_sub(NEIGHBOURS)..self.members.len().min(place + NEIGHBOURS + 1)];
        let others = || {
            around
                .iter()
                .filter(|member| member.0 != fit || around.len() == 1)
                .map(|member| (member.0 as f64 - fit as f64, member.2.values[k]))
        };
        let slope = median(
            others()
                .zip(others().skip(1))
                .map(|(a, b)| (b.1 - a.1) / (b.0 - a.0))
                .collect(),
        );
        // A trend is not carried across a long absence, nor drawn from two points.
        let slope = if others().count() > 2 { slope } else { 0.0 };
        let nearest = others()
            .map(|other| other.0)
            .min_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(0.0);
        median(
            others()
                .map(|(off, value)| value - slope * (off - nearest))
                .collect(),
        ) - slope * nearest.clamp(-2.0, 2.0)
    }

    /// What it expects next, knowing only its latest members.
    pub fn next(&self, fit: usize) -> Point {
        let last = self.members[self.members.len() - 1].2;
        let errors = std::array::from_fn(|k| allowance(&last)[k].hypot(last.errors[k]));
        Point {
            values: std::array::from_fn(|k| self.nearby(k, fit)),
            errors,
            ..last
        }
    }

    pub fn habits(&self) -> Habits {
        self.habits_if(true)
    }

    /// As if it did not change along the series.
    pub fn steady_habits(&self) -> Habits {
        self.habits_if(false)
    }

    fn habits_if(&self, may_move: bool) -> Habits {
        let typical = |of: &dyn Fn(&(usize, usize, Point)) -> f64| {
            median(self.members.iter().map(of).collect())
        };
        Habits(std::array::from_fn(|k| {
            let middle = typical(&|member| member.2.values[k]);
            let steady = 1.48 * typical(&|member| (member.2.values[k] - middle).abs());
            let moving = match may_move {
                true => 1.48 * typical(&|m| (m.2.values[k] - self.nearby(k, m.0)).abs()),
                false => steady,
            };
            let spread = steady.min(moving).powi(2) - typical(&|member| member.2.errors[k]).powi(2);
            // A few members say little of the spread.
            let doubt = typical(&|member| allowance(&member.2)[k]).powi(2)
                * (0.003 + 1.0 / self.members.len() as f64);
            (middle, moving < steady, (spread.max(0.0) + doubt).sqrt())
        }))
    }

    /// What it expects at `fit`, knowing all its members.
    pub fn expected(&self, habits: &Habits, fit: usize) -> Point {
        let value = |k: usize| {
            if habits.0[k].1 {
                self.nearby(k, fit)
            } else {
                habits.0[k].0
            }
        };
        Point {
            values: std::array::from_fn(value),
            errors: habits.0.map(|habit| habit.2),
            is_clear: true,
        }
    }
}
