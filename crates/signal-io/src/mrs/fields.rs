//! The named values of a text header.

use crate::error::{Error, Result, quoted};
use crate::text::{Line, Text, bare, number};

pub(super) struct Fields<'a> {
    pub(super) text: &'a Text,
    pub(super) entries: Vec<(&'a str, Line<'a>)>,
}

impl<'a> Fields<'a> {
    /// The `name: value` lines among `lines`.
    pub(super) fn parse(text: &'a Text, lines: impl Iterator<Item = Line<'a>>) -> Self {
        let entries = lines.filter_map(|line| {
            let (name, value) = line.text.split_once(':')?;
            let text = bare(value);
            Some((bare(name), Line { text, ..line }))
        });
        let entries = entries.collect();
        Self { text, entries }
    }

    /// The value of `name`, unless it is absent or blank.
    pub(super) fn value(&self, name: &str) -> Option<Line<'a>> {
        let entry = self.entries.iter().find(|e| e.0.eq_ignore_ascii_case(name));
        entry.map(|e| e.1).filter(|value| !value.text.is_empty())
    }

    pub(super) fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, "a number", Some)
    }

    pub(super) fn required(&self, name: &str) -> Result<f64> {
        self.number(name)?.ok_or_else(|| self.missing(name))
    }

    pub(super) fn count(&self, name: &str) -> Result<Option<usize>> {
        let count = |value| number::as_count(value).filter(|&count| count > 0);
        self.parsed(name, "a whole number above zero", count)
    }

    pub(super) fn required_count(&self, name: &str) -> Result<usize> {
        self.count(name)?.ok_or_else(|| self.missing(name))
    }

    /// The times that are given, in seconds. Each pair has NIfTI-MRS's name, and that of the
    /// milliseconds here. They describe the experiment only, so a bad one is passed over.
    pub(super) fn times_s(&self, names: &[(&'static str, &str)]) -> Vec<(&'static str, f64)> {
        let time_s = |&(standard, own): &(&'static str, &str)| {
            let ms = self.number(own).ok()??;
            (ms > 0.0).then_some((standard, ms / 1e3))
        };
        names.iter().filter_map(time_s).collect()
    }

    /// Three numbers, if all are there.
    pub(super) fn vector(&self, names: [impl AsRef<str>; 3]) -> Result<Option<[f64; 3]>> {
        let [x, y, z] = names.map(|name| self.number(name.as_ref()));
        Ok(x?.zip(y?).zip(z?).map(|((x, y), z)| [x, y, z]))
    }

    pub(super) fn missing(&self, name: &str) -> Error {
        let problem = format!("the header lacks {name}; is the file truncated?");
        let last = self.entries.last().map_or(1, |entry| entry.1.number);
        self.text.damaged(last, problem)
    }

    fn parsed<T>(&self, name: &str, kind: &str, check: fn(f64) -> Option<T>) -> Result<Option<T>> {
        let Some(value) = self.value(name) else {
            return Ok(None);
        };
        if self.text.stops_in(value.number) {
            let problem = format!("the file stops without a line end, so {name} may be cut short");
            return Err(self.text.damaged(value.number, problem));
        }
        let parsed = number::parse_alone(value.text).and_then(check);
        parsed.map(Some).ok_or_else(|| {
            let problem = format!("{name} is {}, not {kind}", quoted(value.text));
            self.text.damaged(value.number, problem)
        })
    }
}
