//! The phased spectra of fits, as files for other programs.

use std::io::{self, Write};
use std::path::PathBuf;

use evospec_jobs::Place;
use evospec_jobs::nmr::fit::FitRecord;
use evospec_jobs::shared::{distinct, stem};
use nmr_estimators::Fit;
use nmr_model::Fid;
use rayon::prelude::*;
use signal_io::{SpectrumHeader, write_jcamp_spectrum};

use super::figures::{Phased, spectrum};
use crate::csv::write_columns;
use crate::error::Result;
use crate::folder::Folder;

/// A folder of their own keeps them from being taken for FIDs where results lie beside the data.
const FOLDER: &str = "phased";
/// A spectrum takes several megabytes, so a large batch, series or grid gets none.
const MOST_SPECTRA: usize = 24;

/// A spectrum as the figure shows it, by falling frequency.
pub struct PhasedSpectrum {
    mhz: Option<f64>,
    /// In ppm if `mhz` is known, or else in Hz.
    x: Vec<f64>,
    real: Vec<f64>,
    imaginary: Vec<f64>,
    model: Vec<f64>,
}

impl PhasedSpectrum {
    /// Nothing if the input at `place` has more FIDs than its share of the files.
    pub fn of(fid: &Fid, fit: &Fit, place: Place) -> Option<Self> {
        if place.input.1 * place.signal.1 > MOST_SPECTRA {
            return None;
        }
        let (phased, data) = (Phased::new(fid, fit), spectrum(fid));
        let model = phased.spectrum(&fit.synthesize(fid.sampling()))?;
        let falling = |values: Vec<f64>| -> Vec<f64> { values.into_iter().rev().collect() };
        Some(Self {
            mhz: fid.axis().map(|axis| axis.mhz()),
            x: data
                .frequency_hz
                .iter()
                .rev()
                .map(|&hz| phased.x(hz))
                .collect(),
            real: falling(phased.heights(&data)),
            imaginary: falling(phased.dispersion(&data)),
            model: falling(phased.heights(&model)),
        })
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let pairs = self.real.iter().zip(&self.model);
        let residual: Vec<f64> = pairs.map(|(data, model)| data - model).collect();
        let columns: [(&str, &[f64]); 5] = [
            (if self.mhz.is_some() { "ppm" } else { "hz" }, &self.x),
            ("real", &self.real),
            ("imaginary", &self.imaginary),
            ("model", &self.model),
            ("residual", &residual),
        ];
        write_columns(out, &columns)
    }

    fn write_jcamp(&self, out: &mut dyn Write, name: &str, record: &FitRecord) -> io::Result<()> {
        let mut header = SpectrumHeader::default();
        (header.title, header.mhz) = (name.to_owned(), self.mhz);
        header.nucleus.clone_from(&record.nucleus);
        header.solvent.clone_from(&record.solvent);
        let hz = |k: usize| self.x[k] * self.mhz.unwrap_or(1.0);
        write_jcamp_spectrum(out, &header, (hz(0), hz(self.x.len() - 1)), &self.real)
    }
}

/// Writes the spectrum of each record that has one.
pub fn write(
    folder: &Folder,
    records: &[FitRecord],
    spectra: Vec<Option<PhasedSpectrum>>,
    sources: &[PathBuf],
) -> Result<()> {
    let all = records.iter().zip(spectra);
    let all: Vec<_> = all
        .filter_map(|(record, own)| Some((record, own?)))
        .collect();
    if all.is_empty() {
        return Ok(());
    }
    let names = distinct(all.iter().map(|(record, _)| match record.layout {
        Some(_) => format!("{}-{}", stem(record.input.as_ref()), record.index),
        None => stem(record.input.as_ref()),
    }));
    let files = |name: &String| ["csv", "jdx"].map(|ending| format!("{name}.{ending}"));
    let folder = folder.inner(FOLDER)?;
    folder.refuse_overwriting(names.iter().flat_map(files), sources)?;
    all.par_iter()
        .zip(&names)
        .try_for_each(|((record, own), name)| {
            let [csv, jcamp] = files(name);
            folder.write(csv, |out| own.write_csv(out))?;
            folder.write(jcamp, |out| own.write_jcamp(out, name, record))
        })
}
