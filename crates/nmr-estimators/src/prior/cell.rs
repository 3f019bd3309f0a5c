//! Numbers and bounds as spreadsheets write them, with a decimal point or a decimal comma.

use super::error::{Place, PriorError};

/// May be infinite or NaN, which the checks of the document refuse where they must.
pub(super) fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").replace('−', "-").parse().ok()
}

/// The ends of `(lo,hi)`, `(lo,`, `hi)` or a bare number, which is both.
pub(super) fn bounds(text: &str, place: &Place) -> Result<[Option<f64>; 2], PriorError> {
    let malformed = || {
        place.bad_number(
            text,
            "a number or bounds such as (0,1), (0, or 1), and (0,5;1,5) with decimal commas",
        )
    };
    let (opens, closes) = (text.starts_with(['(', '[']), text.ends_with([')', ']']));
    let inner = text[usize::from(opens)..text.len() - usize::from(closes)].trim();
    let (low, high) = match (opens, closes, split(inner)) {
        (false, false, _) => {
            return number(text)
                .map(|value| [Some(value); 2])
                .ok_or_else(malformed);
        }
        (true, true, Some(ends)) => ends,
        (true, false, Some((low, ""))) => (low, ""),
        (false, true, Some(("", high))) => ("", high),
        (true, false, None) if !inner.is_empty() => (inner, ""),
        (false, true, None) if !inner.is_empty() => ("", inner),
        // `(0,5` may have lost its bracket or hold a decimal comma, so it is not guessed.
        _ => return Err(malformed()),
    };
    let end = |text: &str| match text.trim() {
        "" => Ok(None),
        // pyAMARES gives the bounds to Python, so `np.inf` is in use.
        text => number(&text.replace("np.", ""))
            .map(Some)
            .ok_or_else(malformed),
    };
    Ok([end(low)?, end(high)?])
}

/// At a semicolon, the only comma, or the only comma that does not stand between two digits.
fn split(text: &str) -> Option<(&str, &str)> {
    let digit = |c: char| c.is_ascii_digit();
    let mut commas: Vec<usize> = text.match_indices(',').map(|(at, _)| at).collect();
    if commas.len() > 1 {
        commas.retain(|&at| !(text[..at].ends_with(digit) && text[at + 1..].starts_with(digit)));
    }
    let at = text
        .find(';')
        .or_else(|| (commas.len() == 1).then(|| commas[0]))?;
    Some((&text[..at], &text[at + 1..]))
}
