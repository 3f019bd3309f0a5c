//! One run's turn: its peaks leave their compounds, and are given out again.

use dense_linalg::cheapest_assignment;

use super::group::{Group, Member};
use super::odds::{Lessons, Odds};

/// A pair is ambiguous unless it is this many times as probable as any exchange. More empties cells that were right,
/// and less keeps ones that are wrong.
const CLEAR: f64 = 4.0;

pub(super) struct Turn<'a> {
    pub odds: &'a Odds<'a>,
    pub run: usize,
    /// How many other runs the groups have seen.
    pub others: usize,
    pub is_last: bool,
}

impl Turn<'_> {
    pub fn assign(&self, channel: usize, groups: &mut Vec<Group>, lessons: &mut Lessons) {
        groups.iter_mut().for_each(|group| group.release(self.run));
        groups.retain(|group| group.members().len() > 0);
        let peaks = &self.odds.runs[self.run].peaks()[channel];
        let differences: Vec<_> = (0..peaks.len())
            .map(|peak| {
                self.odds
                    .differences((self.run, channel, peak), groups, self.others)
            })
            .collect();
        let gain = |peak: usize, group: usize| {
            differences[peak][group].map_or(0.0, |difference| difference.log_odds.max(0.0))
        };
        let chosen =
            cheapest_assignment(peaks.len(), groups.len(), |peak, group| -gain(peak, group));
        let is_ambiguous = match self.is_last {
            true => ambiguous(&chosen, groups.len(), gain),
            false => vec![false; groups.len()],
        };
        for (group, _) in groups.iter_mut().zip(&is_ambiguous).filter(|both| *both.1) {
            group.doubts.push(self.run);
        }
        for (peak, (row, choice)) in differences.iter().zip(chosen).enumerate() {
            for (group, difference) in row.iter().enumerate() {
                difference.inspect(|own| lessons.note(self.run, own, choice == Some(group)));
            }
            let member = Member {
                run: self.run,
                peak,
                looks: self.odds.looks(self.run, channel, peak),
                is_ambiguous: choice.is_some_and(|group| is_ambiguous[group]),
            };
            match choice {
                Some(group) => groups[group].add(member),
                None => groups.push(Group::new(member, peaks[peak].height > 0.0)),
            }
        }
    }
}

/// For each group, whether an exchange of partners that involves it loses too little.
fn ambiguous(
    chosen: &[Option<usize>],
    groups: usize,
    gain: impl Fn(usize, usize) -> f64,
) -> Vec<bool> {
    let mut owners = vec![None; groups];
    for (peak, group) in chosen.iter().enumerate() {
        group.inspect(|&group| owners[group] = Some(peak));
    }
    let of = |peak: Option<usize>, group: Option<usize>| {
        peak.zip(group).map_or(0.0, |(p, g)| gain(p, g))
    };
    let mut is_ambiguous = vec![false; groups];
    for (peak, &own) in chosen.iter().enumerate() {
        for rival in (0..groups).filter(|&rival| own != Some(rival) && gain(peak, rival) > 0.0) {
            let now = of(Some(peak), own) + of(owners[rival], Some(rival));
            if now - gain(peak, rival) - of(owners[rival], own) < CLEAR.ln() {
                own.into_iter()
                    .chain([rival])
                    .for_each(|group| is_ambiguous[group] = true);
            }
        }
    }
    is_ambiguous
}
