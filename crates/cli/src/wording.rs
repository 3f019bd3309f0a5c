//! Errors as the command words them: with its options, and with a guess at a misspelt key.

use evospec_output::Error;

/// The option that has this key in a settings file.
pub fn option(key: &str) -> String {
    let name = match key.trim_start_matches("input.") {
        name if name.starts_with("calibration.") => name.trim_start_matches("calibration."),
        "sw_hz" => "sw",
        "carrier_ppm" => "carrier",
        "dead_time_s" => "dead-time",
        "step_s" => "step",
        "wavelength_angstrom" => "wavelength",
        name => name,
    };
    format!("--{}", name.replace(['.', '_'], "-"))
}

/// The message, and whether the options or the settings file are at fault.
pub fn explain(error: anyhow::Error) -> (String, bool) {
    let typed = error.downcast::<evospec_jobs::Error>().map(Error::Job);
    match typed.or_else(anyhow::Error::downcast::<Error>) {
        Ok(error) => (with_hint(error.worded(option)), error.is_in_request()),
        Err(error) => (format!("{error:#}"), false),
    }
}

/// Adds the nearest name to serde's message about an unknown one, which lists all that it expects.
fn with_hint(message: String) -> String {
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
