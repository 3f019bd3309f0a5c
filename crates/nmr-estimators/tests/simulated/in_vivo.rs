//! Simulated ³¹P spectra of muscle at 3 T, with the faults of real ones. Run with `--nocapture` to see the figures.

use std::f64::consts::PI;

use nmr_estimators::nmr_model::{Complex64, Fid, Line, PpmAxis, Sampling, simulate};
use nmr_estimators::{Error, Fit, GaussianFraction, Prior, Warning, fit};
use rayon::prelude::*;

use crate::signals::*;

const MHZ: f64 = 49.9;
const PH: f64 = 7.05;
/// The name, amount, shift, width and intensities of each signal. The couplings are 16 Hz.
const MUSCLE: [(&str, f64, f64, f64, &[f64]); 8] = [
    ("PME", 1.0, 6.7, 20.0, &[1.0]),
    ("Pi", 4.0, 4.842, 8.0, &[1.0]),
    ("PDE", 2.5, 2.95, 10.0, &[1.0]),
    ("PCr", 33.0, 0.0, 7.0, &[1.0]),
    ("gamma-ATP", 8.2, -2.45, 11.0, &[0.5, 0.5]),
    ("alpha-ATP", 8.2, -7.52, 11.0, &[0.5, 0.5]),
    ("NAD", 1.0, -8.25, 15.0, &[1.0]),
    ("beta-ATP", 8.2, -16.05, 13.0, &[0.25, 0.5, 0.25]),
];

fn muscle(phase_deg: f64, offset_ppm: f64) -> Vec<Line> {
    let mut lines = Vec::new();
    for (_, amount, ppm, width_hz, shares) in MUSCLE {
        for (k, share) in shares.iter().enumerate() {
            let split_hz = 16.0 * (k as f64 - 0.5 * (shares.len() - 1) as f64);
            let hz = (ppm + offset_ppm) * MHZ + split_hz;
            lines.push(Line::new(amount * share, phase_deg, hz, PI * width_hz));
        }
    }
    lines
}

/// The FID does not state its dead time.
fn acquire(lines: &[Line], dead_time_s: f64, seed: u64) -> Fid {
    let sampling = Sampling::new(1024, 1.0 / 3000.0).unwrap();
    let late = simulate(
        lines,
        sampling.with_dead_time(dead_time_s).unwrap(),
        1.5,
        seed,
    );
    let fid = late.unwrap().with_dead_time(0.0).unwrap();
    fid.with_axis(PpmAxis::new(MHZ, 0.0).unwrap())
}

fn prior() -> Prior {
    Prior::built_in("31p-muscle").unwrap()
}

fn with(prior: Prior, fid: &Fid) -> Fit {
    fit(fid, &settings(|s| s.prior = Some(prior))).unwrap()
}

fn derived(fit: &Fit, name: &str) -> (f64, f64) {
    let own = fit.derived.iter().find(|own| own.name == name).unwrap();
    (own.value.unwrap(), own.value_sd.unwrap())
}

/// The misses of the amounts, of two ratios and of the pH, each over its error. PME and NAD are left out: they are
/// two or three times their errors, where a width is too uncertain for an error to hold.
fn misses(fit: &Fit) -> Vec<f64> {
    let clear = fit.groups.iter().zip(MUSCLE).filter(|(_, own)| own.1 > 1.0);
    let amounts = clear.map(|(group, (name, amount, ..))| {
        assert_eq!(group.name, name);
        (group.amplitude - amount) / group.amplitude_sd.unwrap()
    });
    let others = [("PCr/ATP", 33.0 / 8.2), ("Pi/PCr", 4.0 / 33.0), ("pH", PH)];
    let others = others.map(|(name, truth)| {
        let (value, sd) = derived(fit, name);
        (value - truth) / sd
    });
    amounts.chain(others).collect()
}

/// The misses are those of honest errors: of the right size as a whole, and none beyond chance.
#[track_caller]
fn assert_honest(what: &str, fits: &[Fit]) {
    let all: Vec<f64> = fits.iter().flat_map(misses).collect();
    let rms = (all.iter().map(|z| z * z).sum::<f64>() / all.len() as f64).sqrt();
    let worst = all.iter().fold(0.0, |worst, z| z.abs().max(worst));
    println!("{what}: {rms:.2} errors in the mean, {worst:.1} at worst");
    // One of 3000 normal values exceeds 4.5 in 2 % of trials. The root mean square of 200 is known to 0.06.
    assert!((0.8..1.2).contains(&rms) && worst < 4.5);
}

fn blames_the_acquisition(fit: &Fit) -> bool {
    let blames = |w: &Warning| matches!(w, Warning::Mirrored | Warning::DeadTime { .. });
    fit.warnings.iter().any(blames)
}

#[test]
fn every_offset_and_phase_gives_the_amounts_and_the_ph() {
    let at = |case: u32| {
        let offset_ppm = 0.01 * f64::from(case / 4) - 0.4;
        let lines = muscle(37.0 * f64::from(case), offset_ppm);
        with(prior(), &acquire(&lines, 0.0, case.into()))
    };
    let fits: Vec<Fit> = (0..81 * 4).into_par_iter().map(at).collect();
    let ph = fits.iter().map(|fit| (derived(fit, "pH").0 - PH).abs());
    let worst = ph.fold(0.0, f64::max);
    println!("pH within {worst:.4}");
    assert_honest("offsets", &fits);
    assert!(worst < 0.02);
    assert!(!fits.iter().any(blames_the_acquisition));
    assert!(fits.iter().all(|fit| fit.baseline.lines.is_empty()));
    // Those within 0.05 ppm fit as written.
    assert!(
        fits[35 * 4..46 * 4]
            .iter()
            .all(|fit| fit.reference_offset_hz == 0.0)
    );
}

#[test]
fn a_bound_that_keeps_phosphate_from_its_peak_gives_no_ph() {
    // The range of Pi ends at 5.3 ppm.
    for ppm in [5.35, 5.45, 5.6] {
        let mut lines = muscle(0.0, 0.0);
        lines[1].frequency_hz = ppm * MHZ;
        let result = with(prior(), &acquire(&lines, 0.0, 1));
        assert_eq!(result.reference_offset_hz, 0.0);
        assert_eq!(result.derived[2].value, None, "{ppm}");
    }
}

#[test]
fn a_lone_signal_beyond_its_bound_keeps_its_name() {
    for ppm in [-0.4, 0.2, 0.35] {
        let alone = [Line::new(33.0, 70.0, ppm * MHZ, PI * 7.0)];
        let result = with(prior(), &acquire(&alone, 0.0, 1));
        let pcr = &result.groups[3];
        assert!(
            (pcr.amplitude - 33.0).abs() < 4.0 * pcr.amplitude_sd.unwrap(),
            "{ppm}: {pcr:?}"
        );
        assert!(!blames_the_acquisition(&result));
    }
}

#[test]
fn a_hump_without_a_name_becomes_the_baseline() {
    let at = |case: u32| {
        let phase_deg = 50.0 * f64::from(case);
        let mut lines = muscle(phase_deg, [0.0, 0.25][case as usize % 2]);
        let (amount, width_hz) =
            [(100.0, 1200.0), (30.0, 1200.0), (40.0, 400.0)][case as usize % 3];
        lines.push(Line::new(amount, phase_deg, -100.0, PI * width_hz));
        with(prior(), &acquire(&lines, 0.0, case.into()))
    };
    let fits: Vec<Fit> = (0..30).into_par_iter().map(at).collect();
    assert_honest("humps", &fits);
    assert!(fits.iter().all(|fit| fit.baseline.lines.len() == 1));
    assert!(!fits.iter().any(blames_the_acquisition));
}

#[test]
fn a_dead_time_is_named_and_fitted() {
    let at = |case: u32| {
        let time_s = [0.3e-3, 0.5e-3, 1e-3, 2.3e-3][case as usize % 4];
        let lines = muscle(50.0 * f64::from(case), [0.0, 0.0, -0.3][case as usize % 3]);
        let fid = acquire(&lines, time_s, case.into());
        let warnings = with(prior(), &fid).warnings;
        let asked = settings(|s| (s.prior, s.fit_dead_time) = (Some(prior()), true));
        let result = fit(&fid, &asked).unwrap();
        let fitted = result.dead_time.unwrap();
        let is_near = |found: f64| (found - time_s).abs() < 4.0 * fitted.time_s_sd;
        assert!(is_near(fitted.time_s), "{case}: {fitted:?}");
        assert!(
            matches!(warnings[0], Warning::DeadTime { time_s, .. } if is_near(time_s)),
            "{case}: {warnings:?}"
        );
        result
    };
    let fits: Vec<Fit> = (0..24).into_par_iter().map(at).collect();
    assert_honest("dead times", &fits);
}

#[test]
fn free_phases_do_not_show_a_dead_time() {
    let asked = settings(|s| (s.prior, s.fit_dead_time) = (Prior::built_in("129xe-lung"), true));
    let refused = fit(&acquire(&[], 0.0, 0), &asked);
    assert!(matches!(refused, Err(Error::DeadTimeUndetermined)));
}

#[test]
fn a_mirrored_spectrum_is_named() {
    for case in 0..12 {
        let lines = muscle(50.0 * f64::from(case), [0.0, 0.2][case as usize % 2]);
        let fid = acquire(&lines, 0.0, case as u64);
        let mirrored = fid.with_samples(fid.samples().iter().map(Complex64::conj).collect());
        let warnings = with(prior(), &mirrored.unwrap()).warnings;
        assert_eq!(warnings[0], Warning::Mirrored, "{case}");
    }
}

#[test]
fn widths_at_half_height_bound_gaussian_lines() {
    let gaussian = |line: &Line| {
        line.with_gaussian_fraction(1.0)
            .with_fwhm_hz(line.fwhm_hz())
    };
    let lines: Vec<Line> = muscle(20.0, 0.0).iter().map(gaussian).collect();
    let fid = acquire(&lines, 0.0, 1);
    let of_pcr = |prior: Prior| {
        let prior = prior.with_gaussian_fraction(GaussianFraction::Fixed(1.0));
        let result = with(prior.unwrap(), &fid);
        let pcr = result
            .lines
            .iter()
            .find(|l| l.name.as_deref() == Some("PCr"));
        (pcr.unwrap().clone(), misses(&result))
    };
    let (pcr, misses) = of_pcr(prior());
    assert!((pcr.line.fwhm_hz() - 7.0).abs() < 4.0 * pcr.errors.fwhm_hz.unwrap());
    assert!(misses.iter().all(|z| z.abs() < 4.0), "{misses:?}");
    let narrow = prior().to_toml().replace("[2.0, 60.0]", "[2.0, 6.0]");
    let (pcr, _) = of_pcr(Prior::from_toml(&narrow).unwrap());
    assert!((pcr.line.fwhm_hz() - 6.0).abs() < 1e-9);
}

#[test]
fn saturation_is_corrected_and_an_absent_line_gives_no_value() {
    let text = "schema = 1
        defaults = { phase_deg = 'A', fwhm_hz = [5, 20] }
        lines = [
            { name = 'A', shift_ppm = [-1, 1] },
            { name = 'B', shift_ppm = [3, 5] },
            { name = 'C', shift_ppm = 9, fwhm_hz = 10 },
        ]
        saturation = { repetition_time_s = 2, flip_angle_deg = 60, t1_s = { A = 6, B = 1, C = 1 } }
        derived = [
            { name = 'twice A', kind = 'amount', of = 'A', times = 2 },
            { name = 'share', kind = 'fraction', of = 'B', rest = 'A', times = 100 },
            { name = 'gap', kind = 'shift', of = 'B', from = 'A' },
            { name = 'A/C', kind = 'ratio', of = 'A', to = 'C' },
            { name = 'far', kind = 'shift', of = 'C', from = 'A' },
        ]";
    // What many pulses leave of the magnetisation, one after the other.
    let left = |t1_s: f64| (0..200).fold(1.0, |z, _| 1.0 + (0.5 * z - 1.0) * (-2.0 / t1_s).exp());
    let lines = [(60.0 * left(6.0), 0.0), (20.0 * left(1.0), 4.0)];
    let lines = lines.map(|(amount, ppm)| Line::new(amount, 0.0, ppm * MHZ, 30.0));
    let result = with(Prior::from_toml(text).unwrap(), &acquire(&lines, 0.0, 1));
    for (name, truth) in [("twice A", 120.0), ("share", 25.0), ("gap", 4.0)] {
        let (value, sd) = derived(&result, name);
        assert!(
            (value - truth).abs() < 4.0 * sd && sd < 0.02 * truth,
            "{name}: {value} ± {sd}"
        );
    }
    assert!(result.derived[3..].iter().all(|own| own.value.is_none()));
}
