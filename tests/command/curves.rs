//! The signs and the curves of a series, in `evospec nmr fit`.

use std::fs;

use evospec_jobs::nmr::curve::{CurveKind, fit_curve};
use nmr_model::{Line, Sampling, simulate};
use serde_json::Value;

use crate::series::nifti;
use crate::support::*;

fn amounts(json: &Value) -> Vec<f64> {
    let cells = list(&json["results"])
        .iter()
        .flat_map(|result| list(&result["columns"]));
    cells.map(|cell| number(&cell["amplitude"])).collect()
}

/// Eight points from 0 to 4, with noise of `sd`, of which they state the part `stated`.
fn noisy(
    truth: impl Fn(f64) -> f64,
    sd: f64,
    stated: f64,
    seed: u64,
) -> Vec<(f64, f64, Option<f64>)> {
    let noise = simulate(&[], Sampling::new(8, 1.0).unwrap(), sd, seed).unwrap();
    let xs = [0.0, 0.1, 0.3, 0.6, 1.0, 1.7, 2.6, 4.0].into_iter();
    let point =
        |(x, noise): (f64, &nmr_model::Complex64)| (x, truth(x) + noise.re, Some(stated * sd));
    xs.zip(noise.samples()).map(point).collect()
}

#[test]
fn the_errors_of_curves_cover_the_truth() {
    type Truth = fn(f64) -> f64;
    type Wanted = [(&'static str, f64); 2];
    let decay: Truth = |x| 10.0 * (-x / 0.8).exp();
    let cases: [(CurveKind, Truth, Wanted); 4] = [
        (
            CurveKind::Recovery,
            |x| 6.0 - 10.0 * (-x / 0.8).exp(),
            [("time_constant_s", 0.8), ("plateau", 6.0)],
        ),
        (
            CurveKind::Decay,
            decay,
            [("time_constant_s", 0.8), ("initial", 10.0)],
        ),
        (
            CurveKind::Diffusion,
            decay,
            [("diffusion_m2_per_s", 1.25), ("initial", 10.0)],
        ),
        (
            CurveKind::Linear,
            |x| 3.0 - 2.0 * x,
            [("slope", -2.0), ("initial", 3.0)],
        ),
    ];
    // Two errors cover 95 %, or 90 % if the scatter of five free points must give them. 400 trials tell that to 1.5 %.
    for (sd, stated, least) in [(0.01, 1.0, 0.92), (0.5, 1.0, 0.92), (0.2, 0.1, 0.86)] {
        for (kind, truth, fields) in cases {
            let fit = |seed| {
                serde_json::to_value(fit_curve(kind, &noisy(truth, sd, stated, seed))).unwrap()
            };
            let curves: Vec<Value> = (0..400).map(fit).collect();
            for (field, want) in fields {
                let within = |errors: f64| {
                    let covers = |own: &&Value| {
                        let found = own[field].as_f64().zip(own[format!("{field}_sd")].as_f64());
                        found.is_some_and(|(got, sd)| (got - want).abs() < errors * sd)
                    };
                    curves.iter().filter(covers).count() as f64 / 400.0
                };
                println!(
                    "{kind} {field}, noise {sd}: {} and {}",
                    within(1.0),
                    within(2.0)
                );
                assert!(within(2.0) >= least && within(1.0) < 0.85);
            }
        }
    }
}

#[test]
fn a_curve_that_the_data_do_not_follow_is_flagged() {
    let flags =
        |kind, truth: fn(f64) -> f64| fit_curve(kind, &noisy(truth, 0.05, 1.0, 1)).unwrap().flags;
    assert_eq!(flags(CurveKind::Recovery, |_| 5.0), ["undetermined"]);
    assert_eq!(flags(CurveKind::Recovery, |x| 5.0 + x), ["undetermined"]);
    assert_eq!(
        flags(CurveKind::Decay, |x| 3.0 + 7.0 * (-3.0 * x).exp()),
        ["misfit"]
    );
    assert_eq!(
        fit_curve(CurveKind::Recovery, &noisy(|x| x, 0.1, 1.0, 1)[..3]),
        None
    );
}

#[test]
fn a_recovery_gives_its_time_constant_in_every_file() {
    let scratch = Scratch::new();
    let path = nifti(&scratch, [1, 1, 1, 16], |k| {
        let recovering = 33.0 - 23.0 * (-12.0 * k as f64 / 35.0).exp();
        vec![
            Line::new(recovering, 70.0, 100.0, 12.0),
            Line::new(8.0, 70.0, -200.0, 12.0),
        ]
    });
    let call = evospec("nmr fit --step 12 --curve recovery --integrate 0.5:1.5").arg(&path);
    let call = call.option("--plot", scratch.path("plot.svg"));
    let series = call.option("--out", scratch.path("out")).json()["series"][0].take();
    for column in [&series["columns"][0], &series["integrals"][0]] {
        assert_within_error(&column["curve"], "time_constant_s", 35.0);
        assert!(number(&column["curve"]["time_constant_s_sd"]) < 0.5);
    }
    let rows = read_csv(&scratch.path("out/curves.csv"));
    let stored = series["columns"][0]["curve"]["time_constant_s"].as_f64();
    assert_eq!(rows[0]["time_constant_s"].parse().ok(), stored);
    assert_eq!(rows[1]["flags"], "undetermined");
    assert!(
        fs::read_to_string(scratch.path("plot.svg"))
            .unwrap()
            .contains("1.000 ppm: recovery")
    );
    let told = evospec("nmr fit --curve recovery")
        .arg(path)
        .exits(0)
        .stderr;
    assert!(told.contains("give --step"), "{told}");
}

#[test]
fn what_is_left_at_a_null_counts_only_along_the_phase_of_the_series() {
    let scratch = Scratch::new();
    let along = [-20.0, -12.0, -6.0, 0.0, 8.0, 15.0, 20.0];
    let path = nifti(&scratch, [1, 1, 1, 7], |k| {
        let across = if k == 3 { 1.5 } else { 0.0 };
        let line = |size, phase| Line::new(size, phase, 100.0, 12.0);
        vec![line(along[k], 70.0), line(across, 160.0)]
    });
    for words in ["nmr fit", "nmr fit --separate"] {
        let call = evospec(words).option("--integrate", "0.5:1.5");
        let json = call.arg(&path).json();
        for (result, want) in list(&json["results"]).iter().zip(along) {
            for kind in ["columns", "integrals", "signals"] {
                assert_within_error(&result[kind][0], "amplitude", want);
            }
        }
    }
}

#[test]
fn named_lines_are_inverted_too_and_their_derived_values_say_that_they_are_not() {
    let scratch = Scratch::new();
    let path = nifti(&scratch, [1, 1, 1, 8], |k| {
        vec![Line::new(
            10.0 - 20.0 * (-0.5 * k as f64).exp(),
            70.0,
            100.0,
            12.0,
        )]
    });
    let prior = "schema = 1
        lines = [{ name = 'A', shift_ppm = [0.8, 1.2] }]
        derived = [{ name = 'mM', kind = 'amount', of = 'A', times = 2 }]";
    let prior = scratch.write("prior.toml", prior);
    let call = evospec("nmr fit --step 0.5").option("--prior", prior);
    let first = call.arg(path).json()["results"][0].take();
    assert_within_error(&first["groups"][0], "amplitude", -10.0);
    assert!(
        first["warnings"]
            .to_string()
            .contains("take them as positive")
    );
}

#[test]
fn a_receiver_phase_is_no_sign() {
    let scratch = Scratch::new();
    let lines = |phase: f64| {
        vec![
            Line::new(33.0, phase, 100.0, 12.0),
            Line::new(8.0, phase, -200.0, 12.0),
        ]
    };
    for turn in [90.0, 170.0, 180.0] {
        let file = |name: &str, phase: f64| {
            fs::rename(
                nifti(&scratch, [1; 4], |_| lines(phase)),
                scratch.path(name),
            )
            .unwrap();
            scratch.path(name)
        };
        let two = evospec("nmr fit")
            .arg(file("a.nii", 20.0))
            .arg(file("b.nii", 20.0 + turn));
        let one = evospec("nmr fit").arg(nifti(&scratch, [1, 1, 1, 4], |k| lines(turn * k as f64)));
        for amounts in [two.json(), one.json()].iter().map(amounts) {
            assert!(
                amounts.len() >= 4 && amounts.iter().all(|&amount| amount > 7.0),
                "{amounts:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_xenon_amounts_are_positive_and_the_same_in_every_file() {
    let (scratch, folder) = (Scratch::new(), measured("../cases/measured/xenon"));
    let call = evospec("nmr fit --carrier 218").arg(folder.join("xe_dyn.nii.gz"));
    let call = call.option("--prior", folder.join("xe.toml"));
    call.option("--out", scratch.path("out")).exits(0);
    let wide = read_csv(&scratch.path("out/series.csv"));
    for file in ["groups", "lines", "peaks", "tidy"] {
        let rows = read_csv(&scratch.path(format!("out/{file}.csv")));
        assert_eq!(rows.len(), 3 * 520);
        for row in rows {
            let index: usize = row["index"].parse().unwrap();
            let [own, other] =
                [&row["amplitude"], &wide[index][&row["name"]]].map(|x| x.parse::<f64>().unwrap());
            assert!(
                own >= 0.0 && (own - other).abs() <= 1e-12 * own,
                "{file}: {row:?}"
            );
        }
    }
    for (name, want) in [("RBC", 2.62e-5), ("membrane", 1.38e-4)] {
        // The error of each.
        assert!((wide[150][name].parse::<f64>().unwrap() - want).abs() < 1e-6);
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_recoveries_give_their_relaxation_times() {
    for (name, window, t1_s, tolerance) in [
        ("nanalysis-t1.jdx", "6:3.4", 0.596, 0.03),
        ("bruker-ir-14mhz", "125:90", 2.15, 0.07),
    ] {
        let call = evospec("nmr fit --curve recovery").option("--integrate", window);
        let series = call.arg(measured("../cases/measured").join(name)).json()["series"][0].take();
        let has_curve =
            |column: &&serde_json::Value| column["curve"]["time_constant_s"].is_number();
        let curves = Vec::from_iter(list(&series["columns"]).iter().filter(has_curve));
        assert_eq!(curves.len(), 1);
        for column in [curves[0], &series["integrals"][0]] {
            let got = number(&column["curve"]["time_constant_s"]);
            println!(
                "{name}: {got:.3} ± {:.3} s",
                number(&column["curve"]["time_constant_s_sd"])
            );
            assert!((got / t1_s - 1.0).abs() < tolerance);
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_protein_diffuses_as_a_small_protein_does() {
    let call = evospec("nmr fit --curve diffusion --integrate 9.5:7.5");
    let series = call
        .arg(measured("../cases/measured/bruker-diffusion"))
        .json()["series"][0]
        .take();
    assert_eq!(
        [&series["big_delta_s"], &series["little_delta_s"]],
        [0.1, 0.004]
    );
    // Radii of 1.2 to 2.5 nm in water at room temperature.
    let found = number(&series["integrals"][0]["curve"]["diffusion_m2_per_s"]);
    assert!((1e-10..2e-10).contains(&found), "{found}");
}
