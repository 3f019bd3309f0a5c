//! Simulated ³¹P spectra of muscle at 3 T, from the file to the quantity that is wanted.

use std::f64::consts::PI;
use std::fs;
use std::path::PathBuf;

use nmr_model::{Complex64, Fid, Line, PpmAxis, Sampling, simulate};
use serde_json::Value;

use crate::support::*;

const MHZ: f64 = 49.9;
const FIT: &str = "nmr fit --prior 31p-muscle";
const PI_GROUP: usize = 1;
const PCR_GROUP: usize = 3;
const BETA_GROUP: usize = 7;

#[derive(Clone, Copy)]
struct Muscle {
    /// What it lacks of 33 is in phosphate.
    pcr: f64,
    ph: f64,
    size: f64,
    phase_deg: f64,
    offset_ppm: f64,
    broadening_hz: f64,
}

const REST: Muscle = Muscle {
    pcr: 33.0,
    ph: 7.05,
    size: 1.0,
    phase_deg: 40.0,
    offset_ppm: 0.0,
    broadening_hz: 0.0,
};

impl Muscle {
    fn fid(self, seed: usize) -> Fid {
        let base = 10f64.powf(self.ph - 6.75);
        let signals: [(f64, f64, f64, &[f64]); 6] = [
            (
                37.0 - self.pcr,
                (3.27 + 5.63 * base) / (1.0 + base),
                8.0,
                &[1.0],
            ),
            (2.5, 2.95, 10.0, &[1.0]),
            (self.pcr, 0.0, 7.0, &[1.0]),
            (8.2, -2.45, 11.0, &[0.5, 0.5]),
            (8.2, -7.52, 11.0, &[0.5, 0.5]),
            (8.2, -16.05, 13.0, &[0.25, 0.5, 0.25]),
        ];
        let mut lines = Vec::new();
        for (amount, ppm, width_hz, shares) in signals {
            for (k, share) in shares.iter().enumerate() {
                let split_hz = 16.0 * (k as f64 - 0.5 * (shares.len() - 1) as f64);
                let hz = (ppm + self.offset_ppm) * MHZ + split_hz;
                let damping = PI * (width_hz + self.broadening_hz);
                lines.push(Line::new(
                    self.size * amount * share,
                    self.phase_deg,
                    hz,
                    damping,
                ));
            }
        }
        let sampling = Sampling::new(1024, 1.0 / 3000.0).unwrap();
        let fid = simulate(&lines, sampling, 1.0, seed as u64).unwrap();
        fid.with_axis(PpmAxis::new(MHZ, 0.0).unwrap())
    }
}

/// `shape` is of x, y, z, the coils and the transients.
fn nifti(scratch: &Scratch, name: &str, shape: [usize; 5], fid: impl Fn(usize) -> Fid) -> PathBuf {
    let fids = Vec::from_iter((0..shape.iter().product()).map(fid));
    let mut source = signal_io::read_fids(root().join(THREE_LINES), &Default::default()).unwrap();
    source.shape[..5].copy_from_slice(&shape);
    source.dimension_tags = [Some("DIM_COIL".into()), Some("DIM_DYN".into()), None];
    let mut bytes = Vec::new();
    signal_io::write_nifti_mrs(&mut bytes, &fids, "31P", Some(&source)).unwrap();
    scratch.write(name, bytes)
}

#[track_caller]
fn assert_found(result: &Value, truth: Muscle) {
    let amounts = [
        (PI_GROUP, 37.0 - truth.pcr),
        (PCR_GROUP, truth.pcr),
        (BETA_GROUP, 8.2),
    ];
    for (group, amount) in amounts {
        assert_within_error(&result["groups"][group], "amplitude", truth.size * amount);
    }
    assert_within_error(&result["derived"][0], "value", truth.pcr / 8.2);
    assert!((number(&result["derived"][2]["value"]) - truth.ph).abs() < 0.02);
}

#[test]
fn people_with_any_offset_and_receiver_phase_have_the_same_amounts() {
    let scratch = Scratch::new();
    let person = |k: usize| {
        let own = Muscle {
            phase_deg: 45.0 * k as f64,
            offset_ppm: 0.1 * k as f64 - 0.4,
            ..REST
        };
        nifti(&scratch, &format!("{k}.nii"), [1; 5], |_| own.fid(k))
    };
    let json = (0..9).map(person).fold(evospec(FIT), Call::arg).json();
    assert_eq!(list(&json["series"][0]["rows"]).len(), 9);
    for result in list(&json["results"]) {
        assert_found(result, REST);
    }
}

#[test]
fn a_mirrored_spectrum_names_the_option_that_turns_it_back() {
    let scratch = Scratch::new();
    let fid = REST.fid(1);
    let conjugate = || fid.samples().iter().map(Complex64::conj).collect();
    let mirrored = nifti(&scratch, "a.nii", [1; 5], |_| {
        fid.with_samples(conjugate()).unwrap()
    });
    let told = evospec(FIT).arg(&mirrored).exits(0).stderr;
    assert!(
        told.contains("mirrored") && told.contains("give --conjugate"),
        "{told}"
    );

    let turned = |path| evospec(FIT).arg("--conjugate").arg(path);
    let result = turned(mirrored).json()["results"][0].take();
    assert_found(&result, REST);
    assert!(!result["warnings"].to_string().contains("mirrored"));
    let told = turned(nifti(&scratch, "b.nii", [1; 5], |_| fid.clone()))
        .exits(0)
        .stderr;
    assert!(told.contains("leave out --conjugate"), "{told}");
}

#[test]
fn drifting_transients_of_several_coils_add_up() {
    let scratch = Scratch::new();
    let path = nifti(&scratch, "raw.nii", [1, 1, 1, 3, 8], |k| {
        let (coil, transient) = (k % 3, (k / 3) as f64);
        let own = Muscle {
            size: [1.0, 0.6, 0.4][coil],
            phase_deg: 125.0 * coil as f64 + 9.0 * transient,
            offset_ppm: 0.04 * transient,
            ..REST
        };
        own.fid(k)
    });
    let json = evospec(FIT).arg("--sum").arg(path).json();
    assert_found(&json["results"][0], Muscle { size: 16.0, ..REST });
}

#[test]
fn recoveries_after_exercise_give_their_time_constants_and_the_course_of_the_ph() {
    let scratch = Scratch::new();
    let at = |k: usize, time_constant_s: f64| {
        let left = (-15.0 * k as f64 / time_constant_s).exp();
        Muscle {
            pcr: 33.0 - 18.0 * left,
            ph: 7.05 - 0.3 * left,
            phase_deg: 7.0 * time_constant_s,
            offset_ppm: 0.01 * (time_constant_s - 35.0) + 0.005 * k as f64,
            ..REST
        }
    };
    let times_s = [20.0, 25.0, 30.0, 35.0, 40.0, 45.0, 50.0, 60.0];
    let person = |(n, &time_s): (usize, &f64)| {
        let fid = |k| at(k, time_s).fid(100 * n + k);
        nifti(&scratch, &format!("{n}.nii"), [1, 1, 1, 1, 12], fid)
    };
    let call = evospec(FIT)
        .option("--step", "15")
        .option("--curve", "recovery");
    let call = times_s.iter().enumerate().map(person).fold(call, Call::arg);
    let json = call.option("--out", scratch.path("out")).json();
    let mut squares = 0.0;
    for (n, time_s) in times_s.into_iter().enumerate() {
        for group in [PI_GROUP, PCR_GROUP] {
            let curve = &json["series"][n]["columns"][group]["curve"];
            assert_within_error(curve, "time_constant_s", time_s);
            let miss = number(&curve["time_constant_s"]) - time_s;
            squares += (miss / number(&curve["time_constant_s_sd"])).powi(2);
        }
        let ph = &json["series"][n]["derived"][2];
        assert_eq!(ph["name"], "pH");
        assert_within_error(&ph["curve"], "time_constant_s", time_s);
        let rows = read_csv(&scratch.path(format!("out/series-{n}.csv")));
        for (k, result) in list(&json["results"])[12 * n..][..12].iter().enumerate() {
            assert_found(result, at(k, time_s));
            assert_eq!(rows[k]["pH"], result["derived"][2]["value"].to_string());
        }
    }
    // A χ² of 16 values lies here in 998 of 1000 trials.
    assert!((3.9..39.3).contains(&squares), "{squares}");
}

#[test]
fn a_grid_gives_maps_of_the_ph_the_field_and_the_width_where_it_has_signal() {
    let scratch = Scratch::new();
    let is_air = |k: usize| k.is_multiple_of(5);
    let voxel = |k: usize| Muscle {
        size: f64::from(!is_air(k)),
        ph: 6.7 + 0.03 * k as f64,
        phase_deg: 70.0 * k as f64,
        offset_ppm: 0.05 * k as f64 - 0.3,
        broadening_hz: 0.3 * k as f64,
        ..REST
    };
    let path = nifti(&scratch, "grid.nii", [4, 3, 1, 1, 1], |k| voxel(k).fid(k));
    let fit = |least: &str| evospec(FIT).option("--min-snr", least).arg(&path);
    let call = fit("8").option("--plot", scratch.path("maps.svg"));
    let json = call.option("--out", scratch.path("out")).json();
    assert_eq!(list(&json["results"]).len(), 9);

    let map = |name: &str| -> Vec<f64> {
        let bytes = fs::read(scratch.path(format!("out/map-{name}.nii"))).unwrap();
        let values = bytes[352..].as_chunks().0.iter();
        values.copied().map(f64::from_le_bytes).collect()
    };
    type Truth = fn(Muscle) -> f64;
    let truths: [(&str, Truth); 5] = [
        ("PCr", |own| own.pcr),
        ("pH", |own| own.ph),
        ("PCr-ATP", |own| own.pcr / 8.2),
        ("PCr_shift_ppm", |own| own.offset_ppm),
        ("PCr_fwhm_hz", |own| 7.0 + own.broadening_hz),
    ];
    for (name, truth) in truths {
        let (values, errors) = (map(name), map(&format!("{name}_sd")));
        for k in 0..12 {
            let is_right = match is_air(k) {
                true => values[k].is_nan(),
                false => (values[k] - truth(voxel(k))).abs() < 4.0 * errors[k],
            };
            assert!(is_right, "{name} of {k}: {} ± {}", values[k], errors[k]);
        }
    }
    assert_eq!(json["results"][0]["snr"], map("snr")[1]);
    // There is no NAD, so it has no shift.
    assert!(
        map("NAD_shift_ppm")
            .iter()
            .filter(|x| x.is_finite())
            .count()
            < 2
    );
    let svg = fs::read_to_string(scratch.path("maps.svg")).unwrap();
    for title in [">pH<", ">PCr<", ">PCr: shift (ppm)<", ">PCr: width (Hz)<"] {
        assert!(svg.contains(title), "{title}");
    }
    let told = fit("1000").exits(1).stderr;
    assert!(told.contains("no voxel reaches --min-snr"), "{told}");
}

#[test]
fn a_voxel_keeps_its_whole_time_course_and_only_voxels_with_signal_are_summed() {
    let scratch = Scratch::new();
    let path = nifti(&scratch, "grid.nii", [3, 1, 1, 1, 2], |k| {
        let size = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0][k];
        Muscle { size, ..REST }.fid(k)
    });
    let fit = || evospec(FIT).option("--min-snr", "8").arg(&path);
    let json = fit().json();
    let indices = list(&json["results"])
        .iter()
        .map(|own| number(&own["index"]));
    assert_eq!(Vec::from_iter(indices), [1.0, 2.0, 4.0, 5.0]);
    let sum = fit().option("--select", "3:5").arg("--sum").json();
    assert_found(&sum["results"][0], Muscle { size: 2.0, ..REST });
}
