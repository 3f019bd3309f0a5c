//! Numbers that are checked once, by the same rule on the command line and in a settings file.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

macro_rules! checked_number {
    ($name:ident, $allowed:literal, $holds:expr) => {
        #[doc = concat!("Always ", $allowed, ".")]
        #[derive(Clone, Copy, Debug, Deserialize, Serialize)]
        #[serde(try_from = "f64")]
        pub struct $name(f64);

        impl From<$name> for f64 {
            fn from(number: $name) -> f64 {
                number.0
            }
        }

        impl TryFrom<f64> for $name {
            type Error = &'static str;

            fn try_from(x: f64) -> Result<Self, Self::Error> {
                let holds: fn(f64) -> bool = $holds;
                if x.is_finite() && holds(x) {
                    Ok(Self(x))
                } else {
                    Err(concat!("expected ", $allowed))
                }
            }
        }

        impl FromStr for $name {
            type Err = &'static str;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.trim().parse().unwrap_or(f64::NAN).try_into()
            }
        }
    };
}

checked_number!(Finite, "a finite number", |_| true);
checked_number!(Positive, "a finite number above zero", |x| x > 0.0);
checked_number!(NonNegative, "a finite number, zero or more", |x| x >= 0.0);
checked_number!(Fraction, "a number from 0 to 1", |x| (0.0..=1.0)
    .contains(&x));

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_not_a_finite_number_never_passes() {
        for text in ["nan", "inf", "-inf", "1e999", "", "1,5", "one"] {
            assert!(text.parse::<Finite>().is_err(), "{text}");
            assert!(text.parse::<Positive>().is_err(), "{text}");
        }
    }

    #[test]
    fn the_ends_are_as_stated() {
        assert!("0".parse::<Positive>().is_err());
        assert!("0".parse::<NonNegative>().is_ok());
        assert!("-1e-9".parse::<NonNegative>().is_err());
        assert!("1".parse::<Fraction>().is_ok());
        assert!("1.01".parse::<Fraction>().is_err());
    }
}
