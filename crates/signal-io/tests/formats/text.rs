use nmr_model::{Complex64, Fid, PpmAxis};
use proptest::prelude::*;
use signal_io::{Error, write_text_fid};

use crate::damage::seeded;
use crate::support::{Experiment, assert_close, samples};

const NAME: &str = "fid.txt";
const POINTS: usize = 40;

/// A header, then a row for each point from its index and its two parts.
fn table(header: &str, row: impl Fn(f64, f64, f64) -> String) -> Experiment {
    let samples = samples(0, POINTS);
    let rows = samples.iter().enumerate();
    let rows: String = rows
        .map(|(n, x)| row(n as f64, x.re, x.im) + "\n")
        .collect();
    Experiment::new().with(NAME, format!("{header}\n{rows}"))
}

fn timed(header: &str, first: f64, step: f64) -> Experiment {
    table(header, |n, re, im| {
        format!("{:.6} {re} {im}", first + n * step)
    })
}

fn write(fid: &Fid) -> Experiment {
    let mut bytes = Vec::new();
    write_text_fid(&mut bytes, fid).unwrap();
    Experiment::new().with(NAME, bytes)
}

pub fn written() -> Experiment {
    let thirds = samples(0, 12).iter().map(|x| x / 3.0).collect();
    let axis = PpmAxis::new(400.0, 4.7).unwrap();
    write(&Fid::new(thirds, 1e-3).unwrap().with_axis(axis))
}

#[test]
fn two_columns_need_a_width_and_have_no_ppm_without_a_frequency() {
    let experiment = table("", |_, re, im| format!("{re} {im}"));
    assert!(matches!(
        experiment.open(NAME),
        Err(Error::NoSpectralWidth { .. })
    ));
    let read = experiment.read_with(|o| o.sw_hz = Some(500.0)).unwrap();
    assert_eq!(read.fids, [Fid::new(samples(0, POINTS), 0.002).unwrap()]);
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let read = experiment.read_with(|o| o.sw_hz = Some(bad));
        assert!(matches!(read, Err(Error::Invalid { .. })));
    }
}

#[test]
fn the_header_gives_the_unit_of_time() {
    for (header, per_second) in [
        ("", 1.0),
        ("Echo time 30 ms", 1.0),
        ("t re im", 1.0),
        ("Time (ms)\tReal\tImag", 1e3),
        ("# TIME [MS] REAL IMAG", 1e3),
        ("timeMs real imag", 1e3),
        ("time in ms  real part  imaginary part", 1e3),
        ("time real imag\nms V V", 1e3),
        ("# time unit: ms", 1e3),
        ("t/µs a b", 1e6),
        ("time_us,real,imaginary", 1e6),
    ] {
        let read = timed(header, 3e-4 * per_second, 2e-4 * per_second).read();
        assert_eq!(read.fids[0].samples(), samples(0, POINTS));
        assert_close(read.fids[0].sampling().sw_hz(), 5000.0);
        assert_close(read.fids[0].sampling().dead_time_s(), 3e-4);
    }
    timed("time (min) real imag", 0.0, 1e-4).assert_refused("\"min\"");
}

#[test]
fn names_give_the_order_of_the_columns() {
    let row = |n, re, im| format!("{im},ok,{n},{re},{}", n / 4.0);
    let read = table("Imag,note,index,Real,time_ms", row).read();
    assert_eq!(read.fids[0].samples(), samples(0, POINTS));
    assert_close(read.fids[0].sampling().sw_hz(), 4000.0);
}

#[test]
fn named_times_may_descend() {
    let read = timed("time real imag", 0.039, -0.001).read();
    assert!(read.fids[0].samples().iter().rev().eq(&samples(0, POINTS)));
    assert_eq!(read.fids[0].sampling().dead_time_s(), 0.0);
}

#[test]
fn the_dead_time_option_replaces_the_first_time() {
    let read = timed("", 3e-4, 2e-4).read_with(|o| o.dead_time_s = Some(1e-5));
    assert_eq!(read.unwrap().fids[0].sampling().dead_time_s(), 1e-5);
}

#[test]
fn times_of_unknown_unit_need_a_width_to_settle_them() {
    let milliseconds = timed("", 0.3, 0.2);
    milliseconds.assert_refused("--sw");
    let read = milliseconds.read_with(|o| o.sw_hz = Some(5000.0)).unwrap();
    assert_close(read.fids[0].sampling().dead_time_s(), 3e-4);

    let counted = timed("", 1.0, 1.0);
    counted.assert_refused("--sw");
    let read = counted.read_with(|o| o.sw_hz = Some(1000.0)).unwrap();
    assert_eq!(read.fids[0].sampling().dead_time_s(), 0.0);
}

#[test]
fn rounded_times_are_even_but_a_gap_or_a_repeat_is_not() {
    let dwell_s = 2.088e-4;
    let formats: [fn(f64) -> String; 2] = [|t| format!("{t:.5}"), |t| format!("{t:.2e}")];
    for format in formats {
        let read = table("", |n, re, im| format!("{} {re} {im}", format(n * dwell_s))).read();
        // Rounding errors of up to 5e-6 s over 39 steps.
        assert!((read.fids[0].sampling().dwell_s() - dwell_s).abs() < 1e-7);
    }
    for jump in [1.0, -1.0] {
        let time = |n: f64| (n + if n >= 20.0 { jump } else { 0.0 }) / 1e3;
        table("", |n, re, im| format!("{} {re} {im}", time(n))).assert_refused("line 22");
    }
}

#[test]
fn a_header_that_contradicts_the_times_is_refused() {
    timed("# sw_hz = 4000", 0.0, 2e-4).assert_refused("not 4000 Hz");
}

#[test]
fn spectra_and_real_signals_are_not_taken_for_fids() {
    let pair = |header| table(header, |n, re, _| format!("{} {re}", 10.0 - n / 4.0));
    for (experiment, complaint) in [
        (timed("ppm real imag", 0.0, 1e-3), "processed spectrum"),
        (timed("", 10.0, -0.25), "axis of a spectrum"),
        (timed("", -500.0, 25.0), "axis of a spectrum"),
        (
            timed("time magnitude phase", 0.0, 1e-3),
            "a real and an imaginary",
        ),
        (pair("time signal"), "a real and an imaginary"),
        (pair(""), "evenly spaced axis"),
    ] {
        let error = experiment.read_with(|o| o.sw_hz = Some(1e3)).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
}

#[test]
fn stacked_fids_are_not_joined() {
    let block = table("", |_, re, im| format!("{re} {im}")).bytes(NAME);
    Experiment::new()
        .with(NAME, block.repeat(2))
        .assert_refused("2 blocks of 40 rows");
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_written_fid_reads_back_exactly(
        parts in prop::collection::vec((prop::num::f64::NORMAL, -1e3..1e3), 1..30),
        log_dwell in -7.0..1.0f64,
        dead_points in -5.0..100.0f64,
        axis in prop::option::of((1.0..1200.0, -300.0..300.0)),
    ) {
        let samples = parts.iter().map(|&(re, im)| Complex64::new(re, im)).collect();
        let dwell_s = 10f64.powf(log_dwell);
        let mut fid = Fid::new(samples, dwell_s)?.with_dead_time(dead_points * dwell_s)?;
        if let Some((mhz, carrier_ppm)) = axis {
            fid = fid.with_axis(PpmAxis::new(mhz, carrier_ppm)?);
        }
        let read = write(&fid).read();
        prop_assert_eq!(read.fids, [fid]);
        // Only a dwell time that no spectrometer has is remarked on.
        prop_assert!(read.warnings.iter().all(|own| own.contains("dwell time") && dwell_s > 0.1));
    }
}
