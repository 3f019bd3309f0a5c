//! From the FIDs of an input to those that are fitted: choosing them, combining coils and adding transients.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::collections::{BTreeMap, BTreeSet};

use nmr_model::Fid;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use signal_io::Recording;

use super::Settings;
use super::rising_end::{before_rise, rising_points};
use crate::error::{Result, ensure};
use crate::nmr::combine::{CoilWeights, align};
use crate::nmr::noise::signal_to_noise;
use crate::shared::{counted, significant};
use crate::{Error, Fids, Message, SeriesAxis};

/// Along these dimensions of NIfTI-MRS the phase is part of the experiment.
const PHASED_DIMENSIONS: [&str; 4] = ["DIM_EDIT", "DIM_ISIS", "DIM_INDIRECT", "DIM_METCYCLE"];
/// The name of an axis that counts the time of the experiment, and not a delay within it.
pub(super) const CLOCK: &str = "time";

/// What a FID's amplitudes must have in common with another's to compare with them.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RecordingRecord {
    pub scale: f64,
    pub scans: Option<usize>,
    pub per_scan: bool,
    pub receiver_gain: Option<f64>,
    pub combined: Option<CombinedRecord>,
    #[serde(skip)]
    pub(super) time_s: Option<f64>,
}

impl Default for RecordingRecord {
    fn default() -> Self {
        Recording::default().into()
    }
}

impl From<Recording> for RecordingRecord {
    fn from(own: Recording) -> Self {
        Self {
            scale: own.scale,
            scans: own.scans,
            per_scan: own.is_per_scan,
            receiver_gain: own.receiver_gain,
            combined: None,
            time_s: own.time_s,
        }
    }
}

/// The FIDs that were made into one.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct CombinedRecord {
    pub coils: usize,
    pub transients: usize,
    pub left_out: Vec<usize>,
    pub drift_hz: f64,
}

/// Where a FID that is fitted comes from.
#[derive(Clone, Debug)]
pub(super) struct Provenance {
    /// Its place in the input, or that of its first transient.
    pub(super) index: usize,
    pub(super) recording: RecordingRecord,
    /// `None` unless it is a voxel's, or a least one is asked for.
    pub(super) snr: Option<f64>,
    pub(super) warnings: Vec<Message>,
}

type Prepared = (Provenance, Fid);

/// Takes the FIDs out of `input`, and leaves it with the layout that their indices refer to.
pub(super) fn prepare(input: &mut Fids, settings: &Settings) -> Result<Vec<Prepared>> {
    let cut = without_rising_end(&mut input.fids)?;
    let recordings = input.file.as_ref().map_or(&[][..], |file| &file.recordings);
    let described = |(index, fid)| {
        let own: Recording = recordings.get(index).copied().unwrap_or_default();
        let provenance = Provenance {
            index,
            recording: own.into(),
            snr: None,
            warnings: Vec::from_iter(cut.clone()),
        };
        (provenance, fid)
    };
    let fids = std::mem::take(&mut input.fids).into_iter().enumerate();
    let mut all: Vec<Prepared> = fids.map(described).collect();

    // A selection counts the combined FIDs, except for a plain sum, where it can also choose among the coils.
    let combines_first = settings.combine_coils == Some(true) || settings.block.is_some();
    if combines_first {
        all = combine_coils(all, input)?;
    }
    all = select(all, settings)?;
    if settings.sums() {
        all = combine_coils(all, input)?;
    }
    if input.layout.is_grid() || settings.min_snr.is_some() {
        all = without_empty_voxels(all, input, settings)?;
    }
    if let Some(dimension) = input.layout.coil_dimension {
        let coils = input.layout.shape[dimension];
        let warning = Message::from(format!(
            "the file holds {coils} coils that are not combined"
        ))
        .and(", so each is fitted alone; give {combine_coils} or {sum}");
        all.iter_mut()
            .for_each(|own| own.0.warnings.push(warning.clone()));
    }
    let may_align = is_repeated(input);
    if let Some(step_s) = settings.step_s.map(f64::from) {
        let [x, y, z, rest @ ..] = input.layout.shape;
        let places = 0..x * y * z * rest.iter().product::<usize>();
        input.layout.diffusion = None;
        input.layout.axis = Some(SeriesAxis {
            name: CLOCK.to_owned(),
            unit: Some("s".to_owned()),
            values: places.map(|k| (k / (x * y * z)) as f64 * step_s).collect(),
        });
    }
    if settings.sums() {
        all = vec![add(&all, may_align, settings)?];
    } else if let Some(size) = settings.block {
        all = in_blocks(&all, size.get(), may_align, input, settings)?;
    }
    if settings.per_scan == Some(true) {
        all.iter_mut().try_for_each(divide_by_scans)?;
    }
    Ok(all)
}

/// Returns a warning if it has cut them.
fn without_rising_end(fids: &mut [Fid]) -> Result<Option<Message>> {
    let cut @ 1.. = rising_points(fids) else {
        return Ok(None);
    };
    for fid in fids {
        *fid = fid.with_samples(before_rise(fid.samples(), cut))?;
    }
    let warning = format!("left out the last {cut} points, where the signal rises again");
    Ok(Some(warning.into()))
}

fn select(mut all: Vec<Prepared>, settings: &Settings) -> Result<Vec<Prepared>> {
    let (ranges, count) = (&settings.select, all.len());
    if let Some(index) = ranges
        .iter()
        .map(|range| range.last)
        .find(|&last| last >= count)
    {
        return Err(Error::NoSuchFid { index, count });
    }
    all.retain(|(own, _)| {
        ranges.is_empty() || ranges.iter().any(|range| range.contains(own.index))
    });
    Ok(all)
}

/// A voxel stays whole if any of its FIDs has the least signal-to-noise ratio, so that its time course has no gaps.
fn without_empty_voxels(
    mut all: Vec<Prepared>,
    input: &Fids,
    settings: &Settings,
) -> Result<Vec<Prepared>> {
    let ratios = all.par_iter().map(|own| signal_to_noise(&own.1));
    let ratios: Vec<f64> = ratios.collect::<Result<_>>()?;
    let voxels: usize = input.layout.shape[..3].iter().product();
    let mut best = vec![0.0; voxels];
    for ((own, _), &ratio) in all.iter_mut().zip(&ratios) {
        own.snr = Some(ratio);
        best[own.index % voxels] = ratio.max(best[own.index % voxels]);
    }
    let least = settings.min_snr.map_or(0.0, f64::from);
    all.retain(|(own, _)| best[own.index % voxels] >= least);
    if all.is_empty() {
        let most = significant(ratios.into_iter().fold(0.0, f64::max), 3);
        let cause = Message::from("no voxel reaches {min_snr}: the best signal-to-noise ratio is ");
        return Err(Error::Input(cause.and(most)));
    }
    Ok(all)
}

/// Whether the FIDs repeat one experiment, so that they should have one frequency and one phase.
fn is_repeated(input: &Fids) -> bool {
    let mut tags = input
        .file
        .iter()
        .flat_map(|file| file.dimension_tags.iter().flatten());
    input
        .layout
        .axis
        .as_ref()
        .is_none_or(|axis| axis.name == CLOCK)
        && !tags.any(|tag| PHASED_DIMENSIONS.iter().any(|start| tag.starts_with(start)))
}

/// A voxel has the same weights throughout, so that its amounts compare and keep their signs.
fn combine_coils(all: Vec<Prepared>, input: &mut Fids) -> Result<Vec<Prepared>> {
    let Some(dimension) = input.layout.coil_dimension.take() else {
        return Ok(all);
    };
    let shape = &mut input.layout.shape;
    let [voxels, stride] = [3, dimension].map(|end| shape[..end].iter().product::<usize>());
    let size = std::mem::replace(&mut shape[dimension], 1);
    // The one axis of such a file can only have told the coils apart.
    input.layout.axis = None;
    let coils = BTreeSet::from_iter(all.iter().map(|own| own.0.index / stride % size)).len();
    let mut by_voxel: BTreeMap<usize, BTreeMap<usize, (Provenance, Vec<Fid>)>> = BTreeMap::new();
    for (own, fid) in all {
        let index = own.index % stride + own.index / (stride * size) * stride;
        let transient = by_voxel.entry(index % voxels).or_default().entry(index);
        transient
            .or_insert((Provenance { index, ..own }, Vec::new()))
            .1
            .push(fid);
    }
    let mut combined = Vec::new();
    for voxel in by_voxel.into_values() {
        let (provenances, transients): (Vec<_>, Vec<_>) = voxel.into_values().unzip();
        ensure!(
            transients.iter().all(|own| own.len() == coils),
            "the selection takes other coils from one transient than from another"
        );
        let weights = CoilWeights::new(&transients)?;
        for (mut own, transient) in provenances.into_iter().zip(&transients) {
            own.recording.combined = Some(CombinedRecord {
                coils,
                transients: 1,
                ..CombinedRecord::default()
            });
            combined.push((own, weights.apply(transient)?));
        }
    }
    combined.sort_by_key(|own| own.0.index);
    Ok(combined)
}

/// A block lies at the mean of its transients on the axis.
fn in_blocks(
    all: &[Prepared],
    size: usize,
    may_align: bool,
    input: &mut Fids,
    settings: &Settings,
) -> Result<Vec<Prepared>> {
    let count = all.len();
    ensure!(
        !input.layout.is_grid(),
        "the voxels of a grid cannot be added in blocks"
    );
    ensure!(
        count >= size,
        "a block of {size} needs more than {}",
        counted(count, "FID")
    );
    let mut blocks = Vec::new();
    for block in all.chunks_exact(size) {
        if let Some(SeriesAxis { values, .. }) = &mut input.layout.axis {
            let sum: f64 = block.iter().map(|own| values[own.0.index]).sum();
            values[block[0].0.index] = sum / size as f64;
        }
        blocks.push(add(block, may_align, settings)?);
    }
    if let rest @ 1.. = count % size {
        let warning = format!(
            "left out at the end, for want of a whole block: {}",
            counted(rest, "FID")
        );
        blocks
            .iter_mut()
            .for_each(|own| own.0.warnings.push(warning.clone().into()));
    }
    Ok(blocks)
}

fn add(parts: &[Prepared], may_align: bool, settings: &Settings) -> Result<Prepared> {
    let (mut own, count) = (parts[0].0.clone(), parts.len());
    let fids: Vec<Fid> = parts.iter().map(|part| part.1.clone()).collect();
    let coils = own.recording.combined.as_ref().map_or(1, |own| own.coils);
    let mut combined = CombinedRecord {
        coils,
        transients: count,
        ..CombinedRecord::default()
    };
    let is_even = fids.iter().all(|fid| fid.sampling() == fids[0].sampling());
    let sum = if may_align && is_even && count > 1 {
        let alignment = align(&without_removed(&fids, settings)?)?;
        let kept = (0..count).filter(|k| !alignment.spoilt.contains(k));
        let shifts = kept.map(|k| alignment.shifts_hz[k]);
        combined.drift_hz = shifts.clone().fold(0.0, f64::max) - shifts.fold(0.0, f64::min);
        combined.left_out = alignment.spoilt.iter().map(|&k| parts[k].0.index).collect();
        if alignment.is_too_weak {
            let warning = "the transients are too weak to be aligned, and are added as they are";
            own.warnings.push(warning.into());
        }
        alignment.sum(&fids)?
    } else {
        Fid::sum(&fids)?
    };
    if !combined.left_out.is_empty() {
        let names: Vec<String> = combined.left_out.iter().map(ToString::to_string).collect();
        let warning = format!(
            "left out as unlike the others: transient {}; the sum is scaled up to all {count}",
            names.join(", ")
        );
        own.warnings.push(warning.into());
    }
    own.recording.scans = parts.iter().map(|part| part.0.recording.scans).sum();
    own.recording.combined = Some(combined);
    own.snr = own.snr.map(|_| signal_to_noise(&sum)).transpose()?;
    Ok((own, sum))
}

/// What is left of suppressed water varies between transients, and would lead their alignment astray.
fn without_removed(fids: &[Fid], settings: &Settings) -> Result<Vec<Fid>> {
    let clean = |fid: &Fid| {
        let bands = Vec::from_iter(settings.remove.iter().map(|band| band.range(fid.axis())));
        if bands.is_empty() {
            return Ok(fid.clone());
        }
        let removal = nmr_estimators::remove(fid, &bands, None);
        Ok(removal.map_err(Error::of_fit(fid))?.fid)
    };
    fids.par_iter().map(clean).collect()
}

fn divide_by_scans((own, fid): &mut Prepared) -> Result<()> {
    let recording = &mut own.recording;
    let transients = recording.combined.as_ref().map_or(1, |own| own.transients);
    let scans = recording.scans.filter(|_| !recording.per_scan);
    if recording.scans.is_none() {
        let warning = "the file does not state its scans, so each FID counts as one";
        own.warnings.push(warning.into());
    }
    let divisor = scans.unwrap_or(transients) as f64;
    *fid = fid.with_samples(fid.samples().iter().map(|x| x / divisor).collect())?;
    recording.scale /= divisor;
    recording.per_scan = true;
    Ok(())
}
