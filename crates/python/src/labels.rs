//! What each item of a support stands for.

use std::collections::HashMap;

use qprice::Support;
use qprice::support::{Change, Neighbour};

/// The table that a neighbour changes, the column unless it is a whole row, and the kind of change.
pub type Label = (String, Option<String>, &'static str);

/// The distinct labels of a support's items, and each item's position among them. A neighbour that
/// changes nothing has no label.
pub fn item_labels(support: &Support) -> (Vec<Option<Label>>, Vec<u32>) {
    let (mut labels, mut positions) = (Vec::new(), HashMap::new());
    let position = |neighbour| {
        *positions.entry(label(neighbour)).or_insert_with_key(|label| {
            let owned = |(table, column, kind): (&str, Option<&str>, _)| {
                (table.to_owned(), column.map(str::to_owned), kind)
            };
            labels.push(label.map(owned));
            labels.len() as u32 - 1
        })
    };
    let items = support.neighbours().iter().map(position).collect();
    (labels, items)
}

/// Several changes are labelled by the first, and as a swap if they are two updates of one column.
fn label(neighbour: &Neighbour) -> Option<(&str, Option<&str>, &'static str)> {
    let (first, rest) = neighbour.changes.split_first()?;
    let kind = match (first, rest) {
        (Change::Insert { .. }, _) => "insert",
        (Change::Delete { .. }, _) => "delete",
        (_, [next]) if next.table() == first.table() && column(next) == column(first) => "swap",
        _ => "update",
    };
    Some((first.table(), column(first), kind))
}

fn column(change: &Change) -> Option<&str> {
    let Change::Update { set, .. } = change else { return None };
    set.first().map(|(name, _)| &**name)
}
