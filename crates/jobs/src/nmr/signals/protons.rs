//! Recognising the reference, the residual solvent and water in a ¹H spectrum whose scale may be off.
//!
//! Each is a landmark with a shift and a look. Every solvent in question is tried at every offset that puts a signal on
//! a landmark, and the trial whose landmarks are met best wins, less a cost for the offset. So one signal is believed
//! only near its place, and two at the right distance also far from it. A signal that is a whole number of the sample's
//! nuclei stays with the sample, unless its look gives it away or it is the water of an aqueous sample.

use super::Kind;
use super::known::Known;
use super::scale::Scale;
use super::seen::{Look, Seen};
use super::solvents::{SOLVENTS, Solvent};

/// How far a reference or a solvent strays from its place among the others. Water moves with acid and warmth.
const STRAY_PPM: f64 = 0.025;
const WATER_STRAY_PPM: f64 = 0.1;
/// Beyond this many such distances a signal is something else.
const MOST_STRAYS: f64 = 2.0;
/// A landmark that is met counts 1, and water this much unless it is the solvent.
const WATER_WEIGHT: f64 = 0.6;
/// An offset of this size costs as much as a landmark brings.
const COSTLY_OFFSET_PPM: f64 = 0.4;
/// What it costs to assume a common or a rare solvent that the file does not name.
const GUESS_COSTS: [f64; 2] = [0.45, 0.8];
/// A trial must score this. A lone landmark is thus believed up to 0.24 ppm off, or 0.06 ppm if the solvent is a guess.
const LEAST_SCORE: f64 = 0.4;
/// A signal counts less beside a taller one of the right look within this distance, by this power of their ratio.
const RIVAL_PPM: f64 = 0.15;
const RIVAL_POWER: f64 = 0.25;
/// The numbers of nuclei that a singlet of the sample has, and the share within which it has them.
const SINGLET_NUCLEI: [f64; 5] = [1.0, 2.0, 3.0, 6.0, 9.0];
const WHOLE: f64 = 0.05;
/// Water is as a rule this many times as wide as the sample's lines.
const WATER_WIDTHS: f64 = 1.5;
/// A singlet this close to zero is the reference whatever its size. Silyl groups lie further off.
const ON_ZERO_PPM: f64 = 0.015;
/// DSS also has three CH₂ groups, within this distance of these shifts and this share of 2/9 of its singlet.
const DSS_PPM: [f64; 3] = [0.63, 1.76, 2.91];
const DSS_STRAY_PPM: f64 = 0.03;
const DSS_STRAY_SHARE: f64 = 0.3;

#[derive(Clone, Copy)]
struct Landmark {
    kind: Kind,
    ppm: f64,
    /// From the centre to the outer lines.
    reach_hz: f64,
    weight: f64,
}

impl Landmark {
    /// The most reliable first.
    fn all(solvent: Option<&Solvent>) -> Vec<Self> {
        let new = |kind, ppm, reach_hz, weight| Self {
            kind,
            ppm,
            reach_hz,
            weight,
        };
        let mut all = vec![new(Kind::Reference, 0.0, 0.0, 1.0)];
        if let Some(solvent) = solvent {
            let residues = solvent.protons.iter();
            all.extend(
                residues.map(|r| new(Kind::Solvent, r.ppm, r.deuterons as f64 * r.j_hz, 1.0)),
            );
            let weight = if solvent.is_water() {
                1.0
            } else {
                WATER_WEIGHT
            };
            all.push(new(Kind::Water, solvent.water_ppm, 0.0, weight));
        }
        all
    }

    /// How much `signal` looks like it, where 1 is as expected.
    fn likeness(&self, signal: &Seen) -> f64 {
        match (self.kind, self.reach_hz > 0.0, signal.look) {
            (Kind::Water, _, Look::Singlet | Look::Broad | Look::Narrow) => 1.0,
            (Kind::Water, ..) => 0.0,
            _ if !signal.is_narrow() => 0.0,
            (_, true, Look::Quintet) => 1.5,
            (_, true, Look::Narrow | Look::Broad) | (_, false, Look::Singlet) => 1.0,
            (_, true, _) | (_, false, Look::Narrow | Look::Broad) => 0.75,
            _ => 0.0,
        }
    }

    fn stray_ppm(&self) -> f64 {
        if self.kind == Kind::Water {
            WATER_STRAY_PPM
        } else {
            STRAY_PPM
        }
    }
}

/// A landmark, and the places of the signals that could be it, each with how well it would do.
struct Candidates(Landmark, Vec<(usize, f64)>);

struct Trial {
    score: f64,
    solvent: Option<&'static Solvent>,
    met: Vec<(Landmark, usize)>,
}

/// `solvent` is the one that the file names.
pub(super) fn recognise(seen: &[Seen], solvent: Option<&'static Solvent>, mhz: f64) -> Known {
    let first = best(seen, solvent, mhz, &|_, _| true);
    let others: Vec<usize> = (0..seen.len())
        .filter(|&k| first.kind(k).is_none())
        .collect();
    let Some(scale) = Scale::of(seen, &others).filter(|scale| scale.is_whole) else {
        return first;
    };
    let widths = scale.anchors.iter().map(|&(k, _)| seen[k].fwhm_hz);
    let usual_hz = widths.sum::<f64>() / scale.anchors.len() as f64;
    let may_be = |landmark: &Landmark, signal: &Seen| {
        let is_whole = |n: &f64| (signal.amplitude / (n * scale.unit) - 1.0).abs() <= WHOLE;
        let is_telling = match landmark.kind {
            Kind::Reference => signal.ppm.abs() <= ON_ZERO_PPM,
            Kind::Water if solvent.is_some_and(Solvent::is_water) => true,
            Kind::Water => signal.fwhm_hz > WATER_WIDTHS * usual_hz,
            _ => landmark.reach_hz > 0.0 && !matches!(signal.look, Look::Singlet | Look::Fine),
        };
        is_telling || !SINGLET_NUCLEI.iter().any(is_whole)
    };
    best(seen, solvent, mhz, &may_be)
}

fn best(
    seen: &[Seen],
    named: Option<&'static Solvent>,
    mhz: f64,
    may_be: &dyn Fn(&Landmark, &Seen) -> bool,
) -> Known {
    let guesses = SOLVENTS
        .iter()
        .map(|s| (Some(s), GUESS_COSTS[usize::from(!s.is_common)]));
    let solvents: Vec<_> = match named {
        Some(_) => vec![(named, 0.0)],
        None => guesses.chain([(None, 0.0)]).collect(),
    };
    let mut best = Trial {
        score: LEAST_SCORE,
        solvent: named,
        met: Vec::new(),
    };
    for (solvent, cost) in solvents {
        let of = |landmark| Candidates::new(landmark, seen, may_be);
        let all: Vec<Candidates> = Landmark::all(solvent).into_iter().map(of).collect();
        let offsets = all
            .iter()
            .flat_map(|own| own.1.iter().map(|&(k, _)| seen[k].ppm - own.0.ppm));
        for offset in offsets.chain([0.0]) {
            let trial = Trial::new(seen, solvent, &all, offset, cost);
            // Water alone does not tell an organic solvent.
            let is_told = solvent.is_none_or(Solvent::is_water)
                || trial
                    .met
                    .iter()
                    .any(|(landmark, _)| landmark.kind == Kind::Solvent);
            if trial.score > best.score && (named.is_some() || is_told) {
                best = trial;
            }
        }
    }
    best.known(seen, mhz)
}

impl Candidates {
    fn new(landmark: Landmark, seen: &[Seen], may_be: &dyn Fn(&Landmark, &Seen) -> bool) -> Self {
        let is_like =
            |s: &Seen| s.amplitude > 0.0 && landmark.likeness(s) > 0.0 && may_be(&landmark, s);
        let places: Vec<usize> = (0..seen.len()).filter(|&k| is_like(&seen[k])).collect();
        let merit = |&k: &usize| {
            let rivals = places.iter().map(|&other| &seen[other]);
            let near = rivals.filter(|rival| (rival.ppm - seen[k].ppm).abs() <= RIVAL_PPM);
            let tallest = near.map(|rival| rival.amplitude).fold(0.0, f64::max);
            let prominence = (seen[k].amplitude / tallest).powf(RIVAL_POWER);
            (
                k,
                landmark.weight * landmark.likeness(&seen[k]) * prominence,
            )
        };
        Self(landmark, places.iter().map(merit).collect())
    }
}

impl Trial {
    fn new(
        seen: &[Seen],
        solvent: Option<&'static Solvent>,
        all: &[Candidates],
        offset: f64,
        cost: f64,
    ) -> Self {
        let mut score = -cost - offset.abs() / COSTLY_OFFSET_PPM;
        let mut met: Vec<(Landmark, usize)> = Vec::new();
        for Candidates(landmark, places) in all {
            let gain = |&(k, merit): &(usize, f64)| {
                let strays = (seen[k].ppm - offset - landmark.ppm) / landmark.stray_ppm();
                let is_free = met.iter().all(|taken| taken.1 != k);
                (is_free && strays.abs() <= MOST_STRAYS)
                    .then(|| (k, merit * (-0.5 * strays * strays).exp()))
            };
            if let Some((k, gain)) = places
                .iter()
                .filter_map(gain)
                .max_by(|a, b| a.1.total_cmp(&b.1))
            {
                score += gain;
                met.push((*landmark, k));
            }
        }
        Self {
            score,
            solvent,
            met,
        }
    }

    fn known(&self, seen: &[Seen], mhz: f64) -> Known {
        let mut known = Known {
            solvent: self.solvent,
            ..Known::default()
        };
        let is_aqueous = self.solvent.is_some_and(Solvent::is_water);
        for &(landmark, place) in &self.met {
            if landmark.kind == Kind::Water && !is_aqueous {
                known.kinds.push((place, Kind::Water));
            } else {
                known.add_standard(place, landmark.kind, landmark.ppm);
            }
            let own = &seen[place];
            // A quintet may have come as several signals.
            let is_part = |s: &Seen| {
                let reach_hz = landmark.reach_hz + 0.5 * own.fwhm_hz;
                s.is_narrow()
                    && s.amplitude < own.amplitude
                    && (s.ppm - own.ppm).abs() * mhz <= reach_hz
            };
            let is_chain = |s: &Seen| {
                let is_placed = DSS_PPM
                    .iter()
                    .any(|ppm| (s.ppm - own.ppm - ppm).abs() <= DSS_STRAY_PPM);
                let miss = s.amplitude / (own.amplitude * 2.0 / 9.0) - 1.0;
                is_placed && s.look != Look::Singlet && miss.abs() <= DSS_STRAY_SHARE
            };
            let is_dss = landmark.kind == Kind::Reference
                && seen.iter().filter(|s| is_chain(s)).count() + 1 >= DSS_PPM.len();
            let more =
                (0..seen.len()).filter(|&k| is_part(&seen[k]) || (is_dss && is_chain(&seen[k])));
            known.kinds.extend(more.map(|k| (k, landmark.kind)));
        }
        known
    }
}

#[cfg(test)]
mod tests {
    use super::Look::*;
    use super::*;

    const COMPOUND: [(f64, f64, Look); 3] = [
        (4.1, 2.0, Multiplet),
        (1.2, 3.0, Multiplet),
        (6.0, 1.0, Multiplet),
    ];

    /// The initials of the kinds of `more`, beside a compound, with `-` for the sample.
    fn kinds(solvent: &str, offset: f64, more: &[(f64, f64, Look)]) -> String {
        let moved =
            |&(ppm, amount, look): &(f64, f64, Look)| Seen::sharp(&(ppm + offset, amount, look));
        let seen: Vec<Seen> = more.iter().chain(&COMPOUND).map(moved).collect();
        let known = recognise(&seen, Solvent::named(solvent), 400.0);
        let initial = |k| {
            known
                .kind(k)
                .and_then(|kind| kind.to_string().chars().next())
        };
        (0..more.len()).map(|k| initial(k).unwrap_or('-')).collect()
    }

    #[test]
    fn landmarks_are_found_on_a_scale_that_is_off() {
        let chloroform = [
            (7.26, 0.3, Singlet),
            (1.58, 0.4, Singlet),
            (0.07, 0.2, Singlet),
            (0.0, 0.1, Singlet),
        ];
        let dmso = [(2.5, 0.7, Narrow), (3.36, 14.0, Singlet)];
        for offset in [0.0, -0.08, 0.15, 0.3] {
            for solvent in ["CDCl3", ""] {
                assert_eq!(kinds(solvent, offset, &chloroform), "sw-r", "{offset}");
            }
            assert_eq!(kinds("DMSO", offset, &dmso), "sw", "{offset}");
        }
        assert_eq!(
            kinds("", 0.0, &[(3.31, 1.0, Quintet), (4.85, 5.0, Singlet)]),
            "sw"
        );
    }

    #[test]
    fn the_samples_signals_stay_its_own() {
        assert_eq!(
            kinds("CDCl3", 0.0, &[(7.27, 1.0, Multiplet), (7.25, 0.5, Fine)]),
            "--"
        );
        assert_eq!(
            kinds("CDCl3", 0.0, &[(7.27, 1.0, Singlet), (7.255, 0.1, Singlet)]),
            "-s"
        );
        assert_eq!(
            kinds("CDCl3", 0.0, &[(7.26, 0.1, Singlet), (1.5, 9.0, Singlet)]),
            "s-"
        );
        assert_eq!(
            kinds("DMSO", 0.0, &[(2.5, 0.2, Quintet), (3.3, 3.0, Singlet)]),
            "s-"
        );
        assert_eq!(
            kinds("", 0.0, &[(2.05, 2.4, Singlet), (0.1, 9.0, Singlet)]),
            "--"
        );
    }

    #[test]
    fn an_aqueous_sample_has_water_even_if_it_happens_to_be_whole() {
        assert_eq!(kinds("D2O", 0.0, &[(4.78, 3.0, Singlet)]), "w");
    }

    #[test]
    fn grease_is_not_the_reference_where_the_solvent_says_otherwise() {
        assert_eq!(
            kinds("CDCl3", 0.0, &[(7.26, 0.3, Singlet), (0.07, 0.2, Singlet)]),
            "s-"
        );
    }
}
