//! Writing FIDs as NIfTI-MRS.

use std::io::{self, BufWriter, Write};

use nmr_model::{Fid, PpmAxis};
use serde_json::{Map, Value, json};

use super::MRS_EXTENSION;
use super::header::{COMPLEX_128, NIFTI_2};
use crate::acquisition::Acquisition;
use crate::nucleus::standard_name;

const INTENT_NAME: (usize, &[u8]) = (508, b"mrs_v0_11");
const MILLIMETRES_AND_SECONDS: i32 = 2 | 8;
const ALIGNED_COORDINATES: i32 = 2;
/// The size that the standard gives a voxel that is not localised.
const UNLOCALISED_MM: f64 = 10_000.0;

/// Writes `fids` as an uncompressed NIfTI-MRS file (`.nii`): NIfTI-2, in double precision.
///
/// `source` lends its shape, dimension tags, affine and, if it was read from NIfTI-MRS, its JSON
/// fields, including any that identify a patient. Without it, several FIDs lie along dimension 5. A
/// dimension without a tag is written as user-defined. [`read_fids`](crate::read_fids) returns
/// exactly the same FIDs from the file.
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
    let rank = describe_dimensions(&mut fields, shape, source);
    let mut json = serde_json::to_vec(&fields)?;
    let size = (json.len() + 8).next_multiple_of(16);
    json.resize(size - 8, b' ');
    let size = i32::try_from(size).map_err(|_| invalid("a shorter JSON header"))?;

    let mut out = BufWriter::new(writer);
    let affine = source.and_then(|source| source.affine);
    out.write_all(&header(first, shape, rank, affine, size))?;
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
    for (name, value) in [
        (
            "SpecFreqChemShift",
            centre_ppm.unwrap_or(axis.carrier_ppm()),
        ),
        ("SpectralWidth", fid.sampling().sw_hz()),
        ("AcquisitionStartTime", fid.sampling().dead_time_s()),
    ] {
        fields.insert(name.to_owned(), json!(value));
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
    affine: Option<[[f64; 4]; 4]>,
    extension_bytes: i32,
) -> Vec<u8> {
    let layout = &NIFTI_2;
    let mut bytes = vec![0; layout.length];
    let mut put = |at: usize, new: &[u8]| bytes[at..at + new.len()].copy_from_slice(new);
    let [x, y, z, fifth, sixth, seventh] = shape;
    let dim = [rank, x, y, z, fid.samples().len(), fifth, sixth, seventh];
    let size = |axis: usize| {
        affine.map_or(UNLOCALISED_MM, |a| {
            a[0][axis].hypot(a[1][axis]).hypot(a[2][axis])
        })
    };
    let pixdim = [
        1.0,
        size(0),
        size(1),
        size(2),
        fid.sampling().dwell_s(),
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
    if let Some(affine) = affine {
        put(layout.qform_code + 4, &ALIGNED_COORDINATES.to_le_bytes());
        for (index, value) in affine[..3].as_flattened().iter().enumerate() {
            put(layout.qform_code + 8 * (7 + index), &value.to_le_bytes());
        }
    }
    bytes
}
