//! Numbers as they are written, and what the writing tells of their precision.

use std::borrow::Cow;

use crate::error::quoted;

/// What programs write for a value that they lack, in lower case.
const MISSING: [&str; 16] = [
    "nan", "na", "n/a", "n.a.", "null", "none", "inf", "infinity", "?", "#n/a", "#nv", "#value!",
    "#num!", "#div/0!", "#ref!", "#name?",
];

/// The finite number that `text` spells with `mark` as its decimal mark.
///
/// Fortran's `D` exponent and the typographic minus are understood. Grouped digits are not.
pub(crate) fn parse(text: &str, mark: char) -> Option<f64> {
    if let ('.', Ok(value)) = (mark, text.parse::<f64>()) {
        return value.is_finite().then_some(value);
    }
    if mark == ',' && (text.contains('.') || text.ends_with(',')) {
        return None;
    }
    let mut text = Cow::Borrowed(text);
    for (written, plain) in [(mark, "."), ('−', "-"), ('D', "e"), ('d', "e")] {
        if written != '.' && text.contains(written) {
            text = Cow::Owned(text.replace(written, plain));
        }
    }
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A number that stands alone, so that a comma in it can only be a decimal mark.
pub(crate) fn parse_alone(text: &str) -> Option<f64> {
    let text = text.trim();
    parse(text, '.').or_else(|| parse(text, ','))
}

/// The numbers between the spaces, commas and semicolons of `text`, or what is wrong with them.
pub(crate) fn list(text: &str) -> Result<Vec<f64>, String> {
    text.split(|c: char| c.is_whitespace() || c == ',' || c == ';')
        .filter(|word| !word.is_empty())
        .map(|word| parse(word, '.').ok_or_else(|| not_finite(word)))
        .collect()
}

pub(crate) fn not_finite(word: &str) -> String {
    format!("{} is not a finite number", quoted(word))
}

/// Whether `cell` stands for a value that is absent or not finite.
pub(crate) fn is_missing(cell: &str) -> bool {
    let cell = cell.trim_start_matches(['+', '-']);
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// `value` as a count, if it is one.
pub(crate) fn as_count(value: f64) -> Option<usize> {
    (value >= 0.0 && value.fract() == 0.0).then_some(value as usize)
}

/// Whether `text` could as well be a whole number whose thousands `mark` sets off.
pub(crate) fn could_be_grouped(text: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|b| b.is_ascii_digit());
    let parts = text.trim_start_matches(['+', '-', '−']).split_once(mark);
    parts.is_some_and(|(head, tail)| {
        matches!(head.len(), 1..=3)
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}

/// A number such as `1.422,5` without its grouping, which the other, later mark gives away.
pub(crate) fn ungrouped(cell: &str) -> Option<String> {
    let (whole, fraction) = cell.split_at(cell.rfind(['.', ','])?);
    let marks = ['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}'];
    let groups: Vec<&str> = whole.split(marks).collect();
    let is_grouped = groups.len() > 1
        && !whole.contains(&fraction[..1])
        && groups[1..].iter().all(|group| group.len() == 3);
    let plain = groups.concat() + fraction;
    (is_grouped && parse_alone(&plain).is_some()).then_some(plain)
}

/// How a number is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Digits {
    pub(crate) significant: usize,
    pub(crate) decimals: usize,
    pub(crate) exponent_digits: usize,
    /// The worth of one in the last place.
    pub(crate) resolution: f64,
}

impl Digits {
    pub(crate) fn of(number: &str) -> Self {
        let (mantissa, exponent) = number
            .split_once(['e', 'E', 'd', 'D'])
            .unwrap_or((number, ""));
        let count = |part: &str| part.bytes().filter(u8::is_ascii_digit).count();
        let decimals = mantissa.split_once(['.', ',']).map_or(0, |p| count(p.1));
        let scale = Some(exponent)
            .filter(|text| !text.is_empty())
            .and_then(|text| parse(text, '.'));
        let power = scale.unwrap_or(0.0) - decimals as f64;
        Self {
            significant: count(mantissa.trim_start_matches(|c| !matches!(c, '1'..='9'))),
            decimals,
            exponent_digits: count(exponent),
            resolution: 10f64.powf(power),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_their_common_spellings() {
        for (text, mark) in [
            ("-1.5e2", '.'),
            ("−150", '.'),
            ("-1,5E+02", ','),
            ("-.15D3", '.'),
        ] {
            assert_eq!(parse(text, mark), Some(-150.0), "{text}");
        }
    }

    #[test]
    fn what_is_not_a_finite_number_is_refused() {
        for text in [
            "", "NaN", "inf", "1e999", "1,234.5", "1.2.3", "1e", "-", "1,",
        ] {
            assert_eq!(parse_alone(text), None, "{text}");
        }
    }

    #[test]
    fn digits_give_the_resolution() {
        let digits = Digits::of("-0.01250e-03");
        assert_eq!(
            (digits.significant, digits.decimals, digits.exponent_digits),
            (4, 5, 2)
        );
        assert!((digits.resolution / 1e-8 - 1.0).abs() < 1e-12);
    }
}
