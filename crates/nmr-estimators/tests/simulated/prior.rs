//! Fits with prior knowledge. Run with `--nocapture` to see the figures.

use std::f64::consts::{PI, TAU};

use nmr_estimators::nmr_model::{Complex64, Fid, Line, PpmAxis, Sampling, simulate};
use nmr_estimators::{Error, Fit, Flag, Ga, GaussianFraction, Hsvd, Method, Prior, Warning, fit};
use rayon::prelude::*;

use crate::signals::*;

fn sheet(text: &str) -> Prior {
    let row = |line: &str| line.split('|').map(|cell| cell.trim().to_owned()).collect();
    Prior::from_cells(&text.lines().map(row).collect::<Vec<_>>()).unwrap()
}

/// A doublet, two singlets and a weak line, at 100 MHz, with one phase and no starting values.
fn phosphorus() -> Prior {
    sheet(
        "Index         | ATP         | ATP2     | PCr        | Pi        | PE
        Initial Values
        amplitude      |             | ATP      |            |           |
        chemicalshift  |             | ATP-16Hz |            |           |
        linewidth      |             | ATP      |            |           |
        phase          |             | ATP      | ATP        | ATP       | ATP
        Bounds
        chemicalshift  | (-2.5,-2.3) |          | (-0.1,0.1) | (4.7,4.9) | (6.7,6.8)
        linewidth      | (5,40)      |          | (5,40)     | (5,40)    | (5,40)",
    )
}

fn phosphorus_lines(phase_deg: f64, offset_hz: f64) -> Vec<Line> {
    let lines = [
        (1.5, -256.0, 14.0),
        (1.5, -240.0, 14.0),
        (4.0, 0.0, 8.0),
        (1.0, 480.0, 12.0),
        (0.5, 675.0, 15.0),
    ];
    lines
        .map(|(a, hz, width)| Line::new(a, phase_deg, hz + offset_hz, PI * width))
        .to_vec()
}

fn acquire(lines: &[Line], noise_sd: f64, seed: u64) -> Fid {
    let sampling = Sampling::new(1024, 2.5e-4)
        .unwrap()
        .with_dead_time(3e-4)
        .unwrap();
    simulate(lines, sampling, noise_sd, seed)
        .unwrap()
        .with_axis(PpmAxis::new(100.0, 0.0).unwrap())
}

fn with(prior: &Prior, fid: &Fid) -> Fit {
    fit(fid, &settings(|s| s.prior = Some(prior.clone()))).unwrap()
}

#[test]
fn the_same_fit_is_found_at_every_phase_and_scale() {
    let (prior, fid) = (phosphorus(), acquire(&phosphorus_lines(0.0, 0.0), 0.2, 1));
    let plain = with(&prior, &fid);
    assert_recovers(&plain, &phosphorus_lines(0.0, 0.0));
    let names: Vec<&str> = plain
        .groups
        .iter()
        .map(|group| group.name.as_str())
        .collect();
    assert_eq!(names, ["ATP", "PCr", "Pi", "PE"]);
    for (step, scale) in (0..12).zip([1e-9, 1.0, 1e9].into_iter().cycle()) {
        let factor = Complex64::from_polar(scale, TAU * f64::from(step) / 12.0);
        let other = with(
            &prior,
            &fid.with_samples(fid.samples().iter().map(|x| x * factor).collect())
                .unwrap(),
        );
        for (a, b) in plain.groups.iter().zip(&other.groups) {
            // The search stops within a hundredth of a standard error.
            assert!((b.amplitude / scale - a.amplitude).abs() < 0.01 * a.amplitude_sd.unwrap());
        }
    }
}

#[test]
fn a_group_has_an_honest_error() {
    let prior = phosphorus();
    let covers = |&seed: &u64| {
        let group = with(&prior, &acquire(&phosphorus_lines(70.0, 0.0), 0.5, seed))
            .groups
            .remove(0);
        (group.amplitude - 3.0).abs() < group.amplitude_sd.unwrap()
    };
    let covered = (0..1000).into_par_iter().filter(covers).count();
    // 68.3 % of 1000, within three and a half binomial standard errors.
    assert!((631..735).contains(&covered), "{covered}");
}

#[test]
fn only_a_pattern_that_is_off_as_a_whole_is_re_referenced() {
    let prior = phosphorus();
    for offset_hz in [-90.0, 25.0, 300.0] {
        let truth = phosphorus_lines(-120.0, offset_hz);
        let result = with(&prior, &acquire(&truth, 0.2, 2));
        assert_recovers(&result, &truth);
        // The truth lies in the middle of each range, and the weakest line is known to about 1 Hz.
        assert!((result.reference_offset_hz - offset_hz).abs() < 2.0);
        assert!(matches!(result.warnings[0], Warning::Rereferenced { .. }));
    }

    let mut truth = phosphorus_lines(0.0, 0.0);
    truth[3].frequency_hz += 16.0;
    truth.push(Line::new(30.0, 0.0, -520.0, 20.0));
    let result = with(&prior, &acquire(&truth, 0.2, 3));
    let stray = result
        .lines
        .iter()
        .find(|line| line.name.as_deref() == Some("Pi"))
        .unwrap();
    assert_eq!(result.reference_offset_hz, 0.0);
    assert!((stray.line.frequency_hz - 490.0).abs() < 1e-9 && stray.flags.contains(&Flag::AtBound));
    assert!(
        result
            .warnings
            .iter()
            .any(|w| matches!(w, Warning::ResidualNotNoise { .. }))
    );
}

#[test]
fn absent_lines_are_flagged_and_noise_is_never_re_referenced() {
    let prior = phosphorus();
    let fits: Vec<Fit> = (0..50)
        .map(|seed| with(&prior, &acquire(&[], 1.0, seed)))
        .collect();
    assert!(fits.iter().all(|fit| fit.reference_offset_hz == 0.0));
    assert!(
        fits.iter()
            .all(|fit| fit.warnings.contains(&Warning::NoLines))
    );
    let unflagged = fits
        .iter()
        .flat_map(|fit| &fit.lines)
        .filter(|line| line.flags.is_empty())
        .count();
    // Noise passes two standard errors in a few per cent of ranges.
    assert!(unflagged < 25, "{unflagged} of 250");
}

#[test]
fn a_mixed_decay_is_recovered_when_its_fraction_is_free() {
    let prior = sheet("Index | A | B\nInitial Values\nchemicalshift | 1 | -1");
    let prior = prior
        .with_gaussian_fraction(GaussianFraction::Free)
        .unwrap();
    let truth = [(-100.0, 0.3), (100.0, 0.8)]
        .map(|(hz, g)| Line::new(1.0, 50.0, hz, 8.0).with_gaussian_fraction(g));
    let fid = noisy(&truth, 1024, 500.0, 0.01, 4).with_axis(PpmAxis::new(100.0, 0.0).unwrap());
    let result = with(&prior, &fid);
    assert_recovers(&result, &truth);
    for (fitted, line) in result.lines.iter().zip(truth) {
        let off = fitted.line.gaussian_fraction - line.gaussian_fraction;
        assert!(
            off.abs() < 4.0 * fitted.errors.gaussian_fraction.unwrap(),
            "{fitted:?}"
        );
    }
}

/// Table 5 with its frequencies known to ±300 rad/s and its dampings to lie from 10 to 30, at 1 MHz.
fn eight_ranges() -> Prior {
    let row = |cell: &dyn Fn(usize, &Line) -> String| {
        eight_lines()
            .iter()
            .enumerate()
            .map(|(k, line)| format!("|{}", cell(k, line)))
            .collect::<String>()
    };
    let names = row(&|k, _| char::from(b'A' + k as u8).to_string());
    let shifts = row(&|_, line| {
        format!(
            "({},{})",
            line.frequency_hz - 300.0 / TAU,
            line.frequency_hz + 300.0 / TAU
        )
    });
    let widths = row(&|_, _| format!("({},{})", 10.0 / PI, 30.0 / PI));
    sheet(&format!(
        "Index{names}\nInitial Values\nBounds\nchemicalshift{shifts}\nlinewidth{widths}"
    ))
}

#[test]
fn eight_lines_at_5_db_are_found_within_their_ranges() {
    let (truth, prior) = (eight_lines(), eight_ranges());
    for (method, refine) in [(Method::Auto, true), (Method::Ga(Ga::default()), true)] {
        let succeeds = |&seed: &u64| {
            let fid = at_snr(&truth, 256, 5.0, seed).with_axis(PpmAxis::new(1.0, 0.0).unwrap());
            let settings = settings(|s| {
                (s.prior, s.method, s.refine, s.seed) = (Some(prior.clone()), method, refine, seed)
            });
            let lines = fit(&fid, &settings).unwrap().model();
            lines
                .iter()
                .zip(&truth)
                .all(|(a, b)| TAU * (a.frequency_hz - b.frequency_hz).abs() < 30.0)
        };
        let successes = (0..500).into_par_iter().filter(succeeds).count();
        println!("{method:?}: all eight in {successes} of 500");
        assert!(successes >= 425);
    }
}

#[test]
fn the_genetic_algorithm_gives_its_own_named_estimate_or_refines_it() {
    let fid = at_snr(&eight_lines(), 256, 25.0, 1).with_axis(PpmAxis::new(1.0, 0.0).unwrap());
    let [own, refined] = [false, true].map(|refine| {
        let settings = settings(|s| {
            (s.prior, s.method, s.refine) =
                (Some(eight_ranges()), Method::Ga(Ga::default()), refine)
        });
        fit(&fid, &settings).unwrap()
    });
    assert_recovers(&refined, &eight_lines());
    let names: Vec<_> = refined
        .lines
        .iter()
        .map(|line| line.name.clone().unwrap())
        .collect();
    assert_eq!(names.concat(), "ABCDEFGH");
    assert!(own.rss > refined.rss && own.groups.len() == 8 && !own.generations.is_empty());
}

#[test]
fn settings_that_prior_knowledge_cannot_honour_are_refused() {
    let fid = acquire(&[], 1.0, 0);
    for (method, lines) in [
        (Method::Hsvd(Hsvd::default()), None),
        (Method::Auto, Some(3)),
    ] {
        let settings =
            settings(|s| (s.prior, s.method, s.lines) = (Some(phosphorus()), method, lines));
        assert!(matches!(
            fit(&fid, &settings),
            Err(Error::PriorConflict { .. })
        ));
    }
}
