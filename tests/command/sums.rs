//! Coils, transients and scans, in `evospec nmr fit`.

use std::path::PathBuf;

use evospec_jobs::nmr::combine::{CoilWeights, align};
use nmr_model::{Complex64, Fid, Line, PpmAxis, Sampling, Spectrum, simulate};
use serde_json::{Value, json};

use crate::support::*;

/// Lines of `size` and a third of it, both moved by a phase and a shift.
fn fid(size: f64, phase_deg: f64, shift_hz: f64, noise_sd: f64, seed: usize) -> Fid {
    let line = |size, hz| Line::new(size, phase_deg, hz + shift_hz, 20.0);
    let lines = [line(size, 100.0), line(size / 3.0, -200.0)];
    let sampling = Sampling::new(512, 1e-3).unwrap();
    let fid = simulate(&lines, sampling, noise_sd, seed as u64).unwrap();
    fid.with_axis(PpmAxis::new(100.0, 0.0).unwrap())
}

/// The coils vary fastest.
fn nifti(scratch: &Scratch, coils: usize, fids: &[Fid]) -> PathBuf {
    let mut source = signal_io::read_fids(root().join(THREE_LINES), &Default::default()).unwrap();
    source.shape = [1, 1, 1, coils, fids.len() / coils, 1];
    source.dimension_tags = [Some("DIM_COIL".into()), Some("DIM_DYN".into()), None];
    let mut bytes = Vec::new();
    signal_io::write_nifti_mrs(&mut bytes, fids, "31P", Some(&source)).unwrap();
    scratch.write("coils.nii", bytes)
}

/// A peak of the noise now and then makes a line too, so the place in the list does not tell.
fn largest_line(result: &Value) -> &Value {
    let size = |line: &Value| number(&line["amplitude"]);
    let lines = list(&result["lines"]).iter();
    lines.max_by(|a, b| size(a).total_cmp(&size(b))).unwrap()
}

fn noise_sd(fid: &Fid) -> f64 {
    let tail = &fid.samples()[fid.samples().len() * 3 / 4..];
    (tail.iter().map(Complex64::norm_sqr).sum::<f64>() / (2 * tail.len()) as f64).sqrt()
}

#[test]
fn coils_are_phased_for_a_sum_for_blocks_and_for_each_transient() {
    let scratch = Scratch::new();
    let phases = [0.0, 95.0, 190.0, 280.0];
    let fids = Vec::from_iter((0..20).map(|k| fid(9.0, phases[k % 4], 0.0, 0.5, k)));
    let path = nifti(&scratch, 4, &fids);
    let fit = |words: &str| evospec(&format!("nmr fit {words}")).arg(&path);

    let sum = fit("--sum").json()["results"][0].take();
    assert_within_error(largest_line(&sum), "amplitude", 180.0);
    // The noise of twenty FIDs is known to 5 %.
    assert!((number(&sum["noise_sd"]) / (0.5 * 20f64.sqrt()) - 1.0).abs() < 0.15);
    for (words, times, amount) in [
        (
            "--combine-coils --select 1:3 --step 2",
            [2.0, 4.0, 6.0].as_slice(),
            36.0,
        ),
        ("--block 2 --step 2", &[1.0, 5.0], 72.0),
    ] {
        let json = fit(words).json();
        assert_eq!(list(&json["results"]).len(), times.len());
        for (result, &time) in list(&json["results"]).iter().zip(times) {
            assert_eq!(result["series_value"], time);
            let size = |column: &&serde_json::Value| number(&column["amplitude"]);
            let columns = list(&result["columns"]).iter();
            let largest = columns.max_by(|a, b| size(a).total_cmp(&size(b)));
            assert_within_error(largest.unwrap(), "amplitude", amount);
        }
    }
    assert!(
        fit("--block 2")
            .exits(0)
            .stderr
            .contains("whole block: 1 FID")
    );
    let told = fit("").exits(0).stderr;
    assert_eq!(
        told.matches("4 coils that are not combined").count(),
        1,
        "{told}"
    );
    assert!(
        fit("--sum --select 0:4")
            .exits(1)
            .stderr
            .contains("other coils")
    );
    fit("--sum --block 2").refuses("--block cannot be combined with --sum");
}

#[test]
fn noise_that_coils_share_is_cancelled_and_a_dead_coil_is_ignored() {
    let transient = |k: usize| {
        let hum = fid(0.0, 0.0, 0.0, 2.0, 100 + k);
        let with_hum = |own: Fid| {
            let pairs = own.samples().iter().zip(hum.samples());
            own.with_samples(pairs.map(|(x, hum)| x + hum).collect())
                .unwrap()
        };
        let near = with_hum(fid(20.0, 0.0, 0.0, 0.5, 2 * k));
        let far = with_hum(fid(10.0, 180.0, 0.0, 0.5, 2 * k + 1));
        vec![near, far, fid(0.0, 0.0, 0.0, 0.0, 0)]
    };
    let transients = Vec::from_iter((0..8).map(transient));
    let weights = CoilWeights::new(&transients).unwrap();
    let combined = weights.apply(&transients[0]).unwrap();
    // Their difference has all the signal and noise of 0.71. Weights by sensitivity alone leave 1.37.
    assert!(noise_sd(&combined) < 0.85, "{}", noise_sd(&combined));
    let size = 20.0 * weights.weights[0] - 10.0 * weights.weights[1];
    assert!((size - 30.0).norm() < 0.5, "{size}");
}

#[test]
fn drifting_transients_are_aligned_and_spoilt_ones_are_named() {
    let scratch = Scratch::new();
    let transient = |k: usize| match k {
        3 => fid(9.0, 0.0, 0.0, 5.0, k),
        11 => fid(1.0, 0.0, 0.0, 0.5, k),
        _ => fid(9.0, 47.0 * k as f64, 2.0 * k as f64, 0.5, k),
    };
    let path = nifti(&scratch, 1, &Vec::from_iter((0..16).map(transient)));
    let sum = evospec("nmr fit --sum").arg(path).json()["results"][0].take();
    assert_within_error(largest_line(&sum), "amplitude", 144.0);
    assert_within_error(largest_line(&sum), "damping_per_s", 20.0);
    assert_eq!(sum["combined"]["left_out"], json!([3, 11]));
    assert!((number(&sum["combined"]["drift_hz"]) - 30.0).abs() < 0.5);
    assert!(sum["warnings"].to_string().contains("transient 3, 11"));
}

#[test]
fn transients_that_agree_or_are_weak_are_added_as_they_are() {
    for (size, is_too_weak) in [(9.0, false), (0.3, true), (0.0, true)] {
        let fids = Vec::from_iter((0..64).map(|k| fid(size, 0.0, 0.0, 0.5, k)));
        let alignment = align(&fids).unwrap();
        assert_eq!(alignment.is_too_weak, is_too_weak);
        assert_eq!(alignment.sum(&fids).unwrap(), Fid::sum(&fids).unwrap());
    }
}

#[test]
fn a_mirrored_spectrum_is_turned_back() {
    let json = evospec("nmr fit --conjugate").arg(THREE_LINES).json();
    assert_within_error(&json["results"][0]["lines"][0], "frequency_hz", 160.0);
}

#[test]
fn one_sample_reads_the_same_whatever_its_exponent_and_per_scan() {
    let scratch = Scratch::new();
    let experiment = |name: &str, exponent: i32, scans: usize, gain: f64| {
        let own = fid(1e5 * scans as f64, 0.0, 0.0, 2e3, scans);
        let stored = own.samples().iter().flat_map(|x| [x.re, x.im]);
        let bytes = stored.flat_map(|x| ((x / 2f64.powi(exponent)) as i32).to_le_bytes());
        scratch.write(format!("{name}/fid"), Vec::from_iter(bytes));
        let date = 1_700_000_000 + 10 * scans;
        let acqus = format!(
            "##TITLE= simulated\n##$BYTORDA= 0\n##$TD= 1024\n##$SW_h= 1000\n##$GRPDLY= 0\n\
             ##$NC= {exponent}\n##$NS= {scans}\n##$RG= {gain}\n##$DATE= {date}\n##END=\n"
        );
        scratch.write(format!("{name}/acqus"), acqus)
    };
    let (first, second) = (experiment("1", -2, 8, 32.0), experiment("2", 1, 16, 32.0));
    let fit = |words: &str| evospec(words).arg(&first).arg(&second);
    let (plain, per_scan) = (fit("nmr fit").json(), fit("nmr fit --per-scan").json());
    for (k, scans, scale) in [(0, 8.0, 0.25), (1, 16.0, 2.0)] {
        let (own, divided) = (&plain["results"][k], &per_scan["results"][k]);
        assert_within_error(&own["lines"][0], "amplitude", 1e5 * scans);
        assert_within_error(&divided["lines"][0], "amplitude", 1e5);
        assert_eq!([&own["scale"], &divided["scale"]], [scale, scale / scans]);
        assert_eq!(own["series_value"], 80.0 * k as f64);
    }
    let warned = plain["results"][0]["warnings"].to_string();
    assert!(warned.contains("8 to 16 scans") && !warned.contains("gain"));
    assert!(!per_scan["results"].to_string().contains("do not compare"));
    let told = fit("nmr fit")
        .arg(experiment("3", 0, 4, 64.0))
        .exits(0)
        .stderr;
    assert!(told.contains("receiver gains of 32 to 64"), "{told}");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_brain_coils_gain_as_much_as_by_singular_vectors() {
    let path = measured("../cases/measured/brain-coils/metab_raw.nii.gz");
    let fids = signal_io::read_fids(path, &Default::default())
        .unwrap()
        .fids;
    let transients: Vec<Vec<Fid>> = fids.chunks(4).map(<[Fid]>::to_vec).collect();
    let ratio = |each: &dyn Fn(&Vec<Fid>) -> Fid| {
        let sum = Fid::sum(&Vec::from_iter(transients.iter().map(each))).unwrap();
        let (spectrum, axis) = (Spectrum::new(&sum, 0), sum.axis().unwrap());
        let points = spectrum.frequency_hz.iter().zip(&spectrum.values);
        let naa = points.filter(|(hz, _)| (axis.ppm(**hz) - 2.0).abs() < 0.1);
        naa.map(|(_, x)| x.norm()).fold(0.0, f64::max) / noise_sd(&sum)
    };
    let best = (0..4)
        .map(|c| ratio(&|own| own[c].clone()))
        .fold(0.0, f64::max);
    let weights = CoilWeights::new(&transients).unwrap();
    let gain = ratio(&|own| weights.apply(own).unwrap()) / best;
    println!("NAA gains {gain:.3}");
    // Each noise is known to 2 %.
    assert!((gain / 1.46 - 1.0).abs() < 0.05, "{gain}");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_xenon_sum_has_its_ratio_of_blood_to_membrane() {
    let folder = measured("../cases/measured/xenon");
    let call =
        evospec("nmr fit --carrier 218 --select 133-199 --sum").arg(folder.join("xe_dyn.nii.gz"));
    let json = call.option("--prior", folder.join("xe_voigt.toml")).json();
    let [blood, membrane] = [0, 1].map(|k| number(&json["results"][0]["groups"][k]["amplitude"]));
    // Its error is 0.004.
    assert!((blood / membrane - 0.202).abs() < 0.004);
}
