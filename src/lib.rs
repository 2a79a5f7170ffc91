//! Arbitrage-free, revenue-maximising prices for SQL queries.
//!
//! A *support* of neighbouring databases gives each query a *conflict set*: the neighbours on which
//! its answer differs. The conflict sets of a workload form a hypergraph, and an algorithm turns
//! that and the buyers' valuations into a *book*, which prices any query.
//!
//! A [`Run`] does all of it, as `qprice run` does. It leaves a [`Broker`], which keeps what it has
//! loaded and serves quotes from any number of threads:
//!
//! ```
//! use qprice::{Inputs, Run, Sql};
//!
//! # let folder = tempfile::tempdir()?;
//! # let [fruit, buyers, out] = ["fruit.csv", "buyers.sql", "out"].map(|it| folder.path().join(it));
//! std::fs::write(&fruit, "name,price\nfig,3\npear,2\nplum,1\n")?;
//! std::fs::write(&buyers, "-- value: 12\nSELECT * FROM fruit;")?;
//! let priced = Run::new(Inputs::files(fruit, buyers)).execute(out, &())?;
//! assert_eq!(priced.comparison.best().map(|best| best.revenue), Some(12.0));
//!
//! let quote = priced.broker.quote(&Sql::queries(["SELECT max(price) FROM fruit"]), &())?;
//! assert!(quote.price() > 0.0 && quote.price() <= 12.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each stage is a call of its own too:
//!
//! | Stage | Call |
//! |---|---|
//! | A database | [`Dataset::build`], [`Database::open`] |
//! | A workload | [`Sql::workload`], [`expand_workload`] |
//! | A support | [`draw_support`], [`choose_support`], [`complete_support`]; [`unpriced`], [`Lister`] |
//! | Conflict sets | [`Broker::hypergraph`]; in pieces, [`SupportShard`] and [`Hypergraph::merge`] |
//! | Valuations | [`Demand::buyers`] |
//! | Prices | [`Pricing::compare`]; with no workload, [`PriceList`] |
//! | Quotes and sales | [`Broker::quote`], [`Broker::sell`]; for new data, [`Broker::carry`] |
//! | Studies | [`Scenario::subject`], [`study::Study`] |
//!
//! Nothing here prints. Long calls take a [`Listener`]: `&()` ignores everything, and a [`Cancel`]
//! stops the work from another thread. The default feature, `cli`, is for the executable alone.

#![deny(missing_docs, unsafe_code)]

mod broker;
mod buyers;
mod cancel;
mod dataset;
mod error;
mod folder;
mod inputs;
mod listener;
mod listing;
mod paper;
mod presets;
mod price;
mod price_list;
mod run;
mod scenario;
mod shards;
mod sql;
mod supports;
mod templates;
mod threads;

pub use broker::Broker;
pub use buyers::Demand;
pub use cancel::Cancel;
pub use dataset::Dataset;
pub use error::{Error, ErrorKind};
pub use folder::{in_folder, prepare_folder, replace_file};
pub use inputs::Inputs;
pub use listener::Listener;
pub use listing::Lister;
pub use paper::PaperSetup;
pub use presets::Preset;
pub use price::Pricing;
pub use price_list::{Listed, PriceList, TablePrices};
pub use qprice_conflict::{self as conflict, Observer};
pub use qprice_datasets as datasets;
pub use qprice_db::{self as db, Database, Dialect, Workload};
pub use qprice_files as files;
pub use qprice_hypergraph::{self as hypergraph, Hypergraph};
pub use qprice_market as market;
pub use qprice_pricing::{self as pricing, Book, Valuations};
pub use qprice_study as study;
pub use qprice_support::{self as support, Sampling, Support};
pub use run::{Priced, Run, RunFiles};
pub use scenario::Scenario;
pub use shards::SupportShard;
pub use sql::Sql;
pub use supports::{choose_support, complete_support, draw_support, unpriced};
pub use templates::expand_workload;
pub use threads::{set_threads, with_threads};
