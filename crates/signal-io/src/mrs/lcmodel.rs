//! LCModel RAW: Fortran namelists, the last of them `$NMID`, then real and imaginary values in turn.
//!
//! The sampling normally stands in LCModel's control file, but some writers add it to `$SEQPAR`.

use nmr_model::Complex64;

use super::fields::Fields;
use super::{WATER_PPM, rows};
use crate::acquisition::{FidOptions, Stored};
use crate::error::{Error, Result};
use crate::format::{Format, has_header_line};
use crate::limits;
use crate::text::{Line, Text, bare};

pub(crate) fn recognises(text: &Text) -> bool {
    has_header_line(text, &["$nmid", "&nmid", "$seqpar", "&seqpar"])
}

pub(crate) fn read(text: &Text, options: &FidOptions) -> Result<Stored> {
    let (fields, header_lines) = read_header(text)?;
    let is_set = |name| {
        let value = fields.value(name);
        value.is_some_and(|v| v.text.trim_start_matches('.').starts_with(['T', 't']))
    };
    if is_set("SEQACQ") {
        let reason = "sequential acquisition (SEQACQ) does not give a complex FID";
        return Err(Error::unsupported(&text.path, reason));
    }
    let samples = read_samples(text, header_lines)?;
    let declared = fields.count("NUNFIL")?.or(fields.count("NumberOfPoints")?);
    let (found, points) = (samples.len(), declared.unwrap_or(samples.len()));
    if !found.is_multiple_of(points) {
        let problem = format!("the header declares {points} points a FID, but {found} follow");
        return Err(text.damaged(text.last_line(), problem));
    }
    limits::check_fids(&text.path, found / points, points)?;

    let rows = samples.chunks(points).map(<[_]>::to_vec).collect();
    let mut stored = Stored::new(Format::Lcmodel, &text.path, rows);
    stored.conjugate = !is_set("BRUKER");
    stored.dwell_s = fields.number("DELTAT")?.or(fields.number("dwellTime")?);
    stored.times_s = fields.times_s(&[("EchoTime", "ECHOT")]);
    stored.mhz = fields.number("HZPPPM")?;
    if options.mhz.or(stored.mhz).is_some() && options.carrier_ppm.is_none() {
        stored.carrier_ppm = Some(WATER_PPM);
        stored.is_carrier_guessed = true;
        stored.warnings.push(format!(
            "the file names no nucleus, so the carrier is put at {WATER_PPM} ppm as for 1H"
        ));
    }
    Ok(stored)
}

/// The assignments up to the end of `$NMID`, and the number of lines that they take.
fn read_header(text: &Text) -> Result<(Fields<'_>, usize)> {
    let (mut entries, mut in_last_list) = (Vec::new(), false);
    let (mut name, mut previous) = (None, "");
    for line in text.lines() {
        for token in tokens(bare(line.text)) {
            let is = |word: &str| {
                let rest = token.strip_prefix(['$', '&']);
                rest.is_some_and(|rest| rest.eq_ignore_ascii_case(word))
            };
            in_last_list |= is("nmid");
            if in_last_list && (is("end") || is("") || token == "/") {
                return Ok((Fields { text, entries }, line.number));
            }
            if token == "=" {
                name = Some(previous);
            } else if let Some(name) = name.take() {
                entries.push((
                    name,
                    Line {
                        text: token,
                        ..line
                    },
                ));
            }
            previous = token;
        }
    }
    let problem = "the file ends before the $END of its $NMID list";
    Err(text.damaged(text.last_line(), problem))
}

/// The names, values, strings and marks in a line of a namelist.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    let is_gap = |c: char| c.is_whitespace() || c == ',';
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_gap);
        let end = match rest.chars().next()? {
            '!' => return None,
            '=' | '/' => Some(1),
            quote @ ('\'' | '"') => rest[1..].find(quote).map(|at| at + 2),
            _ => {
                // A comma before a digit is a decimal mark, as no name starts with one.
                let is_decimal = |at: usize| {
                    let after = rest[at..].strip_prefix(',');
                    after.is_some_and(|after| after.starts_with(|c: char| c.is_ascii_digit()))
                };
                let ends = rest.match_indices(|c| is_gap(c) || c == '=' || c == '/');
                ends.map(|end| end.0).find(|&at| !is_decimal(at))
            }
        };
        let token;
        (token, rest) = rest.split_at(end.unwrap_or(rest.len()));
        Some(token)
    })
}

fn read_samples(text: &Text, header_lines: usize) -> Result<Vec<Complex64>> {
    let (mut values, mut before, mut last) = (Vec::new(), "", None);
    for line in text.lines().skip(header_lines) {
        for word in rows::words(line.text).flat_map(separate) {
            values.push(rows::value(text, line, word)?);
            before = last.replace((line, word)).map_or("", |last| last.1);
        }
    }
    let Some((line, word)) = last.filter(|_| values.len().is_multiple_of(2)) else {
        let problem = "the file is truncated: it does not end with a whole complex point";
        return Err(text.damaged(text.last_line(), problem));
    };
    rows::check_end(text, line, before, word)?;
    let pairs = values.chunks_exact(2);
    Ok(pairs.map(|pair| Complex64::new(pair[0], pair[1])).collect())
}

/// Splits numbers that fill their fixed-width fields and so touch, as in `1.0E-03-2.0E-03`.
fn separate(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let starts_number = |&at: &usize| {
            rest[..at].ends_with(|c: char| c.is_ascii_digit()) && rest[at..].contains('.')
        };
        let end = rest.match_indices('-').map(|m| m.0).find(starts_number);
        let word;
        (word, rest) = rest.split_at(end.unwrap_or(rest.len()));
        (!word.is_empty()).then_some(word)
    })
}
