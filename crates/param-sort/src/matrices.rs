//! Fits as one matrix for each parameter, as jMRUI writes them.

use nmr_model::Line;

use crate::error::Error;

/// Each matrix has a row for each fit and a column for each line.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Matrices {
    /// Required.
    pub amplitude: Vec<Vec<f64>>,
    /// Above zero for a decay. Like the others, it is zero throughout if it has no rows.
    pub damping_per_s: Vec<Vec<f64>>,
    /// From the carrier.
    pub frequency_hz: Vec<Vec<f64>>,
    /// At the pulse.
    pub phase_deg: Vec<Vec<f64>>,
}

impl Matrices {
    /// From the lines of each fit.
    pub fn of_fits(fits: &[Vec<Line>]) -> Self {
        let matrix = |value: fn(&Line) -> f64| {
            fits.iter()
                .map(|fit| fit.iter().map(value).collect())
                .collect()
        };
        Self {
            amplitude: matrix(|line| line.amplitude),
            damping_per_s: matrix(|line| line.damping_per_s),
            frequency_hz: matrix(|line| line.frequency_hz),
            phase_deg: matrix(|line| line.phase_deg),
        }
    }

    /// The lines of each fit.
    ///
    /// # Errors
    /// If a matrix that has rows differs in shape from the amplitudes.
    pub fn fits(&self) -> Result<Vec<Vec<Line>>, Error> {
        let others = [&self.phase_deg, &self.frequency_hz, &self.damping_per_s];
        for other in others.into_iter().filter(|other| !other.is_empty()) {
            let differs = |&row: &usize| {
                other.get(row).map(Vec::len) != self.amplitude.get(row).map(Vec::len)
            };
            if let Some(row) = (0..other.len().max(self.amplitude.len())).find(differs) {
                return Err(Error::Shapes { row });
            }
        }
        let line = |row: usize, k: usize| {
            let [phase, frequency, damping] =
                others.map(|matrix| matrix.get(row).map_or(0.0, |values| values[k]));
            Line::new(self.amplitude[row][k], phase, frequency, damping)
        };
        Ok(self
            .amplitude
            .iter()
            .enumerate()
            .map(|(row, values)| (0..values.len()).map(|k| line(row, k)).collect())
            .collect())
    }
}
