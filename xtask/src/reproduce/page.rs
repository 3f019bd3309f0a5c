//! The results as Markdown, CSV and SVG.

use std::fmt::Write as _;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::experiment::{Experiment, Outcome};
use super::limit::Verdict;
use super::table::{Cell, Table};

pub const FILE: &str = "reproduction.md";

pub struct Section {
    pub experiment: Experiment,
    pub outcome: Outcome,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    /// Gets every table, figure and limit, and the CSV.
    Researcher,
    /// Gets the page without the details.
    Manual,
}

pub fn write(folder: &Path, sections: &[Section], audience: Audience) -> Result<()> {
    let mut page = String::from(include_str!("preface.md"));
    let mut paper = "";
    for section in sections {
        let Section {
            experiment,
            outcome,
            verdict,
        } = section;
        let is_shown =
            |name: &String| audience == Audience::Researcher || !experiment.details.contains(name);
        if experiment.paper != paper {
            paper = &experiment.paper;
            writeln!(page, "\n## {paper}")?;
        }
        writeln!(page, "\n### {}\n", experiment.title)?;
        write!(page, "`{}`", experiment.name)?;
        if experiment.trials > 1 {
            write!(
                page,
                ", {} trials, seed {}",
                experiment.trials, experiment.seed
            )?;
        }
        writeln!(page, ". {}", experiment.protocol.trim())?;
        for table in outcome.tables.iter().filter(|t| is_shown(&t.name)) {
            write!(page, "\n{}", markdown(table))?;
        }
        for (name, figure) in outcome.figures.iter().filter(|f| is_shown(&f.0)) {
            let file = format!("figures/{}-{}.svg", experiment.name, slug(name));
            save(&folder.join(&file), figure.to_svg().as_bytes())?;
            writeln!(page, "\n![{name}]({file})")?;
        }
        if !experiment.findings.is_empty() {
            writeln!(page, "\n{}", experiment.findings.trim())?;
        }
        if audience == Audience::Researcher && !experiment.limits.is_empty() {
            writeln!(page, "\nLimits:\n")?;
            for limit in &experiment.limits {
                writeln!(page, "- {}", limit.claim)?;
            }
        }
        for complaint in &verdict.broken {
            writeln!(page, "\n**Broken:** {complaint}")?;
        }
    }
    if audience == Audience::Researcher {
        save(&folder.join(FILE).with_extension("csv"), &csv(sections)?)?;
    }
    save(&folder.join(FILE), page.as_bytes())
}

fn save(path: &Path, content: &[u8]) -> Result<()> {
    (path.parent().map_or(Ok(()), fs::create_dir_all))
        .and_then(|()| fs::write(path, content))
        .with_context(|| format!("cannot write {}", path.display()))
}

fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join("-").to_lowercase()
}

fn markdown(table: &Table) -> String {
    let columns = table.columns();
    let mut text = format!("| {} | {} |\n", table.name, columns.join(" | "));
    text += &format!("|{}\n", " --- |".repeat(columns.len() + 1));
    for row in table.rows() {
        let cells = columns.iter().map(|column| table.get(row, column));
        let cells: Vec<String> = cells.map(|c| c.map(shown).unwrap_or_default()).collect();
        text += &format!("| {row} | {} |\n", cells.join(" | "));
    }
    text
}

fn shown(cell: &Cell) -> String {
    let ours = cell.estimate;
    let differs = (cell.published_estimate()).is_some_and(|theirs| !ours.agrees_with(theirs));
    match cell.published {
        Some(published) if differs => format!("**{ours}** ({published})"),
        Some(published) => format!("{ours} ({published})"),
        None => ours.to_string(),
    }
}

fn csv(sections: &[Section]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record([
        "experiment",
        "table",
        "row",
        "column",
        "value",
        "standard_error",
        "samples",
        "published",
    ])?;
    for section in sections {
        for table in &section.outcome.tables {
            for cell in &table.cells {
                let Cell { row, column, .. } = cell;
                let (name, ours) = (&section.experiment.name, cell.estimate);
                let numbers = (ours.value, ours.error, ours.trials, cell.published);
                writer.serialize(((name, &table.name, row, column), numbers))?;
            }
        }
    }
    Ok(writer.into_inner()?)
}
