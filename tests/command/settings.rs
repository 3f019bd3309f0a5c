//! Options and settings files: what is refused, and which wins.

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn senseless_options_are_usage_errors() {
    for (options, cause) in [
        ("--sw nan", "above zero"),
        ("--sw -5", "above zero"),
        ("--mhz 0", "above zero"),
        ("--carrier inf", "finite"),
        ("--dead-time -1", "zero or more"),
        ("--lines 0", "--lines"),
        ("--threads 0", "--threads"),
        ("--region 1", "A:B"),
        ("--integrate 2:2", "must differ"),
        ("--method fft", "hsvd"),
        ("--order 8", "--order does not apply"),
        (
            "--method hsvd --direction forward",
            "--direction does not apply",
        ),
        (
            "--method lp --iqml-start ones",
            "--iqml-start does not apply",
        ),
        (
            "--iqml-constraints stable-roots",
            "--iqml-constraints does not apply",
        ),
        ("--method iqml --iqml-epsilon 0", "above zero"),
        ("--method iqml --iqml-iterations 0", "--iqml-iterations"),
        ("--config missing.toml", "missing.toml"),
    ] {
        evospec(&format!("nmr fit {THREE_LINES} {options}")).refuses(cause);
    }
    evospec("nmr fit").refuses("INPUT");
    evospec("nmr simulate").refuses("--out");
}

#[test]
fn every_method_finds_three_clear_lines() {
    for options in [
        "auto --refine",
        "lp",
        "mlp --order 60",
        "tls --direction forward",
        "iqml --iqml-constraints forward-backward,stable-roots --iqml-epsilon 1e-3",
        "hsvd --refine",
    ] {
        let json = evospec(&format!(
            "nmr fit {THREE_LINES} --lines 3 --method {options}"
        ))
        .json();
        let lines = list(&json["results"][0]["lines"]);
        assert_eq!(lines.len(), 3, "{options}");
        for (line, amplitude) in lines.iter().zip([10.0, 5.0, 8.0]) {
            assert_within_error(line, "amplitude", amplitude);
        }
    }
}

#[test]
fn refinement_lowers_the_residual() {
    let rss = |options| {
        let json = evospec(&format!("nmr fit {options} {THREE_LINES} --method lp")).json();
        number(&json["results"][0]["rss"])
    };
    assert!(rss("--refine") < rss(""));
}

#[test]
fn the_command_line_wins_over_the_file() {
    let scratch = Scratch::new();
    let file = scratch.write(
        "fit.toml",
        "schema = 1\nmethod = 'iqml'\nlines = 2\norder = 20\nrefine = true\nseed = 5\n\
         integrate = ['1:3', '0:1']\n[input]\nmhz = 100\nsw_hz = 500\n[iqml]\nstart = 'ones'",
    );
    let settings = |options: &str| {
        let call = evospec("nmr fit")
            .arg(THREE_LINES)
            .option("--config", &file);
        let call = options.split_whitespace().fold(call, Call::arg);
        call.json()["settings"].take()
    };
    assert_eq!(
        settings("--lines 3 --refine=false --sw 1000 --integrate 2:3 --iqml-iterations 2"),
        json!({
            "method": "iqml", "lines": 3, "order": 20, "direction": "backward", "refine": false,
            "select": [], "sum": false, "separate": false, "monte_carlo": 0,
            "combine_coils": false, "block": null, "per_scan": false, "step_s": null, "curve": null,
            "prior": null, "gaussian_fraction": null,
            "line_shape": null, "skip_points": null, "phase": null,
            "remove": [],
            "show": null, "reference": null, "solvent": null, "quantify": null,
            "region": [], "integrate": ["2:3"], "seed": 5,
            "input": {"sw_hz": 1000.0, "mhz": 100.0, "carrier_ppm": null, "dead_time_s": null, "conjugate": null},
            "iqml": {"constraints": [], "start": "ones", "iterations": 2, "epsilon": null},
        })
    );
    let other = settings("--method auto --seed 9");
    assert_eq!([&other["order"], &other["iqml"]], [&Value::Null; 2]);
    assert_eq!([&other["lines"], &other["seed"]], [2, 9]);
}

#[test]
fn a_faulty_file_refuses_with_the_cause() {
    let scratch = Scratch::new();
    for (text, cause) in [
        ("lines = 3", "schema = 1"),
        ("schema = 2\nnew = 1", "schema is 2"),
        (
            "schema = 1\n\nlinez = 3",
            "fit.toml: line 3: unknown field `linez`",
        ),
        ("schema = 1\n[input]\nsw = 3", "unknown field `sw`"),
        (
            "schema = 1\n[input]\nsw_hz = nan",
            "line 3: expected a finite number",
        ),
        ("schema = 1\nregion = ['1']", "A:B"),
        (
            "schema = 1\n[iqml]\nstart = 'ones'",
            "iqml.start in the settings file",
        ),
        ("schema = 1\nlines =", "line 2"),
        (&"#".repeat(2 << 20), "at most"),
    ] {
        let call = evospec("nmr fit").arg(THREE_LINES);
        call.option("--config", scratch.write("fit.toml", text))
            .refuses(cause);
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let scratch = Scratch::new();
    let text = "\u{feff}schema = 1\r\n[input]\r\nmhz = 100\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy = b"schema = 1 # \xb5s\r[input]\rmhz = 100";
    for bytes in [text.as_bytes(), &utf16, legacy] {
        let file = scratch.write("info.toml", bytes);
        let json = evospec("info")
            .arg(THREE_LINES)
            .option("--config", file)
            .json();
        assert_eq!(json["results"][0]["mhz"], 100.0);
    }
}

#[test]
fn the_example_for_ethyl_acetate_counts_its_protons() {
    let call = evospec("nmr fit --config configs/fit-ethyl-acetate.toml");
    let json = call.arg(ETHYL_ACETATE).json();
    for (n, amplitude) in [2e4, 3e4, 3e4].into_iter().enumerate() {
        assert_within_error(&json["results"][0]["integrals"][n], "amplitude", amplitude);
    }
}
