use std::f64::consts::PI;
use std::path::Path;

use super::*;

fn native(body: &str) -> Result<Prior, PriorError> {
    Prior::from_toml(&format!("schema = 1\n{body}"))
}

fn repository_file(path: &str) -> String {
    std::fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../..")
            .join(path),
    )
    .unwrap()
}

#[test]
fn a_multiplet_is_described_by_its_centre_and_its_sum() {
    let prior = native(
        r#"lines = [
            { name = "NAD+", multiplet = "doublet of doublets", j_hz = [10, 4], frequency_hz = [0, 20], amplitude = [4, 8] },
            { name = "b-2", multiplet = "triplet", j_hz = 7, frequency_hz = "NAD+ + 1 ppm", amplitude = "2 * NAD+" },
            { name = "c", group = "b-2", multiplet = "doublet of doublets", j_hz = [7, 7], shift_ppm = "b-2-2", amplitude = 4 },
        ]"#,
    );
    let layout = prior.unwrap().layout(axis()).unwrap();
    assert_eq!(
        layout.groups,
        [
            ("NAD+".to_owned(), (0..4).collect()),
            ("b-2".to_owned(), (4..10).collect())
        ]
    );
    assert_eq!(layout.lines[5].name, "b-2.2");
    for (line, low_hz) in [
        -7.0, -3.0, 3.0, 7.0, 93.0, 100.0, 107.0, -107.0, -100.0, -93.0,
    ]
    .into_iter()
    .enumerate()
    {
        assert_range(&layout, line, Kind::Frequency, [low_hz, low_hz + 20.0]);
    }
    for (line, ends) in [
        (0, [1.0, 2.0]),
        (4, [2.0, 4.0]),
        (5, [4.0, 8.0]),
        (7, [1.0; 2]),
        (8, [2.0; 2]),
    ] {
        assert_range(&layout, line, Kind::Amplitude, ends);
    }
}

#[test]
fn defaults_reach_the_lines_that_say_nothing() {
    let prior = native(
        r#"dead_time_s = 3e-4
        skip_points = 2
        fade_points = 5
        defaults = { phase_deg = { tie = "B", start = 5, min = -30, max = 30 }, linewidth_hz = [1, 2] }
        lines = [{ name = "A", damping_per_s = [3, inf] }, { name = "B", gaussian_fraction = {} }, { name = "C", phase_deg = {} }]"#,
    )
    .unwrap();
    let layout = prior.layout(None).unwrap();
    assert_eq!(
        (prior.dead_time_s(), layout.skip_points, layout.fade_points),
        (Some(3e-4), 2, 5)
    );
    let phases = layout.variables.iter().filter(|v| v.kind == Kind::Phase);
    assert_eq!(
        phases.map(|v| (v.line, v.start)).collect::<Vec<_>>(),
        [(1, Some(5.0)), (2, None)]
    );
    assert_range(&layout, 0, Kind::Phase, [-30.0, 30.0]);
    assert_range(&layout, 0, Kind::Damping, [3.0, OPEN]);
    assert_range(&layout, 1, Kind::Damping, [PI, 2.0 * PI]);
    assert_range(&layout, 0, Kind::Gaussian, [0.0; 2]);
    assert_range(&layout, 1, Kind::Gaussian, [0.0, 1.0]);
    assert_eq!(Prior::from_toml(&prior.to_toml()), Ok(prior));
}

#[test]
fn errors_name_their_line_and_key() {
    for (key, expected) in [
        (
            "shift_ppm = [1, -1]",
            "line 4 (shift_ppm of A): the range from 1 to -1 is empty",
        ),
        (
            "phase_deg = 'B'",
            "line 4 (phase_deg of A): no line is named `B`",
        ),
        (
            "amplitude = 'A / 2'",
            "line 4 (amplitude of A): the ties form a circle, A → A",
        ),
        (
            "amplitude = nan",
            "line 4 (amplitude of A): expected a finite number",
        ),
        ("amplitude = { start = inf }", "expected a finite number"),
        (
            "amplitude = [1, 2, 3]",
            "line 4 (`amplitude = [1, 2, 3]`): a range is two numbers",
        ),
        ("amplitude = { low = 1 }", "unknown field `low`"),
        ("amplitude = { tie = 'A', start = 1 }", "takes its start"),
        ("shift = 1", "line 4 (`shift = 1`): unknown field `shift`"),
        (
            "shift_ppm = 1\nfrequency_hz = 1",
            "line 5 (frequency_hz of A): give shift_ppm or frequency_hz",
        ),
        ("gaussian_fraction = 2", "is empty"),
        (
            "multiplet = 'doublet'",
            "line 2 (j_hz of A): the multiplet `doublet` takes 1 of j_hz, not 0",
        ),
        (
            "multiplet = 'duplet'",
            "line 4 (multiplet of A): `duplet` is none of",
        ),
        (
            "multiplet = 'doublet'\nj_hz = nan",
            "a positive coupling constant",
        ),
        (
            "multiplet = 'doublet'\nj_hz = 7\n[[lines]]\nname = 'A.1'",
            "the name `A.1` is already taken",
        ),
        (
            "[[lines]]\nname = 'A'",
            "line 5 (name): the name `A` is already taken",
        ),
        ("[[lines]]", "line 4 (name): a name is needed"),
        (
            "[defaults]\nj_hz = 7",
            "line 5 (defaults.j_hz): this key belongs to a line",
        ),
    ] {
        assert_refused(native(&format!("[[lines]]\nname = 'A'\n{key}")), expected);
    }
    assert_refused(
        native("dead_time_s = nan"),
        "line 2 (dead_time_s): expected a time",
    );
    assert_refused(Prior::from_toml("schema = 2"), "reads schema 1, not 2");
    assert_eq!(native(""), Err(PriorError::NoLines));
}

#[test]
fn serde_checks_what_it_reads() {
    let error = toml::from_str::<Prior>("schema = 1\nlines = [{ name = 'A', phase_deg = 'B' }]")
        .unwrap_err();
    assert_eq!(error.message(), "phase_deg of A: no line is named `B`");
}

#[test]
fn every_example_loads() {
    for (name, axis, lines) in [
        ("31p-brain", axis(), 16),
        ("31p-muscle", axis(), 12),
        ("table1", None, 6),
        ("table5", None, 8),
    ] {
        let prior =
            Prior::from_toml(&repository_file(&format!("configs/prior-{name}.toml"))).unwrap();
        assert_eq!(prior.layout(axis).unwrap().lines.len(), lines, "{name}");
        assert_eq!(Prior::from_toml(&prior.to_toml()), Ok(prior));
    }
    let manual = repository_file("docs/prior-knowledge.md");
    let example = manual
        .split("```")
        .find_map(|block| block.strip_prefix("toml"))
        .unwrap();
    assert_eq!(
        Prior::from_toml(example)
            .unwrap()
            .layout(axis())
            .unwrap()
            .groups[1]
            .1,
        [1, 2, 3, 4]
    );
}
