//! Prints what `evospec nmr fit FID`, `nmr fit SERIES`, `peaks fit SCAN` and `align RUNS` print with `--json`.

use evospec_jobs::{Context, Input, align, nmr, peaks};

type Done = Result<(), Box<dyn std::error::Error>>;

fn main() -> Done {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    print_json(&paths, &mut std::io::stdout())
}

/// `paths` are those of the FID, the series, the scan and the runs.
pub fn print_json(paths: &[String], out: &mut dyn std::io::Write) -> Done {
    let inputs: Vec<Input> = paths.iter().map(Input::from).collect();
    let ([fid, series, scan], runs) = inputs
        .split_first_chunk()
        .ok_or("give FID SERIES SCAN RUNS")?;
    let (context, one) = (Context::new(0)?, std::slice::from_ref);
    let settings = nmr::fit::Settings::default().resolve(None)?;
    nmr::fit::run(&settings, one(fid), &context)?.write_json(out)?;
    nmr::fit::run(&settings, one(series), &context)?.write_json(out)?;
    let settings = peaks::Settings::default().resolve(None)?;
    peaks::run(&settings, one(scan), &context)?.write_json(out)?;
    let settings = align::Settings::default().resolve(None)?;
    Ok(align::run(&settings, runs, &context)?.write_json(out)?)
}
