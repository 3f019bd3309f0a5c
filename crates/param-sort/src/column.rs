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

    /// Whether it is a strong, well-measured line whose frequency spreads over more than its width. It has not moved in
    /// a fit that has a line of at least half its size in its usual place: there it was matched to a neighbour.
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
        let found = || {
            let members = self.members.iter().zip(fits);
            members.filter_map(|(member, fit)| Some((fit.get((*member)?)?.line, fit)))
        };
        let mut places = Vec::from_iter(found().map(|(line, _)| line.frequency_hz));
        places.sort_by(f64::total_cmp);
        let usual_hz = places.get(places.len() / 2).copied().unwrap_or_default();
        let nearest = |(own, fit): (Line, &Vec<Estimate>)| {
            let lines = fit.iter().map(|other| other.line);
            let rivals = lines.filter(|other| 2.0 * other.amplitude.abs() >= own.amplitude.abs());
            let offsets = rivals.map(|other| other.frequency_hz - usual_hz);
            offsets.min_by(|a, b| a.abs().total_cmp(&b.abs()))
        };
        let offsets = Statistic::of(&Vec::from_iter(found().filter_map(nearest)));
        let width_hz = self.summary(fits).damping_per_s.mean.abs() / std::f64::consts::PI;
        let is_wide = offsets
            .spread
            .is_some_and(|spread| spread > 0.7 * width_hz + 0.1);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_is_matched_to_its_neighbour_has_not_drifted() {
        let line = |hz| Estimate::new(Line::new(5.0, 0.0, hz, 5.0), Default::default());
        let column = Column::new([0, 0, 0, 1, 1].map(Some).to_vec());
        let mut fits = vec![vec![line(100.0), line(106.0)]; 5];
        assert!(!column.drifts(&fits));
        (fits[3][0], fits[4][0]) = (line(-50.0), line(-50.0));
        assert!(column.drifts(&fits));
    }
}
