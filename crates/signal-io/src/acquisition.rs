//! What every FID reader returns, and the one place where a file's conventions become the model's.

use std::path::{Path, PathBuf};

use nmr_model::{Complex64, Fid, PpmAxis};

use crate::bruker::Diffusion;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::mrs;
use crate::nifti::Extension;
use crate::recording::Recording;
use crate::series_axis::SeriesAxis;

/// Several times the frequency of protons in the strongest magnet.
pub(crate) const HIGHEST_MHZ: f64 = 1e4;
/// No spectrum is narrower than 10 Hz, while milliseconds taken for seconds make one so.
const LONGEST_DWELL_S: f64 = 0.1;

/// Values that override a file's own, or supply those that it lacks.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FidOptions {
    /// The spectral width, which is the reciprocal of the dwell time.
    pub sw_hz: Option<f64>,
    /// The spectrometer frequency of the observed nucleus. Without one there is no ppm scale.
    pub mhz: Option<f64>,
    /// The shift at the centre of the spectrum.
    pub carrier_ppm: Option<f64>,
    /// The time from the pulse to the start of the signal. It is added to the fraction of a point
    /// that a digital filter leaves, and replaces the first time of a text, jMRUI or NIfTI-MRS file.
    pub dead_time_s: Option<f64>,
}

/// The FIDs of one experiment, and what its files say about them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Acquisition {
    /// The format that was recognised.
    pub format: Format,
    /// At least one FID, in the order stored. All have the same sampling and ppm scale.
    pub fids: Vec<Fid>,
    /// The sizes of x, y, z and of NIfTI-MRS's dimensions 5, 6 and 7. Their product is the number of
    /// FIDs, and the first varies fastest. A plain series lies along dimension 5.
    pub shape: [usize; 6],
    /// What dimensions 5, 6 and 7 count, in NIfTI-MRS's words, such as `DIM_COIL` or `DIM_DYN`.
    pub dimension_tags: [Option<String>; 3],
    /// The rows of the matrix that takes a voxel's `[x, y, z, 1]` to its centre in millimetres, on
    /// axes that point to the subject's right, front and head.
    pub affine: Option<[[f64; 4]; 4]>,
    /// What changes from one FID to the next, if the files say.
    pub series_axis: Option<SeriesAxis>,
    /// The timing of a diffusion series, if the axis is its gradient and the pulse program is known.
    pub diffusion: Option<Diffusion>,
    /// How each FID was recorded.
    pub recordings: Vec<Recording>,
    /// The complex points of each FID as acquired, before the digital filter's were dropped.
    pub points: usize,
    /// The observed nucleus, as in `1H` or `13C`.
    pub nucleus: Option<String>,
    /// The solvent, in the file's own words, such as `CDCl3` or `Chloroform-d`.
    pub solvent: Option<String>,
    /// The delay of the digital filter. Its ceiling is the number of points dropped from each FID,
    /// and the excess is part of the dead time.
    pub group_delay_points: f64,
    /// Doubts about the files that did not stop the reading.
    pub warnings: Vec<String>,
    /// The files that were read, the one with the samples first.
    pub sources: Vec<PathBuf>,
    pub(crate) extension: Option<Extension>,
    /// The carrier, if neither the files nor the options state it.
    pub(crate) guessed_carrier_ppm: Option<f64>,
    pub(crate) times_s: Vec<(&'static str, f64)>,
}

impl Acquisition {
    /// The fields of a NIfTI-MRS header that may tell who was measured, such as `PatientName`.
    /// [`write_nifti_mrs`](crate::write_nifti_mrs) passes them on.
    pub fn identifying_fields(&self) -> Vec<String> {
        self.extension
            .iter()
            .flat_map(Extension::identifying)
            .collect()
    }
}

/// An experiment as its files store it.
pub(crate) struct Stored {
    pub(crate) format: Format,
    /// The samples of each FID, all of one length.
    pub(crate) rows: Vec<Vec<Complex64>>,
    /// Whether the stored samples of a line above the carrier turn clockwise.
    pub(crate) conjugate: bool,
    pub(crate) dwell_s: Option<f64>,
    pub(crate) first_time_s: f64,
    pub(crate) mhz: Option<f64>,
    pub(crate) carrier_ppm: Option<f64>,
    /// Whether that follows from a convention, and not from the files.
    pub(crate) is_carrier_guessed: bool,
    /// The times of the pulse sequence, by NIfTI-MRS's names.
    pub(crate) times_s: Vec<(&'static str, f64)>,
    pub(crate) nucleus: Option<String>,
    pub(crate) solvent: Option<String>,
    pub(crate) group_delay_points: f64,
    pub(crate) warnings: Vec<String>,
    pub(crate) sources: Vec<PathBuf>,
    /// `None` for a plain series.
    pub(crate) shape: Option<[usize; 6]>,
    pub(crate) dimension_tags: [Option<String>; 3],
    pub(crate) series_axis: Option<SeriesAxis>,
    pub(crate) diffusion: Option<Diffusion>,
    /// One for each row, or one for all. Their scales are not yet applied.
    pub(crate) recordings: Vec<Recording>,
    /// The FIDs of a plain series that was to be longer than its file is.
    pub(crate) planned: Option<usize>,
    pub(crate) affine: Option<[[f64; 4]; 4]>,
    pub(crate) extension: Option<Extension>,
}

impl Stored {
    /// The samples of the file at `path`, with nothing known about them yet.
    pub(crate) fn new(format: Format, path: &Path, rows: Vec<Vec<Complex64>>) -> Self {
        Self {
            format,
            shape: None,
            dimension_tags: [None, None, None],
            series_axis: None,
            diffusion: None,
            recordings: Vec::new(),
            planned: None,
            affine: None,
            extension: None,
            rows,
            conjugate: false,
            dwell_s: None,
            first_time_s: 0.0,
            mhz: None,
            carrier_ppm: None,
            is_carrier_guessed: false,
            times_s: Vec::new(),
            nucleus: None,
            solvent: None,
            group_delay_points: 0.0,
            warnings: Vec::new(),
            sources: vec![path.to_owned()],
        }
    }

    /// Applies the options, removes the digital filter and settles the sense of rotation.
    pub(crate) fn finish(mut self, options: &FidOptions) -> Result<Acquisition> {
        let path = self.sources[0].clone();
        let invalid = |cause| Error::Invalid {
            path: path.clone(),
            cause,
        };
        let dwell_s = match options.sw_hz {
            Some(got) if !(got > 0.0 && got.is_finite()) => {
                return Err(invalid(nmr_model::Error::OutOfRange {
                    name: "the spectral width in Hz",
                    got,
                    allowed: "a finite number above zero",
                }));
            }
            Some(sw_hz) => sw_hz.recip(),
            None => self
                .dwell_s
                .ok_or_else(|| Error::NoSpectralWidth { path: path.clone() })?,
        };
        if options.sw_hz.is_none() && dwell_s > LONGEST_DWELL_S {
            self.warnings.push(format!(
                "a dwell time of {dwell_s} s is not credible, and may be in another unit; --sw corrects it"
            ));
        }
        if options.mhz.is_none() {
            self.settle_frequency()?;
        }
        let axis = self.axis(options).map_err(invalid)?;
        let is_guessed = self.is_carrier_guessed || self.carrier_ppm.is_none();
        let guessed_carrier_ppm = axis
            .map(|axis| axis.carrier_ppm())
            .filter(|_| is_guessed && options.carrier_ppm.is_none());

        let points = self.rows.first().map_or(0, Vec::len);
        let delay = self.group_delay_points;
        if points == 0 {
            return Err(invalid(nmr_model::Error::Empty));
        }
        if !(0.0..points as f64).contains(&delay.ceil()) {
            let reason = format!("a digital filter of {delay} points leaves none of the {points}");
            return Err(Error::unsupported(&path, reason));
        }
        let dead_time_s =
            (delay.ceil() - delay) * dwell_s + options.dead_time_s.unwrap_or(self.first_time_s);
        self.keep_finished();
        self.warn_of_silence();
        let common = self.recordings.first().copied().unwrap_or_default();
        self.recordings.resize(self.rows.len(), common);
        let shape = self.shape.unwrap_or([1, 1, 1, self.rows.len(), 1, 1]);

        let described = || self.extension.as_ref()?.series_axis();
        let series_axis = self
            .series_axis
            .take()
            .or_else(described)
            .filter(|axis| axis.tells_apart(self.rows.len()));

        let to_fid = |(mut samples, recording): (Vec<Complex64>, &Recording)| {
            samples.iter_mut().for_each(|x| *x *= recording.scale);
            samples.drain(..delay.ceil() as usize);
            if self.conjugate {
                samples.iter_mut().for_each(|x| *x = x.conj());
            }
            let fid = Fid::new(samples, dwell_s)?.with_dead_time(dead_time_s)?;
            Ok(match axis {
                Some(axis) => fid.with_axis(axis),
                None => fid,
            })
        };
        let rows = self.rows.into_iter().zip(&self.recordings);
        let fids: Result<_, _> = rows.map(to_fid).collect();
        Ok(Acquisition {
            format: self.format,
            fids: fids.map_err(invalid)?,
            shape,
            dimension_tags: self.dimension_tags,
            diffusion: self.diffusion.filter(|_| series_axis.is_some()),
            series_axis,
            recordings: self.recordings,
            affine: self.affine,
            extension: self.extension,
            guessed_carrier_ppm,
            times_s: self.times_s,
            points,
            nucleus: self.nucleus,
            solvent: self
                .solvent
                .filter(|name| !name.is_empty() && !name.eq_ignore_ascii_case("none")),
            group_delay_points: delay,
            warnings: self.warnings,
            sources: self.sources,
        })
    }

    /// In vivo files imply their carrier by not stating one.
    pub(crate) fn assume_usual_carrier(&mut self) {
        self.carrier_ppm = mrs::usual_carrier_ppm(self.nucleus.as_deref());
        self.is_carrier_guessed = true;
    }

    /// Converters put Hz where MHz belong.
    fn settle_frequency(&mut self) -> Result<()> {
        let Some(stated) = self.mhz.filter(|&mhz| mhz > HIGHEST_MHZ) else {
            return Ok(());
        };
        let mhz = stated / 1e6;
        // Below 1 MHz, kHz are as likely to be meant.
        if !(1.0..HIGHEST_MHZ).contains(&mhz) {
            let cause = format!("a spectrometer frequency of {stated} MHz is impossible");
            return Err(Error::ambiguous(
                &self.sources[0],
                cause,
                "give the right one (--mhz)",
            ));
        }
        self.mhz = Some(mhz);
        self.warnings.push(format!(
            "a spectrometer frequency of {stated} MHz is impossible, so it is taken for Hz"
        ));
        Ok(())
    }

    fn axis(&mut self, options: &FidOptions) -> Result<Option<PpmAxis>, nmr_model::Error> {
        let carrier_ppm = options.carrier_ppm.or(self.carrier_ppm);
        let mhz = options.mhz.or(self.mhz);
        let doubt = match (mhz, carrier_ppm) {
            (Some(_), None) => Some("the carrier's shift is not known, so it is put at 0 ppm"),
            (None, Some(_)) => Some("without a spectrometer frequency the carrier is not used"),
            _ => None,
        };
        self.warnings.extend(doubt.map(str::to_owned));
        mhz.map(|mhz| PpmAxis::new(mhz, carrier_ppm.unwrap_or(0.0)))
            .transpose()
    }

    /// A series that was stopped ends early, or keeps its full size with zeros for what was not measured.
    fn keep_finished(&mut self) {
        let planned = self.planned.unwrap_or_default().max(self.rows.len());
        let last = self.rows.iter().rposition(|row| !is_silent(row));
        let finished = last.map_or(planned, |last| last + 1);
        if self.shape.is_some() || finished == planned {
            return;
        }
        self.rows.truncate(finished);
        if let Some(axis) = &mut self.series_axis
            && axis.values.len() <= planned
        {
            axis.values.truncate(finished);
        }
        self.warnings.push(format!(
            "only {finished} of {planned} FIDs are there: the experiment was stopped, or the file is truncated"
        ));
    }

    fn warn_of_silence(&mut self) {
        let silent = self.rows.iter().filter(|row| is_silent(row)).count();
        if silent > 0 {
            let all = self.rows.len();
            self.warnings
                .push(format!("only zeros are stored in {silent} of {all} FIDs"));
        }
    }
}

fn is_silent(row: &[Complex64]) -> bool {
    row.iter().all(|&x| x == Complex64::ZERO)
}
