//! Simulating, and getting the truth back by fitting.

use std::fs;

use crate::support::*;

#[test]
fn a_fit_recovers_the_built_in_example() {
    let scratch = Scratch::new();
    let out = scratch.path("out");
    evospec("nmr simulate").option("--out", &out).exits(0);
    assert_eq!(
        names_in(&out),
        ["fid.txt", "report.html", "result.json", "truth.csv"]
    );
    let truth = read_csv(&out.join("truth.csv"));
    let json = evospec("nmr fit").arg(&out).json();
    let lines = list(&json["results"][0]["lines"]);
    assert_eq!((lines.len(), truth.len()), (3, 3));
    for (line, truth) in lines.iter().zip(&truth) {
        for field in [
            "amplitude",
            "phase_deg",
            "frequency_hz",
            "shift_ppm",
            "linewidth_hz",
        ] {
            assert_within_error(line, field, truth[field].parse().unwrap());
            // The fit's errors rest on its own estimate of the noise, good to a few per cent.
            let sd = format!("{field}_sd");
            let ratio = number(&line[&sd]) / truth[&sd].parse::<f64>().unwrap();
            assert!((0.85..1.15).contains(&ratio), "{sd}: {ratio}");
        }
    }
}

#[test]
fn the_dead_time_and_the_shape_reach_the_file() {
    let scratch = Scratch::new();
    let config = scratch.write(
        "signal.toml",
        "schema = 1\npoints = 16\nsw_hz = 10\ndead_time_s = 0.5\nnoise_sd = 0\n[[lines]]\n\
         amplitude = 2\nphase_deg = 90\nfrequency_hz = 1\ndamping_per_s = 4\ngaussian_fraction = 1",
    );
    evospec("nmr simulate")
        .option("--config", config)
        .option("--out", scratch.path(""))
        .exits(0);
    let read = signal_io::read_fids(scratch.path("fid.txt"), &Default::default()).unwrap();
    // Half a turn on from 90°, and down by exp(−4 · 0.5²).
    let want = nmr_model::Complex64::new(0.0, -2.0 / std::f64::consts::E);
    assert!((read.fids[0].samples()[0] - want).norm() < 1e-12);
    assert_eq!(read.fids[0].sampling().dead_time_s(), 0.5);
}

#[test]
fn the_papers_examples_run() {
    let scratch = Scratch::new();
    let simulate = |name| {
        let call = evospec(&format!("nmr simulate configs/simulate-{name}.toml"));
        call.option("--out", scratch.path(name)).json()["results"][0].take()
    };
    assert_eq!(list(&simulate("eight-lines")["lines"]).len(), 8);
    let truth = simulate("six-lines");
    assert_eq!(truth["noise_sd"], 4.0);
    assert_eq!(list(&truth["files"]).len(), 50);

    let call = evospec("nmr fit --config configs/fit-iqml.toml");
    let json = call.arg(scratch.path("six-lines/fid-00000.txt")).json();
    for (n, line) in list(&truth["lines"]).iter().enumerate() {
        let fitted = &json["results"][0]["lines"][n];
        assert_within_error(fitted, "frequency_hz", number(&line["frequency_hz"]));
    }
}

#[test]
fn the_seed_alone_decides_the_noise() {
    let scratch = Scratch::new();
    let text = "schema = 1\npoints = 16\nsw_hz = 1\nnoise_sd = 1\nrealizations = 2";
    let config = scratch.write("noise.toml", text);
    let fids = |options| {
        let call = evospec(&format!("nmr simulate {options}")).arg(&config);
        call.option("--out", scratch.path("out")).exits(0);
        [0, 1].map(|n| fs::read(scratch.path(format!("out/fid-0000{n}.txt"))).unwrap())
    };
    let usual = fids("--threads 1");
    assert_ne!(usual[0], usual[1]);
    assert_eq!(fids("--threads 3 --seed 1"), usual);
    assert!(fids("--seed 2").iter().all(|fid| !usual.contains(fid)));

    let printed = evospec("nmr simulate")
        .option("--out", scratch.path("out"))
        .exits(0);
    assert!(printed.stderr.contains("2 FID files"), "{}", printed.stderr);
}

#[test]
fn a_senseless_or_huge_simulation_refuses_before_anything_is_written() {
    let scratch = Scratch::new();
    let line = |keys| format!("points = 8\nsnr_db = 9\nlines = [{{ amplitude = 1, {keys} }}]");
    for (text, cause) in [
        ("points = 8".to_owned(), "either snr_db or noise_sd"),
        ("points = 8\nsnr_db = 9".to_owned(), "without lines"),
        (
            "points = 8\nnoise_sd = 1\ncarrier_ppm = 1".to_owned(),
            "needs mhz",
        ),
        ("points = 1099511627776\nnoise_sd = 1".to_owned(), "limit"),
        (
            "points = 65536\nnoise_sd = 1\nrealizations = 9999".to_owned(),
            "limit",
        ),
        (
            line("shift_ppm = 1, linewidth_hz = 1"),
            "entry 1 of lines: shift_ppm needs mhz",
        ),
        (
            line("frequency_hz = 51, linewidth_hz = 1"),
            "outside the spectrum",
        ),
        (
            line("frequency_hz = 1"),
            "either linewidth_hz or damping_per_s",
        ),
        (line("frequency_hz = 1, linewidth_hz = -1"), "zero or more"),
        (line("frequency_hz = 1, width = 1"), "unknown field `width`"),
    ] {
        let config = scratch.write("signal.toml", format!("schema = 1\nsw_hz = 100\n{text}"));
        let call = evospec("nmr simulate").arg(config);
        call.option("--out", scratch.path("out")).refuses(cause);
        assert!(!scratch.path("out").exists());
    }
}
