//! The formats: their names here, their marks and readers in [`table`], and [`Content::of`], which is
//! how every call of this crate learns what a path holds.

mod content;
mod foreign;
mod head;
mod table;

use std::fmt;

pub(crate) use self::content::{Content, is_experiment};
pub(crate) use self::foreign::has_header_line;
pub(crate) use self::head::run_format;
pub(crate) use self::table::{Entry, Reader, RunEntry};

macro_rules! formats {
    ($($(#[$attribute:meta])* $variant:ident = $name:literal,)*) => {
        /// A file format. It displays as a short lower-case name that scripts can rely on.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$attribute])* $variant,)*
        }

        impl fmt::Display for Format {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name,)*
                })
            }
        }
    };
}

formats! {
    /// `bruker`: a `fid` or `ser` file with its `acqus`.
    Bruker = "bruker",
    /// `varian`: a Varian or Agilent `fid` file with its `procpar`.
    Varian = "varian",
    /// `jeol`: a JEOL Delta `.jdf` file.
    Jeol = "jeol",
    /// `jcamp-dx`: a JCAMP-DX file.
    JcampDx = "jcamp-dx",
    /// `spinsolve`: a Magritek `data.1d` file with its `acqu.par`.
    Spinsolve = "spinsolve",
    /// `text`: columns of numbers.
    Text = "text",
    /// `nifti-mrs`: a NIfTI-MRS file, plain or gzipped.
    NiftiMrs = "nifti-mrs",
    /// `philips`: a Philips SDAT file with its SPAR.
    Philips = "philips",
    /// `siemens-rda`: a Siemens RDA file.
    SiemensRda = "siemens-rda",
    /// `jmrui`: a jMRUI text file.
    Jmrui = "jmrui",
    /// `lcmodel`: an LCModel RAW file.
    Lcmodel = "lcmodel",
    /// `xlsx`: columns of numbers in the first sheet of a workbook.
    Xlsx = "xlsx",
    /// `pdcif`: a powder diffraction CIF file.
    PdCif = "pdcif",
    /// `spc`: a Galactic SPC file.
    Spc = "spc",
    /// `xrdml`: a PANalytical XRDML file.
    Xrdml = "xrdml",
    /// `bruker-raw`: a Bruker RAW diffraction file.
    BrukerRaw = "bruker-raw",
    /// `bruker-uxd`: a Bruker UXD file.
    BrukerUxd = "bruker-uxd",
    /// `bruker-brml`: a Bruker BRML archive.
    BrukerBrml = "bruker-brml",
    /// `rigaku-ras`: a Rigaku RAS file.
    RigakuRas = "rigaku-ras",
    /// `rigaku-rasx`: a Rigaku RASX archive.
    RigakuRasx = "rigaku-rasx",
    /// `mzml`: an mzML file, plain or gzipped.
    MzMl = "mzml",
    /// `mzxml`: an mzXML file, plain or gzipped.
    MzXml = "mzxml",
    /// `andi-ms`: mass spectra in ANDI's netCDF layout.
    AndiMs = "andi-ms",
    /// `andi-chrom`: a chromatogram in ANDI's netCDF layout.
    AndiChrom = "andi-chrom",
    /// `mrui`: jMRUI's binary file.
    Mrui = "mrui",
    /// `nmrpipe`: an NMRPipe file.
    NmrPipe = "nmrpipe",
    /// `agilent-ch`: a channel of Agilent's ChemStation, or those of a `.D` folder.
    AgilentCh = "agilent-ch",
    /// `agilent-uv`: ChemStation's spectra of a diode array.
    AgilentUv = "agilent-uv",
    /// `agilent-ms`: ChemStation's mass spectra.
    AgilentMs = "agilent-ms",
    /// `opus`: a Bruker OPUS file.
    Opus = "opus",
    /// `omnic`: a Thermo OMNIC file, SPA or SPG.
    Omnic = "omnic",
    /// `wdf`: a Renishaw WiRE file.
    Wdf = "wdf",
}
