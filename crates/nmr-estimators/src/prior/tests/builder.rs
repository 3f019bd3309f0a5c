use crate::{Constraint, Prior, PriorLine};

#[test]
fn every_key_is_built_as_it_is_parsed() {
    let built = Prior::builder()
        .dead_time_s(3e-4)
        .skip_points(2)
        .fade_points(5)
        .defaults(PriorLine::default().linewidth_hz(Constraint::between(2.0, 40.0)))
        .line(
            PriorLine::named("A")
                .group("all")
                .multiplet("doublet of triplets", &[16.0, 7.0])
                .shift_ppm(Constraint::between(1.0, 2.0).start(1.2))
                .phase_deg(Constraint::fixed(30.0))
                .gaussian_fraction(Constraint::free()),
        )
        .line(
            PriorLine::named("B")
                .multiplet("singlet", &[])
                .amplitude(Constraint::tied("A / 2").max(9.0))
                .frequency_hz(Constraint::tied("A - 16 Hz"))
                .damping_per_s(Constraint::between(1.0, f64::INFINITY)),
        )
        .build()
        .unwrap();
    let text = "schema = 1
        dead_time_s = 3e-4
        skip_points = 2
        fade_points = 5
        defaults = { linewidth_hz = [2, 40] }
        [[lines]]
        name = 'A'
        group = 'all'
        multiplet = 'doublet of triplets'
        j_hz = [16, 7]
        shift_ppm = { start = 1.2, min = 1, max = 2 }
        phase_deg = 30
        gaussian_fraction = {}
        [[lines]]
        name = 'B'
        multiplet = 'singlet'
        amplitude = { tie = 'A / 2', max = 9 }
        frequency_hz = 'A - 16 Hz'
        damping_per_s = [1, inf]";
    assert_eq!(built, Prior::from_toml(text).unwrap());
    assert_eq!(built, Prior::from_toml(&built.to_toml()).unwrap());
}

#[test]
fn what_the_text_may_not_say_is_refused_in_the_same_words() {
    let a = || PriorLine::named("A");
    let free = Constraint::free;
    for (line, keys) in [
        (a().amplitude(Constraint::tied("B")), "amplitude = 'B'"),
        (a().amplitude(Constraint::tied("A")), "amplitude = 'A'"),
        (
            a().shift_ppm(Constraint::between(2.0, 1.0)),
            "shift_ppm = [2, 1]",
        ),
        (
            a().phase_deg(Constraint::fixed(f64::NAN)),
            "phase_deg = nan",
        ),
        (a().multiplet("doublet", &[]), "multiplet = 'doublet'"),
        (
            a().shift_ppm(free()).frequency_hz(free()),
            "shift_ppm = {}, frequency_hz = {}",
        ),
    ] {
        let built = Prior::builder().line(line).build().unwrap_err().to_string();
        let parsed = Prior::from_toml(&format!("schema = 1\nlines = [{{ name = 'A', {keys} }}]"));
        let (place, reason) = built.split_once(": ").unwrap();
        assert_eq!(
            parsed.unwrap_err().to_string(),
            format!("line 2 ({place}): {reason}")
        );
    }
    super::assert_refused(Prior::builder().build(), "names no lines");
    super::assert_refused(
        Prior::builder().line(PriorLine::default()).build(),
        "a name is needed",
    );
    super::assert_refused(
        Prior::builder().line(a()).dead_time_s(-1.0).build(),
        "zero or more",
    );
}
