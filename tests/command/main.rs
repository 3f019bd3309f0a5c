//! The `evospec` binary, run as a user runs it.

mod align;
mod align_ep;
mod batch;
mod files;
mod json;
mod measured;
mod measured_align;
mod measured_fits;
mod measured_mrs;
mod peaks;
mod prior;
mod remove;
mod series;
mod settings;
mod simulate;
mod sort;
mod support;
mod text;
