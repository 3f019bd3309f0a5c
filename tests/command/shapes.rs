//! `evospec nmr fit` on simulated peaks that are not Lorentzian, and the options that overrule the fit.

use std::f64::consts::{LN_2, PI};
use std::fs;
use std::path::PathBuf;

use nmr_model::{Complex64, Line, Sampling, simulate};
use serde_json::{Value, json};

use crate::support::*;

/// A simulated text FID.
struct Simulated {
    scratch: Scratch,
    path: PathBuf,
    samples: Vec<Complex64>,
}

impl Simulated {
    /// 1024 points with a noise of 1, to each of which `extra` adds something.
    fn new(lines: &[Line], sw_hz: f64, seed: u64, extra: impl Fn(usize) -> Complex64) -> Self {
        let fid = simulate(lines, Sampling::new(1024, 1.0 / sw_hz).unwrap(), 1.0, seed).unwrap();
        let samples = fid.samples().iter().enumerate();
        let samples: Vec<Complex64> = samples.map(|(n, x)| x + extra(n)).collect();
        let row = |(n, x): (usize, &Complex64)| format!("{} {} {}\n", n as f64 / sw_hz, x.re, x.im);
        let rows: String = samples.iter().enumerate().map(row).collect();
        let scratch = Scratch::new();
        let path = scratch.write("fid.txt", format!("# sw_hz = {sw_hz}\n{rows}"));
        Self {
            scratch,
            path,
            samples,
        }
    }

    fn call(&self, options: &str) -> Call {
        evospec(&format!("nmr fit {options}")).arg(&self.path)
    }

    fn fit(&self, options: &str) -> Value {
        self.call(options).json()["results"][0].take()
    }
}

fn gaussian(amplitude: f64, hz: f64, fwhm_hz: f64) -> Line {
    Line::new(amplitude, 30.0, hz, 0.0).with_rates([0.0, (PI * fwhm_hz).powi(2) / (4.0 * LN_2)])
}

const SOLID_WINDOWS: &str = "--integrate 5000:1500 --integrate 1500:-4000";

fn solid(seed: u64) -> Simulated {
    let lines = [
        gaussian(70.0, 3000.0, 900.0),
        gaussian(200.0, -800.0, 1400.0),
    ];
    Simulated::new(&lines, 50e3, seed, |_| Complex64::ZERO)
}

const SINGLET_WINDOWS: &str = "--integrate 160:80 --integrate -90:-170";

/// Singlets of 200 and 300, in a field that falls off to one side as the square of the place in the tube.
fn lopsided() -> Simulated {
    let slice = |k: u8| {
        let hz = -4.0 * ((f64::from(k) + 0.5) / 50.0).powi(2);
        [(4.0, 120.0), (6.0, -130.0)].map(|(a, centre)| Line::new(a, 30.0, centre + hz, 4.0))
    };
    let lines: Vec<Line> = (0..50).flat_map(slice).collect();
    Simulated::new(&lines, 500.0, 1, |_| Complex64::ZERO)
}

fn two_lines(extra: impl Fn(usize) -> Complex64) -> Simulated {
    let lines = [
        Line::new(20.0, 0.0, 120.0, 8.0),
        Line::new(30.0, 0.0, -210.0, 10.0),
    ];
    Simulated::new(&lines, 1000.0, 1, extra)
}

fn with_offset() -> Simulated {
    two_lines(|_| Complex64::new(3.0, -2.0))
}

fn spoilt() -> Simulated {
    let errors = [(-150.0, 90.0), (70.0, 120.0), (90.0, -60.0)];
    two_lines(|n| {
        errors
            .get(n)
            .map_or(Complex64::ZERO, |&(re, im)| Complex64::new(re, im))
    })
}

/// Within its error, which must be under 3 % for that to mean something.
#[track_caller]
fn assert_amounts(rows: &Value, truth: [f64; 2]) {
    assert_eq!(list(rows).len(), 2, "{rows}");
    for (row, truth) in list(rows).iter().zip(truth) {
        assert_within_error(row, "amplitude", truth);
        assert!(number(&row["amplitude_sd"]) < 0.03 * truth.abs(), "{row}");
    }
}

#[test]
fn a_gaussian_solid_has_its_amounts_and_widths_in_any_noise() {
    for seed in 1..=8 {
        let result = solid(seed).fit(SOLID_WINDOWS);
        assert_amounts(&result["integrals"], [70.0, 200.0]);
        assert_amounts(&result["peaks"], [70.0, 200.0]);
        assert_within_error(&result["peaks"][0], "fwhm_hz", 900.0);
        assert_within_error(&result["peaks"][1], "fwhm_hz", 1400.0);
        assert_eq!(result["warnings"], json!([]));
    }
}

#[test]
fn lopsided_singlets_are_one_row_each() {
    let fid = lopsided();
    let out = fid.scratch.path("out");
    let result = fid.call(SINGLET_WINDOWS).option("--out", &out).json()["results"][0].take();
    assert_amounts(&result["integrals"], [200.0, 300.0]);
    assert_amounts(&result["peaks"], [200.0, 300.0]);
    assert_eq!(result["warnings"], json!([]));
    let weights = list(&result["shape"])
        .iter()
        .map(|part| number(&part["weight"]));
    assert!(
        (weights.sum::<f64>() - 1.0).abs() < 1e-9,
        "{}",
        result["shape"]
    );
    for peak in list(&result["peaks"]) {
        // That of the simulated shape, from its spectrum; 5 % allows for the few parts that stand for it.
        assert!(
            (number(&peak["fwhm_hz"]) / 3.46 - 1.0).abs() < 0.05,
            "{peak}"
        );
    }
    assert_eq!(read_csv(&out.join("peaks.csv")).len(), 2);
    assert_eq!(
        read_csv(&out.join("shape.csv")).len(),
        list(&result["shape"]).len()
    );
    let row = &read_csv(&out.join("integrals.csv"))[0];
    assert_eq!(row["method"], result["integrals"][0]["method"]);
    assert_eq!(
        row["area"].parse().ok(),
        result["integrals"][0]["area"].as_f64()
    );

    let text = fid.call("").exits(0).stdout;
    let rows = text.lines().skip_while(|line| !line.contains("width (Hz)"));
    assert_eq!(rows.count(), 3, "{text}");
}

#[test]
fn a_receivers_offset_is_no_line() {
    let result = with_offset().fit("");
    assert_amounts(&result["lines"], [20.0, 30.0]);
    for line in list(&result["lines"]) {
        assert_within_error(line, "phase_deg", 0.0);
    }
    // Four errors of a mean of 1024 points.
    for (key, truth) in [("offset_real", 3.0), ("offset_imaginary", -2.0)] {
        assert!(
            (number(&result["baseline"][key]) - truth).abs() < 0.125,
            "{result}"
        );
    }
}

#[test]
fn the_documented_formula_gives_the_model() {
    for fid in [solid(1), lopsided(), with_offset()] {
        let result = fid.fit("");
        let baseline = &result["baseline"];
        let offset = ["offset_real", "offset_imaginary"].map(|key| number(&baseline[key]));
        let misfit = |(n, x): (usize, &Complex64)| {
            let t = number(&result["dead_time_s"]) + n as f64 / number(&result["sw_hz"]);
            let at = |line: &Value| {
                let keys = [
                    "amplitude",
                    "phase_deg",
                    "frequency_hz",
                    "damping_per_s",
                    "gaussian_fraction",
                ];
                let [a, phase, f, d, g] = keys.map(|key| number(&line[key]));
                let size = a * (-d * (1.0 - g + g * t) * t).exp();
                Complex64::from_polar(size, phase.to_radians() + 2.0 * PI * f * t)
            };
            let lines = list(&result["lines"])
                .iter()
                .chain(list(&baseline["lines"]));
            (x - lines.map(at).sum::<Complex64>() - Complex64::new(offset[0], offset[1])).norm_sqr()
        };
        let skipped = number(&result["skipped_points"]) as usize;
        let rss: f64 = fid
            .samples
            .iter()
            .enumerate()
            .skip(skipped)
            .map(misfit)
            .sum();
        assert!(
            (rss / number(&result["rss"]) - 1.0).abs() < 1e-6,
            "{rss}: {result}"
        );
        // Four errors of a sum of 2048 squares.
        assert!(rss < 2048.0 * 1.125, "{rss}");
    }
}

#[test]
fn lines_can_be_held_to_lorentzians() {
    let result = solid(1).fit("--line-shape lorentzian");
    let lines = list(&result["lines"]);
    assert!(lines.len() > 2 && lines.iter().all(|line| line["gaussian_fraction"] == 0.0));
    assert_eq!(result["shape"], json!([]));
}

#[test]
fn the_user_has_the_last_word_on_first_points() {
    let fid = spoilt();
    for (options, points) in [("0", 0), ("7", 7), ("7 --method hsvd --lines 2", 7)] {
        let result = fid.fit(&format!("--skip-points {options}"));
        assert_eq!(result["skipped_points"], points);
        if points > 0 {
            assert_amounts(&result["lines"], [20.0, 30.0]);
        }
    }
    let printed = fid.call("--skip-points 1024").exits(1);
    assert!(printed.stderr.contains("1024"), "{}", printed.stderr);
}

#[test]
fn a_figure_shows_the_points_that_were_left_out() {
    let data = |fid: Simulated| {
        let plot = fid.scratch.path("plot.svg");
        fid.call("--skip-points 3").option("--plot", &plot).exits(0);
        let svg = fs::read_to_string(plot).unwrap();
        assert!(svg.contains("3 first points left out"));
        let curves = svg.split('<').filter(|tag| tag.contains("#222222"));
        curves.max_by_key(|tag| tag.len()).unwrap().to_owned()
    };
    // The two differ in nothing but those points.
    assert!(data(spoilt()) != data(two_lines(|_| Complex64::ZERO)));
}

#[test]
fn integrals_are_taken_in_a_given_phase() {
    let fid = two_lines(|_| Complex64::ZERO);
    for (phase, factor) in [("0,0", 1.0), ("-180,0", -1.0), ("45,0", 0.5f64.sqrt())] {
        let result = fid.fit(&format!(
            "--phase {phase} --integrate 60:180 --integrate -150:-270"
        ));
        assert_amounts(&result["integrals"], [20.0 * factor, 30.0 * factor]);
        assert_eq!(
            number(&result["integrals"][0]["area"]).signum(),
            factor.signum()
        );
    }
}

#[test]
fn the_options_are_settings_and_are_checked() {
    let fid = two_lines(|_| Complex64::ZERO);
    let file = |text: &str| fid.scratch.write("fit.toml", format!("schema = 1\n{text}"));
    let config = file("line_shape = 'lorentzian'\nskip_points = 2\nphase = '-10,5.5'");
    let json = fid.call("").option("--config", config).json();
    let options = "--line-shape lorentzian --skip-points 2 --phase -10,5.5";
    assert_eq!(json, fid.call(options).json());
    assert_eq!(json["results"][0]["phase"]["first_order_deg"], 5.5);

    for phase in ["nan,0", "0,inf", "10", "1,2,3"] {
        fid.call("").option("--phase", phase).refuses("P0,P1");
        let config = file(&format!("phase = '{phase}'"));
        fid.call("").option("--config", config).refuses("P0,P1");
    }
    fid.call("--skip-points -1").refuses("--skip-points");
    fid.call("--line-shape square").refuses("lorentzian");
    fid.call("--line-shape auto --method hsvd")
        .refuses("--line-shape does not apply");
    fid.call("--line-shape lorentzian --prior configs/prior-31p-muscle.toml")
        .refuses("--line-shape");
}

#[test]
fn monte_carlo_resimulates_the_shape_and_the_offset() {
    for (fid, windows) in [
        (solid(1), SOLID_WINDOWS),
        (with_offset(), "--integrate 60:180"),
        (lopsided(), SINGLET_WINDOWS),
    ] {
        let result = fid.fit(&format!("--monte-carlo 20 {windows}"));
        for row in list(&result["peaks"])
            .iter()
            .chain(list(&result["integrals"]))
        {
            // A spread of 20 is known to 16 %, and a stated error also allows for the doubt about the shape.
            let ratio = number(&row["monte_carlo"]["amplitude_sd"]) / number(&row["amplitude_sd"]);
            assert!((0.4..1.65).contains(&ratio), "{row}");
        }
        for peak in list(&result["peaks"]) {
            assert_eq!(peak["monte_carlo"]["found"], 20, "{peak}");
        }
    }
}

#[test]
fn a_fid_that_comes_round_to_its_start_gives_its_lines_and_says_so() {
    let lines = [
        Line::new(300.0, 0.0, 120.0, 20.0),
        Line::new(100.0, 0.0, -200.0, 20.0),
    ];
    // The ringing of a shift by a fraction of a point.
    let ringing = |n: usize| {
        Complex64::from(if n.is_multiple_of(2) { 150.0 } else { -150.0 } / (1024 - n) as f64)
    };
    let result = Simulated::new(&lines, 1000.0, 1, ringing).fit("");
    assert_amounts(&result["peaks"], [300.0, 100.0]);
    assert!(result["warnings"].to_string().contains("rises again"));
}
