//! Arbitrage-free, revenue-maximising prices on a hypergraph.
//!
//! Each edge is a buyer, who pays the price of its items if that is at most their valuation.
//! [`Valuations`] come from a file, from the edges' tags or from a random [`Model`]. An
//! [`Instance`] runs an [`Algorithm`] on them, and the [`Outcome`] holds a [`Book`], which prices
//! any set of items and can be saved.
//!
//! ```
//! use qprice_hypergraph::{Edge, Hypergraph};
//! use qprice_pricing::{Algorithm, Instance, Options, Valuations};
//!
//! let edges = [("left", [0].into()), ("right", [1].into()), ("both", [0, 1].into())];
//! let graph = Hypergraph::new(2, edges.map(|(name, items)| Edge::new(name, items)).into());
//! let valuations = Valuations::new([6.0, 6.0, 8.0])?;
//!
//! let mut instance = Instance::new(&graph, &valuations, &Options::default())?;
//! assert_eq!(instance.run(Algorithm::Lpip)?.revenue, 16.0);
//! let cover = instance.run(Algorithm::Cover)?;
//! assert_eq!(cover.prices, [6.0, 6.0, 8.0]);
//! assert_eq!(cover.revenue, instance.upper_bound()?);
//! # Ok::<(), qprice_pricing::Error>(())
//! ```
//!
//! An algorithm of your own is a [`Pricer`], and is scored by the same rules:
//!
//! ```
//! use qprice_hypergraph::{Edge, Hypergraph};
//! use qprice_pricing::{Book, Instance, Options, Pricer, Valuations};
//!
//! struct Mean;
//!
//! impl Pricer for Mean {
//!     fn name(&self) -> &str {
//!         "mean"
//!     }
//!
//!     fn book(
//!         &self,
//!         graph: &Hypergraph,
//!         valuations: &Valuations,
//!     ) -> Result<Book, Box<dyn std::error::Error + Send + Sync>> {
//!         Ok(Book::uniform(graph, valuations.sum() / graph.edges().len() as f64)?)
//!     }
//! }
//!
//! let graph = Hypergraph::new(2, vec![Edge::new("a", [0].into()), Edge::new("b", [1].into())]);
//! let valuations = Valuations::new([2.0, 8.0])?;
//! let outcome = Instance::new(&graph, &valuations, &Options::default())?.run_pricer(&Mean)?;
//! assert_eq!((outcome.revenue, outcome.sold), (5.0, 1));
//! # Ok::<(), qprice_pricing::Error>(())
//! ```

mod algorithm;
mod algorithms;
mod amount;
mod bids;
mod book;
mod bound;
mod cancel;
mod columns;
mod error;
mod held;
mod instance;
mod lp;
mod merge;
mod options;
mod outcome;
mod points;
mod tariff;
mod valuations;

pub use algorithm::{Algorithm, Selection};
pub use algorithms::coverage::Coverage;
pub use book::Book;
pub use error::Error;
pub use instance::{Instance, Pricer};
pub use lp::Solver;
pub use options::Options;
pub use outcome::{Bounds, Comparison, Outcome, Program};
pub use points::PricePoint;
pub use tariff::{ColumnPrice, Tariff};
pub use valuations::{Model, Valuations};
