//! Prior knowledge and water removal on in-vivo data. Run with `--nocapture` to see the figures.

use std::f64::consts::TAU;
use std::path::Path;

use nmr_model::{Complex64, Fid, Spectrum};
use serde_json::Value;

use crate::baseline::Baseline;
use crate::support::*;

const BRAIN: &str = "text-31p-brain-7t-example";

fn read(path: &Path, sw_hz: Option<f64>) -> Fid {
    let mut options = signal_io::FidOptions::default();
    options.sw_hz = sw_hz;
    signal_io::read_fids(path, &options).unwrap().fids.remove(0)
}

/// The fit of the ³¹P example after `change`, a factor that may depend on time.
fn fit_brain(change: impl Fn(f64) -> Complex64) -> Value {
    let fid = read(&measured(BRAIN).join("fid.txt"), Some(1e4));
    let changed = fid
        .samples()
        .iter()
        .enumerate()
        .map(|(n, x)| x * change(3e-4 + 1e-4 * n as f64));
    let scratch = Scratch::new();
    let path = scratch.write(
        "fid.txt",
        changed
            .map(|x| format!("{:e} {:e}\n", x.re, x.im))
            .collect::<String>(),
    );
    let call = evospec("nmr fit --sw 10000 --mhz 120 --carrier 0 --dead-time 3e-4").arg(path);
    call.option("--prior", measured(BRAIN).join("prior-knowledge.csv"))
        .json()["results"][0]
        .take()
}

/// Each group's amplitude over `scale` is that of pyAMARES, within `errors` of its standard errors.
#[track_caller]
fn assert_amplitudes(result: &Value, scale: f64, errors: f64) {
    let reference = read_csv(&measured(BRAIN).join("reference-pyamares.csv"));
    assert_eq!(list(&result["groups"]).len(), reference.len());
    for (group, want) in list(&result["groups"]).iter().zip(reference) {
        assert_eq!(group["name"], want["name"]);
        let [amplitude, sd] = ["amplitude", "sd"].map(|key| want[key].parse::<f64>().unwrap());
        assert!(
            (number(&group["amplitude"]) / scale - amplitude).abs() < errors * sd,
            "{group} is not {amplitude}"
        );
    }
}

/// A fit under prior knowledge has one minimum, which any processor finds to a small part of an error.
fn push_fit(baseline: &mut Baseline, name: &str, result: &Value) {
    baseline.push_relative(format!("{name} | rss"), number(&result["rss"]), 1e-4);
    for group in list(&result["groups"]) {
        let name = format!("{name} | {}", group["name"].as_str().unwrap());
        let sd = number(&group["amplitude_sd"]);
        baseline.push(
            format!("{name} | amplitude"),
            number(&group["amplitude"]),
            0.05 * sd,
        );
        baseline.push_relative(format!("{name} | error"), sd, 0.02);
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_phosphorus_example_is_reached_at_every_phase_and_scale() {
    for (step, scale) in (0..36).zip([1e-9, 1e-3, 1.0, 1e6, 1e9].into_iter().cycle()) {
        let result = fit_brain(|_| Complex64::from_polar(scale, TAU * f64::from(step) / 36.0));
        let rss = number(&result["rss"]) / (scale * scale);
        assert!(rss <= 114.66, "{rss} at {step}0° and {scale}");
        assert_amplitudes(&result, scale, 0.02);
    }
    let mut baseline = Baseline::default();
    push_fit(&mut baseline, "as measured", &fit_brain(|_| Complex64::ONE));
    baseline.check("prior-phosphorus");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_shifted_phosphorus_example_is_re_referenced() {
    let mut baseline = Baseline::default();
    for ppm in [0.2, -0.2, 1.5] {
        let result = fit_brain(|t| Complex64::cis(TAU * 120.0 * ppm * t));
        println!(
            "shifted by {ppm}: rss {}, {}",
            result["rss"], result["warnings"][0]
        );
        assert_amplitudes(&result, 1.0, 1.0);
        // The narrowest bounds are 0.02 ppm wide.
        assert!((number(&result["reference_offset_ppm"]) - ppm).abs() < 0.01);
        assert!(result["warnings"].to_string().contains("re-referenced"));
        push_fit(&mut baseline, &format!("shifted by {ppm}"), &result);
    }
    baseline.check("prior-phosphorus-shifted");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_xenon_example_is_reached_with_a_free_shape() {
    let case = measured("text-129xe-lung");
    let call = evospec(
        "nmr fit --sw 20000 --mhz 35.340772 --carrier 0 --dead-time 7.14e-5 --gaussian-fraction free",
    );
    let result = call
        .arg(case.join("fid.txt"))
        .option("--prior", case.join("prior-knowledge.csv"))
        .json();
    let rss = number(&result["results"][0]["rss"]);
    println!("xenon: rss {rss:e}");
    assert!(rss <= 2.008e-5);
    let mut baseline = Baseline::default();
    push_fit(&mut baseline, "free shape", &result["results"][0]);
    baseline.check("prior-xenon");
}

/// The greatest magnitude of the spectrum from `low` to `high` ppm, and where it is.
fn top(fid: &Fid, low: f64, high: f64) -> (f64, f64) {
    let spectrum = Spectrum::new(fid, 4 * fid.samples().len());
    let shifts = spectrum
        .frequency_hz
        .iter()
        .map(|&hz| fid.axis().unwrap().ppm(hz));
    let inside = spectrum
        .values
        .iter()
        .map(|value| value.norm())
        .zip(shifts)
        .filter(|(_, ppm)| (low..high).contains(ppm));
    inside.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn without_their_water_the_brains_show_their_metabolites() {
    let mut baseline = Baseline::default();
    for name in ["philips-brain-3t-1h", "siemens-rda-brain-3t-1h"] {
        let scratch = Scratch::new();
        let call = evospec("nmr remove --region 4.2:5.2").arg(measured(name));
        let written = call.option("--out", scratch.path("dry")).json();
        let path = scratch
            .path("dry")
            .join(written["results"][0]["files"][0].as_str().unwrap());
        let (wet, dry) = (read(&measured(name), None), read(&path, None));
        let (water, around) = (
            top(&dry, 4.4, 5.0).0,
            top(&dry, 4.0, 4.4).0.max(top(&dry, 5.0, 5.4).0),
        );
        println!(
            "{name}: water {:.0} times lower, {:.2} of its surroundings",
            top(&wet, 4.4, 5.0).0 / water,
            water / around
        );
        assert!(water < around);
        // One decomposition, without a search.
        baseline.push_relative(
            format!("{name} | water over its surroundings"),
            water / around,
            0.01,
        );

        let result = evospec("nmr fit --remove 4.2:5.2")
            .arg(measured(name))
            .json();
        let lines = list(&result["results"][0]["lines"]);
        // The carrier's shift is a convention, which these files miss by up to 0.06 ppm.
        for want in [2.01, 3.03, 3.2] {
            let (_, ppm) = top(&dry, want - 0.1, want + 0.1);
            println!("{name}: peak at {ppm:.3} ppm");
            assert!((ppm - want).abs() < 0.07);
            assert!(
                lines
                    .iter()
                    .any(|line| (number(&line["shift_ppm"]) - ppm).abs() < 0.02),
                "{name}: {want}"
            );
        }
    }
    baseline.check("water-removal");
}
