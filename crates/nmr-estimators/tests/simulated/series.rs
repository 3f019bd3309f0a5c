//! One set of peaks for a series of FIDs.

use nmr_estimators::nmr_model::{Complex64, Fid, Line};
use nmr_estimators::{Fit, Range, Settings, Signals, fit, fit_shared};

use crate::signals::*;

fn shared(lines: impl Fn(f64) -> Vec<Line>, noise_sd: f64) -> Option<Vec<Fit>> {
    let fids: Vec<Fid> = (0..20)
        .map(|k| noisy(&lines(k as f64), 1024, 1000.0, noise_sd, k))
        .collect();
    let separate: Vec<Fit> = fids
        .iter()
        .map(|fid| fit(fid, &Settings::default()).unwrap())
        .collect();
    fit_shared(&fids, &separate, &Settings::default()).unwrap()
}

#[test]
fn a_line_too_weak_for_one_fid_is_measured_in_all() {
    let amplitudes = |k: f64| [10.0, 0.05 * k, 4.0 - 0.15 * k];
    let lines = |k: f64| {
        let [standard, product, substrate] = amplitudes(k);
        vec![
            Line::new(standard, 40.0, 200.0 + 0.02 * k, 5.0 + 0.1 * k),
            Line::new(product, 40.0, 50.0, 20.0),
            Line::new(substrate, 40.0, -120.0, 20.0),
        ]
    };
    for (k, fit) in shared(lines, 1.0).unwrap().iter().enumerate() {
        assert_eq!(fit.peaks.len(), 3);
        for (peak, truth) in fit.peaks.iter().zip(amplitudes(k as f64)) {
            assert!(
                (peak.line.amplitude - truth).abs() < 4.0 * peak.errors.amplitude.unwrap(),
                "{k}: {peak:?}"
            );
        }
    }
}

#[test]
fn a_voigt_line_keeps_its_shape_through_an_inversion() {
    let size = |k: f64| 100.0 * (1.0 - 2.0 * (-0.2 * k).exp());
    let fits = shared(
        |k| vec![Line::new(size(k), 10.0, 80.0, 12.0).with_gaussian_fraction(0.3)],
        0.1,
    )
    .unwrap();
    assert!(fits[0].peaks.len() == 1 && fits[0].lines[0].line.gaussian_fraction > 0.2);
    let last = fits[19].peaks[0].line.complex_amplitude();
    for (k, fit) in fits.iter().enumerate() {
        assert!(
            (fit.peaks[0].line.complex_amplitude() / last - size(k as f64) / size(19.0)).norm()
                < 0.003
        );
    }
}

#[test]
fn a_fid_that_the_shared_peaks_cannot_describe_refuses_them() {
    let jumping = |k: f64| Line::new(10.0, 0.0, if k == 7.0 { 87.5 } else { 80.0 }, 12.0);
    assert!(shared(|k| vec![jumping(k)], 3.0).is_none());
    for standing in [5.0, 20.0] {
        let lines = |k: f64| vec![jumping(k), Line::new(standing, 0.0, -200.0, 12.0)];
        assert!(shared(lines, 3.0).is_none(), "beside {standing}");
    }
}

#[test]
fn a_drift_of_the_field_is_followed_and_smears_no_peak() {
    let lines = |k: f64| {
        let line = |size: f64, hz: f64| Line::new(size, 0.0, hz + 0.02 * k * k, 12.0);
        vec![line(10.0, 80.0), line(0.5, -200.0)]
    };
    for (k, fit) in shared(lines, 0.5).unwrap().iter().enumerate() {
        assert_eq!(fit.peaks.len(), 2);
        for (peak, truth) in fit.peaks.iter().zip(lines(k as f64)) {
            // A line of known width has an error of 0.08, and one of unknown width 0.11.
            let (line, sd) = (peak.line, peak.errors.amplitude.unwrap());
            assert!(
                sd < 0.15 && (line.amplitude - truth.amplitude).abs() < 4.0 * sd,
                "{k}: {peak:?}"
            );
            // A quarter of the width.
            assert!(
                (line.frequency_hz - truth.frequency_hz).abs() < 1.0,
                "{k}: {peak:?}"
            );
        }
    }
}

/// A peak at 80 Hz with a Gaussian core, and a shoulder that holds `share` of it.
fn lopsided(amplitude: f64, share: f64) -> Vec<Line> {
    vec![
        Line::new((1.0 - share) * amplitude, 30.0, 80.0, 0.0).with_rates([6.0, 200.0]),
        Line::new(share * amplitude, 30.0, 74.0, 0.0).with_rates([6.0, 500.0]),
    ]
}

/// The shared fits of eight FIDs with a receiver offset, and with a window around 80 Hz.
fn with_offset(lines: impl Fn(f64) -> Vec<Line>, offset: Complex64) -> Vec<Fit> {
    let fid = |k: u64| {
        let fid = noisy(&lines(k as f64), 1024, 1000.0, 0.1, k);
        fid.with_samples(fid.samples().iter().map(|x| x + offset).collect())
            .unwrap()
    };
    let (fids, mut settings) = (Vec::from_iter((0..8).map(fid)), Settings::default());
    settings.integrals = vec![Range::Hz(0.0, 160.0)];
    let separate = Vec::from_iter(fids.iter().map(|fid| fit(fid, &settings).unwrap()));
    fit_shared(&fids, &separate, &settings).unwrap().unwrap()
}

/// The column and the integral are within four errors of `truth`, and those are at most `most_sd`.
fn assert_amounts(fit: &Fit, truth: f64, most_sd: f64) {
    assert_eq!(fit.peaks.len(), 1, "{:?}", fit.peaks);
    let (peak, integral) = (&fit.peaks[0], fit.integrals[0]);
    for (amount, sd) in [
        (peak.line.amplitude, peak.errors.amplitude.unwrap()),
        (integral.amplitude, integral.amplitude_sd.unwrap()),
    ] {
        assert!(
            (amount - truth).abs() < 4.0 * sd && sd < most_sd,
            "{amount} ± {sd} for {truth}: {peak:?}, {integral:?}"
        );
    }
}

#[test]
fn a_lopsided_peak_over_an_offset_is_one_column_with_the_right_amounts() {
    let (size, offset) = (|k: f64| 20.0 * (-0.4 * k).exp(), Complex64::new(0.3, -0.2));
    let fits = with_offset(|k| lopsided(size(k), 0.3), offset);
    for (k, fit) in fits.iter().enumerate() {
        // A hundredth of the first amount.
        assert_amounts(fit, size(k as f64), 0.2);
        // The mean of 1024 points has an error of 0.003.
        let [re, im] = fit.baseline.offset;
        assert!((Complex64::new(re, im) - offset).norm() < 0.015);
    }
}

#[test]
fn errors_cover_a_shape_that_changes_along_the_series() {
    for fit in with_offset(|k| lopsided(20.0, 0.1 + 0.05 * k), Complex64::ZERO) {
        // The shoulder grows by a third of the amount. The errors may be a tenth of it, and the miss a twentieth.
        assert_amounts(&fit, 20.0, 2.0);
        assert!((fit.peaks[0].line.amplitude - 20.0).abs() < 1.0);
    }
}

/// The shared fits of eight FIDs, with multiplets.
fn with_signals(lines: impl Fn(f64) -> Vec<Line>) -> Vec<Fit> {
    let fid = |k: u64| noisy(&lines(k as f64), 2048, 1000.0, 0.1, k);
    let (fids, mut settings) = (Vec::from_iter((0..8).map(fid)), Settings::default());
    let separate = Vec::from_iter(fids.iter().map(|fid| fit(fid, &settings).unwrap()));
    settings.signals = Signals::Multiplets;
    fit_shared(&fids, &separate, &settings).unwrap().unwrap()
}

/// The signals have these patterns, and these amounts within four errors. So have the peaks.
fn assert_signals(fit: &Fit, truths: &[(&str, f64)]) {
    assert_eq!(fit.signals.len(), truths.len(), "{:?}", fit.signals);
    let pairs = fit.signals.iter().zip(fit.peaks.iter().rev());
    for ((signal, peak), (pattern, truth)) in pairs.zip(truths) {
        assert_eq!(signal.pattern.to_string(), *pattern);
        assert_eq!(signal.amplitude, peak.line.amplitude);
        let sd = signal.amplitude_sd.unwrap();
        assert!(
            (signal.amplitude - truth).abs() < 4.0 * sd && sd < 0.1,
            "{signal:?}"
        );
    }
}

#[test]
fn a_triplet_is_one_column_but_a_product_beside_its_substrate_is_not() {
    let line = |size: f64, hz: f64| Line::new(size, 20.0, hz, 4.0);
    let fits = with_signals(|k| {
        let part = 2.0 + 0.5 * k;
        let triplet = [
            line(part, -107.0),
            line(2.0 * part, -100.0),
            line(part, -93.0),
        ];
        // Their sum over the series looks like a doublet.
        [&triplet[..], &[line(1.0 + k, 200.0), line(8.0 - k, 208.0)]].concat()
    });
    for (k, fit) in fits.iter().enumerate() {
        let k = k as f64;
        assert_signals(fit, &[("t", 8.0 + 2.0 * k), ("s", 1.0 + k), ("s", 8.0 - k)]);
    }
}

#[test]
fn interference_gets_no_column_but_a_sharp_line_does() {
    let fits = with_signals(|k| {
        vec![
            Line::new(0.5, 67.0 * k * k, -300.0, 0.0),
            Line::new(0.5, 20.0, -100.0, 0.5),
            Line::new(10.0 + k, 20.0, 200.0, 20.0),
        ]
    });
    for (k, fit) in fits.iter().enumerate() {
        let amounts = Vec::from_iter(fit.signals.iter().map(|signal| signal.amplitude));
        assert_eq!(amounts.len(), 2, "{:?}", fit.signals);
        // A few errors of each.
        assert!((amounts[0] - 0.5).abs() < 0.03 && (amounts[1] - 10.0 - k as f64).abs() < 0.15);
    }
}
