//! What tells a table that holds a FID from one that holds a spectrum.

use super::header::{self, SIGNATURE};
use crate::text::{Table, Text, order, uncommented};
use crate::text_trace;

/// Whether the file has the header that this crate writes.
pub(crate) fn is_signed(text: &Text) -> bool {
    let mut lines = text.lines().take(20);
    lines.any(|line| uncommented(line.text).eq_ignore_ascii_case(SIGNATURE))
}

/// Why the table is a FID, if it is one.
pub(crate) fn evidence(text: &Text, table: &Table) -> Option<&'static str> {
    if let Some(is_fid) = header::names_a_fid(table) {
        return is_fid.then_some("its columns are named real and imaginary");
    }
    if text_trace::declares_trace(text, table) {
        return None;
    }
    match &table.columns[..] {
        [first, _] | [first, _, _]
            if order::turns(&first.values) > 0 && !order::is_axis(&first.values) =>
        {
            Some("its first column neither rises nor falls steadily")
        }
        [_, real, imaginary] if rings_down(&real.values) && rings_down(&imaginary.values) => {
            Some("its second and third columns oscillate around zero and decay")
        }
        _ => None,
    }
}

/// Whether a channel swings both ways, and is strongest in its first quarter.
fn rings_down(values: &[f64]) -> bool {
    let values: Vec<f64> = values.iter().copied().filter(|v| !v.is_nan()).collect();
    if values.len() < order::ROWS_TO_SHOW_AN_AXIS {
        return false;
    }
    let quarters = values.chunks_exact(values.len() / 4);
    let energies: Vec<f64> = quarters.map(|q| q.iter().map(|v| v * v).sum()).collect();
    let decays = energies[0] > 1.2 * energies[3] && energies.iter().all(|&e| e <= energies[0]);
    // Weighted by energy, so that noise around a zero baseline is no swing beside a peak.
    let side = |sign: f64| {
        values
            .iter()
            .map(|v| (sign * v).max(0.0).powi(2))
            .sum::<f64>()
    };
    let (above, below) = (side(1.0), side(-1.0));
    decays && above.min(below) > 0.05 * above.max(below)
}
