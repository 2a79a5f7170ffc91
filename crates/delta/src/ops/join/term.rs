//! One join of stored relations.

use std::sync::Arc;

use super::{Join, order, pipeline};
use crate::abort::Result;
use crate::data::Batch;
use crate::expr::{Comparison, Expr, position_or_push};
use crate::ops::{Context, Sink};
use crate::store::{Mask, Relation};

pub(super) struct Term<'a> {
    pub sides: Vec<Side<'a>>,
    /// The side and the column of it that each column of `conditions` and `outputs` stands for.
    pub slots: Vec<(usize, usize)>,
    pub conditions: Vec<Expr>,
    pub outputs: &'a [Expr],
    /// The side whose tags the output rows take. Without one they are tagged 0.
    pub tagged_by: Option<usize>,
}

pub(super) struct Side<'a> {
    pub relation: &'a Relation,
    pub selection: Selection<'a>,
    /// Which table it is, if it is one as the seller's database has it.
    pub table: Option<usize>,
}

/// Which rows of a relation take part.
pub(super) enum Selection<'a> {
    Filtered(&'a [Expr]),
    Listed(Vec<u32>),
    /// The changed rows of a variant of a table, whose indexes can be used as the table's are.
    Marked(Arc<Mask>),
}

/// A set of sides, one bit each.
pub(super) type Sides = u128;

impl<'a> Side<'a> {
    pub fn listed(relation: &'a Relation, rows: Vec<u32>) -> Self {
        Self { relation, selection: Selection::Listed(rows), table: None }
    }

    /// Its filters; none if its rows are listed or marked.
    pub fn filters(&self) -> &'a [Expr] {
        match self.selection {
            Selection::Filtered(filters) => filters,
            Selection::Listed(_) | Selection::Marked(_) => &[],
        }
    }

    /// The rows that are marked or pass its filters, unless it has none.
    pub fn mask(&self, cx: &Context<'_>) -> Result<Option<Arc<Mask>>> {
        if let Selection::Marked(mask) = &self.selection {
            return Ok(Some(mask.clone()));
        }
        (!self.filters().is_empty())
            .then(|| self.relation.mask(&cx.eval, self.filters()))
            .transpose()
    }

    pub fn selected_rows(&self, cx: &Context<'_>) -> Result<Vec<u32>> {
        Ok(match (&self.selection, self.mask(cx)?) {
            (Selection::Listed(rows), _) => rows.clone(),
            (_, Some(mask)) => mask.rows(),
            (_, None) => self.relation.all_rows(),
        })
    }
}

impl<'a> Term<'a> {
    pub fn new(join: &'a Join, sides: Vec<Side<'a>>) -> Self {
        Self {
            sides,
            slots: join.slots.clone(),
            conditions: join.conditions.clone(),
            outputs: &join.outputs,
            tagged_by: None,
        }
    }

    /// Joins one more side, whose columns must equal `keys` of the output. Returns its number.
    pub fn restrict(
        &mut self,
        cx: &Context<'_>,
        values: &'a Relation,
        keys: &[Expr],
    ) -> Result<usize> {
        let (side, mut filters) = (self.sides.len(), Vec::new());
        for (column, key) in keys.iter().map(|key| key.over(self.outputs)).enumerate() {
            if key.has_columns() {
                let value = self.column(side, column);
                self.conditions.push(value.compare(Comparison::Is, key));
            } else {
                // As for the constant that marks one arm of a union. The order of the join is chosen
                // by how many of the values are left.
                filters.push(Expr::Column(column).compare(Comparison::Is, key));
            }
        }
        self.sides
            .push(Side::listed(values, values.filter(&cx.eval, &values.all_rows(), &filters)?));
        Ok(side)
    }

    /// Takes tags from `side`, keeping only the rows on which all such sides agree.
    pub fn tag_by(&mut self, side: usize) {
        if let Some(earlier) = self.tagged_by.replace(side) {
            let (a, b) = (self.column(earlier, Relation::TAG), self.column(side, Relation::TAG));
            self.conditions.push(a.compare(Comparison::Is, b));
        }
    }

    pub fn run(&self, cx: &Context<'_>, sink: Sink<'_>) -> Result<()> {
        cx.check_time()?;
        for constant in self.conditions.iter().filter(|condition| !condition.has_columns()) {
            if cx.eval.select(constant, &Batch::unit())?.is_empty() {
                return Ok(());
            }
        }
        match order::choose(cx, self)? {
            Some(route) => pipeline::run(cx, self, &route, sink),
            None => Ok(()),
        }
    }

    /// The sides that `expr` reads.
    pub fn sides_of(&self, expr: &Expr) -> Sides {
        expr.columns().into_iter().fold(0, |sides, slot| sides | 1 << self.slots[slot].0)
    }

    /// `expr`, which reads one side, over that side's own columns.
    pub fn localise(&self, expr: &Expr) -> Expr {
        expr.map_columns(|slot| Expr::Column(self.slots[slot].1))
    }

    fn column(&mut self, side: usize, column: usize) -> Expr {
        Expr::Column(position_or_push(&mut self.slots, (side, column)))
    }
}
