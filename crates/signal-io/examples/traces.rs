//! Prints what a file of spectra or scans holds: `traces PATH [X_COLUMN Y_COLUMN [ERROR_COLUMN]]`.

use std::error::Error;
use std::process::ExitCode;

use signal_io::{TraceOptions, read_traces};

fn main() -> ExitCode {
    match describe() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn describe() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments
        .next()
        .ok_or("usage: traces PATH [X_COLUMN Y_COLUMN [ERROR_COLUMN]]")?;
    let mut options = TraceOptions::default();
    options.columns = arguments.map(|a| a.parse()).collect::<Result<_, _>>()?;

    let read = read_traces(path, &options)?;
    for warning in &read.warnings {
        eprintln!("warning: {warning}");
    }
    for trace in &read.traces {
        let (x, y) = (&trace.x, &trace.y);
        let errors = trace
            .errors
            .as_ref()
            .map(|errors| errors.iter().sum::<f64>());
        println!(
            "{} points, x from {} to {}, y sums to {:.9e}, errors to {errors:.6?}",
            x.len(),
            x[0],
            x[x.len() - 1],
            y.iter().sum::<f64>()
        );
        eprintln!(
            "  {}, name {:?}, units {:?} and {:?}, wavelengths {:?}",
            read.format, trace.name, trace.x_unit, trace.y_unit, trace.wavelengths_angstrom
        );
    }
    Ok(())
}
