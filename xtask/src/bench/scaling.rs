//! The whole command on simulated files: on two threads, and at ten times the size.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;
use nmr_model::{Fid, Line, PpmAxis, Sampling, simulate};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::traces::seven_lines;
use super::watch;
use crate::reproduce::{Chromatogram, Family, Pattern};

/// Writes inputs of a size into a folder, and returns the command's words. Those with `./` are in that folder.
type Job = fn(&Path, usize) -> Result<String>;

fn fid(points: usize, lines: usize, seed: u64) -> Result<Fid> {
    let mut rng = Pcg64::seed_from_u64(0);
    let line = |k: usize| {
        Line::new(
            rng.random_range(1.0..5.0),
            30.0,
            4000.0 * ((k as f64 + rng.random_range(0.2..0.8)) / lines as f64 - 0.5),
            rng.random_range(4.0..9.0),
        )
    };
    Ok(simulate(
        &(0..lines).map(line).collect::<Vec<_>>(),
        Sampling::new(points, 2e-4)?,
        0.3,
        seed,
    )?)
}

fn fids(folder: &Path, files: usize, points: usize, lines: usize) -> Result<String> {
    let mut words = "nmr fit".to_owned();
    for k in 0..files {
        signal_io::write_text_fid(
            &mut BufWriter::new(File::create(folder.join(format!("{k}.txt")))?),
            &fid(points, lines, k as u64)?,
        )?;
        words += &format!(" ./{k}.txt");
    }
    Ok(words)
}

fn voxels(folder: &Path, count: usize) -> Result<String> {
    let shifts = [
        6.76, 6.24, 4.82, 3.5, 2.95, 0.0, -2.46, -2.6, -7.49, -7.63, -8.25, -16.15,
    ];
    let lines = shifts.map(|ppm| Line::new(2.0, 40.0, 120.0 * ppm, 60.0));
    let voxel = |k: usize| {
        Ok(simulate(&lines, Sampling::new(1024, 2e-4)?, 1.0, k as u64)?
            .with_axis(PpmAxis::new(120.0, 0.0)?))
    };
    let fids: Vec<Fid> = (0..count).map(voxel).collect::<Result<_>>()?;
    signal_io::write_nifti_mrs(
        &mut BufWriter::new(File::create(folder.join("fids.nii"))?),
        &fids,
        "31P",
        None,
    )?;
    Ok("nmr fit ./fids.nii --prior configs/prior-31p-brain.toml".to_owned())
}

fn scan(folder: &Path, pattern: &Pattern) -> Result<String> {
    let scan = pattern.scan(150.0, &mut Pcg64::seed_from_u64(0))?;
    fs::write(
        folder.join("scan.xy"),
        scan.x()
            .iter()
            .zip(scan.y())
            .map(|(x, y)| format!("{x} {y}\n"))
            .collect::<String>(),
    )?;
    Ok("peaks fit ./scan.xy".to_owned())
}

fn spaced_peaks(folder: &Path, count: usize) -> Result<String> {
    let peaks = (0..count)
        .map(|k| {
            [
                500.0 + 100.0 * (k % 5) as f64,
                12.0 * (k / 2) as f64 + 5.0 + 1.3 * (k % 2) as f64,
                0.8,
                2.0,
            ]
        })
        .collect();
    scan(
        folder,
        &Pattern {
            range: [0.0, 6.0 * count as f64],
            points: 100 * count,
            peaks,
            baseline: [0.0, 0.0, 50.0],
        },
    )
}

fn chromatogram(folder: &Path, peaks: usize) -> Result<String> {
    let run = Chromatogram::draw(Family::Tailing, peaks, &mut Pcg64::seed_from_u64(0));
    let rows = run.y.iter().enumerate().map(|(i, y)| format!("{i} {y}\n"));
    fs::write(folder.join("run.xy"), rows.collect::<String>())?;
    Ok("peaks fit ./run.xy".to_owned())
}

fn runs(folder: &Path, count: usize, scans: usize) -> Result<String> {
    let (mut rng, mut words) = (Pcg64::seed_from_u64(0), "align".to_owned());
    let peaks: Vec<[f64; 2]> = (0..scans / 80)
        .map(|k| {
            [
                80.0 * (k as f64 + rng.random::<f64>()),
                rng.random_range(10.0..100.0),
            ]
        })
        .collect();
    for run in 0..count {
        let mut values: Vec<f64> = (0..scans)
            .map(|_| 0.3 * rng.sample::<f64, _>(StandardNormal))
            .collect();
        for [time, height] in &peaks {
            let centre = time + 5.0 * (run % 7) as f64 * (4.0 * time / scans as f64).sin();
            let near = values
                .iter_mut()
                .enumerate()
                .skip((centre - 30.0) as usize)
                .take(60);
            near.for_each(|(i, value)| {
                *value += height * (-((i as f64 - centre) / 6.0).powi(2)).exp()
            });
        }
        fs::write(
            folder.join(format!("{run}.csv")),
            values
                .iter()
                .enumerate()
                .map(|(i, y)| format!("{i},{y:.3}\n"))
                .collect::<String>(),
        )?;
        words += &format!(" ./{run}.csv");
    }
    Ok(words)
}

fn realizations(folder: &Path, count: usize) -> Result<String> {
    let mut rng = Pcg64::seed_from_u64(0);
    let row = |k: usize| {
        format!(
            "{},{},9,{},0\n",
            k / 6,
            5.0 + rng.random::<f64>(),
            50.0 * (k % 6) as f64 + rng.random::<f64>()
        )
    };
    fs::write(
        folder.join("lines.csv"),
        "realization,amplitude,damping_per_s,frequency_hz,phase_deg\n".to_owned()
            + &(0..6 * count).map(row).collect::<String>(),
    )?;
    Ok("sort ./lines.csv".to_owned())
}

/// The least wall seconds, CPU seconds and megabytes of five runs with `--out`, for each number of threads.
fn measure<const N: usize>(
    program: &Path,
    root: &Path,
    (job, size): (Job, usize),
    threads: [&str; N],
) -> Result<[[f64; 3]; N]> {
    let scratch = tempfile::tempdir()?;
    let words = job(scratch.path(), size)? + " --quiet --out ./out --threads";
    let argument = |word: &str| {
        word.strip_prefix("./")
            .map_or(OsString::from(word), |name| {
                scratch.path().join(name).into()
            })
    };
    let mut least = [[f64::INFINITY; 3]; N];
    for turn in 0..5 * N {
        let words = words.split(' ').chain([threads[turn % N]]);
        let now = watch::used_by(program, words.map(argument), root)?;
        fs::remove_dir_all(scratch.path().join("out"))?;
        least[turn % N] = [0, 1, 2].map(|k| least[turn % N][k].min(now[k]));
    }
    Ok(least)
}

pub fn threads(program: &Path, root: &Path) -> Result<()> {
    let batches: [(&str, Job, usize); 3] = [
        ("FIDs with prior knowledge, in one file", voxels, 1000),
        (
            "FIDs of 4096 points, in as many files",
            |folder, count| fids(folder, count, 4096, 20),
            200,
        ),
        (
            "runs of 5000 scans",
            |folder, count| runs(folder, count, 5000),
            500,
        ),
    ];
    println!(
        "\n| batch | one thread | two threads | ratio | cores busy |\n| --- | --- | --- | --- | --- |"
    );
    for (name, job, size) in batches {
        let [one, two] = measure(program, root, (job, size), ["1", "2"])?;
        println!(
            "| {size} {name} | {:.2} s | {:.2} s | {:.2} × | {:.2} |",
            one[0],
            two[0],
            one[0] / two[0],
            two[1] / two[0]
        );
    }
    Ok(())
}

pub fn sizes(program: &Path, root: &Path) -> Result<()> {
    let jobs: [(&str, Job, usize); 10] = [
        (
            "points of a FID with 20 lines",
            |folder, points| fids(folder, 1, points, 20),
            16384,
        ),
        (
            "lines in 32768 points",
            |folder, lines| fids(folder, 1, 32768, lines),
            28,
        ),
        (
            "files of one FID",
            |folder, files| fids(folder, files, 1024, 8),
            100,
        ),
        ("FIDs with prior knowledge", voxels, 100),
        (
            "points of the seven-line pattern",
            |folder, points| {
                scan(
                    folder,
                    &Pattern {
                        points,
                        ..seven_lines()
                    },
                )
            },
            470,
        ),
        ("peaks, in 100 points each", spaced_peaks, 20),
        ("tailing peaks of a chromatogram", chromatogram, 50),
        (
            "scans in each of 4 runs",
            |folder, scans| runs(folder, 4, scans),
            5000,
        ),
        (
            "runs of 2000 scans",
            |folder, count| runs(folder, count, 2000),
            100,
        ),
        ("realizations to sort", realizations, 1000),
    ];
    println!(
        "\n| size | CPU time | at ten times | ratio | memory | at ten times |\n| --- | --- | --- | --- | --- | --- |"
    );
    for (name, job, size) in jobs {
        let ([small], [large]) = (
            measure(program, root, (job, size), ["1"])?,
            measure(program, root, (job, 10 * size), ["1"])?,
        );
        println!(
            "| {size} {name} | {:.2} s | {:.2} s | {:.1} × | {:.0} MB | {:.0} MB |",
            small[1],
            large[1],
            large[1] / small[1],
            small[2],
            large[2]
        );
    }
    Ok(())
}
