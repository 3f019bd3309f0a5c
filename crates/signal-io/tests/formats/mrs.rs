//! Philips, Siemens RDA, jMRUI and LCModel.

use nmr_model::Complex64;
use signal_io::Error;

use crate::support::*;

const POINTS: usize = 6;

pub fn philips() -> Experiment {
    let spar = "! simulated\r\nsamples : 6\r\nrows : 2\r\nsynthesizer_frequency : 127750000\r\n\
        sample_frequency : 2000\r\nnucleus : 1H\r\nlr_size : 10\r\nap_size : 20\r\ncc_size : 30\r\n\
        lr_off_center : 1\r\nap_off_center : 2\r\ncc_off_center : 3\r\nlr_angulation : 0\r\n\
        ap_angulation : 0\r\ncc_angulation : 0\r\nphase_encoding_enable : \"no\"\r\n\
        dim2_pnts : 1\r\ndim3_pnts : 2\r\n";
    // A VAX float has the bits of the IEEE float four times as large, with the words exchanged.
    let vax = |value: f64| (4.0 * value as f32).to_bits().rotate_left(16).to_le_bytes();
    let values = (0..2).flat_map(|fid| samples(fid, POINTS));
    let sdat: Vec<u8> = values.flat_map(|x| [x.re, x.im]).flat_map(vax).collect();
    Experiment::new()
        .with("svs.SPAR", spar)
        .with("svs.SDAT", sdat)
}

pub fn rda() -> Experiment {
    rda_of("6")
}

pub fn rda_of(points: &str) -> Experiment {
    let mut header = format!(
        ">>> Begin of header <<<\r\nVectorSize: {points}\r\nDwellTime: 500\r\nMRFrequency: 123,25\r\n\
        Nucleus: 1H\r\nPixelSpacingCol: 10\r\nPixelSpacingRow: 20\r\nSliceThickness: 30\r\n"
    );
    for (name, values) in [
        ("CSIMatrixSize", [2, 3, 1]),
        ("PositionVector", [1, 2, 3]),
        ("RowVector", [1, 0, 0]),
        ("ColumnVector", [0, 1, 0]),
    ] {
        for (index, value) in values.iter().enumerate() {
            header += &format!("{name}[{index}]: {value}\r\n");
        }
    }
    let mut bytes = (header + ">>> End of header <<<\r\n").into_bytes();
    bytes.extend((0..6).flat_map(|fid| Number::F64.interleave(&samples(fid, POINTS), false)));
    Experiment::new().with("csi.rda", bytes)
}

pub fn jmrui() -> Experiment {
    let mut text = "jMRUI Data Textfile\n\nPointsInDataset: 6\nDatasetsInFile: 2\n\
        SamplingInterval: 5E-1\nBeginTime: 2.5E-1\nTransmitterFrequency: 1.2325E8\n\
        MagneticField: 3E0\nTypeOfNucleus: 0E0\nSignalNames: a;b\n\nSignal and FFT\n\
        sig(real)\tsig(imag)\tfft(real)\tfft(imag)\n"
        .to_owned();
    for fid in 0..2 {
        text += &format!("Signal {} out of 2 in file\n", fid + 1);
        for x in samples(fid, POINTS) {
            text += &format!("{:E}\t{:E}\t1E0\t2E0\n", x.re, x.im);
        }
    }
    Experiment::new().with("signals.txt", text)
}

pub fn mrui() -> Experiment {
    let header = [0.0, 6.0, 0.5, 0.25, 0.0, 123.25e6, 0.0, 1.0, 0.0, -4.75];
    let mut bytes = header.map(f64::to_be_bytes).concat();
    bytes.resize(512, 0);
    bytes.extend(Number::F64.interleave(&samples(0, POINTS), true));
    Experiment::new().with("signal.mrui", bytes)
}

pub fn lcmodel() -> Experiment {
    let text = " $SEQPAR\n HZPPPM = 123.25, DELTAT=5D-4,NUNFIL=2\n $END\n \
        $NMID ID='a/b $END', BRUKER=F\n FMTDAT='(4E8.2)' /\n 1.50E+0-2.50E-1 3.00E+0 4.00E+1\n";
    Experiment::new().with("data.RAW", text)
}

#[test]
fn a_philips_pair_opens_by_either_file() {
    let experiment = philips();
    let read = experiment.read();
    assert_eq!(experiment.open("svs.SPAR").unwrap(), read);
    assert_eq!(read.fids[1].samples(), samples(1, POINTS));
    assert_scale(&read.fids[1], 2000.0, 127.75, 4.65);
    assert_eq!(read.shape, [1, 1, 1, 2, 1, 1]);
    let want = [
        [10.0, 0.0, 0.0, -1.0],
        [0.0, 20.0, 0.0, -2.0],
        [0.0, 0.0, 30.0, 3.0],
    ];
    assert_eq!(read.affine.unwrap()[..3], want);
    let grid = experiment.edit("svs.SPAR", "\"no\"", "\"yes\"").read();
    assert_eq!((grid.shape, grid.affine), ([1, 2, 1, 1, 1, 1], None));
}

#[test]
fn a_philips_pair_must_be_whole_and_agree() {
    philips().without("svs.SPAR").assert_refused("svs.spar");
    philips().without("svs.SDAT").assert_refused("svs.sdat");
    for (rows, complaint) in [
        ("rows : 1", "goes on beyond"),
        ("rows : 1000000", "truncated"),
        ("rows : 1e30", "exceed the limit"),
        ("rows : 0", "above zero"),
    ] {
        philips()
            .edit("svs.SPAR", "rows : 2", rows)
            .assert_refused(complaint);
    }
}

#[test]
fn an_rda_grid_is_conjugated_and_placed() {
    let read = rda().read();
    assert_eq!(read.shape, [2, 3, 1, 1, 1, 1]);
    assert_eq!(read.fids[4].samples(), conjugated(4, POINTS));
    assert_scale(&read.fids[4], 2000.0, 123.25, 4.65);
    let want = [
        [-10.0, 0.0, 0.0, -6.0],
        [0.0, -20.0, 0.0, -12.0],
        [0.0, 0.0, 30.0, 3.0],
    ];
    assert_eq!(read.affine.unwrap()[..3], want);
    rda_of("5").assert_refused("goes on beyond");
    rda_of("9999999").assert_refused("truncated");
    rda_of("999999999").assert_refused("exceed the limit");
}

#[test]
fn jmrui_signals_take_their_nucleus_from_the_field() {
    let read = jmrui().read();
    assert_eq!(read.fids[1].samples(), samples(1, POINTS));
    assert_scale(&read.fids[1], 2000.0, 123.25, 4.65);
    assert_eq!(read.fids[1].sampling().dead_time_s(), 0.00025);
    let pasted = jmrui().edit("signals.txt", "out of", "out\u{a0}of");
    assert_eq!(pasted.read().fids, read.fids);
    let read = jmrui().edit("signals.txt", "1.2325E8", "5.17E7").read();
    assert_eq!(read.nucleus.as_deref(), Some("31P"));
    assert_scale(&read.fids[0], 2000.0, 51.7, 0.0);
}

#[test]
fn jmrui_counts_must_agree_with_the_rows() {
    for (old, new, complaint) in [
        ("Dataset: 6", "Dataset: 4", "declared 4 points"),
        ("Dataset: 6", "Dataset: 1E12", "exceed the limit"),
        ("InFile: 2", "InFile: 3", "12 follow"),
    ] {
        jmrui()
            .edit("signals.txt", old, new)
            .assert_refused(complaint);
    }
}

#[test]
fn lcmodel_is_conjugated_unless_it_is_marked_as_bruker() {
    let stored = [Complex64::new(1.5, -0.25), Complex64::new(3.0, 40.0)];
    let read = lcmodel().read();
    assert_eq!(read.fids[0].samples(), stored.map(|x| x.conj()));
    assert_scale(&read.fids[0], 2000.0, 123.25, 4.65);
    assert!(read.warnings[0].contains("no nucleus"));
    let read = lcmodel().edit("data.RAW", "=F", "=.TRUE.").read();
    assert_eq!(read.fids[0].samples(), stored);
}

#[test]
fn lcmodel_faults_are_named() {
    let unsampled = lcmodel().edit("data.RAW", "DELTAT", "ECHOT").open("");
    assert!(matches!(unsampled, Err(Error::NoSpectralWidth { .. })));
    for (old, new, complaint) in [
        ("NUNFIL=2", "NUNFIL=1E15", "but 2 follow"),
        ("BRUKER=F", "SEQACQ=T", "sequential"),
        ("' /", "'", "before the $END"),
        (" 4.00E+1\n", "\n", "whole complex point"),
        ("E+1\n", "", "last number"),
        ("3.00E+0", "NaN", "line 6"),
    ] {
        lcmodel()
            .edit("data.RAW", old, new)
            .assert_refused(complaint);
    }
}

#[test]
fn an_mrui_file_has_its_own_reference_and_may_end_in_a_note() {
    let plain = mrui();
    let read = plain.read();
    assert_eq!(read.fids[0].samples(), samples(0, POINTS));
    assert_scale(&read.fids[0], 2000.0, 123.25, 4.75);
    let noted = [&plain.bytes("signal.mrui")[..], b"\0\x03abc\0\0"].concat();
    assert_eq!(plain.with("signal.mrui", noted).read().fids, read.fids);
}

#[test]
fn jmrui_tells_close_nuclei_apart_in_hz_or_mhz() {
    for (frequency, code, nucleus) in [
        ("3.4091E7", "0", "129Xe"),
        ("33.8", "0", "23Na"),
        ("3.26E7", "0", "23Na"),
        ("3.212E7", "0", "13C"),
        ("0", "2", "31P"),
    ] {
        let file = jmrui().edit("signals.txt", "1.2325E8", frequency);
        let file = file.edit("signals.txt", "Nucleus: 0E0", &format!("Nucleus: {code}"));
        assert_eq!(file.read().nucleus.as_deref(), Some(nucleus), "{frequency}");
    }
}
