//! An NMR spectrum in JCAMP-DX, as the FID that it came from.

use super::records::Block;
use super::spectrum::{read_page, read_simple};
use super::{asdf, fid, ntuples, vendor};
use crate::acquisition::Stored;
use crate::bruker;
use crate::error::{Error, Result, quoted};
use crate::format::Format;
use crate::processed::{Spectrum, Window};
use crate::text::number;
use crate::trace::Trace;

/// Listed positions are rounded. Any that is further than this share of a step from its place is uneven.
const EVEN: f64 = 0.25;

pub(super) fn read(block: &Block) -> Result<Stored> {
    let path = &block.text.path;
    let (mut real, mut imaginary, has_factor) = parts(block)?;
    let unit = real.x_unit.as_deref().unwrap_or("").to_uppercase();
    let mhz = vendor::frequency(block, "$SF")?.or(vendor::frequency(block, ".OBSERVE FREQUENCY")?);
    let hz_per_unit = match (unit.as_str(), mhz) {
        ("HZ", _) => 1.0,
        ("PPM", Some(mhz)) => mhz,
        ("PPM", None) => return Err(block.missing(".OBSERVE FREQUENCY")),
        _ => {
            return Err(Error::spectrum(
                path,
                &format!("its x is in {}, not Hz or ppm", quoted(&unit)),
            ));
        }
    };
    let reference = reference(block, &real.x).filter(|_| unit == "HZ");
    if real.x.first() < real.x.last() {
        real.x.reverse();
        real.y.reverse();
        imaginary.iter_mut().for_each(|values| values.reverse());
    }
    let (x, points) = (&real.x, real.x.len());
    let step = (x[0] - x[points - 1]) / (points as f64 - 1.0);
    if !(0..points).all(|k| (x[0] - k as f64 * step - x[k]).abs() < EVEN * step) {
        return Err(Error::spectrum(
            path,
            "its points are not evenly spaced, so no FID gives it back",
        ));
    }
    let (at, ppm) = reference.unwrap_or((0.0, 0.0));
    let mut spectrum = Spectrum {
        sw_hz: step * points as f64 * hz_per_unit,
        mhz,
        first_ppm: mhz.map(|mhz| ppm + (x[0] - at) * hz_per_unit / mhz),
        real: real.y,
        imaginary,
        acquired_s: None,
        filter_s: 0.0,
        window: Window::Unknown,
    };
    let is_brukers = vendor::made_by(block, ["BRUKER", "UXNMR"]);
    // Another writer may copy Bruker's parameters, and process in its own way.
    if is_brukers {
        bruker::processed::describe(&mut spectrum, block, block)?;
    }
    let mut stored = spectrum.into_fid(Format::JcampDx, path)?;
    (stored.nucleus, stored.solvent) = (fid::nucleus(block), fid::solvent(block));
    stored.recordings = vec![bruker::recording(block)?];
    stored.recordings[0].scale = match is_brukers && !has_factor {
        true => bruker::processed::scale(block)?,
        false => 1.0,
    };
    Ok(stored)
}

/// The real part, which has points, the imaginary one, and whether a factor was applied to them.
fn parts(block: &Block) -> Result<(Trace, Option<Vec<f64>>, bool)> {
    let (mut real, mut imaginary, mut factor) = (Vec::new(), Vec::new(), None);
    if let Some(table) = block.record("XYDATA").or_else(|| block.record("XYPOINTS")) {
        real.push(read_simple(block, table)?);
        factor = block.number("YFACTOR")?;
    }
    let pages = ntuples::pages(block);
    // A third page shows a series, so later ones need not be decoded.
    for page in pages.into_iter().take(3) {
        let (x, y) = ntuples::variables(block, page)?;
        factor = factor.or(y.number("FACTOR")?);
        let part = if y.is_imaginary() {
            &mut imaginary
        } else {
            &mut real
        };
        part.push(read_page(block, page, (x, y))?);
        asdf::check_count(
            block.text,
            real.iter().chain(&imaginary).map(|part| part.y.len()).sum(),
        )?;
    }
    let refused = |evidence| Err(Error::spectrum(&block.text.path, evidence));
    let (Some(first), true) = (real.pop(), real.is_empty() && imaginary.len() < 2) else {
        return refused(
            "it is not one spectrum of one dimension, so it is not turned back into a FID",
        );
    };
    let imaginary = imaginary.pop();
    if first.x.is_empty()
        || first.missing_points > 0
        || imaginary.as_ref().is_some_and(|part| part.x != first.x)
    {
        return refused("points of it are missing, so no FID gives it back");
    }
    let has_factor = factor.is_some_and(|factor| factor != 1.0);
    Ok((first, imaginary.map(|part| part.y), has_factor))
}

/// A position in Hz and its shift, if the file ties its axis to the ppm scale.
fn reference(block: &Block, x: &[f64]) -> Option<(f64, f64)> {
    // The kind, the compound, the number of a point from one, and its shift. Writers put zeros for none.
    let stated = || {
        let entries = block.record(".SHIFT REFERENCE")?.entries();
        let [.., point, ppm] = &entries[..] else {
            return None;
        };
        let point = number::parse_alone(point)?;
        let ppm = number::parse_alone(ppm.trim_end_matches(')'))?;
        let step = (x.get(1)? - x[0]) * (point - 1.0).max(0.0);
        (point > 0.0 || ppm != 0.0).then_some((x[0] + step, ppm))
    };
    let highest = x[0].max(x[x.len() - 1]);
    stated().or_else(|| Some((highest, block.number("$OFFSET").ok()??)))
}
