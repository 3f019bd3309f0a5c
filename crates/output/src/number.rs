//! Numbers as a reader wants them: no more digits than mean something.

pub use evospec_jobs::shared::significant;

/// An error below this share of its value is rounding, and the digits beyond it are not shown.
const FINEST_SHARE: f64 = 1e-9;
const MOST_DECIMALS: i32 = 10;

/// A value and its standard error, both rounded to the second digit of the error.
pub fn with_error(value: f64, sd: Option<f64>) -> (String, String) {
    let Some(sd) = sd.filter(|sd| sd.is_finite()) else {
        return (significant(value, 5), "?".to_owned());
    };
    if sd == 0.0 {
        return (significant(value, 9), "0".to_owned());
    }
    let wanted = 1 - exponent(sd, 2);
    let finest = 1 - exponent(FINEST_SHARE * value.abs(), 2);
    let decimals = wanted.min(MOST_DECIMALS);
    let decimals = if value == 0.0 {
        decimals
    } else {
        decimals.min(finest)
    };
    if decimals < wanted {
        (fixed(value, decimals), format!("{sd:.0e}"))
    } else if sd >= 1e6 {
        (significant(value, 5), significant(sd, 2))
    } else {
        (fixed(value, decimals), fixed(sd, decimals))
    }
}

/// `value ± sd`, for running text.
pub fn plus_minus(value: f64, sd: Option<f64>) -> String {
    let (value, sd) = with_error(value, sd);
    format!("{value} ± {sd}")
}

/// A power of a thousand in which a column of numbers is easier to read.
#[derive(Clone, Copy)]
pub struct Scale(i32);

impl Scale {
    pub fn suiting(values: impl Iterator<Item = f64>) -> Self {
        let largest = values.map(f64::abs).fold(0.0, f64::max);
        match exponent(largest, 6) {
            -2..=4 => Self(0),
            power => Self(power.div_euclid(3).clamp(-100, 100) * 3),
        }
    }

    pub fn heading(self, name: &str) -> String {
        match self.0 {
            0 => name.to_owned(),
            power => format!("{name} (×1e{power})"),
        }
    }

    pub fn apply(self, value: f64, sd: Option<f64>) -> (f64, Option<f64>) {
        let unit = 10f64.powi(self.0);
        (value / unit, sd.map(|sd| sd / unit))
    }
}

/// The power of ten of `value` once it is rounded to `digits`: 0.0999 to two digits has −1.
fn exponent(value: f64, digits: usize) -> i32 {
    let text = format!("{value:.*e}", digits - 1);
    let power = text.split_once('e').and_then(|parts| parts.1.parse().ok());
    power.unwrap_or(0)
}

/// Negative `decimals` round to tens, hundreds and so on.
fn fixed(value: f64, decimals: i32) -> String {
    let text = match usize::try_from(decimals) {
        Ok(decimals) => format!("{value:.decimals$}"),
        Err(_) => {
            let step = 10f64.powi(-decimals);
            format!("{:.0}", (value / step).round() * step)
        }
    };
    match text.strip_prefix('-') {
        Some(zero) if zero.chars().all(|c| c == '0' || c == '.') => zero.to_owned(),
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_rounded_to_its_error() {
        for (value, sd, want) in [
            (1.23456, Some(0.0123), "1.235 ± 0.012"),
            (1.23456, Some(0.0999), "1.23 ± 0.10"),
            (12346.0, Some(234.0), "12350 ± 230"),
            (-0.001, Some(2.0), "0.0 ± 2.0"),
            (40.0, Some(3e-15), "40.000000000 ± 3e-15"),
            (40.0, Some(0.0), "40 ± 0"),
            (2.5, Some(1.23e40), "2.5 ± 1.2e40"),
            (1.234567, None, "1.2346 ± ?"),
        ] {
            assert_eq!(plus_minus(value, sd), want);
        }
    }

    #[test]
    fn only_extreme_columns_are_scaled() {
        let heading = |value: f64| Scale::suiting([value].into_iter()).heading("a");
        assert_eq!(heading(0.0), "a");
        assert_eq!(heading(40.0), "a");
        assert_eq!(heading(3e7), "a (×1e6)");
        assert_eq!(heading(4e-8), "a (×1e-9)");
    }
}
