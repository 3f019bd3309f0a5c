//! Text that stays text, and figures as the page's script reads them.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use crate::figure::Figure;
use crate::label::Label;
use crate::map::{Map, RAMP};
use crate::series::{Role, Series};

/// For HTML and XML, between tags or in an attribute in either kind of quotes.
pub(crate) fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            '\'' => safe.push_str("&#39;"),
            '\n' => safe.push(c),
            // XML has no way to write these.
            _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => safe.push('\u{fffd}'),
            _ => safe.push(c),
        }
    }
    safe
}

/// Each value is `origin + scale·v`, with `v` in single precision or, at even steps, the value's place.
fn column(values: &[f64]) -> Value {
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let origin = finite().next().unwrap_or(0.0);
    let step = (values.last().unwrap_or(&0.0) - origin) / (values.len().max(2) - 1) as f64;
    let is_even = (0..)
        .zip(values)
        .all(|(i, value)| (origin + f64::from(i) * step - value).abs() <= 1e-6 * step.abs());
    if is_even {
        return json!({"length": values.len(), "origin": origin, "scale": step});
    }
    // Values that span orders of magnitude keep their own digits only about zero.
    let origin = if finite().all(|value| (value - origin).abs() < 0.5 * origin.abs()) {
        origin
    } else {
        0.0
    };
    let scale = finite()
        .map(|value| (value - origin).abs())
        .fold(f64::MIN_POSITIVE, f64::max);
    let bytes: Vec<u8> = values
        .iter()
        .flat_map(|value| (((value - origin) / scale) as f32).to_le_bytes())
        .collect();
    json!({"length": values.len(), "origin": origin, "scale": scale, "bytes": STANDARD.encode(bytes)})
}

pub(crate) fn figure(figure: &Figure) -> Value {
    let series = |(series, pen): (&Series, crate::figure::Pen)| {
        json!({
            "name": series.name, "x": column(&series.x), "y": column(&series.y), "errors": column(&series.errors),
            "line": series.has_line, "points": series.has_points, "lower": series.role == Role::Residual,
            "dashed": series.role == Role::Baseline, "colour": pen.colour, "width": pen.width,
            "opacity": pen.opacity, "entry": pen.entry,
        })
    };
    let label = |label: &Label| {
        json!({
            "x": label.x, "y": label.y, "text": label.text, "quiet": label.is_quiet,
            "key": label.zoom.map(|zoom| zoom.0), "view": label.zoom.map(|zoom| zoom.1),
        })
    };
    json!({
        "xLabel": figure.x_label, "yLabel": figure.y_label, "reversed": figure.is_reversed, "log": figure.is_log,
        "view": figure.view, "marks": figure.marks, "ceiling": figure.ceiling,
        "labels": figure.labels.iter().map(label).collect::<Vec<_>>(),
        "series": figure.series.iter().zip(figure.pens()).map(series).collect::<Vec<_>>(),
    })
}

pub(crate) fn map(map: &Map) -> Value {
    json!({
        "shape": map.shape, "values": column(&map.values), "errors": column(&map.errors),
        "range": map.range(), "ramp": RAMP,
    })
}

/// For a script element, which only a `<` could end.
pub(crate) fn inert(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}
