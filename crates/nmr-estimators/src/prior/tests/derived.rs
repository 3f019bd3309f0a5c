use super::*;
use crate::prior::GaussianFraction;

const LINES: &str = "schema = 1\nlines = [{ name = 'A' }, { name = 'B', group = 'G' }]\n";

#[test]
fn every_built_in_prior_loads_and_is_read_back() {
    for name in Prior::built_in_names() {
        let prior = Prior::built_in(name).expect(name);
        prior.layout(axis()).unwrap();
        assert_eq!(Prior::from_toml(&prior.to_toml()).unwrap(), prior);
    }
}

#[test]
fn a_saturation_is_read_back() {
    let text =
        "saturation = { repetition_time_s = 2, flip_angle_deg = 45, t1_s = { A = 5, G = 1.5 } }
        derived = [{ name = 'sum', kind = 'amount', of = ['A', 'G'], times = 2 }]";
    let prior = Prior::from_toml(&format!("{LINES}{text}")).unwrap();
    assert_eq!(Prior::from_toml(&prior.to_toml()).unwrap(), prior);
}

#[test]
fn mistakes_in_derived_values_are_named() {
    let relaxed = "\nsaturation = { repetition_time_s = 2, flip_angle_deg = 45, t1_s = { A = 5 } }";
    for (keys, more, cause) in [
        (
            "name = 'r', kind = 'ratio', of = 'A', to = 'C'",
            "",
            "no line is named `C`",
        ),
        (
            "name = 'r', kind = 'ratio', of = 'A / B', to = 'A'",
            "",
            "no line is named `A / B`",
        ),
        (
            "name = 'r', kind = 'ratio', of = 'A'",
            "",
            "missing field `to`",
        ),
        (
            "name = 'r', kind = 'amount', of = 'A', to = 'B'",
            "",
            "unknown field `to`",
        ),
        (
            "name = 'r', kind = 'amount', of = []",
            "",
            "a name is needed",
        ),
        (
            "name = 'r', kind = 'amount', of = 'A', times = nan",
            "",
            "a finite number",
        ),
        ("name = 'G', kind = 'amount', of = 'A'", "", "already taken"),
        (
            "name = 'r', kind = 'shift', of = 'A', from = 'G'",
            "",
            "no line is named `G`",
        ),
        (
            "name = 'r', kind = 'amount', of = 'G'",
            relaxed,
            "t1_s lacks `G`",
        ),
    ] {
        let text = format!("{LINES}derived = [{{ {keys} }}]{more}");
        assert_refused(Prior::from_toml(&text), cause);
    }
}

#[test]
fn tied_widths_need_one_key() {
    let text = "schema = 1\nlines = [{ name = 'A', linewidth_hz = [1, 9] }, { name = 'B', fwhm_hz = 'A' }]";
    assert_refused(Prior::from_toml(text), "need one key");
}

#[test]
fn a_g_that_a_sheet_fixes_holds_while_the_others_wait() {
    let prior = sheet("Index|A|B\nInitial Values\ng|1|0.5\nBounds\ng|1|(0,1)").unwrap();
    let shapes = |prior: &Prior| {
        let layout = prior.layout(axis()).unwrap();
        [0, 1].map(|line| range(&layout, line, Kind::Gaussian))
    };
    assert_eq!(shapes(&prior), [[1.0; 2], [0.0; 2]]);
    let free = prior.with_gaussian_fraction(GaussianFraction::Free);
    assert_eq!(shapes(&free.unwrap()), [[1.0; 2], [0.0, 1.0]]);
}
