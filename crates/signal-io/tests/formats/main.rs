//! Every reader against small simulated files, which the tests build byte by byte.

mod bruker;
mod cells;
mod damage;
mod jcamp;
mod jeol;
mod mrs;
mod nifti;
mod opening;
mod spinsolve;
mod support;
mod text;
mod varian;
