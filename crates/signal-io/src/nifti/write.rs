//! Writing FIDs as NIfTI-MRS.

use std::io::{self, BufWriter, Write};

use nmr_model::{Fid, PpmAxis};
use serde_json::{Map, Value, json};

use super::forms::Forms;
use super::header::{COMPLEX_128, NIFTI_2};
use super::{DIFFUSION, MRS_EXTENSION, TIMES, json as header_json};
use crate::acquisition::Acquisition;
use crate::nucleus::standard_name;

const INTENT_NAME: (usize, &[u8]) = (508, b"mrs_v0_11");
const MILLIMETRES_AND_SECONDS: i32 = 2 | 8;
/// The size that the standard gives a voxel that is not localised.
const UNLOCALISED_MM: f64 = 10_000.0;

/// What [`write_nifti_mrs_with`] adds to the header, and what it leaves out.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NiftiOptions {
    /// Leave out the [`identifying_fields`](Acquisition::identifying_fields) of the source.
    pub anonymise: bool,
    /// The steps to append to `ProcessingApplied`: the method of each, and its details.
    pub processing: Vec<(String, String)>,
}

/// Writes `fids` as an uncompressed NIfTI-MRS file (`.nii`): NIfTI-2, in double precision.
///
/// `source` lends its shape, dimension tags, series axis, place, echo and repetition times and, if it
/// was read from NIfTI-MRS, its JSON fields, including any that identify a patient. Without it,
/// several FIDs lie along dimension 5. A dimension without a tag is written as user-defined.
/// [`read_fids`](crate::read_fids) returns exactly the same samples from the file. A carrier that
/// was only assumed is not written.
///
/// ```
/// use nmr_model::{Complex64, Fid, PpmAxis};
///
/// let fids = [Fid::new(vec![Complex64::I; 8], 0.001)?.with_axis(PpmAxis::new(120.0, 0.0)?)];
/// let file = tempfile::NamedTempFile::new()?;
/// signal_io::write_nifti_mrs(&file, &fids, "31P", None)?;
/// assert_eq!(signal_io::read_fids(&file, &Default::default())?.fids, fids);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If `writer` fails. With [`io::ErrorKind::InvalidInput`], before anything is written, if there is
/// no FID, if the FIDs lack a ppm scale, differ in it or in their sampling, or do not fill the shape
/// of `source`, or if `nucleus` is not a name such as `1H`.
pub fn write_nifti_mrs(
    writer: impl Write,
    fids: &[Fid],
    nucleus: &str,
    source: Option<&Acquisition>,
) -> io::Result<()> {
    write_nifti_mrs_with(writer, fids, nucleus, source, &NiftiOptions::default())
}

/// Like [`write_nifti_mrs`], with a record of the processing or without the patient's fields.
///
/// # Errors
/// As for [`write_nifti_mrs`].
pub fn write_nifti_mrs_with(
    writer: impl Write,
    fids: &[Fid],
    nucleus: &str,
    source: Option<&Acquisition>,
    options: &NiftiOptions,
) -> io::Result<()> {
    let invalid = |reason: &str| {
        io::Error::new(
            io::ErrorKind::InvalidInput,
            format!("NIfTI-MRS needs {reason}"),
        )
    };
    let first = fids.first().ok_or_else(|| invalid("at least one FID"))?;
    let axis = first
        .axis()
        .ok_or_else(|| invalid("a spectrometer frequency"))?;
    let nucleus = standard_name(nucleus).ok_or_else(|| invalid("a nucleus, such as 1H or 31P"))?;
    if fids
        .iter()
        .any(|fid| (fid.sampling(), fid.axis()) != (first.sampling(), Some(axis)))
    {
        return Err(invalid("the same sampling and ppm scale in every FID"));
    }
    let shape = source.map_or([1, 1, 1, fids.len(), 1, 1], |source| source.shape);
    if shape.into_iter().fold(1, usize::saturating_mul) != fids.len() {
        let count = fids.len();
        return Err(invalid(&format!(
            "FIDs that fill the shape {shape:?}, not {count}"
        )));
    }

    let extension = source.and_then(|source| source.extension.as_ref());
    let mut fields = extension.map(|e| e.fields.clone()).unwrap_or_default();
    describe_signal(&mut fields, first, axis, &nucleus);
    if source.is_none_or(|source| source.guessed_carrier_ppm != Some(axis.carrier_ppm())) {
        describe_carrier(&mut fields, axis);
    }
    let rank = describe_dimensions(&mut fields, shape, source);
    if let Some(source) = source {
        describe_experiment(&mut fields, source);
    }
    describe_processing(&mut fields, &options.processing);
    if options.anonymise {
        header_json::anonymise(&mut fields);
    }
    // A number that was not finite says nothing, and the standard has no place for null.
    fields.retain(|_, value| !value.is_null());
    let mut json = serde_json::to_vec(&fields)?;
    let size = (json.len() + 8).next_multiple_of(16);
    json.resize(size - 8, b' ');
    let size = i32::try_from(size).map_err(|_| invalid("a shorter JSON header"))?;

    let mut out = BufWriter::new(writer);
    let affine = source.and_then(|source| source.affine);
    let forms = Forms::to_write(affine, extension.map(|extension| extension.forms));
    out.write_all(&header(first, shape, rank, forms, size))?;
    for word in [1, size, MRS_EXTENSION as i32] {
        out.write_all(&word.to_le_bytes())?;
    }
    out.write_all(&json)?;
    for volume in fids.chunks(shape[..3].iter().product()) {
        for point in 0..first.samples().len() {
            for sample in volume.iter().map(|fid| fid.samples()[point].conj()) {
                out.write_all(&sample.re.to_le_bytes())?;
                out.write_all(&sample.im.to_le_bytes())?;
            }
        }
    }
    out.flush()
}

fn describe_signal(fields: &mut Map<String, Value>, fid: &Fid, axis: PpmAxis, nucleus: &str) {
    for (name, value) in [
        ("SpectrometerFrequency", json!(axis.mhz())),
        ("ResonantNucleus", json!(nucleus.to_uppercase())),
    ] {
        // Later entries belong to indirect dimensions.
        match fields.get_mut(name).and_then(|array| array.get_mut(0)) {
            Some(first) => *first = value,
            None => drop(fields.insert(name.to_owned(), json!([value]))),
        }
    }
    for (name, value) in [
        ("SpectralWidth", fid.sampling().sw_hz()),
        ("AcquisitionStartTime", fid.sampling().dead_time_s()),
    ] {
        fields.insert(name.to_owned(), json!(value));
    }
}

fn describe_carrier(fields: &mut Map<String, Value>, axis: PpmAxis) {
    let number = |name| fields.get(name).and_then(Value::as_f64);
    let offset_ppm = number("RxOffset").unwrap_or(0.0);
    let centre_ppm = [
        number("SpecFreqChemShift"),
        Some(axis.carrier_ppm() - offset_ppm),
    ]
    .into_iter()
    .flatten()
    .find(|centre_ppm| centre_ppm + offset_ppm == axis.carrier_ppm());
    if centre_ppm.is_none() {
        // No sum gives the carrier to the last bit, so it is stated whole.
        fields.remove("RxOffset");
    }
    let centre_ppm = centre_ppm.unwrap_or(axis.carrier_ppm());
    fields.insert("SpecFreqChemShift".to_owned(), json!(centre_ppm));
}

/// The times of the sequence, and what changes along the series.
fn describe_experiment(fields: &mut Map<String, Value>, source: &Acquisition) {
    for &(name, time_s) in &source.times_s {
        fields.insert(name.to_owned(), json!(time_s));
    }
    if let Some(diffusion) = source.diffusion {
        fields.insert(DIFFUSION.to_owned(), diffusion.to_json());
    }
    let fids: usize = source.shape.iter().product();
    let index = source.shape[3..].iter().position(|&size| size == fids);
    let axis = source.series_axis.as_ref();
    let Some((axis, index)) = axis.filter(|axis| axis.values.len() == fids).zip(index) else {
        return;
    };
    let field = match TIMES.contains(&axis.name.as_str()) {
        true => json!(axis.values),
        false => json!({
            "Value": axis.values,
            "Description": "The parameter that changes along the series",
            "Unit": axis.unit,
        }),
    };
    let header = fields.entry(format!("dim_{}_header", index + 5));
    if let Value::Object(header) = header.or_insert(json!({})) {
        header.entry(&axis.name).or_insert(field);
    }
}

/// No time is given, so that the same command writes the same file.
fn describe_processing(fields: &mut Map<String, Value>, steps: &[(String, String)]) {
    for (method, details) in steps {
        let step = json!({
            "Program": "evospec",
            "Version": env!("CARGO_PKG_VERSION"),
            "Method": method,
            "Details": details,
        });
        match fields.entry("ProcessingApplied").or_insert(Value::Null) {
            Value::Array(earlier) => earlier.push(step),
            other => *other = json!([step]),
        }
    }
}

/// Tags dimensions 5 to 7, drops what no longer describes them, and counts all dimensions.
fn describe_dimensions(
    fields: &mut Map<String, Value>,
    shape: [usize; 6],
    source: Option<&Acquisition>,
) -> usize {
    let tag = |index: usize| source.and_then(|source| source.dimension_tags[index].clone());
    let described = source.and_then(|source| Some(source.extension.as_ref()?.shape));
    let used = (0..3).rposition(|index| shape[3 + index] > 1 || tag(index).is_some());
    let used = used.map_or(0, |last| last + 1);
    for index in 0..3 {
        let name = format!("dim_{}", index + 5);
        if index >= used || described.is_some_and(|old| old[3 + index] != shape[3 + index]) {
            fields.retain(|key, _| !key.starts_with(&name));
        }
        if index < used {
            let tag = tag(index).unwrap_or_else(|| format!("DIM_USER_{index}"));
            fields.insert(name, json!(tag));
        }
    }
    4 + used
}

fn header(
    fid: &Fid,
    shape: [usize; 6],
    rank: usize,
    forms: Forms,
    extension_bytes: i32,
) -> Vec<u8> {
    let layout = &NIFTI_2;
    let mut bytes = vec![0; layout.length];
    let mut put = |at: usize, new: &[u8]| bytes[at..at + new.len()].copy_from_slice(new);
    let [x, y, z, fifth, sixth, seventh] = shape;
    let dim = [rank, x, y, z, fid.samples().len(), fifth, sixth, seventh];
    let sizes = forms.qform.map_or([UNLOCALISED_MM; 3], |form| form.1.sizes);
    let (hand, dwell_s) = (sizes[2].signum(), fid.sampling().dwell_s());
    let pixdim = [
        hand,
        sizes[0],
        sizes[1],
        sizes[2].abs(),
        dwell_s,
        1.0,
        1.0,
        1.0,
    ];
    let start = layout.length as i64 + 4 + i64::from(extension_bytes);

    put(0, &(layout.length as i32).to_le_bytes());
    put(layout.magic.0, layout.magic.1);
    put(
        layout.datatype,
        [COMPLEX_128, 128].map(i16::to_le_bytes).as_flattened(),
    );
    put(
        layout.dim,
        dim.map(|n| (n as u64).to_le_bytes()).as_flattened(),
    );
    put(layout.pixdim, pixdim.map(f64::to_le_bytes).as_flattened());
    put(layout.vox_offset, &start.to_le_bytes());
    put(layout.scl_slope, &1f64.to_le_bytes());
    put(layout.xyzt_units, &MILLIMETRES_AND_SECONDS.to_le_bytes());
    put(INTENT_NAME.0, INTENT_NAME.1);
    if let Some((code, rigid)) = forms.qform {
        put(layout.qform_code, &code.to_le_bytes());
        for (index, value) in rigid.vector.iter().chain(&rigid.origin).enumerate() {
            put(layout.qform_code + 8 * (1 + index), &value.to_le_bytes());
        }
    }
    if let Some((code, affine)) = forms.sform {
        put(layout.qform_code + 4, &code.to_le_bytes());
        for (index, value) in affine[..3].as_flattened().iter().enumerate() {
            put(layout.qform_code + 8 * (7 + index), &value.to_le_bytes());
        }
    }
    bytes
}
