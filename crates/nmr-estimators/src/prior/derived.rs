//! Values that follow from the named lines: amounts, ratios, fractions, shift differences and pH.
//!
//! Each is one of a few kinds with named arguments, so a file holds no formula. Its error follows from its
//! derivatives by the lines' parameters and their full covariance.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::document::Document;
use super::entry::{Entry, check_name};
use super::error::{Place, PriorError};
use super::layout::{Kind, Layout};
use super::parameter::quoted;

/// A divisor, or a line whose shift is read, must be this many times its error. Below that a line may be a peak of
/// the noise, and an error no longer describes the spread of the quotient.
const LEAST_ERRORS: f64 = 3.0;

/// One of `[[derived]]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Definition {
    Amount {
        name: String,
        of: Names,
        #[serde(default = "one")]
        times: f64,
    },
    Ratio {
        name: String,
        of: Names,
        to: Names,
        #[serde(default = "one")]
        times: f64,
    },
    Fraction {
        name: String,
        of: Names,
        rest: Names,
        #[serde(default = "one")]
        times: f64,
    },
    Shift {
        name: String,
        of: String,
        from: String,
    },
    Ph {
        name: String,
        of: String,
        from: String,
        pka: f64,
        acid_ppm: f64,
        base_ppm: f64,
    },
}

fn one() -> f64 {
    1.0
}

/// Groups or lines whose amplitudes are added.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a name, or a list of names")]
pub(super) enum Names {
    One(String),
    Several(Vec<String>),
}

impl Names {
    fn all(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(names) => names,
        }
    }
}

/// `[saturation]`: what repeated pulses leave of each signal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Saturation {
    repetition_time_s: f64,
    flip_angle_deg: f64,
    t1_s: BTreeMap<String, f64>,
}

impl Saturation {
    /// The fully relaxed signal over that of the steady state: `(1 − E·cos θ) / (1 − E)` with `E = exp(−TR / T₁)`.
    fn correction(&self, name: &str) -> f64 {
        let left = (-self.repetition_time_s / self.t1_s[name]).exp();
        (1.0 - left * self.flip_angle_deg.to_radians().cos()) / (1.0 - left)
    }
}

/// A line, one of its parameters, and a derivative by that.
type Term = (usize, Kind, f64);

/// A value with its derivatives.
struct Linear {
    value: f64,
    terms: Vec<Term>,
}

impl Linear {
    /// A function of it that has this `value` and `slope`.
    fn mapped(mut self, value: f64, slope: f64) -> Self {
        self.terms.iter_mut().for_each(|term| term.2 *= slope);
        Self { value, ..self }
    }

    fn times(self, factor: f64) -> Self {
        let value = factor * self.value;
        self.mapped(value, factor)
    }

    fn plus(mut self, other: Self) -> Self {
        self.value += other.value;
        self.terms.extend(other.terms);
        self
    }

    fn over(self, divisor: Self) -> Self {
        let (quotient, by) = (self.value / divisor.value, divisor.value);
        (self.mapped(quotient, by.recip())).plus(divisor.mapped(0.0, -quotient / by))
    }
}

/// The fitted lines, as derived values read them.
pub(crate) struct Estimate<'a> {
    pub layout: &'a Layout,
    pub x: &'a [f64],
    pub mhz: Option<f64>,
    /// The standard error of a sum of terms.
    pub error: &'a dyn Fn(&[Term]) -> Option<f64>,
    /// Whether a bound keeps the line with this number from its peak.
    pub is_held: &'a dyn Fn(usize) -> bool,
}

struct Reader<'a> {
    estimate: &'a Estimate<'a>,
    entries: &'a [Entry],
    saturation: Option<&'a Saturation>,
}

impl Reader<'_> {
    /// The lines of the entries that are `wanted`.
    fn lines(&self, wanted: impl Fn(&Entry) -> bool) -> Vec<usize> {
        let layout = self.estimate.layout;
        (0..layout.named_lines())
            .filter(|&k| wanted(&self.entries[layout.lines[k].entry]))
            .collect()
    }

    fn sum(&self, lines: &[usize], kind: Kind) -> Linear {
        let Estimate { layout, x, .. } = self.estimate;
        Linear {
            value: lines.iter().map(|&k| layout.lines[k].value(kind, x)).sum(),
            terms: lines.iter().map(|&k| (k, kind, 1.0)).collect(),
        }
    }

    /// A name is that of a group, or else of a line.
    fn amount(&self, names: &Names) -> Linear {
        let of_name = |name: &String| {
            let mut lines = self.lines(|entry| entry.group == *name);
            if lines.is_empty() {
                lines = self.lines(|entry| entry.name == *name);
            }
            let correction = self.saturation.map_or(1.0, |all| all.correction(name));
            self.sum(&lines, Kind::Amplitude).times(correction)
        };
        let nothing = self.sum(&[], Kind::Amplitude);
        names.all().iter().map(of_name).fold(nothing, Linear::plus)
    }

    fn clear(&self, amount: Linear) -> Option<Linear> {
        let sd = (self.estimate.error)(&amount.terms)?;
        (amount.value.abs() > LEAST_ERRORS * sd).then_some(amount)
    }

    /// The centre of a line or multiplet in ppm from the carrier, unless noise or a bound decides it.
    fn centre(&self, name: &str) -> Option<Linear> {
        let Estimate { mhz, is_held, .. } = *self.estimate;
        let lines = self.lines(|entry| entry.name == name);
        self.clear(self.sum(&lines, Kind::Amplitude))?;
        if is_held(lines[0]) {
            return None;
        }
        let sum = self.sum(&lines, Kind::Frequency);
        Some(sum.times((lines.len() as f64 * mhz?).recip()))
    }

    fn shift(&self, of: &str, from: &str) -> Option<Linear> {
        Some(self.centre(of)?.plus(self.centre(from)?.times(-1.0)))
    }

    fn value(&self, definition: &Definition) -> Option<Linear> {
        match definition {
            Definition::Amount { of, times, .. } => Some(self.amount(of).times(*times)),
            Definition::Ratio { of, to, times, .. } => {
                let divisor = self.clear(self.amount(to))?;
                Some(self.amount(of).over(divisor).times(*times))
            }
            Definition::Fraction {
                of, rest, times, ..
            } => {
                let whole = self.clear(self.amount(of).plus(self.amount(rest)))?;
                Some(self.amount(of).over(whole).times(*times))
            }
            Definition::Shift { of, from, .. } => self.shift(of, from),
            Definition::Ph {
                of,
                from,
                pka,
                acid_ppm,
                base_ppm,
                ..
            } => {
                let shift = self.shift(of, from)?;
                let (base, acid) = (shift.value - acid_ppm, base_ppm - shift.value);
                let slope = (base.recip() + acid.recip()) / LN_10;
                Some(shift.mapped(pka + (base / acid).log10(), slope))
            }
        }
    }
}

/// The name, the value and the error of each derived value of `document`.
pub(super) fn values<'a>(
    document: &'a Document,
    entries: &[Entry],
    estimate: &Estimate,
) -> Vec<(&'a str, Option<f64>, Option<f64>)> {
    let reader = Reader {
        estimate,
        entries,
        saturation: document.saturation.as_ref(),
    };
    let value = |definition: &'a Definition| {
        let found = reader.value(definition).filter(|own| own.value.is_finite());
        let sd = found.as_ref().and_then(|own| (estimate.error)(&own.terms));
        (definition.name(), found.map(|own| own.value), sd)
    };
    document.derived.iter().map(value).collect()
}

/// What a key of a definition holds.
enum Argument<'a> {
    Amounts(&'a Names),
    Line(&'a String),
    Number(f64),
}

impl Definition {
    fn name(&self) -> &str {
        match self {
            Self::Amount { name, .. }
            | Self::Ratio { name, .. }
            | Self::Fraction { name, .. }
            | Self::Shift { name, .. }
            | Self::Ph { name, .. } => name,
        }
    }

    /// Its kind, and its keys other than the name.
    fn arguments(&self) -> (&'static str, Vec<(&'static str, Argument<'_>)>) {
        use Argument::{Amounts, Line, Number};
        match self {
            Self::Amount { of, times, .. } => (
                "amount",
                vec![("of", Amounts(of)), ("times", Number(*times))],
            ),
            Self::Ratio { of, to, times, .. } => (
                "ratio",
                vec![
                    ("of", Amounts(of)),
                    ("to", Amounts(to)),
                    ("times", Number(*times)),
                ],
            ),
            Self::Fraction {
                of, rest, times, ..
            } => (
                "fraction",
                vec![
                    ("of", Amounts(of)),
                    ("rest", Amounts(rest)),
                    ("times", Number(*times)),
                ],
            ),
            Self::Shift { of, from, .. } => ("shift", vec![("of", Line(of)), ("from", Line(from))]),
            Self::Ph {
                of,
                from,
                pka,
                acid_ppm,
                base_ppm,
                ..
            } => (
                "ph",
                vec![
                    ("of", Line(of)),
                    ("from", Line(from)),
                    ("pka", Number(*pka)),
                    ("acid_ppm", Number(*acid_ppm)),
                    ("base_ppm", Number(*base_ppm)),
                ],
            ),
        }
    }

    fn place(&self, key: &str) -> Place {
        Place::Key {
            line: None,
            name: Some(self.name().to_owned()),
            key: format!("derived.{key}"),
        }
    }

    /// The first key that needs a ppm scale.
    pub fn needs_axis(&self) -> Option<Place> {
        matches!(self, Self::Shift { .. } | Self::Ph { .. }).then(|| self.place("of"))
    }
}

pub(super) fn check(document: &Document, entries: &[Entry]) -> Result<(), PriorError> {
    let is_line = |name: &String| entries.iter().any(|entry| entry.name == *name);
    let is_group = |name: &str| entries.iter().any(|entry| entry.group == name);
    let is_known = |name: &String| is_line(name) || is_group(name);
    let saturation = document.saturation.as_ref();
    saturation.map_or(Ok(()), |own| own.check(is_known))?;
    for (k, definition) in document.derived.iter().enumerate() {
        let name = definition.name();
        check_name(name, &definition.place("name"))?;
        // Groups and derived values head the columns of one table.
        if is_group(name) || document.derived[..k].iter().any(|d| d.name() == name) {
            return Err(PriorError::DuplicateName {
                place: definition.place("name"),
                name: name.to_owned(),
            });
        }
        for (key, argument) in definition.arguments().1 {
            let place = definition.place(key);
            let unknown = match argument {
                Argument::Number(x) if x.is_finite() => None,
                Argument::Number(x) => return Err(place.bad_number(x, "a finite number")),
                Argument::Line(name) => Some(name).filter(|name| !is_line(name)),
                Argument::Amounts(names) if names.all().is_empty() => {
                    return Err(place.invalid("a name is needed"));
                }
                Argument::Amounts(names) => {
                    let lacks_t1 = |name: &&String| {
                        is_known(name) && saturation.is_some_and(|s| !s.t1_s.contains_key(*name))
                    };
                    if let Some(name) = names.all().iter().find(lacks_t1) {
                        return Err(place.invalid(format!("saturation.t1_s lacks `{name}`")));
                    }
                    names.all().iter().find(|name| !is_known(name))
                }
            };
            if let Some(name) = unknown.cloned() {
                return Err(PriorError::UnknownName { place, name });
            }
        }
    }
    Ok(())
}

impl Saturation {
    fn check(&self, is_known: impl Fn(&String) -> bool) -> Result<(), PriorError> {
        let place = |key: &str| Place::Key {
            line: None,
            name: None,
            key: format!("saturation.{key}"),
        };
        let mut times = (self.t1_s.values().map(|&time| ("t1_s", time)))
            .chain([("repetition_time_s", self.repetition_time_s)]);
        if let Some((key, time)) = times.find(|(_, time)| !(time.is_finite() && *time > 0.0)) {
            return Err(place(key).bad_number(time, "a time above zero"));
        }
        let angle = self.flip_angle_deg;
        if !(angle > 0.0 && angle < 180.0) {
            return Err(place("flip_angle_deg").bad_number(angle, "an angle between 0 and 180"));
        }
        match self.t1_s.keys().find(|name| !is_known(name)).cloned() {
            Some(name) => Err(PriorError::UnknownName {
                place: place("t1_s"),
                name,
            }),
            None => Ok(()),
        }
    }
}

/// As the keys of a TOML table.
impl fmt::Display for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, arguments) = self.arguments();
        writeln!(f, "name = {}\nkind = \"{kind}\"", quoted(self.name()))?;
        arguments.iter().try_for_each(|(key, argument)| {
            let text = match argument {
                Argument::Line(name) => quoted(name),
                Argument::Amounts(Names::One(name)) => quoted(name),
                Argument::Amounts(Names::Several(names)) => {
                    let each: Vec<String> = names.iter().map(|name| quoted(name)).collect();
                    format!("[{}]", each.join(", "))
                }
                Argument::Number(x) => format!("{x:?}"),
            };
            writeln!(f, "{key} = {text}")
        })
    }
}

impl fmt::Display for Saturation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "repetition_time_s = {:?}", self.repetition_time_s)?;
        writeln!(f, "flip_angle_deg = {:?}", self.flip_angle_deg)?;
        let each = |(name, time): (&String, &f64)| format!("{} = {time:?}", quoted(name));
        let times: Vec<String> = self.t1_s.iter().map(each).collect();
        writeln!(f, "t1_s = {{ {} }}", times.join(", "))
    }
}
