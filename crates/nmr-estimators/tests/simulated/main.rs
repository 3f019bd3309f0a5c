//! Fits of simulated FIDs, whose truth is known.

mod awkward;
mod in_vivo;
mod interface;
mod liquid;
mod long;
mod monitor;
mod prior;
mod series;
mod signals;
mod statistics;
