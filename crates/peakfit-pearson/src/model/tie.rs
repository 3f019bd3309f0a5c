//! The text of a tie: a name, then one factor or one offset.

/// The value is `factor` times that of peak number `peak`, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tie {
    pub peak: usize,
    pub factor: f64,
    pub offset: f64,
}

/// Names may hold any sign, so the longest that `text` starts with is the one meant.
pub(super) fn parse(text: &str, names: &[&str]) -> Result<Tie, String> {
    let text = text.trim();
    let named = (0..names.len())
        .filter(|&k| text.starts_with(names[k]))
        .max_by_key(|&k| names[k].len());
    let unreadable = || {
        format!(
            "{text:?} is not the name of a peak, alone or followed by one of + - * / and a number"
        )
    };
    let peak = named.ok_or_else(unreadable)?;
    let mut rest = text[names[peak].len()..].trim_start().chars();
    let (sign, number) = (
        rest.next(),
        rest.as_str()
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite()),
    );
    let (factor, offset) = match (sign, number) {
        (None, _) => (1.0, 0.0),
        (Some('+'), Some(number)) => (1.0, number),
        (Some('-'), Some(number)) => (1.0, -number),
        (Some('*'), Some(number)) if number > 0.0 => (number, 0.0),
        (Some('/'), Some(number)) if number > 0.0 => (number.recip(), 0.0),
        _ => return Err(unreadable()),
    };
    Ok(Tie {
        peak,
        factor,
        offset,
    })
}
