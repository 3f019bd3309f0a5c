//! The HTML page.

use std::io::{self, Write};

use crate::encode::escaped;
use crate::section::Section;

const STYLE: &str = include_str!("../assets/page.css");
const SCRIPTS: [&str; 4] = [
    include_str!("../assets/numbers.js"),
    include_str!("../assets/plot.js"),
    include_str!("../assets/map.js"),
    include_str!("../assets/page.js"),
];
/// The browser itself refuses to fetch anything for the page.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/// One HTML file, which holds all that it needs.
#[derive(Clone, Debug, PartialEq)]
pub struct Page {
    title: String,
    /// Of the sections of a part, one is shown at a time.
    parts: Vec<Vec<Section>>,
}

impl Page {
    /// With no sections yet.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            parts: Vec::new(),
        }
    }

    /// Adds a section.
    #[must_use]
    pub fn with(self, section: Section) -> Self {
        self.with_choice([section])
    }

    /// Adds sections among which the reader chooses. Only the chosen one is laid out and drawn.
    #[must_use]
    pub fn with_choice(mut self, sections: impl IntoIterator<Item = Section>) -> Self {
        self.parts.push(sections.into_iter().collect());
        self
    }

    /// Writes the page as UTF-8.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let title = escaped(&self.title);
        writeln!(
            out,
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
             <link rel=\"icon\" href=\"data:,\"><title>{title}</title>\n<style>\n{STYLE}</style></head>\n\
             <body><h1>{title}</h1><noscript><p>The figures need JavaScript.</p></noscript>"
        )?;
        for part in &self.parts {
            if part.len() < 2 {
                part.iter().try_for_each(|section| section.write(out))?;
                continue;
            }
            writeln!(out, "<div class=\"choice\">")?;
            for section in part {
                write!(out, "<template data-title=\"{}\">", escaped(&section.title))?;
                section.write(out)?;
                writeln!(out, "</template>")?;
            }
            writeln!(out, "</div>")?;
        }
        writeln!(
            out,
            "<script>\n\"use strict\";\n{}</script></body></html>",
            SCRIPTS.concat()
        )
    }
}
