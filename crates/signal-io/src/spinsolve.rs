//! Magritek Spinsolve experiments: a little-endian Prospa file, and its parameters in `acqu.par`.
//!
//! The header gives a type and three or four sizes. Type 501 is complex single-precision values,
//! and type 504 is the same after an axis. Spectra use the same container.

use crate::acquisition::Stored;
use crate::binary::{Binary, ByteOrder, Storage};
use crate::error::{Error, Result, quoted};
use crate::folder::{Folder, lower_name};
use crate::format::Format;
use crate::input::Input;
use crate::recording::{self, Recording};
use crate::series_axis::SeriesAxis;
use crate::text::{Line, Text, number};
use crate::{limits, nucleus};

/// `PROS` and `DATA`, each as a little-endian word.
pub(crate) const MAGIC: &[u8] = b"SORPATAD";
pub(crate) const PARAMETERS: &str = "acqu.par";
pub(crate) const SAMPLES: [&str; 3] = ["data.1d", "fid.1d", "data.2d"];

pub(crate) fn read_folder(folder: &Folder) -> Result<Stored> {
    read(&Input::read(folder.required(&SAMPLES, "Spinsolve")?)?)
}

pub(crate) fn read(input: &Input) -> Result<Stored> {
    let (mut stored, axis_step) = read_samples(input)?;
    let folder = Folder::around(&input.path)?;
    let text = Text::read(folder.required(&[PARAMETERS], "Spinsolve")?)?;
    let parameters = Parameters::parse(&text)?;
    stored.sources.push(text.path.clone());
    stored.conjugate = true;

    let dwell_s = parameters.dwell_s()?;
    // The axis of a FID is in seconds or milliseconds, depending on the software.
    let is_time = |step: f64| {
        let fits = |unit: &f64| (step / (dwell_s * unit) - 1.0).abs() < 0.01;
        [1.0, 1e3, 1e6].iter().any(fits)
    };
    match axis_step {
        Some(step) if !is_time(step) => {
            let evidence = "its axis does not advance by the dwell time in acqu.par";
            return Err(Error::spectrum(&input.path, evidence));
        }
        None if lower_name(&input.path).starts_with("spectrum") => {
            return Err(Error::spectrum(&input.path, "the FID is in data.1d"));
        }
        _ => stored.dwell_s = Some(dwell_s),
    }

    stored.nucleus = ["rxChannel", "nucleus"]
        .into_iter()
        .find_map(|name| nucleus::standard_name(parameters.value(name)?.text));
    stored.solvent = parameters
        .value("Solvent")
        .map(|value| value.text.to_owned());
    let mhz = parameters.mhz(stored.nucleus.as_deref())?;
    let lowest_hz = parameters.number("lowestFrequency")?;
    stored.mhz = Some(mhz);
    stored.series_axis = parameters.delays(stored.rows.len());
    let started = parameters.value("startTime");
    stored.recordings = vec![Recording {
        scans: recording::scans(parameters.stated("nrScans")),
        receiver_gain: parameters.stated("rxGain"),
        time_s: started.and_then(|time| recording::seconds(time.text)),
        ..Recording::default()
    }];
    stored.carrier_ppm = lowest_hz.map(|lowest_hz| (lowest_hz + 0.5 / dwell_s) / mhz);
    Ok(stored)
}

/// The samples, and the mean step of their axis if the file has one.
fn read_samples(input: &Input) -> Result<(Stored, Option<f64>)> {
    if input.slice(0, MAGIC.len(), "its header")? != MAGIC {
        return Err(input.damaged(0, "the file does not start like Prospa data"));
    }
    let binary = Binary::new(input, ByteOrder::Little);
    let sizes = if input.slice(8, 4, "its header")? == b"0.1V" {
        3
    } else {
        4
    };
    let has_axis = match binary.size32(12)? {
        501 => false,
        504 => true,
        500 | 502 | 503 => {
            let reason = "the file holds real values only, not a complex FID";
            return Err(Error::unsupported(&input.path, reason));
        }
        other => return Err(input.damaged(12, format!("{other} is not a Prospa data type"))),
    };
    let points = binary.size32(16)?;
    let mut fids = 1usize;
    for dimension in 1..sizes {
        fids = fids.saturating_mul(binary.size32(16 + 4 * dimension)?);
    }
    if points == 0 || fids == 0 {
        return Err(input.damaged(16, "the header declares no points"));
    }
    limits::check_fids(&input.path, fids, points)?;
    let axis = 16 + 4 * sizes;
    let start = axis + if has_axis { 4 * points } else { 0 };
    let end = start + 8 * fids * points;
    input.require(end, &format!("{fids} × {points} complex points"))?;
    if input.bytes.len() > end {
        return Err(input.damaged(end, "the file goes on beyond the points that it declares"));
    }

    let rows = (start..end).step_by(8 * points);
    let rows = rows.map(|row| binary.interleaved(row, points, Storage::Float32));
    let stored = Stored::new(Format::Spinsolve, &input.path, rows.collect::<Result<_>>()?);
    if !has_axis || points == 1 {
        return Ok((stored, None));
    }
    let span =
        binary.number(start - 4, Storage::Float32)? - binary.number(axis, Storage::Float32)?;
    Ok((stored, Some(span / (points - 1) as f64)))
}

/// The `name = value` lines of `acqu.par`.
struct Parameters<'a> {
    text: &'a Text,
    entries: Vec<(&'a str, Line<'a>)>,
}

impl<'a> Parameters<'a> {
    fn parse(text: &'a Text) -> Result<Self> {
        let unfinished = text.unfinished_line();
        let mut entries = Vec::new();
        for Line { number, text: line } in text.lines() {
            let entry = line
                .split_once('=')
                .map(|(name, value)| (name.trim(), value.trim()));
            let is_whole = entry.is_some_and(|(_, value)| match value.strip_prefix('"') {
                Some(rest) => rest.ends_with('"'),
                None => !value.is_empty(),
            });
            if !is_whole && unfinished == Some(number) {
                return Err(text.damaged(number, "the file is truncated in this line"));
            }
            entries.extend(entry.map(|(name, value)| {
                let text = value.trim_matches('"');
                (name, Line { number, text })
            }));
        }
        Ok(Self { text, entries })
    }

    fn value(&self, name: &str) -> Option<Line<'a>> {
        let entry = self.entries.iter().find(|e| e.0.eq_ignore_ascii_case(name));
        entry.map(|entry| entry.1)
    }

    fn number(&self, name: &str) -> Result<Option<f64>> {
        let Some(value) = self.value(name) else {
            return Ok(None);
        };
        if self.text.stops_in(value.number) {
            let problem = format!("the file stops without a line end, so {name} may be cut short");
            return Err(self.text.damaged(value.number, problem));
        }
        // Prospa marks double precision with a closing `d`.
        let number = number::parse_alone(value.text.trim_end_matches('d'));
        number.map(Some).ok_or_else(|| {
            let problem = format!("{name} is {}, not a number", quoted(value.text));
            self.text.damaged(value.number, problem)
        })
    }

    /// A number that the samples can be read without.
    fn stated(&self, name: &str) -> Option<f64> {
        self.number(name).ok().flatten()
    }

    /// The delays of a relaxation series, which are given in milliseconds by their ends and their spacing.
    fn delays(&self, fids: usize) -> Option<SeriesAxis> {
        let (first, last) = (self.stated("minDelay")?, self.stated("maxDelay")?);
        let spacing = self.value("delaySpacing").or(self.value("logspace"))?;
        let delay_ms: fn(f64, f64, f64) -> f64 = match spacing.text {
            "lin" | "no" => |first, last, part| first + part * (last - first),
            "log" | "yes" => |first, last, part| first * (last / first).powf(part),
            _ => return None,
        };
        let delay_s = |k: usize| delay_ms(first, last, k as f64 / (fids - 1) as f64) / 1e3;
        (self.stated("nrSteps")? == fids as f64)
            .then(|| SeriesAxis::new("delay", Some("s"), (0..fids).map(delay_s).collect()))
    }

    fn missing(&self, name: &str) -> Error {
        let problem = format!("the file ends without the parameter {name}; is it truncated?");
        self.text.damaged(self.text.last_line(), problem)
    }

    fn dwell_s(&self) -> Result<f64> {
        let stated_s = self.number("dwellTime")?.map(|us| us / 1e6);
        let from_width_s = self.number("bandwidth")?.map(|khz| (khz * 1e3).recip());
        // The bandwidth may be rounded, but has the same unit in every version of the software.
        let agrees = |stated: &f64| from_width_s.is_none_or(|s| (stated / s - 1.0).abs() < 1e-3);
        let dwell_s = stated_s.filter(agrees).or(from_width_s);
        dwell_s.ok_or_else(|| self.missing("dwellTime"))
    }

    fn mhz(&self, nucleus: Option<&str>) -> Result<f64> {
        let general = self.number("b1Freq")?;
        let own = self.number(&format!("b1Freq{}", nucleus.unwrap_or("")))?;
        // With two channels, the general frequency can be that of the one that does not receive.
        let is_own = |mhz: &f64| own.is_none_or(|own| own <= 0.0 || (mhz / own - 1.0).abs() < 0.01);
        general
            .filter(is_own)
            .or(own)
            .ok_or_else(|| self.missing("b1Freq"))
    }
}
