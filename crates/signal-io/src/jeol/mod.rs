//! JEOL Delta files (`.jdf`).
//!
//! The header is big-endian, and gives the byte order of the parameters and the samples. All real
//! values precede all imaginary ones. A series is stored in square tiles. Each axis is padded, and
//! the header gives its valid range.

mod parameters;

use std::ops::RangeInclusive;

use nmr_model::Complex64;

use self::parameters::{HERTZ, PPM, Parameters, SECOND, Unit};
use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result, quoted};
use crate::format::Format;
use crate::input::Input;
use crate::{limits, nucleus};

pub(crate) const MAGIC: &[u8] = b"JEOL.NMR";

/// Offsets in the header. Those of the axes lead to eight values, one for each.
mod at {
    pub(super) const BYTE_ORDER: usize = 8;
    pub(super) const DIMENSIONS: usize = 12;
    pub(super) const STORAGE: usize = 14;
    pub(super) const AXIS_TYPE: usize = 24;
    pub(super) const AXIS_UNIT: usize = 32;
    pub(super) const AXIS_POINTS: usize = 176;
    pub(super) const AXIS_FIRST_VALID: usize = 208;
    pub(super) const AXIS_LAST_VALID: usize = 240;
    pub(super) const AXIS_START: usize = 272;
    pub(super) const AXIS_STOP: usize = 336;
    pub(super) const AXIS_MHZ: usize = 1064;
    pub(super) const PARAMETER_START: usize = 1212;
    pub(super) const PARAMETER_LENGTH: usize = 1216;
    pub(super) const DATA_START: usize = 1284;
    pub(super) const FILE_LENGTH: usize = 1320;
}

const REAL: u8 = 1;
const COMPLEX: u8 = 3;
/// Complex along the first axis only, but marked on both.
const REAL_COMPLEX: u8 = 4;

pub(crate) fn read(input: &Input) -> Result<Stored> {
    let header = Binary::new(input, ByteOrder::Big);
    input.require(header.size64(at::FILE_LENGTH)?, "what its header declares")?;
    let order = match header.u8(at::BYTE_ORDER)? {
        0 => ByteOrder::Big,
        1 => ByteOrder::Little,
        other => return Err(input.damaged(at::BYTE_ORDER, format!("{other} is not a byte order"))),
    };
    let unit = Unit::at(header, at::AXIS_UNIT)?;
    match unit.base {
        SECOND => {}
        HERTZ | PPM => return Err(Error::spectrum(&input.path, "its axis is in Hz or ppm")),
        _ => {
            return Err(Error::unsupported(
                &input.path,
                "the first axis is not one of time",
            ));
        }
    }
    let mut stored = Stored::new(Format::Jeol, &input.path, read_rows(input, order)?);
    stored.conjugate = true;

    let (start, length) = (
        header.size32(at::PARAMETER_START)?,
        header.size32(at::PARAMETER_LENGTH)?,
    );
    let parameters = Parameters::new(input, order, start, length)?;
    let float = |offset| header.number(offset, Storage::Float64);
    let span_s = (float(at::AXIS_STOP)? - float(at::AXIS_START)?) * unit.factor;
    let spanned_s = span_s / (stored.rows[0].len() - 1) as f64;
    let sw_hz = parameters.number("x_sweep", HERTZ)?;
    stored.dwell_s = sw_hz
        .map(f64::recip)
        .or(Some(spanned_s).filter(|s| s.is_normal()));
    stored.mhz = match parameters.number("x_freq", HERTZ)? {
        Some(hz) => Some(hz / 1e6),
        None => Some(float(at::AXIS_MHZ)?).filter(|&mhz| mhz > 0.0),
    };
    let offset = parameters.number("x_offset", HERTZ)?.zip(stored.mhz);
    stored.carrier_ppm = parameters
        .number("x_offset", PPM)?
        .or(offset.map(|(hz, mhz)| hz / mhz));
    stored.nucleus = parameters
        .string("x_domain")?
        .and_then(|name| nucleus::standard_name(&name));
    stored.solvent = parameters.string("solvent")?;
    stored.group_delay_points = group_delay_points(input, &parameters, &mut stored.warnings)?;
    Ok(stored)
}

/// The valid samples of each FID. There is at least one FID, of at least one point.
fn read_rows(input: &Input, order: ByteOrder) -> Result<Vec<Vec<Complex64>>> {
    let header = Binary::new(input, ByteOrder::Big);
    let code = header.u8(at::STORAGE)?;
    let storage = match code >> 6 {
        0 => Storage::Float64,
        1 => Storage::Float32,
        other => return Err(input.damaged(at::STORAGE, format!("{other} is not a type of number"))),
    };
    let refuse = |what: &str| {
        let reason = format!("{what} JEOL data are not supported");
        Err(Error::unsupported(&input.path, reason))
    };
    let types = (header.u8(at::AXIS_TYPE)?, header.u8(at::AXIS_TYPE + 1)?);
    let (dimensions, layout) = (header.u8(at::DIMENSIONS)?, code & 0x3f);
    let edge = match (dimensions, layout, types) {
        (_, _, (first, _)) if first != COMPLEX && first != REAL_COMPLEX => {
            return refuse("real-only or TPPI");
        }
        (1, 1, _) => 1,
        (2, 2, (_, REAL | REAL_COMPLEX)) => 32,
        (2, 12, (_, REAL | REAL_COMPLEX)) => 4,
        (2, 2 | 12, _) => return refuse("hypercomplex 2D"),
        (3..=8, ..) => return refuse("three- and higher-dimensional"),
        _ => {
            let problem = format!("layout {layout} does not go with {dimensions} dimensions");
            return Err(input.damaged(at::STORAGE, problem));
        }
    };
    let (width, columns) = axis(input, 0, edge)?;
    let (height, rows) = if dimensions == 2 {
        axis(input, 1, edge)?
    } else {
        (1, 0..=0)
    };

    let start = header.size32(at::DATA_START)?;
    let part_bytes = width.saturating_mul(height).saturating_mul(storage.bytes());
    input.slice(start, part_bytes.saturating_mul(2), "its samples")?;
    limits::check_fids(&input.path, height, width)?;
    let binary = Binary::new(input, order);
    let sample = |row: usize, column: usize| {
        let tile = (row / edge) * (width / edge) + column / edge;
        let index = (tile * edge + row % edge) * edge + column % edge;
        let offset = start + index * storage.bytes();
        let re = binary.number(offset, storage)?;
        Ok(Complex64::new(
            re,
            binary.number(offset + part_bytes, storage)?,
        ))
    };
    rows.map(|row| columns.clone().map(|column| sample(row, column)).collect())
        .collect()
}

/// The stored size of an axis, and the part of it that is valid.
fn axis(input: &Input, index: usize, edge: usize) -> Result<(usize, RangeInclusive<usize>)> {
    let field = |offset| Binary::new(input, ByteOrder::Big).size32(offset + 4 * index);
    let size = field(at::AXIS_POINTS)?;
    let (first, last) = (field(at::AXIS_FIRST_VALID)?, field(at::AXIS_LAST_VALID)?);
    if first > last || last >= size || !size.is_multiple_of(edge) {
        let problem =
            format!("an axis of {size} points, valid from {first} to {last}, is impossible");
        return Err(input.damaged(at::AXIS_POINTS + 4 * index, problem));
    }
    Ok((size, first..=last))
}

/// The delay of the cascade of decimating filters, in final points.
///
/// `orders` lists the number of stages and then the taps of each, and `factors` their decimations.
/// A symmetric stage delays by half its taps less one, in the points that enter it.
fn group_delay_points(
    input: &Input,
    parameters: &Parameters,
    warnings: &mut Vec<String>,
) -> Result<f64> {
    let switch = parameters.string("digital_filter")?;
    if switch
        .as_ref()
        .is_some_and(|s| s.eq_ignore_ascii_case("false"))
    {
        return Ok(0.0);
    }
    let (Some(orders), Some(factors)) =
        (parameters.string("orders")?, parameters.string("factors")?)
    else {
        if switch.is_some() {
            warnings
                .push("the digital filter is not described, so its delay is not removed".into());
        }
        return Ok(0.0);
    };
    cascade_delay(&orders, &factors).ok_or_else(|| {
        let (orders, factors) = (quoted(&orders), quoted(&factors));
        let problem = format!("the filter's orders {orders} do not match its factors {factors}");
        input.damaged(parameters.offset("orders").unwrap_or(0), problem)
    })
}

fn cascade_delay(orders: &str, factors: &str) -> Option<f64> {
    let numbers = |list: &str| -> Option<Vec<u32>> {
        list.split_whitespace()
            .map(|word| word.parse().ok())
            .collect()
    };
    let (orders, factors) = (numbers(orders)?, numbers(factors)?);
    let (&stages, taps) = orders.split_first()?;
    let stages = taps
        .get(..stages as usize)?
        .iter()
        .zip(factors.get(..stages as usize)?);
    stages.into_iter().try_fold(0.0, |delay, (&taps, &factor)| {
        let own = f64::from(taps.checked_sub(1)?) / 2.0;
        (factor > 0).then(|| (delay + own) / f64::from(factor))
    })
}
