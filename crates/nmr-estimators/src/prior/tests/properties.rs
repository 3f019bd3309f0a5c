//! Whatever is written in either form is refused with a message, or survives being written again.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

const WORDS: [&str; 24] = [
    "A", "a", "B+", "A + 1", "0", "1", "0,5", "2.5", "1e308", "1e-320", "inf", "nan", "*", "/",
    "+", "-", "−", " ", "Hz", "ppm", "(", ")", ",", ";",
];

/// Something like a number, a pair of bounds or a tie.
fn phrase() -> impl Strategy<Value = String> {
    let number = || select(&WORDS[4..12]);
    prop_oneof![
        prop::collection::vec(select(&WORDS[..]), 0..5).prop_map(|words| words.concat()),
        (select(&WORDS[..4]), select(&WORDS[12..17]), number())
            .prop_map(|(name, sign, number)| format!("{name}{sign}{number}")),
        (number(), number()).prop_map(|(low, high)| format!("({low};{high})")),
    ]
}

fn check(outcome: Result<Prior, PriorError>) {
    let prior = match outcome {
        Ok(prior) => prior,
        Err(error) => {
            let message = error.to_string();
            return assert!(
                message.contains("cell") || message.contains("line"),
                "{message}"
            );
        }
    };
    assert_eq!(Prior::from_toml(&prior.to_toml()).unwrap(), prior);
    for variable in prior
        .layout(axis())
        .iter()
        .flat_map(|layout| &layout.variables)
    {
        assert!(variable.low < variable.high);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_cell_of_a_sheet(
        section in select(&["Initial Values", "Bounds"][..]),
        row in select(&["amplitude", "chemicalshift", "linewidth", "phase", "g"][..]),
        cell in phrase(),
    ) {
        check(sheet(&format!("Index|A|B+|A + 1|C\n{section}\n{row}||||{cell}")));
    }

    #[test]
    fn any_value_in_toml(
        key in select(&["amplitude", "shift_ppm", "damping_per_s", "phase_deg", "j_hz", "multiplet"][..]),
        form in select(&["@", "'@'", "[@, 1]", "{ start = @ }", "{ tie = '@', max = 1 }"][..]),
        value in phrase(),
    ) {
        let value = form.replace('@', &value);
        let lines = format!("{{ name = 'A' }}, {{ name = 'B+' }}, {{ name = 'C', {key} = {value} }}");
        check(Prior::from_toml(&format!("schema = 1\nlines = [{lines}]")));
    }
}

#[test]
fn an_endless_tie_is_refused() {
    let tie = "*1".repeat(100_000);
    assert_refused(
        sheet(&format!("Index|A|B\namplitude|1|A{tie}")),
        "at most 1000 characters",
    );
}
