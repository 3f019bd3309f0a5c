//! Philips: parameters in a SPAR file, and bare VAX floats in the SDAT file of the same name.

use std::path::{Path, PathBuf};

use nmr_model::Complex64;

use super::affine;
use super::fields::Fields;
use crate::acquisition::Stored;
use crate::error::Result;
use crate::folder::{Folder, lower_name};
use crate::format::{Format, has_header_line};
use crate::input::Input;
use crate::text::Text;
use crate::{limits, nucleus};

pub(crate) fn recognises(text: &Text) -> bool {
    has_header_line(text, &["synthesizer_frequency"])
}

/// Reads the pair, given the SDAT file.
pub(crate) fn read_by_samples(input: &Input) -> Result<Stored> {
    read(input, &Text::read(&companion(&input.path, "spar")?)?)
}

/// Reads the pair, given the SPAR file.
pub(crate) fn read_by_parameters(text: &Text) -> Result<Stored> {
    read(&Input::read(&companion(&text.path, "sdat")?)?, text)
}

fn companion(path: &Path, extension: &str) -> Result<PathBuf> {
    let name = lower_name(&path.with_extension(extension));
    Ok(Folder::around(path)?.required(&[&name], "Philips")?.into())
}

fn read(input: &Input, text: &Text) -> Result<Stored> {
    let fields = Fields::parse(text, text.lines());
    let points = fields.required_count("samples")?;
    let fids = fields.required_count("rows")?;
    limits::check_fids(&text.path, fids, points)?;
    let end = 8 * fids * points;
    input.require(end, &format!("{fids} × {points} complex points"))?;
    if input.bytes.len() > end {
        let problem = "the file goes on beyond the points that its SPAR file declares";
        return Err(input.damaged(end, problem));
    }
    let sample = |at| Ok(Complex64::new(vax(input, at)?, vax(input, at + 4)?));
    let row = |start| (start..).step_by(8).take(points).map(sample).collect();
    let rows = (0..end).step_by(8 * points).map(row);
    let mut stored = Stored::new(Format::Philips, &input.path, rows.collect::<Result<_>>()?);
    stored.sources.push(text.path.clone());

    stored.dwell_s = Some(fields.required("sample_frequency")?.recip());
    stored.mhz = Some(fields.required("synthesizer_frequency")? / 1e6);
    let name = fields.value("nucleus");
    stored.nucleus = nucleus::standard_name(name.ok_or_else(|| fields.missing("nucleus"))?.text);
    stored.assume_usual_carrier();
    stored.times_s = fields.times_s(&[
        ("EchoTime", "echo_time"),
        ("RepetitionTime", "repetition_time"),
        ("InversionTime", "spectrum_inversion_time"),
    ]);
    if let Some(hz) = fields.number("offset_frequency")?.filter(|&hz| hz != 0.0) {
        let doubt = format!("the offset_frequency of {hz} Hz is not applied to the carrier");
        stored.warnings.push(doubt);
    }

    let encoding = fields.value("phase_encoding_enable");
    if fids == 1 || !encoding.is_some_and(|value| value.text.eq_ignore_ascii_case("yes")) {
        stored.affine = voxel(&fields)?;
        stored.dimension_tags[0] = (fids > 1).then(|| "DIM_DYN".to_owned());
        return Ok(stored);
    }
    // Old headers have a prefix on the names of the dimensions.
    let size = |name: &str| match fields.count(&format!("SUN_{name}"))? {
        Some(size) => Ok(size),
        None => fields.required_count(name),
    };
    let (x, y) = (size("dim2_pnts")?, size("dim3_pnts")?);
    if fids.is_multiple_of(x.saturating_mul(y)) {
        stored.shape = Some([x, y, fids / (x * y), 1, 1, 1]);
    } else {
        let doubt = format!("{fids} rows do not fill a grid of {x} × {y}, so they are a series");
        stored.warnings.push(doubt);
    }
    Ok(stored)
}

/// A VAX F float: two little-endian words, the first with the sign and an exponent in excess 128.
fn vax(input: &Input, offset: usize) -> Result<f64> {
    let b = input.slice(offset, 4, "its samples")?;
    let bits = u32::from_be_bytes([b[1], b[0], b[3], b[2]]);
    let sign = if bits >> 31 == 1 { -1.0 } else { 1.0 };
    // The hidden bit is worth a half, so the 24 bits are a fraction.
    let fraction = f64::from(bits & 0x7f_ffff | 0x80_0000) / f64::from(1 << 24);
    Ok(match bits >> 23 & 0xff {
        0 => 0.0,
        exponent => sign * fraction * 2f64.powi(exponent as i32 - 128),
    })
}

/// The place of a single voxel. The scanner's axes point left, back and up.
fn voxel(fields: &Fields) -> Result<Option<[[f64; 4]; 4]>> {
    let vector = |what| fields.vector(["lr", "ap", "cc"].map(|axis| format!("{axis}_{what}")));
    let flipped = |v: [f64; 3]| [-v[0], -v[1], v[2]];
    let (Some(sizes), Some(centre), Some(degrees)) = (
        vector("size")?,
        vector("off_center")?,
        vector("angulation")?,
    ) else {
        return Ok(None);
    };
    let step = |axis: usize| {
        let mut v = [0.0; 3];
        v[axis] = sizes[axis];
        for (about, j, k) in [(2, 0, 1), (1, 2, 0), (0, 1, 2)] {
            let (sin, cos) = flipped(degrees)[about].to_radians().sin_cos();
            (v[j], v[k]) = (cos * v[j] - sin * v[k], sin * v[j] + cos * v[k]);
        }
        v
    };
    let is_localised = sizes.iter().all(|&size| size > 0.0);
    Ok(is_localised.then(|| affine([0, 1, 2].map(step), flipped(centre))))
}
