//! The records of a JCAMP-DX file, grouped into blocks.
//!
//! A record runs from `##LABEL=` to the next label, and `$$` starts a comment. A block runs from
//! `##TITLE=` to `##END=`, and a link block holds other blocks. Labels ignore letter case, spaces,
//! dashes, slashes and underscores.

use crate::error::{Error, Result, quoted};
use crate::limits;
use crate::text::{Line, Text, number};

pub(crate) struct Record<'a> {
    /// In upper case, without the characters that do not count.
    label: String,
    /// The rest of the label's line, trimmed.
    pub(crate) head: Line<'a>,
    /// The lines that follow, without the empty ones.
    pub(crate) body: Vec<Line<'a>>,
}

impl Record<'_> {
    pub(crate) fn is(&self, label: &str) -> bool {
        self.label.chars().eq(significant(label))
    }

    /// The comma-separated entries of the value.
    pub(crate) fn entries(&self) -> Vec<String> {
        let lines = std::iter::once(&self.head).chain(&self.body);
        let value: String = lines.map(|line| line.text).collect();
        value.split(',').map(|e| e.trim().to_owned()).collect()
    }
}

/// The records of one block, without those of the blocks inside it.
pub(crate) struct Block<'a> {
    pub(crate) text: &'a Text,
    pub(crate) records: Vec<Record<'a>>,
    /// The line of its `##END=`.
    end: usize,
}

impl<'a> Block<'a> {
    /// The first record with this label. Later ones belong to pages or to other dimensions.
    pub(crate) fn record(&self, label: &str) -> Option<&Record<'a>> {
        self.records.iter().find(|record| record.is(label))
    }

    /// The first line of a value, unless it is absent or empty.
    pub(crate) fn value(&self, label: &str) -> Option<&'a str> {
        let value = self.record(label)?.head.text;
        Some(value.trim_matches(['<', '>']).trim()).filter(|value| !value.is_empty())
    }

    /// A value with only what counts in a label, as keywords such as `NMR FID` are compared.
    pub(crate) fn keyword(&self, label: &str) -> Option<String> {
        self.value(label).map(|value| significant(value).collect())
    }

    /// Whether `part`, in upper case, occurs in the data type.
    pub(crate) fn has_type(&self, part: &str) -> bool {
        self.keyword("DATA TYPE")
            .is_some_and(|keyword| keyword.contains(part))
    }

    /// A value that has to be a number if it is there at all.
    pub(crate) fn number(&self, label: &str) -> Result<Option<f64>> {
        let parse = |value| number::parse_alone(value).ok_or_else(|| self.bad(label, "a number"));
        self.value(label).map(parse).transpose()
    }

    pub(crate) fn positive(&self, label: &str) -> Result<Option<f64>> {
        match self.number(label)? {
            Some(value) if value <= 0.0 => Err(self.bad(label, "above zero")),
            value => Ok(value),
        }
    }

    pub(crate) fn required_count(&self, label: &str) -> Result<usize> {
        let value = self.positive(label)?.ok_or_else(|| self.missing(label))?;
        number::as_count(value).ok_or_else(|| self.bad(label, "a whole number"))
    }

    pub(crate) fn missing(&self, label: &str) -> Error {
        let problem = format!("the block ends without a value for ##{label}");
        self.text.damaged(self.end, problem)
    }

    /// The error for a record whose value is not `expected`.
    pub(crate) fn bad(&self, label: &str, expected: &str) -> Error {
        let Some(record) = self.record(label) else {
            return self.missing(label);
        };
        let value = quoted(record.head.text);
        let problem = format!("##{label} is {value}, but must be {expected}");
        self.text.damaged(record.head.number, problem)
    }
}

fn significant(label: &str) -> impl Iterator<Item = char> {
    label
        .chars()
        .filter(|&c| !c.is_whitespace() && !matches!(c, '-' | '/' | '_'))
        .map(|c| c.to_ascii_uppercase())
}

/// The label and the value, if `line` starts a record.
fn split_label(line: &str) -> Option<(String, &str)> {
    let record = line.trim_start().strip_prefix("##")?;
    // Some writers close the file with a bare `##END`.
    let closing = record.eq_ignore_ascii_case("END").then_some((record, ""));
    let (label, value) = record.split_once('=').or(closing)?;
    Some((significant(label).collect(), value.trim()))
}

/// Whether `text` has, near its start, a label that only JCAMP-DX uses.
pub(crate) fn recognises(text: &Text) -> bool {
    let mut labels = text.lines().take(100).filter_map(|l| split_label(l.text));
    labels.any(|(label, _)| matches!(label.as_str(), "TITLE" | "JCAMPDX" | "DATATYPE"))
}

/// The blocks of a file in the order in which they end, so a link block follows its content.
/// There is at least one.
pub(crate) fn parse_blocks(text: &Text) -> Result<Vec<Block<'_>>> {
    let mut open: Vec<Vec<Record>> = Vec::new();
    let mut blocks = Vec::new();
    for Line { number, text: line } in text.lines() {
        let line = line.split_once("$$").map_or(line, |parts| parts.0).trim();
        let Some((label, value)) = split_label(line) else {
            let record = open.last_mut().and_then(|records| records.last_mut());
            if let Some(record) = record.filter(|_| !line.is_empty()) {
                record.body.push(Line { number, text: line });
            }
            continue;
        };
        if label == "END" {
            blocks.extend(open.pop().map(|records| Block {
                text,
                records,
                end: number,
            }));
            continue;
        }
        let has_title = |records: &Vec<Record>| records.iter().any(|r| r.label == "TITLE");
        if open
            .last()
            .is_none_or(|records| label == "TITLE" && has_title(records))
        {
            open.push(Vec::new());
            limits::JCAMP_DEPTH.check(&text.path, open.len())?;
        }
        if let Some(records) = open.last_mut() {
            records.push(Record {
                label,
                head: Line {
                    number,
                    text: value,
                },
                body: Vec::new(),
            });
        }
    }
    if !open.is_empty() || blocks.is_empty() {
        let problem = "the file is truncated: it stops before its closing ##END=";
        return Err(text.damaged(text.last_line(), problem));
    }
    Ok(blocks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_ignore_case_and_punctuation_and_values_lose_comments() {
        let text = Text::of("##TITLE=x\n ##Data_Type = nmr fid $$ why\n##LIST=1, 2,\n3\n##END=\n");
        let blocks = parse_blocks(&text).unwrap();
        assert_eq!(blocks[0].keyword("DATA TYPE").as_deref(), Some("NMRFID"));
        assert_eq!(blocks[0].record("LIST").unwrap().entries(), ["1", "2", "3"]);
    }

    #[test]
    fn a_link_block_keeps_its_records_apart_from_its_content() {
        let text = Text::of("##TITLE=all\n##TITLE=one\n##A=1\n##END=\n##B=2\n##END=\n");
        let blocks = parse_blocks(&text).unwrap();
        let values = |b: &Block<'_>| (b.number("A").unwrap(), b.number("B").unwrap());
        assert_eq!(values(&blocks[0]), (Some(1.0), None));
        assert_eq!(values(&blocks[1]), (None, Some(2.0)));
    }

    #[test]
    fn an_open_block_is_a_truncation() {
        let text = Text::of("##TITLE=all\n##TITLE=one\n##END=\n");
        let error = parse_blocks(&text).err().unwrap().to_string();
        assert!(error.contains("line 3: the file is truncated"), "{error}");
    }

    #[test]
    fn nesting_is_limited() {
        let text = Text::of("##TITLE=deep\n".repeat(17));
        assert!(matches!(parse_blocks(&text), Err(Error::TooLarge { .. })));
    }
}
