//! The command against evospec-jobs, which must give the same JSON and read it back.

use evospec_jobs::{Job, Outcome, align, info, nmr, peaks, sort, warp};
use nmr_model::Line;

use crate::series::nifti;
use crate::support::*;

#[path = "../../crates/jobs/examples/json.rs"]
#[expect(dead_code, reason = "its `main` is not called here")]
mod example;

const SCAN: &str = "tests/samples/simulated-polymer.xy";
const RUNS: &str = "tests/samples/simulated-traces.csv";

fn series(scratch: &Scratch) -> std::path::PathBuf {
    nifti(scratch, [1, 1, 1, 4], |k| {
        vec![Line::new(4.0 * k as f64 - 5.0, 70.0, 100.0, 12.0)]
    })
}

#[test]
fn a_program_on_the_jobs_alone_gets_the_commands_json() {
    let scratch = Scratch::new();
    let paths = [
        root().join(ETHYL_ACETATE),
        series(&scratch),
        root().join(SCAN),
        root().join(RUNS),
    ];
    let paths = paths.map(|path| path.to_str().unwrap().to_owned());
    let commands = ["nmr fit", "nmr fit", "peaks fit", "align"]
        .into_iter()
        .zip(&paths);
    let printed =
        commands.map(|(words, path)| evospec(words).arg(path).arg("--json").exits(0).stdout);
    let mut own = Vec::new();
    example::print_json(&paths, &mut own).unwrap();
    assert_eq!(String::from_utf8(own).unwrap(), printed.collect::<String>());
}

#[track_caller]
fn assert_read_back<J: Job>(call: Call, status: i32) {
    let json = call.arg("--json").exits(status).stdout;
    let (outcome, mut again): (Outcome<J>, _) = (serde_json::from_str(&json).unwrap(), Vec::new());
    assert!(!outcome.results.is_empty());
    outcome.write_json(&mut again).unwrap();
    assert_eq!(String::from_utf8(again).unwrap(), json);
}

#[test]
fn the_json_of_every_command_survives_its_types() {
    let scratch = Scratch::new();
    let to = |words: &str, folder: &str| evospec(words).option("--out", scratch.path(folder));
    assert_read_back::<info::Settings>(evospec("info missing").arg(THREE_LINES).arg(RUNS), 1);
    let fit = to("nmr fit --monte-carlo 2 --integrate 0.5:1.5", "fit").arg(series(&scratch));
    assert_read_back::<nmr::fit::Settings>(fit, 0);
    let ga = evospec("nmr fit --method ga --lines 3 --ga-generations 2").arg(THREE_LINES);
    assert_read_back::<nmr::fit::Settings>(ga, 0);
    assert_read_back::<sort::Settings>(evospec("sort").arg(scratch.path("fit")), 0);
    let remove = to("nmr remove --region 200:220", "remove").arg(THREE_LINES);
    assert_read_back::<nmr::remove::Settings>(remove, 0);
    assert_read_back::<nmr::simulate::Settings>(to("nmr simulate", "simulate"), 0);
    assert_read_back::<peaks::Settings>(evospec("peaks fit --baseline exp").arg(SCAN), 0);
    let ep = to(
        "align --method ep --ep-population 10 --ep-generations 5",
        "align",
    );
    assert_read_back::<align::Settings>(ep.arg(RUNS), 0);
    let run = &read_csv(&scratch.path("align/quality.csv"))[1]["name"];
    let times = evospec("warp").arg(scratch.write("times.csv", "time\n3\nNA\n"));
    let times = times
        .option("--warps", scratch.path("align"))
        .option("--run", run);
    assert_read_back::<warp::Settings>(times, 0);
}
