//! Parameter sweeps and reports.
//!
//! A [`Study`] holds what its experiments share: the algorithms, the seeds, and a folder in which
//! finished work is kept. Each experiment prices many *cells* (a hypergraph with one draw of
//! valuations) and returns a [`Report`], which holds the measurements and writes them as CSV, SVG
//! and HTML.
//!
//! ```
//! use qprice_hypergraph::{Edge, Hypergraph};
//! use qprice_study::{Study, model_range};
//!
//! let edges = vec![Edge::new("count", [0].into()), Edge::new("average", [1, 2].into())];
//! let graph = Hypergraph::new(3, edges);
//! let models = model_range("uniform:k=10,100")?;
//!
//! let study = Study::new().algorithms("ubp,cover".parse()?).seeds(0..3);
//! let report = study.valuations("shop", &graph, &models)?;
//! assert_eq!(report.measurements().len(), 2 * 3 * 2);
//!
//! let folder = tempfile::tempdir()?;
//! report.write(folder.path(), "cargo run")?;
//! assert!(folder.path().join("report.html").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `examples/own_algorithm.rs` sets an algorithm of your own beside the built-in ones.

mod cell;
mod error;
mod figure;
mod index;
mod measurement;
mod paper;
mod report;
mod store;
mod study;
mod subject;
mod support_size;
mod sweep;
pub mod table;
mod tasks;
mod valuations;
mod workers;

pub use error::Error;
pub use measurement::Measurement;
pub use paper::paper_models;
pub use qprice_choose::{Chosen, choose_support};
pub use report::Report;
pub use study::{Progress, Study};
pub use subject::{Buyers, Subject};
pub use support_size::SizePlan;
pub use valuations::model_range;
pub use workers::{Job, Results, Workers};
