//! The parameter file of VNMR and VnmrJ.
//!
//! Each parameter is its name, ten numbers (the second is 1 for numbers and 2 for strings), a
//! counted list of values and a counted list of the values allowed. Strings are in double quotes,
//! escape with a backslash, and may span lines.

use std::collections::HashMap;

use crate::error::{Result, quoted};
use crate::series_axis::SeriesAxis;
use crate::text::{Text, number};

const ATTRIBUTES: usize = 10;

/// A word or a string, and the line on which it starts.
struct Token {
    line: usize,
    text: String,
}

pub(super) struct Procpar<'a> {
    text: &'a Text,
    /// The values of each parameter.
    values: HashMap<String, Vec<Token>>,
}

impl<'a> Procpar<'a> {
    pub(super) fn parse(text: &'a Text) -> Result<Self> {
        let mut tokens = tokenize(text)?.into_iter();
        let mut values = HashMap::new();
        while let Some(name) = tokens.next() {
            let shown = quoted(&name.text);
            let mut next = || {
                tokens.next().ok_or_else(|| {
                    let problem = format!("the file is truncated in the parameter {shown}");
                    text.damaged(text.last_line(), problem)
                })
            };
            let misplaced = |token: &Token| {
                let found = quoted(&token.text);
                let problem = format!("the parameter {shown} has {found} where a number belongs");
                text.damaged(token.line, problem)
            };
            for _ in 0..ATTRIBUTES {
                let token = next()?;
                number::parse_alone(&token.text).ok_or_else(|| misplaced(&token))?;
            }
            let mut list = || -> Result<Vec<Token>> {
                let count = next()?;
                let count: usize = count.text.parse().map_err(|_| misplaced(&count))?;
                (0..count).map(|_| next()).collect()
            };
            let (value, _allowed) = (list()?, list()?);
            values.insert(name.text, value);
        }
        Ok(Self { text, values })
    }

    pub(super) fn string(&self, name: &str) -> Option<&str> {
        Some(&self.values.get(name)?.first()?.text)
    }

    pub(super) fn number(&self, name: &str) -> Result<Option<f64>> {
        let parse = |token: &Token| {
            number::parse_alone(&token.text).ok_or_else(|| {
                let problem = format!("{name} is {}, not a number", quoted(&token.text));
                self.text.damaged(token.line, problem)
            })
        };
        self.values
            .get(name)
            .and_then(|list| list.first())
            .map(parse)
            .transpose()
    }

    /// The arrayed parameter; of several that change together, the first. Nested arrays have no one axis.
    pub(super) fn series_axis(&self) -> Option<SeriesAxis> {
        let name = self
            .string("array")?
            .trim_start_matches('(')
            .split([',', ')'])
            .next()?
            .trim();
        let values = self
            .values
            .get(name)?
            .iter()
            .map(|token| number::parse_alone(&token.text));
        let is_delay = matches!(
            name,
            "d1" | "d2" | "d3" | "pad" | "mix" | "bigtau" | "te" | "tr" | "ti"
        );
        Some(SeriesAxis::new(
            name,
            is_delay.then_some("s"),
            values.collect::<Option<_>>()?,
        ))
    }

    /// A number that every complete file has. The format has no end mark, so its absence is all
    /// that shows a cut between two parameters.
    pub(super) fn required(&self, name: &str) -> Result<f64> {
        self.number(name)?.ok_or_else(|| {
            let problem = format!("the file ends without the parameter {name}; is it truncated?");
            self.text.damaged(self.text.last_line(), problem)
        })
    }
}

fn tokenize(text: &Text) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut current: Option<Token> = None;
    let (mut in_string, mut escaped) = (false, false);
    for line in text.lines() {
        for c in line.text.chars().chain(['\n']) {
            if !in_string && c.is_whitespace() {
                tokens.extend(current.take());
                continue;
            }
            let token = current.get_or_insert_with(|| Token {
                line: line.number,
                text: String::new(),
            });
            match c {
                _ if escaped => {
                    token.text.push(c);
                    escaped = false;
                }
                '\\' if in_string => escaped = true,
                '"' => in_string = !in_string,
                _ => token.text.push(c),
            }
        }
    }
    match current {
        Some(open) => Err(text.damaged(open.line, "the file is truncated inside this string")),
        None => Ok(tokens),
    }
}
