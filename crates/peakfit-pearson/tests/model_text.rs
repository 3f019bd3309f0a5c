//! Whatever a model says in TOML is refused by name, or gives a finite fit of a simulated peak.

use peakfit_pearson::{Error, Model, Scan, Settings, fit};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const NUMBERS: [&str; 9] = [
    "0", "-1", "0.5", "8", "1e30", "1e308", "1e-320", "inf", "nan",
];
const FORMS: [&str; 8] = [
    "@",
    "[@, %]",
    "{ start = @, max = % }",
    "'a + @'",
    "'a * @'",
    "'b - @'",
    "{ tie = 'a / @', min = % }",
    "'a@é%'",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_parameter_is_refused_or_fitted(
        key in select(&["centre", "height", "fwhm", "m", "eta"][..]),
        form in select(&FORMS[..]),
        numbers in prop::array::uniform2(select(&NUMBERS[..])),
    ) {
        let value = form.replace('@', numbers[0]).replace('%', numbers[1]);
        let text = format!("peaks = [{{ name = 'a', m = 1 }}, {{ name = 'b', {key} = {value} }}]");
        let model: Model = toml::from_str(&text)?;
        let x: Vec<f64> = (0..20).map(f64::from).collect();
        let y: Vec<f64> = x.iter().map(|x| 9.0 / (1.0 + (x - 8.0).powi(2))).collect();
        let mut settings = Settings::default();
        settings.model = Some(model.clone());
        match fit(&Scan::new(&x, &y)?, &settings) {
            Ok(fit) => {
                prop_assert!(fit.rss.is_finite() && fit.peaks.len() == 2, "{text}");
                prop_assert_eq!(toml::from_str::<Model>(&toml::to_string(&model)?)?, model);
            }
            Err(error) => prop_assert!(matches!(error, Error::Model { .. } | Error::Overflow), "{error}"),
        }
    }
}
