//! The parts of a page.

use std::io::{self, Write};

use crate::encode::{self, escaped};
use crate::figure::Figure;
use crate::map::Map;

/// Cells of text under headings. Spaces in a cell are kept, so numbers may be padded to line up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
    keys: Vec<usize>,
}

impl Table {
    /// With no rows yet.
    pub fn new(headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            headings: headings.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
            keys: Vec::new(),
        }
    }

    /// Adds a row.
    #[must_use]
    pub fn row(mut self, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.rows.push(cells.into_iter().map(Into::into).collect());
        self
    }

    /// Gives each row the key of a [label](crate::Label::zoom), to which a click on it zooms.
    #[must_use]
    pub fn keyed(self, keys: Vec<usize>) -> Self {
        Self { keys, ..self }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let row = |tag: &str, cells: &[String]| -> String {
            cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell.trim_end())))
                .collect()
        };
        write!(
            out,
            "<div class=\"table\" tabindex=\"0\"><table><thead><tr>{}</tr></thead><tbody>",
            row("th", &self.headings)
        )?;
        for (k, cells) in self.rows.iter().enumerate() {
            let key = self.keys.get(k).map(|key| format!(" data-key=\"{key}\""));
            writeln!(
                out,
                "<tr{}>{}</tr>",
                key.unwrap_or_default(),
                row("td", cells)
            )?;
        }
        writeln!(out, "</tbody></table></div>")
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Block {
    Text(String),
    Warnings(Vec<String>),
    Facts(Vec<(String, String)>),
    Table(Table),
    Figure(Figure),
    Map(Map),
}

/// A heading, and what follows it in the order in which it was added.
#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    pub(crate) title: String,
    blocks: Vec<Block>,
}

impl Section {
    /// With nothing in it yet.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            blocks: Vec::new(),
        }
    }

    fn and(mut self, block: Block) -> Self {
        self.blocks.push(block);
        self
    }

    /// Adds a paragraph.
    #[must_use]
    pub fn text(self, text: impl Into<String>) -> Self {
        self.and(Block::Text(text.into()))
    }

    /// Adds a list that stands out, unless it is empty.
    #[must_use]
    pub fn warnings(self, warnings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.and(Block::Warnings(
            warnings.into_iter().map(Into::into).collect(),
        ))
    }

    /// Adds labels, each with its text.
    #[must_use]
    pub fn facts(
        self,
        facts: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> Self {
        self.and(Block::Facts(
            facts
                .into_iter()
                .map(|(label, text)| (label.into(), text.into()))
                .collect(),
        ))
    }

    /// Adds a table.
    #[must_use]
    pub fn table(self, table: Table) -> Self {
        self.and(Block::Table(table))
    }

    /// Adds a figure.
    #[must_use]
    pub fn figure(self, figure: Figure) -> Self {
        match figure.map {
            Some(map) => self.map(map.titled(figure.title)),
            None => self.and(Block::Figure(figure)),
        }
    }

    /// Adds a map.
    #[must_use]
    pub fn map(self, map: Map) -> Self {
        self.and(Block::Map(map))
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let drawing = |out: &mut dyn Write, class: &str, title: &str, data| {
            let (title, data) = (escaped(title), encode::inert(&data));
            writeln!(
                out,
                "<figure class=\"{class}\"><figcaption>{title}</figcaption><script type=\"application/json\">{data}</script></figure>"
            )
        };
        writeln!(out, "<section><h2>{}</h2>", escaped(&self.title))?;
        for block in &self.blocks {
            match block {
                Block::Text(text) => writeln!(out, "<p>{}</p>", escaped(text))?,
                Block::Warnings(warnings) if warnings.is_empty() => {}
                Block::Warnings(warnings) => {
                    let items: String = warnings
                        .iter()
                        .map(|text| format!("<li>{}</li>", escaped(text)))
                        .collect();
                    writeln!(out, "<ul class=\"warnings\">{items}</ul>")?;
                }
                Block::Facts(facts) => {
                    let item = |(label, text): &(String, String)| {
                        format!("<dt>{}</dt><dd>{}</dd>", escaped(label), escaped(text))
                    };
                    writeln!(
                        out,
                        "<dl>{}</dl>",
                        facts.iter().map(item).collect::<String>()
                    )?;
                }
                Block::Table(table) => table.write(out)?,
                Block::Figure(figure) => {
                    drawing(out, "plot", &figure.title, encode::figure(figure))?
                }
                Block::Map(map) => drawing(out, "map", &map.title, encode::map(map))?,
            }
        }
        writeln!(out, "</section>")
    }
}
