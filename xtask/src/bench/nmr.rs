//! The races on FIDs.

use std::f64::consts::TAU;
use std::fs;
use std::num::NonZeroUsize;

use anyhow::{Context, Result};
use evospec_jobs::nmr::fit::{Method, Settings, fit_fid};
use evospec_jobs::nmr::signals::Sample;
use nmr_estimators::{Fit, Prior};
use nmr_model::{Complex64, Fid, Line, Sampling, Spectrum, noise_sd_for_snr, simulate, synthesize};
use serde_json::{Value, json};
use signal_io::{FidOptions, read_fids};

use super::Race;
use super::clock::fastest;
use super::peers::Peers;

/// These hold the lines and the ranges of Choy and Sanctuary's Table 1.
const GENETIC_EXPERIMENT: &str = "configs/experiments/choy-table2.toml";
const GENETIC_RANGES: &str = "configs/prior-table1.toml";
const GENETIC_SEEDS: u64 = 5;

fn read(peers: &Peers, name: &str, options: &FidOptions) -> Result<Fid> {
    Ok(read_fids(peers.data.join("nmr").join(name), options)?
        .fids
        .remove(0))
}

/// The CPU seconds of the job on one thread, and its fit.
fn timed(fid: &Fid, settings: &Settings) -> Result<(f64, Fit)> {
    let (settings, context) = (
        settings.clone().resolve(None)?,
        evospec_jobs::Context::new(1)?,
    );
    let (seconds, fitted) = fastest(|| fit_fid(&settings, &Sample::default(), fid, &context));
    Ok((seconds, fitted?.fit))
}

fn pairs(samples: &[Complex64]) -> Value {
    samples.iter().map(|x| json!([x.re, x.im])).collect()
}

pub fn prior(peers: &Peers) -> Result<Race> {
    let mut options = FidOptions::default();
    (
        options.sw_hz,
        options.mhz,
        options.carrier_ppm,
        options.dead_time_s,
    ) = (Some(1e4), Some(120.0), Some(0.0), Some(3e-4));
    let fid = read(peers, "text-31p-brain-7t-example/fid.txt", &options)?;
    let sheet = peers
        .data
        .join("nmr/text-31p-brain-7t-example/prior-knowledge.csv");
    let mut settings = Settings::default();
    settings.prior = Some(sheet.clone());
    let task = json!({"fid": pairs(fid.samples()), "sheet": sheet, "sw_hz": options.sw_hz, "mhz": options.mhz, "dead_time_s": options.dead_time_s});
    let (theirs, (seconds, ours)) = (peers.run::<f64>("prior", &task)?, timed(&fid, &settings)?);
    Ok(Race {
        work: "the ³¹P prior-knowledge example, global search included",
        peer: "one `least_squares` pass of pyAMARES",
        seconds: [seconds, theirs.seconds],
        target: 100.0,
        measure: "rss",
        misfits: [ours.rss, theirs.answer],
    })
}

pub fn hsvd(peers: &Peers) -> Result<Race> {
    let (fid, mut settings) = (
        read(peers, "jmrui-brain-7t-1h/metab.txt", &FidOptions::default())?,
        Settings::default(),
    );
    (settings.method, settings.lines) = (Some(Method::Hsvd), NonZeroUsize::new(25));
    let task = json!({"fid": pairs(fid.samples()), "lines": settings.lines, "dwell_s": fid.sampling().dwell_s()});
    let (theirs, (seconds, ours)) = (peers.run::<f64>("hsvd", &task)?, timed(&fid, &settings)?);
    Ok(Race {
        work: "HSVD of a ¹H brain FID, 4096 points, 25 lines",
        peer: "hlsvdpropy, sparse",
        seconds: [seconds, theirs.seconds],
        target: 20.0,
        measure: "rss",
        misfits: [ours.rss, theirs.answer],
    })
}

/// The squares that `lines`, at their best common scale, leave of the absorption of `fid` in a range, and
/// the squares of that absorption. Both are taken about a straight line.
fn squares(fid: &Fid, lines: &[Line], phase_deg: f64, [low, high]: [f64; 2]) -> Result<[f64; 2]> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let [data, model] = [fid, &fid.with_samples(synthesize(lines, fid.sampling()))?].map(|fid| {
        let spectrum = Spectrum::new(fid, 2 * fid.samples().len());
        let [first, end] =
            [low, high].map(|end| spectrum.frequency_hz.partition_point(|&hz| hz < end));
        let (values, count) = (
            &spectrum.absorption(phase_deg, 0.0)[first..end],
            (end - first) as f64,
        );
        let ramp: Vec<f64> = (0..values.len())
            .map(|i| i as f64 - 0.5 * (count - 1.0))
            .collect();
        let (mean, slope) = (
            values.iter().sum::<f64>() / count,
            dot(&ramp, values) / dot(&ramp, &ramp),
        );
        values
            .iter()
            .zip(ramp)
            .map(|(y, x)| y - mean - slope * x)
            .collect::<Vec<f64>>()
    });
    Ok([
        dot(&data, &data) - dot(&data, &model).powi(2) / dot(&model, &model),
        dot(&data, &data),
    ])
}

pub fn multiplets(peers: &Peers) -> Result<Race> {
    const CASE: &str = "bruker-andrographolide-1h";
    let fid = read(peers, CASE, &FidOptions::default())?;
    let (axis, sampling) = (fid.axis().context("a ppm scale")?, fid.sampling());
    let expected: Value = serde_json::from_slice(&fs::read(peers.data.join("nmr/expected.json"))?)?;
    let known = &expected["cases"][CASE]["nmrespy"];
    let in_hz = |ppm: &Value| {
        serde_json::from_value(ppm.clone())
            .map(|[a, b]: [f64; 2]| [axis.hz(a.min(b)), axis.hz(a.max(b))])
    };
    let regions = known["regions"].as_array().context("the regions")?.iter();
    let ranges: Vec<[f64; 2]> = regions
        .map(|region| in_hz(&region["region_ppm"]))
        .collect::<Result<_, _>>()?;
    let mut settings = Settings::default();
    for [low, high] in &ranges {
        let window = format!("{low}:{high}Hz").parse();
        settings.region.push(window.map_err(anyhow::Error::msg)?);
    }
    // The peer's model. The default would also measure the line shape, on the whole spectrum.
    settings.line_shape = Some(evospec_jobs::nmr::fit::LineShape::Lorentzian);
    let (own_seconds, ours) = timed(&fid, &settings)?;
    let (all, mut seconds, mut sums) = (ours.model(), [own_seconds, 0.0], [[0.0; 2]; 2]);
    for range in ranges {
        let lines: Vec<Line> = all
            .iter()
            .copied()
            .filter(|line| (range[0]..range[1]).contains(&line.frequency_hz))
            .collect();
        // nmrespy needs a phased spectrum, and counts time from the first point.
        let phase_deg = lines
            .iter()
            .map(Line::complex_amplitude)
            .sum::<Complex64>()
            .arg()
            .to_degrees();
        let turn = Complex64::cis(
            -phase_deg.to_radians() - 0.5 * TAU * (range[0] + range[1]) * sampling.dead_time_s(),
        );
        let phased = fid
            .with_samples(fid.samples().iter().map(|x| x * turn).collect())?
            .with_dead_time(0.0)?;
        let task = json!({
            "fid": pairs(phased.samples()), "sw_hz": sampling.sw_hz(), "mhz": axis.mhz(),
            "region_hz": range, "noise_hz": in_hz(&known["noise_region_ppm"])?,
        });
        let theirs = peers.run::<Vec<[f64; 4]>>("multiplet", &task)?;
        let others: Vec<Line> = theirs
            .answer
            .iter()
            .map(|&[a, phase, hz, damping]| Line::new(a, phase.to_degrees(), hz, damping))
            .collect();
        seconds[1] += theirs.seconds;
        for (sum, part) in sums.iter_mut().zip([
            squares(&fid, &lines, phase_deg, range)?,
            squares(&phased, &others, 0.0, range)?,
        ]) {
            *sum = [sum[0] + part[0], sum[1] + part[1]];
        }
    }
    Ok(Race {
        work: "three multiplets of andrographolide",
        peer: "nmrespy",
        seconds,
        target: 10.0,
        measure: "misfit in %",
        misfits: sums.map(|[left, whole]| 100.0 * (left / whole).sqrt()),
    })
}

pub fn genetic(peers: &Peers) -> Result<Race> {
    let [experiment, ranges] =
        [GENETIC_EXPERIMENT, GENETIC_RANGES].map(|file| fs::read_to_string(peers.root.join(file)));
    let (experiment, ranges) = (experiment?.parse::<toml::Table>()?, ranges?);
    let truth: Vec<[f64; 4]> = experiment["matrix"]["signal"]["lines"].clone().try_into()?;
    let truth: Vec<Line> = truth
        .iter()
        .map(|&[a, phase, omega, damping]| Line::new(a, phase, omega / TAU, damping))
        .collect();
    let fid = simulate(
        &truth,
        Sampling::new(128, 1e-3)?,
        noise_sd_for_snr(&truth, 15.0),
        1,
    )?;
    // The first generation and 99 more, of 100 each.
    let mut settings = Settings::default();
    settings.ga.generations = NonZeroUsize::new(99);
    (settings.method, settings.knowledge) = (Some(Method::Ga), Some(Prior::from_toml(&ranges)?));
    let (mut seconds, mut rss) = (0.0, 0.0);
    for seed in 0..GENETIC_SEEDS {
        settings.seed = Some(seed);
        let (time, ours) = timed(&fid, &settings)?;
        (seconds, rss) = (
            seconds + time / GENETIC_SEEDS as f64,
            rss + ours.rss / GENETIC_SEEDS as f64,
        );
    }
    let task = json!({"fid": pairs(fid.samples()), "dwell_s": 1e-3, "ranges": ranges.parse::<toml::Table>()?, "evaluations": 10_000, "seeds": GENETIC_SEEDS});
    let theirs = peers.run::<f64>("genetic", &task)?;
    Ok(Race {
        work: "Choy and Sanctuary's fit, 10,000 evaluations",
        peer: "SciPy's differential evolution",
        seconds: [seconds, theirs.seconds],
        target: 100.0,
        measure: "mean rss",
        misfits: [rss, theirs.answer],
    })
}
