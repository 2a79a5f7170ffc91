//! Calls of scalar and aggregate functions.

use qprice_db::Value;
use sqlite3_parser::ast;

use super::expr::values;
use super::scope::{Noted, Scope, Uses};
use super::types::{Collating, Typed};
use super::{Binder, Result, sort_key, unquote};
use crate::abort::decline;
use crate::data::SortKey;
use crate::expr::{Expr, Function, Op, Returns, Risk};
use crate::ops::{AggregateCall, Fold, Reduction};

/// The parts of a call.
pub(super) struct Call<'a> {
    /// In lower case.
    pub name: String,
    pub args: &'a [ast::Expr<'a>],
    pub filter: Option<&'a ast::Expr<'a>>,
    is_distinct: bool,
    order_by: &'a [ast::SortedColumn<'a>],
}

impl Call<'_> {
    pub fn fold(&self) -> Option<Fold> {
        match self.name.as_str() {
            "count" => Some(Fold::Count),
            "sum" => Some(Fold::Sum),
            "total" => Some(Fold::Total),
            "avg" => Some(Fold::Average),
            _ => None,
        }
    }

    /// With more arguments, these are scalar functions.
    pub fn is_extreme(&self) -> bool {
        matches!(self.name.as_str(), "min" | "max") && self.args.len() == 1
    }

    pub fn is_concat(&self) -> bool {
        matches!(self.name.as_str(), "group_concat" | "string_agg")
    }

    /// What kind of aggregate it is, and the order that this needs, given the one that it asks for.
    fn reduction(
        &self,
        value: &Typed,
        order: Vec<SortKey<Expr>>,
    ) -> Result<(Reduction, Vec<SortKey<Expr>>)> {
        let by_value = || Ok(vec![SortKey::ascending(value.expr.clone(), value.collation()?)]);
        Ok(match self.fold() {
            _ if order.iter().any(|key| key.by.may_fail()) && !self.is_concat() => {
                decline!("an aggregate's ORDER BY may fail")
            }
            Some(fold) if self.is_distinct => (Reduction::Distinct(fold), by_value()?),
            Some(fold) => (Reduction::Fold(fold), Vec::new()),
            None if self.is_extreme() => (
                Reduction::First,
                AggregateCall::extreme_order(
                    value.expr.clone(),
                    self.name == "max",
                    value.collation()?,
                ),
            ),
            None if !self.is_distinct => (Reduction::Concat, order),
            // Values that DISTINCT makes one must tie, for it to be seen if they are spelt differently.
            None if order
                .iter()
                .all(|key| key.by == value.expr && Ok(key.collation) == value.collation()) =>
            {
                (Reduction::DistinctConcat, order)
            }
            None => decline!("group_concat(DISTINCT) is ordered by something else"),
        })
    }

    fn is_aggregate(&self) -> bool {
        self.fold().is_some() || self.is_extreme() || self.is_concat()
    }
}

impl<'a> Binder<'a, '_> {
    pub(super) fn call(&mut self, expr: &'a ast::Expr<'a>, scope: &Scope<'_, 'a>) -> Result<Typed> {
        let (name, distinctness, args, order_by, tail) = match expr {
            ast::Expr::FunctionCall { name, distinctness, args, order_by, filter_over } => {
                (name, *distinctness, *args, order_by.as_ref(), filter_over)
            }
            ast::Expr::FunctionCallStar { name, filter_over } => {
                (name, None, None, None, filter_over)
            }
            _ => unreachable!("only calls are passed here"),
        };
        let call = Call {
            name: unquote(name.0).to_ascii_lowercase(),
            args: args.unwrap_or_default(),
            filter: tail.as_ref().and_then(|tail| tail.filter_clause),
            is_distinct: distinctness == Some(ast::Distinctness::Distinct),
            order_by: order_by.map_or(&[], |ast::FunctionCallOrder::SortList(terms)| terms),
        };
        match tail.as_ref().and_then(|tail| tail.over_clause) {
            Some(over) => self.window(&call, over, scope),
            None if call.is_aggregate() => self.aggregate(&call, scope, |_, operands| Ok(operands)),
            None if call.name == "json_group_array" && !call.is_distinct => {
                self.json_array(call, scope)
            }
            None => {
                let operands = self.exprs(call.args, scope)?;
                self.function(&call.name, &operands)
            }
        }
    }

    pub(super) fn function(&mut self, name: &str, operands: &[Typed]) -> Result<Typed> {
        let mut args = values(operands);
        let op = match name {
            "coalesce" | "ifnull" => Op::Coalesce,
            "iif" | "if" => {
                args.extend(args.len().is_multiple_of(2).then_some(Expr::NULL));
                Op::Case
            }
            _ => {
                let collating =
                    operands.iter().map(|it| it.collating).find(|it| *it != Collating::None);
                let Some(mut function) = Function::named(
                    name,
                    args.len(),
                    collating.unwrap_or(Collating::None).resolve()?,
                ) else {
                    decline!("it calls {name}()")
                };
                let is_one_letter = |escape: &Expr| matches!(escape, Expr::Constant(Value::Text(text)) if text.len() == 1 && text[0] != 0);
                if name == "like" && !args.get(2).is_none_or(is_one_letter) {
                    function.risk = Risk::Unknown;
                }
                // With a positive second operand, the sign of a zero only decides that of a zero.
                let is_positive = |it: &Expr| {
                    matches!(
                        it,
                        Expr::Constant(Value::Integer(1..) | Value::Real(f64::MIN_POSITIVE..))
                    )
                };
                if function.risk == Risk::SignOfZero && args.get(1).is_some_and(is_positive) {
                    function.risk = Risk::None;
                }
                self.json_calls += usize::from(name.starts_with("json"));
                self.builds_json |= name.starts_with("json")
                    && ["array", "object", "set", "insert", "replace", "quote"]
                        .iter()
                        .any(|it| name.ends_with(it));
                Op::Call(function)
            }
        };
        Ok(Typed::derived(self.op(op, args)?, operands))
    }

    /// `json_group_array(x)` is the concatenation of `json_quote(x)`, in square brackets.
    fn json_array(&mut self, call: Call<'a>, scope: &Scope<'_, 'a>) -> Result<Typed> {
        let call = Call { name: "group_concat".to_owned(), ..call };
        let items = self.aggregate(&call, scope, |this, operands| {
            Ok(vec![this.function("json_quote", &operands)?])
        })?;
        let bracketed = Function::new("'[' || ifnull(?, '') || ']'", Returns::Text, Risk::None);
        Ok(Typed { expr: Expr::op(Op::Call(bracketed), [items.expr]), ..items })
    }

    /// `prepare` makes the aggregate's operands from the call's.
    fn aggregate(
        &mut self,
        call: &Call<'a>,
        scope: &Scope<'_, 'a>,
        prepare: impl FnOnce(&mut Self, Vec<Typed>) -> Result<Vec<Typed>>,
    ) -> Result<Typed> {
        let before = scope.uses.get();
        let operands = self.exprs(call.args, scope)?;
        let operands = prepare(self, operands)?;
        let filter = call.filter.map(|filter| self.condition(filter, scope)).transpose()?;
        let order = call
            .order_by
            .iter()
            .map(|term| sort_key(term, self.expr(&term.expr, scope)?))
            .collect::<Result<Vec<_>>>()?;
        let after = scope.uses.get();
        if after.own == before.own && after.outer > before.outer {
            decline!("a subquery aggregates the rows of the query around it");
        }
        scope.uses.set(Uses { computed: before.computed, ..after });

        let value = operands.first().cloned().unwrap_or(Typed::plain(Expr::int(1)));
        let (reduction, order) = call.reduction(&value, order)?;
        let mut args = vec![value.expr];
        if matches!(reduction, Reduction::Concat | Reduction::DistinctConcat) {
            args.push(
                operands
                    .get(1)
                    .map_or(Expr::Constant(",".into()), |separator| separator.expr.clone()),
            );
        }
        let bound = AggregateCall { filter, ..AggregateCall::new(reduction, args, order) };
        let mut aggregates = scope.aggregates.borrow_mut();
        let position =
            aggregates.iter().position(|noted| noted.call == bound).unwrap_or_else(|| {
                aggregates.push(Noted {
                    id: self.new_id(),
                    call: bound,
                    is_extreme: call.is_extreme(),
                    is_distinct: false,
                });
                aggregates.len() - 1
            });
        aggregates[position].is_distinct |= call.is_distinct;
        let id = aggregates[position].id;
        Ok(Typed::derived(Expr::Column(id), &operands))
    }
}
