//! `cargo xtask samples`: the small simulated files that the README and the tests use.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use nmr_model::{Line, PpmAxis, Sampling, simulate};

const FOLDER: &str = "tests/samples";
const ETHYL_ACETATE: &str = "simulated-ethyl-acetate";
const THREE_LINES: &str = "simulated-three-lines.txt";
const TRACES: &str = "simulated-traces.csv";
const POLYMER: &str = "simulated-polymer.xy";
/// Their numbers are rounded, so they are the same text everywhere.
#[cfg(test)]
const TABLES: [&str; 2] = [POLYMER, TRACES];

/// A path below [`FOLDER`], and the file's content.
type File = (String, Vec<u8>);

pub fn run(root: &Path) -> Result<()> {
    write(&root.join(FOLDER))
}

fn write(folder: &Path) -> Result<()> {
    for (name, bytes) in files()? {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, bytes))
            .with_context(|| format!("writing {}", path.display()))?;
    }
    Ok(())
}

fn files() -> Result<Vec<File>> {
    let mut files = ethyl_acetate()?;
    files.push(three_lines()?);
    files.push(polymer()?);
    files.push(traces()?);
    Ok(files)
}

/// A ¹H spectrum at 400 MHz as a Bruker experiment: a quartet, a singlet and a triplet, 2 : 3 : 3.
fn ethyl_acetate() -> Result<Vec<File>> {
    const POINTS: usize = 4096;
    const SW_HZ: f64 = 3200.0;
    const BASE_MHZ: f64 = 400.0;
    const CARRIER_PPM: f64 = 3.5;
    const GROUP_DELAY_POINTS: f64 = 67.75;
    const COUPLING_HZ: f64 = 7.1;
    const PER_PROTON: f64 = 1e4;
    let multiplets: [(f64, f64, &[f64]); 3] = [
        (4.12, 2.0, &[1.0, 3.0, 3.0, 1.0]),
        (2.05, 3.0, &[1.0]),
        (1.26, 3.0, &[1.0, 2.0, 1.0]),
    ];

    let offset_hz = CARRIER_PPM * BASE_MHZ;
    let mhz = BASE_MHZ + offset_hz * 1e-6;
    let axis = PpmAxis::new(mhz, CARRIER_PPM)?;
    let mut lines = Vec::new();
    for (shift_ppm, protons, pattern) in multiplets {
        let unit = PER_PROTON * protons / pattern.iter().sum::<f64>();
        for (k, weight) in pattern.iter().enumerate() {
            let place = k as f64 - (pattern.len() - 1) as f64 / 2.0;
            let frequency_hz = axis.hz(shift_ppm) + place * COUPLING_HZ;
            lines.push(Line::new(unit * weight, 35.0, frequency_hz, PI * 1.2));
        }
    }
    // The points within the digital filter's delay are left at zero.
    let delayed = GROUP_DELAY_POINTS.ceil() as usize;
    let sampling = Sampling::new(POINTS - delayed, SW_HZ.recip())?
        .with_dead_time((delayed as f64 - GROUP_DELAY_POINTS) / SW_HZ)?;
    let fid = simulate(&lines, sampling, 0.05 * PER_PROTON, 1)?;
    let values = fid.samples().iter().flat_map(|x| [x.re, x.im]);
    let mut samples = vec![0; 2 * delayed * size_of::<i32>()];
    samples.extend(values.flat_map(|x| (x.round() as i32).to_le_bytes()));

    let acqus = parameter_file(&[
        ("AQ_mod", "3".to_owned()),
        ("BF1", BASE_MHZ.to_string()),
        ("BYTORDA", "0".to_owned()),
        ("DIGMOD", "1".to_owned()),
        ("DTYPA", "0".to_owned()),
        ("GRPDLY", GROUP_DELAY_POINTS.to_string()),
        ("NUC1", "<1H>".to_owned()),
        ("O1", offset_hz.to_string()),
        ("SFO1", format!("{mhz:.6}")),
        ("SW_h", SW_HZ.to_string()),
        ("TD", (2 * POINTS).to_string()),
    ]);
    Ok(vec![
        (format!("{ETHYL_ACETATE}/acqus"), acqus),
        (format!("{ETHYL_ACETATE}/fid"), samples),
    ])
}

fn parameter_file(parameters: &[(&str, String)]) -> Vec<u8> {
    let mut text = String::from(
        "##TITLE= Simulated ethyl acetate, not a measurement\n\
         ##JCAMPDX= 5.0\n\
         ##DATATYPE= Parameter Values\n\
         ##ORIGIN= cargo xtask samples\n",
    );
    for (name, value) in parameters {
        text += &format!("##${name}= {value}\n");
    }
    (text + "##END=\n").into_bytes()
}

/// Three lines far apart, as text without a ppm scale.
fn three_lines() -> Result<File> {
    let lines = [
        Line::new(10.0, 20.0, 210.0, 25.0),
        Line::new(5.0, 20.0, 40.0, 15.0),
        Line::new(8.0, 20.0, -160.0, 30.0),
    ];
    let fid = simulate(&lines, Sampling::new(256, 1e-3)?, 0.2, 2)?;
    let mut text = Vec::new();
    signal_io::write_text_fid(&mut text, &fid)?;
    Ok((THREE_LINES.to_owned(), text))
}

fn noise(points: usize, sd: f64, seed: u64) -> Result<Vec<f64>> {
    let fid = simulate(&[], Sampling::new(points, 1.0)?, sd, seed)?;
    Ok(fid.samples().iter().map(|x| x.re).collect())
}

/// The diffractogram of a semi-crystalline polymer: six reflections and a halo, with four maxima.
fn polymer() -> Result<File> {
    // Height, centre, full width and Pearson exponent.
    const PEAKS: [[f64; 4]; 7] = [
        [180.0, 11.0, 1.3, 1.8],
        [430.0, 16.2, 1.3, 2.0],
        [900.0, 17.5, 1.4, 1.6],
        [750.0, 22.6, 1.7, 2.2],
        [380.0, 24.5, 1.7, 1.5],
        [1000.0, 26.0, 1.8, 1.9],
        [300.0, 21.0, 10.0, 3.0],
    ];
    let mut text = String::from("# A simulated diffractogram, not a measurement\n");
    for (i, noise) in noise(561, 6.0, 3)?.into_iter().enumerate() {
        let x = 7.0 + 0.05 * i as f64;
        let peak = |[a, x0, h, m]: [f64; 4]| {
            a / (1.0 + 4.0 * ((x - x0) / h).powi(2) * (m.recip().exp2() - 1.0)).powf(m)
        };
        let y = PEAKS.map(peak).iter().sum::<f64>() + 900.0 * (-0.18 * x).exp() + 60.0 + noise;
        text += &format!("{x:.2} {y:.1}\n");
    }
    Ok((POLYMER.to_owned(), text.into_bytes()))
}

/// Chromatograms of one mixture: a first, one that ran 4 % slow, one with a wavy drift, and a blank.
fn traces() -> Result<File> {
    const POINTS: usize = 900;
    let clocks: [fn(f64) -> f64; 4] = [
        |t| t,
        |t| t / 1.04,
        |t| t + 12.0 * (t / 110.0).sin(),
        |_| 0.0,
    ];
    let mut columns = Vec::new();
    for (run, clock) in (0u32..).zip(clocks) {
        let peak = |k: u32, t: f64| {
            let (apex, height) = (
                60 + 29 * k + k * k * 7 % 17,
                20 + k * 37 % 90 + k * run * 5 % 23,
            );
            f64::from(height) * (-(clock(t) - f64::from(apex)).powi(2) / 12.0).exp()
        };
        let point =
            |(t, noise): (u32, f64)| 5.0 + noise + (0..26).map(|k| peak(k, t.into())).sum::<f64>();
        columns.push(
            (0..)
                .zip(noise(POINTS, 0.4, (4 + run).into())?)
                .map(point)
                .collect::<Vec<_>>(),
        );
    }
    let mut text = String::from(
        "# Simulated chromatograms, not measurements\ntime (s),first,slow,wavy,blank\n",
    );
    for t in 0..POINTS {
        let cells: Vec<String> = columns
            .iter()
            .map(|column| format!("{:.1}", column[t]))
            .collect();
        text += &format!("{t},{}\n", cells.join(","));
    }
    Ok((TRACES.to_owned(), text.into_bytes()))
}

#[cfg(test)]
mod tests {
    use signal_io::{FidOptions, read_fids};

    use super::*;

    #[test]
    fn the_committed_samples_are_current() {
        let committed = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("..")
            .join(FOLDER);
        let fresh = tempfile::tempdir().unwrap();
        write(fresh.path()).unwrap();
        for name in TABLES {
            let read = |folder: &Path| fs::read_to_string(folder.join(name)).unwrap();
            assert!(
                read(&committed).lines().eq(read(fresh.path()).lines()),
                "{name} is out of date: run `cargo xtask samples`"
            );
        }
        // Another platform's exp and sin differ in the last bits, which can tip the rounding to an
        // integer by one count in each channel.
        for (name, tolerance) in [(ETHYL_ACETATE, 1.5), (THREE_LINES, 1e-9)] {
            let read =
                |folder: &Path| read_fids(folder.join(name), &FidOptions::default()).unwrap();
            let (old, new) = (read(&committed), read(fresh.path()));
            let advice = format!("{name} is out of date: run `cargo xtask samples`");
            assert!(new.warnings.is_empty(), "{:?}", new.warnings);
            assert_eq!(
                (old.points, old.nucleus),
                (new.points, new.nucleus),
                "{advice}"
            );
            let (old, new) = (&old.fids[0], &new.fids[0]);
            assert_eq!(
                (old.sampling(), old.axis()),
                (new.sampling(), new.axis()),
                "{advice}"
            );
            let mut pairs = old.samples().iter().zip(new.samples());
            assert!(pairs.all(|(a, b)| (a - b).norm() <= tolerance), "{advice}");
        }
    }
}
