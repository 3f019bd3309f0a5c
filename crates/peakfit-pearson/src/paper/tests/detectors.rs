//! The two detectors, compared as in the paper.

use super::*;
use crate::detect;

/// The true peaks found, of 200, and the false ones. A peak takes one detection within half its width.
fn score(detector: Detector, snr: f64) -> (usize, usize) {
    let (mut correct, mut all) = (0, 0);
    for seed in 0..50 {
        let (mut rng, mut centre) = (Pcg64::seed_from_u64(!seed), 1.0);
        let peaks = [(); 4].map(|()| {
            centre += rng.random_range(1.0..1.6);
            [
                rng.random_range(0.4..1.0),
                centre,
                1.0,
                rng.random_range(1.0..5.0),
            ]
        });
        let scan = simulate((0.0, 9.0), 136, |x| pearson(&peaks, x), snr.recip(), seed);
        let found = detect(&scan, detector, seed);
        let is_found = |peak: &&Truth| found.iter().any(|d| (d.centre - peak[1]).abs() < 0.5);
        correct += peaks.iter().filter(is_found).count();
        all += found.len();
    }
    println!(
        "{detector:?}, SNR {snr}: {correct} of 200 found, {} false",
        all - correct
    );
    (correct, all - correct)
}

#[test]
fn both_find_overlapping_peaks_and_noise_fools_the_network_less() {
    for detector in DETECTORS {
        assert_eq!(score(detector, f64::INFINITY), (200, 0));
    }
    for snr in [1000.0, 100.0, 30.0] {
        let [network, curvature] = DETECTORS.map(|detector| score(detector, snr));
        assert!(network.0 >= 180 && curvature.0 >= 180);
        assert!(network.1 < curvature.1);
    }
}

#[test]
fn a_clean_peak_is_measured_on_uneven_steps() {
    let x: Vec<f64> = (0..400).map(|i| f64::from(i).powf(1.3) / 100.0).collect();
    let y: Vec<f64> = x
        .iter()
        .map(|&x| 3.0 + pearson(&[[5.0, 12.0, 2.0, 1e3]], x))
        .collect();
    for detector in DETECTORS {
        let found = detect(&Scan::new(&x, &y).unwrap(), detector, 0);
        let [peak] = found[..] else {
            panic!("{found:?}")
        };
        // A step is 0.07 there, and a Gaussian's inflections are 0.85 widths apart.
        assert!((peak.centre - 12.0).abs() < 0.07 && (peak.width - 1.7).abs() < 0.21);
        assert!((peak.height - 8.0).abs() < 0.05);
    }
}

#[test]
fn straight_short_and_empty_scans_have_no_peaks() {
    for detector in DETECTORS {
        for (points, slope) in (0..12).chain([300]).flat_map(|n| [(n, 0.0), (n, -0.37)]) {
            let x: Vec<f64> = (0..points).map(|i| 0.1 * f64::from(i)).collect();
            let y: Vec<f64> = x.iter().map(|x| 7.3 + slope * x).collect();
            assert_eq!(detect(&Scan::new(&x, &y).unwrap(), detector, 0), []);
        }
    }
}
