//! Prints what a run holds, or copies an mzML file with later times: `scans PATH [SHIFT_S COPY]`.

use std::error::Error;
use std::fs::File;
use std::process::ExitCode;

use signal_io::{read_scans, write_mzml_with_times};

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [path] => {
            let (mut scans, mut points, mut total) = (0, 0, 0.0);
            let file = read_scans(path, |scan| {
                scans += 1;
                points += scan.mz.len();
                total += scan.intensity.iter().sum::<f64>();
            })?;
            for warning in &file.warnings {
                eprintln!("warning: {warning}");
            }
            let format = file.format;
            println!("{format}: {scans} MS1 scans, {points} points, which sum to {total:.9e}");
        }
        [path, shift_s, copy] => {
            let shift_s: f64 = shift_s.parse()?;
            write_mzml_with_times(path, File::create_new(copy)?, |time_s| time_s + shift_s)?;
        }
        _ => return Err("usage: scans PATH [SHIFT_S COPY]".into()),
    }
    Ok(())
}
