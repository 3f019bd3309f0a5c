//! The checks that need no axis, and the lines with their defaults applied and their ties parsed.

use std::collections::BTreeSet;

use super::Kind;
use super::document::{Document, Key, SCHEMA, Table};
use super::error::{Place, PriorError};
use super::multiplet::{self, Component, Coupling};
use super::parameter::Parameter;
use super::source::{Scope, Section, Source};
use super::tie::Tie;

/// A single line or a whole multiplet.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: String,
    pub group: String,
    pub couplings: Vec<Coupling>,
    pub components: Vec<Component>,
    /// In the order of [`Kind`]; `None` where nothing is written.
    pub rules: [Option<Rule>; 5],
}

/// What is known of one parameter, in the unit of `key`.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub key: Key,
    pub tie: Option<Tie>,
    pub start: Option<f64>,
    /// Infinite when open.
    pub low: f64,
    pub high: f64,
    pub initial_place: Place,
    pub bounds_place: Place,
}

impl Entry {
    pub fn rule(&self, kind: Kind) -> Option<&Rule> {
        self.rules[kind as usize].as_ref()
    }

    pub fn tie(&self, kind: Kind) -> Option<Tie> {
        self.rule(kind)?.tie
    }

    pub fn component_name(&self, k: usize) -> String {
        match self.components.len() {
            1 => self.name.clone(),
            _ => format!("{}.{}", self.name, k + 1),
        }
    }
}

pub(super) fn entries(document: &Document, source: &Source) -> Result<Vec<Entry>, PriorError> {
    check_top(document, source)?;
    let names = names(document, source)?;
    let defaults = rules(&document.defaults, Scope::Defaults, &names, source)?;
    let mut taken: BTreeSet<String> = names.iter().map(|&name| name.to_owned()).collect();
    let mut entries = Vec::new();
    for (k, (table, &name)) in document.lines.iter().zip(&names).enumerate() {
        let place = |key| source.key(Scope::Line(k), Some(name), key);
        let mut rules = rules(table, Scope::Line(k), &names, source)?;
        for (rule, default) in rules
            .iter_mut()
            .zip(&defaults)
            .filter(|(rule, _)| rule.is_none())
        {
            // The line that a default ties all others to is itself free.
            *rule = default.clone().map(|default| Rule {
                tie: default.tie.filter(|tie| tie.target != k),
                ..default
            });
        }
        let group = table.group.as_deref().unwrap_or(name);
        check_name(group, &place("group"))?;
        let couplings = multiplet::couplings(table, place)?;
        let entry = Entry {
            name: name.to_owned(),
            group: group.to_owned(),
            components: multiplet::components(&couplings),
            couplings,
            rules,
        };
        let mut parts = (0..entry.components.len()).map(|c| entry.component_name(c));
        if let Some(name) = parts.find(|part| part != name && !taken.insert(part.clone())) {
            return Err(PriorError::DuplicateName {
                place: place("multiplet"),
                name,
            });
        }
        entries.push(entry);
    }
    Kind::ALL
        .into_iter()
        .try_for_each(|kind| check_circles(&entries, kind))?;
    Ok(entries)
}

fn check_top(document: &Document, source: &Source) -> Result<(), PriorError> {
    let place = |key| source.key(Scope::Top, None, key);
    if document.schema != SCHEMA {
        return Err(place("schema").invalid(format!(
            "this version reads schema {SCHEMA}, not {}",
            document.schema
        )));
    }
    if let Some(time) = document
        .dead_time_s
        .filter(|time| !(0.0..f64::INFINITY).contains(time))
    {
        return Err(place("dead_time_s").bad_number(time, "a time of zero or more"));
    }
    for (key, points) in [
        ("skip_points", document.skip_points),
        ("fade_points", document.fade_points),
    ] {
        // So that sums of point counts cannot overflow.
        if let Some(points) = points.filter(|&points| points > 1_000_000_000) {
            return Err(place(key).bad_number(points, "at most 1000000000 points"));
        }
    }
    for (key, g) in [
        ("force_gaussian_fraction", document.force_gaussian_fraction),
        (
            "unfixed_gaussian_fraction",
            document.unfixed_gaussian_fraction,
        ),
    ] {
        if let Some(g) = g.filter(|g| !(0.0..=1.0).contains(g)) {
            return Err(place(key).bad_number(g, "a fraction from 0 to 1"));
        }
    }
    let Table {
        name,
        group,
        multiplet,
        j_hz,
        roof,
        ..
    } = &document.defaults;
    let written = [
        ("name", name.is_some()),
        ("group", group.is_some()),
        ("multiplet", multiplet.is_some()),
        ("j_hz", j_hz.is_some()),
        ("roof", roof.is_some()),
    ];
    match written.into_iter().find(|&(_, is_written)| is_written) {
        Some((key, _)) => Err(source
            .key(Scope::Defaults, None, key)
            .invalid("this key belongs to a line")),
        None if document.lines.is_empty() => Err(PriorError::NoLines),
        None => Ok(()),
    }
}

fn names<'a>(document: &'a Document, source: &Source) -> Result<Vec<&'a str>, PriorError> {
    let mut names = Vec::new();
    for (k, table) in document.lines.iter().enumerate() {
        let (name, place) = (
            table.name.as_deref().unwrap_or_default(),
            source.key(Scope::Line(k), None, "name"),
        );
        check_name(name, &place)?;
        if names.contains(&name) {
            return Err(PriorError::DuplicateName {
                place,
                name: name.to_owned(),
            });
        }
        names.push(name);
    }
    Ok(names)
}

pub(super) fn check_name(name: &str, place: &Place) -> Result<(), PriorError> {
    if name.is_empty() || name != name.trim() || name.contains(char::is_control) {
        return Err(place.invalid("a name is needed, on one line and with no blanks around it"));
    }
    Ok(())
}

fn rules(
    table: &Table,
    scope: Scope,
    names: &[&str],
    source: &Source,
) -> Result<[Option<Rule>; 5], PriorError> {
    let mut rules: [Option<Rule>; 5] = Default::default();
    for (key, parameter) in table.parameters() {
        let places = [Section::Initial, Section::Bounds]
            .map(|section| source.parameter(scope, table.name.as_deref(), key, section));
        let rule = Rule::new(key, parameter, names, places)?;
        if rule.tie.is_some() && rule.start.is_some() && scope != Scope::Defaults {
            return Err(rule
                .initial_place
                .invalid("a tied parameter takes its start from the line it is tied to"));
        }
        let slot = &mut rules[key.kind() as usize];
        if let Some(other) = slot {
            return Err(rule.initial_place.invalid(format!(
                "give {} or {}, not both",
                other.key.name(),
                key.name()
            )));
        }
        *slot = Some(rule);
    }
    Ok(rules)
}

impl Rule {
    fn new(
        key: Key,
        parameter: &Parameter,
        names: &[&str],
        [initial_place, bounds_place]: [Place; 2],
    ) -> Result<Self, PriorError> {
        // Far beyond any measurement, and far enough from overflow to survive a change of unit.
        let usable = |value: f64| value.abs() <= 1e150;
        if let Some(start) = parameter.start.filter(|&start| !usable(start)) {
            return Err(initial_place.bad_number(format!("{start:?}"), "a finite number"));
        }
        let mut ends = parameter
            .min
            .filter(|&min| min != f64::NEG_INFINITY)
            .into_iter()
            .chain(parameter.max);
        if let Some(end) = ends.find(|&end| !usable(end)) {
            return Err(bounds_place.bad_number(format!("{end:?}"), "a finite number"));
        }
        let (min, max) = (parameter.min, parameter.max.unwrap_or(f64::INFINITY));
        let (least, most) = key.kind().default_range();
        let (low, high) = match (key.kind(), min.unwrap_or(least)) {
            (Kind::Phase, low) if max - low >= 360.0 => (least, most),
            (Kind::Amplitude, low) => (low, max),
            (_, low) => (low.max(least), max.min(most)),
        };
        if low > high {
            return Err(PriorError::EmptyRange {
                place: bounds_place,
                low,
                high,
            });
        }
        let tie = parameter
            .tie
            .as_ref()
            .map(|text| Tie::parse(text, names, key, &initial_place))
            .transpose()?;
        Ok(Self {
            key,
            tie,
            start: parameter.start,
            low,
            high,
            initial_place,
            bounds_place,
        })
    }
}

fn check_circles(entries: &[Entry], kind: Kind) -> Result<(), PriorError> {
    for (first, entry) in entries.iter().enumerate() {
        let Some(rule) = entry.rule(kind) else {
            continue;
        };
        let next = |&k: &usize| entries[k].tie(kind).map(|tie| tie.target);
        let chain: Vec<usize> = std::iter::successors(Some(first), next)
            .take(entries.len() + 1)
            .collect();
        if let Some(steps) = chain[1..].iter().position(|&k| k == first) {
            let names = chain[..steps + 2]
                .iter()
                .map(|&k| entries[k].name.clone())
                .collect();
            return Err(PriorError::CircularTie {
                place: rule.initial_place.clone(),
                names,
            });
        }
    }
    Ok(())
}
