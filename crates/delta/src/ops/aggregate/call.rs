//! The aggregate functions, reduced to three kinds.

use qprice_db::{Collation, ExactSum};

use crate::data::{Datum, SortKey, Texts};
use crate::expr::Expr;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AggregateCall {
    pub reduction: Reduction,
    /// The value comes first. A separator and what the rows are ordered by follow it.
    pub args: Vec<Expr>,
    /// Over `args`.
    pub order: Vec<SortKey>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reduction {
    /// Rows can be added to it and taken away.
    Fold(Fold),
    /// A SUM whose values the data shows to be integers too small to overflow.
    SmallSum,
    /// A fold over one of each set of values that tie in the call's order.
    Distinct(Fold),
    /// The value in the first row, or NULL if there is none. It is open if rows that tie for first
    /// disagree. MIN, MAX, a bare column and a scalar subquery are all this.
    First,
    /// `group_concat`. It is open if any rows that tie disagree.
    Concat,
    /// `group_concat(DISTINCT x ORDER BY x)`, or of just one distinct value.
    DistinctConcat,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fold {
    Count,
    Sum,
    Total,
    Average,
}

impl AggregateCall {
    pub fn new(reduction: Reduction, mut args: Vec<Expr>, order: Vec<SortKey<Expr>>) -> Self {
        let order = order
            .iter()
            .map(|key| key.on(crate::expr::position_or_push(&mut args, key.by.clone())))
            .collect();
        Self { reduction, args, order, filter: None }
    }

    pub fn count_rows() -> Self {
        Self::new(Reduction::Fold(Fold::Count), vec![Expr::int(1)], Vec::new())
    }

    pub fn first(value: Expr, order: Vec<SortKey<Expr>>) -> Self {
        Self::new(Reduction::First, vec![value], order)
    }

    /// The order in which the least or the greatest value that is not NULL comes first.
    pub fn extreme_order(
        value: Expr,
        descending: bool,
        collation: Collation,
    ) -> Vec<SortKey<Expr>> {
        vec![SortKey { by: value, descending, nulls_first: false, collation }]
    }

    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.args.iter().chain(&self.filter)
    }

    pub fn map_exprs(&self, mut rewrite: impl FnMut(&Expr) -> Expr) -> Self {
        let args = self.args.iter().map(&mut rewrite).collect();
        Self {
            reduction: self.reduction,
            args,
            order: self.order.clone(),
            filter: self.filter.as_ref().map(rewrite),
        }
    }

    /// Whether it is a SUM, which fails if it overflows.
    pub fn is_sum(&self) -> bool {
        matches!(self.reduction, Reduction::Fold(Fold::Sum) | Reduction::Distinct(Fold::Sum))
    }
}

impl Fold {
    /// Counts `copies` of `value` into `sum`, unless it is NULL.
    #[inline]
    pub fn add(self, sum: &mut ExactSum, value: Datum, copies: i64, texts: &Texts) {
        match value {
            Datum::Null => {}
            _ if self == Self::Count => sum.add_integer(1, copies),
            Datum::Int(int) => sum.add_integer(int, copies),
            Datum::Real(real) => sum.add_real(real, copies),
            _ => sum.add(value.view(texts), copies),
        }
    }

    /// `None` if it overflows.
    pub fn result(self, sum: &ExactSum, texts: &Texts) -> Option<Datum> {
        let real = |real: Option<f64>| Some(real.map_or(Datum::Null, Datum::Real));
        match self {
            Self::Count => Some(Datum::Int(sum.count())),
            Self::Sum => sum.sum().ok().map(|value| Datum::new(value.as_ref(), texts)),
            Self::Total => real(sum.total()),
            Self::Average => real(sum.average()),
        }
    }
}
