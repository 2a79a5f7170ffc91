//! Values and the containers that operators keep them in. Nothing here knows of SQL.

mod bag;
mod batch;
mod buckets;
mod coded;
mod column;
mod datum;
mod index;
mod row_set;
mod sorted;
mod texts;

pub(crate) use bag::Bag;
pub(crate) use batch::{BATCH_ROWS, Batch, bitmap, gather, pair_up, positions_where};
pub(crate) use buckets::Buckets;
pub(crate) use coded::{Code, Coded};
pub(crate) use column::Column;
pub(crate) use datum::Datum;
pub(crate) use index::Index;
pub(crate) use row_set::RowSet;
pub(crate) use sorted::{Merged, Order, Run, SortKey, Sorted, Sorter};
pub(crate) use texts::{TextCache, TextId, Texts};
