//! A file of every format, put to every reader with false numbers and other damage.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index;
use signal_io::{
    Error, FidOptions, Kind, TraceOptions, identify, read_cells, read_fids, read_scans,
    read_traces, write_mzml_with_times,
};

use crate::heap::peak_mb;
use crate::support::{Experiment, Number, gzip};
use crate::traces::NAME;
use crate::*;

/// The files are a few kilobytes. The largest fixed buffers, of gzip and XML, are under 1 MB.
const SMALL_MB: f64 = 8.0;
const HUGE: u64 = 1 << 40;

fn runs() -> Vec<Vec<u8>> {
    let chromatograms = mzml::document("", &mzml::total(Number::F32, true));
    vec![
        mzml::indexed(&mzml::plain()).into(),
        gzip(mzml::plain()),
        mzml::numpress(false, false).into(),
        mzml::numpress(true, true).into(),
        chromatograms.into(),
        mzxml::file(Number::F32, false, true).into(),
        mzxml::file(Number::F64, true, false).into(),
        andi::run(1, true),
        andi::run(2, false),
        andi::chromatogram("Seconds", None, true),
    ]
}

/// Each experiment, with the name of the file in it that is to be damaged.
fn all() -> Vec<(Experiment, &'static str)> {
    let texts = [
        xrd::UXD.into(),
        xrd::CIF.into(),
        tables::rows("Angle (deg),Counts,Sigma\n", ",7,"),
        tables::shimadzu(),
        exports::chromeleon(),
        exports::chemstation(),
        exports::waters(),
        exports::labspec("#Acq. time (s)=\t1\n", &["0", "10"]),
        exports::matrix("time_min,200,202,204\n"),
    ];
    let files = [
        traces::guarded(),
        vec![agilent::channel(81), agilent::channel(179)],
        runs(),
        texts.map(Vec::from).into(),
        vec![saved::as_workbook(&tables::rows("x y\n", " "))],
    ];
    let files = files.concat().into_iter();
    let mut all: Vec<_> = files
        .map(|bytes| (Experiment::new().with(NAME, bytes), NAME))
        .collect();
    all.extend(damage::TARGETS.map(|(build, name)| (build(), name)));
    all.extend([
        (mrs::lcmodel(), "data.RAW"),
        (series::listed("vdlist", "1s\n20m\n3\n"), "vdlist"),
        (series::arrayed("d2", "0.1 1 5"), "procpar"),
    ]);
    all
}

/// Reads the experiment by the reader of its kind.
fn read(path: &Path) -> Result<(), Error> {
    if identify(path)? == Kind::Fid {
        return read_fids(path, &FidOptions::default()).map(drop);
    }
    for trace in read_traces(path, &TraceOptions::default())?.traces {
        assert!(!trace.x.is_empty() && trace.x.len() == trace.y.len());
        assert!(
            trace
                .x
                .iter()
                .chain(&trace.y)
                .all(|value| value.is_finite())
        );
    }
    Ok(())
}

/// With these `bytes` in the file, reading needs little memory, and any error names a file.
fn check(experiment: &Experiment, name: &str, bytes: &[u8], change: impl std::fmt::Debug) {
    let path = experiment.path(name);
    // Overwriting a file in place makes some file systems wait for the disk.
    fs::remove_file(&path).unwrap();
    fs::write(&path, bytes).unwrap();
    let (outcome, peak_mb) = peak_mb(|| read(&path));
    assert!(peak_mb < SMALL_MB, "{name}, {change:?}: {peak_mb} MB");
    if let Err(error) = outcome {
        let folder = experiment.path("");
        let folder = folder.to_str().unwrap().trim_end_matches('/');
        assert!(error.to_string().starts_with(folder), "{error}");
    }
}

/// Where the runs of digits lie.
fn numbers(bytes: &[u8]) -> Vec<std::ops::Range<usize>> {
    let mut end = 0;
    let chunks = bytes.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let ranges = chunks.map(|chunk| {
        end += chunk.len();
        end - chunk.len()..end
    });
    ranges
        .filter(|range| bytes[range.start].is_ascii_digit())
        .collect()
}

#[test]
fn no_number_in_a_file_sizes_an_allocation() {
    for (experiment, name) in all() {
        let whole = experiment.bytes(name);
        if !whole.contains(&0) || name.ends_with(".rda") {
            // The second is within every limit, so that only the file's length refutes it.
            for (range, count) in numbers(&whole)
                .iter()
                .flat_map(|r| [(r, HUGE), (r, 8_000_000)])
            {
                let mut bytes = whole.clone();
                bytes.splice(range.clone(), count.to_string().bytes());
                check(&experiment, name, &bytes, (range, count));
            }
            continue;
        }
        // Whatever its width and byte order, a count has a byte that makes it millions or more. Such
        // a byte is zero, and within a word of one that is not.
        let is_high = |&at: &usize| {
            let near = &whole[at.saturating_sub(5)..whole.len().min(at + 6)];
            whole[at] == 0 && near.iter().any(|&byte| byte != 0)
        };
        for at in (0..whole.len().min(1400)).filter(is_high) {
            let mut bytes = whole.clone();
            bytes[at] = 0x7f;
            check(&experiment, name, &bytes, at);
        }
    }
}

#[test]
fn a_cut_run_is_an_error_unless_only_its_last_line_end_is_lost() {
    for whole in runs() {
        for length in (0..whole.trim_ascii_end().len()).rev().step_by(7) {
            let error = traces::open_as(NAME, &whole[..length], &[]).unwrap_err();
            assert!(error.to_string().contains(NAME), "{error}");
        }
    }
}

/// The fuzz targets start from these files. The parts of a folder or an archive are joined, each
/// below a line with its name.
#[test]
fn every_specimen_reads_and_is_kept_as_a_seed() {
    let seeds = Path::new(env!("CARGO_TARGET_TMPDIR")).join("seeds");
    let part = |name: &str, bytes: Vec<u8>| [format!("\n====={name}\n").into(), bytes].concat();
    for (index, (experiment, name)) in all().into_iter().enumerate() {
        read(&experiment.path(name)).unwrap();
        let mut others: Vec<String> = fs::read_dir(experiment.path(""))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        if name.contains('/') {
            others = ["pdata/1/1r", "pdata/1/procs", "acqus"]
                .map(String::from)
                .into();
        }
        others.sort();
        let bytes = experiment.bytes(name);
        let (target, parts) = match zip::ZipArchive::new(std::io::Cursor::new(&bytes)) {
            Ok(mut archive) => {
                let count = archive.len();
                let unpack = |index| {
                    let (mut file, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
                    std::io::copy(&mut file, &mut bytes).unwrap();
                    part(&file.name().unwrap(), bytes)
                };
                ("archive", (0..count).map(unpack).collect())
            }
            Err(_) if others.len() == 1 => ("file", vec![bytes.clone()]),
            Err(_) => (
                "folder",
                others
                    .iter()
                    .map(|n| part(n, experiment.bytes(n)))
                    .collect(),
            ),
        };
        fs::create_dir_all(seeds.join(target)).unwrap();
        fs::write(seeds.join(target).join(index.to_string()), parts.concat()).unwrap();
    }
}

const AWKWARD: [&str; 12] = [
    "",
    "0",
    "-1",
    "0.5",
    "1e308",
    "1e-320",
    "NaN",
    "18446744073709551615",
    "é",
    "\"",
    "\n",
    "<",
];

#[test]
fn edited_files_are_read_or_refused_by_every_reader() {
    let all = all();
    let whole: Vec<_> = all
        .iter()
        .map(|(experiment, name)| experiment.bytes(name))
        .collect();
    let edit = (
        any::<Index>(),
        0..4,
        1..40usize,
        prop::sample::select(&AWKWARD[..]),
    );
    let edits = prop::collection::vec(edit, 1..4);
    proptest!(damage::seeded(2000), |(target in 0..all.len(), edits in edits)| {
        let ((experiment, name), mut bytes) = (&all[target], whole[target].clone());
        for &(place, kind, length, word) in &edits {
            let (at, numbers) = (place.index(bytes.len() + 1), numbers(&bytes));
            let span = at..bytes.len().min(at + length);
            let (old, new) = match kind {
                0 if !numbers.is_empty() => (place.get(&numbers).clone(), word.into()),
                1 => (span, Vec::new()),
                2 => (at..at, bytes[span].to_vec()),
                _ => (at..bytes.len().min(at + word.len()), word.into()),
            };
            bytes.splice(old, new);
        }
        check(experiment, name, &bytes, &edits);
        let path = experiment.path(name);
        if let Ok(cells) = read_cells(&path) {
            prop_assert!(cells.iter().all(|row| row.len() == cells[0].len()));
        }
        let (mut old, mut copy) = (Vec::new(), Vec::new());
        if read_scans(&path, |scan| old.push(scan.intensity.clone())).is_ok()
            && write_mzml_with_times(&path, &mut copy, |time_s| 0.5 * time_s).is_ok()
        {
            prop_assert!(runs::read(copy).0.into_iter().map(|scan| scan.intensity).eq(old));
        }
    });
}

/// Counts, offsets and scales at the ends of their types, in either byte order.
fn extreme_word() -> impl Strategy<Value = Vec<u8>> {
    let doubles = [0.0, -1.0, 1e-320, 1e308, f64::NAN, f64::INFINITY];
    let floats = [0.0, 1.0, 3.0, -1.0, 1e-44, 3e38, f32::NAN];
    let word = prop_oneof![
        prop::collection::vec(any::<u8>(), 1..3),
        (0..600u16).prop_map(|n| n.to_le_bytes().to_vec()),
        prop::sample::select(vec![0, 1, i32::MAX, i32::MIN, -1])
            .prop_map(|n| n.to_le_bytes().to_vec()),
        prop::sample::select(floats.to_vec()).prop_map(|x| x.to_le_bytes().to_vec()),
        prop::sample::select(doubles.to_vec()).prop_map(|x| x.to_le_bytes().to_vec()),
    ];
    (word, any::<bool>()).prop_map(|(mut word, is_big)| {
        if is_big {
            word.reverse();
        }
        word
    })
}

/// `PROPTEST_CASES` makes a longer run of this.
#[test]
fn binary_files_with_extreme_fields_are_read_or_refused() {
    let binary = all().into_iter().filter_map(|(experiment, name)| {
        let bytes = experiment.bytes(name);
        // Most of a header is padding, and its fields lie near the bytes that are not zero.
        let used = Vec::from_iter((0..bytes.len()).filter(|&at| bytes[at] != 0));
        bytes
            .contains(&0)
            .then_some((experiment, name, bytes, used))
    });
    let binary = Vec::from_iter(binary);
    let edits = prop::collection::vec((any::<Index>(), 0..8usize, extreme_word()), 1..4);
    proptest!(damage::seeded(2000), |(target in 0..binary.len(), edits in edits)| {
        let (experiment, name, whole, used) = &binary[target];
        let mut bytes = whole.clone();
        for (place, back, word) in &edits {
            let at = place.get(used).saturating_sub(back % word.len());
            bytes[at..].iter_mut().zip(word).for_each(|(old, new)| *old = *new);
        }
        check(experiment, name, &bytes, &edits);
        if let Ok(read) = read_fids(experiment.path(name), &FidOptions::default()) {
            prop_assert!(read.fids.iter().flat_map(|fid| fid.samples()).all(|x| x.is_finite()));
        }
    });
}
