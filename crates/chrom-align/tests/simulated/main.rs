//! Alignments of simulated runs, whose true warp is known. Run with `--nocapture` to see the figures.

mod compounds;
mod drift;
mod evolutionary;
mod interface;
mod monitor;
mod runs;
