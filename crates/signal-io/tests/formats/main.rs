//! Every reader against small simulated files, which the tests build byte by byte.

mod bruker;
mod cells;
mod damage;
mod jcamp;
mod jeol;
mod opening;
mod spinsolve;
mod support;
mod text;
mod varian;
