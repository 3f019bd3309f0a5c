//! Writing a value for each voxel as a plain NIfTI-1 image, which every viewer opens.

use std::io::{self, BufWriter, Write};

const HEADER_BYTES: usize = 348;
const FLOAT_64: i16 = 64;
const MILLIMETRES: u8 = 2;
const ALIGNED_COORDINATES: i16 = 2;

/// Writes `values` as an uncompressed image (`.nii`), with the `shape` and `affine` of an
/// [`Acquisition`](crate::Acquisition). Whatever lies beyond x, y and z becomes the fourth dimension.
///
/// # Errors
/// If `writer` fails. With [`io::ErrorKind::InvalidInput`], before anything is written, if the values do
/// not fill the shape or a dimension is not from 1 to 32767.
pub fn write_nifti_map(
    writer: impl Write,
    values: &[f64],
    shape: [usize; 6],
    affine: Option<[[f64; 4]; 4]>,
) -> io::Result<()> {
    let product = |sizes: &[usize]| sizes.iter().copied().fold(1, usize::saturating_mul);
    let volumes = product(&shape[3..]);
    let dim = [
        3 + usize::from(volumes > 1),
        shape[0],
        shape[1],
        shape[2],
        volumes,
        1,
        1,
        1,
    ];
    if product(&shape) != values.len()
        || dim
            .iter()
            .any(|&size| !(1..=i16::MAX as usize).contains(&size))
    {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            format!(
                "{} values do not make an image of the shape {shape:?}",
                values.len()
            ),
        ));
    }
    let size = |axis: usize| {
        affine.map_or(1.0, |a| {
            a[0][axis].hypot(a[1][axis]).hypot(a[2][axis]) as f32
        })
    };
    let mut header = [0; HEADER_BYTES + 4];
    let mut put = |at: usize, new: &[u8]| header[at..at + new.len()].copy_from_slice(new);
    put(0, &(HEADER_BYTES as i32).to_le_bytes());
    put(
        40,
        dim.map(|size| (size as i16).to_le_bytes()).as_flattened(),
    );
    put(70, [FLOAT_64, 64].map(i16::to_le_bytes).as_flattened());
    // The voxel's sizes, then where the values start and their scale.
    let floats = [
        1.0,
        size(0),
        size(1),
        size(2),
        1.0,
        1.0,
        1.0,
        1.0,
        (HEADER_BYTES + 4) as f32,
        1.0,
    ];
    put(76, floats.map(f32::to_le_bytes).as_flattened());
    put(123, &[MILLIMETRES]);
    if let Some(affine) = affine {
        put(254, &ALIGNED_COORDINATES.to_le_bytes());
        put(
            280,
            &affine[..3]
                .as_flattened()
                .iter()
                .flat_map(|&x| (x as f32).to_le_bytes())
                .collect::<Vec<_>>(),
        );
    }
    put(344, b"n+1\0");
    let mut out = BufWriter::new(writer);
    out.write_all(&header)?;
    values
        .iter()
        .try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
    out.flush()
}
