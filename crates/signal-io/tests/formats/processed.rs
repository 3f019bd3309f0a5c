//! Processed NMR spectra must give back the FID that they were made from.

use std::f64::consts::{PI, TAU};

use nmr_model::Complex64;
use signal_io::{Acquisition, SpectrumHeader, TraceOptions, read_traces, write_jcamp_spectrum};

use crate::bruker::{self, parameters};
use crate::support::{Experiment, Number, assert_scale};

const SW_HZ: f64 = 5000.0;
/// As in the `acqus` of the simulated experiment.
const ACQUIRED: usize = 100;

/// Lines 1000 Hz above the carrier and 1500 Hz below it, which have not died away at the end.
fn sample(n: usize) -> Complex64 {
    let line = |hz: f64| (Complex64::new(-90.0, TAU * hz) * n as f64 / SW_HZ).exp();
    3e6 * line(1000.0) + 1e6 * line(-1500.0)
}

/// By the definition, with the first point halved, and from the highest frequency down.
fn spectrum(points: usize, broadening_hz: f64) -> Vec<Complex64> {
    let at = |k: usize| {
        let rate = Complex64::new(
            -PI * broadening_hz / SW_HZ,
            -TAU * (0.5 - k as f64 / points as f64),
        );
        (1..ACQUIRED)
            .map(|n| sample(n) * (rate * n as f64).exp())
            .sum::<Complex64>()
            + 0.5 * sample(0)
    };
    (0..points).map(at).collect()
}

/// Stored four times too large, at 400 MHz and with the carrier at 5 ppm.
pub fn bruker(points: usize, imaginary_sign: Option<f64>) -> Experiment {
    let spectrum = spectrum(points, 20.0);
    let part = |part: &dyn Fn(&Complex64) -> f64| -> Vec<u8> {
        let values = spectrum.iter().map(|x| (4.0 * part(x)).round());
        values
            .flat_map(|value| Number::I32.encode(value, false))
            .collect()
    };
    let procs = parameters(&format!(
        "##$BYTORDP= 0\n##$LB= 20\n##$NC_proc= -2\n##$OFFSET= 11.25\n##$PH_mod= 1\n##$SF= 400\n\
         ##$SI= {points}\n##$SW_p= 5000\n##$WDW= 1"
    ));
    let experiment = bruker::fid().without("fid").with("pdata/1/procs", procs);
    let experiment = experiment.with("pdata/1/1r", part(&|x| x.re));
    match imaginary_sign {
        Some(sign) => experiment.with("pdata/1/1i", part(&|x| sign * x.im)),
        None => experiment,
    }
}

#[track_caller]
fn assert_original(read: &Acquisition, points: usize) {
    assert_eq!(read.fids[0].samples().len(), points);
    for (n, got) in read.fids[0].samples().iter().enumerate() {
        // The stored points are rounded to a quarter.
        assert!(
            (got - sample(n)).norm() < 1.0,
            "point {n} is {got}, not {}",
            sample(n)
        );
    }
}

#[test]
fn a_bruker_spectrum_gives_back_its_fid_without_the_window_and_the_zeros() {
    for (points, sign) in [
        (256, None),
        (256, Some(1.0)),
        (128, Some(1.0)),
        (128, Some(-1.0)),
    ] {
        let experiment = bruker(points, sign);
        for name in ["", "pdata/1", "pdata/1/1r"] {
            let read = experiment.open(name).unwrap();
            assert_original(&read, ACQUIRED);
            assert_scale(&read.fids[0], SW_HZ, 400.0, 5.0);
            assert_eq!(
                (read.nucleus.as_deref(), &read.warnings[..]),
                (Some("1H"), &[][..])
            );
        }
    }
}

#[test]
fn without_its_experiment_the_zeros_are_found_in_the_fid() {
    let whole = bruker(512, None);
    let alone = Experiment::new().with("1r", whole.bytes("pdata/1/1r"));
    assert_original(
        &alone.with("procs", whole.bytes("pdata/1/procs")).read(),
        ACQUIRED,
    );
}

#[test]
fn a_bruker_spectrum_is_also_a_trace_in_ppm() {
    let path = |experiment: &Experiment| experiment.path("pdata/1/1r");
    let read = read_traces(path(&bruker(250, None)), &TraceOptions::default());
    let trace = read.unwrap().traces.remove(0);
    let top = (0..250)
        .max_by(|&a, &b| trace.y[a].total_cmp(&trace.y[b]))
        .unwrap();
    assert!((trace.x[top] - 7.5).abs() < 1e-9, "{}", trace.x[top]);
}

#[test]
fn what_no_fid_gives_back_is_refused_or_doubted() {
    let edited = |old, new| bruker(256, None).edit("pdata/1/procs", old, new);
    edited("PH_mod= 1", "PH_mod= 2").assert_refused("magnitude");
    edited("SI= 256", "SI= 128").assert_refused("goes on beyond");
    assert!(edited("WDW= 1", "WDW= 3").read().warnings[0].contains("not amounts"));
    let plane = bruker::fid()
        .with("pdata/1/2rr", [1; 64])
        .open("pdata/1/2rr");
    assert!(plane.unwrap_err().to_string().contains("two dimensions"));
}

pub fn jcamp(points: usize, is_rising: bool) -> Experiment {
    let mut heights: Vec<f64> = spectrum(points, 0.0).iter().map(|x| x.re).collect();
    let mut ends = (4500.0, 4500.0 - SW_HZ * (1.0 - 1.0 / points as f64));
    if is_rising {
        heights.reverse();
        ends = (ends.1, ends.0);
    }
    let (mut header, mut bytes) = (SpectrumHeader::default(), Vec::new());
    header.mhz = Some(400.0);
    write_jcamp_spectrum(&mut bytes, &header, ends, &heights).unwrap();
    Experiment::new().with("spectrum.jdx", bytes)
}

#[test]
fn a_written_jcamp_spectrum_gives_back_its_fid_whichever_way_it_runs() {
    for is_rising in [false, true] {
        let read = jcamp(512, is_rising).read();
        assert_original(&read, ACQUIRED);
        assert!((read.fids[0].axis().unwrap().carrier_ppm() - 5.0).abs() < 1e-7);
        assert!(read.warnings[0].contains("window is not known"));
    }
}
