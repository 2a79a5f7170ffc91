//! Thins a large table by the filters of the small ones that it joins, before joining any of them.
//!
//! The rows that match each filtered table are kept as a mask, which all queries with that filter
//! share. Intersecting masks takes one instruction for 64 rows, and what is left is read in order.

use super::term::Term;
use crate::abort::Result;
use crate::data::RowSet;
use crate::expr::Expr;
use crate::ops::Context;
use crate::store::{Mask, Relation, Rows, SemiJoin};

/// A filtered table that another side is equated with.
#[derive(Clone)]
pub(super) struct Partner {
    pub side: usize,
    pub join: SemiJoin,
}

impl Partner {
    /// `None` unless `side` is a table of the seller's database. The keys are over the term's columns.
    pub fn new(term: &Term<'_>, key: &Expr, side: usize, other_key: &Expr) -> Option<Self> {
        let (table, filters) = (term.sides[side].table?, term.sides[side].filters().to_vec());
        let join = SemiJoin {
            key: term.localise(key),
            table,
            filters,
            other_key: term.localise(other_key),
        };
        Some(Self { side, join })
    }

    fn find_matches(&self, cx: &Context<'_>, term: &Term<'_>, relation: &Relation) -> Result<Mask> {
        let partner = &term.sides[self.side];
        let rows = partner.selected_rows(cx)?;
        if !relation.is_worth_indexing(&self.join.key) {
            let (keys, max_slots) =
                ([self.join.other_key.clone()], 8 * partner.relation.len() + (1 << 16));
            let index = partner.relation.index_of(&cx.eval, &keys, &rows, max_slots)?;
            return relation.matching(&cx.eval, &self.join.key, &index);
        }
        let keys = cx
            .eval
            .columns([&self.join.other_key], &Rows { relation: partner.relation, rows: &rows })?;
        let (keys, _) = RowSet::of(&vec![0; rows.len()], &keys);
        let index = relation.index(&cx.eval, &vec![self.join.key.clone()])?;
        let mut mask = Mask::empty(relation.len());
        for bucket in index.find(keys.len(), &keys.all_columns()) {
            index.rows(bucket).iter().for_each(|&row| mask.insert(row));
        }
        Ok(mask)
    }
}

/// The selected rows of `side` that have a match in each of `partners`, of which there are some.
pub(super) fn rows_with_partners(
    cx: &Context<'_>,
    term: &Term<'_>,
    side: usize,
    partners: &[Partner],
) -> Result<Vec<u32>> {
    let side = &term.sides[side];
    let mut masks = Vec::from_iter(side.mask(cx)?);
    for partner in partners {
        masks.push(
            side.relation
                .matches(&partner.join, || partner.find_matches(cx, term, side.relation))?,
        );
    }
    Ok(Mask::common_rows(&Vec::from_iter(masks.iter().map(|mask| &**mask))))
}
