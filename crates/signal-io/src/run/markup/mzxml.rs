//! mzXML: scans with their peaks, and perhaps the scans of their fragments nested after them.

use std::path::Path;

use super::array::{Coding, Decoder, Packing};
use super::tags::{Tag, Tags};
use crate::error::Result;
use crate::run::scan::{Polarity, Scans};

/// For an empty scan some writers store one pair of zeros, which is no longer than this in base64.
const PLACEHOLDER_BYTES: usize = 24;

/// An MS1 scan whose peaks are being read.
struct Survey {
    time_s: f64,
    polarity: Option<Polarity>,
    points: usize,
}

#[derive(Clone, Copy)]
enum Content {
    Pairs,
    Mz,
    Intensity,
}

pub(super) fn read(path: &Path, scans: &mut Scans) -> Result<()> {
    let (mut tags, mut decoder, mut pairs) = (Tags::open(path)?, Decoder::new(), Vec::new());
    let (mut survey, mut peaks): (Option<Survey>, _) = (None, None);
    let (mut declared, mut present) = (None, 0);
    while let Some(tag) = tags.next()? {
        match (tag.name, &survey) {
            (b"msRun", _) if tag.opens => declared = tag.count("scanCount").unwrap_or(None),
            (b"scan", _) => {
                if tag.opens {
                    finish(&tag, survey.take(), scans)?;
                    survey = begin(&tag)?;
                    present += 1;
                }
                if tag.closes {
                    finish(&tag, survey.take(), scans)?;
                }
            }
            (b"peaks", Some(_)) if tag.opens => peaks = describe(&tag)?,
            (b"peaks", Some(Survey { points, .. })) => {
                let scan = &mut scans.next;
                match peaks.take() {
                    _ if *points == 0 && tag.before.trim_ascii().len() <= PLACEHOLDER_BYTES => {}
                    Some((Content::Pairs, coding)) => {
                        decoder.decode(&tag, coding, points.saturating_mul(2), &mut pairs)?;
                        scan.mz.extend(pairs.iter().step_by(2));
                        scan.intensity.extend(pairs.iter().skip(1).step_by(2));
                        if scan.mz.len() > *points {
                            return Err(tag.damaged("the scan has its peaks twice"));
                        }
                    }
                    Some((Content::Mz, coding)) => {
                        decoder.decode(&tag, coding, *points, &mut scan.mz)?
                    }
                    Some((Content::Intensity, coding)) => {
                        decoder.decode(&tag, coding, *points, &mut scan.intensity)?;
                    }
                    None => {}
                }
            }
            _ => {}
        }
    }
    super::check_count(scans, declared, present);
    Ok(())
}

fn begin(tag: &Tag) -> Result<Option<Survey>> {
    if tag.required("msLevel", tag.count("msLevel")?)? != 1 {
        return Ok(None);
    }
    let time_s = tag.parsed("retentionTime", "a duration", seconds)?;
    Ok(Some(Survey {
        time_s: tag.required("retentionTime", time_s)?,
        polarity: match tag.value("polarity") {
            Some(b"+") => Some(Polarity::Positive),
            Some(b"-") => Some(Polarity::Negative),
            _ => None,
        },
        points: tag.required("peaksCount", tag.count("peaksCount")?)?,
    }))
}

fn finish(tag: &Tag, survey: Option<Survey>, scans: &mut Scans) -> Result<()> {
    let Some(survey) = survey else {
        return Ok(());
    };
    if [scans.next.mz.len(), scans.next.intensity.len()] != [survey.points; 2] {
        return Err(tag.damaged("the m/z and intensities that are declared are not there"));
    }
    scans.emit(survey.time_s, survey.polarity)
}

/// What a `peaks` element holds, unless it is something else, such as charges.
fn describe(tag: &Tag) -> Result<Option<(Content, Coding)>> {
    let content = match tag.value("contentType").or_else(|| tag.value("pairOrder")) {
        None | Some(b"m/z-int") => Content::Pairs,
        Some(b"m/z") => Content::Mz,
        Some(b"intensity") => Content::Intensity,
        Some(_) => return Ok(None),
    };
    tag.parsed("byteOrder", "network", |order| {
        (order == "network").then_some(())
    })?;
    let packing = tag.parsed("precision", "32 or 64", |bits| match bits {
        "32" => Some(Packing::BigFloat32),
        "64" => Some(Packing::BigFloat64),
        _ => None,
    })?;
    let zlib = tag.parsed("compressionType", "none or zlib", |kind| match kind {
        "none" => Some(false),
        "zlib" => Some(true),
        _ => None,
    })?;
    let (packing, zlib) = (packing.unwrap_or(Packing::BigFloat32), zlib == Some(true));
    Ok(Some((content, Coding { packing, zlib })))
}

/// A duration of XML Schema, such as `PT1M30.5S`, without years or months.
fn seconds(duration: &str) -> Option<f64> {
    let (sign, duration) = duration
        .strip_prefix('-')
        .map_or((1.0, duration), |rest| (-1.0, rest));
    let (days, mut rest) = duration.strip_prefix('P')?.split_once('T')?;
    let mut total = match days {
        "" if rest.is_empty() => return None,
        "" => 0.0,
        _ => days.strip_suffix('D')?.parse::<f64>().ok()? * 86400.0,
    };
    for (letter, unit_s) in [('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((count, after)) = rest.split_once(letter) {
            total += count.parse::<f64>().ok()? * unit_s;
            rest = after;
        }
    }
    (rest.is_empty() && total.is_finite()).then_some(sign * total)
}

#[cfg(test)]
mod tests {
    use super::seconds;

    #[test]
    fn durations_become_seconds() {
        assert_eq!(seconds("PT90.5S"), Some(90.5));
        assert_eq!(seconds("P1DT1H1.5M2S"), Some(90092.0));
        assert_eq!(seconds("-PT2S"), Some(-2.0));
        for wrong in ["", "90.5", "PT", "PT90", "PT1S2M", "P1MT1S", "PTinfS"] {
            assert_eq!(seconds(wrong), None, "{wrong}");
        }
    }
}
