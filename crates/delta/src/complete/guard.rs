//! Tests a batch of changed rows against NOT NULL, unique keys and foreign keys.

use std::borrow::Cow;

use super::Result;
use super::build::Builder;
use super::rules::{End, Link};
use crate::data::{BATCH_ROWS, Datum};
use crate::expr::{Evaluator, Input};
use crate::store::{Mask, Relation, Rows, Store};

/// Some rows of a table with other values in some columns.
pub(super) struct Edit<'a> {
    pub base: &'a Relation,
    pub rows: &'a [u32],
    pub cells: Vec<Cells>,
}

/// One column's values in an [`Edit`].
pub(super) struct Cells {
    pub column: usize,
    pub values: Vec<Datum>,
    pub provenance: Provenance,
}

/// What is known of some values from where they were found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Provenance {
    /// Other rows of the column hold them.
    Held,
    /// No row of the column holds any of them.
    Fresh,
    Unknown,
}

/// Which rows a foreign key ties together, on the seller's database.
pub(super) struct Usage {
    /// The children that refer to nothing that exists, if there are any.
    dangling: Option<Mask>,
    /// The parents that another row refers to, and those that refer to themselves.
    referred_to: Mask,
    self_referring: Mask,
}

impl Usage {
    pub fn of(link: &Link, store: &Store, eval: &Evaluator<'_>) -> Result<Self> {
        let (children, parents) =
            (&store.table(link.child.table).base, &store.table(link.parent.table).base);
        let empty = || Mask::empty(parents.len());
        let mut usage = Self { dangling: None, referred_to: empty(), self_referring: empty() };
        for rows in batches(children.len()) {
            eval.budget.check()?;
            let input = Rows { relation: children, rows: &rows };
            look_up(store, eval, (&link.child, &input), &link.parent, |at, found| {
                if found.is_empty() {
                    usage
                        .dangling
                        .get_or_insert_with(|| Mask::empty(children.len()))
                        .insert(rows[at]);
                }
                for &parent in found {
                    match link.child.table == link.parent.table && parent == rows[at] {
                        true => usage.self_referring.insert(parent),
                        false => usage.referred_to.insert(parent),
                    }
                }
            })?;
        }
        Ok(usage)
    }
}

impl Builder<'_> {
    /// The rows that are left once those are taken away whose place in `links` other rows rely on.
    pub(super) fn unreferred<'l>(&self, links: impl Iterator<Item = &'l Link>) -> Mask {
        let mut rows = Mask::full(self.base().len());
        for usage in links.map(|link| &self.usages[&link.number]) {
            rows.subtract(&usage.referred_to);
            if self.place.column.is_some() {
                rows.subtract(&usage.self_referring);
            }
        }
        rows
    }

    /// Whether any row can take any value of `column` that another holds, unless others refer to it.
    pub(super) fn takes_any_held_value(&self, column: usize) -> bool {
        let mut links = self.rules.references.iter().filter(|link| link.child.has(Some(column)));
        let has_stray_null =
            self.rules.table.columns[column].not_null && self.base().column(column).has_null();
        !(self.rules.is_unique(column) || self.rules.is_tangled(Some(column)) || has_stray_null)
            && links
                .all(|it| it.child.columns.len() == 1 && self.usages[&it.number].dangling.is_none())
    }

    /// Clears `passes` where a row has a NULL that it may not have, or the key of a row other than
    /// those that `gives_way` says make room for it.
    pub(super) fn test_keys(
        &self,
        edit: &Edit<'_>,
        gives_way: impl Fn(u32, u32) -> bool,
        passes: &mut [bool],
    ) -> Result<()> {
        let table = self.rules.table;
        for Cells { column, values, .. } in &edit.cells {
            if table.columns[*column].not_null || table.primary_key.contains(column) {
                passes
                    .iter_mut()
                    .zip(values)
                    .for_each(|(passes, value)| *passes &= !value.is_null());
            }
        }
        for key in self.rules.unique_keys.iter().filter(|key| key.has(self.place.column)) {
            if !edit.within(key).any(|cells| cells.provenance == Provenance::Fresh) {
                look_up(self.store, &self.eval, (key, edit), key, |at, found| {
                    passes[at] &= found.iter().all(|&other| gives_way(edit.rows[at], other));
                })?;
            }
        }
        Ok(())
    }

    /// Clears `passes` where a row refers to one that does not exist.
    pub(super) fn test_references(&self, edit: &Edit<'_>, passes: &mut [bool]) -> Result<()> {
        for link in self.rules.references.iter().filter(|it| it.child.has(self.place.column)) {
            let is_known = |cells: &Cells| {
                link.child.columns.len() == 1 && cells.provenance == Provenance::Held
            };
            if self.usages[&link.number].dangling.is_some()
                || !edit.within(&link.child).all(is_known)
            {
                look_up(self.store, &self.eval, (&link.child, edit), &link.parent, |at, found| {
                    passes[at] &= !found.is_empty();
                })?;
            }
        }
        Ok(())
    }
}

/// Shows `visit` the position of each row of `input`, with the rows of `target` that have its key.
/// A key with a NULL in it matches nothing and breaks nothing, so such rows are passed over.
fn look_up(
    store: &Store,
    eval: &Evaluator<'_>,
    (source, input): (&End, &dyn Input),
    target: &End,
    mut visit: impl FnMut(usize, &[u32]),
) -> Result<()> {
    let index = store.table(target.table).base.index(eval, &target.keys)?;
    let keys = eval.columns(&source.keys, input)?;
    for (at, bucket) in index.find(input.len(), &keys).into_iter().enumerate() {
        if !keys.iter().any(|key| key[at].is_null()) {
            visit(at, index.rows(bucket));
        }
    }
    Ok(())
}

/// The numbers below `len`, a batch at a time.
pub(super) fn batches(len: usize) -> impl Iterator<Item = Vec<u32>> {
    (0..len)
        .step_by(BATCH_ROWS)
        .map(move |first| (first as u32..len.min(first + BATCH_ROWS) as u32).collect())
}

impl Edit<'_> {
    fn within<'e>(&'e self, end: &'e End) -> impl Iterator<Item = &'e Cells> {
        self.cells.iter().filter(|cells| end.columns.contains(&cells.column))
    }
}

impl Input for Edit<'_> {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn column(&self, column: usize) -> Cow<'_, [Datum]> {
        match self.cells.iter().find(|cells| cells.column == column) {
            Some(cells) => cells.values.as_slice().into(),
            None => self.base.gather(column, self.rows).into(),
        }
    }
}
