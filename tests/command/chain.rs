//! Every file that a command writes goes to the commands that would take it next.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::*;

const TRACES: &str = "tests/samples/simulated-traces.csv";

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let each = names_in(folder).into_iter().map(|name| folder.join(name));
    each.flat_map(|path| match path.is_dir() {
        true => files_below(&path),
        false => vec![path],
    })
    .collect()
}

/// The commands that take the file `name` of `writer`, each up to the place of the file.
fn readers(writer: &str, name: &str) -> Vec<String> {
    let peaks = "peaks fit --method local --peaks 1 --baseline none";
    let fit = "nmr fit --method hsvd --lines 3";
    let ending = name.rsplit('.').next().unwrap();
    let commands: &[&str] = match (writer, name, ending) {
        ("nmr simulate" | "nmr remove" | "warp", "result.json", _) => {
            return vec![format!("{writer} --out OUT --config")];
        }
        ("nmr fit", "result.json", _) => &["nmr fit --config", "sort"],
        ("align", "result.json", _) => &["align --config", "warp TIMES --run slow --warps"],
        ("sort", "result.json", _) => &["sort EARLIER/1/result.json --config"],
        (_, "result.json", _) => return vec![format!("{writer} --config")],
        ("nmr fit", "lines.csv", _) | ("sort", "sorted.csv", _) => &["sort"],
        (_, "aligned.csv", _) => &["info", "align", peaks],
        (_, _, "txt" | "nii") => &["info", fit, "nmr remove --region 0:1 --lines 3 --out OUT"],
        (_, _, "jdx") => &["info", fit, peaks],
        _ if name.starts_with("phased") || name.starts_with("curves-") => &["info", peaks],
        // The other tables and the report are for the user.
        (_, _, "csv" | "html") => &[],
        _ => panic!("no command is known to read {name} of {writer}"),
    };
    commands.iter().map(|&words| words.to_owned()).collect()
}

#[test]
fn whatever_is_written_is_read() {
    let scratch = Scratch::new();
    let times = scratch.write("times.csv", "name,time\na,100\nb,400\n");
    let call = |words: &str, out: &Path| {
        let words = words.split_whitespace();
        words.fold(evospec(""), |call, word| match word {
            "OUT" => call.arg(out),
            "TIMES" => call.arg(&times),
            _ => match word.strip_prefix("EARLIER/") {
                Some(name) => call.arg(scratch.path(name)),
                None => call.arg(word),
            },
        })
    };
    let (mut count, fid) = (0, "EARLIER/0/fid.txt");
    for (index, (writer, rest)) in [
        ("nmr simulate", ""),
        (
            "nmr fit",
            &format!("{fid} {THREE_LINES} {THREE_LINES} --method hsvd --lines 3"),
        ),
        ("sort", "EARLIER/1"),
        (
            "nmr remove",
            &format!("{THREE_LINES} --region 20:60 --lines 3"),
        ),
        (
            "nmr remove",
            &format!("{ETHYL_ACETATE} --region 1.9:2.2 --lines 8"),
        ),
        (
            "peaks fit",
            "tests/samples/simulated-polymer.xy --method local",
        ),
        ("align", TRACES),
        ("warp", "TIMES --run slow --warps EARLIER/6"),
        ("info", TRACES),
    ]
    .into_iter()
    .enumerate()
    {
        let out = scratch.path(index.to_string());
        call(&format!("{writer} {rest} --out OUT"), &out).exits(0);
        for file in files_below(&out) {
            let name = file.strip_prefix(&out).unwrap().to_str().unwrap();
            for reader in readers(writer, name) {
                let read = call(&reader, &scratch.path("again")).arg(&file).json();
                assert!(!list(&read["results"]).is_empty(), "{reader} {name}");
                count += 1;
            }
        }
    }
    assert!(count > 30, "only {count} calls were made");
}

#[test]
fn the_gaps_of_aligned_traces_are_left_out_and_counted() {
    let scratch = Scratch::new();
    let (out, table) = (scratch.path(""), scratch.path("aligned.csv"));
    evospec("align").arg(TRACES).option("--out", out).exits(0);
    let (rows, read) = (read_csv(&table), evospec("info").arg(&table).json());
    let mut gaps = 0;
    for trace in list(&read["results"]) {
        let cells = rows.iter().map(|row| &row[trace["name"].as_str().unwrap()]);
        let values: Vec<f64> = cells.flat_map(|cell| cell.parse()).collect();
        assert_eq!(trace["points"], values.len());
        assert_eq!(trace["y_sum"], values.iter().sum::<f64>());
        gaps += rows.len() - values.len();
    }
    assert!(gaps > 0 && read.to_string().contains("left out"), "{read}");
}

#[test]
fn a_folder_of_experiments_is_a_batch_that_its_own_results_do_not_join() {
    let scratch = Scratch::new();
    for (number, name) in [9, 10].into_iter().flat_map(|n| [(n, "acqus"), (n, "fid")]) {
        let bytes = fs::read(root().join(ETHYL_ACETATE).join(name)).unwrap();
        scratch.write(format!("day/{number}/{name}"), bytes);
    }
    let want = ["day/9", "day/10"].map(|name| scratch.path(name));
    for _ in 0..2 {
        let call = evospec("nmr remove --region 1.9:2.2 --lines 8").arg(scratch.path("day"));
        let json = call.option("--out", scratch.path("day/dry")).json();
        let inputs = list(&json["results"]).iter();
        let inputs = inputs.map(|result| Path::new(result["input"].as_str().unwrap()));
        assert_eq!(inputs.collect::<Vec<_>>(), want);
    }
}
