//! The simplest multiplets that the data of a region support, reached from the proposals in small steps.

use num_complex::Complex64;

use super::{FORBIDDEN, Model, Multiplet, RegionFit};
use crate::model::shaped::pattern::Splitting;
use crate::model::shaped::{Resonance, energy};
use crate::signals::WIDEST_COUPLING_HZ;
use crate::signals::proposals::{
    COUPLING_COST, MOST_COUPLINGS, MOST_NUCLEI, MULTIPLET_COST, Proposal,
};

/// The models that cost at most this much more than the best are simplified and elaborated, and at most so many.
const CONTENDING: f64 = 0.8;
const CONTENDERS: usize = 2;
const MOST_MOVES: usize = 6;

impl RegionFit<'_> {
    /// The patterns one step from that of `own`: simpler ones, and if it `may_grow` more elaborate ones.
    fn variants(&self, own: &Multiplet, may_grow: bool) -> Vec<Multiplet> {
        /// Lines that are split start this much narrower, and equal couplings this many half widths apart.
        const NARROWING: f64 = 0.6;
        const PARTING: f64 = 0.8;
        /// With a greater roof effect the weak side may not be there at all.
        const LOPSIDED: f64 = 0.25;
        let (width, splittings) = (self.half_width(own), &own.splittings);
        let mut variants = Vec::new();
        let mut offer =
            |replaced: std::ops::Range<usize>, new: &[(f64, usize)], shift: f64, scale: f64| {
                let mut variant = own.clone();
                let new = new.iter().filter(|(_, nuclei)| *nuclei > 0);
                variant.splittings.splice(
                    replaced,
                    new.map(|&(coupling, nuclei)| Splitting::new(coupling, nuclei)),
                );
                variant.line.omega += shift;
                variant.line.damping *= scale;
                variant.line.gaussian *= scale * scale;
                let nuclei: usize = variant.splittings.iter().map(|each| each.nuclei).sum();
                if variant.splittings.len() <= MOST_COUPLINGS && nuclei <= MOST_NUCLEI {
                    variants.push(variant);
                }
            };
        for (
            k,
            &Splitting {
                coupling,
                nuclei,
                roof,
                ..
            },
        ) in splittings.iter().enumerate()
        {
            if coupling < 3.0 * width {
                offer(k..k + 1, &[], 0.0, NARROWING.recip());
            }
            if roof.abs() > LOPSIDED {
                offer(
                    k..k + 1,
                    &[(coupling, nuclei - 1)],
                    0.5 * coupling.copysign(roof),
                    1.0,
                );
            }
            if nuclei > 2 {
                offer(k..k + 1, &[(coupling, nuclei - 2)], 0.0, 1.0);
            }
            if let Some(next) = splittings
                .get(k + 1)
                .filter(|next| coupling - next.coupling < 2.0 * width)
            {
                let total = nuclei + next.nuclei;
                let mean =
                    (coupling * nuclei as f64 + next.coupling * next.nuclei as f64) / total as f64;
                offer(k..k + 2, &[(mean, total)], 0.0, 1.0);
            }
            if may_grow && nuclei > 1 {
                offer(k..k + 1, &[(coupling, nuclei + 2)], 0.0, 1.0);
                for upper in 1..nuclei {
                    let step = PARTING * width / nuclei as f64;
                    let parted = [
                        (coupling + step * (nuclei - upper) as f64, upper),
                        (coupling - step * upper as f64, nuclei - upper),
                    ];
                    offer(k..k + 1, &parted, 0.0, 1.0);
                }
            }
            for side in [-0.5, 0.5]
                .into_iter()
                .filter(|_| may_grow && (nuclei > 2 || coupling < 3.0 * width))
            {
                offer(
                    k..k + 1,
                    &[(coupling, nuclei + 1)],
                    side * coupling * f64::from(coupling > 3.0 * width),
                    1.0,
                );
            }
        }
        for nuclei in (1..=3).filter(|_| may_grow) {
            let end = splittings.len();
            offer(
                end..end,
                &[(width * 1.2 / (nuclei as f64).sqrt(), nuclei)],
                0.0,
                NARROWING,
            );
        }
        variants
    }

    /// `model` with the best change to its multiplet `place`, if one lowers the cost.
    fn moved(&self, model: &Model, place: usize) -> Option<Model> {
        let own = model.multiplets.get(place)?;
        let target: Vec<Complex64> = self
            .wave(own)
            .iter()
            .zip(&model.residual)
            .map(|(x, r)| x + r)
            .collect();
        let may_grow = (self.excess(&model.residual) / self.floor()).ln_1p() > 0.5 * COUPLING_COST;
        let with = |variant: Multiplet| {
            let mut multiplets = model.multiplets.clone();
            multiplets[place] = variant;
            let start = self.with_roof_bounds(&multiplets, place);
            let (mut refined, residual) =
                self.refined(&[start], target.clone(), multiplets.len() == 1)?;
            multiplets[place] = refined.pop()?;
            Some(self.priced(multiplets, residual))
        };
        let varied = self
            .variants(own, may_grow)
            .into_iter()
            .filter_map(with)
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        let varied = varied.filter(|varied| varied.cost < model.cost + 0.5 * COUPLING_COST);
        let mut others = model.multiplets.clone();
        others.remove(place);
        let is_slight = self.priced(others.clone(), target).cost < model.cost + 2.0;
        let starts = varied
            .map(|varied| varied.multiplets)
            .into_iter()
            .chain((is_slight && !others.is_empty()).then_some(others));
        let best = starts
            .filter_map(|start| self.model(&start))
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        best.filter(|best| best.cost < model.cost - 0.01)
    }

    /// `model` with two multiplets as the halves of one with a further coupling. Apart they nearly always fit better,
    /// since each has a width of its own. But that two signals should match in pattern and size is unlikely.
    fn joined(&self, model: &Model) -> Option<Model> {
        /// The halves may differ by this much more than the roof effect explains, and the whole may miss this share.
        const UNEQUAL: f64 = 0.03;
        const MOST_MISSED: f64 = 0.12;
        let all = &model.multiplets;
        let resolved = |own: &Multiplet| {
            let wide = own
                .splittings
                .iter()
                .filter(|each| each.coupling > 2.0 * self.half_width(own));
            wide.copied().collect::<Vec<_>>()
        };
        let join = |(i, j): (usize, usize)| {
            let (a, b) = (&all[i], &all[j]);
            let (first, second, distance) = (resolved(a), resolved(b), b.line.omega - a.line.omega);
            let is_alike = |(x, y): (&Splitting, &Splitting)| {
                x.nuclei == y.nuclei && (x.coupling - y.coupling).abs() < self.half_width(a)
            };
            let are_halves = first.len() == second.len()
                && first.len() < MOST_COUPLINGS
                && first.iter().zip(&second).all(is_alike)
                && distance.abs() < WIDEST_COUPLING_HZ * self.lines.hz;
            let mut start = are_halves.then(|| all.clone())?;
            let amplitude = a.line.amplitude + b.line.amplitude;
            start[i] = Multiplet {
                line: Resonance {
                    omega: a.line.omega + 0.5 * distance,
                    amplitude,
                    ..a.line
                },
                splittings: [vec![Splitting::new(distance.abs(), 1)], first].concat(),
            };
            start.remove(j);
            let roof = distance.signum() * (b.line.amplitude - a.line.amplitude) / amplitude;
            let most =
                self.with_roof_bounds(&start, i).splittings[0].most_roof[usize::from(roof > 0.0)];
            (roof.abs() < most + UNEQUAL).then(|| self.model(&start))?
        };
        let pairs = (0..all.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let best = pairs
            .filter_map(join)
            .min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        (best.cost < model.cost
            || best.cost < model.cost + 0.5 * FORBIDDEN && self.missed_share(&best) < MOST_MISSED)
            .then_some(best)
    }

    /// `model` with a singlet where it leaves the most, if that costs less. One that lies under a line of a multiplet
    /// makes no maximum, and so is in no proposal.
    fn with_singlet(&self, model: &Model) -> Option<Model> {
        let tallest = model
            .multiplets
            .iter()
            .max_by(|a, b| a.line.amplitude.total_cmp(&b.line.amplitude))?;
        if tallest.splittings.is_empty()
            || (self.excess(&model.residual) / self.floor()).ln_1p() < MULTIPLET_COST
        {
            return None;
        }
        let trial = |omega: f64| {
            let line = Resonance {
                amplitude: 1.0,
                omega,
                ..tallest.line
            };
            let wave = self.wave(&Multiplet {
                line,
                splittings: Vec::new(),
            });
            let product: f64 = wave
                .iter()
                .zip(&model.residual)
                .map(|(x, r)| (x.conj() * r).re)
                .sum();
            Resonance {
                amplitude: product / energy(&wave),
                ..line
            }
        };
        let trials = self
            .region
            .lines()
            .into_iter()
            .map(|k| trial(self.lines.omega(k)));
        let line = trials.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))?;
        let start = [
            model.multiplets.clone(),
            vec![Multiplet {
                line,
                splittings: Vec::new(),
            }],
        ]
        .concat();
        self.model(&start).filter(|better| better.cost < model.cost)
    }

    fn polished(&self, mut model: Model) -> Model {
        let mut place = 0;
        while place < model.multiplets.len() {
            for _ in 0..MOST_MOVES {
                let Some(better) = self.moved(&model, place) else {
                    break;
                };
                model = better;
            }
            place += 1;
        }
        model
    }

    pub fn best(&self) -> Option<Model> {
        let (lines, own) = (self.lines, self.region.lines());
        let template = Resonance {
            amplitude: 0.0,
            omega: 0.0,
            damping: (self.region.width - self.shared.spread()).max(0.5 * self.region.width),
            gaussian: 0.0,
            phase: lines.sum(&own).arg(),
            group: 0,
        };
        let start = |proposal: Proposal| Multiplet {
            line: Resonance {
                amplitude: proposal.amplitude,
                omega: proposal.omega,
                ..template
            },
            splittings: proposal.splittings,
        };
        let proposals = self
            .profile
            .proposals(WIDEST_COUPLING_HZ * lines.hz)
            .into_iter();
        let mut models: Vec<Model> = proposals
            .filter_map(|set| self.model(&set.into_iter().map(start).collect::<Vec<_>>()))
            .collect();
        models.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let least = models.first()?.cost;
        let simplest = models.iter().position(|model| model.multiplets.len() == 1);
        let contends = |(place, model): &(usize, Model)| {
            *place < CONTENDERS && model.cost < least + CONTENDING
                || Some(*place) == simplest && self.region.peaks.len() <= 16
        };
        let polished = models
            .into_iter()
            .enumerate()
            .filter(contends)
            .map(|(_, model)| self.polished(model));
        let mut best = polished.min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        if let Some(better) = self.with_singlet(&best) {
            best = self.polished(better);
        }
        while let Some(joined) = self.joined(&best) {
            best = self.polished(joined);
        }
        Some(best)
    }
}
