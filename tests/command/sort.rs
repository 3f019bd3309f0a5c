//! `evospec sort` on the forms that its input takes.

use serde_json::{Value, json};

use crate::support::*;

/// The first two fits of Štěpán's Table 1.
const TABLE: &str = "realization,amplitude,damping_per_s,frequency_hz,phase_deg
1,15.30,2.8115,0,0\n1,0.03,0,0,0\n1,10.25,0.9050,0,0\n1,0.11,0.2635,0,0
2,8.21,0.8391,0,0\n2,0.27,2.6265,0,0\n2,13.21,62.6266,0,0\n2,16.76,2.4854,0,0\n";
const MATRICES: &str = "Results of two signals\n
Amplitudes (-)\n15,30\t0,03\t10,25\t0,11\n8,21\t0,27\t13,21\t16,76\n
Standard deviation of Amplitudes (-)\n1\t1\t1\t1\n1\t1\t1\t1\n
Dampings (Hz)\tRealization\n1.\t-2,8115\t0\t-0,9050\t-0,2635\n2.\t-0,8391\t-2,6265\t-62,6266\t-2,4854\n";

fn field(json: &Value, lines: &str, name: &str) -> Value {
    list(&json["results"])
        .iter()
        .map(|result| {
            list(&result[lines])
                .iter()
                .map(|line| line[name].clone())
                .collect::<Value>()
        })
        .collect()
}

#[test]
fn a_table_in_any_form_gives_the_papers_columns() {
    let scratch = Scratch::new();
    let european = format!(
        "A title\n\n{}",
        TABLE.to_uppercase().replace(',', ";").replace('.', ",")
    );
    for text in [TABLE, &european, MATRICES] {
        let path = scratch.write("table.csv", text);
        for words in [
            "sort --points 512 --sw 100 --noise-sd 0.577 --margin 5",
            "sort",
        ] {
            let json = evospec(words)
                .arg(&path)
                .option("--out", scratch.path("out"))
                .json();
            assert_eq!(
                field(&json, "lines", "amplitude"),
                json!([[10.25, 15.3], [8.21, 16.76]]),
                "{words}: {text}"
            );
            assert_eq!(
                field(&json, "lines", "damping_per_s"),
                json!([[0.905, 2.8115], [0.8391, 2.4854]])
            );
            assert_eq!(
                (
                    &json["results"][1]["realization"],
                    list(&json["results"][1]["redundant"]).len()
                ),
                (&json!(2), 2)
            );
            assert_eq!(list(&json["results"][0]["permutation"])[..2], [2, 0]);
            assert_eq!(
                read_csv(&scratch.path("out/wide.csv"))[1]["amplitude_2"],
                "16.76"
            );
        }
    }
    insta::assert_snapshot!(
        evospec("sort")
            .arg(scratch.write("table.csv", TABLE))
            .exits(0)
            .stdout
    );
}

#[test]
fn what_nmr_fit_wrote_is_sorted_from_its_json_or_its_table() {
    let scratch = Scratch::new();
    let call = evospec("nmr fit --method hsvd --lines 5")
        .arg(scratch.copy_sample("a.txt"))
        .arg(scratch.copy_sample("b.txt"));
    call.option("--out", scratch.path("fits")).exits(0);
    for (words, input) in [
        ("sort", "fits"),
        ("sort --by frequency --margin 1", "fits/result.json"),
        ("sort", "fits/lines.csv"),
    ] {
        let json = evospec(words).arg(scratch.path(input)).json();
        assert_eq!(list(&json["columns"]).len(), 3, "{words} {input}");
        for (line, hz) in list(&json["results"][1]["lines"])
            .iter()
            .zip([-160.0, 40.0, 210.0])
        {
            assert_within_error(line, "frequency_hz", hz);
        }
    }
}

#[test]
fn a_noise_recording_sets_the_threshold() {
    let scratch = Scratch::new();
    let call = evospec("sort --points 512 --sw 100").arg(scratch.write("table.csv", TABLE));
    let json = call
        .option(
            "--noise",
            scratch.write("noise.txt", "2.2 0\n-2.2 1\n".repeat(9)),
        )
        .json();
    assert_eq!(
        field(&json, "lines", "amplitude"),
        json!([[10.25], [16.76]])
    );
}

#[test]
fn mistakes_are_named() {
    let scratch = Scratch::new();
    let sort = |words: &str, text: &str| evospec(words).arg(scratch.write("table.csv", text));
    sort("sort --method pa", TABLE).refuses("--points");
    assert!(
        sort("sort", &TABLE.replace("0.27", "x"))
            .exits(1)
            .stderr
            .contains("row 7")
    );
    assert!(
        sort("sort", &TABLE.replace('.', ","))
            .exits(1)
            .stderr
            .contains("more numbers than headings")
    );
    assert!(
        sort("sort", "a,b\n1,2\n")
            .exits(1)
            .stderr
            .contains("expected the columns")
    );
}
