//! What JCAMP-DX leaves to the writer: the sense of rotation, the referencing and the digital
//! filter. Exports state them in private `##$` labels, mostly borrowed from Bruker.

use super::Block;
use crate::acquisition::Stored;
use crate::error::Result;
use crate::{bruker, recording};

/// `has_factor` tells that the tables were multiplied by a `FACTOR` other than 1.
pub(super) fn apply(block: &Block, has_factor: bool, stored: &mut Stored) -> Result<()> {
    bruker::require_complex(block)?;
    stored.group_delay_points = bruker::group_delay_points(block, &mut stored.warnings)?;
    stored.mhz = frequency(block, ".OBSERVE FREQUENCY")?.or(frequency(block, "$SFO1")?);
    stored.carrier_ppm = carrier_ppm(block, stored)?;

    let made_by = |names| made_by(block, names);
    let mut recording = bruker::recording(block)?;
    let stated = || recording::seconds(block.value("LONG DATE")?);
    recording.time_s = recording.time_s.or_else(stated);
    // Another writer may copy `NC` along with samples that it has already scaled.
    if !made_by(["BRUKER", "UXNMR"]) || has_factor {
        recording.scale = 1.0;
    }
    stored.recordings = vec![recording];
    stored.conjugate = match bruker::is_reversed(block) {
        Some(reversed) => reversed,
        None if made_by(["MAGRITEK", "SPINSOLVE"]) => true,
        None if made_by(["BRUKER", "NANALYSIS"]) => false,
        None => {
            let doubt = "the file does not say which way its ppm axis runs, so Bruker's \
                         convention is assumed; check a known line";
            stored.warnings.push(doubt.to_owned());
            false
        }
    };
    Ok(())
}

/// Whether one of `names`, in upper case, is that of the writer or of the spectrometer.
pub(super) fn made_by(block: &Block, names: [&str; 2]) -> bool {
    let maker = ["ORIGIN", "SPECTROMETER/DATA SYSTEM", "$INSTRUM"]
        .map(|label| block.keyword(label).unwrap_or_default())
        .concat();
    names.iter().any(|name| maker.contains(name))
}

/// A frequency in MHz. Writers put zero where they have none.
pub(super) fn frequency(block: &Block, label: &str) -> Result<Option<f64>> {
    Ok(block.number(label)?.filter(|&mhz| mhz > 0.0))
}

fn carrier_ppm(block: &Block, stored: &Stored) -> Result<Option<f64>> {
    let (Some(mhz), Some(dwell_s)) = (stored.mhz, stored.dwell_s) else {
        return Ok(None);
    };
    let half_width_hz = 0.5 / dwell_s;
    // Spinsolve: how far below 0 ppm the spectrum's low edge lies, in Hz.
    if let Some(below_zero_hz) = block.number("$REFERENCE_POINT")? {
        return Ok(Some((half_width_hz - below_zero_hz) / mhz));
    }
    let base_mhz = frequency(block, "$BF1")?;
    let zero_mhz = frequency(block, "$SF")?;
    // Nanalysis: the carrier itself, which holds unless the spectrum was referenced afterwards.
    let stated = block.number("$O1P")?.or(block.number("$SPECTRALCENTER")?);
    if stated.is_some()
        && zero_mhz
            .zip(base_mhz)
            .is_none_or(|(zero, base)| zero == base)
    {
        return Ok(stated);
    }
    // Bruker: the frequencies of the carrier and of 0 ppm.
    let carrier_mhz = frequency(block, "$SFO1")?.or(Some(mhz).filter(|&mhz| Some(mhz) != zero_mhz));
    let referenced = carrier_mhz
        .zip(zero_mhz)
        .and_then(|(carrier, zero)| bruker::shift_ppm(carrier, zero));
    let from_offset = block
        .number("$O1")?
        .zip(base_mhz)
        .map(|(hz, base)| hz / base);
    let from_high_edge = block
        .number("$OFFSET")?
        .map(|ppm| ppm - half_width_hz / mhz);
    Ok(referenced.or(from_offset).or(from_high_edge))
}
