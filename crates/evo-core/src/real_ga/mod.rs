//! The genetic algorithm whose genes are real numbers.

mod encoding;
mod operators;
mod settings;

pub use operators::Recombination;
pub use settings::RealGa;
