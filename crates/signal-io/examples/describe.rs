//! Prints what an experiment holds: `describe PATH [SW_HZ [MHZ]]`.

use std::error::Error;
use std::process::ExitCode;

use nmr_model::Spectrum;
use signal_io::{FidOptions, read_fids};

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
        .ok_or("usage: describe PATH [SW_HZ [MHZ]]")?;
    let mut options = FidOptions::default();
    options.sw_hz = arguments.next().map(|a| a.parse()).transpose()?;
    options.mhz = arguments.next().map(|a| a.parse()).transpose()?;

    let acquisition = read_fids(path, &options)?;
    for warning in &acquisition.warnings {
        eprintln!("warning: {warning}");
    }
    println!(
        "{}, {}, {} points, group delay {}",
        acquisition.format,
        acquisition.nucleus.as_deref().unwrap_or("unknown nucleus"),
        acquisition.points,
        acquisition.group_delay_points
    );
    for (index, fid) in acquisition.fids.iter().enumerate() {
        let sampling = fid.sampling();
        let total: f64 = fid.samples().iter().map(|x| x.norm()).sum();
        print!(
            "FID {index}: {:.4} Hz wide, dead time {:.4e} s, summed magnitude {total:.9e}",
            sampling.sw_hz(),
            sampling.dead_time_s()
        );
        let tallest_hz = Spectrum::new(fid, 4 * sampling.points()).tallest_hz();
        match (tallest_hz, fid.axis()) {
            (Some(hz), Some(axis)) => println!(", tallest peak at {:.4} ppm", axis.ppm(hz)),
            (Some(hz), None) => println!(", tallest peak at {hz:.2} Hz"),
            (None, _) => println!(),
        }
    }
    Ok(())
}
