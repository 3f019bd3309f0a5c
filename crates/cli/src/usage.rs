//! Mistakes in the request, as opposed to faults in an input.

use std::fmt;

/// The options or the settings file make no sense. The exit status is 2.
#[derive(Debug)]
pub struct Usage(pub String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Adds the nearest name to serde's message about an unknown one, which lists all that it expects.
pub fn with_hint(message: String) -> String {
    let nearest = |rest: &str| {
        let mut names = rest.split('`').step_by(2);
        let given = names.next()?.to_lowercase();
        let scored = names.map(|name| (strsim::jaro_winkler(&given, name), name));
        scored
            .filter(|(score, _)| *score > 0.8)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, name)| name.to_owned())
    };
    let rest = ["unknown field `", "unknown variant `"]
        .into_iter()
        .find_map(|start| message.split_once(start));
    match rest.and_then(|(_, rest)| nearest(rest)) {
        Some(name) => format!("{message}; did you mean `{name}`?"),
        None => message,
    }
}
