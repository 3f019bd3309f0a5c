//! Renishaw WiRE: a chain of named blocks. The first is the header, `DATA` holds the spectra one after
//! another, and `XLST` their axis. The offsets are those that renishawWiRE reads.

use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::input::Input;
use crate::limits;
use crate::trace::{Found, Trace};

pub(crate) const MAGIC: &[u8] = b"WDF1";
/// A name, a number and the block's length.
const BLOCK_HEADER: usize = 16;

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let binary = Binary::new(input, ByteOrder::Little);
    input.require(512, "its header")?;
    let (mut at, mut data, mut axis) = (0, None, None);
    while at < input.bytes.len() {
        let length = binary.size64(at + 8)?;
        if length < BLOCK_HEADER {
            return Err(input.damaged(at + 8, format!("a block cannot have {length} bytes")));
        }
        let content = Some((at + BLOCK_HEADER, length - BLOCK_HEADER));
        match &input.slice(at, length, "a block")?[..4] {
            b"DATA" => data = data.or(content),
            b"XLST" => axis = axis.or(content),
            _ => {}
        }
        at += length;
    }
    let (Some(data), Some(axis)) = (data, axis) else {
        return Err(input.damaged(
            at,
            "the file is truncated: it lacks its spectra or their axis",
        ));
    };
    let (points, planned, count) = (
        binary.size32(0x3c)?,
        binary.size64(0x40)?,
        binary.size64(0x48)?,
    );
    if binary.size32(0x54)? > 1 {
        return Err(Error::unsupported(
            &input.path,
            "this file holds images of the detector, not spectra",
        ));
    }
    if points == 0 || count.saturating_mul(points) > data.1 / 4 || 8 + 4 * points > axis.1 {
        return Err(input.damaged(
            0x3c,
            format!("the blocks do not hold {count} × {points} points"),
        ));
    }
    limits::TRACE_POINTS.check(&input.path, count * points)?;
    if count < planned {
        found.warn(&format!(
            "the measurement stopped after {count} of {planned} spectra"
        ));
    }
    let x = binary.numbers(axis.0 + 8, points, 4, Storage::Float32)?;
    let (x_unit, y_unit) = (unit(binary.size32(axis.0 + 4)?), unit(binary.size32(0x98)?));
    let title = binary.string(0xf0, 160)?;
    for index in 0..count {
        let y = binary.floats_with_gaps(data.0 + 4 * points * index, points)?;
        let trace = Trace {
            name: (count == 1).then(|| title.clone()),
            x_unit: x_unit.map(str::to_owned),
            y_unit: y_unit.map(str::to_owned),
            ..Trace::new(x.clone(), y)
        };
        found.push(trace.without_gaps())?;
    }
    Ok(())
}

fn unit(code: usize) -> Option<&'static str> {
    match code {
        1 => Some("1/cm"),
        3 => Some("nm"),
        4 => Some("eV"),
        5 => Some("µm"),
        6 => Some("counts"),
        _ => None,
    }
}
