//! Tables of the form `(X++(Y..Y))`: each line is an abscissa followed by ordinates.
//!
//! | form | spelling | meaning |
//! | --- | --- | --- |
//! | AFFN, PAC | `12 -3.5E+2`, `+12-350` | values |
//! | SQZ | `@`, `A` to `I`, `a` to `i` | the sign and first digit of a value |
//! | DIF | `%`, `J` to `R`, `j` to `r` | the same, of a difference from the last value |
//! | | `?` | a missing value, which becomes NaN |
//! | DUP | `S` to `Z`, `s` | the first digit of how often the last item occurs in all |
//!
//! A line that ends in a difference has its last value repeated at the start of the next, as a
//! check. The abscissae are checked too, but only against each other: writers disagree on the
//! factor that applies to them.

use crate::error::{Result, quoted};
use crate::limits;
use crate::text::number::{self, Digits};
use crate::text::{Line, Text};

pub(super) struct Ordinates {
    /// As written: no factor is applied.
    pub(super) values: Vec<f64>,
    /// The written abscissa's step from one value to the next, if there are two lines to show it.
    pub(super) abscissa_step: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Item {
    Value(f64),
    Difference(f64),
    Repeat(usize),
}

/// The start of a line: its abscissa, and the position of its first ordinate in the table.
struct Start {
    line: usize,
    abscissa: f64,
    resolution: f64,
    index: usize,
}

/// Decodes the `count` ordinates in `lines`, which follow the label on line `label_line`.
///
/// Memory grows only as values are decoded, and never beyond `count`, which the caller limits.
pub(super) fn decode(
    text: &Text,
    label_line: usize,
    lines: &[Line],
    count: usize,
) -> Result<Ordinates> {
    // `E` is both a squeezed 5 and the mark of an exponent; the other letters show which.
    let is_pseudo_digit = |c: char| pseudo_digit(c).is_some() && !matches!(c, 'E' | 'e');
    let compressed = lines.iter().any(|line| line.text.contains(is_pseudo_digit));

    let mut values = Vec::new();
    let mut starts = Vec::new();
    let mut check_is_due = false;
    for line in lines {
        let damaged = |problem: String| text.damaged(line.number, problem);
        let words = split(line.text, compressed);
        let items: Vec<Item> = words
            .iter()
            .map(|word| {
                item(word).ok_or_else(|| damaged(format!("{} is not a number", quoted(word))))
            })
            .collect::<Result<_>>()?;
        let [Item::Value(abscissa), ordinates @ ..] = &items[..] else {
            return Err(damaged("the line does not start with an abscissa".into()));
        };
        if abscissa.is_nan() {
            return Err(damaged("the line's abscissa is missing".into()));
        }
        if ordinates.is_empty() {
            continue;
        }
        starts.push(Start {
            line: line.number,
            abscissa: *abscissa,
            resolution: Digits::of(words[0]).resolution,
            index: values.len() - usize::from(check_is_due),
        });
        check_is_due = append(&mut values, ordinates, check_is_due, count).map_err(damaged)?;
    }
    if values.len() < count {
        let problem = format!(
            "the table ends after {} of its {count} values",
            values.len()
        );
        return Err(text.damaged(lines.last().map_or(label_line, |l| l.number), problem));
    }
    let abscissa_step = check_abscissae(text, &starts)?;
    Ok(Ordinates {
        values,
        abscissa_step,
    })
}

/// Appends the ordinates of one line, and returns whether it ends in a difference.
fn append(
    values: &mut Vec<f64>,
    items: &[Item],
    check_is_due: bool,
    count: usize,
) -> Result<bool, String> {
    let Some(&Item::Value(mut value)) = items.first() else {
        return Err("the line's first ordinate is a difference or a repeat count".into());
    };
    if check_is_due
        && let Some(last) = values.pop()
        // Differences with decimals do not add up exactly.
        && (last - value).abs() > 1e-6 + 1e-13 * value.abs()
    {
        return Err(format!(
            "the check value is {value}, but the line before ends at {last}"
        ));
    }
    let mut difference = None;
    for &item in items {
        let times = match item {
            Item::Value(new) => {
                (value, difference) = (new, None);
                1
            }
            Item::Difference(_) if value.is_nan() => {
                return Err("a difference follows a missing value".into());
            }
            Item::Difference(new) => {
                difference = Some(new);
                1
            }
            Item::Repeat(times) => times - 1,
        };
        if times > count - values.len() {
            return Err(format!("the table holds more than its {count} values"));
        }
        for _ in 0..times {
            value += difference.unwrap_or(0.0);
            values.push(value);
        }
    }
    Ok(difference.is_some())
}

/// Fails at a line that is out of place, and returns the abscissa's step.
fn check_abscissae(text: &Text, starts: &[Start]) -> Result<Option<f64>> {
    let [first, .., last] = starts else {
        return Ok(None);
    };
    if last.index == first.index {
        return Ok(None);
    }
    let step = (last.abscissa - first.abscissa) / (last.index - first.index) as f64;
    for start in starts {
        let expected = first.abscissa + (start.index - first.index) as f64 * step;
        // Some writers give the abscissa of the value after the check value, which is one step on.
        let tolerance = 1.5 * step.abs() + start.resolution.max(last.resolution);
        if (start.abscissa - expected).abs() > tolerance {
            let problem = format!(
                "the abscissa is {}, but the values before it lead to {expected}",
                start.abscissa
            );
            return Err(text.damaged(start.line, problem));
        }
    }
    Ok(Some(step))
}

/// Cuts a line into the spellings of its numbers.
fn split(line: &str, compressed: bool) -> Vec<&str> {
    let mut words = Vec::new();
    for mut rest in line.split([' ', '\t', ',', ';']) {
        while let Some(first) = rest.chars().next() {
            let digits_from = |from: usize| {
                let length = rest[from..].find(|c: char| !c.is_ascii_digit() && c != '.');
                length.map_or(rest.len(), |length| from + length)
            };
            let mut end = digits_from(first.len_utf8());
            if pseudo_digit(first).is_none() {
                match rest.as_bytes()[end..] {
                    [b'E' | b'e', b'+' | b'-', b'0'..=b'9', ..] => end = digits_from(end + 2),
                    [b'E' | b'e', b'0'..=b'9', ..] if !compressed => end = digits_from(end + 1),
                    _ => {}
                }
            }
            words.push(&rest[..end]);
            rest = &rest[end..];
        }
    }
    words
}

/// What a letter stands for: the kind of item, whose number is its signed first digit.
fn pseudo_digit(c: char) -> Option<Item> {
    let from = |zero: char| f64::from(c as u32 - zero as u32);
    Some(match c {
        '@'..='I' => Item::Value(from('@')),
        'a'..='i' => Item::Value(-from('`')),
        '%' => Item::Difference(0.0),
        'J'..='R' => Item::Difference(from('I')),
        'j'..='r' => Item::Difference(-from('i')),
        'S'..='Z' => Item::Repeat(from('R') as usize),
        's' => Item::Repeat(9),
        _ => return None,
    })
}

fn item(word: &str) -> Option<Item> {
    if word == "?" {
        return Some(Item::Value(f64::NAN));
    }
    let Some(lead) = pseudo_digit(word.chars().next()?) else {
        return number::parse(word, '.').map(Item::Value);
    };
    let complete = |digit: f64| number::parse(&format!("{digit}{}", &word[1..]), '.');
    match lead {
        Item::Value(digit) => complete(digit).map(Item::Value),
        Item::Difference(digit) => complete(digit).map(Item::Difference),
        Item::Repeat(digit) => number::as_count(complete(digit as f64)?).map(Item::Repeat),
    }
}

/// Checks the number of values that a block declares.
pub(super) fn check_count(text: &Text, values: usize) -> Result<()> {
    limits::JCAMP_VALUES.check(&text.path, values)?;
    check_packing(text, values)
}

/// Repeat counts can make a decompression bomb.
pub(super) fn check_packing(text: &Text, values: usize) -> Result<()> {
    let unpacked = values.saturating_mul(size_of::<f64>());
    limits::check_packing(&text.path, text.as_str().len() as u64, unpacked)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(table: &str, count: usize) -> Result<Vec<f64>, String> {
        let text = Text::of(table);
        let lines: Vec<Line> = text.lines().collect();
        let decoded = decode(&text, 0, &lines, count);
        decoded.map(|o| o.values).map_err(|e| e.to_string())
    }

    #[test]
    fn every_form_spells_the_same_values() {
        for table in [
            "0 50 52 54 56\n4 56, 56, -130 0",
            "0.0E+00 5E1 5.2e+01 540E-1 56\n4 56 56 -1.3E2 0",
            "0+50+52+54+56\n4+56+56-130+0",
            "0E0E2E4E6\n4E6E6a30@",
            "0E0E2E4E6U\n6a30@",
            "0E0KKK\n3E6%%j86J30\n7@",
            "0E0KU%T\n5E6j86J30",
            "0E0KU\n3E6Ua30@",
        ] {
            let want = vec![50.0, 52.0, 54.0, 56.0, 56.0, 56.0, -130.0, 0.0];
            assert_eq!(values(table, 8), Ok(want), "{table}");
        }
    }

    #[test]
    fn a_repeat_count_has_several_digits() {
        let want: Vec<f64> = (1..=13).map(f64::from).collect();
        assert_eq!(values("0AJS2", 13), Ok(want));
    }

    #[test]
    fn each_check_names_its_line() {
        for (table, count, complaint) in [
            ("0AJJ\n2DJ", 4, "line 2: the check value is 4"),
            ("0 1 2\n2 3", 4, "line 2: the table ends after 3"),
            ("0 1 2\n2 3 4 5", 4, "line 2: the table holds more"),
            ("0As99999999999999999999", 4, "line 1: the table holds more"),
            ("0ABC\n6ABC\n3ABC\n9ABC", 12, "line 2: the abscissa is 6"),
            ("0 1 ! 3", 3, "line 1: \"!\" is not a number"),
            ("0A?J", 3, "line 1: a difference follows a missing value"),
            ("0A\n1J", 2, "line 2: the line's first ordinate"),
        ] {
            let error = values(table, count).unwrap_err();
            assert!(error.contains(complaint), "{error}");
        }
    }
}
