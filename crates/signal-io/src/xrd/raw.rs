//! Bruker's binary RAW files: versions 2, 3 (which calls itself 1.01) and 4.
//!
//! A file header is followed by ranges, each a header and little-endian 32-bit floats. The offsets
//! are those that xylib reads.

use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::input::Input;
use crate::trace::{Found, TWO_THETA, Trace, stepping};

pub(crate) fn recognises(input: &Input) -> bool {
    [&b"RAW2"[..], b"RAW1.01", b"RAW4.00"]
        .iter()
        .any(|magic| input.bytes.starts_with(magic))
}

struct File<'a> {
    input: &'a Input,
    binary: Binary<'a>,
    name: Option<String>,
    wavelengths_angstrom: Vec<f64>,
    kalpha2_ratio: Option<f64>,
}

/// Where a range's counts are, and their positions.
struct Range {
    data: usize,
    points: usize,
    stride: usize,
    start: f64,
    step: f64,
    x_unit: Option<&'static str>,
}

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let mut file = File {
        input,
        binary: Binary::new(input, ByteOrder::Little),
        name: None,
        wavelengths_angstrom: Vec::new(),
        kalpha2_ratio: None,
    };
    let end = match input.slice(3, 1, "its header")? {
        b"2" => file.version_2(found)?,
        b"4" => file.version_4(found)?,
        _ => file.version_3(found)?,
    };
    found.warnings.extend(input.excess(end));
    Ok(())
}

impl File<'_> {
    fn version_2(&mut self, found: &mut Found) -> Result<usize> {
        let binary = self.binary;
        let mut at = 256;
        self.input.require(at, "its header")?;
        self.wavelengths_angstrom = binary.numbers(190, 2, 4, Storage::Float32)?;
        self.kalpha2_ratio = Some(binary.number(198, Storage::Float32)?);
        for _ in 0..binary.size16(4)? {
            let range = Range {
                data: self.after(at, binary.size16(at)?, 48)?,
                points: binary.size16(at + 2)?,
                stride: 4,
                start: binary.number(at + 16, Storage::Float32)?,
                step: binary.number(at + 12, Storage::Float32)?,
                x_unit: Some(TWO_THETA),
            };
            at = self.push(&range, found)?;
        }
        Ok(at)
    }

    fn version_3(&mut self, found: &mut Found) -> Result<usize> {
        let binary = self.binary;
        let mut at = 712;
        self.input.require(at, "its header")?;
        self.name = Some(binary.string(326, 60)?);
        self.wavelengths_angstrom = binary.numbers(624, 2, 8, Storage::Float64)?;
        self.kalpha2_ratio = Some(binary.number(648, Storage::Float64)?);
        if matches!(binary.size32(8)?, 2..=4) {
            found.warn("the measurement was not completed");
        }
        for _ in 0..binary.size32(12)? {
            let supplements = self.after(at, binary.size32(at)?, 304)?;
            if binary.size32(at + 252)? > 4 {
                let reason =
                    "a range stores more than a count at each step; export it as UXD or text";
                return Err(Error::unsupported(&self.input.path, reason));
            }
            let range = Range {
                data: self.after(supplements, binary.size32(at + 256)?, 0)?,
                points: binary.size32(at + 4)?,
                stride: 4,
                start: binary.number(at + 16, Storage::Float64)?,
                step: binary.number(at + 176, Storage::Float64)?,
                x_unit: Some(TWO_THETA),
            };
            if binary.size32(at + 196)? != 0 {
                found.warn("a range may not be a coupled scan; its x is taken to start at its 2θ");
            }
            at = self.push(&range, found)?;
        }
        Ok(at)
    }

    /// Records of a type and a length come first, until one has the type of a range.
    fn version_4(&mut self, found: &mut Found) -> Result<usize> {
        const VARIABLE: usize = 10;
        const HARDWARE: usize = 30;
        let binary = self.binary;
        let is_range = |at| binary.size32(at).map(|kind| matches!(kind, 0 | 160));
        let mut at = 61;
        while !is_range(at)? {
            let end = self.after(at, binary.size32(at + 4)?, 8)?;
            match binary.size32(at)? {
                VARIABLE if end > at + 36 && binary.string(at + 12, 24)? == "SAMPLEID" => {
                    self.name = Some(binary.string(at + 36, (end - at - 36).min(1024))?);
                }
                HARDWARE if end >= at + 96 => {
                    self.wavelengths_angstrom = binary.numbers(at + 80, 2, 8, Storage::Float64)?;
                    if end >= at + 112 {
                        self.kalpha2_ratio = Some(binary.number(at + 104, Storage::Float64)?);
                    }
                }
                _ => {}
            }
            at = end;
        }
        // Taken for the ranges planned and measured. They only show a cut between two ranges.
        let mut due = binary.size32(40)?.min(binary.size32(44)?);
        while due > 0 || (at < self.input.bytes.len() && is_range(at)?) {
            let records = self.after(at, 160, 0)?;
            let stride = binary.size32(at + 136)?;
            if !matches!(stride, 4 | 8) {
                let problem =
                    format!("a point of {stride} bytes is not known; export the scan as text");
                return Err(self.input.damaged(at + 136, problem));
            }
            let scan = binary.string(at + 32, 24)?.to_lowercase();
            let is_two_theta = ["coupled", "2theta", "detector", "psd"]
                .iter()
                .any(|s| scan.contains(s));
            let range = Range {
                data: self.after(records, binary.size32(at + 140)?, 0)?,
                points: binary.size32(at + 88)?,
                stride,
                start: binary.number(at + 72, Storage::Float64)?,
                step: binary.number(at + 80, Storage::Float64)?,
                x_unit: is_two_theta.then_some(TWO_THETA),
            };
            at = self.push(&range, found)?;
            due = due.saturating_sub(1);
        }
        Ok(at)
    }

    /// The end of a header that starts at `at` and declares its `length`.
    fn after(&self, at: usize, length: usize, least: usize) -> Result<usize> {
        if length < least {
            let problem = format!("a header declares {length} bytes, but needs {least}");
            return Err(self.input.damaged(at, problem));
        }
        self.input.slice(at, length, "a header")?;
        Ok(at + length)
    }

    /// Adds a range, and returns its end.
    fn push(&self, range: &Range, found: &mut Found) -> Result<usize> {
        let y = self
            .binary
            .numbers(range.data, range.points, range.stride, Storage::Float32)?;
        found.push(Trace {
            name: self.name.clone(),
            x_unit: range.x_unit.map(str::to_owned),
            y_unit: Some("counts".to_owned()),
            wavelengths_angstrom: self.wavelengths_angstrom.clone(),
            // A fixed header has zero for what it lacks.
            kalpha2_ratio: self.kalpha2_ratio.filter(|&ratio| ratio > 0.0),
            ..Trace::new(stepping(range.start, range.step, range.points), y)
        })?;
        Ok(range.data + range.points * range.stride)
    }
}
