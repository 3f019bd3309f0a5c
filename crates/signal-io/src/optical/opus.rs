//! Bruker OPUS. A directory lists the blocks, and the bits of each one's type say what it holds. A
//! block of values has a partner with its parameters, whose type differs in one bit.
//!
//! The types are those that brukeropus and openreadout read.

use std::collections::HashMap;

use super::check_overlap;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::Result;
use crate::input::Input;
use crate::text::number;
use crate::trace::{Found, Trace, spanning};

pub(crate) const MAGIC: &[u8] = b"\x0a\x0a\xfe\xfe";
/// The bit that turns the type of values into that of their parameters.
const STATUS: usize = 1 << 4;
/// The higher bits of a type are not part of it.
const TYPE_BITS: usize = (1 << 22) - 1;
/// OPUS leaves room for 40 blocks, and adds more as a file is worked on.
const MOST_BLOCKS: usize = 4096;
/// The parameters of values have some twenty records.
const MOST_RECORDS: usize = 256;
/// The kinds that are spectra. Interferograms and phases are not among them.
const SPECTRA: [(usize, &str); 12] = [
    (1, "single channel"),
    (4, "absorbance"),
    (5, "transmittance"),
    (6, "Kubelka-Munk"),
    (10, "Raman"),
    (11, "emission"),
    (12, "reflectance"),
    (15, "log reflectance"),
    (16, "ATR"),
    (17, "photoacoustic"),
    (18, "transmittance"),
    (19, "absorbance"),
];
const SERIES: usize = 2;
const COMPACT: usize = 4;

#[derive(Clone, Copy)]
struct Block {
    kind: usize,
    at: usize,
    length: usize,
}

impl Block {
    /// The result of a measurement, its sample and its reference come in this order.
    fn role(&self) -> (usize, &'static str) {
        match self.kind >> 2 & 3 {
            1 => (1, "sample "),
            2 => (2, "reference "),
            _ => (0, ""),
        }
    }

    fn layout(&self) -> usize {
        self.kind >> 19
    }

    /// What it measures, if it holds the values of a spectrum.
    fn quantity(&self) -> Option<&'static str> {
        // The other layouts hold reports and notes on a compound.
        let is_values = self.kind >> 4 & 63 == 0 && [0, SERIES, COMPACT].contains(&self.layout());
        let known = SPECTRA.iter().find(|known| known.0 == self.kind >> 10 & 31);
        known.filter(|_| is_values).map(|known| known.1)
    }
}

#[derive(Default)]
struct Status {
    numbers: HashMap<String, f64>,
    x_unit: String,
}

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let binary = Binary::new(input, ByteOrder::Little);
    let (directory, slots) = (binary.size32(12)?, binary.size32(16)?);
    let (mut spectra, mut statuses) = (Vec::new(), Vec::new());
    for entry in (directory..).step_by(12).take(slots.min(MOST_BLOCKS)) {
        let block = Block {
            kind: binary.size32(entry)? & TYPE_BITS,
            length: 4 * binary.size32(entry + 4)?,
            at: binary.size32(entry + 8)?,
        };
        if block.at == 0 {
            break;
        }
        input.slice(block.at, block.length, "a block that it lists")?;
        let partner = Block {
            kind: block.kind ^ STATUS,
            ..block
        };
        if block.quantity().is_some() {
            spectra.push(block);
        } else if partner.quantity().is_some() {
            statuses.push((partner.kind, status(binary, block)?));
        }
    }
    // OPUS appends a processed spectrum after its original, so the latest comes first.
    spectra.sort_by_key(|block| (block.role().0, block.layout(), usize::MAX - block.at));
    for block in spectra {
        let mut partners = statuses.iter().filter(|status| status.0 == block.kind);
        let is_only = partners.clone().count() == 1;
        let mut trace = None;
        while trace.is_none()
            && block.layout() != SERIES
            && let Some((_, status)) = partners.next()
        {
            trace = match is_only {
                true => Some(spectrum(input, block, status)?),
                false => spectrum(input, block, status)
                    .ok()
                    .filter(|trace| status.describes(trace)),
            };
        }
        match trace {
            Some(trace) => found.push(trace.without_gaps())?,
            None => found.warn("a series, or a spectrum without its parameters, is left out"),
        }
        check_overlap(input, found, block.at)?;
    }
    Ok(())
}

impl Status {
    /// Of several partners, the right one states the spectrum's highest value, in single precision.
    fn describes(&self, trace: &Trace) -> bool {
        let highest = trace.y.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let stated = self.numbers.get("MXY");
        stated.is_some_and(|stated| (stated - highest).abs() <= 1e-6 * stated.abs())
    }
}

/// Each record has a name of three letters, a type, and a length in words of two bytes.
fn status(binary: Binary, block: Block) -> Result<Status> {
    let (mut status, mut at) = (Status::default(), block.at);
    for _ in 0..MOST_RECORDS {
        if at + 8 > block.at + block.length || binary.string(at, 3)? == "END" {
            break;
        }
        let (name, length) = (binary.string(at, 3)?, 2 * binary.size16(at + 6)?);
        let value = match binary.size16(at + 4)? {
            0 => binary.number(at + 8, Storage::Int32).ok(),
            1 => binary.number(at + 8, Storage::Float64).ok(),
            _ => None,
        };
        if name == "DXU" {
            status.x_unit = binary.string(at + 8, length)?;
        }
        status.numbers.extend(value.map(|value| (name, value)));
        at += 8 + length;
    }
    Ok(status)
}

fn spectrum(input: &Input, block: Block, status: &Status) -> Result<Trace> {
    let binary = Binary::new(input, ByteOrder::Little);
    let stated = |name: &str| status.numbers.get(name).copied();
    let points = stated("NPT").and_then(number::as_count);
    let (Some(points), Some(first), Some(last)) = (
        points.filter(|&points| points <= block.length / 4),
        stated("FXV"),
        stated("LXV"),
    ) else {
        return Err(input.damaged(
            block.at,
            "the parameters NPT, FXV and LXV do not describe these values",
        ));
    };
    let at = match block.layout() {
        COMPACT => block.at + block.length - 4 * points,
        _ => block.at,
    };
    let mut y = match stated("DPF") == Some(2.0) {
        true => binary.numbers(at, points, 4, Storage::Int32)?,
        false => binary.floats_with_gaps(at, points)?,
    };
    let factor = stated("CSF").filter(|&factor| factor != 0.0).unwrap_or(1.0);
    y.iter_mut().for_each(|y| *y *= factor);
    let x_unit = match status.x_unit.as_str() {
        "WN" => Some("1/cm"),
        "MI" => Some("µm"),
        "NM" => Some("nm"),
        _ => None,
    };
    let quantity = block.quantity().unwrap_or_default();
    let derivative = if block.kind >> 17 & 3 == 0 {
        ""
    } else {
        ", derivative"
    };
    Ok(Trace {
        name: Some(format!("{}{quantity}{derivative}", block.role().1)),
        x_unit: x_unit.map(str::to_owned),
        y_unit: Some(quantity.to_owned()).filter(|_| block.role().0 == 0 && derivative.is_empty()),
        ..Trace::new(spanning(first, last, points), y)
    })
}
