//! The compounds of aligned runs.

use chrom_align::{Cell, PeakList, Table};

use crate::Context;
use crate::compounds::{self, Channel, Compound};
use crate::error::Result;

/// All that the table needs of a run.
pub struct Kept {
    pub peaks: PeakList,
    /// What speaks against every one of them.
    pub flag: Option<&'static str>,
}

/// `base` is a place in `runs`. A channel that is `None` repeats another.
pub fn compounds(
    runs: Vec<Kept>,
    base: usize,
    channels: &[Option<Channel>],
    context: &Context,
    warnings: &mut Vec<String>,
) -> Result<Vec<Compound>> {
    let (lists, flags): (Vec<PeakList>, Vec<_>) =
        runs.into_iter().map(|run| (run.peaks, run.flag)).unzip();
    let table = context.guard(|| Ok(Table::new(&lists, base, &context.monitor)?))?;
    warnings.extend(compounds::left_out(&table));
    let filled = |found: chrom_align::Compound| {
        let mut compound = Compound::new(
            found.time,
            found.width,
            channels[found.channel].as_ref()?,
            lists.len(),
        );
        for (row, cell) in found.cells.iter().enumerate() {
            let &Cell::Found(peak) = cell else {
                compound.flags[row]
                    .extend((*cell == Cell::Ambiguous).then(|| compounds::AMBIGUOUS.to_owned()));
                continue;
            };
            let peak = &lists[row].peaks()[found.channel][peak];
            compound.positions[row] = Some(peak.time);
            (compound.areas[row], compound.areas_sd[row]) = (Some(peak.area), Some(peak.area_sd));
            let own = [
                flags[row],
                peak.is_overlapped.then_some("overlapped"),
                peak.is_cut.then_some("cut"),
            ];
            compound.flags[row].extend(own.into_iter().flatten().map(str::to_owned));
        }
        Some(compound)
    };
    Ok(table.compounds.into_iter().filter_map(filled).collect())
}
