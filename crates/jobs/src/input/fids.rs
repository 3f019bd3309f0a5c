//! The FIDs of one input, and the values that override their own.

use std::path::{Path, PathBuf};

use nmr_model::{Fid, PpmAxis};
use signal_io::{Acquisition, Diffusion, FidOptions};

use crate::Error;
use crate::error::{Result, ensure};
use crate::settings::settings;
use crate::values::{Finite, NonNegative, Positive};

settings! {
    /// Values that override an input's own, or supply those that it lacks.
    FidInput {
        /// The spectral width. A text FID without a time column needs it.
        pub sw_hz: Option<Positive>,
        /// The spectrometer frequency. Without one there is no ppm scale.
        pub mhz: Option<Positive>,
        /// The shift at the centre of the spectrum.
        pub carrier_ppm: Option<Finite>,
        /// The time from the pulse to the start of the signal, in seconds.
        pub dead_time_s: Option<NonNegative>,
        /// Mirror the spectrum about the carrier, for a file that stores the other sense of rotation.
        pub conjugate: Option<bool>,
    }
}

/// What was varied from one FID to the next.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SeriesAxis {
    /// Its heading.
    pub name: String,
    /// `s` marks a delay, at the longest of which amplitudes are positive.
    pub unit: Option<String>,
    /// One for each FID.
    pub values: Vec<f64>,
}

/// How the FIDs of one input lie.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// The voxels along x, y and z, and three more dimensions. The first varies fastest.
    pub shape: [usize; 6],
    /// From a voxel's indices to its position, as in NIfTI.
    pub affine: Option<[[f64; 4]; 4]>,
    /// What was varied.
    pub axis: Option<SeriesAxis>,
    /// The timing of a diffusion series, whose axis is the gradient.
    pub diffusion: Option<Diffusion>,
    /// The place in `shape` of the coils, if there are several that are not combined.
    pub coil_dimension: Option<usize>,
    /// Whether they were fitted with the same peaks.
    pub(crate) is_shared: bool,
}

impl Layout {
    /// Whether there are several voxels.
    pub fn is_grid(&self) -> bool {
        self.shape[..3] != [1; 3]
    }
}

/// The FIDs of one input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fids {
    /// What results call the input.
    pub name: PathBuf,
    /// At least one.
    pub fids: Vec<Fid>,
    /// Such as `1H`.
    pub nucleus: Option<String>,
    /// Such as `CDCl3`.
    pub solvent: Option<String>,
    /// How they lie.
    pub layout: Layout,
    /// What else their file said. Its own list of FIDs is empty.
    pub file: Option<Acquisition>,
}

impl Fids {
    /// One FID or a series, which comes from no file.
    pub fn new(name: impl Into<PathBuf>, fids: Vec<Fid>) -> Self {
        let layout = Layout {
            shape: [1, 1, 1, fids.len(), 1, 1],
            affine: None,
            axis: None,
            diffusion: None,
            coil_dimension: None,
            is_shared: false,
        };
        Self {
            name: name.into(),
            fids,
            nucleus: None,
            solvent: None,
            layout,
            file: None,
        }
    }

    pub(super) fn read(path: &Path, overrides: &FidInput) -> Result<Self> {
        let mut options = FidOptions::default();
        options.sw_hz = overrides.sw_hz.map(f64::from);
        options.mhz = overrides.mhz.map(f64::from);
        options.carrier_ppm = overrides.carrier_ppm.map(f64::from);
        options.dead_time_s = overrides.dead_time_s.map(f64::from);
        let mut file = signal_io::read_fids(path, &options)?;
        let mut own = Self::new(path, std::mem::take(&mut file.fids));
        (own.layout.shape, own.layout.affine) = (file.shape, file.affine);
        own.layout.axis = file.series_axis.clone().map(|axis| SeriesAxis {
            name: axis.name,
            unit: axis.unit,
            values: axis.values,
        });
        own.layout.diffusion = file.diffusion;
        let holds_coils = |&k: &usize| file.dimension_tags[k - 3].as_deref() == Some("DIM_COIL");
        own.layout.coil_dimension = (3..6).filter(|&k| file.shape[k] > 1).find(holds_coils);
        own.solvent.clone_from(&file.solvent);
        (own.nucleus, own.file) = (file.nucleus.clone(), Some(file));
        own.conjugated_if_asked(overrides)
    }

    fn conjugated_if_asked(mut self, overrides: &FidInput) -> Result<Self> {
        if overrides.conjugate == Some(true) {
            for fid in &mut self.fids {
                *fid = fid.with_samples(fid.samples().iter().map(|x| x.conj()).collect())?;
            }
        }
        Ok(self)
    }

    /// A checked copy, with `overrides` applied as a reader applies them.
    pub(super) fn overridden(&self, overrides: &FidInput) -> Result<Self> {
        let (count, Layout { shape, axis, .. }) = (self.fids.len(), &self.layout);
        ensure!(count > 0, "there is no FID");
        let places = shape
            .iter()
            .try_fold(1, |all: usize, &n| all.checked_mul(n));
        ensure!(
            places == Some(count),
            "{count} FIDs do not fill the shape {shape:?}"
        );
        ensure!(
            self.layout
                .coil_dimension
                .is_none_or(|k| (3..shape.len()).contains(&k)),
            "the coils must lie along one of the last three dimensions"
        );
        let values = axis.as_ref().map_or(count, |axis| axis.values.len());
        ensure!(
            values == count,
            "the series axis has {values} values for {count} FIDs"
        );
        let (mut copy, delay) = (self.clone(), self.group_delay_points());
        for fid in &mut copy.fids {
            let (own, axis) = (fid.sampling(), fid.axis());
            let dwell_s = overrides
                .sw_hz
                .map_or(own.dwell_s(), |hz| f64::from(hz).recip());
            let after_filter = |time| (delay.ceil() - delay) * dwell_s + f64::from(time);
            let dead_time_s = overrides
                .dead_time_s
                .map_or(own.dead_time_s(), after_filter);
            let mhz = overrides.mhz.map(f64::from).or(axis.map(|axis| axis.mhz()));
            let carrier = overrides
                .carrier_ppm
                .map(f64::from)
                .or(axis.map(|axis| axis.carrier_ppm()));
            let bare = Fid::new(fid.samples().to_vec(), dwell_s)?.with_dead_time(dead_time_s)?;
            *fid = match (mhz, carrier) {
                (Some(mhz), _) => bare.with_axis(PpmAxis::new(mhz, carrier.unwrap_or(0.0))?),
                (None, None) => bare,
                _ => return Err(Error::Input("{input.carrier_ppm} needs {input.mhz}".into())),
            };
        }
        copy.conjugated_if_asked(overrides)
    }

    pub(crate) fn format(&self) -> String {
        let format = self.file.as_ref().map(|file| file.format.to_string());
        format.unwrap_or_else(|| super::IN_MEMORY.to_owned())
    }

    pub(crate) fn group_delay_points(&self) -> f64 {
        self.file
            .as_ref()
            .map_or(0.0, |file| file.group_delay_points)
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.file
            .iter()
            .flat_map(|file| file.warnings.clone())
            .collect()
    }

    /// The files that they were read from.
    pub fn sources(&self) -> Vec<PathBuf> {
        self.file
            .iter()
            .flat_map(|file| file.sources.clone())
            .collect()
    }
}
