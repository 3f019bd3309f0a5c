//! Which peak of each run is which compound.
//!
//! Each channel is matched on its own. A run's peaks are given to the compounds of all other runs by optimal
//! assignment, under the `odds` that a peak is that compound rather than a new one. The warp is only the first guess
//! of a time, so compounds may change their order. How far times, heights and widths vary is learnt from the batch, and
//! every run is then matched again. A pair is left empty if another is nearly as probable.
//!
//! The cost is the runs times their peaks times the compounds of a channel. In one crowded trace whose heights vary,
//! nothing tells compounds apart that stray further than their spacing.

mod group;
mod list;
mod matching;
mod odds;

use evo_core::Monitor;

use self::group::Group;
pub use self::list::{Peak, PeakList};
use self::odds::{Lessons, Odds};
use crate::Error;

/// The first gathers the compounds, and the others match each run against all the rest.
const ROUNDS: usize = 4;
/// A compound that the base lacks is rare if fewer than this part of the runs have it, or only one.
const RARE: f64 = 0.1;
/// The tallest rare compounds are kept: this many, or as many as there are others. Without a limit, the stray peaks of
/// a large batch would make its table grow with the square of the runs.
const RARE_KEPT: usize = 200;

/// What a run has of a compound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cell {
    /// The peak at this place in the run's list of that channel.
    Found(usize),
    /// No peak.
    Absent,
    /// A peak that could as well be another compound, or several peaks that could be this one.
    Ambiguous,
}

/// One peak of one channel, followed through the runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compound {
    /// Its place among the runs' channels.
    pub channel: usize,
    /// Its apex in the base, or else the mean of the others' aligned apexes.
    pub time: f64,
    /// Its typical full width at half height.
    pub width: f64,
    /// One for each run.
    pub cells: Vec<Cell>,
}

/// The compounds of a batch.
///
/// ```
/// use chrom_align::{Cell, Monitor, Peak, PeakList, Table};
///
/// let run = |peaks: &[(f64, f64)]| {
///     PeakList::new(vec![peaks.iter().map(|&(time, height)| Peak::new(time, 4.0, height)).collect()], None)
/// };
/// let runs = [run(&[(50.0, 9.0), (200.0, 3.0)]), run(&[(201.0, 4.0)])];
/// let table = Table::new(&runs, 0, &Monitor::default())?;
/// assert_eq!(table.compounds[0].cells, [Cell::Found(0), Cell::Absent]);
/// assert_eq!(table.compounds[1].cells, [Cell::Found(1), Cell::Found(0)]);
/// # Ok::<(), chrom_align::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// By rising time.
    pub compounds: Vec<Compound>,
    /// How many weak compounds of only a few runs are not among them.
    pub left_out: usize,
}

impl Table {
    /// Matches the peaks of `runs`, of which number `base` is the base.
    ///
    /// # Errors
    /// If there is no such run, the runs differ in their number of channels, or `monitor` is cancelled.
    pub fn new(runs: &[PeakList], base: usize, monitor: &Monitor) -> Result<Self, Error> {
        let wanted = runs
            .get(base)
            .map(|run| run.peaks().len())
            .ok_or(Error::OutOfRange {
                name: "the base",
                got: base as f64,
                allowed: "one of the runs",
            })?;
        if let Some(got) = runs
            .iter()
            .map(|run| run.peaks().len())
            .find(|&got| got != wanted)
        {
            return Err(Error::Channels { got, wanted });
        }
        let order = || (base..runs.len()).chain(0..base);
        let mut channels: Vec<Vec<Group>> = vec![Vec::new(); wanted];
        let mut odds = Odds::new(runs);
        for round in 0..ROUNDS {
            let mut lessons = Lessons::new(runs.len());
            for (done, run) in order().enumerate() {
                if monitor.is_cancelled() {
                    return Err(Error::Cancelled);
                }
                let turn = matching::Turn {
                    odds: &odds,
                    run,
                    others: if round == 0 { done } else { runs.len() - 1 },
                    is_last: round + 1 == ROUNDS,
                };
                for (channel, groups) in channels.iter_mut().enumerate() {
                    turn.assign(channel, groups, &mut lessons);
                }
                monitor
                    .report((round * runs.len() + done + 1) as f64 / (ROUNDS * runs.len()) as f64);
            }
            odds.learn(lessons);
        }
        Ok(Self::of_groups(&channels, runs, base))
    }

    fn of_groups(channels: &[Vec<Group>], runs: &[PeakList], base: usize) -> Self {
        let all = (0..)
            .zip(channels)
            .flat_map(|(channel, groups)| groups.iter().map(move |group| (channel, group)));
        let least = (RARE * runs.len() as f64).max(2.0);
        let (mut kept, mut rare): (Vec<(usize, &Group)>, Vec<_>) = all
            .filter(|(_, group)| group.clear_members().next().is_some())
            .partition(|(_, group)| {
                group.members().len() as f64 >= least
                    || group.members().any(|member| member.run == base)
            });
        rare.sort_by(|a, b| b.1.mean().log_height.total_cmp(&a.1.mean().log_height));
        let left_out = rare.len().saturating_sub(kept.len().max(RARE_KEPT));
        kept.extend(&rare[..rare.len() - left_out]);
        let compound = |(channel, group): (usize, &Group)| {
            let mut cells = vec![Cell::Absent; runs.len()];
            group
                .doubts
                .iter()
                .for_each(|&run| cells[run] = Cell::Ambiguous);
            group
                .clear_members()
                .for_each(|member| cells[member.run] = Cell::Found(member.peak));
            let time = match cells[base] {
                Cell::Found(peak) => runs[base].peaks()[channel][peak].time,
                _ => group.mean().time,
            };
            Compound {
                channel,
                time,
                width: group.mean().log_width.exp(),
                cells,
            }
        };
        let mut compounds: Vec<Compound> = kept.into_iter().map(compound).collect();
        compounds.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.channel.cmp(&b.channel)));
        Self {
            compounds,
            left_out,
        }
    }
}
