//! The compounds of several fitted traces.

use chrom_align::{Aligner, Alignment, Cell, PeakList, Run, Table};
use peakfit_pearson::{Fit, Flag, Peak, Scan};

use super::PeaksRecord;
use crate::compounds::{self, Channel, Compound, Request, Sample, Summary};
use crate::context::Order;
use crate::error::Result;
use crate::shared::{distinct, stem};
use crate::{Context, Origin};

/// An area that is measured where no peak was found counts from this many errors on.
const DETECTED: f64 = 3.0;
/// A trace is steady if its peaks typically lie within this part of a width from the base's.
const STEADY: f64 = 0.5;

/// One result, among those that can have compounds in common.
struct Member<'a> {
    row: usize,
    scan: &'a Scan,
    fit: &'a Fit,
    /// The listed peaks, and then the small ones.
    peaks: Vec<&'a Peak>,
    alignment: Option<Alignment>,
}

/// The table of `records`, which is empty for one alone. What there is to say of it is added to the first's warnings.
pub fn summary(
    records: &mut [PeaksRecord],
    request: Request,
    context: &Context,
) -> Result<Summary> {
    if records.len() < 2 {
        return Ok(Summary::default());
    }
    let (mut found, mut remarks) = (Vec::new(), Vec::new());
    for (channel, mut members) in groups(records) {
        let Some(base) = members.iter().position(|own| !own.peaks.is_empty()) else {
            continue;
        };
        let is_modelled = members[base].peaks.iter().all(|peak| peak.name.is_some());
        let columns = if is_modelled {
            by_name(&members, base)
        } else {
            align(&mut members, base, context)?;
            by_place(&members, base, context, &mut remarks)?
        };
        let filled = |column: &Column| column.filled(&members, &channel, records.len());
        found.extend(columns.iter().filter_map(filled));
    }
    let is_one_input = records
        .iter()
        .all(|own| own.origin.input == records[0].origin.input);
    let names = distinct(records.iter().map(|own| name(&own.origin, is_one_input)));
    let samples: Vec<Sample> = records
        .iter()
        .zip(&names)
        .map(|(record, name)| Sample {
            name,
            file: (!record.origin.has_siblings).then(|| record.origin.input.as_ref()),
        })
        .collect();
    let summary = request.finish(
        &samples,
        found,
        records[0].origin.x_unit.as_deref(),
        &mut remarks,
    )?;
    records[0].warnings.extend(remarks);
    Ok(summary)
}

fn name(origin: &Origin, is_one_input: bool) -> String {
    let file = stem(origin.input.as_ref());
    match &origin.name {
        _ if !origin.has_siblings => file,
        Some(name) if is_one_input => name.clone(),
        _ => format!("{file}-{}", origin.index),
    }
}

/// The results that share a unit of x. If several inputs have the same traces, each of those is a channel of its own.
fn groups(records: &[PeaksRecord]) -> Vec<(Channel, Vec<Member<'_>>)> {
    let is_channel = |own: &Origin| {
        own.has_siblings
            && own.name.is_some()
            && records
                .iter()
                .any(|other| other.origin.input != own.input && other.origin.name == own.name)
    };
    let mut groups: Vec<(_, Vec<Member>)> = Vec::new();
    for (row, record) in records.iter().enumerate() {
        let (Some((scan, fit)), origin) = (&record.fitted, &record.origin) else {
            continue;
        };
        let key = (
            &origin.x_unit,
            origin.name.as_deref().filter(|_| is_channel(origin)),
        );
        let member = Member {
            row,
            scan,
            fit,
            peaks: fit.peaks.iter().chain(&fit.small_peaks).collect(),
            alignment: None,
        };
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(member),
            None => groups.push((key, vec![member])),
        }
    }
    groups
        .into_iter()
        .filter(|(_, members)| members.len() > 1)
        .map(|((_, name), members)| (Channel::named(name), members))
        .collect()
}

/// A trace that is too short to be aligned keeps its own axis. So does a steady one, since a warp strays where a
/// compound comes or goes.
fn align(members: &mut [Member], base: usize, context: &Context) -> Result<()> {
    let run = |member: &Member| Run::trace(member.scan.x().to_vec(), member.scan.y().to_vec()).ok();
    let Some(first) = run(&members[base]) else {
        return Ok(());
    };
    let Ok(aligner) = context.install(|| Aligner::new(&first, &chrom_align::Settings::default()))
    else {
        return Ok(());
    };
    let found = context.each(0..members.len(), Order::Parallel, |k, context| {
        let own = (k != base).then(|| run(&members[k])).flatten();
        Ok(own.and_then(|own| aligner.align_monitored(&own, &[], &context.monitor).ok()))
    })?;
    for (member, alignment) in members.iter_mut().zip(found) {
        let mut widths: Vec<f64> = member.peaks.iter().map(|peak| peak.fwhm.value).collect();
        widths.sort_by(f64::total_cmp);
        let least = STEADY * widths.get(widths.len() / 2).unwrap_or(&0.0);
        let drifts = |own: &Alignment| own.apex_error_before.is_none_or(|error| error > least);
        member.alignment = alignment?.filter(drifts);
    }
    Ok(())
}

/// Which peak of each member a compound is.
struct Column {
    /// On the base's axis.
    position: f64,
    width: f64,
    cells: Vec<Cell>,
}

fn by_name(members: &[Member], base: usize) -> Vec<Column> {
    let column = |peak: &&Peak| {
        let cell = |member: &Member| {
            let place = member.peaks.iter().position(|own| own.name == peak.name);
            place.map_or(Cell::Absent, Cell::Found)
        };
        Column {
            position: peak.centre.value,
            width: peak.fwhm.value,
            cells: members.iter().map(cell).collect(),
        }
    };
    members[base].peaks.iter().map(column).collect()
}

fn by_place(
    members: &[Member],
    base: usize,
    context: &Context,
    warnings: &mut Vec<String>,
) -> Result<Vec<Column>> {
    let list = |member: &Member| {
        let peak = |own: &&Peak| {
            chrom_align::Peak::new(own.centre.value, own.fwhm.value, own.height.value)
        };
        PeakList::new(
            vec![member.peaks.iter().map(peak).collect()],
            member.alignment.as_ref(),
        )
    };
    let lists: Vec<PeakList> = members.iter().map(list).collect();
    let table = context.guard(|| Ok(Table::new(&lists, base, &context.monitor)?))?;
    warnings.extend(compounds::left_out(&table));
    let column = |found: chrom_align::Compound| Column {
        position: found.time,
        width: found.width,
        cells: found.cells,
    };
    let mut columns: Vec<Column> = table.compounds.into_iter().map(column).collect();
    columns.sort_by(|a, b| a.position.total_cmp(&b.position));
    columns.dedup_by(|later, earlier| earlier.takes(later));
    Ok(columns)
}

impl Column {
    /// Takes over the peaks of an `other` that touches it and is never in the same trace: a peak moves with its load.
    fn takes(&mut self, other: &Self) -> bool {
        let is_found = |cell: &Cell| matches!(cell, Cell::Found(_));
        let mut pairs = self.cells.iter().zip(&other.cells);
        if (self.position - other.position).abs() > self.width + other.width
            || pairs.any(|(a, b)| is_found(a) && is_found(b))
        {
            return false;
        }
        let [own, more] = [&*self, other]
            .map(|own| own.cells.iter().filter(|cell| is_found(cell)).count() as f64);
        self.position += (other.position - self.position) * more / (own + more);
        for (own, &cell) in self.cells.iter_mut().zip(&other.cells) {
            if is_found(&cell) {
                *own = cell;
            }
        }
        true
    }

    /// `None` if the compound is too small to be listed in any member. There are `count` results.
    fn filled(&self, members: &[Member], channel: &Channel, count: usize) -> Option<Compound> {
        let listed = members
            .iter()
            .zip(&self.cells)
            .filter_map(|(member, cell)| match cell {
                &Cell::Found(place) => member.fit.peaks.get(place),
                _ => None,
            });
        let like = listed.max_by(|a, b| a.height.value.abs().total_cmp(&b.height.value.abs()))?;
        let mut compound = Compound::new(self.position, self.width, channel, count);
        if let Some(name) = &like.name {
            (compound.name, compound.is_named) = (name.clone(), true);
        }
        let mut limits = vec![None; count];
        for (member, cell) in members.iter().zip(&self.cells) {
            let (row, alignment) = (member.row, member.alignment.as_ref());
            let flags = &mut compound.flags[row];
            flags.extend(alignment.and_then(compounds::unaligned).map(str::to_owned));
            let place = alignment.map_or(self.position, |own| own.warp.invert(self.position));
            // Such a peak has taken whatever there is of the compound.
            let is_covered =
                |own: &&Peak| (own.centre.value - place).abs() < self.width.max(own.fwhm.value);
            let (position, area) = match *cell {
                Cell::Found(peak) => {
                    let peak = member.peaks[peak];
                    let of_area = peak
                        .flags
                        .iter()
                        .filter(|&&flag| flag != Flag::ShapeAtBound);
                    flags.extend(of_area.map(ToString::to_string));
                    (peak.centre.value, peak.area)
                }
                Cell::Absent if !member.peaks.iter().any(is_covered) => {
                    let Some(area) = member.fit.area_at(member.scan, place, like) else {
                        continue;
                    };
                    let sign = like.area.value.signum();
                    let (size, least) = (sign * area.value, DETECTED * area.sd.unwrap_or(f64::NAN));
                    if size > least {
                        flags.push("guided".to_owned());
                        (place, area)
                    } else {
                        limits[row] = Some(size.max(0.0) + least).filter(|limit| limit.is_finite());
                        continue;
                    }
                }
                _ => {
                    flags.push(compounds::AMBIGUOUS.to_owned());
                    continue;
                }
            };
            compound.positions[row] = Some(position);
            (compound.areas[row], compound.areas_sd[row]) = (Some(area.value), area.sd);
        }
        compound.upper_limits = Some(limits);
        Some(compound)
    }
}
