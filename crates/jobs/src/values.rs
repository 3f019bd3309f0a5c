//! Numbers that are checked once, by the same rule as text and in a settings file.

use std::fmt;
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

/// Gives a type that has `FromStr` and `Display` the same text in a settings file and in JSON.
macro_rules! serde_as_text {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = <String as serde::Deserialize>::deserialize(deserializer)?;
                text.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;

/// Two different numbers as `A:B`, the lower first. Either may be infinite.
#[derive(Clone, Copy, Debug)]
pub struct Span(pub(crate) f64, pub(crate) f64);

impl FromStr for Span {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse::<f64>().ok();
        match text
            .split_once(':')
            .and_then(|(a, b)| number(a).zip(number(b)))
        {
            Some((a, b)) if a < b => Ok(Self(a, b)),
            Some((a, b)) if b < a => Ok(Self(b, a)),
            _ => Err("expected two different numbers as A:B"),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0, self.1)
    }
}

serde_as_text!(Span);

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
