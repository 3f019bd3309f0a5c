//! jMRUI's own file: 512 bytes of header, the FIDs, and perhaps some text. All numbers are big-endian
//! doubles. The file does not say how many FIDs it has.

use super::jmrui;
use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::Result;
use crate::format::Format;
use crate::input::Input;
use crate::limits;
use crate::text::number;

const HEADER_BYTES: usize = 512;

pub(crate) fn read(input: &Input) -> Result<Stored> {
    input.require(HEADER_BYTES, "its header")?;
    let binary = Binary::new(input, ByteOrder::Big);
    let field = |index: usize| binary.number(8 * index, Storage::Float64);
    let points = number::as_count(field(1)?).filter(|&points| points > 0);
    let points = points.ok_or_else(|| input.damaged(8, "the number of points is not a count"))?;
    limits::check_fids(&input.path, 1, points)?;
    let row_bytes = 16 * points;
    let fids = (input.bytes.len() - HEADER_BYTES) / row_bytes;
    let end = HEADER_BYTES + fids * row_bytes;
    if fids == 0 || !is_note(&input.bytes[end..]) {
        input.require(end + row_bytes, &format!("a FID of {points} points"))?;
    }
    limits::check_fids(&input.path, fids, points)?;
    let rows = (HEADER_BYTES..end).step_by(row_bytes);
    let rows = rows.map(|at| binary.interleaved(at, points, Storage::Float64));
    let mut stored = Stored::new(Format::Mrui, &input.path, rows.collect::<Result<_>>()?);
    stored.dwell_s = Some(field(2)? / 1e3);
    stored.first_time_s = field(3)? / 1e3;
    jmrui::describe(
        &mut stored,
        Some(field(5)?),
        Some(field(6)?),
        Some(field(7)?),
    );
    // Where 0 ppm lies, as seen from the carrier.
    if field(9)? != 0.0 {
        (stored.carrier_ppm, stored.is_carrier_guessed) = (Some(-field(9)?), false);
    }
    Ok(stored)
}

/// Whether what follows the last whole FID is text, and not the start of another.
fn is_note(bytes: &[u8]) -> bool {
    // Each string stands behind its length, in two bytes.
    let mut rest = bytes;
    while let [high, low, after @ ..] = rest
        && let Some(next) = after.get(usize::from(u16::from_be_bytes([*high, *low]))..)
    {
        rest = next;
    }
    rest.is_empty() || (bytes.len() > size_of::<f64>() && str::from_utf8(bytes).is_ok())
}
