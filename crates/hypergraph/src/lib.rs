//! Hypergraphs of conflict sets: statistics and file formats.
//!
//! A [`Hypergraph`] has one item for each neighbour of a support and one [`Edge`] for each buyer.
//! It is all that pricing needs to know, so this crate knows nothing of SQL. It is kept in a
//! `.qph` file, and goes to and from other tools in any [`Format`].
//!
//! ```
//! use qprice_hypergraph::{Edge, Format, Hypergraph};
//!
//! let graph = Hypergraph::new(
//!     4,
//!     vec![Edge::new("count", [0, 1].into()), Edge::new("average", [1, 3].into())],
//! );
//! assert_eq!(graph.stats().max_degree, 2);
//! assert_eq!(graph.restrict(2).stats().edges_with_unique_item, 1);
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("graph.mtx");
//! graph.export(&path, Format::MatrixMarket)?;
//! assert_eq!(Hypergraph::read(&path)?, graph);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(hidden)]
pub mod classes;
mod error;
mod formats;
mod graph;
mod label;
mod merged;
mod sample;
mod shard;
mod stats;

pub use error::Error;
pub use formats::{Format, Loss, MAX_EDGES, MAX_ITEMS};
pub use graph::{Edge, Hypergraph, ItemSet, Origin};
pub use label::Label;
pub use merged::Merged;
pub use shard::{Part, Shard};
pub use stats::Stats;
