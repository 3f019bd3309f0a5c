//! Siemens RDA: a text header, then little-endian complex doubles, voxel after voxel.

use super::fields::Fields;
use super::{affine, cross};
use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::Result;
use crate::format::Format;
use crate::input::Input;
use crate::text::Text;
use crate::{limits, nucleus};

pub(crate) const MAGIC: &[u8] = b">>> Begin of header <<<";
const HEADER_END: &[u8] = b">>> End of header <<<";

pub(crate) fn read(input: &Input) -> Result<Stored> {
    let start = header_length(input)?;
    let (path, bytes) = (input.path.clone(), input.bytes[..start].to_vec());
    let text = Text::decode(&Input { path, bytes })?;
    let fields = Fields::parse(&text, text.lines());

    let points = fields.required_count("VectorSize")?;
    let mut shape = [1; 6];
    for (size, name) in shape.iter_mut().zip(indexed("CSIMatrixSize")) {
        *size = fields.count(&name)?.unwrap_or(1);
    }
    let fids = shape.into_iter().fold(1, usize::saturating_mul);
    limits::check_fids(&input.path, fids, points)?;
    let end = start + 16 * fids * points;
    input.require(end, &format!("{fids} × {points} complex points"))?;
    if input.bytes.len() > end {
        return Err(input.damaged(end, "the file goes on beyond the points that it declares"));
    }
    let binary = Binary::new(input, ByteOrder::Little);
    let rows = (start..end).step_by(16 * points);
    let rows = rows.map(|row| binary.interleaved(row, points, Storage::Float64));
    let mut stored = Stored::new(
        Format::SiemensRda,
        &input.path,
        rows.collect::<Result<_>>()?,
    );

    stored.conjugate = true;
    stored.dwell_s = Some(fields.required("DwellTime")? / 1e6);
    stored.mhz = Some(fields.required("MRFrequency")?);
    stored.nucleus = fields
        .value("Nucleus")
        .and_then(|name| nucleus::standard_name(name.text));
    stored.assume_usual_carrier();
    stored.shape = Some(shape);
    stored.affine = place(&fields, shape)?;
    stored.times_s = fields.times_s(&[
        ("EchoTime", "TE"),
        ("RepetitionTime", "TR"),
        ("InversionTime", "TI"),
        ("MixingTime", "TM"),
    ]);
    Ok(stored)
}

fn header_length(input: &Input) -> Result<usize> {
    let mut windows = input.bytes.windows(HEADER_END.len());
    let end = windows
        .position(|w| w == HEADER_END)
        .map(|at| at + HEADER_END.len());
    let length = end.and_then(|end| match input.bytes[end..] {
        [b'\r', b'\n', ..] => Some(end + 2),
        [b'\n', ..] => Some(end + 1),
        _ => None,
    });
    length.ok_or_else(|| input.damaged(input.bytes.len(), "the file is truncated in its header"))
}

fn indexed(name: &str) -> [String; 3] {
    [0, 1, 2].map(|index| format!("{name}[{index}]"))
}

/// The place of the voxels, as spec2nii finds it. The header's axes point left, back and up.
fn place(fields: &Fields, shape: [usize; 6]) -> Result<Option<[[f64; 4]; 4]>> {
    let (Some(position), Some(row), Some(column), Some(sizes)) = (
        fields.vector(indexed("PositionVector"))?,
        fields.vector(indexed("RowVector"))?,
        fields.vector(indexed("ColumnVector"))?,
        fields.vector(["PixelSpacingCol", "PixelSpacingRow", "SliceThickness"])?,
    ) else {
        return Ok(None);
    };
    let flipped = |v: [f64; 3]| [-v[0], -v[1], v[2]];
    let normal = cross(row, column);
    // Slices are stacked in the rising direction of the axis that they face most.
    let main = normal
        .into_iter()
        .max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let sign = main.filter(|_| shape[2] > 1).map_or(1.0, f64::signum);
    let directions = [row, column, normal.map(|part| sign * part)];
    let steps = [0, 1, 2].map(|axis| directions[axis].map(|part| part * sizes[axis]));
    let centre = if shape == [1; 6] {
        let own = fields.vector(["VOIPositionSag", "VOIPositionCor", "VOIPositionTra"])?;
        own.unwrap_or(position)
    } else {
        // That of a grid is the corner of its first slice.
        [0, 1, 2].map(|i| position[i] + (steps[0][i] + steps[1][i]) / 2.0)
    };
    Ok(Some(affine(steps.map(flipped), flipped(centre))))
}
