//! The whole command on a simulated ¹H spectrum of 32768 points, beside HSVD.

use std::f64::consts::PI;
use std::ffi::OsString;
use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;
use nmr_model::{Fid, Line, Sampling, simulate};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::watch;

/// Thirty multiplets of 4 to 16 lines, 1.2 Hz wide, over 8 ppm at 400 MHz: 280 lines in all.
fn spectrum(gaussian_fraction: f64) -> Result<Fid> {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut lines = Vec::new();
    for multiplet in 0..30 {
        let mut frequencies = vec![rng.random_range(-1600.0..1600.0)];
        for _ in 0..2 + multiplet % 3 {
            let coupling = rng.random_range(2.0..15.0);
            let split = |hz: &f64| [hz - 0.5 * coupling, hz + 0.5 * coupling];
            frequencies = frequencies.iter().flat_map(split).collect();
        }
        let amplitude = 1.0 / frequencies.len() as f64;
        let line =
            |hz| Line::new(amplitude, 30.0, hz, 1.2 * PI).with_gaussian_fraction(gaussian_fraction);
        lines.extend(frequencies.into_iter().map(line));
    }
    Ok(simulate(
        &lines,
        Sampling::new(32768, 1.0 / 8000.0)?,
        0.005,
        1,
    )?)
}

pub fn run(program: &Path) -> Result<()> {
    let fits = [
        (
            "`hsvd`, told the number of lines",
            0.0,
            "--method hsvd --lines 280",
            1,
        ),
        ("`auto`, Lorentzian lines", 0.0, "", 3),
        ("`auto`, lines with a Gaussian part of 0.3", 0.3, "", 3),
        ("`auto` in a region of 0.5 ppm", 0.0, "--region 0:200Hz", 3),
    ];
    let (scratch, mut first) = (tempfile::tempdir()?, None);
    println!("\n| fit | CPU time | against HSVD | memory |\n| --- | --- | --- | --- |");
    for (name, gaussian_fraction, options, turns) in fits {
        signal_io::write_text_fid(
            &mut BufWriter::new(File::create(scratch.path().join("fid.txt"))?),
            &spectrum(gaussian_fraction)?,
        )?;
        let (words, mut least) = (
            format!("nmr fit fid.txt --quiet --threads 1 {options}"),
            [f64::INFINITY; 3],
        );
        for _ in 0..turns {
            let used = watch::used_by(
                program,
                words.split_whitespace().map(OsString::from),
                scratch.path(),
            )?;
            least = [0, 1, 2].map(|k| least[k].min(used[k]));
        }
        let [_, seconds, megabytes] = least;
        println!(
            "| {name} | {seconds:.2} s | {:.1} × | {megabytes:.0} MB |",
            *first.get_or_insert(seconds) / seconds
        );
    }
    Ok(())
}
