mod builder;
mod couplings;
mod derived;
mod native;
mod properties;
mod round_trip;
mod sheets;

use nmr_model::PpmAxis;

use super::{Kind, Layout, Prior, PriorError};

const OPEN: f64 = f64::INFINITY;

/// One ppm is 100 Hz, and the carrier is at 1 ppm.
fn axis() -> Option<PpmAxis> {
    Some(PpmAxis::new(100.0, 1.0).unwrap())
}

/// Cells are separated by `|`.
fn sheet(text: &str) -> Result<Prior, PriorError> {
    let row = |line: &str| line.split('|').map(str::to_owned).collect();
    Prior::from_cells(&text.lines().map(row).collect::<Vec<_>>())
}

/// The least and the greatest value of a parameter.
fn range(layout: &Layout, line: usize, kind: Kind) -> [f64; 2] {
    let link = layout.lines[line].links[kind as usize];
    let ends = link.variable.map_or([0.0; 2], |v| {
        [layout.variables[v].low, layout.variables[v].high]
    });
    ends.map(|x| link.factor * x + link.offset)
}

#[track_caller]
fn assert_range(layout: &Layout, line: usize, kind: Kind, expected: [f64; 2]) {
    let got = range(layout, line, kind);
    // Only the rounding of a few conversions separates them.
    assert!(
        got.iter()
            .zip(expected)
            .all(|(&a, b)| a == b || (a - b).abs() < 1e-9),
        "{got:?}"
    );
}

#[track_caller]
fn assert_refused(result: Result<Prior, PriorError>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}
