//! Writing an NMR spectrum as JCAMP-DX 5.01.
//!
//! Davies and Lampen, Appl. Spectrosc. 47 (1993) 1093; Lampen et al., Pure Appl. Chem. 71 (1999) 1549.

use std::io::{self, BufWriter, Write};

/// The format allows no longer line.
const LINE: usize = 80;
/// The tallest point is written as this integer, which readers can hold in 32 bits.
const FULL_SCALE: f64 = 1e9;
/// With an abscissa, this many of those fit on a line.
const VALUES_IN_A_LINE: usize = 5;

/// What a JCAMP-DX file says of its spectrum, beside the points.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SpectrumHeader {
    /// What the spectrum is known by.
    pub title: String,
    /// The spectrometer's frequency. With it, 0 Hz is 0 ppm.
    pub mhz: Option<f64>,
    /// As in `13C`.
    pub nucleus: Option<String>,
    /// Its name.
    pub solvent: Option<String>,
}

/// Writes the real part of an NMR spectrum, whose points lie evenly from `first_hz` to `last_hz`.
///
/// They are rounded to a billionth of the tallest. [`read_traces`](crate::read_traces) reads the file.
///
/// # Errors
/// If there are fewer than two points, if a number is not finite, or if `writer` fails.
pub fn write_jcamp_spectrum(
    writer: impl Write,
    header: &SpectrumHeader,
    (first_hz, last_hz): (f64, f64),
    heights: &[f64],
) -> io::Result<()> {
    let step_hz = (last_hz - first_hz) / (heights.len() as f64 - 1.0);
    if heights.len() < 2 || !step_hz.is_normal() || !heights.iter().all(|y| y.is_finite()) {
        let problem = "a spectrum needs two or more points, all finite and at different places";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, problem));
    }
    let low = heights.iter().copied().fold(f64::MAX, f64::min);
    let high = heights.iter().copied().fold(f64::MIN, f64::max);
    let factor = (high.max(-low) / FULL_SCALE).max(f64::MIN_POSITIVE);
    let stored = |y: f64| (y / factor).round();
    let number = |x: f64| Some(format!("{x:?}").to_uppercase());
    let words = |text: &str| Some(text.to_owned());
    let shift = |mhz: f64| format!("INTERNAL, , 1, {:.8}", first_hz / mhz);
    let records = [
        ("TITLE", words(&header.title)),
        ("JCAMP-DX", words("5.01")),
        ("DATA TYPE", words("NMR SPECTRUM")),
        ("DATA CLASS", words("XYDATA")),
        ("ORIGIN", words("evospec")),
        ("OWNER", words("unknown")),
        (".OBSERVE FREQUENCY", header.mhz.and_then(number)),
        (
            ".OBSERVE NUCLEUS",
            header.nucleus.as_ref().map(|name| format!("^{name}")),
        ),
        (".SOLVENT NAME", header.solvent.clone()),
        (".SHIFT REFERENCE", header.mhz.map(shift)),
        ("XUNITS", words("HZ")),
        ("YUNITS", words("ARBITRARY UNITS")),
        ("XFACTOR", number(step_hz.abs())),
        ("YFACTOR", number(factor)),
        ("FIRSTX", number(first_hz)),
        ("LASTX", number(last_hz)),
        ("DELTAX", number(step_hz)),
        ("MINY", number(stored(low) * factor)),
        ("MAXY", number(stored(high) * factor)),
        ("FIRSTY", number(stored(heights[0]) * factor)),
        ("NPOINTS", Some(heights.len().to_string())),
        ("XYDATA", words("(X++(Y..Y))")),
    ];
    let mut out = BufWriter::new(writer);
    for (label, value) in records {
        let Some(value) = value else { continue };
        let line = format!("##{label}= ")
            .chars()
            .chain(value.chars().map(plain))
            .take(LINE)
            .collect::<String>();
        writeln!(out, "{line}")?;
    }
    for (row, values) in heights.chunks(VALUES_IN_A_LINE).enumerate() {
        let hz = first_hz + (row * VALUES_IN_A_LINE) as f64 * step_hz;
        write!(out, "{:.3}", hz / step_hz.abs())?;
        for &y in values {
            write!(out, " {}", stored(y) as i64)?;
        }
        writeln!(out)?;
    }
    writeln!(out, "##END=")?;
    out.flush()
}

/// The format is printable ASCII, in which `$$` starts a comment and `##` a record.
fn plain(c: char) -> char {
    match c {
        '₀'..='₉' => char::from_digit(u32::from(c) - u32::from('₀'), 10).unwrap_or('_'),
        ' '..='~' if c != '$' && c != '#' => c,
        _ => '_',
    }
}
