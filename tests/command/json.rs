//! The fields that scripts rely on.

use serde_json::{Value, json};

use crate::support::*;

#[track_caller]
fn assert_keys(object: &Value, keys: &str) {
    let got: Vec<&String> = object.as_object().unwrap().keys().collect();
    assert_eq!(got, keys.split_whitespace().collect::<Vec<_>>());
}

#[test]
fn a_fit_has_the_documented_fields() {
    let json = evospec("nmr fit --integrate 4.3:3.9")
        .arg(ETHYL_ACETATE)
        .json();
    assert_keys(
        &json,
        "schema version command settings results failures series",
    );
    assert_eq!(json["schema"], 1);
    assert_eq!(json["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(json["failures"], json!([]));
    assert_eq!(
        json["settings"],
        json!({
            "method": "auto", "lines": null, "order": null, "direction": null, "refine": true,
            "prior": null, "gaussian_fraction": null, "remove": [],
            "line_shape": "auto", "skip_points": null, "phase": null,
            "show": null, "reference": null, "solvent": null, "quantify": null,
            "region": [], "integrate": ["4.3:3.9"], "seed": 1,
            "select": [], "sum": false, "separate": false, "monte_carlo": 0,
            "combine_coils": false, "block": null, "per_scan": false, "step_s": null, "curve": null,
            "input": {"sw_hz": null, "mhz": null, "carrier_ppm": null, "dead_time_s": null, "conjugate": null},
        })
    );
    let result = &json["results"][0];
    assert_keys(
        result,
        "input index voxel series_value format nucleus mhz points sw_hz dead_time_s dead_time_s_sd
         scale scans per_scan receiver_gain combined skipped_points rss noise_sd phase
         reference_offset_hz reference_offset_ppm reference solvent signals nuclei_are_whole paper quantities
         lines peaks shape baseline groups derived integrals columns warnings",
    );
    assert_keys(
        &result["phase"],
        "zero_order_deg zero_order_deg_sd first_order_deg first_order_deg_sd",
    );
    assert_keys(
        &result["signals"][0],
        "shift_ppm shift_ppm_sd from_ppm to_ppm frequency_hz frequency_hz_sd from_hz to_hz amplitude amplitude_sd
         nuclei nuclei_sd multiplicity j_hz j_hz_sd fwhm_hz phase_deg kind flags lines",
    );
    assert_keys(
        &result["lines"][0],
        "name amplitude amplitude_sd phase_deg phase_deg_sd frequency_hz frequency_hz_sd shift_ppm
         shift_ppm_sd linewidth_hz linewidth_hz_sd damping_per_s damping_per_s_sd
         gaussian_fraction gaussian_fraction_sd fwhm_hz fwhm_hz_sd flags column monte_carlo",
    );
    assert_keys(
        &result["integrals"][0],
        "from_ppm to_ppm from_hz to_hz amplitude amplitude_sd monte_carlo method area flags relative relative_sd",
    );
    assert_keys(&result["baseline"], "offset_real offset_imaginary lines");
    assert_eq!(result["input"], ETHYL_ACETATE);
    assert_eq!(result["index"], 0);
    assert_eq!(result["groups"], json!([]));
    assert_eq!(result["lines"][0]["name"], Value::Null);
    // A quarter of a point is left of the digital filter.
    assert!((number(&result["dead_time_s"]) * 3200.0 - 0.25).abs() < 1e-12);
    let shifts: Vec<f64> = list(&result["lines"])
        .iter()
        .map(|l| number(&l["shift_ppm"]))
        .collect();
    assert!(shifts.is_sorted_by(|a, b| a > b), "{shifts:?}");
}

#[test]
fn info_has_the_documented_fields() {
    let json = evospec("info").arg(ETHYL_ACETATE).arg(THREE_LINES).json();
    let (bruker, text) = (&json["results"][0], &json["results"][1]);
    assert_keys(
        bruker,
        "input kind format fids points sw_hz mhz nucleus carrier_ppm group_delay_points dead_time_s
         tallest_ppm tallest_hz warnings",
    );
    assert_eq!(bruker["kind"], "fid");
    assert_eq!(bruker["points"], 4096);
    // One step of the zero-filled spectrum.
    assert!((number(&bruker["tallest_ppm"]) - 2.05).abs() < 5e-4);
    for key in ["mhz", "nucleus", "carrier_ppm", "tallest_ppm"] {
        assert_eq!(text[key], Value::Null, "{key}");
    }
}

#[test]
fn integrals_keep_their_order_and_their_ends() {
    let json = evospec("nmr fit --integrate 1.1:1.4 --integrate 300:200Hz")
        .arg(ETHYL_ACETATE)
        .json();
    let [triplet, quartet] = list(&json["results"][0]["integrals"]) else {
        panic!("two integrals were asked for");
    };
    assert_eq!([&triplet["from_ppm"], &triplet["to_ppm"]], [1.1, 1.4]);
    assert_eq!([&quartet["from_hz"], &quartet["to_hz"]], [300.0, 200.0]);
    // The spectrometer frequency is 3.5 ppm above 400 MHz.
    assert!((number(&triplet["from_hz"]) + 960.0).abs() < 0.01);
    assert!((number(&quartet["to_ppm"]) - 4.0).abs() < 1e-5);
    assert_within_error(triplet, "amplitude", 3e4);
    assert_within_error(quartet, "amplitude", 2e4);
}

#[test]
fn without_a_ppm_scale_ranges_are_in_hertz() {
    let json = evospec("nmr fit --region -100:-300 --integrate -200:-120")
        .arg(THREE_LINES)
        .json();
    let result = &json["results"][0];
    assert_eq!(list(&result["lines"]).len(), 1);
    assert_within_error(&result["lines"][0], "frequency_hz", -160.0);
    assert_eq!(result["lines"][0]["shift_ppm"], Value::Null);
    assert_eq!(result["lines"][0]["shift_ppm_sd"], Value::Null);
    assert_eq!(result["integrals"][0]["from_ppm"], Value::Null);
    assert_eq!(result["integrals"][0]["from_hz"], -200.0);

    let printed = evospec("nmr fit --region 1:2ppm").arg(THREE_LINES).exits(1);
    assert!(printed.stderr.contains("--mhz"), "{}", printed.stderr);
}

#[test]
fn options_supply_what_the_file_lacks() {
    let call = evospec("nmr fit --sw 2000 --mhz 100 --carrier -4 --dead-time 1e-4 --region -8:-7");
    let json = call.arg(THREE_LINES).json();
    let result = &json["results"][0];
    assert_eq!(result["dead_time_s"], 1e-4);
    assert_eq!(list(&result["lines"]).len(), 1);
    assert_within_error(&result["lines"][0], "shift_ppm", -7.2);
}

#[test]
fn an_empty_window_has_its_area_and_error_and_is_warned_of() {
    let call = || evospec("nmr fit --json --integrate 400:450").arg(THREE_LINES);
    let (loud, quiet) = (call().exits(0), call().arg("--quiet").exits(0));
    let json = loud.json();
    let integral = &json["results"][0]["integrals"][0];
    assert_within_error(integral, "amplitude", 0.0);
    assert!(number(&integral["area"]).abs() < 4.0 * number(&integral["amplitude_sd"]));
    assert_eq!(integral["method"], "area");
    assert_eq!(integral["flags"], json!(["empty"]));
    let warning = json["results"][0]["warnings"][0].as_str().unwrap();
    assert!(loud.stderr.contains(warning));
    assert_eq!((quiet.stdout, quiet.stderr), (loud.stdout, String::new()));
}
