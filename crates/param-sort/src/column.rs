//! One line through many fits.

use nmr_model::{Complex64, Line, LineErrors};

/// A fitted line, with whatever standard errors are known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The line.
    pub line: Line,
    /// Its errors.
    pub errors: LineErrors,
}

impl Estimate {
    /// A line and its errors.
    pub fn new(line: Line, errors: LineErrors) -> Self {
        Self { line, errors }
    }
}

/// Without errors.
impl From<Line> for Estimate {
    fn from(line: Line) -> Self {
        Self::new(line, LineErrors::default())
    }
}

/// The lines of different fits that are the same line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// For each fit, the line's place in it, if it was found there.
    pub members: Vec<Option<usize>>,
}

/// The mean of some values, and how they spread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistic {
    /// NaN if there are none.
    pub mean: f64,
    /// The sample standard deviation, if there are at least two.
    pub spread: Option<f64>,
}

impl Statistic {
    /// Of `values`.
    pub fn of(values: &[f64]) -> Self {
        let (n, first) = (values.len() as f64, values.first().copied().unwrap_or(0.0));
        let mean = first + values.iter().map(|x| x - first).sum::<f64>() / n;
        let squares: f64 = values.iter().map(|x| (x - mean).powi(2)).sum();
        Self {
            mean,
            spread: (n > 1.0).then(|| (squares / (n - 1.0)).sqrt()),
        }
    }
}

/// A column's parameters over the fits that have it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// How many fits those are.
    pub found: usize,
    /// As the fits give it, without a sign.
    pub amplitude: Statistic,
    /// Within half a turn of the phases' mean direction.
    pub phase_deg: Statistic,
    /// From the carrier.
    pub frequency_hz: Statistic,
    /// π times the width.
    pub damping_per_s: Statistic,
}

impl Column {
    /// From the line's place in each fit.
    pub fn new(members: Vec<Option<usize>>) -> Self {
        Self { members }
    }

    /// Whether it is a strong, well-measured line whose frequency spreads over more than its width.
    pub fn drifts(&self, fits: &[Vec<Estimate>]) -> bool {
        let height =
            |e: &Estimate| e.line.amplitude.abs() / e.line.damping_per_s.abs().sqrt().max(1e-3);
        let is_strong = |(member, fit): &(&Option<usize>, &Vec<Estimate>)| {
            let tallest = fit.iter().map(height).fold(0.0, f64::max);
            member.and_then(|place| fit.get(place)).is_some_and(|e| {
                height(e) > 0.1 * tallest
                    && e.errors
                        .amplitude
                        .is_none_or(|sd| e.line.amplitude > 5.0 * sd)
            })
        };
        let summary = self.summary(fits);
        let is_wide = summary.frequency_hz.spread.is_some_and(|spread| {
            spread > 0.7 * summary.damping_per_s.mean.abs() / std::f64::consts::PI + 0.1
        });
        is_wide && 3 * self.members.iter().zip(fits).filter(is_strong).count() > fits.len()
    }

    /// Of its members in `fits`, which are the fits that it was made from.
    pub fn summary(&self, fits: &[Vec<Estimate>]) -> Summary {
        let lines: Vec<Line> = self
            .members
            .iter()
            .zip(fits)
            .filter_map(|(member, fit)| Some(fit.get((*member)?)?.line))
            .collect();
        let of = |value: &dyn Fn(&Line) -> f64| {
            Statistic::of(&lines.iter().map(value).collect::<Vec<_>>())
        };
        let middle = lines
            .iter()
            .map(|line| Complex64::cis(line.phase_deg.to_radians()))
            .sum::<Complex64>()
            .arg()
            .to_degrees();
        Summary {
            found: lines.len(),
            amplitude: of(&|line| line.amplitude),
            phase_deg: of(&|line| {
                line.phase_deg - 360.0 * ((line.phase_deg - middle) / 360.0).round()
            }),
            frequency_hz: of(&|line| line.frequency_hz),
            damping_per_s: of(&|line| line.damping_per_s),
        }
    }
}
