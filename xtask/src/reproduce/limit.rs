//! What must hold of an experiment's tables.

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::statistics::Estimate;
use super::table::{Cell, Table};

/// A claim about some cells. A list that is left out stands for all.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limit {
    /// The claim in words, with where its figure comes from.
    pub claim: String,
    #[serde(default)]
    tables: Vec<String>,
    #[serde(default)]
    rows: Vec<String>,
    #[serde(default)]
    columns: Vec<String>,
    is: Relation,
    than: Target,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Relation {
    /// These three fail only on a difference that sampling errors do not explain.
    NoLess,
    NoMore,
    NoOther,
    /// These two compare the values as they are, for a lead so clear that chance does not undo it.
    More,
    Less,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a number, or a table of `row`, `column` and `published`"
)]
enum Target {
    Number(f64),
    Cell(Other),
}

/// A cell of the same table, by default in the same row and column.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Other {
    row: Option<String>,
    column: Option<String>,
    /// Takes its published value in place of its estimate.
    #[serde(default)]
    published: bool,
}

#[derive(Default)]
pub struct Verdict {
    pub compared: usize,
    pub broken: Vec<String>,
}

/// A limit that names what is not there, or that no result could break, is an error.
pub fn judge(limits: &[Limit], tables: &[Table]) -> Result<Verdict> {
    let mut verdict = Verdict::default();
    for limit in limits {
        (limit.apply(tables, &mut verdict))
            .with_context(|| format!("in the limit \"{}\"", limit.claim))?;
    }
    Ok(verdict)
}

impl Limit {
    fn apply(&self, tables: &[Table], verdict: &mut Verdict) -> Result<()> {
        let lists = [&self.tables, &self.rows, &self.columns];
        let mut chosen = Vec::new();
        for table in tables {
            for cell in &table.cells {
                let labels = [&table.name, &cell.row, &cell.column];
                if (0..3).all(|k| lists[k].is_empty() || lists[k].contains(labels[k])) {
                    chosen.push((labels, table, cell));
                }
            }
        }
        ensure!(!chosen.is_empty(), "it applies to no cell");
        for (k, list) in lists.into_iter().enumerate() {
            for label in list {
                let is_there = chosen.iter().any(|(labels, ..)| labels[k] == label);
                ensure!(is_there, "no cell is under `{label}`");
            }
        }
        for ([name, row, column], table, cell) in chosen {
            let (got, target) = (cell.estimate, self.than.of(table, cell)?);
            verdict.compared += 1;
            if !self.is.holds(got, target)? {
                verdict.broken.push(format!(
                    "{row}, {column} ({name}) is {got} against {target}, which breaks \"{}\"",
                    self.claim
                ));
            }
        }
        Ok(())
    }
}

impl Relation {
    fn holds(self, got: Estimate, target: Estimate) -> Result<bool> {
        let is_endless = got.margins().0.is_infinite() || target.margins().0.is_infinite();
        ensure!(
            !is_endless || matches!(self, Self::More | Self::Less),
            "there are too few trials to judge it"
        );
        Ok(match self {
            Self::NoLess => got.may_reach(target),
            Self::NoMore => target.may_reach(got),
            Self::NoOther => got.agrees_with(target),
            Self::More => got.value > target.value,
            Self::Less => got.value < target.value,
        })
    }
}

impl Target {
    fn of(&self, table: &Table, cell: &Cell) -> Result<Estimate> {
        let other = match self {
            Self::Number(value) => return Ok(Estimate::exact(*value)),
            Self::Cell(other) => other,
        };
        let row = other.row.as_ref().unwrap_or(&cell.row);
        let column = other.column.as_ref().unwrap_or(&cell.column);
        let found = (table.get(row, column))
            .with_context(|| format!("there is no cell `{row}`, `{column}`"))?;
        if other.published {
            return found.published_estimate().with_context(|| {
                format!("`{row}`, `{column}` has no published value with a number of trials")
            });
        }
        ensure!(!std::ptr::eq(found, cell), "it compares a cell with itself");
        Ok(found.estimate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn broken(limit: &str) -> Result<usize> {
        let mut table = Table::new("found");
        for (row, hits) in [("good", 90), ("fair", 85), ("poor", 40)] {
            table.push(row, "all", Estimate::percent((0..100).map(|k| k < hits)));
        }
        table.push("vague", "median", Estimate::median([1.0, 2.0]));
        let limit = toml::from_str(&format!("claim = ''\n{}", limit.replace(';', "\n")))?;
        Ok(judge(&[limit], &[table])?.broken.len())
    }

    #[test]
    fn each_relation_holds_and_breaks() {
        for (relation, count) in [
            ("no-less", 1),
            ("no-more", 0),
            ("no-other", 1),
            ("more", 2),
            ("less", 0),
        ] {
            let limit = format!("rows = ['fair', 'poor']; is = '{relation}'; than.row = 'good'");
            assert_eq!(broken(&limit).unwrap(), count, "{relation}");
        }
        let limit = "columns = ['all']; is = 'no-more'; than = 50";
        assert_eq!(broken(limit).unwrap(), 2);
    }

    #[test]
    fn a_limit_that_cannot_fail_is_refused() {
        for (limit, reason) in [
            ("rows = ['good', 'bad']; than = 1", "under `bad`"),
            ("tables = ['lost']; than = 1", "no cell"),
            ("than.row = 'good'", "with itself"),
            ("than.published = true", "no published value"),
            ("rows = ['vague']; than = 1", "too few trials"),
        ] {
            let error = broken(&format!("is = 'no-less'; {limit}")).unwrap_err();
            assert!(format!("{error:#}").contains(reason), "{error:#}");
        }
    }
}
