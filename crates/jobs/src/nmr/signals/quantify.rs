//! Purity, concentration and mole fraction from the amounts in an assay's ranges.
//!
//! A compound's molar amount is proportional to `u = Σ amplitude / Σ nuclei` over its ranges. Against the standard `s`,
//!
//! ```text
//! purity = (u / u_s) · (M / M_s) · (m_s / m) · purity_s
//! ```
//!
//! Errors are propagated to first order. Those of the amplitudes are correlated, and those of the weighings are not.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use nmr_estimators::{Fit, Integral, Signal};
use nmr_model::PpmAxis;
use serde::{Deserialize, Serialize};

use super::assay::{Assay, Compound};
use super::{Kind, Reading};
use crate::nmr::Window;
use crate::values::{NonNegative, Positive};

/// A difference is real beyond this many of its errors, and matters beyond this share.
const SIGNIFICANT: f64 = 3.0;
const MATERIAL: f64 = 0.01;
/// A range cuts a signal without a pattern if it parts more than this share of its lines from the rest.
const CUT_SHARE: f64 = 0.02;

/// One result for one analyte.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct QuantityRecord {
    pub name: String,
    pub quantity: String,
    pub value: f64,
    pub value_sd: Option<f64>,
    pub unit: String,
    /// `signals` or `integrals`.
    pub method: String,
    pub flags: Vec<String>,
}

/// What an assay gives for one fit.
#[derive(Default)]
pub(crate) struct Quantified {
    pub quantities: Vec<QuantityRecord>,
    pub warnings: Vec<String>,
    pub uses_integrals: bool,
}

/// A sum of the amounts in some ranges, each given by its place and a factor.
type Sum = Vec<(usize, f64)>;

fn scaled(sum: &[(usize, f64)], by: f64) -> Sum {
    sum.iter()
        .map(|&(range, factor)| (range, by * factor))
        .collect()
}

/// The amounts in the ranges. All come from one source, since only signals are sure to hold their satellites.
enum Amounts<'a> {
    /// The places of the signals in each.
    Signals(&'a Fit, Vec<Vec<usize>>),
    Integrals(&'a [Integral]),
}

impl Amounts<'_> {
    fn value(&self, sum: &[(usize, f64)]) -> f64 {
        let amount = |range: usize| match self {
            Self::Signals(fit, places) => places[range]
                .iter()
                .map(|&k| fit.signals[k].amplitude)
                .sum(),
            Self::Integrals(all) => all[range].amplitude,
        };
        sum.iter()
            .map(|&(range, factor)| factor * amount(range))
            .sum()
    }

    fn variance(&self, sum: &[(usize, f64)]) -> Option<f64> {
        match self {
            Self::Signals(fit, places) => {
                let terms = |&(range, factor): &(usize, f64)| {
                    places[range].iter().map(move |&k| (k, factor))
                };
                fit.signal_variance(&sum.iter().flat_map(terms).collect::<Vec<_>>())
            }
            Self::Integrals(all) => {
                let mut factors = vec![0.0; all.len()];
                sum.iter()
                    .for_each(|&(range, factor)| factors[range] += factor);
                let counted = all.iter().zip(factors).filter(|(_, factor)| *factor != 0.0);
                counted
                    .map(|(own, factor)| Some((factor * own.amplitude_sd?).powi(2)))
                    .sum()
            }
        }
    }

    fn flags(&self, range: usize) -> Vec<String> {
        match self {
            Self::Signals(fit, places) => {
                let flags = places[range].iter().flat_map(|&k| &fit.signals[k].flags);
                flags.map(ToString::to_string).collect()
            }
            Self::Integrals(all) => all[range]
                .flags
                .iter()
                .map(|flag| flag.to_string())
                .collect(),
        }
    }
}

/// The signals centred in `window`, unless there are none or it cuts through one that has no pattern.
fn signals_in(
    window: Window,
    fit: &Fit,
    reading: &Reading,
    axis: Option<PpmAxis>,
) -> Option<Vec<usize>> {
    let [a, b] = window.ends_hz(axis)?;
    let holds = |hz: f64| (a.min(b)..=a.max(b)).contains(&hz);
    let is_cut = |signal: &Signal| {
        let lines = signal.members.iter().map(|&k| fit.lines[k].line);
        let parted = lines.filter(|line| holds(line.frequency_hz) != holds(signal.frequency_hz));
        signal.pattern == nmr_estimators::Pattern::Unresolved
            && parted.map(|line| line.amplitude).sum::<f64>()
                > CUT_SHARE * signal.amplitude + signal.satellites
    };
    let mut places: Vec<usize> = (0..fit.signals.len())
        .filter(|&k| holds(fit.signals[k].frequency_hz))
        .collect();
    let is_foreign =
        |&k: &usize| matches!(reading.known.kind(k), Some(Kind::Solvent | Kind::Water));
    // A range with nothing else of weight is aimed at the solvent, or at a signal that was taken for it.
    if places
        .iter()
        .any(|k| !is_foreign(k) && reading.kind(*k) != Kind::Minor)
    {
        places.retain(|k| !is_foreign(k));
    }
    (!places.is_empty() && !fit.signals.iter().any(is_cut)).then_some(places)
}

/// A compound's amplitude for each nucleus.
struct Molar {
    sum: Sum,
    value: f64,
    /// What the scatter of its ranges adds to the variance.
    excess: f64,
    flags: Vec<String>,
}

impl Molar {
    /// The ranges of `compound` start at the place `first`.
    fn new(
        compound: &Compound,
        first: usize,
        amounts: &Amounts,
        warnings: &mut Vec<String>,
    ) -> Self {
        let nuclei: Vec<f64> = compound
            .signals
            .iter()
            .map(|signal| signal.nuclei.into())
            .collect();
        let (places, total) = (first..first + nuclei.len(), nuclei.iter().sum::<f64>());
        let sum: Sum = places.clone().map(|range| (range, total.recip())).collect();
        let value = amounts.value(&sum);
        let mut flags: Vec<String> = places
            .clone()
            .flat_map(|range| amounts.flags(range))
            .collect();
        let misses = places
            .zip(&nuclei)
            .map(|(range, n)| [vec![(range, n.recip())], scaled(&sum, -1.0)].concat());
        let misses: Vec<(f64, f64)> = misses
            .map(|miss| (amounts.value(&miss), amounts.variance(&miss).unwrap_or(0.0)))
            .collect();
        let is_off = |&(miss, variance): &(f64, f64)| {
            miss.abs() > (SIGNIFICANT * variance.sqrt()).max(MATERIAL * value.abs())
        };
        if misses.iter().any(is_off) {
            let each = compound
                .signals
                .iter()
                .zip(&misses)
                .map(|(signal, (miss, _))| {
                    format!(
                        "{} by {:+.1} %",
                        String::from(signal.range),
                        100.0 * miss / value
                    )
                });
            warnings.push(format!(
                "the signals of {} disagree, and differ from their mean: {}; look for an impurity under the \
                 largest, a wrong number of nuclei or too short a delay",
                compound.name,
                each.collect::<Vec<_>>().join(", ")
            ));
            flags.push("disagreeing".to_owned());
        }
        // One range may be right and the others wrong, so their scatter is not divided by their number.
        let unexplained: f64 = misses
            .iter()
            .map(|(miss, variance)| miss * miss - variance)
            .sum();
        let excess = unexplained.max(0.0) / misses.len() as f64;
        Self {
            sum,
            value,
            excess,
            flags,
        }
    }
}

/// A value and its variance.
#[derive(Clone, Copy)]
struct Uncertain(f64, Option<f64>);

impl Uncertain {
    fn exact(value: f64) -> Self {
        Self(value, Some(0.0))
    }

    fn given(value: Option<Positive>, sd: Option<NonNegative>) -> Option<Self> {
        Some(Self(value?.into(), Some(sd.map_or(0.0, f64::from).powi(2))))
    }

    fn times(self, other: Self) -> Self {
        let variance = self
            .1
            .zip(other.1)
            .map(|(a, b)| a * other.0.powi(2) + b * self.0.powi(2));
        Self(self.0 * other.0, variance)
    }

    fn over(self, other: Self) -> Self {
        self.times(Self(other.0.recip(), other.1.map(|v| v / other.0.powi(4))))
    }

    /// The compound at `place` over the sum of those at `whole`.
    fn ratio(
        place: usize,
        whole: std::ops::Range<usize>,
        all: &[Molar],
        amounts: &Amounts,
    ) -> Self {
        let total: f64 = all[whole.clone()].iter().map(|molar| molar.value).sum();
        let ratio = all[place].value / total;
        let slope =
            |k: usize| (f64::from(k == place) - ratio * f64::from(whole.contains(&k))) / total;
        let sum: Sum = (0..all.len())
            .flat_map(|k| scaled(&all[k].sum, slope(k)))
            .collect();
        let excess: f64 = (0..all.len())
            .map(|k| slope(k).powi(2) * all[k].excess)
            .sum();
        Self(
            ratio,
            amounts.variance(&sum).map(|variance| variance + excess),
        )
    }
}

impl Assay {
    /// The last integrals of `fit` are those of [`Self::windows`].
    pub(crate) fn quantify(
        &self,
        fit: &Fit,
        reading: &Reading,
        axis: Option<PpmAxis>,
    ) -> Quantified {
        let windows = self.windows();
        let places = windows
            .iter()
            .map(|&window| signals_in(window, fit, reading, axis));
        let (amounts, method) = match places.collect() {
            Some(places) => (Amounts::Signals(fit, places), "signals"),
            None => (
                Amounts::Integrals(&fit.integrals[fit.integrals.len() - windows.len()..]),
                "integrals",
            ),
        };
        let mut result = Quantified {
            uses_integrals: matches!(amounts, Amounts::Integrals(_)),
            ..Quantified::default()
        };
        let mut all: Vec<Molar> = Vec::new();
        for compound in self.compounds() {
            let first = all.iter().map(|molar| molar.sum.len()).sum();
            all.push(Molar::new(compound, first, &amounts, &mut result.warnings));
        }
        let analytes = usize::from(self.standard.is_some())..all.len();
        let is_seen = |molar: &Molar| {
            molar.value > SIGNIFICANT * amounts.variance(&molar.sum).unwrap_or(0.0).sqrt()
        };
        if let Some(standard) = self.standard.as_ref().filter(|_| !is_seen(&all[0])) {
            let name = &standard.name;
            result.warnings.push(format!(
                "the standard {name} has no signal in its ranges, so nothing is quantified"
            ));
            return result;
        }
        for (place, analyte) in analytes.clone().zip(&self.analytes) {
            let mut rows =
                self.against_standard(analyte, || Uncertain::ratio(place, 0..1, &all, &amounts));
            if analytes.len() > 1 && all[analytes.clone()].iter().any(is_seen) {
                let fraction = Uncertain::ratio(place, analytes.clone(), &all, &amounts);
                rows.push(("mole fraction", fraction, "mol/mol"));
            }
            let mut flags = all[place].flags.clone();
            flags.extend(
                all[..analytes.start]
                    .iter()
                    .flat_map(|standard| standard.flags.clone()),
            );
            flags.sort();
            flags.dedup();
            for (quantity, Uncertain(value, variance), unit) in rows {
                let value_sd = variance.map(f64::sqrt);
                if quantity == "purity" && value > 100.0 + SIGNIFICANT * value_sd.unwrap_or(0.0) {
                    let name = &analyte.name;
                    result.warnings.push(format!(
                        "the purity of {name} is above 100 %; check the masses, the numbers of nuclei and the delay"
                    ));
                }
                result.quantities.push(QuantityRecord {
                    name: analyte.name.clone(),
                    quantity: quantity.to_owned(),
                    value,
                    value_sd,
                    unit: unit.to_owned(),
                    method: method.to_owned(),
                    flags: flags.clone(),
                });
            }
        }
        result
    }

    /// All that follows from the molar `ratio` of `analyte` to the standard, each with its name and unit.
    fn against_standard(
        &self,
        analyte: &Compound,
        ratio: impl Fn() -> Uncertain,
    ) -> Vec<(&'static str, Uncertain, &'static str)> {
        let Some(standard) = &self.standard else {
            return Vec::new();
        };
        let (ratio, percent, ml_per_l) = (ratio(), Uncertain::exact(100.0), Uncertain::exact(1e3));
        let litres =
            Uncertain::given(self.volume_ml, self.volume_ml_sd).map(|ml| ml.over(ml_per_l));
        let weighed = |own: &Compound| Uncertain::given(own.mass_mg, own.mass_mg_sd);
        let molar_mass = |own: &Compound| Uncertain::given(own.molar_mass, None);
        let given_mm = Uncertain::given(standard.concentration_mm, standard.concentration_mm_sd);
        let weighed_mmol = || {
            let purity = Uncertain::given(standard.purity_percent, standard.purity_percent_sd)?;
            Some(
                weighed(standard)?
                    .over(molar_mass(standard)?)
                    .times(purity.over(percent)),
            )
        };
        let mmol = weighed_mmol().or_else(|| Some(given_mm?.times(litres?)));
        let mm = given_mm.or_else(|| Some(mmol?.over(litres?)));
        let mg = mmol
            .zip(molar_mass(analyte))
            .map(|(mmol, mass)| ratio.times(mmol).times(mass));
        let purity = mg
            .zip(weighed(analyte))
            .map(|(found, all)| found.over(all).times(percent));
        let rows = [
            ("purity", purity, "%"),
            ("mass", mg, "mg"),
            ("concentration", mm.map(|mm| ratio.times(mm)), "mM"),
            ("molar ratio", Some(ratio), "mol/mol"),
        ];
        rows.into_iter()
            .filter_map(|(name, value, unit)| Some((name, value?, unit)))
            .collect()
    }
}
