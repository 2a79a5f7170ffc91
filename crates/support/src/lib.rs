//! Neighbouring databases as diffs: sampling and the support file.

mod neighbour;

pub use neighbour::{Cells, Change, Neighbour};
