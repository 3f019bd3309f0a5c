use signal_io::{Error, Format};

use crate::support::{Experiment, Number, assert_close, assert_scale, conjugated, samples};

const POINTS: usize = 100;

pub fn parameters(records: &str) -> String {
    format!("##TITLE= Simulated\n##JCAMPDX= 5.0\n{records}\n##END=\n")
}

fn acqus(number: Number, big_endian: bool) -> String {
    parameters(&format!(
        "##$AQ_mod= 3\n##$BF1= 400\n##$BYTORDA= {}\n##$D= (0..2)\n0 1 0\n##$DECIM= 1\n\
         ##$DIGMOD= 1\n##$DSPFVS= 20\n##$DTYPA= {}\n##$GRPDLY= -1\n##$NUC1= <1H>\n##$O1= 2000\n\
         ##$SFO1= 400.002\n##$SW_h= 5000\n##$TD= {}",
        u8::from(big_endian),
        if number == Number::F64 { 2 } else { 0 },
        2 * POINTS
    ))
}

pub fn fid() -> Experiment {
    Experiment::new()
        .with("acqus", acqus(Number::I32, false))
        .with("fid", Number::I32.interleave(&samples(0, POINTS), false))
}

/// Three FIDs, each padded to a multiple of `block` bytes.
pub fn ser(number: Number, big_endian: bool, block: usize) -> Experiment {
    let mut bytes = Vec::new();
    for row in 0..3 {
        bytes.extend(number.interleave(&samples(row, POINTS), big_endian));
        bytes.resize(bytes.len().next_multiple_of(block), 0);
    }
    Experiment::new()
        .with("acqus", acqus(number, big_endian))
        .with("acqu2s", parameters("##$TD= 3"))
        .with("ser", bytes)
}

fn with_filter(firmware: u32, decimation: u32) -> Experiment {
    fid()
        .edit("acqus", "DSPFVS= 20", &format!("DSPFVS= {firmware}"))
        .edit("acqus", "DECIM= 1", &format!("DECIM= {decimation}"))
}

#[test]
fn a_fid_is_read_with_its_parameters() {
    let experiment = fid();
    let read = experiment.read();
    assert_eq!((read.format, read.points), (Format::Bruker, POINTS));
    assert_eq!(read.nucleus.as_deref(), Some("1H"));
    assert_eq!(read.fids[0].samples(), samples(0, POINTS));
    assert_scale(&read.fids[0], 5000.0, 400.002, 5.0);
    assert_eq!(
        read.sources,
        ["fid", "acqus"].map(|name| experiment.path(name))
    );
    assert!(read.warnings.is_empty());
}

#[test]
fn every_storage_of_a_series_gives_the_same_samples() {
    for number in [Number::I32, Number::F64] {
        for (big_endian, block) in [(false, 1024), (true, 1024), (false, 1)] {
            let read = ser(number, big_endian, block).read();
            assert_eq!(read.fids.len(), 3);
            for (row, fid) in read.fids.iter().enumerate() {
                assert_eq!(fid.samples(), samples(row, POINTS));
            }
        }
    }
}

#[test]
fn a_stopped_series_gives_its_finished_fids_and_a_warning() {
    let series = || ser(Number::I32, false, 1024).with("vdlist", "1\n2\n3\n");
    let bytes = series().bytes("ser");
    for kept in [
        bytes[..2048].to_vec(),
        [&bytes[..2048], &[0; 1024]].concat(),
    ] {
        let read = series().with("ser", kept).read();
        assert_eq!(read.fids, series().read().fids[..2]);
        assert_eq!(read.series_axis.unwrap().values, [1.0, 2.0]);
        assert!(read.warnings[0].starts_with("only 2 of 3 FIDs"));
    }
    series()
        .with("ser", &bytes[..2050])
        .assert_refused("ser, byte 2050: the file is truncated");
}

#[test]
fn integers_are_multiplied_by_two_to_the_power_nc() {
    let stated = "##$NC= -2\n##$NS= 16\n##$RG= 57\n##$TD";
    let read = fid().edit("acqus", "##$TD", stated).read();
    let quarters: Vec<_> = samples(0, POINTS).iter().map(|x| x / 4.0).collect();
    assert_eq!(read.fids[0].samples(), quarters);
    let own = read.recordings[0];
    assert_eq!(
        (own.scale, own.scans, own.receiver_gain),
        (0.25, Some(16), Some(57.0))
    );
    let doubles = ser(Number::F64, false, 1024).edit("acqus", "##$TD", stated);
    assert_eq!(doubles.read().recordings[2].scale, 1.0);
}

#[test]
fn the_pulse_program_decides_the_diffusion_weighting() {
    let read = |program: &str| {
        let (delays, pulses) = ("0 ".repeat(16), "0 ".repeat(30));
        let timing = format!(
            "(0..20)\n{delays}0.0002 0 0 0 0.1\n##$P= (0..30)\n{pulses}\n1500\n##$PULPROG= <{program}>"
        );
        let series = ser(Number::I32, false, 1024).with("difflist", "2\n10\n40\n");
        series
            .edit("acqus", "(0..2)\n0 1 0", &timing)
            .read()
            .diffusion
    };
    // (γ·G·δ)² is 1.6103e9 per m² at 10 G/cm and 1.5 ms.
    for (program, b) in [
        ("stegp1s", 1.6103e9 * 0.0995),
        ("ledbpgp2s", 4.0 * 1.6103e9 * 0.0989),
        ("dstebpgp3s", 4.0 * 1.6103e9 * 0.0978),
    ] {
        let got = read(program).unwrap().b_s_per_m2(10.0);
        assert!((got / b - 1.0).abs() < 1e-4, "{program}: {got}");
    }
    assert_eq!(read("diffSe"), None);
}

#[test]
fn padding_is_whole_or_absent() {
    let padded = |length: usize| {
        let mut bytes = fid().bytes("fid");
        bytes.resize(length, 0);
        fid().with("fid", bytes)
    };
    assert_eq!(padded(1024).read().fids, fid().read().fids);
    padded(1000).assert_refused("fid, byte 1000: the file is truncated");
}

#[test]
fn doubts_about_the_size_of_a_series_are_warnings() {
    let series = || ser(Number::I32, false, 1024);
    let uncounted = series().without("acqu2s").read();
    assert_eq!(uncounted.fids.len(), 3);
    assert!(uncounted.warnings[0].contains("acqu2s"));
    let longer = series().edit("acqu2s", "TD= 3", "TD= 2").read();
    assert!(longer.warnings[0].contains("1024 bytes beyond"));
    let gap = series().patch("ser", 1024, &[0; 1024]).read();
    assert!(gap.warnings[0].contains("1 of 3"));
}

#[test]
fn the_filter_drops_whole_points_and_leaves_the_rest_as_dead_time() {
    let experiment = fid().edit("acqus", "GRPDLY= -1", "GRPDLY= 67.75");
    let read = experiment.read();
    assert_eq!((read.points, read.group_delay_points), (POINTS, 67.75));
    assert_eq!(read.fids[0].samples(), &samples(0, POINTS)[68..]);
    assert_close(read.fids[0].sampling().dead_time_s(), 0.25 / 5000.0);

    let overridden = experiment.read_with(|options| {
        options.sw_hz = Some(1000.0);
        options.dead_time_s = Some(1e-3);
        options.mhz = Some(100.0);
        options.carrier_ppm = Some(-2.0);
    });
    let fid = &overridden.unwrap().fids[0];
    assert_close(fid.sampling().dead_time_s(), 1.25e-3);
    assert_scale(fid, 1000.0, 100.0, -2.0);
}

#[test]
fn old_filters_have_their_published_delays() {
    for (firmware, decimation, delay) in [
        (10, 2, 44.75),
        (10, 2048, 70.492431640625),
        (11, 16, 72.25),
        (12, 16, 71.625),
        (13, 64, 2.9921875),
    ] {
        let read = with_filter(firmware, decimation).read();
        assert_eq!(read.group_delay_points, delay);
    }
    with_filter(13, 128).assert_refused("DSPFVS 13, DECIM 128");
    assert!(with_filter(20, 16).read().warnings[0].contains("GRPDLY"));
}

#[test]
fn an_analogue_filter_has_no_delay() {
    let analogue = with_filter(10, 16).edit("acqus", "DIGMOD= 1", "DIGMOD= 0");
    assert_eq!(analogue.read().fids[0].samples(), samples(0, POINTS));
}

#[test]
fn a_filter_longer_than_the_fid_is_refused() {
    let experiment = fid().edit("acqus", "GRPDLY= -1", "GRPDLY= 99.5");
    experiment.assert_refused("leaves none");
}

#[test]
fn modes_without_complex_points_are_refused_by_name() {
    for (mode, name) in [("mod= 0", "qf"), ("mod= 2", "qseq")] {
        fid().edit("acqus", "mod= 3", mode).assert_refused(name);
    }
}

#[test]
fn the_chosen_processing_gives_the_referencing() {
    let experiment = fid()
        .with("pdata/2/procs", parameters("##$SF= 400.001"))
        .with("pdata/10/procs", parameters("##$SF= 400.003"));
    for (path, zero_mhz) in [
        ("", 400.001),
        ("pdata", 400.001),
        ("pdata/10", 400.003),
        ("pdata/10/procs", 400.003),
    ] {
        let carrier_ppm = (400.002 / zero_mhz - 1.0) * 1e6;
        let read = experiment.open(path).unwrap();
        assert_scale(&read.fids[0], 5000.0, 400.002, carrier_ppm);
    }
}

#[test]
fn processing_for_another_nucleus_is_not_believed() {
    let read = fid()
        .with("pdata/1/procs", parameters("##$SF= 100.6"))
        .read();
    assert_scale(&read.fids[0], 5000.0, 400.002, 5.0);
    assert!(read.warnings[0].contains("SF"));
}

#[test]
fn a_reversed_processing_mirrors_the_spectrum() {
    let read = fid()
        .with("pdata/1/procs", parameters("##$REVERSE= yes"))
        .read();
    assert_eq!(read.fids[0].samples(), conjugated(0, POINTS));
}

#[test]
fn a_huge_declared_size_allocates_nothing() {
    let huge = fid().edit("acqus", "TD= 200", "TD= 1e18");
    assert!(matches!(huge.open(""), Err(Error::TooLarge { .. })));
    fid()
        .edit("acqus", "TD= 200", "TD= 200000000")
        .assert_refused("truncated");
}

#[test]
fn a_sample_that_is_not_finite_is_located() {
    ser(Number::F64, false, 1024)
        .patch("ser", 2056, &f64::NAN.to_le_bytes())
        .assert_refused("ser, byte 2056");
}
