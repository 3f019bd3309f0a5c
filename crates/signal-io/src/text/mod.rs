//! Text as people and programs save it: its encoding, its numbers and its tables.

mod decode;
mod dialect;
pub(crate) mod number;
mod table;

pub use decode::read_text;
pub(crate) use decode::{Line, Text, is_text};
pub(crate) use table::{Column, Table};
