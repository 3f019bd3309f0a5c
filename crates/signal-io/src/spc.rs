//! Galactic SPC, after the layout in its `SPC.H`.
//!
//! A header is followed by x values, if they are uneven, and by subfiles: 32 bytes of header, their
//! own x values if they have any, and y. A y is a float, or a whole number of n bits that stands
//! for `y · 2^(exponent − n)`.

use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::Result;
use crate::input::Input;
use crate::limits;
use crate::text::number;
use crate::trace::{Found, Trace, spanning};

const LITTLE_ENDIAN: u8 = 0x4b;
const BIG_ENDIAN: u8 = 0x4c;
const OLD: u8 = 0x4d;

const SHORT_Y: u8 = 0x01;
const MULTIPLE: u8 = 0x04;
const OWN_LABELS: u8 = 0x20;
const X_PER_SUBFILE: u8 = 0x40;
const X_LISTED: u8 = 0x80;

/// The exponent that marks y as floats.
const FLOATS: i32 = -128;
const SUBHEADER: usize = 32;
const LOG_HEADER: usize = 64;

/// By their code. Arbitrary units and codes without a unit are empty.
const X_UNITS: [&str; 31] = [
    "", "1/cm", "µm", "nm", "s", "min", "Hz", "kHz", "MHz", "m/z", "ppm", "days", "years", "1/cm",
    "eV", "", "diode", "channel", "deg", "°F", "°C", "K", "point", "ms", "µs", "ns", "GHz", "cm",
    "m", "mm", "h",
];
const Y_UNITS: [&str; 17] = [
    "",
    "interferogram",
    "absorbance",
    "Kubelka-Munk",
    "counts",
    "V",
    "deg",
    "mA",
    "mm",
    "mV",
    "log(1/R)",
    "%",
    "intensity",
    "relative intensity",
    "energy",
    "",
    "dB",
];

/// Whether a file that is not text starts as SPC does. One byte marks the format, so the next
/// field has to be plausible too.
pub(crate) fn recognises(input: &Input) -> bool {
    match input.bytes[..] {
        [_, LITTLE_ENDIAN | BIG_ENDIAN, technique, ..] => technique < 32,
        [_, OLD, _, exponent_high, a, b, c, d, ..] => {
            let points = f32::from_le_bytes([a, b, c, d]);
            matches!(exponent_high, 0 | 0xff) && points >= 1.0 && points.fract() == 0.0
        }
        _ => false,
    }
}

struct File<'a> {
    input: &'a Input,
    binary: Binary<'a>,
    is_old: bool,
    flags: u8,
    exponent: i32,
}

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let start = input.slice(0, 4, "its header")?;
    let is_old = start[1] == OLD;
    let order = if start[1] == BIG_ENDIAN {
        ByteOrder::Big
    } else {
        ByteOrder::Little
    };
    let binary = Binary::new(input, order);
    let exponent = if is_old {
        binary.i16(2)?.into()
    } else {
        start[3].cast_signed().into()
    };
    let file = File {
        input,
        binary,
        is_old,
        flags: start[0],
        exponent,
    };
    if is_old {
        file.read_old(found)
    } else {
        file.read_new(found)
    }
}

impl File<'_> {
    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// The old header does not count the subfiles, so they run to the end of the file.
    fn read_old(&self, found: &mut Found) -> Result<()> {
        let float = |offset| self.binary.number(offset, Storage::Float32);
        let points = number::as_count(float(4)?).unwrap_or(0);
        let blank = self.labelled(16, 64)?;
        let mut at = 224;
        loop {
            let y = self.y(at, &mut at, points)?;
            let x = spanning(float(8)?, float(12)?, points);
            found.push(Trace {
                x,
                y,
                ..blank.clone()
            })?;
            if !self.has(MULTIPLE) || at == self.input.bytes.len() {
                found.warnings.extend(self.input.excess(at));
                return Ok(());
            }
        }
    }

    fn read_new(&self, found: &mut Found) -> Result<()> {
        let binary = self.binary;
        let mut at = 512;
        self.input.require(at, "its header")?;
        let points = binary.size32(4)?;
        let subfiles = if self.has(MULTIPLE) {
            binary.size32(24)?
        } else {
            1
        };
        limits::TRACES.check(&self.input.path, subfiles)?;
        let blank = self.labelled(28, 88)?;
        let floats = |at, count| binary.numbers(at, count, 4, Storage::Float32);

        if self.has(X_PER_SUBFILE) {
            // The count of points is then the place of a directory, if there is one.
            let directory = points;
            for index in 0..subfiles {
                if directory != 0 {
                    self.input
                        .slice(directory, 12 * subfiles, "its directory")?;
                    at = binary.size32(directory + 12 * index)?;
                }
                self.input.slice(at, SUBHEADER, "a subfile's header")?;
                let points = binary.size32(at + 16)?;
                let x = floats(at + SUBHEADER, points)?;
                let header = at;
                at += 4 * points;
                let y = self.y(header, &mut at, points)?;
                found.push(Trace {
                    x,
                    y,
                    ..blank.clone()
                })?;
            }
            if directory != 0 {
                at = self.input.bytes.len();
            }
        } else {
            let listed = self.has(X_LISTED).then(|| floats(at, points)).transpose()?;
            at += listed.as_ref().map_or(0, |x| 4 * x.len());
            for _ in 0..subfiles {
                let y = self.y(at, &mut at, points)?;
                let end = |offset| binary.number(offset, Storage::Float64);
                let x = match &listed {
                    Some(x) => x.clone(),
                    None => spanning(end(8)?, end(16)?, points),
                };
                found.push(Trace {
                    x,
                    y,
                    ..blank.clone()
                })?;
            }
        }
        match binary.size32(248)? {
            0 => found.warnings.extend(self.input.excess(at)),
            log => {
                self.input.slice(log, LOG_HEADER, "its log")?;
                if log.saturating_add(binary.size32(log)?) > self.input.bytes.len() {
                    found.warn("the file's log is cut short, but all points are there");
                }
            }
        }
        Ok(())
    }

    /// The y values of the subfile with this `header`. They follow `at` by the length of a header,
    /// and `at` moves to their end.
    fn y(&self, header: usize, at: &mut usize, points: usize) -> Result<Vec<f64>> {
        let own = self.input.slice(header, SUBHEADER, "a subfile's header")?[1].cast_signed();
        let exponent = if self.has(MULTIPLE) && self.exponent != FLOATS {
            own.into()
        } else {
            self.exponent
        };
        let storage = match exponent {
            FLOATS => Storage::Float32,
            _ if self.has(SHORT_Y) => Storage::Int16,
            _ => Storage::Int32,
        };
        let size = storage.bytes();
        let mut y = self
            .binary
            .numbers(*at + SUBHEADER, points, size, storage)?;
        *at += SUBHEADER + points * size;
        if storage != Storage::Float32 {
            let scale = 2f64.powi(exponent - 8 * size as i32);
            // The old format stores the more significant half of a 32-bit value first.
            let turn = if self.is_old && size == 4 { 16 } else { 0 };
            y.iter_mut()
                .for_each(|y| *y = f64::from((*y as i32).rotate_left(turn)) * scale);
        }
        Ok(y)
    }

    /// A trace without points, named by the comment and with the units of these codes.
    fn labelled(&self, codes: usize, comment: usize) -> Result<Trace> {
        let (x, y) = (self.binary.u8(codes)?, self.binary.u8(codes + 1)?);
        let coded = |units: &[&'static str], code: u8| units.get(usize::from(code)).copied();
        let y_unit = match y {
            128 => Some("transmission"),
            129 => Some("reflectance"),
            _ => coded(&Y_UNITS, y),
        };
        let mut units = [coded(&X_UNITS, x), y_unit].map(|unit| unit.map(str::to_owned));
        if self.has(OWN_LABELS) {
            let mut at = comment + 130;
            let labels = self
                .input
                .slice(at, 30, "its header")?
                .split(|&byte| byte == 0);
            for (unit, label) in units.iter_mut().zip(labels) {
                if !label.is_empty() {
                    *unit = Some(self.binary.string(at, label.len())?);
                }
                at += label.len() + 1;
            }
        }
        let [x_unit, y_unit] = units;
        Ok(Trace {
            name: Some(self.binary.string(comment, 130)?),
            x_unit,
            y_unit,
            ..Trace::new(Vec::new(), Vec::new())
        })
    }
}
