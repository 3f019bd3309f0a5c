//! Fits of simulated scans, whose truth is known. Run with `--nocapture` to see the figures.

mod counting;
mod interface;
mod monitor;
mod pattern;
mod scans;
