//! Bruker's processed spectra: bare numbers in `1r` and perhaps `1i`, which `procs` describes.
//!
//! The first point lies at `OFFSET` ppm, and the `SI` points span `SW_p` Hz.

use std::path::Path;

use super::{PARAMETERS, experiment_above, group_delay_points, recording};
use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result};
use crate::folder::{Folder, lower_name};
use crate::format::Format;
use crate::input::Input;
use crate::jcamp::{Block, parse_blocks};
use crate::nucleus;
use crate::processed::{Spectrum, Window};
use crate::recording::LARGEST_EXPONENT;
use crate::text::Text;
use crate::trace::Found;

const REAL: &str = "1r";

pub(crate) fn is_in(folder: &Folder) -> bool {
    folder.file(&[REAL]).is_some()
}

/// The folder of a `file` that is named as a processed spectrum.
pub(crate) fn folder_of(file: &Path) -> Result<Folder> {
    if lower_name(file).starts_with('2') {
        let reason = "a processed spectrum of two dimensions is not read; open the experiment's folder for its FIDs";
        return Err(Error::unsupported(file, reason));
    }
    Folder::around(file)
}

pub(crate) fn read_trace(folder: &Folder) -> Result<Found> {
    let text = Text::read(folder.required(&["procs"], "Bruker")?)?;
    let procs = &parse_blocks(&text)?[0];
    let mut found = Found::new(folder.required(&[REAL], "Bruker")?);
    let mut spectrum = spectrum(&found.path, procs)?;
    let scale = scale(procs)?;
    spectrum.real.iter_mut().for_each(|value| *value *= scale);
    found.companions.push(text.path.clone());
    found.push(spectrum.into_trace())?;
    Ok(found)
}

/// The FID of the spectrum in `folder`, with what `acqus` says of it if that is there.
pub(crate) fn read(folder: &Folder) -> Result<Stored> {
    let text = Text::read(folder.required(&["procs"], "Bruker")?)?;
    let procs = &parse_blocks(&text)?[0];
    let (real, imaginary) = (folder.required(&[REAL], "Bruker")?, folder.file(&["1i"]));
    let mut spectrum = spectrum(real, procs)?;
    spectrum.imaginary = imaginary.map(|path| values(path, procs)).transpose()?;

    let experiment = experiment_above(&folder.path)
        .map(|above| Folder::list(&above))
        .transpose()?;
    let parameters = experiment
        .as_ref()
        .and_then(|above| above.file(&[PARAMETERS]));
    let parameters = parameters.map(Text::read).transpose()?;
    let blocks = parameters.as_ref().map(parse_blocks).transpose()?;
    let acqus = blocks.as_ref().map_or(procs, |blocks| &blocks[0]);
    describe(&mut spectrum, acqus, procs)?;

    let mut stored = spectrum.into_fid(Format::Bruker, real)?;
    stored.nucleus = acqus
        .value("$NUC1")
        .or(procs.value("$AXNUC"))
        .and_then(nucleus::standard_name);
    stored.solvent = acqus.value("$SOLVENT").map(str::to_owned);
    stored.recordings = vec![recording(acqus)?];
    stored.recordings[0].scale = scale(procs)?;
    let others = [
        imaginary,
        Some(&text.path),
        parameters.as_ref().map(|text| &*text.path),
    ];
    stored
        .sources
        .extend(others.into_iter().flatten().map(Path::to_owned));
    Ok(stored)
}

/// Adds how the FID was recorded and processed, as far as Bruker's parameters tell.
pub(crate) fn describe(spectrum: &mut Spectrum, acqus: &Block, procs: &Block) -> Result<()> {
    if matches!(
        procs.keyword("$PH_mod").as_deref(),
        Some("2" | "MC" | "3" | "PS")
    ) {
        let reason = "this is a magnitude or power spectrum (PH_mod), which no FID gives back; use the FID, or a phased spectrum";
        return Err(Error::unsupported(&procs.text.path, reason));
    }
    let above_zero = |block: &Block, label| block.number(label).map(|n| n.filter(|&n| n > 0.0));
    spectrum.window = match procs.keyword("$WDW").as_deref() {
        None => Window::Unknown,
        Some("0" | "NO") => Window::Exponential(0.0),
        Some("1" | "EM") => procs
            .number("$LB")?
            .map_or(Window::Unknown, Window::Exponential),
        Some("2" | "GM") => Window::Other,
        // A sine bell that is shifted by a right angle is a cosine.
        Some("3" | "4" | "SINE" | "QSINE") if procs.number("$SSB")? == Some(2.0) => Window::Other,
        Some(_) => Window::Distorting,
    };
    if let Some((values, sw_hz)) = above_zero(acqus, "$TD")?.zip(above_zero(acqus, "$SW_h")?) {
        let used = above_zero(procs, "$TDeff")?.map_or(values, |used| used.min(values));
        let delay = group_delay_points(acqus, &mut Vec::new())?.ceil();
        spectrum.filter_s = delay / sw_hz;
        spectrum.acquired_s = Some((used / 2.0 - delay) / sw_hz);
    }
    Ok(())
}

/// Integers are stored divided by 2 to the power `NC_proc`.
pub(crate) fn scale(procs: &Block) -> Result<f64> {
    let exponent = match storage(procs)? {
        Storage::Int32 => procs.number("$NC_proc")?.unwrap_or(0.0),
        _ => 0.0,
    };
    if exponent.abs() > LARGEST_EXPONENT {
        return Err(procs.bad("$NC_proc", "the exponent of a power of two"));
    }
    Ok(exponent.exp2())
}

fn spectrum(real: &Path, procs: &Block) -> Result<Spectrum> {
    let positive = |label| procs.positive(label)?.ok_or_else(|| procs.missing(label));
    Ok(Spectrum {
        real: values(real, procs)?,
        imaginary: None,
        sw_hz: positive("$SW_p")?,
        mhz: Some(positive("$SF")?),
        first_ppm: Some(
            procs
                .number("$OFFSET")?
                .ok_or_else(|| procs.missing("$OFFSET"))?,
        ),
        acquired_s: None,
        filter_s: 0.0,
        window: Window::Unknown,
    })
}

fn storage(procs: &Block) -> Result<Storage> {
    match procs.keyword("$DTYPP").as_deref() {
        None | Some("0" | "INT") => Ok(Storage::Int32),
        Some("2" | "DOUBLE") => Ok(Storage::Float64),
        _ => Err(procs.bad("$DTYPP", "0 (int32) or 2 (float64)")),
    }
}

fn values(path: &Path, procs: &Block) -> Result<Vec<f64>> {
    let order = match procs.keyword("$BYTORDP").as_deref() {
        Some("0" | "LITTLE") => ByteOrder::Little,
        Some("1" | "BIG") => ByteOrder::Big,
        _ => return Err(procs.bad("$BYTORDP", "0 (little-endian) or 1 (big-endian)")),
    };
    let (input, points, storage) = (
        Input::read(path)?,
        procs.required_count("$SI")?,
        storage(procs)?,
    );
    let values = Binary::new(&input, order).numbers(0, points, storage.bytes(), storage)?;
    let end = points * storage.bytes();
    if input.bytes[end..].iter().any(|&byte| byte != 0) {
        return Err(input.damaged(
            end,
            "the file goes on beyond the points that procs declares (SI)",
        ));
    }
    Ok(values)
}
