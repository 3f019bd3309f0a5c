//! The spectra of a diode array (`.uv`): a little-endian record for each time, with its wavelengths
//! and then steps from one absorbance to the next.

use super::{MS_PER_MINUTE, start, steps, text, unknown_version, version};
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::Result;
use crate::input::Input;
use crate::limits;
use crate::trace::{Found, Trace};

const SCALE: usize = 0xc0d;
const UNIT: usize = 0xc15;
/// The tags of a record of steps, and of one of doubles, which OpenLab writes on another scale.
const STEPS: usize = 67;
const DOUBLES: usize = 70;
const RECORD_HEADER: usize = 22;
const UNITS_PER_NM: f64 = 20.0;

/// Each wavelength is a trace.
pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    if version(&input.bytes) != Some(131) {
        return Err(unknown_version(input));
    }
    let (header, binary) = (
        Binary::new(input, ByteOrder::Big),
        Binary::new(input, ByteOrder::Little),
    );
    let mut at = start(input, UNIT)?;
    let (mut times, mut spectra, mut range) = (Vec::new(), Vec::new(), None);
    for _ in 0..header.size32(0x116)? {
        input.require(at + RECORD_HEADER, "its spectra")?;
        match binary.size16(at)? {
            STEPS => {}
            DOUBLES => return Err(unknown_version(input)),
            _ => return Err(input.damaged(at, "no spectrum starts here")),
        }
        let [low, high, step] = [8, 10, 12].map(|field| binary.size16(at + field));
        let (low, high, step) = (low?, high?, step?);
        if step == 0 || high < low || *range.get_or_insert((low, high, step)) != (low, high, step) {
            return Err(input.damaged(
                at + 8,
                "the wavelengths are no range, or not that of the first spectrum",
            ));
        }
        let (mut values, end) = (Vec::new(), at + binary.size16(at + 2)?);
        let count = (high - low) / step + 1;
        if steps(
            (input, ByteOrder::Little),
            at + RECORD_HEADER,
            count,
            &mut values,
        )? > end
        {
            return Err(input.damaged(at + 2, "the spectrum is longer than it declares"));
        }
        times.push(binary.size32(at + 4)? as f64 / MS_PER_MINUTE);
        spectra.push(values);
        limits::TRACE_POINTS.check(&input.path, count * spectra.len())?;
        at = end;
    }
    let (factor, unit) = (
        header.number(SCALE, Storage::Float64)?,
        text(input, UNIT, true)?,
    );
    let wavelengths = range
        .into_iter()
        .flat_map(|(low, high, step)| (low..=high).step_by(step));
    for (index, wavelength) in wavelengths.enumerate() {
        let y = spectra.iter().map(|spectrum| factor * spectrum[index]);
        found.push(Trace {
            name: Some((wavelength as f64 / UNITS_PER_NM).to_string()),
            x_unit: Some("min".to_owned()),
            y_unit: Some(unit.clone()),
            ..Trace::new(times.clone(), y.collect())
        })?;
    }
    Ok(())
}
