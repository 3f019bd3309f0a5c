use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::prior::GaussianFraction;

const NAMES: [&str; 5] = ["A", "A2", "NAD+", "β \"x\"", "2,3-DPG"];

/// Ties point to the left only, so there is no circle, but bounds may contradict each other.
fn random_sheet(rng: &mut Pcg64) -> String {
    let rows = [
        ("amplitude", "/3"),
        ("chemicalshift", "-1,5Hz"),
        ("linewidth", "*1.1"),
        ("phase", "+90"),
        ("g", ""),
    ];
    let mut text = format!("Index|{}", NAMES.join("|"));
    for section in ["Initial Values", "Bounds"] {
        text += &format!("\n{section}");
        for (row, terms) in rows {
            text += &format!("\n{row}");
            for k in 0..NAMES.len() {
                let (low, high) = (rng.random_range(0.0..0.2), rng.random_range(0.5..1e3));
                text += &match (section, rng.random_range(0..6)) {
                    ("Bounds", 0) => format!("|({low},{high})"),
                    ("Bounds", 1) => format!("|({low},"),
                    ("Bounds", 2) => format!("|{high})"),
                    ("Bounds", 3) => format!("|{}", low + 0.2),
                    ("Initial Values", 0 | 1) => format!("|{:e}", high * 1e-9),
                    ("Initial Values", 2 | 3) if k > 0 => {
                        format!("|{}{terms}", NAMES[rng.random_range(0..k)])
                    }
                    _ => "|".to_owned(),
                };
            }
        }
    }
    text
}

#[test]
fn any_sheet_survives_toml_and_serde() {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut compared = 0;
    for _ in 0..500 {
        let prior = match sheet(&random_sheet(&mut rng)) {
            Err(PriorError::EmptyTiedRange { .. }) => continue,
            other => other.unwrap(),
        };
        for prior in [
            prior.clone(),
            prior
                .with_gaussian_fraction(GaussianFraction::Free)
                .unwrap(),
        ] {
            for text in [prior.to_toml(), toml::to_string(&prior).unwrap()] {
                let again = Prior::from_toml(&text).unwrap();
                assert_eq!(again, prior);
                assert_eq!(toml::from_str::<Prior>(&text).unwrap(), prior);
                assert_eq!(again.layout(axis()).ok(), prior.layout(axis()).ok());
            }
            let Ok(layout) = prior.layout(axis()) else {
                continue;
            };
            for (v, variable) in layout.variables.iter().enumerate() {
                let link = layout.lines[variable.line].links[variable.kind as usize];
                assert_eq!(
                    (link.variable, link.factor, link.offset),
                    (Some(v), 1.0, 0.0)
                );
                assert!(variable.low < variable.high);
                assert!(
                    variable
                        .start
                        .is_none_or(|start| (variable.low..=variable.high).contains(&start))
                );
            }
            compared += 1;
        }
    }
    assert!(compared > 200, "{compared}");
}
