use super::*;
use crate::prior::{Constraint, PriorLine};

fn multiplet(pattern: &str, keys: &str) -> Result<Prior, PriorError> {
    Prior::from_toml(&format!(
        "schema = 1\n[[lines]]\nname = 'A'\namplitude = 8\nfrequency_hz = 100\nmultiplet = '{pattern}'\n{keys}"
    ))
}

#[test]
fn couplings_move_the_lines_and_a_roof_keeps_their_sum() {
    let prior = multiplet("doublet of doublets", "j_hz = [[6, 8], 7]\nroof = [0.5, 0]").unwrap();
    let layout = prior.layout(None).unwrap();
    let at = |variable: &crate::prior::Variable| {
        if variable.kind == Kind::Coupling {
            8.0
        } else {
            0.0
        }
    };
    let x: Vec<f64> = layout.variables.iter().map(at).collect();
    let line = |line: &crate::prior::LineLayout| {
        [Kind::Frequency, Kind::Amplitude].map(|kind| line.value(kind, &x))
    };
    let lines: Vec<[f64; 2]> = layout.lines.iter().map(line).collect();
    // The inner lines coincide at the start, and are still two.
    assert_eq!(
        lines,
        [[92.5, 1.0], [99.5, 1.0], [100.5, 3.0], [107.5, 3.0]]
    );
}

#[test]
fn every_form_is_read_back() {
    for keys in [
        "j_hz = 7\nroof = 0.1",
        "j_hz = [[6, 8]]\nroof = {}",
        "j_hz = { min = 6, max = 8 }\nroof = [[0, 0.2]]",
        "j_hz = { start = 7.5, min = 6, max = 8 }\nroof = { min = 0 }",
    ] {
        let prior = multiplet("doublet", keys).unwrap();
        assert_eq!(Prior::from_toml(&prior.to_toml()).unwrap(), prior);
        assert_eq!(
            Prior::from_toml(&toml::to_string(&prior).unwrap()).unwrap(),
            prior
        );
    }
    let line = PriorLine::named("A")
        .amplitude(Constraint::fixed(8.0))
        .frequency_hz(Constraint::fixed(100.0));
    let line = line
        .multiplet("doublet", &[])
        .j_hz([Constraint::between(6.0, 8.0)])
        .roof([Constraint::free()]);
    let written = multiplet("doublet", "j_hz = [[6, 8]]\nroof = {}");
    assert_eq!(
        Prior::builder().line(line).build().unwrap(),
        written.unwrap()
    );
}

#[test]
fn mistakes_are_named() {
    for (keys, message) in [
        ("j_hz = [6, 8]", "a range is written [[min, max]]"),
        ("j_hz = { start = 7 }", "has both min and max"),
        ("j_hz = [[8, 6]]", "is empty"),
        ("j_hz = [[0, 6]]", "a positive coupling constant"),
        ("j_hz = 7\nroof = 1", "(roof of A)"),
        ("j_hz = 7\nroof = 'A'", "cannot be tied"),
        ("j_hz = 7\nroof = [0, 0, 0]", "takes 1 of roof, not 3"),
    ] {
        assert_refused(multiplet("doublet", keys), message);
    }
    assert_refused(multiplet("singlet", "roof = 0.1"), "takes 0 of roof");
}
