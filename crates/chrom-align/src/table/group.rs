//! The peaks that are taken for one compound so far.

use std::collections::VecDeque;

use super::list::Looks;

#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub run: usize,
    /// Its place in that run's channel.
    pub peak: usize,
    /// With its height on the batch's common scale.
    pub looks: Looks,
    pub is_ambiguous: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Group {
    /// Runs take their turns in a circle, so the next to leave is always the first.
    members: VecDeque<Member>,
    sums: [f64; 3],
    pub points_up: bool,
    /// The runs that may have it, but with no clear peak.
    pub doubts: Vec<usize>,
}

impl Group {
    pub fn new(first: Member, points_up: bool) -> Self {
        let mut group = Self {
            members: VecDeque::new(),
            sums: [0.0; 3],
            points_up,
            doubts: Vec::new(),
        };
        group.add(first);
        group
    }

    pub fn add(&mut self, member: Member) {
        self.count(member.looks, 1.0);
        self.members.push_back(member);
    }

    /// Takes out the peak of `run`, whose turn it is.
    pub fn release(&mut self, run: usize) {
        if let Some(&member) = self.members.front().filter(|member| member.run == run) {
            self.count(member.looks, -1.0);
            self.members.pop_front();
        }
    }

    fn count(&mut self, looks: Looks, sign: f64) {
        let values = [looks.time, looks.log_height, looks.log_width];
        self.sums
            .iter_mut()
            .zip(values)
            .for_each(|(sum, value)| *sum += sign * value);
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = &Member> {
        self.members.iter()
    }

    pub fn clear_members(&self) -> impl Iterator<Item = &Member> {
        self.members().filter(|member| !member.is_ambiguous)
    }

    pub fn mean(&self) -> Looks {
        let [time, log_height, log_width] = self.sums.map(|sum| sum / self.members.len() as f64);
        Looks {
            time,
            log_height,
            log_width,
        }
    }
}
