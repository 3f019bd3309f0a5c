//! Where each part of a document stood in its file, for error messages.

use std::collections::BTreeMap;

use toml::de::{DeTable, DeValue};

use super::document::Key;
use super::error::{Place, PriorError};
use super::sheet::Grid;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    Top,
    Defaults,
    Line(usize),
}

/// A sheet gives each parameter two cells.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Initial,
    Bounds,
}

pub(super) enum Source {
    Unknown,
    /// The line of the text for each key. The empty key stands for the table itself.
    Toml(BTreeMap<(Scope, String), usize>),
    Sheet(Grid),
}

impl Source {
    pub fn of_toml(text: &str) -> Self {
        let Ok(top) = DeTable::parse(text) else {
            return Self::Unknown;
        };
        let top = top.get_ref();
        let mut lines = BTreeMap::new();
        let mut record = |scope, start, table: &DeTable| {
            lines.insert((scope, String::new()), line_at(text, start));
            for key in table.keys() {
                lines.insert(
                    (scope, key.get_ref().to_string()),
                    line_at(text, key.span().start),
                );
            }
        };
        record(Scope::Top, 0, top);
        for (key, value) in top {
            match value.get_ref() {
                _ if !["defaults", "lines"].contains(&key.get_ref().as_ref()) => {}
                DeValue::Table(table) => record(Scope::Defaults, key.span().start, table),
                DeValue::Array(items) => {
                    for (k, item) in items.iter().enumerate() {
                        if let DeValue::Table(table) = item.get_ref() {
                            record(Scope::Line(k), item.span().start, table);
                        }
                    }
                }
                _ => {}
            }
        }
        Self::Toml(lines)
    }

    pub fn key(&self, scope: Scope, name: Option<&str>, key: &str) -> Place {
        let line = match (self, scope) {
            (Self::Sheet(grid), Scope::Line(k)) => return grid.name_place(k),
            (Self::Toml(lines), _) => [key, ""]
                .iter()
                .find_map(|&key| lines.get(&(scope, key.to_owned())))
                .copied(),
            _ => None,
        };
        let key = if scope == Scope::Defaults {
            format!("defaults.{key}")
        } else {
            key.to_owned()
        };
        Place::Key {
            line,
            name: name.map(str::to_owned),
            key,
        }
    }

    pub fn parameter(&self, scope: Scope, name: Option<&str>, key: Key, section: Section) -> Place {
        match (self, scope) {
            (Self::Sheet(grid), Scope::Line(k)) => grid.place(k, key.kind(), section),
            _ => self.key(scope, name, key.name()),
        }
    }
}

fn line_at(text: &str, byte: usize) -> usize {
    1 + text.bytes().take(byte).filter(|&b| b == b'\n').count()
}

pub(super) fn syntax_error(text: &str, error: &toml::de::Error) -> PriorError {
    let line = line_at(text, error.span().map_or(0, |span| span.start));
    let quoted = text.lines().nth(line - 1).unwrap_or_default().trim();
    PriorError::Syntax {
        line,
        text: quoted.chars().take(100).collect(),
        message: error.message().to_owned(),
    }
}
