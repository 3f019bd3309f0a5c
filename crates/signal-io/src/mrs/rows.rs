//! The rows of numbers below a text header.

use crate::error::{Result, quoted};
use crate::text::number::{self, Digits};
use crate::text::{Line, Text};

/// The words of a row. Commas divide it only if it has decimal points.
pub(super) fn words(line: &str) -> impl Iterator<Item = &str> {
    let commas = line.contains('.');
    let divides = move |c: char| c.is_whitespace() || matches!(c, ';' | '"') || commas && c == ',';
    line.split(divides)
        .filter(|word| !word.trim_matches(',').is_empty())
}

pub(super) fn value(text: &Text, line: Line, word: &str) -> Result<f64> {
    number::parse_alone(word).ok_or_else(|| {
        let problem = format!("{} stands where a finite number belongs", quoted(word));
        text.damaged(line.number, problem)
    })
}

/// Fails if the file stops in `last`, unless that is written as fully as the number `before` it.
pub(super) fn check_end(text: &Text, line: Line, before: &str, last: &str) -> Result<()> {
    let (before, last) = (Digits::of(before), Digits::of(last));
    let is_whole = before.decimals > 0
        && last.decimals >= before.decimals
        && last.exponent_digits >= before.exponent_digits;
    if is_whole || !text.stops_in(line.number) {
        return Ok(());
    }
    let problem = "the file seems truncated in its last number; if it is whole, add a line end";
    Err(text.damaged(line.number, problem))
}
