//! Fits of simulated FIDs, whose truth is known.

mod awkward;
mod interface;
mod liquid;
mod long;
mod monitor;
mod prior;
mod series;
mod signals;
mod statistics;
