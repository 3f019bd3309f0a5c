//! What `--out` writes, and what it must leave alone.

use std::fs;

use crate::support::*;

#[test]
fn the_files_hold_the_numbers_of_the_json() {
    let scratch = Scratch::new();
    let out = scratch.path("new/out");
    let call = evospec("nmr fit --json --integrate -200:-100").arg(THREE_LINES);
    let printed = call.option("--out", &out).exits(0);
    assert_eq!(
        names_in(&out),
        [
            "baseline.csv",
            "derived.csv",
            "fits.csv",
            "groups.csv",
            "integrals.csv",
            "lines.csv",
            "peaks.csv",
            "phased",
            "quantities.csv",
            "report.html",
            "result.json",
            "shape.csv",
            "signals.csv",
            "tidy.csv"
        ]
    );
    assert_eq!(
        fs::read_to_string(out.join("result.json")).unwrap(),
        printed.stdout
    );

    let result = &printed.json()["results"][0];
    for name in ["lines", "integrals"] {
        let rows = read_csv(&out.join(format!("{name}.csv")));
        assert_eq!(rows.len(), list(&result[name]).len());
        for (row, entry) in rows.iter().zip(list(&result[name])) {
            assert_eq!((&*row["input"], &*row["index"]), (THREE_LINES, "0"));
            for (key, value) in entry
                .as_object()
                .unwrap()
                .iter()
                .filter(|field| field.0 != "monte_carlo")
            {
                assert_eq!(row[key].parse().ok(), value.as_f64(), "{key}");
            }
        }
    }
    let fit = &read_csv(&out.join("fits.csv"))[0];
    let phase = &result["phase"]["zero_order_deg"];
    assert_eq!(fit["phase_zero_order_deg"].parse().ok(), phase.as_f64());
}

#[test]
fn an_input_is_never_overwritten() {
    let scratch = Scratch::new();
    let input = scratch.copy_sample("out/lines.csv");
    let before = fs::read(&input).unwrap();
    let out = scratch.path("out/../out");
    evospec("nmr fit")
        .arg(&input)
        .option("--out", &out)
        .refuses("overwritten");
    // Here only the reader knows which file the input stands for.
    let printed = evospec("nmr fit").arg(&out).option("--out", &out).exits(2);
    assert!(printed.stderr.contains("overwritten"));
    assert_eq!(fs::read(&input).unwrap(), before);
    assert_eq!(names_in(&out), ["lines.csv"]);

    let config = scratch.write(
        "sim/fid.txt",
        "schema = 1\npoints = 8\nsw_hz = 1\nnoise_sd = 1",
    );
    let call = evospec("nmr simulate").arg(config);
    call.option("--out", scratch.path("sim"))
        .refuses("overwritten");
}

#[test]
fn a_folder_that_cannot_be_made_is_named() {
    let scratch = Scratch::new();
    let file = scratch.write("taken", "");
    let printed = evospec("nmr fit")
        .arg(THREE_LINES)
        .option("--out", file)
        .exits(1);
    assert!(printed.stderr.contains("taken"), "{}", printed.stderr);
}

#[test]
fn a_name_cannot_start_a_formula() {
    let scratch = Scratch::new();
    scratch.copy_sample("=1+1");
    let mut call = evospec("nmr fit =1+1 --out out");
    call.0.current_dir(scratch.path(""));
    assert_eq!(call.json()["results"][0]["input"], "=1+1");
    let rows = read_csv(&scratch.path("out/lines.csv"));
    assert_eq!(rows[2]["input"], "'=1+1");
    assert!(rows[2]["frequency_hz"].starts_with("-160."));
}

// Other systems refuse to make such a name.
#[cfg(target_os = "linux")]
#[test]
fn a_path_need_not_be_unicode_or_printable() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let scratch = Scratch::new();
    let input = scratch.copy_sample(OsStr::from_bytes(b"caf\xe9\x1b.txt"));
    let out = scratch.path(OsStr::from_bytes(b"r\xe9sultats"));
    let printed = evospec("nmr fit").arg(input).option("--out", &out).exits(0);
    assert!(
        printed.stdout.contains("caf\u{fffd}\\u{1b}.txt"),
        "{}",
        printed.stdout
    );
    assert_eq!(read_csv(&out.join("lines.csv")).len(), 3);
}
