//! The grammar of ties: `[number *] name {* number | / number} [± number [Hz | ppm]]`.

use super::Kind;
use super::cell::number;
use super::document::Key;
use super::error::{Place, PriorError};

/// Every way to divide a tie is tried, which takes time as the square of its length.
const LONGEST: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Hz,
    Ppm,
}

/// `factor` times the same parameter of the line `target`, plus `offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tie {
    pub target: usize,
    pub factor: f64,
    pub offset: f64,
    /// Of the offset. Without one it is in the unit of its key.
    pub unit: Option<Unit>,
}

impl Tie {
    pub fn parse(text: &str, names: &[&str], key: Key, place: &Place) -> Result<Self, PriorError> {
        let text = text.trim();
        if text.chars().count() > LONGEST {
            return Err(place.invalid(format!("a tie has at most {LONGEST} characters")));
        }
        let leading = text
            .split_once('*')
            .and_then(|(factor, rest)| Some((number(factor)?, rest.trim_start())));
        let (factor, rest) = leading.unwrap_or((1.0, text));
        let Some((target, rest)) = leading_name(rest, names) else {
            let name = rest.split(OPERATORS).next().unwrap_or_default().trim();
            return Err(if name.is_empty() || number(name).is_some() {
                place.invalid(format!(
                    "`{text}` is not a tie, which starts with the name of a line"
                ))
            } else {
                PriorError::UnknownName {
                    place: place.clone(),
                    name: name.to_owned(),
                }
            });
        };
        let tie = Self {
            target,
            factor,
            offset: 0.0,
            unit: None,
        };
        let Some(tie) = tie.with_terms(rest) else {
            return Err(place.invalid(format!(
                "`{text}` is not a tie: write a name, then any of `* number` and `/ number`, then one `+ number` or `- number`"
            )));
        };
        if !(tie.factor > 0.0 && tie.factor.is_finite() && tie.offset.is_finite()) {
            return Err(place.bad_number(text, "a positive factor and a finite offset"));
        }
        // A multiple of a frequency would depend on the carrier, and one of a phase on the turn.
        if tie.factor != 1.0 && matches!(key.kind(), Kind::Frequency | Kind::Phase) {
            return Err(place
                .invalid("a shift or a phase can be tied with an offset, but not with a factor"));
        }
        match (tie.unit, key) {
            (None, _)
            | (_, Key::ShiftPpm | Key::FrequencyHz)
            | (Some(Unit::Hz), Key::LinewidthHz | Key::FwhmHz) => Ok(tie),
            _ => Err(place.invalid(format!("the unit in `{text}` does not suit this parameter"))),
        }
    }

    fn with_terms(mut self, terms: &str) -> Option<Self> {
        let terms = terms.to_lowercase().replace('−', "-");
        let mut rest = terms.trim();
        while let Some(after) = rest.strip_prefix(['*', '/']) {
            let (value, after) = leading_number(after)?;
            self.factor = if rest.starts_with('*') {
                self.factor * value
            } else {
                self.factor / value
            };
            rest = after;
        }
        if let Some(after) = rest.strip_prefix(['+', '-']) {
            let (value, unit) = leading_number(after)?;
            self.offset = if rest.starts_with('+') { value } else { -value };
            self.unit = match unit {
                "" => None,
                "hz" => Some(Unit::Hz),
                "ppm" => Some(Unit::Ppm),
                _ => return None,
            };
            rest = "";
        }
        rest.is_empty().then_some(self)
    }

    /// Text that parses back to this tie.
    pub fn text(&self, names: &[&str]) -> String {
        let mut text = names[self.target].to_owned();
        let divisor = self.factor.recip().round();
        if divisor > 1.0 && divisor.recip() == self.factor {
            text += &format!(" / {divisor}");
        } else if self.factor != 1.0 {
            text += &format!(" * {}", self.factor);
        }
        if self.offset != 0.0 {
            text += &format!(
                " {} {}",
                if self.offset < 0.0 { '-' } else { '+' },
                self.offset.abs()
            );
            text += match self.unit {
                None => "",
                Some(Unit::Hz) => " Hz",
                Some(Unit::Ppm) => " ppm",
            };
        }
        text
    }
}

const OPERATORS: [char; 5] = ['*', '/', '+', '-', '−'];

/// The longest name that `text` starts with, since names such as `NAD+` hold operators.
/// Letter case counts only where it tells two lines apart.
fn leading_name<'a>(text: &'a str, names: &[&str]) -> Option<(usize, &'a str)> {
    let ends = text.rmatch_indices(OPERATORS).map(|(end, _)| end);
    std::iter::once(text.len()).chain(ends).find_map(|end| {
        let name = text[..end].trim_end();
        let exact = names.iter().position(|&other| other == name);
        let mut alike =
            (0..names.len()).filter(|&k| names[k].to_lowercase() == name.to_lowercase());
        let target = exact.or_else(|| alike.next().filter(|_| alike.next().is_none()))?;
        Some((target, &text[end..]))
    })
}

/// The longest number that `text` starts with, and what follows it.
fn leading_number(text: &str) -> Option<(f64, &str)> {
    (1..=text.len())
        .rev()
        .find_map(|end| Some((number(text.get(..end)?)?, text[end..].trim_start())))
}
