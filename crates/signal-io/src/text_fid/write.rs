//! Writing a FID as text.

use std::io::{self, BufWriter, Write};

use nmr_model::Fid;

use super::header::SIGNATURE;

/// Writes `fid` as the columns time in seconds, real and imaginary.
///
/// Comment lines that start with `#` give the number of points, the spectral width and the ppm
/// scale. [`read_fids`](crate::read_fids) returns exactly the same FID from the file, and detects
/// any truncation that loses a digit. `numpy.loadtxt` reads it too.
///
/// ```
/// use nmr_model::{Complex64, Fid};
///
/// let fid = Fid::new(vec![Complex64::new(1.0, 0.0), Complex64::new(0.0, 0.5)], 0.001)?;
/// let mut text = Vec::new();
/// signal_io::write_text_fid(&mut text, &fid)?;
/// assert!(String::from_utf8(text)?.contains("\n0.001 0.0 0.5\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If `writer` fails.
pub fn write_text_fid(writer: impl Write, fid: &Fid) -> io::Result<()> {
    let mut out = BufWriter::new(writer);
    let sampling = fid.sampling();
    writeln!(out, "# {SIGNATURE}")?;
    writeln!(out, "# points = {}", sampling.points())?;
    writeln!(out, "# sw_hz = {:?}", sampling.sw_hz())?;
    // The reciprocal of the width is not always the dwell time to the last bit.
    writeln!(out, "# dwell_s = {:?}", sampling.dwell_s())?;
    if let Some(axis) = fid.axis() {
        writeln!(out, "# mhz = {:?}", axis.mhz())?;
        writeln!(out, "# carrier_ppm = {:?}", axis.carrier_ppm())?;
    }
    writeln!(out, "# time_s real imaginary")?;
    for (index, x) in fid.samples().iter().enumerate() {
        writeln!(out, "{:?} {:?} {:?}", sampling.time_s(index), x.re, x.im)?;
    }
    writeln!(out, "# end")?;
    out.flush()
}
