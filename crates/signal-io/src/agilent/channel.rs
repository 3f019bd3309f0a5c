//! One channel of a detector (`.ch`). The header has the first and the last time, but no count.
//!
//! | version | values |
//! | --- | --- |
//! | 30, 130 | records of steps, and then an end mark |
//! | 81, 181 | changes of the step, up to the end of the file |
//! | 179 | little-endian doubles, up to the end of the file |

use super::{MS_PER_MINUTE, start, steps, text, unknown_version, version};
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::Result;
use crate::input::Input;
use crate::limits;
use crate::trace::{Found, Trace, spanning};

const RECORD: u8 = 0x10;
/// The leading digits of the rates at which the detectors sample, in Hz.
const RATES: [f64; 11] = [1.0, 1.25, 1.6, 2.0, 2.5, 3.125, 4.0, 5.0, 6.25, 8.0, 10.0];

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let version = version(&input.bytes).filter(|n| matches!(n, 30 | 81 | 130 | 179 | 181));
    let version = version.ok_or_else(|| unknown_version(input))?;
    let (is_wide, has_records) = (version > 100, matches!(version, 30 | 130));
    let (unit, signal, scale) = if is_wide {
        (0x104c, 0x1075, 0x127c)
    } else {
        (0x244, 0x254, 0x284)
    };
    let start = start(input, scale + 8)?;
    let values = match version {
        30 | 130 => records(input, start)?,
        179 => {
            let count = (input.bytes.len() - start).div_ceil(8);
            Binary::new(input, ByteOrder::Little).numbers(start, count, 8, Storage::Float64)?
        }
        _ => second_differences(input, start, version == 181)?,
    };
    let binary = Binary::new(input, ByteOrder::Big);
    let times = if has_records {
        Storage::Int32
    } else {
        Storage::Float32
    };
    let (first_ms, last_ms) = (binary.number(0x11a, times)?, binary.number(0x11e, times)?);
    if !has_records && !is_usual_rate((last_ms - first_ms) / 1e3, values.len()) {
        found.warn("the points do not suit a detector's rate; if the file is truncated, its times are wrong");
    }
    let factor = Some(binary.number(scale, Storage::Float64)?).filter(|&factor| factor != 0.0);
    let offset = if is_wide {
        0.0
    } else {
        binary.number(scale - 8, Storage::Float64)?
    };
    let x = spanning(
        first_ms / MS_PER_MINUTE,
        last_ms / MS_PER_MINUTE,
        values.len(),
    );
    let y = values
        .iter()
        .map(|value| value * factor.unwrap_or(1.0) + offset);
    found.push(Trace {
        name: Some(text(input, signal, is_wide)?),
        x_unit: Some("min".to_owned()),
        y_unit: Some(text(input, unit, is_wide)?),
        ..Trace::new(x, y.collect())
    })
}

fn records(input: &Input, mut at: usize) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    loop {
        match *input.slice(at, 2, "its values and their end mark")? {
            [0, 0] => return Ok(values),
            [RECORD, count] => {
                at = steps((input, ByteOrder::Big), at + 2, count.into(), &mut values)?
            }
            _ => return Err(input.damaged(at, "no record of values starts here")),
        }
        limits::TRACE_POINTS.check(&input.path, values.len())?;
    }
}

fn second_differences(input: &Input, mut at: usize, has_end_mark: bool) -> Result<Vec<f64>> {
    let binary = Binary::new(input, ByteOrder::Big);
    let (mut values, mut value, mut step) = (Vec::new(), 0.0, 0.0);
    while at < input.bytes.len() && !(has_end_mark && input.bytes[at..] == [0, 0]) {
        input.require(at + 2, "its values")?;
        match binary.i16(at)? {
            // A whole value of 48 bits follows.
            i16::MAX => {
                input.require(at + 8, "its values")?;
                let (high, low) = (
                    binary.number(at + 2, Storage::Int32)?,
                    binary.size16(at + 6)?,
                );
                (value, step) = (65_536.0 * high + low as f64, 0.0);
                at += 8;
            }
            change => {
                step += f64::from(change);
                value += step;
                at += 2;
            }
        }
        values.push(value);
        limits::TRACE_POINTS.check(&input.path, values.len())?;
    }
    Ok(values)
}

/// The only sign of a cut in a version without an end mark. The count may be off by the point at an end.
fn is_usual_rate(span_s: f64, points: usize) -> bool {
    let steps = points as f64 - 1.0;
    let decade = 10f64.powf((steps / span_s).log10().floor());
    RATES
        .iter()
        .any(|rate| (rate * decade * span_s - steps).abs() < 1.5)
}
