//! NIfTI-MRS: a complex NIfTI image with time as its fourth dimension, and JSON in an extension.
//!
//! Appendix A of the standard uses signed frequencies, ω = −γB. For γ > 0 a higher shift is a lower
//! frequency, and is stored turning clockwise. For γ < 0 it is a higher frequency, but the standard
//! reverses the rotation. The samples of every nucleus are therefore conjugated.

mod forms;
mod header;
mod json;
mod map;
mod write;

use nmr_model::Complex64;
use serde_json::{Map, Value};

use self::forms::Forms;
use self::header::{Header, Layout, NIFTI_2};
pub use self::map::write_nifti_map;
pub use self::write::{NiftiOptions, write_nifti_mrs, write_nifti_mrs_with};
use crate::acquisition::Stored;
use crate::binary::Binary;
use crate::bruker::Diffusion;
use crate::error::{Error, Result, quoted};
use crate::format::Format;
use crate::input::Input;
use crate::series_axis::SeriesAxis;
use crate::stream::{GZIP, Stream};
use crate::{limits, mrs, nucleus};

const MRS_EXTENSION: usize = 44;
/// What dimensions 5 to 7 mean in a file that does not tag them.
const DEFAULT_TAGS: [&str; 3] = ["DIM_COIL", "DIM_DYN", "DIM_INDIRECT_0"];
/// The fields that the standard gives in seconds. The unit of a user's own field is not known.
const TIMES: [&str; 5] = [
    "EchoTime",
    "RepetitionTime",
    "InversionTime",
    "MixingTime",
    "AcquisitionStartTime",
];

/// Our own field for the timing of a diffusion series.
const DIFFUSION: &str = "DiffusionTiming";
/// `SpectralWidth` may be rounded. A larger share than this is another width.
const WIDTH_ROUNDING: f64 = 1e-3;

/// The JSON fields of a file, kept to be written again.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Extension {
    fields: Map<String, Value>,
    /// The shape that the fields describe.
    shape: [usize; 6],
    forms: Forms,
}

impl Extension {
    /// The first list of numbers that varies in the header of a higher dimension, given whole or by
    /// its steps.
    pub(crate) fn series_axis(&self) -> Option<SeriesAxis> {
        let index = self.shape[3..].iter().position(|&size| size > 1)?;
        let size = self.shape[3 + index];
        let header = self
            .fields
            .get(&format!("dim_{}_header", index + 5))?
            .as_object()?;
        header.iter().find_map(|(name, field)| {
            let entry = field.get("Value").unwrap_or(field);
            let stepped =
                |n: usize| Some(entry["start"].as_f64()? + n as f64 * entry["increment"].as_f64()?);
            let values = (0..size).map(|n| entry[n].as_f64().or_else(|| stepped(n)));
            let unit = TIMES.contains(&name.as_str()).then_some("s");
            let unit = unit.or_else(|| field["Unit"].as_str());
            Some(SeriesAxis::new(name, unit, values.collect::<Option<_>>()?))
                .filter(|axis| axis.tells_apart(size))
        })
    }

    /// The fields that may tell who was measured.
    pub(crate) fn identifying(&self) -> Vec<String> {
        json::identifying(&self.fields)
    }
}

pub(crate) fn recognises(input: &Input) -> bool {
    input.bytes.starts_with(GZIP) || Layout::of(&input.bytes).is_some()
}

/// `input` is unpacked.
pub(crate) fn read(input: &Input) -> Result<Stored> {
    let header = Header::parse(input)?;
    input.require(header.end, "the points that it declares")?;
    if input.bytes.len() > header.end {
        return Err(input.damaged(
            header.end,
            "the file goes on beyond the points that it declares",
        ));
    }
    let (offset, fields) = read_extension(input, &header)?;
    let wrong = |name: &str, value: &Value, kind: &str| {
        let value = quoted(&value.to_string());
        input.damaged(offset, format!("{name} is {value}, not {kind}"))
    };
    // An array has an entry for each spectral dimension, the directly sampled one first.
    let first = |name: &str| {
        let value = fields.get(name).map(|value| value.get(0).unwrap_or(value));
        value.filter(|value| !value.is_null())
    };
    let number = |name: &str| {
        let number = first(name).map(|v| v.as_f64().ok_or_else(|| wrong(name, v, "a number")));
        number.transpose()
    };
    let string = |name: &str| {
        let string = first(name).map(|v| v.as_str().ok_or_else(|| wrong(name, v, "a string")));
        string.transpose()
    };

    let mut axes = fields
        .get("kSpace")
        .and_then(Value::as_array)
        .into_iter()
        .flatten();
    if axes.any(|axis| axis == true) {
        let reason = "the data are in k-space (kSpace), so these FIDs are not those of voxels; \
                      reconstruct them first";
        return Err(Error::unsupported(&input.path, reason));
    }

    let mut stored = Stored::new(Format::NiftiMrs, &input.path, read_rows(input, &header)?);
    stored.conjugate = true;
    stored.dwell_s = header.dwell_s;
    stored.first_time_s = number("AcquisitionStartTime")?.unwrap_or(0.0);
    stored.mhz = number("SpectrometerFrequency")?;
    stored.nucleus = string("ResonantNucleus")?.and_then(nucleus::standard_name);
    let stated_ppm = number("SpecFreqChemShift")?;
    let centre_ppm = stated_ppm.or(mrs::usual_carrier_ppm(stored.nucleus.as_deref()));
    stored.is_carrier_guessed = stated_ppm.is_none();
    let width_hz = number("SpectralWidth").ok().flatten();
    if let Some((hz, dwell_s)) = width_hz.zip(header.dwell_s)
        && (hz * dwell_s - 1.0).abs() > WIDTH_ROUNDING
    {
        stored.warnings.push(format!(
            "SpectralWidth = {hz} Hz contradicts the dwell time of {dwell_s} s, which is used"
        ));
    }
    stored.diffusion = fields.get(DIFFUSION).and_then(Diffusion::from_json);
    stored.carrier_ppm = match number("RxOffset")? {
        Some(offset_ppm) => Some(centre_ppm.unwrap_or(0.0) + offset_ppm),
        None => centre_ppm,
    };
    for (index, default) in DEFAULT_TAGS.into_iter().enumerate().take(header.rank - 4) {
        let tag = string(&format!("dim_{}", index + 5))?.unwrap_or(default);
        stored.dimension_tags[index] = Some(tag.to_owned());
    }
    let shape = header.shape;
    stored.shape = Some(shape);
    stored.affine = header.forms.affine();
    stored.extension = Some(Extension {
        fields,
        shape,
        forms: header.forms,
    });
    Ok(stored)
}

/// Unpacks no more than the header inside declares, and one byte to show whether that is all.
pub(crate) fn unpack(packed: &Input) -> Result<Input> {
    let mut stream = Stream::new(&packed.path, &packed.bytes[..])?;
    let (path, bytes) = (packed.path.clone(), Vec::new());
    let mut input = Input { path, bytes };
    stream.fill(&mut input.bytes, NIFTI_2.length)?;
    let end = Header::parse(&input)?.end;
    limits::UNPACKED_BYTES.check(&input.path, end)?;
    stream.fill(&mut input.bytes, end + 1)?;
    Ok(input)
}

/// The offset and the fields of the JSON extension.
fn read_extension(input: &Input, header: &Header) -> Result<(usize, Map<String, Value>)> {
    let binary = Binary::new(input, header.order);
    let mut at = header.length + 4;
    while binary.u8(header.length)? != 0 && at + 8 <= header.start {
        let size = binary.size32(at)?;
        if size < 8 || size > header.start - at {
            return Err(input.damaged(
                at,
                format!("an extension of {size} bytes does not fit here"),
            ));
        }
        if binary.size32(at + 4)? == MRS_EXTENSION {
            limits::JSON_BYTES.check(&input.path, size)?;
            let padded = input.slice(at + 8, size - 8, "its extension")?;
            let json = padded.split(|&byte| byte == 0).next().unwrap_or(padded);
            let fields = json::parse(&String::from_utf8_lossy(json)).map_err(|cause| {
                input.damaged(
                    at + 8,
                    format!("the extension is not a JSON object ({cause})"),
                )
            })?;
            return Ok((at + 8, fields));
        }
        at += size;
    }
    let reason = "this NIfTI file lacks the MRS header extension (code 44)";
    Err(Error::unsupported(&input.path, reason))
}

/// The FIDs. The voxels vary faster than time, and the other dimensions slower.
fn read_rows(input: &Input, header: &Header) -> Result<Vec<Vec<Complex64>>> {
    let binary = Binary::new(input, header.order);
    let (voxels, size) = (
        header.shape[..3].iter().product::<usize>(),
        header.storage.bytes(),
    );
    let scaled = |at| {
        let value = binary.number(at, header.storage)?;
        Ok(header
            .scale
            .map_or(value, |(slope, intercept)| slope * value + intercept))
    };
    let row = |fid: usize| {
        let first = fid / voxels * voxels * header.points + fid % voxels;
        let offsets = (0..header.points).map(|n| header.start + 2 * size * (first + n * voxels));
        offsets
            .map(|at| Ok(Complex64::new(scaled(at)?, scaled(at + size)?)))
            .collect()
    };
    (0..header.shape.iter().product()).map(row).collect()
}
