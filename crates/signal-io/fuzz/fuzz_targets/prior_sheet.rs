//! Prior knowledge in a sheet, whose cells are divided by `|` here.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let row = |line: &str| line.split('|').map(str::to_owned).collect();
    let rows: Vec<_> = text.lines().map(row).collect();
    if let Ok(prior) = nmr_estimators::Prior::from_cells(&rows) {
        evospec_fuzz::assert_round_trip(&prior);
    }
});
