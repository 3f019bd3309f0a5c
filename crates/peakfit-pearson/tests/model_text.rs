//! Whatever a model says in TOML is refused by name, or gives a finite fit of a simulated peak.
//! A model that is built in code is the same as its text.

use peakfit_pearson::{Error, Model, NamedPeak, Parameter, Scan, Settings, fit};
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

#[test]
fn a_model_built_in_code_equals_its_text() {
    let text = "[[peaks]]
        name = 'a'
        centre = [1, 2]
        height = [3, inf]
        fwhm = { start = 4, min = -inf, max = 5 }
        m = 6
        [[peaks]]
        name = 'b'
        m_upper = 'a'
        asymmetry = { tie = 'a', min = 0.1 }
        eta = 0.2";
    let built = Model::new([
        NamedPeak::new("a")
            .with_centre(Parameter::between(1.0, 2.0))
            .with_height(Parameter::between(3.0, f64::INFINITY))
            .with_fwhm(Parameter::starting_at(4.0).at_most(5.0))
            .with_m(Parameter::fixed(6.0)),
        NamedPeak::new("b")
            .with_m_upper(Parameter::tied("a"))
            .with_asymmetry(Parameter::tied("a").at_least(0.1))
            .with_eta(Parameter::fixed(0.2)),
    ]);
    assert_eq!(built, toml::from_str(text).unwrap());
    let height = &built.peaks[0].height;
    assert_eq!((height.min, height.max), (Some(3.0), None));
}

#[test]
fn a_model_built_in_code_is_checked() {
    let peak = || NamedPeak::new("a");
    for (wrong, cause) in [
        (peak().with_centre(Parameter::between(2.0, 1.0)), "is empty"),
        (
            peak().with_fwhm(Parameter::fixed(f64::NAN)),
            "not a possible value",
        ),
        (peak().with_height(Parameter::tied("a * 2")), "a circle"),
        (
            peak().with_height(Parameter::tied("c")),
            "not the name of a peak",
        ),
        (peak().with_eta(Parameter::fixed(0.5)), "no such parameter"),
        (NamedPeak::new(" "), "a name of its own"),
    ] {
        let mut settings = Settings::default();
        settings.model = Some(Model::new([wrong]));
        let error = settings.check().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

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
