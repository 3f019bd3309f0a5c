use signal_io::Format;

use crate::support::{Experiment, Number, assert_scale, conjugated, samples};

const POINTS: usize = 20;
const ACQU_PAR: &str = "Sample = \"a = b\"\r\nb1Freq = 80.0d\r\nbandwidth = 2.5\r\n\
                        dwellTime = 400\r\nrxChannel = \"1H\"\r\nlowestFrequency = -850\r\n";

fn prospa(version: &str, axis_step: Option<f64>, fids: u32) -> Vec<u8> {
    let mut bytes = format!("SORPATAD{version}").into_bytes();
    let kind = if axis_step.is_some() { 504 } else { 501 };
    let fields = [kind, POINTS as u32, fids, 1, 1];
    let count = if version == "0.1V" { 4 } else { 5 };
    bytes.extend(fields[..count].iter().flat_map(|field| field.to_le_bytes()));
    if let Some(step) = axis_step {
        bytes.extend((0..POINTS).flat_map(|n| Number::F32.encode(n as f64 * step, false)));
    }
    for fid in 0..fids as usize {
        bytes.extend(Number::F32.interleave(&samples(fid, POINTS), false));
    }
    bytes
}

pub fn experiment() -> Experiment {
    let experiment = Experiment::new().with("acqu.par", ACQU_PAR);
    experiment.with("data.1d", prospa("1.1V", Some(4e-4), 1))
}

#[test]
fn every_layout_gives_conjugated_samples() {
    for (version, axis_step, fids) in [
        ("1.1V", Some(4e-4), 1),
        ("1.1V", Some(0.4), 1),
        ("1.1V", None, 3),
        ("0.1V", None, 1),
    ] {
        let read = experiment()
            .with("data.1d", prospa(version, axis_step, fids))
            .read();
        assert_eq!(
            (read.format, read.fids.len()),
            (Format::Spinsolve, fids as usize)
        );
        for (index, fid) in read.fids.iter().enumerate() {
            assert_eq!(fid.samples(), conjugated(index, POINTS));
            assert_scale(fid, 2500.0, 80.0, 5.0);
        }
    }
}

#[test]
fn the_receiving_channel_gives_the_frequency() {
    let read = experiment()
        .edit("acqu.par", "\"1H\"", "\"13C\"\nb1Freq13C = 20")
        .read();
    assert_eq!(read.nucleus.as_deref(), Some("13C"));
    assert_scale(&read.fids[0], 2500.0, 20.0, 20.0);
}

#[test]
fn a_spectrum_is_told_by_its_axis() {
    let spectrum = experiment().with("data.1d", prospa("1.1V", Some(1.56), 1));
    spectrum.assert_refused("processed spectrum");
}

#[test]
fn a_parameter_that_may_be_cut_short_is_not_used() {
    let cut = experiment().edit("acqu.par", "-850\r\n", "-85");
    cut.assert_refused("acqu.par, line 6");
}

#[test]
fn a_relaxation_series_has_its_delays() {
    for (spacing, middle) in [("lin", 0.505), ("log", 0.1)] {
        let delays =
            format!("minDelay = 10\nmaxDelay = 1000\nnrSteps = 3\ndelaySpacing = \"{spacing}\"\n");
        let series = experiment().with("acqu.par", delays + ACQU_PAR);
        let read = series.with("data.1d", prospa("1.1V", None, 3)).read();
        for (got, want) in read
            .series_axis
            .unwrap()
            .values
            .into_iter()
            .zip([0.01, middle, 1.0])
        {
            crate::support::assert_close(got, want);
        }
    }
}
