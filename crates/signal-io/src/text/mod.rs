//! Text as people and programs save it: its encoding, its numbers and its tables.

pub(crate) mod axis;
mod blocks;
mod decode;
mod dialect;
pub(crate) mod number;
pub(crate) mod order;
mod table;

pub use decode::read_text;
pub(crate) use decode::{Line, Text, is_text, unicode_encoding, utf8_or_latin};
pub(crate) use dialect::{bare, split, uncommented};
pub(crate) use table::{Column, Table};
