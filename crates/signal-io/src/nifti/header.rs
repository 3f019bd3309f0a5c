//! The fixed header of NIfTI-1 and NIfTI-2, which hold the same fields in different places.

use super::forms::{Forms, Rigid};
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::input::Input;
use crate::{limits, mrs};

/// The offsets of the fields, and how they are stored.
pub(super) struct Layout {
    pub(super) length: usize,
    pub(super) magic: (usize, &'static [u8]),
    pub(super) datatype: usize,
    pub(super) dim: usize,
    pub(super) pixdim: usize,
    pub(super) vox_offset: usize,
    pub(super) scl_slope: usize,
    pub(super) xyzt_units: usize,
    /// Followed by `sform_code`, six numbers of the qform and twelve of the sform.
    pub(super) qform_code: usize,
    code: Storage,
    float: Storage,
}

const NIFTI_1: Layout = Layout {
    length: 348,
    magic: (344, b"n+1\0"),
    datatype: 70,
    dim: 40,
    pixdim: 76,
    vox_offset: 108,
    scl_slope: 112,
    xyzt_units: 123,
    qform_code: 252,
    code: Storage::Int16,
    float: Storage::Float32,
};

pub(super) const NIFTI_2: Layout = Layout {
    length: 540,
    magic: (4, b"n+2\0\r\n\x1a\n"),
    datatype: 12,
    dim: 16,
    pixdim: 104,
    vox_offset: 168,
    scl_slope: 176,
    xyzt_units: 500,
    qform_code: 344,
    code: Storage::Int32,
    float: Storage::Float64,
};

const COMPLEX_64: i16 = 32;
pub(super) const COMPLEX_128: i16 = 1792;

impl Layout {
    pub(super) fn of(bytes: &[u8]) -> Option<&'static Self> {
        [&NIFTI_2, &NIFTI_1].into_iter().find(|layout| {
            let (offset, magic) = layout.magic;
            bytes.get(offset..).is_some_and(|b| b.starts_with(magic))
        })
    }
}

pub(super) struct Header {
    pub(super) order: ByteOrder,
    /// Where the four bytes that announce extensions stand.
    pub(super) length: usize,
    pub(super) rank: usize,
    pub(super) shape: [usize; 6],
    pub(super) points: usize,
    pub(super) storage: Storage,
    /// Where the samples start and end.
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) dwell_s: Option<f64>,
    /// The slope and the intercept.
    pub(super) scale: Option<(f64, f64)>,
    pub(super) forms: Forms,
}

impl Header {
    pub(super) fn parse(input: &Input) -> Result<Self> {
        let Some(layout) = Layout::of(&input.bytes) else {
            let reason = "this gzip file does not hold NIfTI-MRS; unpack it first";
            return Err(Error::unsupported(&input.path, reason));
        };
        input.require(layout.length, "its header")?;
        let fits =
            |&order: &ByteOrder| Binary::new(input, order).size32(0).ok() == Some(layout.length);
        let order = [ByteOrder::Little, ByteOrder::Big].into_iter().find(fits);
        let order = order.ok_or_else(|| input.damaged(0, "the size of the header is wrong"))?;
        let binary = Binary::new(input, order);
        let is_wide = layout.float == Storage::Float64;
        let float = |at, index| binary.number(at + index * layout.float.bytes(), layout.float);
        let dim = |index: usize| match is_wide {
            true => binary.size64(layout.dim + 8 * index),
            false => Ok(binary.i16(layout.dim + 2 * index)?.max(0) as usize),
        };

        let storage = match binary.i16(layout.datatype)? {
            COMPLEX_64 => Storage::Float32,
            COMPLEX_128 => Storage::Float64,
            other => {
                let reason = format!(
                    "NIfTI data type {other} is not complex64 or complex128; is this an image?"
                );
                return Err(Error::unsupported(&input.path, reason));
            }
        };
        let rank = dim(0)?;
        if !(4..=7).contains(&rank) {
            let problem = format!("NIfTI-MRS has 4 to 7 dimensions, not {rank}");
            return Err(input.damaged(layout.dim, problem));
        }
        let size = |index| if index <= rank { dim(index) } else { Ok(1) };
        let shape = [size(1)?, size(2)?, size(3)?, size(5)?, size(6)?, size(7)?];
        let (fids, points) = (shape.into_iter().fold(1, usize::saturating_mul), size(4)?);
        if fids == 0 || points == 0 {
            return Err(input.damaged(layout.dim, "the header declares no points"));
        }
        limits::check_fids(&input.path, fids, points)?;
        let start = match is_wide {
            true => binary.size64(layout.vox_offset)?,
            false => float(layout.vox_offset, 0)? as usize,
        };
        if start < layout.length + 4 {
            return Err(input.damaged(layout.vox_offset, "the samples start inside the header"));
        }

        let units = match is_wide {
            true => binary.size32(layout.xyzt_units)?,
            false => binary.u8(layout.xyzt_units)?.into(),
        };
        let per_second = match units & 0x38 {
            0 | 8 => 1.0,
            16 => 1e3,
            24 => 1e6,
            _ => {
                return Err(Error::spectrum(
                    &input.path,
                    "its fourth dimension is not time",
                ));
            }
        };
        let millimetres = match units & 7 {
            1 => 1e3,
            3 => 1e-3,
            _ => 1.0,
        };
        // Writers mark samples that need no scaling with a slope of zero or NaN.
        let slope = float(layout.scl_slope, 0)
            .ok()
            .filter(|&slope| slope != 0.0);
        Ok(Self {
            order,
            length: layout.length,
            rank,
            shape,
            points,
            storage,
            start,
            end: start.saturating_add(fids * points * 2 * storage.bytes()),
            dwell_s: Some(float(layout.pixdim, 4)? / per_second).filter(|&s| s != 0.0),
            scale: slope.map(|slope| (slope, float(layout.scl_slope, 1).unwrap_or(0.0))),
            forms: read_forms(binary, layout, millimetres)?,
        })
    }
}

/// `millimetres` are those in the file's unit of length.
fn read_forms(binary: Binary, layout: &Layout, millimetres: f64) -> Result<Forms> {
    let code = |index| -> Result<i32> {
        let at = layout.qform_code + index * layout.code.bytes();
        Ok(binary.number(at, layout.code)? as i32)
    };
    let float = |at, index| binary.number(at + index * layout.float.bytes(), layout.float);
    let triple = |at, first, stride| -> Result<[f64; 3]> {
        let [x, y, z] = [0, 1, 2].map(|index: usize| float(at, first + index * stride));
        Ok([x?, y?, z?])
    };
    let length = |at, first, stride| triple(at, first, stride).map(|v| v.map(|v| v * millimetres));
    let (at, mut forms) = (
        layout.qform_code + 2 * layout.code.bytes(),
        Forms::default(),
    );
    if code(1)? > 0 {
        let [x, y, z, origin] = [6, 7, 8, 9].map(|first| length(at, first, 4));
        forms.sform = Some((code(1)?, mrs::affine([x?, y?, z?], origin?)));
    }
    if code(0)? > 0 {
        let mut sizes = length(layout.pixdim, 1, 1)?;
        if float(layout.pixdim, 0)? < 0.0 {
            sizes[2] = -sizes[2];
        }
        let (vector, origin) = (triple(at, 0, 1)?, length(at, 3, 1)?);
        forms.qform = Some((
            code(0)?,
            Rigid {
                vector,
                sizes,
                origin,
            },
        ));
    }
    Ok(forms)
}
