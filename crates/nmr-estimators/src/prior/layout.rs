//! Prior knowledge as a fit sees it: bounded variables, and lines that are affine in them.
//!
//! The units are those of the FID's amplitude, degrees, Hz from the carrier, and damping per second.

use std::f64::consts::PI;

use nmr_model::PpmAxis;

use super::coupling::Bounded;
use super::document::{Document, Key};
use super::entry::{Entry, Rule};
use super::error::{Place, PriorError};
use super::line::{LineLayout, Link, Splitting};
use super::multiplet::Component;
use super::tie::{Tie, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Amplitude,
    Phase,
    Frequency,
    Damping,
    Gaussian,
    /// These two belong to a multiplet, and are none of a line's five parameters.
    Coupling,
    Roof,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Variable {
    pub kind: Kind,
    /// Below `high`. Either is infinite when open.
    pub low: f64,
    pub high: f64,
    /// Within the bounds.
    pub start: Option<f64>,
    /// The line whose parameter this is, with factor one and no offset.
    pub line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    pub lines: Vec<LineLayout>,
    pub variables: Vec<Variable>,
    /// Every named line is in exactly one, in the order of the file.
    pub groups: Vec<(String, Vec<usize>)>,
    pub skip_points: usize,
    pub fade_points: usize,
}

impl Variable {
    pub fn is_on_bound(&self, value: f64) -> bool {
        value <= self.low || value >= self.high
    }
}

impl Layout {
    /// How many lines have a name. Those of a baseline follow them.
    pub fn named_lines(&self) -> usize {
        self.groups.iter().map(|(_, lines)| lines.len()).sum()
    }
}

impl Kind {
    pub const ALL: [Self; 5] = [
        Self::Amplitude,
        Self::Phase,
        Self::Frequency,
        Self::Damping,
        Self::Gaussian,
    ];

    pub(super) fn default_range(self) -> (f64, f64) {
        match self {
            Self::Amplitude | Self::Damping | Self::Coupling => (0.0, f64::INFINITY),
            Self::Phase | Self::Frequency => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Gaussian => (0.0, 1.0),
            Self::Roof => (-1.0, 1.0),
        }
    }
}

/// `factor·x + offset`, with a positive factor.
#[derive(Clone, Copy)]
struct Affine {
    factor: f64,
    offset: f64,
}

impl Affine {
    const SAME: Self = Self {
        factor: 1.0,
        offset: 0.0,
    };

    fn of(self, x: f64) -> f64 {
        self.factor * x + self.offset
    }

    fn after(self, inner: Self) -> Self {
        Self {
            factor: self.factor * inner.factor,
            offset: self.of(inner.offset),
        }
    }

    /// From the parameter of a multiplet to that of one component.
    fn to_component(kind: Kind, component: Component) -> Self {
        match kind {
            Kind::Amplitude => Self {
                factor: component.share,
                offset: 0.0,
            },
            Kind::Frequency => Self {
                factor: 1.0,
                offset: component.offset_hz,
            },
            _ => Self::SAME,
        }
    }

    fn undo(self, y: f64) -> f64 {
        (y - self.offset) / self.factor
    }

    fn inverse(self) -> Self {
        Self {
            factor: self.factor.recip(),
            offset: self.undo(0.0),
        }
    }
}

pub(super) fn build(
    document: &Document,
    entries: &[Entry],
    axis: Option<PpmAxis>,
) -> Result<Layout, PriorError> {
    let mut layout = unlinked(document, entries);
    for kind in Kind::ALL {
        Resolver {
            document,
            entries,
            axis,
            kind,
        }
        .link(&mut layout)?;
    }
    split(&mut layout, entries);
    Ok(layout)
}

/// Adds the couplings that are fitted or have a roof effect.
fn split(layout: &mut Layout, entries: &[Entry]) {
    let mut line = 0;
    for entry in entries {
        let couplings = entry.couplings.iter().enumerate();
        for (k, coupling) in couplings.filter(|(_, coupling)| !coupling.is_rigid()) {
            let mut variable = |kind, range: Bounded| {
                range.is_free().then(|| {
                    let (low, high, start) = (range.low, range.high, Some(range.start));
                    layout.variables.push(Variable {
                        kind,
                        low,
                        high,
                        start,
                        line,
                    });
                    layout.variables.len() - 1
                })
            };
            let j_hz = variable(Kind::Coupling, coupling.j_hz);
            let roof = variable(Kind::Roof, coupling.roof);
            let linked = |v, factor, offset| Link {
                variable: Some(v),
                factor,
                offset,
            };
            for (own, component) in layout.lines[line..].iter_mut().zip(&entry.components) {
                let raised = component.raised[k] as i32;
                let lowered = coupling.spins as i32 - raised;
                let step = 0.5 * f64::from(raised - lowered);
                own.splittings.push(Splitting {
                    shift_hz: j_hz.map_or(Link::fixed(0.0), |v| {
                        linked(v, step, -step * coupling.j_hz.start)
                    }),
                    roof: roof.map_or(Link::fixed(coupling.roof.start), |v| linked(v, 1.0, 0.0)),
                    raised,
                    lowered,
                });
            }
        }
        line += entry.components.len();
    }
}

/// Finds every contradiction that does not depend on the axis.
pub(super) fn check(document: &Document, entries: &[Entry]) -> Result<(), PriorError> {
    let mut layout = unlinked(document, entries);
    Kind::ALL.into_iter().try_for_each(|kind| {
        match (Resolver {
            document,
            entries,
            axis: None,
            kind,
        })
        .link(&mut layout)
        {
            Err(PriorError::NeedsAxis { .. }) => Ok(()),
            other => other,
        }
    })
}

/// The names and groups, with every parameter fixed at zero.
fn unlinked(document: &Document, entries: &[Entry]) -> Layout {
    let (mut lines, mut groups) = (Vec::new(), Vec::<(String, Vec<usize>)>::new());
    for (place, entry) in entries.iter().enumerate() {
        let members = lines.len()..lines.len() + entry.components.len();
        lines.extend((0..members.len()).map(|k| LineLayout {
            name: entry.component_name(k),
            entry: place,
            links: [Link::fixed(0.0); 5],
            is_fwhm: false,
            splittings: Vec::new(),
        }));
        match groups.iter_mut().find(|(name, _)| *name == entry.group) {
            Some((_, all)) => all.extend(members),
            None => groups.push((entry.group.clone(), members.collect())),
        }
    }
    Layout {
        lines,
        variables: Vec::new(),
        groups,
        skip_points: document.skip_points.unwrap_or(0),
        fade_points: document.fade_points.unwrap_or(0),
    }
}

/// Works on one kind of parameter, since ties never cross kinds.
struct Resolver<'a> {
    document: &'a Document,
    entries: &'a [Entry],
    axis: Option<PpmAxis>,
    kind: Kind,
}

impl Resolver<'_> {
    fn link(&self, layout: &mut Layout) -> Result<(), PriorError> {
        let kind = self.kind;
        if let (Kind::Gaussian, Some(g)) = (kind, self.document.force_gaussian_fraction) {
            layout
                .lines
                .iter_mut()
                .for_each(|line| line.links[kind as usize] = Link::fixed(g));
            return Ok(());
        }
        let chains: Vec<(usize, Affine)> = (0..self.entries.len())
            .map(|k| self.chain(k))
            .collect::<Result<_, _>>()?;
        for root in (0..chains.len()).filter(|&k| chains[k].0 == k) {
            let family = || (0..chains.len()).filter(|&k| chains[k].0 == root);
            let mut variable = self.variable(root, chains[root].1)?;
            for k in family().filter(|&k| k != root) {
                self.narrow(&mut variable, k, chains[k])?;
            }
            if let (Kind::Gaussian, Some(g)) = (kind, self.document.unfixed_gaussian_fraction)
                && variable.low < variable.high
            {
                (variable.low, variable.high) = (g, g);
            }
            let is_fwhm = self.is_fwhm(family())?;
            let index = (variable.low < variable.high).then_some(layout.variables.len());
            for k in family() {
                for (line, &component) in layout.lines[self.first_line(k)..]
                    .iter_mut()
                    .zip(&self.entries[k].components)
                {
                    let map = Affine::to_component(kind, component).after(chains[k].1);
                    line.is_fwhm |= is_fwhm;
                    line.links[kind as usize] = match index {
                        Some(_) => Link {
                            variable: index,
                            factor: map.factor,
                            offset: map.offset,
                        },
                        None => Link::fixed(map.of(variable.low)),
                    };
                }
            }
            variable.start = variable
                .start
                .map(|start| start.clamp(variable.low, variable.high));
            layout.variables.extend(index.map(|_| variable));
        }
        Ok(())
    }

    /// Whether these entries, which are tied together, give their widths at half height.
    fn is_fwhm(&self, family: impl Iterator<Item = usize>) -> Result<bool, PriorError> {
        let rules = family.filter_map(|k| self.entries[k].rule(self.kind));
        let (own, others): (Vec<&Rule>, Vec<&Rule>) =
            rules.partition(|rule| rule.key == Key::FwhmHz);
        match (own.first(), others.first()) {
            (Some(rule), Some(other)) => Err(rule.initial_place.invalid(format!(
                "widths that are tied need one key, not both fwhm_hz and {}",
                other.key.name()
            ))),
            (rule, _) => Ok(rule.is_some()),
        }
    }

    fn first_line(&self, entry: usize) -> usize {
        self.entries[..entry]
            .iter()
            .map(|entry| entry.components.len())
            .sum()
    }

    /// The entry at the end of the ties of entry `k`, and the map from its variable to `k`'s parameter.
    fn chain(&self, mut k: usize) -> Result<(usize, Affine), PriorError> {
        let mut map = Affine::SAME;
        while let Some(rule @ Rule { tie: Some(tie), .. }) = self.entries[k].rule(self.kind) {
            map = map.after(Affine {
                factor: tie.factor,
                offset: self.offset(rule, tie)?,
            });
            if !(map.factor.is_normal() && map.offset.is_finite()) {
                return Err(rule.initial_place.invalid("the chain of ties overflows"));
            }
            k = tie.target;
        }
        Ok((
            k,
            map.after(Affine::to_component(self.kind, self.entries[k].components[0]).inverse()),
        ))
    }

    /// The variable of an untied entry, under that entry's own bounds.
    fn variable(&self, root: usize, map: Affine) -> Result<Variable, PriorError> {
        let (kind, line) = (self.kind, self.first_line(root));
        let Some(rule) = self.entries[root].rule(kind) else {
            let lorentzian =
                kind == Kind::Gaussian && self.document.defaults.gaussian_fraction.is_none();
            let (low, high) = if lorentzian {
                (0.0, 0.0)
            } else {
                kind.default_range()
            };
            return Ok(Variable {
                kind,
                low,
                high,
                start: None,
                line,
            });
        };
        let (low, high) = self.range(rule, map)?;
        let start = rule
            .start
            .map(|start| self.convert(rule.key, start, &rule.initial_place))
            .transpose()?;
        Ok(Variable {
            kind,
            low,
            high,
            start: start.map(|start| map.undo(start)),
            line,
        })
    }

    /// Makes the bounds of the tied entry `k` hold.
    fn narrow(
        &self,
        variable: &mut Variable,
        k: usize,
        (root, map): (usize, Affine),
    ) -> Result<(), PriorError> {
        let Some(rule) = self.entries[k].rule(self.kind) else {
            return Ok(());
        };
        let (low, high) = self.range(rule, map)?;
        // Ranges that touch as written may miss each other by the rounding of the conversions.
        let beyond = |a: f64, b: f64| a - b > 1e-12 * (a.abs() + b.abs() + map.undo(0.0).abs());
        if beyond(low, variable.high) || beyond(variable.low, high) {
            let (place, root) = (rule.bounds_place.clone(), self.entries[root].name.clone());
            return Err(PriorError::EmptyTiedRange { place, root });
        }
        let within = |end: f64| end.clamp(variable.low, variable.high);
        (variable.low, variable.high) = (within(low), within(high));
        Ok(())
    }

    /// The bounds of `rule` as bounds on the variable.
    fn range(&self, rule: &Rule, map: Affine) -> Result<(f64, f64), PriorError> {
        let end = |value| {
            self.convert(rule.key, value, &rule.bounds_place)
                .map(|value| map.undo(value))
        };
        Ok((end(rule.low)?, end(rule.high)?))
    }

    fn convert(&self, key: Key, value: f64, place: &Place) -> Result<f64, PriorError> {
        Ok(match key {
            Key::ShiftPpm if value.is_finite() => self.axis(place)?.hz(value),
            Key::LinewidthHz | Key::FwhmHz => PI * value,
            _ => value,
        })
    }

    fn offset(&self, rule: &Rule, tie: &Tie) -> Result<f64, PriorError> {
        Ok(match (rule.key, tie.unit) {
            (Key::ShiftPpm, None) | (_, Some(Unit::Ppm)) if tie.offset != 0.0 => {
                tie.offset * self.axis(&rule.initial_place)?.mhz()
            }
            (Key::LinewidthHz | Key::FwhmHz, _) => PI * tie.offset,
            _ => tie.offset,
        })
    }

    fn axis(&self, place: &Place) -> Result<PpmAxis, PriorError> {
        self.axis.ok_or_else(|| PriorError::NeedsAxis {
            place: place.clone(),
        })
    }
}
