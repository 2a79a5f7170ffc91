//! Scalar expressions.
//!
//! By the time that SQL has become an [`Expr`], names are resolved and SQLite's implicit rules are
//! spelt out: each comparison knows its collation, and each conversion is an operation of its own.

mod display;
mod eval;
mod function;
mod shortcut;
mod sqlite;

use qprice_db::{Collation, Value};

pub(crate) use display::list;
pub(crate) use eval::{Evaluator, Input, Vector};
pub(crate) use function::{Function, Returns, Risk};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    /// A column of the operator's input, by position; while SQL is being bound, by its unique id.
    Column(usize),
    /// A value that a correlated subquery is given by the row around it.
    Param(usize),
    Constant(Value),
    Op(Op, Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Compare(Comparison, Collation),
    Arithmetic(Arithmetic),
    And,
    Or,
    Not,
    /// Conditions and results in turn, and last the result when no condition holds.
    Case,
    Coalesce,
    /// Whether the first operand equals one of the others, which are constants.
    In(Collation),
    /// The conversion that a comparison makes when one side has this affinity.
    Convert(Class),
    /// See [`crate::data::Datum::key`].
    Key(Collation),
    /// Its operand, unchanged. The plan is right only if the data shows that this holds of it.
    Assume(Assumption),
    /// Anything else is asked of SQLite.
    Call(Function),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Is,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// The affinities as comparisons see them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class {
    Numeric,
    Text,
}

/// A claim that an affinity would convert nothing, made where it depends on SQLite's choice of plan
/// whether the affinity is applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Assumption {
    NoText,
    NoNumber,
    /// No text, and no number but reals.
    RealsOnly,
}

impl Comparison {
    /// The comparison that holds of the same operands in the other order.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::Is => self,
        }
    }
}

impl Expr {
    pub const NULL: Self = Self::Constant(Value::Null);

    pub fn int(int: i64) -> Self {
        Self::Constant(Value::Integer(int))
    }

    pub fn op(op: Op, operands: impl Into<Vec<Self>>) -> Self {
        Self::Op(op, operands.into())
    }

    /// Compares without converting either side.
    pub fn compare(self, comparison: Comparison, other: Self) -> Self {
        Self::op(Op::Compare(comparison, Collation::Binary), [self, other])
    }

    pub fn is_null(&self) -> Self {
        self.clone().compare(Comparison::Is, Self::NULL)
    }

    pub fn negated(self) -> Self {
        Self::op(Op::Not, [self])
    }

    pub fn key(self, collation: Collation) -> Self {
        match self {
            Self::Op(Op::Key(own), _) if own == collation || collation == Collation::Binary => self,
            _ => Self::op(Op::Key(collation), [self]),
        }
    }

    /// The column that it is, or that it is the key of under the binary collation.
    pub fn as_plain_key(&self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(*column),
            Self::Op(Op::Key(Collation::Binary), operand) => operand[0].as_plain_key(),
            _ => None,
        }
    }

    /// Joins conditions by `And` or `Or`. A lone one keeps its value, of which only the truth counts.
    pub fn connect(op: Op, conditions: impl IntoIterator<Item = Self>) -> Self {
        match <[Self; 1]>::try_from(Vec::from_iter(conditions)) {
            Ok([only]) => only,
            Err(conditions) => Self::Op(op, conditions),
        }
    }

    /// The conditions that `op`, which is `And` or `Or`, joins at any depth.
    pub fn split(self, op: &Op) -> Vec<Self> {
        match self {
            Self::Op(own, operands) if own == *op => {
                operands.into_iter().flat_map(|it| it.split(op)).collect()
            }
            other => vec![other],
        }
    }

    /// If it is an equality: two expressions that are identical when it holds, and whether it holds
    /// when both are NULL.
    pub fn as_equality(&self) -> Option<([Self; 2], bool)> {
        let Self::Op(Op::Compare(how @ (Comparison::Equal | Comparison::Is), collation), sides) =
            self
        else {
            return None;
        };
        Some(([0, 1].map(|side| sides[side].clone().key(*collation)), *how == Comparison::Is))
    }

    /// Calls `visit` on it and on every expression within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        if let Self::Op(_, operands) = self {
            operands.iter().for_each(|operand| operand.walk(visit));
        }
    }

    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || matches!(self, Self::Op(_, operands) if operands.iter().any(|it| it.contains(test)))
    }

    /// The columns that it reads, in rising order.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns = Vec::new();
        self.walk(&mut |expr| {
            if let Self::Column(column) = expr {
                columns.push(*column);
            }
        });
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    pub fn has_columns(&self) -> bool {
        self.contains(&|expr| matches!(expr, Self::Column(_)))
    }

    pub fn has_params(&self) -> bool {
        self.contains(&|expr| matches!(expr, Self::Param(_)))
    }

    /// Whether it calls a function that fails on some values.
    pub fn may_fail(&self) -> bool {
        self.contains(
            &|expr| matches!(expr, Self::Op(Op::Call(function), _) if function.risk.is_failure()),
        )
    }

    /// Whether it can be -0.0 although no column or parameter is, or spells it.
    pub fn may_make_negative_zero(&self) -> bool {
        match self {
            Self::Column(_) | Self::Param(_) => false,
            Self::Constant(value) => *value == Value::Real(0.0),
            Self::Op(Op::Arithmetic(Arithmetic::Add), terms) => {
                terms.iter().all(Self::may_make_negative_zero)
            }
            Self::Op(Op::Arithmetic(Arithmetic::Subtract), terms) => {
                terms[0].may_make_negative_zero()
            }
            Self::Op(..) => true,
        }
    }

    /// A copy in which each outermost part for which `replacement` gives something is replaced.
    pub fn rewrite(&self, replacement: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        replacement(self).unwrap_or_else(|| match self {
            Self::Op(op, operands) => {
                Self::Op(op.clone(), operands.iter().map(|it| it.rewrite(replacement)).collect())
            }
            leaf => leaf.clone(),
        })
    }

    pub fn map_columns(&self, mut replacement: impl FnMut(usize) -> Self) -> Self {
        self.rewrite(&mut |expr| match expr {
            Self::Column(column) => Some(replacement(*column)),
            _ => None,
        })
    }

    /// A copy that reads `columns[i]` wherever this one reads column `i`.
    pub fn over(&self, columns: &[Self]) -> Self {
        self.map_columns(|column| columns[column].clone())
    }

    /// A copy that reads `params[i]` wherever this one reads parameter `i`.
    pub fn given(&self, params: &[Self]) -> Self {
        self.rewrite(&mut |expr| match expr {
            Self::Param(param) => Some(params[*param].clone()),
            _ => None,
        })
    }
}

/// The position of `item` in `list`, to which it is added if need be.
pub(crate) fn position_or_push<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
