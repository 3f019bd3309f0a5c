//! ANDI (AIA) files: the netCDF layouts for mass spectra and for a chromatogram.

use std::path::Path;

use super::netcdf::{NetCdf, Variable};
use super::scan::{Polarity, Scans};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::limits;
use crate::text::number;
use crate::trace::{self, Found, Trace};

/// What ANDI writes for a value that it lacks.
const ABSENT: f64 = -9999.0;

pub(crate) fn format_of(path: &Path) -> Result<Format> {
    let file = NetCdf::open(path)?;
    if file.variable("mass_values").is_some() {
        Ok(Format::AndiMs)
    } else if file.variable("ordinate_values").is_some() {
        Ok(Format::AndiChrom)
    } else {
        let reason = "this netCDF file has neither ANDI's mass_values nor its ordinate_values";
        Err(Error::unsupported(path, reason))
    }
}

pub(crate) fn read_scans(path: &Path, scans: &mut Scans) -> Result<()> {
    let file = NetCdf::open(path)?;
    let (mz, intensity) = (
        file.required("mass_values")?,
        file.required("intensity_values")?,
    );
    let (time, index) = (
        file.required("scan_acquisition_time")?,
        file.required("scan_index")?,
    );
    same_length(&file, intensity, mz)?;
    same_length(&file, index, time)?;
    let unit = time
        .attributes
        .text("units")
        .or_else(|| file.attributes.text("units"));
    let times_s = times_s(&file, time, seconds_in(unit))?;
    let bounds = bounds(&file, index, mz.length)?;
    let polarity = file
        .attributes
        .text("test_ionization_polarity")
        .unwrap_or_default();
    let polarity = match polarity.to_lowercase().split_whitespace().next() {
        Some("positive") => Some(Polarity::Positive),
        Some("negative") => Some(Polarity::Negative),
        _ => None,
    };
    for (&time_s, range) in times_s.iter().zip(bounds.windows(2)) {
        limits::ARRAY_POINTS.check(path, range[1] - range[0])?;
        file.read(mz, range[0], range[1], &mut scans.next.mz)?;
        file.read(intensity, range[0], range[1], &mut scans.next.intensity)?;
        scans.emit(time_s, polarity)?;
    }
    Ok(())
}

/// The first point of each scan, and the end of the last.
///
/// Programs that cut a run down leave `point_count` as it was. It therefore settles the last scan's
/// end only if it is right about all the others.
fn bounds(file: &NetCdf, index: &Variable, points: u64) -> Result<Vec<u64>> {
    let starts = file.all(index)?;
    let counts = file
        .variable("point_count")
        .map(|v| file.all(v))
        .transpose()?;
    let counts = counts
        .filter(|counts| counts.len() == starts.len())
        .unwrap_or_default();
    let mut bounds = vec![points; starts.len() + 1];
    for (scan, &start) in starts.iter().enumerate().rev() {
        bounds[scan] = match number::as_count(start).map(|start| start as u64) {
            Some(start) if start <= bounds[scan + 1] => start,
            None if counts.get(scan) == Some(&0.0) => bounds[scan + 1],
            _ => {
                return Err(file.fault(index, scan as u64, "is out of order or beyond the points"));
            }
        };
    }
    if let Some((&last, others)) = counts.split_last()
        && !others.is_empty()
        && others
            .iter()
            .zip(bounds.windows(2))
            .all(|(&n, b)| n == (b[1] - b[0]) as f64)
    {
        let end = bounds[others.len()].saturating_add(last as u64);
        if last < 0.0 || end > points {
            let problem = "starts a last scan whose points are not all there";
            return Err(file.fault(index, others.len() as u64, problem));
        }
        bounds[counts.len()] = end;
    }
    Ok(bounds)
}

pub(crate) fn read_chromatogram(path: &Path, found: &mut Found) -> Result<()> {
    let file = NetCdf::open(path)?;
    let values = file.required("ordinate_values")?;
    let y = file.all(values)?;
    let unit_s = seconds_in(file.attributes.text("retention_unit"));
    let flag = values
        .attributes
        .text("uniform_sampling_flag")
        .unwrap_or_default();
    let x = if flag.starts_with(['N', 'n']) {
        let times = file.required("raw_data_retention")?;
        same_length(&file, times, values)?;
        times_s(&file, times, unit_s)?
    } else {
        let scalar = |variable| -> Result<Option<f64>> {
            Ok(file
                .all(variable)?
                .first()
                .copied()
                .filter(|&value| value != ABSENT))
        };
        let interval = file.required("actual_sampling_interval")?;
        let step = scalar(interval)?.filter(|&step| step > 0.0);
        let step = step.ok_or_else(|| file.fault(interval, 0, "is not positive"))?;
        let delay = file.variable("actual_delay_time").map(scalar).transpose()?;
        trace::stepping(
            delay.flatten().unwrap_or(0.0) * unit_s,
            step * unit_s,
            y.len(),
        )
    };
    found.push(Trace {
        name: file.attributes.text("sample_name"),
        x_unit: Some("s".to_owned()),
        y_unit: file.attributes.text("detector_unit"),
        ..Trace::new(x, y)
    })
}

/// Times are in seconds, unless the file says minutes.
fn seconds_in(unit: Option<String>) -> f64 {
    match unit {
        Some(unit) if unit.to_lowercase().contains("min") => 60.0,
        _ => 1.0,
    }
}

fn times_s(file: &NetCdf, variable: &Variable, unit_s: f64) -> Result<Vec<f64>> {
    let convert = |(time, index): (f64, u64)| {
        Some(time * unit_s)
            .filter(|time_s| time != ABSENT && time_s.is_finite())
            .ok_or_else(|| file.fault(variable, index, "lacks a time here"))
    };
    file.all(variable)?
        .into_iter()
        .zip(0..)
        .map(convert)
        .collect()
}

fn same_length(file: &NetCdf, variable: &Variable, other: &Variable) -> Result<()> {
    if variable.length == other.length {
        return Ok(());
    }
    let problem = format!("has {} values, not {}", variable.length, other.length);
    Err(file.fault(variable, 0, &problem))
}
