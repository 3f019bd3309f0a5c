//! A `result.json` as the settings of a run.

use std::fs;

use crate::support::*;

#[test]
fn a_result_repeats_its_run_with_or_without_the_inputs() {
    let scratch = Scratch::new();
    let result = scratch.path("first/result.json");
    for (command, input, options) in [
        ("info", THREE_LINES, "--mhz 300"),
        (
            "nmr fit",
            ETHYL_ACETATE,
            "--region 1:2.5 --integrate 1.4:1.1",
        ),
        (
            "nmr fit",
            THREE_LINES,
            "--method iqml --lines 3 --iqml-start ones",
        ),
        (
            "nmr fit",
            THREE_LINES,
            "--method ga --lines 3 --ga-generations 9 --seed 7",
        ),
        (
            "nmr fit",
            THREE_LINES,
            "--prior configs/prior-table1.toml --gaussian-fraction free",
        ),
        ("nmr remove", THREE_LINES, "--region 0:100"),
        (
            "nmr simulate",
            "",
            "configs/simulate-six-lines.toml --seed 5",
        ),
        (
            "peaks fit",
            "tests/samples/simulated-polymer.xy",
            "--model configs/peaks-polymer.toml --m-range 1:inf",
        ),
        (
            "peaks fit",
            "tests/samples/simulated-polymer.xy",
            "--method ga --ga-generations 5",
        ),
        (
            "align",
            "tests/samples/simulated-traces.csv",
            "--flexibility poly:1 --base auto",
        ),
        (
            "align",
            "tests/samples/simulated-traces.csv",
            "--method ep --seed 3",
        ),
    ] {
        let first = evospec(&format!("{command} {input} {options}"))
            .option("--out", scratch.path("first"))
            .json();
        for inputs in [input, ""] {
            let call = evospec(&format!("{command} {inputs}")).option("--config", &result);
            let mut again = call.option("--out", scratch.path("again")).json();
            // A simulation's input is its settings file.
            again["results"][0]["input"].clone_from(&first["results"][0]["input"]);
            assert_eq!(again, first, "{command} {options}");
        }
        fs::remove_dir_all(scratch.path("again")).unwrap();
    }
    evospec("nmr fit")
        .option("--config", &result)
        .refuses("not a result of evospec nmr fit, but of \"align\"");
    evospec("nmr fit --config configs/fit-iqml.toml").refuses("no input");
}
