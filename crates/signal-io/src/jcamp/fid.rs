//! A FID in JCAMP-DX: NTUPLES with one page of real and one of imaginary values, or a pair of such
//! pages for each FID of a series.

use nmr_model::Complex64;

use super::ntuples::{self, Variable, variables};
use super::records::{Block, parse_blocks};
use super::{asdf, processed, vendor};
use crate::acquisition::Stored;
use crate::error::{Error, Result, quoted};
use crate::format::Format;
use crate::series_axis::SeriesAxis;
use crate::text::{Text, number};
use crate::{limits, nucleus};

pub(crate) fn read_fid(text: &Text) -> Result<Stored> {
    let blocks = parse_blocks(text)?;
    let fids: Vec<&Block> = blocks.iter().filter(|b| b.has_type("FID")).collect();
    let Some(block) = fids.first() else {
        let mut spectra = blocks.iter().filter(|block| block.has_type("NMRSPECTRUM"));
        if let Some(block) = spectra.next() {
            let mut stored = processed::read(block)?;
            let note = |_| "the file links several spectra, and only the first is read".to_owned();
            stored.warnings.extend(spectra.next().map(note));
            return Ok(stored);
        }
        let spectrum = blocks.iter().find(|block| block.has_type("SPECTRUM"));
        let data_type = spectrum.unwrap_or(&blocks[0]).value("DATA TYPE");
        let evidence = format!("its data type is {}", quoted(data_type.unwrap_or("")));
        return Err(match spectrum {
            Some(_) => Error::spectrum(&text.path, &evidence),
            None => Error::unsupported(&text.path, format!("the file holds no FID: {evidence}")),
        });
    };
    let mut stored = read_block(block)?;
    if fids.len() > 1 {
        let count = fids.len();
        let warning = format!("the file links {count} experiments, and only the first is read");
        stored.warnings.push(warning);
    }
    Ok(stored)
}

fn read_block(block: &Block) -> Result<Stored> {
    let path = &block.text.path;
    let mode = block.keyword(".ACQUISITION MODE").unwrap_or_default();
    if mode.starts_with("SEQUENTIAL") || mode.starts_with("SINGLE") {
        let mode = quoted(&mode);
        let reason = format!("the acquisition mode {mode} gives no complex points");
        return Err(Error::unsupported(path, reason));
    }
    let mut warnings = Vec::new();
    let pages = Pages::read(block, &mut warnings)?;
    let dwell_s = dwell_s(block, &pages, &mut warnings)?;
    let rows = pages.real.iter().zip(&pages.imaginary).map(|(re, im)| {
        let pairs = re.iter().zip(im);
        pairs.map(|(&re, &im)| Complex64::new(re, im)).collect()
    });
    let mut stored = Stored {
        dwell_s,
        nucleus: nucleus(block),
        series_axis: series_axis(block, pages.real.len()),
        solvent: solvent(block),
        warnings,
        ..Stored::new(Format::JcampDx, path, rows.collect())
    };
    vendor::apply(block, pages.has_factor, &mut stored)?;
    Ok(stored)
}

pub(super) fn nucleus(block: &Block) -> Option<String> {
    [".OBSERVE NUCLEUS", "$NUC1", ".NUCLEUS"]
        .into_iter()
        .find_map(|label| nucleus::standard_name(block.value(label)?))
}

pub(super) fn solvent(block: &Block) -> Option<String> {
    [".SOLVENT NAME", "$SOLVENT"]
        .into_iter()
        .find_map(|label| block.value(label))
        // Spinsolve has no label for it.
        .or_else(|| block.value("SAMPLE DESCRIPTION")?.strip_prefix("solvent="))
        .map(str::to_owned)
}

/// The delays that head the pages, as in `##PAGE= T1=0.01`. Both pages of a FID have the same.
fn series_axis(block: &Block, fids: usize) -> Option<SeriesAxis> {
    let pages = ntuples::pages(block);
    let heads: Option<Vec<_>> = pages
        .iter()
        .map(|page| page.head?.split_once('='))
        .collect();
    let heads = heads.filter(|heads| heads.len() == 2 * fids)?;
    let symbol = heads.first()?.0.trim();
    let unit = Variable::with_symbol(block, pages[0], symbol)
        .ok()?
        .entry("UNITS")?;
    let value =
        |pair: &[(&str, &str)]| number::parse(pair[0].1.trim(), '.').filter(|_| pair[0] == pair[1]);
    let values = heads.chunks(2).map(value).collect::<Option<_>>()?;
    (unit == "SECONDS").then(|| SeriesAxis::new(symbol, Some("s"), values))
}

/// The decoded tables, with their factors applied.
struct Pages<'a> {
    time: Variable<'a>,
    points: usize,
    abscissa_step: Option<f64>,
    has_factor: bool,
    real: Vec<Vec<f64>>,
    imaginary: Vec<Vec<f64>>,
}

impl<'a> Pages<'a> {
    fn read(block: &'a Block<'a>, warnings: &mut Vec<String>) -> Result<Self> {
        let text = block.text;
        let tables = ntuples::pages(block);
        let Some(last) = tables.last() else {
            let reason = "the FID is not stored as NTUPLES pages of real and imaginary values";
            return Err(Error::unsupported(&text.path, reason));
        };
        let (time, _) = variables(block, tables[0])?;
        let points = time.number("VAR_DIM")?.and_then(number::as_count);
        let points = points.ok_or_else(|| block.bad("VAR_DIM", "a list of counts"))?;
        limits::FIDS.check(&text.path, tables.len() / 2)?;
        asdf::check_count(text, points.saturating_mul(tables.len()))?;

        let mut pages = Self {
            time,
            points,
            abscissa_step: None,
            has_factor: false,
            real: Vec::new(),
            imaginary: Vec::new(),
        };
        let span = |time: Variable| Ok::<_, Error>((time.number("FIRST")?, time.number("LAST")?));
        for &page in &tables {
            let (table, (own_time, ordinate)) = (page.table, variables(block, page)?);
            if span(own_time)? != span(time)? {
                let problem = "this page has other times than the first";
                return Err(text.damaged(table.head.number, problem));
            }
            let mut decoded = asdf::decode(text, table.head.number, &table.body, points)?;
            if decoded.values.iter().any(|value| value.is_nan()) {
                let problem = "this table has a missing value (?), which a FID cannot do without";
                return Err(text.damaged(table.head.number, problem));
            }
            let factor = ordinate.number("FACTOR")?.unwrap_or(1.0);
            pages.has_factor |= factor != 1.0;
            decoded.values.iter_mut().for_each(|value| *value *= factor);
            if tables.len() == 2 {
                warnings.extend(compare_ends(ordinate, &decoded.values, factor)?);
            }
            pages.abscissa_step = pages.abscissa_step.or(decoded.abscissa_step);
            if ordinate.is_imaginary() {
                pages.imaginary.push(decoded.values);
            } else {
                pages.real.push(decoded.values);
            }
        }
        if pages.real.len() != pages.imaginary.len() {
            let problem = format!(
                "a FID needs both parts, but there are {} real and {} imaginary pages",
                pages.real.len(),
                pages.imaginary.len()
            );
            return Err(text.damaged(last.table.head.number, problem));
        }
        Ok(pages)
    }
}

/// A warning if the header's first or last value is not the table's. Some writers put zeros there.
fn compare_ends(ordinate: Variable, values: &[f64], factor: f64) -> Result<Option<String>> {
    for (label, value) in [("FIRST", values.first()), ("LAST", values.last())] {
        if let (Some(declared), Some(value)) = (ordinate.number(label)?, value)
            && declared != 0.0
            && (declared - value).abs() > 1e-3 * declared.abs() + factor.abs()
        {
            return Ok(Some(format!(
                "##{label} gives {declared}, but the table has {value}"
            )));
        }
    }
    Ok(None)
}

/// The dwell time. `##FIRST` and `##LAST` define it, but are often rounded, so a more precise
/// statement is preferred where it agrees with them.
fn dwell_s(block: &Block, pages: &Pages, warnings: &mut Vec<String>) -> Result<Option<f64>> {
    let time = pages.time;
    let unit_s = match time.entry("UNITS").as_deref() {
        None | Some("SECONDS" | "SECOND" | "SEC" | "S") => 1.0,
        Some("MILLISECONDS" | "MS") => 1e-3,
        Some("MICROSECONDS" | "US") => 1e-6,
        Some(unit @ ("HZ" | "PPM")) => {
            let evidence = format!("its abscissa is in {unit}");
            return Err(Error::spectrum(&block.text.path, &evidence));
        }
        Some(_) => return Err(block.bad("UNITS", "a list with a unit of time")),
    };
    let steps = pages.points.saturating_sub(1) as f64;
    let span = time.number("LAST")?.zip(time.number("FIRST")?);
    let spanned = span
        .map(|(last, first)| (last - first) * unit_s / steps)
        .filter(|dwell_s| dwell_s.is_normal());
    let agrees =
        |dwell_s: f64, share: f64| spanned.is_none_or(|s| (dwell_s / s - 1.0).abs() < share);

    if let Some(sw_hz) = block.number("$SW_h")?.filter(|&sw_hz| sw_hz > 0.0) {
        // The span may count one step too many.
        if !agrees(sw_hz.recip(), 1e-3 + 1.5 / steps) {
            warnings.push(format!(
                "the times contradict ##$SW_h = {sw_hz} Hz, which is used"
            ));
        }
        return Ok(Some(sw_hz.recip()));
    }
    let factor_s = time.number("FACTOR")?.unwrap_or(1.0) * unit_s;
    let stepped = pages.abscissa_step.map(|step| step * factor_s);
    // Seven digits, as in single precision, are what writers commonly keep of ##LAST.
    Ok(stepped.filter(|&dwell_s| agrees(dwell_s, 1e-6)).or(spanned))
}
