//! ChemStation's channels, diode arrays and mass spectra, alone and in their folder.

use signal_io::{Format, Kind, TraceOptions, identify, read_scans, read_traces};

use crate::support::Experiment;
use crate::traces::{assert_refused, points, put, read};

/// With a jump that no step of 16 bits spans.
const Y: [i32; 6] = [5, -7, 100_000, 100_020, 30, 31];
const SCALE: f64 = 0.25;

fn header(version: &str, kind: &str, blocks: u32) -> Vec<u8> {
    let mut bytes = vec![0; 512 * blocks as usize];
    put(&mut bytes, 0, &text(version, false));
    put(&mut bytes, 4, &text(kind, false));
    put(&mut bytes, 0x108, &(blocks + 1).to_be_bytes());
    bytes
}

fn text(text: &str, is_wide: bool) -> Vec<u8> {
    let letters = text
        .bytes()
        .flat_map(|letter| [letter, 0][..1 + usize::from(is_wide)].to_vec());
    [text.len() as u8].into_iter().chain(letters).collect()
}

fn steps(values: &[i32], big_endian: bool) -> Vec<u8> {
    let ordered = |mut bytes: Vec<u8>| {
        if big_endian {
            bytes.reverse();
        }
        bytes
    };
    let step = |(before, &value): (&i32, &i32)| match i16::try_from(value - before) {
        Ok(step) => ordered(step.to_le_bytes().into()),
        Err(_) => [
            ordered(i16::MIN.to_le_bytes().into()),
            ordered(value.to_le_bytes().into()),
        ]
        .concat(),
    };
    [0].iter()
        .chain(values)
        .zip(values)
        .flat_map(step)
        .collect()
}

/// Six points at 5 Hz, from one minute on.
pub fn channel(version: u32) -> Vec<u8> {
    let is_wide = version > 100;
    let mut bytes = header(
        &version.to_string(),
        "LC DATA FILE",
        if is_wide { 12 } else { 2 },
    );
    let (unit, signal, scale) = if is_wide {
        (0x104c, 0x1075, 0x127c)
    } else {
        (0x244, 0x254, 0x284)
    };
    put(&mut bytes, unit, &text("mAU", is_wide));
    put(&mut bytes, signal, &text("DAD1 A", is_wide));
    put(&mut bytes, scale, &SCALE.to_be_bytes());
    let times = match version {
        30 | 130 => [60_000, 61_000].map(i32::to_be_bytes),
        _ => [60_000.0, 61_000.0].map(f32::to_be_bytes),
    };
    put(&mut bytes, 0x11a, times.as_flattened());
    let whole = |y: i64| [&[0x7f, 0xff][..], &y.to_be_bytes()[2..]].concat();
    let change = |change: i16| change.to_be_bytes().to_vec();
    bytes.extend(match version {
        30 | 130 => [vec![0x10, 6], steps(&Y, true), vec![0; 2]].concat(),
        179 => Y.map(|y| f64::from(y).to_le_bytes()).concat(),
        _ => [
            change(5),
            change(-17),
            whole(100_000),
            change(20),
            whole(30),
            change(1),
        ]
        .concat(),
    });
    bytes
}

/// Three spectra from 200 to 210 nm. Each is the one before, plus one.
pub fn diode_array() -> Vec<u8> {
    let mut bytes = header("131", "", 8);
    put(&mut bytes, 0x116, &3u32.to_be_bytes());
    put(&mut bytes, 0xc0d, &SCALE.to_be_bytes());
    for n in 0..3u16 {
        let values = steps(&Y.map(|y| y + i32::from(n)), false);
        let fields = [
            67,
            22 + values.len() as u16,
            30_000 * n,
            0,
            4000,
            4200,
            40,
            0,
            0,
            0,
            0,
        ];
        bytes.extend([fields.map(u16::to_le_bytes).concat(), values].concat());
    }
    bytes
}

/// Two scans, each with 3 · 8² at m/z 91.05 and 5 at m/z 44.
pub fn mass_spectra() -> Vec<u8> {
    let mut bytes = header("2", "GC / MS Data File", 1);
    put(
        &mut bytes,
        0x104,
        &[293, 257].map(u32::to_be_bytes).concat(),
    );
    put(&mut bytes, 0x142, &[2]);
    for ms in [1500, 2000u16] {
        let words = [
            18, 0, ms, 0, 0, 0, 2, 0, 0, 1821, 0x8003, 880, 5, 0, 0, 0, 0, 0,
        ];
        bytes.extend(words.map(u16::to_be_bytes).concat());
    }
    bytes.extend([0; 24]);
    bytes
}

#[test]
fn every_version_of_a_channel_gives_the_same_trace() {
    for version in [30, 81, 130, 179, 181] {
        let read = read(channel(version));
        let trace = &read.traces[0];
        assert_eq!(trace.y, Y.map(|y| SCALE * f64::from(y)), "{version}");
        assert_eq!((trace.x[0], trace.x[5]), (1.0, 61.0 / 60.0));
        let words = [&trace.name, &trace.x_unit, &trace.y_unit].map(|word| word.as_deref());
        assert_eq!(words, ["DAD1 A", "min", "mAU"].map(Some));
        assert!(read.warnings.is_empty(), "{:?}", read.warnings);
    }
    assert_refused(header("8", "GC DATA FILE", 2), "version 8");
}

#[test]
fn a_cut_in_a_channel_without_an_end_mark_shows_in_its_rate() {
    let mut bytes = channel(179);
    put(&mut bytes, 0x11e, &120_000f32.to_be_bytes());
    bytes.resize(bytes.len() + 8 * (301 - Y.len()), 0);
    assert!(read(&bytes).warnings.is_empty());
    assert!(read(&bytes[..bytes.len() - 80]).warnings[0].contains("truncated"));
    assert_refused(&bytes[..bytes.len() - 3], "truncated");
}

#[test]
fn each_wavelength_of_a_diode_array_is_a_trace() {
    let read = read(diode_array());
    assert_eq!(
        (read.traces.len(), read.traces[2].name.as_deref()),
        (6, Some("204"))
    );
    assert_eq!(
        points(&read)[2],
        [vec![0.0, 0.5, 1.0], vec![25_000.0, 25_000.25, 25_000.5]]
    );
}

#[test]
fn a_folder_gives_its_channels_or_else_its_spectra() {
    let run = Experiment::new().with("a.D/DATA.MS", mass_spectra());
    assert_eq!(identify(run.path("a.D")).unwrap(), Kind::Run);
    let run = run
        .with("a.D/DAD1A.ch", channel(30))
        .with("a.D/FID1A.ch", channel(179));
    let channels = read_traces(run.path("a.D"), &TraceOptions::default()).unwrap();
    assert_eq!(
        (channels.format, channels.traces.len()),
        (Format::AgilentCh, 2)
    );
    assert!(channels.warnings[0].contains("DATA.MS"));
    let mut scans = Vec::new();
    read_scans(run.path("a.D"), |scan| scans.push(scan.clone())).unwrap();
    assert_eq!((scans.len(), scans[1].time_s), (2, 2.0));
    assert_eq!(
        [&scans[1].mz[..], &scans[1].intensity],
        [[44.0, 91.05], [5.0, 192.0]]
    );
}
