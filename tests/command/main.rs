//! The `evospec` binary, run as a user runs it.

mod align;
mod align_ep;
mod baseline;
mod batch;
mod files;
mod help;
mod in_vivo;
mod json;
mod library;
mod liquid;
mod manual;
mod measured;
mod measured_align;
mod measured_fits;
mod measured_mrs;
mod measured_peaks;
mod measured_shapes;
mod measured_signals;
mod peaks;
mod phased;
mod prior;
mod quantify;
#[cfg(unix)]
mod released;
mod remove;
mod repeat;
mod report;
mod series;
mod settings;
mod shapes;
mod signals;
mod simulate;
mod sort;
mod support;
mod text;
