//! The pricing algorithms, one to a file. Each opens with what it guarantees; none does any I/O.
//!
//! In the guarantees `m` is the number of edges and `B` the largest number that share an item.
//! Item prices give empty edges away, so `V` is the sum of the other edges' valuations.

pub(crate) mod cip;
pub(crate) mod cover;
pub(crate) mod coverage;
pub(crate) mod exact;
pub(crate) mod layering;
pub(crate) mod learned;
pub(crate) mod lpip;
pub(crate) mod refined;
mod sweep;
pub(crate) mod ubp;
pub(crate) mod uip;

use crate::{Book, Program};

/// The number of bids up to which the algorithms that solve LPs over all of them belong to `all`.
pub(crate) const LP_BIDS: usize = 5_000;

/// The number of bids from which `learned` and `whole-cover` belong to `all`. Fewer are too small a
/// sample to learn from, and leave `cover` little short of the optimum.
pub(crate) const FEWEST_BIDS: usize = 25;

/// A book that has yet to be scored, and what its algorithm has to say about it.
pub(crate) struct Proposal {
    pub book: Book,
    pub notes: Vec<String>,
    pub programs: Vec<Program>,
}

impl From<Book> for Proposal {
    fn from(book: Book) -> Self {
        Self { book, notes: Vec::new(), programs: Vec::new() }
    }
}

/// The first of the candidates that earn most.
fn best<T>(candidates: impl IntoIterator<Item = (f64, T)>) -> Option<(f64, T)> {
    candidates.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best })
}
