//! The `evospec` binary, run as a user runs it.

mod batch;
mod files;
mod json;
mod measured;
mod measured_fits;
mod measured_mrs;
mod peaks;
mod prior;
mod remove;
mod settings;
mod simulate;
mod support;
mod text;
