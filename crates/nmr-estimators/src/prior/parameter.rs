//! What is written about one parameter: a number, a range, a tie, or a table that combines them.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// In the unit of its key. A fixed value is a range whose ends meet.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
// The derived code handles the table form; the trait implementations below add the short forms.
#[serde(remote = "Self", deny_unknown_fields)]
pub(super) struct Parameter {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tie: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
}

enum Form<'a> {
    Fixed(f64),
    Range([f64; 2]),
    Tie(&'a str),
    Table,
}

impl Parameter {
    /// Drops an infinite upper bound, which says nothing and which JSON cannot hold.
    pub fn between(min: Option<f64>, max: Option<f64>) -> Self {
        Self {
            min,
            max: max.filter(|&max| max != f64::INFINITY),
            ..Self::default()
        }
    }

    fn shortest_form(&self) -> Form<'_> {
        match (&self.tie, self.start, self.min, self.max) {
            (None, None, Some(min), Some(max)) if min == max => Form::Fixed(min),
            (None, None, Some(min), Some(max)) if min.is_finite() => Form::Range([min, max]),
            (Some(tie), None, None, None) => Form::Tie(tie),
            _ => Form::Table,
        }
    }
}

/// `text` as a TOML string on one line.
pub(super) fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        c if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        c => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// As a TOML value. `{:?}` prints the shortest digits that read back to the same number.
impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shortest_form() {
            Form::Fixed(value) => write!(f, "{value:?}"),
            Form::Range(ends) => write!(f, "{ends:?}"),
            Form::Tie(tie) => f.write_str(&quoted(tie)),
            Form::Table if *self == Self::default() => f.write_str("{}"),
            Form::Table => {
                let numbers = [("start", self.start), ("min", self.min), ("max", self.max)];
                let numbers = numbers
                    .into_iter()
                    .filter_map(|(key, value)| Some(format!("{key} = {:?}", value?)));
                let tie = self.tie.iter().map(|tie| format!("tie = {}", quoted(tie)));
                write!(
                    f,
                    "{{ {} }}",
                    tie.chain(numbers).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }
}

impl Serialize for Parameter {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.shortest_form() {
            Form::Fixed(value) => value.serialize(serializer),
            Form::Range(ends) => ends.serialize(serializer),
            Form::Tie(tie) => tie.serialize(serializer),
            Form::Table => Self::serialize(self, serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Parameter {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyForm)
    }
}

struct AnyForm;

impl<'de> Visitor<'de> for AnyForm {
    type Value = Parameter;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, [min, max], a tie in quotes, or a table of start, min, max and tie")
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<Parameter, E> {
        Ok(Parameter::between(Some(value), Some(value)))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Parameter, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<Parameter, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: Error>(self, tie: &str) -> Result<Parameter, E> {
        Ok(Parameter {
            tie: Some(tie.to_owned()),
            ..Parameter::default()
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Parameter, A::Error> {
        let (min, max) = (seq.next_element()?, seq.next_element()?);
        if max.is_none() || seq.next_element::<IgnoredAny>()?.is_some() {
            return Err(Error::custom("a range is two numbers, [min, max]"));
        }
        Ok(Parameter::between(min, max))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Parameter, A::Error> {
        let Parameter {
            tie,
            start,
            min,
            max,
        } = Parameter::deserialize(MapAccessDeserializer::new(map))?;
        Ok(Parameter {
            tie,
            start,
            ..Parameter::between(min, max)
        })
    }
}
