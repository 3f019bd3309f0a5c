//! The parameter section of a JEOL file: a 16-byte header, then records of 64 bytes.
//!
//! A record has a power of ten at byte 4, its unit at 6, its value at 16, the value's type at 32 and
//! its name at 36.

use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::Result;
use crate::input::Input;

const HEADER_BYTES: usize = 16;
const RECORD_BYTES: usize = 64;

pub(super) const HERTZ: u8 = 13;
pub(super) const PPM: u8 = 26;
pub(super) const SECOND: u8 = 28;

/// A base unit, and the factor of its SI prefix.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub(super) base: u8,
    pub(super) factor: f64,
}

impl Unit {
    pub(super) fn at(binary: Binary, offset: usize) -> Result<Self> {
        // The high four bits are signed, and count thousandths: 1 is milli and -1 is kilo.
        let prefix = binary.u8(offset)?.cast_signed() >> 4;
        Ok(Self {
            base: binary.u8(offset + 1)?,
            factor: 10f64.powi(-3 * i32::from(prefix)),
        })
    }
}

pub(super) struct Parameters<'a> {
    input: &'a Input,
    binary: Binary<'a>,
    start: usize,
    records: &'a [u8],
}

impl<'a> Parameters<'a> {
    pub(super) fn new(
        input: &'a Input,
        order: ByteOrder,
        start: usize,
        length: usize,
    ) -> Result<Self> {
        let section = input.slice(start, length, "its parameters")?;
        Ok(Self {
            input,
            binary: Binary::new(input, order),
            start: start + HEADER_BYTES,
            records: section.get(HEADER_BYTES..).unwrap_or_default(),
        })
    }

    /// Where the record of this name starts in the file.
    pub(super) fn offset(&self, name: &str) -> Option<usize> {
        let mut records = self.records.chunks_exact(RECORD_BYTES);
        let index = records.position(|record| text(&record[36..]).eq_ignore_ascii_case(name))?;
        Some(self.start + index * RECORD_BYTES)
    }

    pub(super) fn string(&self, name: &str) -> Result<Option<String>> {
        match self.offset(name) {
            Some(at) if self.binary.size32(at + 32)? == 0 => Ok(Some(text(self.input.slice(
                at + 16,
                16,
                "its parameters",
            )?))),
            _ => Ok(None),
        }
    }

    /// A number, if there is one of this name in the unit `base`, with its prefix applied.
    pub(super) fn number(&self, name: &str, base: u8) -> Result<Option<f64>> {
        let Some(at) = self.offset(name) else {
            return Ok(None);
        };
        let unit = Unit::at(self.binary, at + 6)?;
        let storage = match self.binary.size32(at + 32)? {
            1 if unit.base == base => Storage::Int32,
            2 if unit.base == base => Storage::Float64,
            _ => return Ok(None),
        };
        let scale = 10f64.powi(self.binary.i16(at + 4)?.into());
        Ok(Some(
            self.binary.number(at + 16, storage)? * scale * unit.factor,
        ))
    }
}

/// A field that is padded with spaces or ends at a zero byte.
fn text(field: &[u8]) -> String {
    let used = field.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(used).trim().to_owned()
}
