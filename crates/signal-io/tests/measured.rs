//! The readers against instrument files, and what independent readers report for them.
//!
//! `EVOSPEC_DATA` names a folder with `nmr/expected.json` and a folder beside it for each case.

use std::fs;
use std::path::{Path, PathBuf};

use nmr_model::{Complex64, Spectrum};
use serde_json::Value;
use signal_io::{Acquisition, FidOptions, read_fids, write_nifti_mrs};

struct Case {
    name: String,
    folder: PathBuf,
    expected: Value,
}

impl Case {
    fn all() -> Vec<Self> {
        let data = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
        let root = Path::new(&data).join("nmr");
        let json: Value =
            serde_json::from_slice(&fs::read(root.join("expected.json")).unwrap()).unwrap();
        let cases = json["cases"].as_object().unwrap().iter();
        let cases: Vec<Self> = cases
            .map(|(name, expected)| Self {
                name: name.clone(),
                folder: root.join(name),
                expected: expected.clone(),
            })
            .collect();
        assert!(!cases.is_empty());
        cases
    }

    fn number(&self, key: &str) -> f64 {
        self.expected[key].as_f64().unwrap()
    }

    /// The files of the acquisition, without tables of prior knowledge and results.
    fn files(&self) -> Vec<&str> {
        let files = self.expected["files"].as_array().unwrap().iter();
        let names = files.map(|file| file.as_str().unwrap());
        names.filter(|name| !name.ends_with(".csv")).collect()
    }

    /// Whether the file has neither a length, a spectral width nor a nucleus.
    fn is_bare(&self) -> bool {
        self.name.starts_with("text") || self.name.starts_with("lcmodel")
    }

    fn options(&self) -> FidOptions {
        let mut options = FidOptions::default();
        if self.is_bare() {
            options.sw_hz = Some(self.number("spectral_width_hz"));
            options.mhz = Some(self.number("spectrometer_mhz"));
            options.carrier_ppm = Some(self.number("carrier_ppm"));
        }
        options
    }

    #[track_caller]
    fn assert_near(&self, what: &str, got: f64, want: f64, tolerance: f64) {
        assert!(
            (got - want).abs() <= tolerance,
            "{}: {what} is {got}, not {want}",
            self.name
        );
    }

    fn check_parameters(&self, read: &Acquisition) {
        assert!(
            read.warnings.is_empty(),
            "{}: {:?}",
            self.name,
            read.warnings
        );
        assert_eq!(self.expected["fids"], read.fids.len(), "{}", self.name);
        assert_eq!(self.expected["points"], read.points, "{}", self.name);
        assert_eq!(read.shape.iter().product::<usize>(), read.fids.len());
        if let Some(sizes) = self.expected["shape"].as_array() {
            let sizes = sizes[..3].iter().chain(&sizes[4..]);
            assert!(sizes.zip(read.shape).all(|(want, got)| *want == got));
        }
        if !self.is_bare() {
            assert_eq!(self.expected["nucleus"].as_str(), read.nucleus.as_deref());
        }
        let (sampling, axis) = (read.fids[0].sampling(), read.fids[0].axis().unwrap());
        for (key, got) in [
            ("spectral_width_hz", sampling.sw_hz()),
            ("spectrometer_mhz", axis.mhz()),
            ("group_delay_points", read.group_delay_points),
        ] {
            self.assert_near(key, got, self.number(key), 1e-12 * got);
        }
        // Exports round the referencing to a thousandth of a hertz.
        self.assert_near(
            "the carrier",
            axis.carrier_ppm(),
            self.number("carrier_ppm"),
            1e-5,
        );
    }

    fn check_samples(&self, read: &Acquisition) {
        let dropped = read.group_delay_points.ceil() as usize;
        let samples = read.fids[0].samples();
        assert_eq!(samples.len() + dropped, read.points);
        let known = match self.expected.get("first_sample_after_group_delay") {
            Some(first) => {
                assert_eq!(first["index"], dropped);
                std::slice::from_ref(&first["value"])
            }
            None => self.expected["first_samples"].as_array().unwrap(),
        };
        // The other readers give the stored numbers.
        let scale = read.recordings[0].scale;
        let sign = if self.expected["conjugate"] == true {
            -1.0
        } else {
            1.0
        };
        for (got, want) in samples.iter().zip(known) {
            let want = Complex64::new(want[0].as_f64().unwrap(), sign * want[1].as_f64().unwrap());
            // A text export differs from single precision in the eighth digit.
            self.assert_near(
                "a sample's error",
                (got / scale - want).norm(),
                0.0,
                1e-7 * want.norm(),
            );
        }
        for (key, fids) in [
            ("sum_abs", &read.fids[..1]),
            ("sum_abs_all_fids", &read.fids[..]),
        ] {
            let Some(want) = self.expected[key].as_f64() else {
                continue;
            };
            let got: f64 = fids
                .iter()
                .zip(&read.recordings)
                .flat_map(|(fid, own)| fid.samples().iter().map(|x| x.norm() / own.scale))
                .sum();
            // The reference includes the filter's points, which hold under 1 % of the sum.
            let share = if dropped > 0 { 1e-2 } else { 1e-7 };
            self.assert_near(key, got, want, share * want);
        }
    }

    fn check_tallest_peak(&self, read: &Acquisition) {
        let fid = read.fids.last().unwrap();
        let (axis, points) = (fid.axis().unwrap(), 4 * read.points);
        let got = axis.ppm(Spectrum::new(fid, points).tallest_hz().unwrap());
        let want = self.expected["tallest_peaks"][0]["ppm"].as_f64().unwrap();
        // One step of the spectrum, and the reference's four decimals.
        let step_ppm = fid.sampling().sw_hz() / points as f64 / axis.mhz();
        self.assert_near("the tallest peak", got, want, step_ppm + 1e-4);
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_case_reads_right_by_its_folder_and_by_each_file() {
    for case in Case::all() {
        for file in case.files().into_iter().chain([""]) {
            let read = read_fids(case.folder.join(file), &case.options()).unwrap();
            case.check_parameters(&read);
            case.check_samples(&read);
            case.check_tallest_peak(&read);
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn truncated_copies_give_an_error_that_names_the_file() {
    for case in Case::all() {
        let copy = tempfile::tempdir().unwrap();
        for file in case.files() {
            let path = copy.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, fs::read(case.folder.join(file)).unwrap()).unwrap();
        }
        for file in case.files() {
            let path = copy.path().join(file);
            let whole = read_fids(&path, &case.options()).unwrap();
            if !whole.sources.contains(&path) {
                continue;
            }
            let bytes = fs::read(&path).unwrap();
            for percent in [0, 1, 33, 50, 90, 99] {
                let kept = &bytes[..bytes.len() * percent / 100];
                fs::write(&path, kept).unwrap();
                match read_fids(&path, &case.options()) {
                    Err(error) => assert!(error.to_string().contains(file), "{error}"),
                    // Bare columns do not declare their length.
                    Ok(read) if case.is_bare() => {
                        let is_between_rows = bytes[kept.len() - 1..=kept.len()].contains(&b'\n');
                        assert!(is_between_rows || !read.warnings.is_empty());
                    }
                    // These have no end mark, so a cut may lose nothing that is needed.
                    Ok(read) if ["procpar", "acqu.par", "svs.SPAR", "vdlist"].contains(&file) => {
                        let is_same =
                            read.fids == whole.fids && read.series_axis == whole.series_axis;
                        assert!(is_same || !read.warnings.is_empty());
                    }
                    // A cut between two FIDs is also what a stopped experiment leaves.
                    Ok(read) if file == "ser" => {
                        assert!(read.warnings.concat().contains("truncated"));
                        assert_eq!(read.fids, whole.fids[..whole.fids.len() * percent / 100]);
                    }
                    Ok(_) => panic!("{}: {percent} % of {file} was read", case.name),
                }
            }
            fs::write(&path, bytes).unwrap();
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_case_reads_back_from_nifti_mrs() {
    for case in Case::all() {
        let read = read_fids(&case.folder, &case.options()).unwrap();
        let nucleus = case.expected["nucleus"].as_str().unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        write_nifti_mrs(&file, &read.fids, nucleus, Some(&read)).unwrap();
        let back = read_fids(&file, &FidOptions::default()).unwrap();
        assert!(back.fids == read.fids, "{}", case.name);
        assert_eq!((back.shape, back.affine), (read.shape, read.affine));
        assert_eq!(back.nucleus.as_deref(), Some(nucleus));
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn sheets_of_prior_knowledge_keep_their_bounds_whole() {
    for case in Case::all()
        .iter()
        .filter(|case| case.name.starts_with("text"))
    {
        let cells = signal_io::read_cells(case.folder.join("prior-knowledge.csv")).unwrap();
        let phases = cells.iter().rfind(|row| row[0] == "phase").unwrap();
        assert_eq!(phases[1].replace(' ', ""), "(-180,180)", "{}", case.name);
    }
}
