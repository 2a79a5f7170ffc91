//! The operators of a plan, each in a file or a folder.
//!
//! Each answers two questions, a batch at a time, and keeps no state between them:
//!
//! - **base**: which rows do you give on the seller's database, for each of these [`Probes`]?
//! - **delta**: which rows do you lose and gain in each of these [`Cases`]?
//!
//! Either may come back with [`Doubts`]: the probes or cases for which SQL leaves the result open.

mod aggregate;
mod apply;
mod context;
mod doubt;
mod focus;
mod join;
mod limit;
mod map;
mod node;
mod protocol;
mod sharing;
mod union;
mod window;

pub(crate) use aggregate::{Aggregate, AggregateCall, Fold, Reduction};
pub(crate) use apply::{Apply, Band};
pub(crate) use context::{Context, RowCounts};
pub(crate) use doubt::Doubt;
pub(crate) use focus::Focus;
pub(crate) use join::{Join, JoinInput, JoinSource};
pub(crate) use limit::{Limit, Slice};
pub(crate) use map::{Correlation, Map};
pub(crate) use node::{Node, Operator};
pub(crate) use protocol::{Cases, Doubts, Probes, Sink};
pub(crate) use union::Union;
pub(crate) use window::{Bound, Exclude, Frame, Pick, Unit, Window, WindowFunction};

use crate::abort::Result;
use crate::expr::Expr;

/// What an operator does. [`Node`] stands in front of it and does what is common to all.
trait Rule {
    /// Whether it can find the rows that have a given value of `key` without producing the rest.
    fn narrows(&self, cx: &Context<'_>, key: &Expr) -> bool;

    /// Gives the rows of each probe. The probes are distinct, and it narrows by all their keys.
    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts>;

    /// Gives rows whose net weights are the change in each case.
    fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts>;
}
