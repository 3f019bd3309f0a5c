#![doc = include_str!("../README.md")]

mod axis;
mod encode;
mod figure;
mod label;
mod map;
mod page;
mod section;
mod series;
mod svg;

pub use figure::Figure;
pub use label::Label;
pub use map::Map;
pub use page::Page;
pub use section::{Section, Table};
pub use series::{Role, Series};
pub use svg::stacked_svg;
