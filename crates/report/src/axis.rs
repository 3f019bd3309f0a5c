//! The range of an axis, and its ticks.

/// Maps values to a stretch of the drawing.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    /// On a logarithmic axis, the logarithms.
    range: (f64, f64),
    places: (f64, f64),
    is_log: bool,
}

impl Axis {
    /// Holds all the finite `values`, with `margins` below and above as parts of their range.
    pub fn around(
        values: impl Iterator<Item = f64>,
        margins: [f64; 2],
        places: (f64, f64),
        is_log: bool,
    ) -> Self {
        let finite = values
            .map(|value| if is_log { value.log10() } else { value })
            .filter(|value| value.abs() < 1e300);
        let (low, high) = finite
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let span = high - low;
        let range = match span > 1e-12 * high.abs() && span > 1e-300 {
            true => (low - margins[0] * span, high + margins[1] * span),
            false => (
                low - 0.5 * low.abs().max(1.0),
                high + 0.5 * high.abs().max(1.0),
            ),
        };
        Self {
            range,
            places,
            is_log,
        }
    }

    pub fn range(&self) -> (f64, f64) {
        self.range
    }

    pub fn place(&self, value: f64) -> f64 {
        let share = (if self.is_log { value.log10() } else { value } - self.range.0)
            / (self.range.1 - self.range.0);
        self.places.0 + share * (self.places.1 - self.places.0)
    }

    /// Up to about `most` round values, each with its label.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let (low, high) = self.range;
        if !self.is_log {
            return round_values(low, high, most);
        }
        if high - low < 1.0 {
            return round_values(10f64.powf(low), 10f64.powf(high), most);
        }
        let steps: &[f64] = if high - low < 2.5 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let decades = (low.floor() as i32..=high.ceil() as i32)
            .step_by(((high - low) as usize).div_ceil(most));
        decades
            .flat_map(|power| {
                steps
                    .iter()
                    .map(move |step| (step * 10f64.powi(power), power))
            })
            .filter(|(value, _)| (low..=high).contains(&value.log10()))
            .map(|(value, power)| (value, label(value, power, value)))
            .collect()
    }
}

fn round_values(low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
    let least = (high - low) / most as f64;
    let power = least.log10().floor() as i32;
    let (step, power) = [(1.0, power), (2.0, power), (5.0, power), (1.0, power + 1)]
        .map(|(digit, power)| (digit * 10f64.powi(power), power))
        .into_iter()
        .find(|&(step, _)| step >= least)
        .unwrap_or((least, power));
    let values =
        ((low / step).ceil() as i64..=(high / step).floor() as i64).map(|k| k as f64 * step);
    values
        .map(|value| (value, label(value, power, low.abs().max(high.abs()))))
        .collect()
}

/// `value` down to the digit of 10 to the `power`, among others as large as `size`.
fn label(value: f64, power: i32, size: f64) -> String {
    let text = match value {
        0.0 => "0".to_owned(),
        _ if (1e-3..1e6).contains(&size) => format!("{value:.*}", (-power).max(0) as usize),
        _ => format!(
            "{value:.*e}",
            ((value.abs() * 1.000_001).log10().floor() as i32 - power).max(0) as usize
        ),
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, is_log: bool) -> String {
        let ticks = Axis::around([low, high].into_iter(), [0.0; 2], (0.0, 1.0), is_log).ticks(5);
        ticks
            .into_iter()
            .map(|tick| tick.1)
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_are_round_and_as_precise_as_their_step() {
        assert_eq!(labels(-0.25, 0.7, false), "−0.2 0 0.2 0.4 0.6");
        assert_eq!(labels(7.2601, 7.2645, false), "7.261 7.262 7.263 7.264");
        assert_eq!(labels(0.0, 1.6e9, false), "0 5e8 1.0e9 1.5e9");
        assert_eq!(labels(0.009, 120.0, true), "0.01 0.1 1 10 100");
        assert_eq!(labels(3.0, 3.0, false), "2 3 4");
    }
}
