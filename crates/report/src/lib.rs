#![doc = include_str!("../README.md")]

mod axis;
mod encode;
mod figure;
mod label;
mod page;
mod section;
mod series;
mod svg;

pub use figure::Figure;
pub use label::Label;
pub use page::Page;
pub use section::{Map, Section, Table};
pub use series::{Role, Series};
pub use svg::stacked_svg;
