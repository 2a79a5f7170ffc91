//! What the items stand for.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::ItemSet;

/// The items whose neighbours make one kind of change to one column, or to one table's rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Label {
    /// The table's name.
    pub table: String,
    /// The column's name, unless whole rows change.
    pub column: Option<String>,
    /// `update`, `swap`, `insert` or `delete`.
    pub kind: String,
    /// The items. None has another label.
    pub items: ItemSet,
}

impl Label {
    /// The label of `items`.
    pub fn new(table: &str, column: Option<&str>, kind: &str, items: ItemSet) -> Self {
        Self { table: table.into(), column: column.map(Into::into), kind: kind.into(), items }
    }

    pub(crate) fn with_items(&self, items: ItemSet) -> Self {
        Self::new(&self.table, self.column.as_deref(), &self.kind, items)
    }

    /// Its items as runs of consecutive ones.
    pub(crate) fn runs(&self) -> impl Iterator<Item = RangeInclusive<u32>> {
        let mut items = self.items.iter();
        std::iter::from_fn(move || items.next_range())
    }
}

/// The one form of some labels: sorted, none twice or empty, and each item below `count` and in the
/// first label that names it.
pub(crate) fn canonical(labels: Vec<Label>, count: u32) -> Vec<Label> {
    let (mut by_name, mut labelled) = (BTreeMap::<_, ItemSet>::new(), ItemSet::new());
    for Label { table, column, kind, mut items } in labels {
        items.remove_range(count..);
        items -= &labelled;
        labelled |= &items;
        *by_name.entry((table, column, kind)).or_default() |= items;
    }
    let filled = by_name.into_iter().filter(|(_, items)| !items.is_empty());
    filled.map(|((table, column, kind), items)| Label { table, column, kind, items }).collect()
}

/// The label of each of `count` items, in order.
pub(crate) fn of_each(labels: &[Label], count: u32) -> impl Iterator<Item = Option<&Label>> {
    let runs = labels.iter().flat_map(|label| label.runs().map(move |run| (run, label)));
    let mut runs = Vec::from_iter(runs);
    runs.sort_unstable_by_key(|(run, _)| *run.start());
    let mut runs = runs.into_iter().peekable();
    (0..count).map(move |item| {
        runs.next_if(|(run, _)| *run.end() < item);
        runs.peek().filter(|(run, _)| run.contains(&item)).map(|&(_, label)| label)
    })
}
