//! jMRUI text: a header, then each signal under a line such as `Signal 1 out of 2 in file`.
//!
//! The first two columns are the FID. jMRUI adds its spectrum in two more, which are not used.

use nmr_model::Complex64;

use super::fields::Fields;
use super::rows;
use crate::acquisition::{HIGHEST_MHZ, Stored};
use crate::error::Result;
use crate::format::{Format, has_header_line};
use crate::text::{Line, Text, bare, number};
use crate::{limits, nucleus};

/// The magnitudes of the gyromagnetic ratios in MHz/T.
const NUCLEI: [(&str, f64); 7] = [
    ("1H", 42.577),
    ("2H", 6.536),
    ("13C", 10.708),
    ("19F", 40.078),
    ("23Na", 11.269),
    ("31P", 17.251),
    ("129Xe", 11.777),
];

/// The nuclei that jMRUI numbers from one.
const CODES: [&str; 5] = ["1H", "31P", "13C", "19F", "23Na"];
/// Siemens's magnets of that name. At it ¹²⁹Xe lies within 1 % of ²³Na at a true 3 T.
const SOLD_AS_3_TESLA: f64 = 2.894;
/// A field stated with two digits is off by less than this share, and the nuclei differ by more.
const FIELD_ROUNDING: f64 = 0.02;

pub(crate) fn recognises(text: &Text) -> bool {
    has_header_line(text, &["jmrui data textfile", "pointsindataset"])
}

pub(crate) fn read(text: &Text) -> Result<Stored> {
    let is_header = |line: &Line| !starts_with(line, "sig(") && !starts_signal(line);
    let fields = Fields::parse(text, text.lines().take_while(is_header));
    let points = fields.required_count("PointsInDataset")?;
    let fids = fields.count("DatasetsInFile")?;
    limits::check_fids(&text.path, fids.unwrap_or(1), points)?;

    let samples = read_samples(text, text.lines().skip_while(is_header), points)?;
    let fids = fids.unwrap_or(samples.len().div_ceil(points).max(1));
    if samples.len() != fids * points {
        let found = samples.len();
        let problem = format!("the header declares {fids} × {points} points, but {found} follow");
        return Err(text.damaged(text.last_line(), problem));
    }
    limits::check_fids(&text.path, fids, points)?;
    let rows = samples.chunks(points).map(<[_]>::to_vec).collect();
    let mut stored = Stored::new(Format::Jmrui, &text.path, rows);
    stored.dwell_s = fields.number("SamplingInterval")?.map(|ms| ms / 1e3);
    stored.first_time_s = fields.number("BeginTime")?.unwrap_or(0.0) / 1e3;
    let named = fields.value("TypeOfNucleus").map_or("", |name| name.text);
    let code = number::parse_alone(named);
    stored.nucleus = nucleus::standard_name(named).filter(|_| code.is_none());
    let hz = fields.number("TransmitterFrequency")?;
    describe(&mut stored, hz, fields.number("MagneticField")?, code);
    Ok(stored)
}

fn read_samples<'a>(
    text: &Text,
    lines: impl Iterator<Item = Line<'a>>,
    points: usize,
) -> Result<Vec<Complex64>> {
    let mut samples = Vec::new();
    let (mut columns, mut before) = (None, "");
    for line in lines.filter(|line| !bare(line.text).is_empty()) {
        if starts_with(&line, "sig(") || starts_signal(&line) {
            if !samples.len().is_multiple_of(points) {
                let problem =
                    format!("the signal above does not have the declared {points} points");
                return Err(text.damaged(line.number, problem));
            }
            continue;
        }
        let words: Vec<&str> = rows::words(line.text).collect();
        let wanted = *columns.get_or_insert(if words.len() > 2 { 4 } else { 2 });
        if words.len() != wanted {
            let problem = format!("this row has {} values instead of {wanted}", words.len());
            return Err(text.damaged(line.number, problem));
        }
        let value = |column: usize| rows::value(text, line, words[column]);
        samples.push(Complex64::new(value(0)?, value(1)?));
        if wanted == 2 && samples.len().is_multiple_of(points) {
            rows::check_end(text, line, before, words[1])?;
        }
        before = words[1];
    }
    Ok(samples)
}

fn starts_with(line: &Line, start: &str) -> bool {
    let head = bare(line.text).get(..start.len());
    head.is_some_and(|head| head.eq_ignore_ascii_case(start))
}

fn starts_signal(line: &Line) -> bool {
    starts_with(line, "signal")
        && rows::words(line.text).any(|word| word.eq_ignore_ascii_case("out"))
}

/// Sets the frequency, the carrier and, unless it was named, the nucleus, from the header's numbers.
pub(super) fn describe(
    stored: &mut Stored,
    hz: Option<f64>,
    tesla: Option<f64>,
    code: Option<f64>,
) {
    // Other programs write MHz here.
    let in_mhz = |hz: f64| if hz < HIGHEST_MHZ { hz } else { hz / 1e6 };
    stored.mhz = hz.filter(|&hz| hz != 0.0).map(in_mhz);
    let coded = || CODES.get(number::as_count(code?)?.checked_sub(1)?).copied();
    let resonant = || nucleus_at(stored.mhz?, tesla?);
    let found = resonant().or_else(coded).map(str::to_owned);
    stored.nucleus = stored.nucleus.take().or(found);
    stored.assume_usual_carrier();
}

/// The nucleus that resonates nearest to `mhz`. jMRUI's own code for it is often left at zero.
fn nucleus_at(mhz: f64, tesla: f64) -> Option<&'static str> {
    let fields = [tesla, if tesla == 3.0 { SOLD_AS_3_TESLA } else { tesla }];
    let misses = NUCLEI.iter().flat_map(|&(name, mhz_per_tesla)| {
        fields.map(|tesla| (name, (mhz / (tesla * mhz_per_tesla) - 1.0).abs()))
    });
    let near = misses.filter(|miss| miss.1 < FIELD_ROUNDING);
    near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|miss| miss.0)
}
