//! A bound query: relational algebra over columns that have ids.
//!
//! There is no projection. An expression over the columns stands wherever its value is wanted, so
//! a view or a subquery in FROM dissolves into the join around it. An id that a tree uses but does
//! not provide belongs to the row around it, which is all that correlation means here.

use std::collections::BTreeSet;
use std::ops::Range;

use qprice_db::Collation;

use crate::data::SortKey;
use crate::expr::{Expr, Op};
use crate::ops::{AggregateCall, Frame, Slice, WindowFunction};

/// Names a column in an [`Expr::Column`].
pub(super) type Id = usize;

#[derive(Clone, Debug)]
pub(super) enum Rel {
    /// Provides the table's columns, then its rowid.
    Table {
        table: usize,
        alias: String,
        ids: Range<Id>,
        /// Those of `ids` that the schema keeps from being NULL.
        not_null: Vec<Id>,
    },
    /// With no inputs, one row.
    Join {
        inputs: Vec<Rel>,
        conditions: Vec<Expr>,
    },
    /// `right` may use the columns of `left`.
    Apply {
        left: Box<Rel>,
        right: Box<Rel>,
        kind: Lateral,
    },
    Aggregate {
        input: Box<Rel>,
        keys: Vec<(Id, Expr, Collation)>,
        calls: Vec<(Id, AggregateCall)>,
    },
    /// Each arm gives a value for each id.
    Union {
        arms: Vec<(Rel, Vec<Expr>)>,
        ids: Vec<Id>,
    },
    /// Provides its input's columns too.
    Window {
        input: Box<Rel>,
        id: Id,
        call: WindowCall,
    },
    Limit {
        input: Box<Rel>,
        outputs: Vec<(Id, Expr)>,
        order: Vec<SortKey<Expr>>,
        slice: Slice,
    },
}

/// What the right side of a lateral join gives for each left row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lateral {
    /// Exactly one row.
    Scalar,
    /// A union of its matches and, if there are none, a row of NULLs.
    Outer,
    /// One row if it has no match, and otherwise none.
    Anti,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct WindowCall {
    pub function: WindowFunction,
    pub args: Vec<Expr>,
    pub keys: Vec<(Expr, Collation)>,
    pub order: Vec<SortKey<Expr>>,
    pub frame: Frame,
    /// See [`crate::ops::Window::top`].
    pub top: Option<i64>,
}

impl WindowCall {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.keys
            .iter()
            .map(|(key, _)| key)
            .chain(self.order.iter().map(|key| &key.by))
            .chain(&self.args)
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.keys
            .iter_mut()
            .map(|(key, _)| key)
            .chain(self.order.iter_mut().map(|key| &mut key.by))
            .chain(&mut self.args)
    }
}

impl Rel {
    pub const ONE_ROW: Self = Self::Join { inputs: Vec::new(), conditions: Vec::new() };

    /// Every pairing of its rows with `other`'s.
    pub fn cross(self, other: Self) -> Self {
        let ((mut inputs, mut conditions), (more_inputs, more_conditions)) =
            (self.into_join(), other.into_join());
        inputs.extend(more_inputs);
        conditions.extend(more_conditions);
        Self::Join { inputs, conditions }
    }

    /// Keeps the rows that meet `condition`, testing each part of it as early as it can be.
    pub fn filter(self, condition: Expr) -> Self {
        condition.split(&Op::And).into_iter().fold(self, Self::filter_by_part)
    }

    fn filter_by_part(self, condition: Expr) -> Self {
        let (mut inputs, mut conditions) = self.into_join();
        let columns = condition.columns();
        let left_side = inputs.iter_mut().find_map(|input| match input {
            Self::Apply { left, .. } if columns.iter().all(|&id| left.provides(id)) => Some(left),
            _ => None,
        });
        match left_side {
            Some(left) => {
                **left = std::mem::replace(&mut **left, Self::ONE_ROW).filter_by_part(condition)
            }
            None => conditions.push(condition),
        }
        Self::Join { inputs, conditions }
    }

    /// Keeps the rows that meet `conditions`, which are tested last.
    pub fn with_conditions(self, more: Vec<Expr>) -> Self {
        let (inputs, conditions) = self.into_join();
        Self::Join { inputs, conditions: [conditions, more].concat() }
    }

    /// Gives a value an id of its own.
    pub fn project(self, id: Id, value: Expr) -> Self {
        Self::Union { arms: vec![(self, vec![value])], ids: vec![id] }
    }

    /// One row, with the value of one aggregate over all its rows.
    pub fn reduce(self, id: Id, call: AggregateCall) -> Self {
        Self::Aggregate { input: Box::new(self), keys: Vec::new(), calls: vec![(id, call)] }
    }

    pub fn provides(&self, id: Id) -> bool {
        match self {
            Self::Table { ids, .. } => ids.contains(&id),
            Self::Aggregate { keys, calls, .. } => {
                keys.iter().any(|key| key.0 == id) || calls.iter().any(|call| call.0 == id)
            }
            Self::Union { ids, .. } => ids.contains(&id),
            Self::Limit { outputs, .. } => outputs.iter().any(|output| output.0 == id),
            Self::Window { id: own, .. } if *own == id => true,
            Self::Join { .. } | Self::Apply { .. } | Self::Window { .. } => {
                self.inputs().iter().any(|input| input.provides(id))
            }
        }
    }

    /// Whether `value` is plainly a NOT NULL column, which no outer join has padded.
    pub fn is_never_null(&self, value: &Expr) -> bool {
        match (self, value) {
            (Self::Table { not_null, .. }, Expr::Column(id)) => not_null.contains(id),
            (Self::Join { inputs, .. }, _) => inputs.iter().any(|it| it.is_never_null(value)),
            (Self::Apply { left, .. }, _) => left.is_never_null(value),
            _ => false,
        }
    }

    /// Whether SQLite, having merged its SELECTs, may compute the column where it is used.
    pub fn computes(&self, id: Id) -> bool {
        match self {
            Self::Apply { right, kind: Lateral::Scalar, .. } if right.provides(id) => true,
            Self::Join { .. } | Self::Apply { .. } => {
                self.inputs().iter().any(|input| input.computes(id))
            }
            Self::Union { arms, ids } => ids.iter().position(|&own| own == id).is_some_and(|at| {
                arms.iter().any(|(arm, values)| match &values[at] {
                    Expr::Column(id) => arm.computes(*id),
                    other => *other != Expr::NULL,
                })
            }),
            _ => false,
        }
    }

    /// The ids that it takes from the row around it.
    pub fn free(&self) -> BTreeSet<Id> {
        let inputs = self.inputs();
        let own = self.exprs().into_iter().flat_map(Expr::columns);
        let used: BTreeSet<Id> = own.chain(inputs.iter().flat_map(|input| input.free())).collect();
        used.into_iter().filter(|&id| !inputs.iter().any(|input| input.provides(id))).collect()
    }

    /// Whether it has exactly one row on any database.
    pub fn is_one_row(&self) -> bool {
        match self {
            Self::Join { inputs, conditions } => {
                conditions.is_empty() && inputs.iter().all(Self::is_one_row)
            }
            Self::Apply { left, kind, .. } => *kind == Lateral::Scalar && left.is_one_row(),
            Self::Aggregate { keys, .. } => keys.is_empty(),
            _ => false,
        }
    }

    /// Whether each of its rows comes from a row of a table, rather than from a group or an order.
    pub fn is_ungrouped(&self) -> bool {
        match self {
            Self::Aggregate { .. } | Self::Window { .. } | Self::Limit { .. } => false,
            Self::Apply { left, .. } => left.is_ungrouped(),
            _ => self.inputs().into_iter().all(Self::is_ungrouped),
        }
    }

    /// How many operators it has.
    pub fn size(&self) -> usize {
        1 + self.inputs().into_iter().map(Self::size).sum::<usize>()
    }

    fn inputs(&self) -> Vec<&Self> {
        match self {
            Self::Table { .. } => Vec::new(),
            Self::Join { inputs, .. } => inputs.iter().collect(),
            Self::Apply { left, right, .. } => vec![left, right],
            Self::Union { arms, .. } => arms.iter().map(|(arm, _)| arm).collect(),
            Self::Aggregate { input, .. }
            | Self::Window { input, .. }
            | Self::Limit { input, .. } => vec![input],
        }
    }

    fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::Table { .. } | Self::Apply { .. } => Vec::new(),
            Self::Join { conditions, .. } => conditions.iter().collect(),
            Self::Aggregate { keys, calls, .. } => keys
                .iter()
                .map(|key| &key.1)
                .chain(calls.iter().flat_map(|call| call.1.exprs()))
                .collect(),
            Self::Union { arms, .. } => arms.iter().flat_map(|(_, values)| values).collect(),
            Self::Window { call, .. } => call.exprs().collect(),
            Self::Limit { outputs, order, .. } => outputs
                .iter()
                .map(|output| &output.1)
                .chain(order.iter().map(|key| &key.by))
                .collect(),
        }
    }

    /// Its inputs and conditions, taking any other operator for a join of one.
    pub fn into_join(self) -> (Vec<Self>, Vec<Expr>) {
        match self {
            Self::Join { inputs, conditions } => (inputs, conditions),
            other => (vec![other], Vec::new()),
        }
    }
}
