//! Quotes, purchases and the ledger of what each buyer holds.
//!
//! A [`Market`] is a database, a support and a price book that belong together. It turns an
//! [`Order`] of untrusted SQL into a [`Quote`], and a quote into a [`Sale`]. A buyer with an
//! [`Account`] pays for what the purchase adds to their holdings, and [`carry()`] moves those holdings to
//! a new database.
//!
//! ```
//! use qprice_conflict::{Options, hypergraph};
//! use qprice_db::{Database, Value, Workload};
//! use qprice_market::{Account, Market, Order, Unpriced};
//! use qprice_pricing::Coverage;
//! use qprice_support::{Sampling, sample};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (shop, ledger) = (folder.path().join("shop.db"), folder.path().join("ledger.db"));
//! rusqlite::Connection::open(&shop)?.execute_batch(
//!     "CREATE TABLE fruit (name TEXT PRIMARY KEY, price INT);
//!      INSERT INTO fruit VALUES ('fig', 3), ('pear', 2), ('plum', 1);",
//! )?;
//! let (database, options) = (Database::open(&shop)?, Options::default());
//! let support = sample(&database, &Sampling::new(9))?;
//! let workload = Workload::parse("example", "SELECT * FROM fruit")?;
//! let queries = workload.check(&database, &options.limits)?;
//! let (graph, _) = hypergraph(&database, &workload, &queries, &support, &options, &())?;
//! let market = Market::new(database, support, Coverage::new(9.0)?.book(&graph)?)?;
//!
//! let order = Order::of_queries(["SELECT price FROM fruit WHERE name = 'fig'"])?;
//! let quote = market.quote(&order, &options, &())?;
//! let alice = Account::new(&ledger, "alice");
//! let sale = market.sell(&quote, Some(&alice), Unpriced::Withhold)?;
//! assert_eq!((sale.bill.due, &sale.answers[0].rows[0][0]), (4.0, &Value::Integer(3)));
//! assert_eq!(market.bill(&quote, Some(&alice))?.due, 0.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bill;
mod carry;
mod delivery;
mod error;
mod folder;
mod ledger;
mod market;
mod order;
mod parts;
mod quote;
mod quoting;
mod unit;

pub use bill::{Bill, Rises};
pub use carry::{Carried, Kept, carry};
pub use delivery::Delivery;
pub use error::Error;
pub use folder::{Earlier, Folder};
pub use ledger::Account;
pub use market::{Market, Sale, Unpriced};
pub use order::Order;
pub use parts::items_changing;
pub use quote::{Flag, Line, Quote, Source};
pub use unit::Unit;
