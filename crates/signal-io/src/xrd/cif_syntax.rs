//! The syntax of CIF: blocks of tags with one value each, and of loops whose values fill columns.

use std::collections::HashMap;

use crate::error::Result;
use crate::text::{Line, Text};

/// The values of each tag, in lower case and with `_` for `.`. A lone tag is a loop of one row.
pub(super) type Loop<'a> = HashMap<String, Vec<Line<'a>>>;

#[derive(Default)]
pub(super) struct Block<'a> {
    pub(super) name: &'a str,
    /// The tags outside loops.
    pub(super) items: Loop<'a>,
    pub(super) loops: Vec<Loop<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Data,
    Loop,
    Tag,
    Value,
}

pub(super) fn parse(text: &Text) -> Result<Vec<Block<'_>>> {
    let mut tokens = tokens(text)?.into_iter().peekable();
    let mut blocks: Vec<Block> = Vec::new();
    let tag = |word: Line| word.text.to_lowercase().replace('.', "_");
    while let Some((token, word)) = tokens.next() {
        let mut next = |kind| tokens.next_if(|token| token.0 == kind).map(|token| token.1);
        match (token, blocks.last_mut()) {
            (Token::Data, _) => blocks.push(Block {
                name: &word.text[5..],
                ..Block::default()
            }),
            (Token::Tag, Some(block)) => {
                let missing = || text.damaged(word.number, "this tag has no value");
                block
                    .items
                    .insert(tag(word), vec![next(Token::Value).ok_or_else(missing)?]);
            }
            (Token::Loop, Some(block)) => {
                let tags: Vec<Line> = std::iter::from_fn(|| next(Token::Tag)).collect();
                let values: Vec<Line> = std::iter::from_fn(|| next(Token::Value)).collect();
                if values.is_empty() || !values.len().is_multiple_of(tags.len()) {
                    let problem = "the loop is truncated or damaged: its last row is not whole";
                    return Err(text.damaged(values.last().unwrap_or(&word).number, problem));
                }
                let column = |n: usize| values[n..].iter().step_by(tags.len()).copied().collect();
                block
                    .loops
                    .push((0..tags.len()).map(|n| (tag(tags[n]), column(n))).collect());
            }
            // Text that belongs to no tag is common in hand-edited files, and holds no points.
            _ => {}
        }
    }
    Ok(blocks)
}

fn tokens(text: &Text) -> Result<Vec<(Token, Line<'_>)>> {
    let mut tokens = Vec::new();
    let mut lines = text.lines();
    while let Some(mut line) = lines.next() {
        if line.text.starts_with(';') {
            let open = || text.damaged(line.number, "a text field opens here and is never closed");
            let close = lines
                .find(|line| line.text.starts_with(';'))
                .ok_or_else(open)?;
            tokens.push((Token::Value, line));
            line = Line {
                text: &close.text[1..],
                ..close
            };
        }
        let mut rest = line.text.trim_start();
        while !rest.is_empty() && !rest.starts_with('#') {
            let (word, after) = rest.split_at(word_length(rest));
            let starts = |start: &str| word.get(..5).is_some_and(|w| w.eq_ignore_ascii_case(start));
            let token = match word {
                _ if word.starts_with('_') => Token::Tag,
                _ if starts("data_") => Token::Data,
                _ if starts("loop_") => Token::Loop,
                _ => Token::Value,
            };
            tokens.push((
                token,
                Line {
                    text: word.trim_matches(['\'', '"']),
                    ..line
                },
            ));
            rest = after.trim_start();
        }
    }
    Ok(tokens)
}

/// A word ends at a space. If it starts with a quote, that space must follow the same quote.
fn word_length(text: &str) -> usize {
    let quote = text.chars().next().filter(|c| matches!(c, '\'' | '"'));
    let is_end = |&at: &usize| quote.is_none_or(|quote| at > 1 && text[..at].ends_with(quote));
    let mut spaces = text.match_indices(char::is_whitespace).map(|space| space.0);
    spaces.find(is_end).unwrap_or(text.len())
}
