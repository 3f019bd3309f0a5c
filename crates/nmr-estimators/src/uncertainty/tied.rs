//! Standard errors of named lines, with the ties in force.

use dense_linalg::{Covariance, covariance};
use ndarray::{Array1, Array2};
use nmr_model::{Line, LineErrors};

use crate::Error;
use crate::prior::{Kind, Layout};
use crate::result::{FittedLine, Flag};

pub(crate) struct TiedErrors<'a> {
    layout: &'a Layout,
    /// The variables of the layout, and then those of the shape, if there is one.
    x: &'a [f64],
    /// For noise of one.
    unit: Covariance,
    variance: f64,
}

impl<'a> TiedErrors<'a> {
    pub fn new(
        layout: &'a Layout,
        x: &'a [f64],
        information: &Array2<f64>,
        variance: f64,
    ) -> Result<Self, Error> {
        let unit = covariance(information.view()).map_err(|_| Error::Overflow)?;
        Ok(Self {
            layout,
            x,
            unit,
            variance,
        })
    }

    /// Of a quantity with these derivatives by the variables.
    fn of_slopes(&self, slopes: impl Iterator<Item = (usize, f64)>) -> Option<f64> {
        let mut weights = Array1::zeros(self.x.len());
        slopes.for_each(|(v, slope)| weights[v] += slope);
        let unit = self.unit.variance_of(weights.view())?;
        Some((unit.max(0.0) * self.variance).sqrt())
    }

    fn slopes(&self, (k, kind, factor): (usize, Kind, f64)) -> impl Iterator<Item = (usize, f64)> {
        let own = self.layout.lines[k].slopes(kind, self.x);
        own.map(move |(v, slope)| (v, factor * slope))
    }

    /// Of a sum of terms: a line, one of its parameters, and a factor. Zero for a sum of fixed values.
    pub fn of_sum(&self, terms: impl IntoIterator<Item = (usize, Kind, f64)>) -> Option<f64> {
        self.of_slopes(terms.into_iter().flat_map(|term| self.slopes(term)))
    }

    /// Of the damping, the Gaussian fraction and the width of `line`, which is line `k` or a part of it.
    fn of_decay(&self, k: usize, line: &Line) -> [Option<f64>; 3] {
        let ([by_exponential, by_gaussian], own) =
            (line.fwhm_slopes(), self.layout.variables.len());
        if self.x.len() == own {
            let g = line.gaussian_fraction;
            let width = [
                by_exponential * (1.0 - g) + by_gaussian * g,
                (by_gaussian - by_exponential) * line.damping_per_s,
            ];
            let [damping, fraction] =
                [Kind::Damping, Kind::Gaussian].map(|kind| self.of_sum([(k, kind, 1.0)]));
            let width = self.of_sum([(k, Kind::Damping, width[0]), (k, Kind::Gaussian, width[1])]);
            return [damping, fraction, width.filter(|sd| sd.is_finite())];
        }
        // Under a shape the line's own damping is the exponential rate, and the shape's first variable the Gaussian.
        let [a, b] = line.rates();
        [
            [1.0, 1.0],
            [-b, a].map(|rate| rate / (a + b).powi(2)),
            [by_exponential, by_gaussian],
        ]
        .map(|[exponential, gaussian]| {
            let slopes = self
                .slopes((k, Kind::Damping, exponential))
                .chain([(own, gaussian)]);
            self.of_slopes(slopes).filter(|sd| sd.is_finite())
        })
    }

    /// The `parts` of line `k`, each with that line's errors and its share of that of the amplitude. The first has
    /// the line's name, and the others that name with `/2`, `/3` and so on.
    pub fn fitted(&self, k: usize, parts: &[Line]) -> Vec<FittedLine> {
        let own = &self.layout.lines[k];
        let [amplitude, phase, frequency, damping, gaussian] =
            Kind::ALL.map(|kind| self.of_sum([(k, kind, 1.0)]));
        let on_bound = |v: usize| self.layout.variables[v].is_on_bound(self.x[v]);
        let whole = own.value(Kind::Amplitude, self.x);
        let flags = [
            (
                Flag::Undetermined,
                [amplitude, phase, frequency, damping, gaussian].contains(&None),
            ),
            (Flag::AtBound, own.variables().any(on_bound)),
            (
                Flag::Weak,
                amplitude.is_some_and(|sd| whole.abs() < 2.0 * sd),
            ),
        ];
        let flags: Vec<Flag> = (flags
            .into_iter()
            .filter_map(|(flag, applies)| applies.then_some(flag)))
        .collect();
        let part = |(place, &line): (usize, &Line)| {
            let (mut line, mut errors) = (line, LineErrors::default());
            let share = if whole == 0.0 {
                1.0
            } else {
                line.amplitude / whole
            };
            errors.amplitude = amplitude.map(|sd| share * sd);
            (errors.phase_deg, errors.frequency_hz) = (phase, frequency);
            [
                errors.damping_per_s,
                errors.gaussian_fraction,
                errors.fwhm_hz,
            ] = self.of_decay(k, &line);
            line.phase_deg -= 360.0 * (line.phase_deg / 360.0).round();
            let name = match place {
                0 => own.name.clone(),
                _ => format!("{}/{}", own.name, place + 1),
            };
            FittedLine {
                name: Some(name),
                line,
                errors,
                flags: flags.clone(),
            }
        };
        parts.iter().enumerate().map(part).collect()
    }
}
