use std::f64::consts::PI;

use super::*;
use crate::prior::GaussianFraction;

const TRIPLET: &str = "A title
    # a comment | with cells

    INDEX          | T        | T2       | T3          | P31
    initial values
    Amplitude      | 2        | t/2      | T2          | 1,5 # measured | note
    Chemical Shift | 3        | T-15Hz   | T2+0,3 ppm  | 9
    linewidth      | 10       | T        | T*2         |
    phase          |          | T        | T+180       | T
    g              | 0.25     | T        | T           |
    Bounds
    chemicalshift  | (2,4)    | (2,4)    | (2,4)       | (0,5;1,5)
    linewidth      | (5, 40)  |          | 50)         | 7
    phase          | (-180,180)
    g              | (0,5)";

#[test]
fn ties_chain_and_their_bounds_narrow_the_root_unless_they_are_shifts() {
    let layout = sheet(TRIPLET).unwrap().layout(axis()).unwrap();
    assert_eq!(layout.variables.len(), 6);
    assert_eq!(
        layout.groups,
        [("T".to_owned(), vec![0, 1, 2]), ("P31".to_owned(), vec![3])]
    );
    assert_eq!(layout.lines[2].links[Kind::Amplitude as usize].factor, 0.5);
    assert_eq!(layout.lines[2].links[Kind::Phase as usize].offset, 180.0);
    assert_range(&layout, 0, Kind::Frequency, [100.0, 300.0]);
    assert_range(&layout, 2, Kind::Frequency, [115.0, 315.0]);
    assert_range(&layout, 0, Kind::Damping, [5.0 * PI, 25.0 * PI]);
    assert_range(&layout, 3, Kind::Damping, [7.0 * PI; 2]);
    assert_range(&layout, 3, Kind::Amplitude, [0.0, OPEN]);
    assert_range(&layout, 3, Kind::Phase, [-OPEN, OPEN]);
    let starts: Vec<_> = layout.variables.iter().map(|v| v.start).collect();
    assert_eq!(
        starts,
        [
            Some(2.0),
            Some(1.5),
            None,
            Some(200.0),
            Some(50.0),
            Some(10.0 * PI)
        ]
    );
}

#[test]
fn the_g_rows_wait_until_the_fraction_is_freed() {
    let prior = sheet(TRIPLET).unwrap();
    let with = |fraction| prior.clone().with_gaussian_fraction(fraction);
    assert_range(&prior.layout(axis()).unwrap(), 0, Kind::Gaussian, [0.0; 2]);
    assert_range(
        &with(GaussianFraction::Fixed(0.4))
            .unwrap()
            .layout(axis())
            .unwrap(),
        3,
        Kind::Gaussian,
        [0.4; 2],
    );
    let free = with(GaussianFraction::Free)
        .unwrap()
        .layout(axis())
        .unwrap();
    let shapes = free.variables.iter().filter(|v| v.kind == Kind::Gaussian);
    let shapes: Vec<_> = shapes.map(|v| (v.line, v.low, v.high, v.start)).collect();
    assert_eq!(shapes, [(0, 0.0, 1.0, Some(0.25)), (3, 0.0, 1.0, None)]);
    assert_refused(
        with(GaussianFraction::Fixed(f64::NAN)),
        "from 0 to 1, not NaN",
    );
}

#[test]
fn bounds_are_read_in_every_spelling() {
    for (text, expected) in [
        ("(1,5)", [1.0, 5.0]),
        ("( 1.5 , 2e1 )", [1.5, 20.0]),
        ("(1,5; 2,5)", [1.5, 2.5]),
        ("(1,5, 2,5)", [1.5, 2.5]),
        ("(−1, ", [-1.0, OPEN]),
        ("(1,5;", [1.5, OPEN]),
        ("(-inf,inf)", [-OPEN, OPEN]),
        ("(-np.inf, np.inf)", [-OPEN, OPEN]),
        ("5)", [0.0, 5.0]),
        (",5)", [0.0, 5.0]),
        ("1,5", [1.5, 1.5]),
        ("", [0.0, OPEN]),
    ] {
        let layout = sheet(&format!("|A\nBounds\namplitude|{text}"))
            .unwrap()
            .layout(None)
            .unwrap();
        assert_range(&layout, 0, Kind::Amplitude, expected);
    }
    for text in [
        "(",
        ")",
        "(1,5",
        "(1,5,2,5)",
        "(1)",
        "(a,b)",
        "(nan,1)",
        "inf",
    ] {
        assert_refused(
            sheet(&format!("|A\nBounds\namplitude|{text}")),
            "cell B3 (amplitude bounds of A): expected",
        );
    }
}

#[test]
fn a_fixed_value_overrides_a_tie_and_a_bare_shift_offset_is_in_hz() {
    let prior =
        sheet("Index|A|B\nchemicalshift||A+3\nphase||A\nBounds\nchemicalshift|1\nphase||30");
    let layout = prior.unwrap().layout(axis()).unwrap();
    assert_range(&layout, 1, Kind::Frequency, [3.0; 2]);
    assert_range(&layout, 1, Kind::Phase, [30.0; 2]);
    assert_range(&layout, 0, Kind::Phase, [-OPEN, OPEN]);
}

#[test]
fn errors_name_their_cell() {
    for (rows, expected) in [
        (
            "amplitude|1|C/2",
            "cell C3 (initial amplitude of B): no line is named `C`",
        ),
        (
            "phase|B|A",
            "cell B3 (initial phase of A): the ties form a circle, A → B → A",
        ),
        (
            "linewidth|NaN",
            "cell B3 (initial linewidth of A): expected a finite number",
        ),
        ("linewidth|1.2.3", "expected a number or a tie"),
        ("amplitude||A/0", "a positive factor"),
        ("amplitude||A+B", "is not a tie"),
        ("amplitude||A+1Hz", "does not suit"),
        ("chemicalshift||A*2", "not with a factor"),
        (
            "Bounds\nlinewidth||(9,3)",
            "cell C4 (linewidth bounds of B): the range from 9 to 3 is empty",
        ),
        (
            "linewidth||A\nBounds\nlinewidth|(1,2)|(3,4)",
            "cell C5 (linewidth bounds of B): the range is empty",
        ),
        ("width|1", "cell A3 (row name): `width` is none of"),
        ("g|0\ng|1", "cell A4 (row name): this section already"),
        ("g|0|0|0", "cell D3 (g): this column has no name"),
    ] {
        assert_refused(
            sheet(&format!("Index|A|B\nInitial Values\n{rows}")),
            expected,
        );
    }
    assert_refused(
        sheet(&format!("\n|Index|A{}A", "|".repeat(25))),
        "cell AB2 (name): the name `A` is already taken",
    );
    assert_eq!(sheet("just|text"), Err(PriorError::NoLines));
}

#[test]
fn a_multiplet_has_the_range_of_its_first_line_at_any_field() {
    let prior = sheet(TRIPLET).unwrap();
    assert!(matches!(
        prior.layout(None),
        Err(PriorError::NeedsAxis { .. })
    ));
    // The range is 10 Hz wide here, and the lines lie 15 Hz apart.
    let layout = prior.layout(PpmAxis::new(5.0, 0.0).ok()).unwrap();
    assert_range(&layout, 0, Kind::Frequency, [10.0, 20.0]);
    assert_range(&layout, 1, Kind::Frequency, [-5.0, 5.0]);

    let only_tied = sheet("|A|B\nchemicalshift||A+10Hz\nBounds\nchemicalshift||(3,2)");
    let layout = only_tied.unwrap().layout(axis()).unwrap();
    assert_range(&layout, 0, Kind::Frequency, [90.0, 190.0]);
}

#[test]
fn notes_are_passed_over_and_a_column_that_lost_its_name_is_not() {
    let plain = sheet("Index|A|B\namplitude|1|A/2\nBounds\nphase|(0,90)").unwrap();
    for noted in [
        "Index|A|B|Notes\namplitude|1|A/2|2015\n|||see above\nBounds\nphase|(0,90)||degrees",
        "Index|Units|A|B\namplitude|mM|1|A/2\nBounds\nphase|deg|(0,90)",
        "Index|A|B\namplitude|1|A/2||A is the taller (Ren, 2015)\nBounds\nphase|(0,90)||a guess",
        "Index|A|B\namplitude|1|A/2\nComment:|tall|small\nBounds\nphase|(0,90)",
    ] {
        assert_eq!(sheet(noted).as_ref(), Ok(&plain), "{noted}");
    }
    for value in ["2", "A/2", "(0,"] {
        let nameless = sheet(&format!("Index|A\namplitude|1|{value}"));
        assert_refused(nameless, "cell C2 (amplitude): this column has no name");
    }
}
