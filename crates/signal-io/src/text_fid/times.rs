//! The dwell time and dead time that a column of times gives.

use super::header::Axis;
use crate::error::{Error, Result};
use crate::text::{Column, Table, Text};

/// No spectrometer samples this slowly, so times with such steps are probably not in seconds.
const LONGEST_LIKELY_DWELL_S: f64 = 0.01;
/// Two statements of the dwell time agree if they differ by less than this share.
const AGREEMENT: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Timing {
    pub(super) dwell_s: Option<f64>,
    pub(super) first_time_s: f64,
    /// Whether the latest point is in the first row.
    pub(super) descending: bool,
    pub(super) warning: Option<String>,
}

/// Reads the `axis` column. The header's dwell time must agree with it; the caller's spectral width
/// need not, but may show which unit it is in.
pub(super) fn read(
    text: &Text,
    table: &Table,
    axis: Option<(usize, Axis)>,
    declared_dwell_s: Option<f64>,
    given_sw_hz: Option<f64>,
) -> Result<Timing> {
    let mut timing = Timing {
        dwell_s: declared_dwell_s,
        ..Timing::default()
    };
    let Some((column, axis)) = axis else {
        return Ok(timing);
    };
    let column = &table.columns[column];
    let values = &column.values;
    let stated_unit = match axis {
        Axis::Time(unit) => unit,
        Axis::Unnamed | Axis::Index => None,
    };
    if let [only] = values[..] {
        timing.first_time_s = only / stated_unit.unwrap_or(1.0);
        return Ok(timing);
    }

    let step = even_step(column).map_err(|row| {
        let problem = format!(
            "the times are not evenly spaced: {} follows {}",
            values[row],
            values[row - 1]
        );
        text.damaged(table.lines[row], problem)
    })?;
    timing.descending = step < 0.0;
    let (first, step) = (values[0].min(values[values.len() - 1]), step.abs());
    let counts_rows = step == 1.0 && first.fract() == 0.0;
    if axis == Axis::Unnamed && (timing.descending || first < -step) {
        let cause = "the first column falls or starts below zero, like the axis of a spectrum";
        let remedy = "if it does hold times, put the line \"time_s real imaginary\" above it";
        return Err(Error::ambiguous(&text.path, cause, remedy));
    }
    if axis == Axis::Index || (axis == Axis::Unnamed && counts_rows) {
        return Ok(timing);
    }

    let known_dwell_s = given_sw_hz.map(f64::recip).or(declared_dwell_s);
    let slack = AGREEMENT * step + column.rounding().min(step) / (values.len() - 1) as f64;
    let fits = |dwell_s: f64, unit: f64| (dwell_s * unit - step).abs() <= slack;
    let shown_unit = known_dwell_s.and_then(|dwell_s| {
        [1.0, 1e3, 1e6]
            .into_iter()
            .find(|&unit| fits(dwell_s, unit))
    });
    let unit = stated_unit.or(shown_unit).unwrap_or(1.0);
    let column_dwell_s = step / unit;
    timing.first_time_s = first / unit;
    timing.dwell_s = declared_dwell_s.or(Some(column_dwell_s));

    match known_dwell_s {
        Some(dwell_s) if !fits(dwell_s, unit) => {
            let cause = format!(
                "the times give a spectral width of {} Hz, not {} Hz",
                column_dwell_s.recip(),
                dwell_s.recip()
            );
            if given_sw_hz.is_none() {
                let remedy = "correct the header, or give the width (--sw)";
                return Err(Error::ambiguous(&text.path, cause, remedy));
            }
            timing.warning = Some(cause + "; the width that was given is used");
        }
        None if stated_unit.is_none() && step > LONGEST_LIKELY_DWELL_S => {
            let cause =
                format!("the times have no unit, and a step of {step:.3} is long for seconds");
            let remedy = "name the column time_s, time_ms or time_us, or give the width (--sw)";
            return Err(Error::ambiguous(&text.path, cause, remedy));
        }
        _ => {}
    }
    Ok(timing)
}

/// Whether a column of at least two values rises or falls in even steps.
pub(super) fn is_axis(column: &Column) -> bool {
    even_step(column).is_ok()
}

/// The step of a column of at least two values, or the row (never the first) that breaks it most.
fn even_step(column: &Column) -> Result<f64, usize> {
    let values = &column.values;
    let last = values.len() - 1;
    let step = (values[last] - values[0]) / last as f64;
    // Rounding to more than about half a step could hide a missing row, so none is then allowed.
    let rounding = Some(column.rounding()).filter(|&r| r < 0.55 * step.abs());
    let single_precision = 2.0 * f64::from(f32::EPSILON) * values[0].abs().max(values[last].abs());
    let tolerance =
        rounding.unwrap_or(0.0) + single_precision.min(0.25 * step.abs()) + 1e-3 * step.abs();

    let jump = |row: usize| (values[row] - values[row - 1] - step).abs();
    let drift = |row: usize| values[row] - values[0] - row as f64 * step;
    let worst = |error: &dyn Fn(usize) -> f64| {
        // Backwards, so that the earliest of equal faults is the one reported.
        let row = (1..=last)
            .rev()
            .max_by(|&a, &b| error(a).total_cmp(&error(b)));
        row.unwrap_or(last)
    };
    let (jumpiest, farthest) = (worst(&jump), worst(&|row| drift(row).abs()));
    if !step.is_normal() || jump(jumpiest) > tolerance {
        return Err(jumpiest);
    }
    if drift(farthest).abs() > tolerance {
        return Err(farthest);
    }
    if drift(farthest).abs() <= 1e-9 * step.abs() {
        return Ok(step);
    }
    // The least-squares slope averages out the rounding that the two ends alone would keep.
    let offset = |row: usize| row as f64 - last as f64 / 2.0;
    let moment: f64 = (0..=last).map(|row| offset(row) * drift(row)).sum();
    let spread: f64 = (0..=last).map(|row| offset(row).powi(2)).sum();
    Ok(step + moment / spread)
}
