//! One set of peaks for a series of FIDs.

use nmr_estimators::nmr_model::{Fid, Line};
use nmr_estimators::{Fit, Settings, fit, fit_shared};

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
fn a_shape_of_several_lines_is_one_peak_through_an_inversion() {
    let size = |k: f64| 100.0 * (1.0 - 2.0 * (-0.2 * k).exp());
    let fits = shared(
        |k| vec![Line::new(size(k), 10.0, 80.0, 12.0).with_gaussian_fraction(0.3)],
        0.1,
    )
    .unwrap();
    assert!(fits[0].lines.len() > 1 && fits[0].peaks.len() == 1);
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
    let lines = |k: f64| {
        vec![Line::new(
            10.0,
            0.0,
            if k == 7.0 { 87.5 } else { 80.0 },
            12.0,
        )]
    };
    assert!(shared(lines, 3.0).is_none());
}
