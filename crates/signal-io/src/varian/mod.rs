//! Varian and Agilent experiments: a big-endian `fid` file, and its parameters in `procpar`.
//!
//! A 32-byte header is followed by blocks. Each has its own 28-byte headers and then one or more
//! traces, and each trace is a FID. As in VnmrJ, a block is multiplied by 2 to the power of its scale and
//! divided by its completed scans.

mod procpar;

use nmr_model::Complex64;

use self::procpar::Procpar;
use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::format::Format;
use crate::input::Input;
use crate::recording::{self, LARGEST_EXPONENT, Recording};
use crate::series_axis::SeriesAxis;
use crate::text::{Text, number};
use crate::{limits, nucleus};

pub(crate) const PARAMETERS: &str = "procpar";

const HEADER_BYTES: usize = 32;
const BLOCK_HEADER_BYTES: usize = 28;
/// The place of the completed scans in a block's header.
const SCANS_OFFSET: usize = 8;
const STATUS_SPECTRUM: i16 = 0x2;
const STATUS_FLOAT: i16 = 0x8;

pub(crate) fn read(folder: &Folder) -> Result<Stored> {
    let input = Input::read(folder.required(&["fid"], "Varian")?)?;
    let mut warnings = Vec::new();
    let (rows, mut recordings) = read_rows(&input, &mut warnings)?;

    let text = Text::read(folder.required(&[PARAMETERS], "Varian")?)?;
    let procpar = Procpar::parse(&text)?;
    let sw_hz = procpar.required("sw")?;
    let mhz = procpar.required("sfrq")?;
    // The reference line lies `rfl` above the low edge of the spectrum, and is given `rfp` Hz.
    let zero_mhz = procpar.number("reffrq")?.filter(|&zero| zero > 0.0);
    let reference = procpar.number("rfl")?.zip(procpar.number("rfp")?);
    let carrier_hz = reference.map(|(rfl, rfp)| sw_hz / 2.0 - rfl + rfp);
    if procpar.string("proc") == Some("rft") {
        let reason = "the samples are real or sequential (proc = rft), which is not supported";
        return Err(Error::unsupported(&text.path, reason));
    }
    let stated = |name| procpar.number(name).ok().flatten();
    let time_s = |name| recording::seconds(procpar.string(name)?);
    for recording in &mut recordings {
        (recording.receiver_gain, recording.time_s) = (stated("gain"), time_s("time_run"));
    }
    let planned = stated("arraydim").and_then(number::as_count);
    let duration_s = time_s("time_complete").zip(time_s("time_run"));
    let duration_s = duration_s.map(|(end, start)| end - start);
    let series_axis = procpar.series_axis().map(|axis| {
        // An array of equal values repeats one experiment, so its FIDs share the time evenly.
        let fids = rows.len();
        let is_repeat = axis.values.len() == fids
            && !axis.tells_apart(fids)
            && recordings
                .iter()
                .all(|own| own.scans == recordings[0].scans);
        match duration_s.filter(|&duration_s| is_repeat && duration_s > 0.0) {
            Some(duration_s) => {
                let times = (0..fids).map(|k| duration_s * k as f64 / fids as f64);
                SeriesAxis::new("time", Some("s"), times.collect())
            }
            None => axis,
        }
    });
    Ok(Stored {
        conjugate: true,
        dwell_s: Some(sw_hz.recip()),
        mhz: Some(mhz),
        carrier_ppm: carrier_hz.map(|hz| hz / zero_mhz.unwrap_or(mhz)),
        nucleus: procpar.string("tn").and_then(nucleus::standard_name),
        solvent: procpar.string("solvent").map(str::to_owned),
        series_axis,
        recordings,
        planned,
        warnings,
        sources: vec![input.path.clone(), text.path.clone()],
        ..Stored::new(Format::Varian, &input.path, rows)
    })
}

fn read_rows(
    input: &Input,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Vec<Complex64>>, Vec<Recording>)> {
    let binary = Binary::new(input, ByteOrder::Big);
    input.require(HEADER_BYTES, "its header")?;
    let field = |index: usize| binary.size32(4 * index);
    let (blocks, traces, values) = (field(0)?, field(1)?, field(2)?);
    let (value_bytes, trace_bytes, block_bytes) = (field(3)?, field(4)?, field(5)?);
    let status = binary.i16(26)?;

    let storage = match (value_bytes, status & STATUS_FLOAT != 0) {
        (2, false) => Storage::Int16,
        (4, false) => Storage::Int32,
        (4, true) => Storage::Float32,
        _ => {
            let problem =
                format!("no Varian sample has {value_bytes} bytes and status {status:#x}");
            return Err(input.damaged(12, problem));
        }
    };
    if status & STATUS_SPECTRUM != 0 {
        return Err(Error::spectrum(&input.path, "its header says so"));
    }
    let header_bytes = block_bytes.checked_sub(traces.saturating_mul(trace_bytes));
    let is_consistent = blocks.min(traces).min(values) > 0
        && values.is_multiple_of(2)
        && values.saturating_mul(value_bytes) == trace_bytes;
    let Some(header_bytes) =
        header_bytes.filter(|bytes| is_consistent && bytes.is_multiple_of(BLOCK_HEADER_BYTES))
    else {
        let problem = format!(
            "the header contradicts itself: {blocks} blocks of {block_bytes} bytes, each with \
             {traces} traces of {values} values in {trace_bytes} bytes"
        );
        return Err(input.damaged(0, problem));
    };
    let end = blocks
        .saturating_mul(block_bytes)
        .saturating_add(HEADER_BYTES);
    input.require(end, &format!("{blocks} × {traces} × {values} values"))?;
    limits::check_fids(&input.path, blocks * traces, values / 2)?;
    if input.bytes.len() > end {
        let bytes = input.bytes.len() - end;
        warnings.push(format!(
            "{bytes} bytes beyond the declared blocks are ignored"
        ));
    }

    let mut rows = Vec::new();
    let mut recordings = Vec::new();
    for block in (HEADER_BYTES..end).step_by(block_bytes) {
        let mut recording = Recording::default();
        if header_bytes > 0 {
            let exponent = f64::from(binary.i16(block)?);
            if exponent.abs() > LARGEST_EXPONENT {
                return Err(input.damaged(block, format!("no block has the scale {exponent}")));
            }
            let scans = binary.number(block + SCANS_OFFSET, Storage::Int32)?;
            recording.scans = recording::scans(Some(scans));
            recording.is_per_scan = recording.scans.is_some();
            recording.scale = exponent.exp2() / recording.scans.unwrap_or(1) as f64;
        }
        for trace in (block + header_bytes..block + block_bytes).step_by(trace_bytes) {
            rows.push(binary.interleaved(trace, values / 2, storage)?);
            recordings.push(recording);
        }
    }
    Ok((rows, recordings))
}
