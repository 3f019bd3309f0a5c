//! Prior knowledge in TOML.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(prior) = nmr_estimators::Prior::from_toml(text) {
        evospec_fuzz::assert_round_trip(&prior);
    }
});
