//! Bruker experiments: a `fid` or `ser` file of bare numbers, which `acqus` describes.
//!
//! `TD` counts real and imaginary values apart. Each FID of a `ser` starts at a multiple of 1024
//! bytes, and a `fid` may be padded likewise. The referencing is in `pdata/N/procs`.

mod diffusion;
mod filter;
mod lists;
pub(crate) mod processed;

use std::path::{Path, PathBuf};

use nmr_model::Complex64;

use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result, quoted};
use crate::folder::{Folder, lower_name};
use crate::format::Format;
use crate::input::Input;
use crate::jcamp::{Block, parse_blocks};
use crate::recording::{self, LARGEST_EXPONENT, Recording};
use crate::text::Text;
use crate::{limits, nucleus};

pub use diffusion::Diffusion;
pub(crate) use filter::group_delay_points;

pub(crate) const PARAMETERS: &str = "acqus";
pub(crate) const SAMPLES: [&str; 2] = ["fid", "ser"];
/// Files that stand for the experiment that they belong to.
pub(crate) const COMPANIONS: [&str; 9] = [
    "acqus",
    "acqu",
    "acqu2s",
    "acqu2",
    "acqu3s",
    "procs",
    "proc",
    "vdlist",
    "pulseprogram",
];
pub(crate) const SPECTRA: [&str; 6] = ["1r", "1i", "2rr", "2ri", "2ir", "2ii"];

const BLOCK_BYTES: usize = 1024;

pub(crate) fn is_samples(file: &Path) -> bool {
    SAMPLES.contains(&lower_name(file).as_str())
}

/// Reads the experiment above `processing`, with the referencing of that folder.
pub(crate) fn read_above(processing: &Folder) -> Result<Stored> {
    let experiment = experiment_above(&processing.path).ok_or_else(|| {
        Error::unsupported(&processing.path, "no experiment lies above this folder")
    })?;
    read(&Folder::list(&experiment)?, None, Some(processing))
}

/// The experiment to which `folder` belongs, if it is a `pdata` or a `pdata/N`.
pub(crate) fn experiment_above(folder: &Path) -> Option<PathBuf> {
    let above = |path: &Path| {
        let pdata = path
            .ancestors()
            .take(2)
            .find(|p| lower_name(p) == "pdata")?;
        pdata.parent().map(Path::to_owned)
    };
    // A path such as `.` does not show the names of the folders above it.
    above(folder).or_else(|| above(&folder.canonicalize().ok()?))
}

/// Reads the experiment in `folder`. `samples` and `processing` are its file of samples and its
/// `pdata/N`, if the user chose them.
pub(crate) fn read(
    folder: &Folder,
    samples: Option<&Path>,
    processing: Option<&Folder>,
) -> Result<Stored> {
    let chosen = processing.and_then(|folder| folder.file(&["procs"]));
    let procs = chosen.map_or_else(|| first_procs(folder), |p| Ok(Some(p.to_owned())))?;
    if folder.file(&SAMPLES).is_none()
        && let Some(processing) = procs.as_deref().map(Folder::around).transpose()?
        && processed::is_in(&processing)
    {
        return processed::read(&processing);
    }
    let text = Text::read(folder.required(&[PARAMETERS], "Bruker")?)?;
    let acqus = &parse_blocks(&text)?[0];
    require_complex(acqus)?;
    // A folder that was reused can hold both files; PARMODE counts the indirect dimensions.
    let names = match acqus.keyword("$PARMODE").as_deref() {
        None | Some("0") => SAMPLES,
        Some(_) => [SAMPLES[1], SAMPLES[0]],
    };
    let path = samples.map_or_else(|| folder.required(&names, "Bruker"), Ok)?;

    let mut stored = Stored::new(Format::Bruker, path, Vec::new());
    stored.sources.push(text.path.clone());
    let fids = match lower_name(path).as_str() {
        "ser" => declared_fids(folder, &mut stored.sources)?,
        _ => Some(1),
    };
    stored.rows = read_rows(&Input::read(path)?, acqus, fids, &mut stored.warnings)?;
    stored.planned = fids;
    stored.recordings = vec![recording(acqus)?];
    stored.group_delay_points = group_delay_points(acqus, &mut stored.warnings)?;
    lists::attach(folder, &mut stored);
    stored.nucleus = acqus.value("$NUC1").and_then(nucleus::standard_name);
    if (stored.series_axis.as_ref()).is_some_and(|axis| axis.name == "difflist") {
        stored.diffusion = Diffusion::read(acqus, stored.nucleus.as_deref().unwrap_or_default());
    }
    stored.solvent = acqus.value("$SOLVENT").map(str::to_owned);
    stored.mhz = acqus.positive("$SFO1")?;
    let sw_hz = match acqus.positive("$SW_h")? {
        Some(sw_hz) => Some(sw_hz),
        None => acqus
            .positive("$SW")?
            .zip(stored.mhz)
            .map(|(ppm, mhz)| ppm * mhz),
    };
    stored.dwell_s = sw_hz.map(f64::recip);
    let offset = acqus.number("$O1")?.zip(acqus.positive("$BF1")?);
    stored.carrier_ppm = offset.map(|(hz, base_mhz)| hz / base_mhz);

    if let Some(procs) = procs {
        apply_processing(&Text::read(&procs)?, &mut stored)?;
    }
    Ok(stored)
}

/// Integers are stored divided by 2 to the power `NC`, so that they fill their range. Doubles need no such thing.
pub(crate) fn recording(parameters: &Block) -> Result<Recording> {
    let exponent = match parameters.keyword("$DTYPA").as_deref() {
        Some("2" | "DOUBLE") => 0.0,
        _ => parameters.number("$NC")?.unwrap_or(0.0),
    };
    if exponent.abs() > LARGEST_EXPONENT {
        return Err(parameters.bad("$NC", "the exponent of a power of two"));
    }
    let stated = |label| parameters.number(label).ok().flatten();
    Ok(Recording {
        scale: exponent.exp2(),
        scans: recording::scans(stated("$NS").or(stated(".AVERAGES"))),
        is_per_scan: false,
        receiver_gain: stated("$RG"),
        time_s: stated("$DATE").filter(|&time_s| time_s > 0.0),
    })
}

/// Refuses the acquisition modes whose values do not pair up into complex points.
pub(crate) fn require_complex(parameters: &Block) -> Result<()> {
    let mode = match parameters.keyword("$AQ_mod").as_deref() {
        None | Some("1" | "QSIM" | "3" | "DQD") => return Ok(()),
        Some("0" | "QF") => "qf (one channel, real values only)".to_owned(),
        Some("2" | "QSEQ") => "qseq (the two channels sampled in turn)".to_owned(),
        Some(other) => quoted(other),
    };
    let reason = format!("the acquisition mode AQ_mod {mode} is not supported; qsim and DQD are");
    Err(Error::unsupported(&parameters.text.path, reason))
}

/// Whether the processing parameters mirror the spectrum, if they say.
pub(crate) fn is_reversed(parameters: &Block) -> Option<bool> {
    let value = parameters.keyword("$REVERSE")?;
    Some(matches!(value.as_str(), "YES" | "TRUE" | "1"))
}

/// The shift of `mhz` on the scale whose zero is at `zero_mhz`, unless they are too far apart to
/// belong to one nucleus.
pub(crate) fn shift_ppm(mhz: f64, zero_mhz: f64) -> Option<f64> {
    Some((mhz - zero_mhz) / zero_mhz * 1e6).filter(|ppm| ppm.abs() < 2e4)
}

/// The product of the sizes of the indirect dimensions, if their parameter files are there.
fn declared_fids(folder: &Folder, sources: &mut Vec<PathBuf>) -> Result<Option<usize>> {
    let mut fids = None;
    for path in (2..=8).map_while(|dimension| folder.file(&[&format!("acqu{dimension}s")])) {
        let size = parse_blocks(&Text::read(path)?)?[0].required_count("$TD")?;
        fids = Some(size.saturating_mul(fids.unwrap_or(1)));
        sources.push(path.to_owned());
    }
    Ok(fids)
}

fn read_rows(
    input: &Input,
    acqus: &Block,
    fids: Option<usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<Complex64>>> {
    let order = match acqus.keyword("$BYTORDA").as_deref() {
        Some("0" | "LITTLE") => ByteOrder::Little,
        Some("1" | "BIG") => ByteOrder::Big,
        _ => return Err(acqus.bad("$BYTORDA", "0 (little-endian) or 1 (big-endian)")),
    };
    let storage = match acqus.keyword("$DTYPA").as_deref() {
        None | Some("0" | "INT") => Storage::Int32,
        Some("2" | "DOUBLE") => Storage::Float64,
        _ => return Err(acqus.bad("$DTYPA", "0 (int32) or 2 (float64)")),
    };
    let values = acqus.required_count("$TD")?;
    limits::POINTS.check(&acqus.text.path, values / 2)?;
    let row_bytes = values * storage.bytes();
    let padded = row_bytes.next_multiple_of(BLOCK_BYTES);
    let length = input.bytes.len();

    let fids = fids.unwrap_or_else(|| {
        warnings.push("acqu2s is missing, so the FIDs are counted from the length of ser".into());
        length.div_ceil(padded)
    });
    limits::check_fids(&input.path, fids, values / 2)?;
    // Converters may leave out the padding. A padded file that was cut to the same length gives
    // itself away by its zeros, or by ending with a whole FID.
    let padding = |row| {
        input
            .bytes
            .get(row * padded + row_bytes..(row + 1) * padded)
    };
    let is_packed = length == fids * row_bytes
        && !length.is_multiple_of(padded)
        && (0..fids)
            .map_while(padding)
            .flatten()
            .any(|&byte| byte != 0);
    let stride = if is_packed { row_bytes } else { padded };
    // An experiment that is stopped leaves whole FIDs, each with its padding.
    let whole = length / padded;
    let is_stopped = (1..fids).contains(&whole)
        && length.is_multiple_of(padded)
        && (0..whole)
            .map_while(padding)
            .flatten()
            .all(|&byte| byte == 0);
    let fids = if is_stopped { whole } else { fids };
    let end = (fids - 1) * stride + row_bytes;
    input.require(end, &format!("{fids} × {values} values (TD)"))?;
    // Padding is whole or absent, though not every writer pads to a whole block.
    if length > end && !length.is_multiple_of(128) {
        input.require(fids * stride, "the padding that it has begun")?;
    }
    let surplus = input.bytes.get(fids * stride..).unwrap_or_default();
    if surplus.iter().any(|&byte| byte != 0) {
        let bytes = surplus.len();
        warnings.push(format!(
            "{bytes} bytes beyond the declared size (TD) are ignored"
        ));
    }
    let binary = Binary::new(input, order);
    (0..fids)
        .map(|row| binary.interleaved(row * stride, values / 2, storage))
        .collect()
}

/// The `procs` of the lowest-numbered processing that has one.
fn first_procs(folder: &Folder) -> Result<Option<PathBuf>> {
    let Some(pdata) = folder.subfolder("pdata") else {
        return Ok(None);
    };
    let pdata = Folder::list(pdata)?;
    let mut numbered: Vec<(u64, &Path)> = pdata
        .subfolders()
        .filter_map(|entry| Some((lower_name(entry).parse().ok()?, entry)))
        .collect();
    numbered.sort();
    for (_, processing) in numbered {
        if let Some(procs) = Folder::list(processing)?.file(&["procs"]) {
            return Ok(Some(procs.to_owned()));
        }
    }
    Ok(None)
}

fn apply_processing(text: &Text, stored: &mut Stored) -> Result<()> {
    let procs = &parse_blocks(text)?[0];
    stored.sources.push(text.path.clone());
    if let Some((mhz, zero_mhz)) = stored.mhz.zip(procs.number("$SF")?) {
        match shift_ppm(mhz, zero_mhz) {
            Some(ppm) => stored.carrier_ppm = Some(ppm),
            None => stored.warnings.push(format!(
                "SF = {zero_mhz} MHz in procs is not for this nucleus, so O1 and BF1 give the carrier"
            )),
        }
    }
    if is_reversed(procs) == Some(true) {
        stored.conjugate = true;
        let note = "procs sets REVERSE, so the spectrum is mirrored about the carrier";
        stored.warnings.push(note.to_owned());
    }
    Ok(())
}
