//! A model of peaks in TOML. Its ties and bounds are checked by a fit, so a short one is made.
#![no_main]

use peakfit_pearson::{Model, Scan, Settings, fit};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(model) = toml::from_str::<Model>(text) else {
        return;
    };
    let x: Vec<f64> = (0..20).map(f64::from).collect();
    let y: Vec<f64> = x.iter().map(|x| 9.0 / (1.0 + (x - 8.0).powi(2))).collect();
    let mut settings = Settings::default();
    settings.model = Some(model);
    if let Ok(fit) = fit(&Scan::new(&x, &y).unwrap(), &settings) {
        assert!(fit.peaks.iter().all(|peak| peak.centre.value.is_finite()));
    }
});
