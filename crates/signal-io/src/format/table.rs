//! How each format is recognised, and what reads it. In each table the first row that matches counts.
//!
//! A file that describes itself is recognised by its content. Names matter only where the vendor
//! fixes them to tie the files of an experiment together.

use std::path::Path;

use super::Format;
use super::head::Head;
use crate::acquisition::{FidOptions, Stored};
use crate::error::Result;
use crate::folder::{Folder, lower_extension, lower_name};
use crate::input::Input;
use crate::mrs::{jmrui, lcmodel, mrui, philips, rda};
use crate::optical::{omnic, opus, wdf};
use crate::run::{Scans, andi, markup};
use crate::text::{self, Text};
use crate::trace::Found;
use crate::xrd::{cif, ras, raw, uxd};
use crate::{agilent, bruker, jcamp, jeol, nifti, nmrpipe, spc, spinsolve, varian};

type ReadFids<S> = fn(&S, &FidOptions) -> Result<Stored>;
type ReadTraces<S> = fn(&S, &mut Found) -> Result<()>;

/// A format whose files are held whole, as bytes or as text.
pub(crate) struct Entry<S> {
    pub(crate) format: Format,
    pub(super) recognises: fn(&S) -> bool,
    pub(crate) reader: Reader<S>,
}

pub(crate) enum Reader<S> {
    /// With what a message calls the format.
    Fids(&'static str, ReadFids<S>),
    Traces(ReadTraces<S>),
    /// With the test of whether a file holds a FID.
    Either(fn(&S) -> Result<bool>, ReadFids<S>, ReadTraces<S>),
}

/// A reader of traces that needs the feature `xrd-xml`, or else its refusal.
macro_rules! xrd_xml {
    ($module:ident, $format:expr) => {{
        #[cfg(feature = "xrd-xml")]
        let reader = Reader::Traces(crate::xrd::$module::read);
        #[cfg(not(feature = "xrd-xml"))]
        let reader = Reader::Traces(|_, found| {
            let reason = format!(
                "this build lacks the feature xrd-xml, which reads {}",
                $format
            );
            Err(crate::Error::unsupported(&found.path, reason))
        });
        reader
    }};
}

pub(super) static BINARY: &[Entry<Input>] = &[
    // SDAT is bare numbers, which may start like anything else.
    Entry {
        format: Format::Philips,
        recognises: |input| lower_extension(&input.path) == "sdat",
        reader: Reader::Fids("Philips SDAT and SPAR", |input, _| {
            philips::read_by_samples(input)
        }),
    },
    Entry {
        format: Format::Mrui,
        recognises: |input| lower_extension(&input.path) == "mrui",
        reader: Reader::Fids("jMRUI", |input, _| mrui::read(input)),
    },
    Entry {
        format: Format::NmrPipe,
        recognises: nmrpipe::recognises,
        reader: Reader::Either(
            nmrpipe::holds_fid,
            |input, _| nmrpipe::read(input),
            nmrpipe::read_spectrum,
        ),
    },
    Entry {
        format: Format::AgilentUv,
        recognises: |input| {
            agilent::version(&input.bytes).is_some_and(|version| matches!(version, 31 | 131))
        },
        reader: Reader::Traces(agilent::uv::read),
    },
    Entry {
        format: Format::AgilentCh,
        recognises: |input| agilent::version(&input.bytes).is_some(),
        reader: Reader::Traces(agilent::channel::read),
    },
    Entry {
        format: Format::Opus,
        recognises: |input| input.bytes.starts_with(opus::MAGIC),
        reader: Reader::Traces(opus::read),
    },
    Entry {
        format: Format::Omnic,
        recognises: |input| input.bytes.starts_with(omnic::MAGIC),
        reader: Reader::Traces(omnic::read),
    },
    Entry {
        format: Format::Wdf,
        recognises: |input| input.bytes.starts_with(wdf::MAGIC),
        reader: Reader::Traces(wdf::read),
    },
    Entry {
        format: Format::NiftiMrs,
        recognises: nifti::recognises,
        reader: Reader::Fids("NIfTI-MRS", |input, _| nifti::read(input)),
    },
    Entry {
        format: Format::SiemensRda,
        recognises: |input| input.bytes.starts_with(rda::MAGIC),
        reader: Reader::Fids("Siemens RDA", |input, _| rda::read(input)),
    },
    Entry {
        format: Format::Jeol,
        recognises: |input| input.bytes.starts_with(jeol::MAGIC),
        reader: Reader::Fids("JEOL Delta", |input, _| jeol::read(input)),
    },
    Entry {
        format: Format::Spinsolve,
        recognises: |input| input.bytes.starts_with(spinsolve::MAGIC),
        reader: Reader::Fids("Spinsolve", |input, _| spinsolve::read(input)),
    },
    Entry {
        format: Format::BrukerBrml,
        recognises: |input| input.is_zip_with(b"Experiment0/"),
        reader: xrd_xml!(brml, Format::BrukerBrml),
    },
    Entry {
        format: Format::RigakuRasx,
        recognises: |input| input.is_zip_with(b"Data0/Profile"),
        reader: xrd_xml!(rasx, Format::RigakuRasx),
    },
    Entry {
        format: Format::BrukerRaw,
        recognises: |input| raw::recognises(input) && !text::is_text(&input.bytes),
        reader: Reader::Traces(raw::read),
    },
    // SPC's mark is so slight that every zip archive has it.
    Entry {
        format: Format::Spc,
        recognises: |input| {
            spc::recognises(input) && !input.is_zip() && !text::is_text(&input.bytes)
        },
        reader: Reader::Traces(spc::read),
    },
];

/// Text that matches no row is a plain table.
pub(super) static TEXT: &[Entry<Text>] = &[
    Entry {
        format: Format::JcampDx,
        recognises: jcamp::recognises,
        reader: Reader::Either(
            jcamp::holds_fid,
            |text, _| jcamp::read_fid(text),
            jcamp::read_spectra,
        ),
    },
    Entry {
        format: Format::Xrdml,
        recognises: |text| {
            text.lines()
                .take(20)
                .any(|line| line.text.contains("<xrdMeasurements"))
        },
        reader: xrd_xml!(xrdml, Format::Xrdml),
    },
    Entry {
        format: Format::RigakuRas,
        recognises: ras::recognises,
        reader: Reader::Traces(ras::read),
    },
    Entry {
        format: Format::BrukerUxd,
        recognises: uxd::recognises,
        reader: Reader::Traces(uxd::read),
    },
    Entry {
        format: Format::PdCif,
        recognises: cif::recognises,
        reader: Reader::Traces(cif::read),
    },
    Entry {
        format: Format::Philips,
        recognises: |text| philips::recognises(text) || lower_extension(&text.path) == "spar",
        reader: Reader::Fids("Philips SPAR", |text, _| philips::read_by_parameters(text)),
    },
    Entry {
        format: Format::Jmrui,
        recognises: jmrui::recognises,
        reader: Reader::Fids("jMRUI text", |text, _| jmrui::read(text)),
    },
    Entry {
        format: Format::Lcmodel,
        recognises: lcmodel::recognises,
        reader: Reader::Fids("LCModel RAW", lcmodel::read),
    },
];

/// A format whose files are read as streams, since they may be too large to hold.
pub(crate) struct RunEntry {
    pub(crate) format: Format,
    pub(super) recognises: fn(&Head) -> Result<bool>,
    /// Of any level.
    pub(crate) holds_mass_spectra: fn(&Path) -> Result<bool>,
    /// A file without MS1 scans puts its chromatograms in the last argument.
    pub(crate) read: fn(&Path, &mut Scans, Option<&mut Found>) -> Result<()>,
}

pub(super) static RUNS: &[RunEntry] = &[
    RunEntry {
        format: Format::AndiMs,
        recognises: |head| Ok(head.is_netcdf() && andi::format_of(head.path)? == Format::AndiMs),
        holds_mass_spectra: |_| Ok(true),
        read: |path, scans, _| andi::read_scans(path, scans),
    },
    RunEntry {
        format: Format::AndiChrom,
        recognises: |head| Ok(head.is_netcdf() && andi::format_of(head.path)? == Format::AndiChrom),
        holds_mass_spectra: |_| Ok(false),
        read: |path, _, found| found.map_or(Ok(()), |found| andi::read_chromatogram(path, found)),
    },
    RunEntry {
        format: Format::AgilentMs,
        recognises: |head| Ok(agilent::version(head.bytes) == Some(2)),
        holds_mass_spectra: |_| Ok(true),
        read: |path, scans, _| crate::run::chemstation::read(&Input::read(path)?, scans),
    },
    RunEntry {
        format: Format::MzMl,
        recognises: |head| Ok(head.has_element("mzML") || head.has_element("indexedmzML")),
        holds_mass_spectra: markup::holds_mass_spectra,
        read: |path, scans, found| markup::read(path, Format::MzMl, scans, found),
    },
    RunEntry {
        format: Format::MzXml,
        recognises: |head| Ok(head.has_element("mzXML")),
        holds_mass_spectra: |_| Ok(true),
        read: |path, scans, found| markup::read(path, Format::MzXml, scans, found),
    },
];

/// A vendor's folder of FIDs. Both functions also get the file in it that was named, if one was.
pub(crate) struct Experiment {
    /// The files, in lower case, that stand for the folder that they are in.
    pub(super) names: &'static [&'static [&'static str]],
    pub(super) recognises: fn(&Folder, Option<&Path>) -> bool,
    pub(crate) read: fn(&Folder, Option<&Path>) -> Result<Stored>,
}

pub(super) static EXPERIMENTS: &[Experiment] = &[
    // Spinsolve's parameters stand for its samples, whatever else the folder holds.
    Experiment {
        names: &[&[spinsolve::PARAMETERS]],
        recognises: |_, file| file.is_some_and(|file| lower_name(file) == spinsolve::PARAMETERS),
        read: |folder, _| spinsolve::read_folder(folder),
    },
    Experiment {
        names: &[&bruker::SAMPLES, &bruker::COMPANIONS],
        recognises: |folder, _| {
            folder.file(&[bruker::PARAMETERS]).is_some()
                || folder
                    .subfolder("pdata")
                    .is_some_and(|_| folder.file(&["acqp"]).is_none())
        },
        read: |folder, file| {
            bruker::read(folder, file.filter(|file| bruker::is_samples(file)), None)
        },
    },
    Experiment {
        names: &[&[varian::PARAMETERS]],
        recognises: |folder, _| folder.file(&[varian::PARAMETERS]).is_some(),
        read: |folder, _| varian::read(folder),
    },
    Experiment {
        names: &[],
        recognises: |folder, _| folder.file(&spinsolve::SAMPLES).is_some(),
        read: |folder, _| spinsolve::read_folder(folder),
    },
    Experiment {
        names: &[],
        recognises: |folder, _| bruker::experiment_above(&folder.path).is_some(),
        read: |folder, _| bruker::read_above(folder),
    },
];
