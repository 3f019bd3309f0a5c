//! Sets of first-order patterns that may account for the lines of a region.
//!
//! The lines are blurred into a profile. Each is then taken in turn for an outer line of a multiplet, whose
//! couplings must be distances to other lines, and a beam search doubles the pattern by one distance after
//! another. A second beam search picks sets from all those patterns, as orthogonal matching pursuit does.

use dense_linalg::Cholesky;
use ndarray::{Array1, Array2};

use crate::model::shaped::pattern::{Splitting, half_span};

/// The most couplings and coupled nuclei of a multiplet, and the most multiplets in a region.
pub(super) const MOST_COUPLINGS: usize = 4;
pub(super) const MOST_NUCLEI: usize = 8;
const MOST_MULTIPLETS: usize = 5;
/// The profile has this many points in a standard deviation of the blur, and a line reaches this many.
const OVERSAMPLING: f64 = 2.0;
const REACH: f64 = 3.5;
/// Lines under this share of the profile's height are neither first lines nor give couplings.
const FAINT: f64 = 0.015;
/// Lines, and the couplings of two patterns, are the same within this share of the blur.
const SAME_PLACE: f64 = 0.7;
/// How many patterns each step from a first line keeps, how many sets each step of the pursuit keeps, and how
/// many patterns it tries to add to each.
const PATTERN_BEAM: usize = 8;
const SET_BEAM: usize = 10;
const TRIED: usize = 16;
/// What a pattern puts where the profile has nothing counts this many times against what it explains. Other
/// multiplets can fill a gap in the pattern, but cannot take a line of it away.
const OVERSHOOT: f64 = 4.0;
/// Patterns stop growing when the best explains less than this share of an earlier one.
const DECLINE: f64 = 0.75;
/// The profile is trusted to this share of its size.
const ROUGHNESS: f64 = 0.06;
/// How many sets of each size are proposed, and by how much they may cost more than the best.
const PER_SIZE: usize = 2;
const LEEWAY: f64 = 1.0;
/// What a coupling and a multiplet must take from the logarithm of the sum of squares to be worth having.
pub(super) const COUPLING_COST: f64 = 0.35;
const NUCLEUS_COST: f64 = 0.03;
pub(super) const MULTIPLET_COST: f64 = 0.9;

/// What a multiplet with these `splittings` is charged.
pub(super) fn charge(splittings: &[Splitting]) -> f64 {
    let each = splittings
        .iter()
        .map(|splitting| COUPLING_COST + NUCLEUS_COST * splitting.nuclei as f64);
    MULTIPLET_COST + each.sum::<f64>()
}

/// A line of the region.
#[derive(Clone, Copy)]
pub(super) struct Stick {
    pub omega: f64,
    pub amplitude: f64,
    /// The standard deviation of its blur.
    pub blur: f64,
}

pub(super) struct Proposal {
    pub omega: f64,
    pub amplitude: f64,
    pub splittings: Vec<Splitting>,
}

/// A pattern on the profile's grid, with a total amplitude of one.
#[derive(Clone)]
struct Atom {
    /// The frequency of its first line.
    anchor: f64,
    /// By falling coupling.
    splittings: Vec<Splitting>,
    first: usize,
    values: Vec<f64>,
    energy: f64,
}

impl Atom {
    fn dot(&self, first: usize, values: &[f64]) -> f64 {
        let start = self.first.max(first);
        let own = self.values.get(start - self.first..).unwrap_or_default();
        let other = values.get(start - first..).unwrap_or_default();
        let length = own.len().min(other.len());
        ndarray::aview1(&own[..length]).dot(&ndarray::aview1(&other[..length]))
    }

    fn centre(&self) -> f64 {
        self.anchor + half_span(&self.splittings)
    }

    /// Its splittings with one more nucleus at `coupling`, if that is allowed.
    fn splittings_with(&self, coupling: f64) -> Option<Vec<Splitting>> {
        let mut splittings = self.splittings.clone();
        let place = splittings.partition_point(|splitting| splitting.coupling > coupling);
        match splittings
            .get_mut(place)
            .filter(|splitting| splitting.coupling == coupling)
        {
            Some(splitting) => splitting.nuclei += 1,
            None => splittings.insert(place, Splitting::new(coupling, 1)),
        }
        (splittings.len() <= MOST_COUPLINGS).then_some(splittings)
    }

    /// Half of itself, and half of itself `shift` points further on.
    fn doubled(&self, shift: f64, splittings: Vec<Splitting>) -> Self {
        let (whole, part) = (shift as usize, shift.fract());
        let mut values = vec![0.0; self.values.len() + whole + 1];
        for (offset, weight) in [
            (0, 0.5),
            (whole, 0.5 * (1.0 - part)),
            (whole + 1, 0.5 * part),
        ] {
            values[offset..]
                .iter_mut()
                .zip(&self.values)
                .for_each(|(sum, x)| *sum += weight * x);
        }
        Self {
            energy: energy(&values),
            values,
            splittings,
            ..*self
        }
    }
}

fn energy(values: &[f64]) -> f64 {
    ndarray::aview1(values).dot(&ndarray::aview1(values))
}

/// Some atoms, by rising place, with their amplitudes.
#[derive(Clone, Default)]
struct Set {
    atoms: Vec<usize>,
    amplitudes: Vec<f64>,
    cost: f64,
}

pub(super) struct Profile {
    /// The frequency of the first point, and the step.
    origin: f64,
    step: f64,
    values: Vec<f64>,
    /// The frequencies of the lines that count, rising.
    places: Vec<f64>,
}

impl Profile {
    /// `blur` is that of the narrowest lines.
    pub fn new(sticks: &[Stick], blur: f64) -> Self {
        let low = sticks
            .iter()
            .map(|stick| stick.omega)
            .fold(f64::INFINITY, f64::min);
        let high = sticks.iter().map(|stick| stick.omega).fold(low, f64::max);
        let (origin, step) = (low - 2.0 * REACH * blur, blur / OVERSAMPLING);
        let values = vec![0.0; ((high - origin) / step + 2.0 * REACH * OVERSAMPLING) as usize];
        let mut profile = Self {
            origin,
            step,
            values,
            places: Vec::new(),
        };
        for stick in sticks {
            let atom = profile.singlet(stick.omega, stick.blur);
            let values = profile.values.iter_mut().skip(atom.first).zip(atom.values);
            values.for_each(|(sum, x)| *sum += stick.amplitude * x);
        }
        let top = profile.values.iter().copied().fold(0.0, f64::max);
        for (k, window) in profile.values.windows(3).enumerate() {
            let [before, after] = [window[1] - window[0], window[1] - window[2]];
            if before > 0.0 && after >= 0.0 && window[1] > FAINT * top {
                profile.places.push(
                    origin + step * ((k + 1) as f64 + 0.5 * (before - after) / (before + after)),
                );
            }
        }
        // Lines on the flank of another make no maximum.
        for stick in sticks
            .iter()
            .filter(|stick| stick.amplitude * step / stick.blur > FAINT * top)
        {
            if profile
                .places
                .iter()
                .all(|place| (place - stick.omega).abs() > SAME_PLACE * blur)
            {
                profile.places.push(stick.omega);
            }
        }
        profile.places.sort_by(f64::total_cmp);
        profile
    }

    fn blur(&self) -> f64 {
        OVERSAMPLING * self.step
    }

    fn singlet(&self, omega: f64, blur: f64) -> Atom {
        let [first, last] =
            [-REACH, REACH].map(|side| ((omega + side * blur - self.origin) / self.step) as usize);
        let at = |k: usize| {
            let distance = (self.origin + k as f64 * self.step - omega) / blur;
            (-0.5 * distance * distance).exp() * self.step / blur
        };
        let values: Vec<f64> = (first..=last + 1).map(at).collect();
        Atom {
            anchor: omega,
            splittings: Vec::new(),
            first,
            energy: energy(&values),
            values,
        }
    }

    /// The energy that `atom` explains alone, less a charge for its overshoot.
    fn merit(&self, atom: &Atom) -> f64 {
        let amplitude = atom.dot(0, &self.values) / atom.energy;
        let under = self.values[atom.first..]
            .iter()
            .chain(std::iter::repeat(&0.0));
        let over = atom
            .values
            .iter()
            .zip(under)
            .map(|(x, y)| (amplitude * x - y).max(0.0).powi(2));
        amplitude * amplitude * atom.energy - OVERSHOOT * over.sum::<f64>()
    }

    /// The patterns whose first line is at `anchor`, with couplings up to `widest`.
    fn patterns(&self, anchor: f64, widest: f64) -> Vec<Atom> {
        let distances = self.places.iter().map(|place| place - anchor);
        let couplings: Vec<f64> = distances
            .filter(|j| (self.blur()..widest).contains(j))
            .collect();
        let end = self
            .places
            .last()
            .map_or(anchor, |last| last + REACH * self.blur());
        let mut atoms = vec![self.singlet(anchor, self.blur())];
        let (mut latest, mut best) = (0, 0.0);
        for _ in 0..MOST_NUCLEI {
            let mut next: Vec<(f64, Atom)> = Vec::new();
            for (atom, &coupling) in atoms[latest..]
                .iter()
                .flat_map(|atom| couplings.iter().map(move |j| (atom, j)))
            {
                if let Some(splittings) = atom.splittings_with(coupling)
                    && anchor + 2.0 * half_span(&splittings)
                        < end + coupling * f64::from(splittings[0].nuclei > 3)
                    && next.iter().all(|(_, other)| other.splittings != splittings)
                {
                    let doubled = atom.doubled(coupling / self.step, splittings);
                    next.push((self.merit(&doubled), doubled));
                }
            }
            next.retain(|(merit, _)| *merit > 0.0);
            next.sort_by(|a, b| b.0.total_cmp(&a.0));
            next.truncate(PATTERN_BEAM);
            let Some(merit) = next.first().map(|first| first.0) else {
                break;
            };
            latest = atoms.len();
            atoms.extend(next.into_iter().map(|(_, atom)| atom));
            if merit < DECLINE * best {
                break;
            }
            best = merit.max(best);
        }
        atoms
    }

    /// The patterns from every line upwards, and those from every line downwards that differ from them. One end of
    /// a multiplet may lie under another, and hide its couplings.
    fn atoms(&self, widest: f64) -> Vec<Atom> {
        let all = |profile: &Self| {
            profile
                .places
                .iter()
                .flat_map(|&anchor| profile.patterns(anchor, widest))
                .collect::<Vec<_>>()
        };
        let mirrored = Self {
            origin: -self.origin - self.step * (self.values.len() - 1) as f64,
            values: self.values.iter().rev().copied().collect(),
            places: self.places.iter().rev().map(|place| -place).collect(),
            step: self.step,
        };
        let (mut atoms, near) = (all(self), 0.5 * SAME_PLACE * self.blur());
        for image in all(&mirrored) {
            let anchor = -image.centre() - half_span(&image.splittings);
            let is_same = |atom: &Atom| {
                let is_alike = |(a, b): (&Splitting, &Splitting)| {
                    a.nuclei == b.nuclei
                        && (a.coupling - b.coupling).abs() * (a.nuclei as f64) < near
                };
                (atom.anchor - anchor).abs() < near
                    && atom.splittings.len() == image.splittings.len()
                    && atom.splittings.iter().zip(&image.splittings).all(is_alike)
            };
            if let Some(first) = self
                .values
                .len()
                .checked_sub(image.first + image.values.len())
                && !atoms.iter().any(is_same)
            {
                atoms.push(Atom {
                    anchor,
                    first,
                    values: image.values.iter().rev().copied().collect(),
                    ..image
                });
            }
        }
        atoms
    }

    /// The least squares of `members`, unless an amplitude is negative or two of them have one centre.
    fn set(&self, atoms: &[Atom], members: Vec<usize>) -> Option<Set> {
        let own: Vec<&Atom> = members.iter().map(|&k| &atoms[k]).collect();
        let is_apart = |i: usize| {
            own[..i]
                .iter()
                .all(|other| (other.centre() - own[i].centre()).abs() > self.blur())
        };
        if !(0..own.len()).all(is_apart) {
            return None;
        }
        let gram = Array2::from_shape_fn((own.len(), own.len()), |(i, j)| {
            own[i].dot(own[j].first, &own[j].values)
        });
        let products: Array1<f64> = own.iter().map(|atom| atom.dot(0, &self.values)).collect();
        let amplitudes = Cholesky::new(gram.view()).ok()?.solve(products.view());
        let total = energy(&self.values);
        let left = (total - amplitudes.dot(&products)).max(0.0) / total;
        let charges: f64 = own.iter().map(|atom| charge(&atom.splittings)).sum();
        amplitudes
            .iter()
            .all(|&amplitude| amplitude > 0.0)
            .then(|| Set {
                cost: (left + ROUGHNESS * ROUGHNESS).ln() + 0.5 * charges,
                amplitudes: amplitudes.to_vec(),
                atoms: members,
            })
    }

    /// The best sets that have one atom more than one of `sets`.
    fn extended(&self, atoms: &[Atom], sets: &[Set]) -> Vec<Set> {
        let mut tried = Vec::new();
        for set in sets {
            let mut left = self.values.clone();
            for (&k, amplitude) in set.atoms.iter().zip(&set.amplitudes) {
                let values = left.iter_mut().skip(atoms[k].first).zip(&atoms[k].values);
                values.for_each(|(y, x)| *y -= amplitude * x);
            }
            let gain = |atom: &Atom| atom.dot(0, &left) / atom.energy.sqrt();
            let mut gains: Vec<(usize, f64)> = atoms.iter().map(gain).enumerate().collect();
            gains.sort_by(|a, b| b.1.total_cmp(&a.1));
            let count = TRIED * if set.atoms.is_empty() { SET_BEAM } else { 1 };
            for &(k, _) in gains
                .iter()
                .take(count)
                .filter(|(k, _)| !set.atoms.contains(k))
            {
                let mut members = [&set.atoms[..], &[k]].concat();
                members.sort_unstable();
                tried.push(members);
            }
        }
        tried.sort_unstable();
        tried.dedup();
        let mut next: Vec<Set> = tried
            .into_iter()
            .filter_map(|members| self.set(atoms, members))
            .collect();
        next.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        next
    }

    /// The likeliest sets of patterns, with couplings up to `widest`.
    pub fn proposals(&self, widest: f64) -> Vec<Vec<Proposal>> {
        let atoms = self.atoms(widest);
        let (mut beam, mut chosen, mut least) = (vec![Set::default()], Vec::new(), f64::INFINITY);
        for size in 1..=MOST_MULTIPLETS {
            beam = self.extended(&atoms, &beam);
            beam.truncate(if size == 1 { 4 * SET_BEAM } else { SET_BEAM });
            let Some(best) = beam.first().filter(|best| best.cost < least + LEEWAY) else {
                break;
            };
            least = least.min(best.cost);
            chosen.extend(beam.iter().take(PER_SIZE).cloned());
        }
        let proposal = |(&k, &amplitude): (&usize, &f64)| Proposal {
            omega: atoms[k].centre(),
            splittings: atoms[k].splittings.clone(),
            amplitude,
        };
        let likely = chosen
            .iter()
            .enumerate()
            .filter(|(place, set)| *place == 0 || set.cost < least + LEEWAY);
        likely
            .map(|(_, set)| {
                set.atoms
                    .iter()
                    .zip(&set.amplitudes)
                    .map(proposal)
                    .collect()
            })
            .collect()
    }

    /// How unlike its mirror image the profile is between two frequencies, from 0 to about 1.
    pub fn asymmetry(&self, low: f64, high: f64) -> f64 {
        let [first, last] = [low, high]
            .map(|omega| (((omega - self.origin) / self.step) as usize).min(self.values.len()));
        let values = &self.values[first..last];
        let mirrored = |sum: usize| {
            let pairs = values.iter().enumerate();
            pairs
                .filter_map(|(k, x)| Some(x * values.get(sum.checked_sub(k)?)?))
                .sum::<f64>()
        };
        let best = (0..2 * values.len()).map(mirrored).fold(0.0, f64::max);
        (1.0 - best / energy(values)).max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::shaped::pattern::sticks;

    #[test]
    fn a_doublet_of_doublets_is_told_from_a_triplet_between_its_lines() {
        let truth = [
            (
                0.0,
                1.0,
                vec![Splitting::new(11.0, 1), Splitting::new(4.0, 1)],
            ),
            (2.0, 2.0, vec![Splitting::new(7.0, 2)]),
        ];
        let lines = truth.iter().flat_map(|(centre, size, splittings)| {
            let line = move |(offset, share)| Stick {
                omega: centre + offset,
                amplitude: size * share,
                blur: 0.3,
            };
            sticks(splittings).into_iter().map(line)
        });
        let proposals = Profile::new(&lines.collect::<Vec<_>>(), 0.3).proposals(18.0);
        let is_right = |set: &Vec<Proposal>| {
            set.len() == 2
                && set
                    .iter()
                    .zip(&truth)
                    .all(|(got, (centre, size, splittings))| {
                        let is_alike = |(a, b): (&Splitting, &Splitting)| {
                            a.nuclei == b.nuclei && (a.coupling - b.coupling).abs() < 0.1
                        };
                        // The grid has a step of 0.15. It blurs a pattern, and moves its amplitude by a few per cent.
                        (got.omega - centre).abs() < 0.1
                            && got.splittings.len() == splittings.len()
                            && got.splittings.iter().zip(splittings).all(is_alike)
                            && (got.amplitude / size - 1.0).abs() < 0.05
                    })
        };
        assert!(proposals.iter().any(is_right));
    }
}
