//! NMRPipe: a header of 512 floats, then each row's real values and its imaginary ones.
//!
//! The places of the fields are those of NMRPipe's `fdatap.h`. The directly sampled dimension is F2.

use nmr_model::Complex64;

use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::input::Input;
use crate::processed::{Spectrum, Window};
use crate::text::number;
use crate::trace::Found;
use crate::{limits, nucleus};

const HEADER_BYTES: usize = 2048;
/// The third float is this one, which shows the byte order.
const ORDER_MARK: f32 = 2.345;
const DIMENSIONS: usize = 9;
const LABEL: usize = 16;
const FILTER_POINTS: usize = 40;
/// Negative if the filter's delay is not to be used.
const FILTER_FLAG: usize = 41;
const IS_REAL: usize = 56;
const CARRIER_PPM: usize = 66;
const POINTS: usize = 99;
const SW_HZ: usize = 100;
/// The frequency of a spectrum's last point, from 0 ppm.
const ORIGIN_HZ: usize = 101;
const MHZ: usize = 119;
const ROWS: usize = 219;
const IS_TRANSFORMED: usize = 220;
const IS_TRANSPOSED: usize = 221;
/// A FID starts at its largest, or near it. Below this share of that, a digital filter still precedes it.
const QUIET_START: f64 = 0.02;

fn order(input: &Input) -> Option<ByteOrder> {
    let mark = input
        .bytes
        .get(8..12)
        .filter(|_| input.bytes[..4] == [0; 4])?;
    let orders = [
        (ByteOrder::Little, ORDER_MARK.to_le_bytes()),
        (ByteOrder::Big, ORDER_MARK.to_be_bytes()),
    ];
    orders
        .into_iter()
        .find(|order| order.1 == mark)
        .map(|order| order.0)
}

pub(crate) fn recognises(input: &Input) -> bool {
    order(input).is_some()
}

pub(crate) fn holds_fid(input: &Input) -> Result<bool> {
    Ok(File::new(input)?.field(IS_TRANSFORMED)? == 0.0)
}

pub(crate) fn read(input: &Input) -> Result<Stored> {
    let file = File::new(input)?;
    let mut stored = match holds_fid(input)? {
        true => file.fids()?,
        false => file.spectrum()?.into_fid(Format::NmrPipe, &input.path)?,
    };
    stored.nucleus = nucleus::standard_name(&file.binary.string(4 * LABEL, 8)?);
    Ok(stored)
}

pub(crate) fn read_spectrum(input: &Input, found: &mut Found) -> Result<()> {
    if holds_fid(input)? {
        return Err(Error::fid(&input.path, "NMRPipe"));
    }
    found.push(File::new(input)?.spectrum()?.into_trace())
}

struct File<'a> {
    input: &'a Input,
    binary: Binary<'a>,
}

impl<'a> File<'a> {
    fn new(input: &'a Input) -> Result<Self> {
        input.require(HEADER_BYTES, "its header")?;
        let binary = Binary::new(input, order(input).unwrap_or(ByteOrder::Little));
        Ok(Self { input, binary })
    }

    fn field(&self, index: usize) -> Result<f64> {
        self.binary.number(4 * index, Storage::Float32)
    }

    fn count(&self, index: usize) -> Result<usize> {
        let count = number::as_count(self.field(index)?).filter(|&count| count > 0);
        count.ok_or_else(|| self.input.damaged(4 * index, "a size is not a count"))
    }

    /// The real and, unless there is none, the imaginary part of each row in turn.
    fn parts(&self) -> Result<Vec<Vec<f64>>> {
        let dimensions = self.count(DIMENSIONS)?;
        if dimensions > 2 || self.field(IS_TRANSPOSED)? != 0.0 {
            let reason = "this NMRPipe file is transposed, or has more than two dimensions";
            return Err(Error::unsupported(&self.input.path, reason));
        }
        let rows = if dimensions == 1 {
            1
        } else {
            self.count(ROWS)?
        };
        let points = self.count(POINTS)?;
        limits::check_fids(&self.input.path, rows, points)?;
        let parts = rows * if self.field(IS_REAL)? == 0.0 { 2 } else { 1 };
        let end = HEADER_BYTES + 4 * parts * points;
        self.input
            .require(end, &format!("{rows} × {points} points"))?;
        if self.input.bytes.len() > end {
            return Err(self
                .input
                .damaged(end, "the file goes on beyond the points that it declares"));
        }
        let starts = (HEADER_BYTES..end).step_by(4 * points);
        starts
            .map(|at| self.binary.numbers(at, points, 4, Storage::Float32))
            .collect()
    }

    fn mhz(&self) -> Result<Option<f64>> {
        Ok(Some(self.field(MHZ)?).filter(|&mhz| mhz > 0.0))
    }

    fn fids(&self) -> Result<Stored> {
        if self.field(IS_REAL)? != 0.0 {
            return Err(Error::unsupported(
                &self.input.path,
                "this FID has real values only",
            ));
        }
        let row = |parts: &[Vec<f64>]| {
            let pairs = parts[0].iter().zip(&parts[1]);
            pairs.map(|(&re, &im)| Complex64::new(re, im)).collect()
        };
        let rows = self.parts()?.chunks(2).map(row).collect();
        let mut stored = Stored::new(Format::NmrPipe, &self.input.path, rows);
        stored.dwell_s = Some(self.field(SW_HZ)?.recip()).filter(|s| s.is_finite());
        stored.mhz = self.mhz()?;
        stored.carrier_ppm = Some(self.field(CARRIER_PPM)?);
        if self.field(FILTER_FLAG)? >= 0.0 {
            stored.group_delay_points = self.field(FILTER_POINTS)?.max(0.0);
        }
        let largest = |samples: &[Complex64]| samples.iter().map(|x| x.norm()).fold(0.0, f64::max);
        let first = &stored.rows[0];
        let start = &first[..first.len().min(4)];
        if stored.group_delay_points == 0.0 && largest(start) < QUIET_START * largest(first) {
            let doubt = "the FID starts quietly, as if behind a digital filter that the header does not \
                         state; remove the filter when converting, or read the original";
            stored.warnings.push(doubt.to_owned());
        }
        Ok(stored)
    }

    fn spectrum(&self) -> Result<Spectrum> {
        let mut parts = self.parts()?.into_iter();
        let (Some(real), 1) = (parts.next(), self.count(DIMENSIONS)?) else {
            let reason = "a processed spectrum of two dimensions is not read";
            return Err(Error::unsupported(&self.input.path, reason));
        };
        let (sw_hz, mhz) = (self.field(SW_HZ)?, self.mhz()?);
        let first_hz = self.field(ORIGIN_HZ)? + sw_hz * (1.0 - 1.0 / real.len() as f64);
        Ok(Spectrum {
            real,
            imaginary: parts.next(),
            sw_hz,
            mhz,
            first_ppm: mhz.map(|mhz| first_hz / mhz),
            acquired_s: None,
            filter_s: 0.0,
            window: Window::Unknown,
        })
    }
}
