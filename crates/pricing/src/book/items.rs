//! A set of items in a book's file: a list of items, and of runs written as `[first, last]`.

use qprice_hypergraph::ItemSet;
use serde::{Deserialize, Serialize};

use super::build::check_item;

#[derive(Deserialize, Serialize)]
pub(super) struct StoredItems(Vec<Run>);

#[derive(Deserialize, Serialize)]
#[serde(untagged, expecting = "an item must be a number, and a run [first, last]")]
enum Run {
    One(u32),
    Many(u32, u32),
}

impl From<&ItemSet> for StoredItems {
    fn from(set: &ItemSet) -> Self {
        let mut items = set.iter();
        let runs = std::iter::from_fn(|| items.next_range()).map(|run| match run.into_inner() {
            (first, last) if first == last => Run::One(first),
            (first, last) => Run::Many(first, last),
        });
        Self(runs.collect())
    }
}

impl StoredItems {
    /// The set, if it lies within a support of `items` items.
    pub fn checked(self, items: u32) -> Result<ItemSet, String> {
        let mut set = ItemSet::new();
        for run in self.0 {
            let (Run::One(first @ last) | Run::Many(first, last)) = run;
            check_item(last, items)?;
            if first > last {
                return Err(format!("the run from {first} to {last} is out of order"));
            }
            set.insert_range(first..=last);
        }
        Ok(set)
    }
}
