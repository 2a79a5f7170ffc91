//! Spares a heavy query most of its work, by running it on a small part of its rows.
//!
//! One changed row of a small table can alter a million rows of a join, when one would prove the
//! conflict. A condition on a column of the answer sinks through groups, windows and joins to a
//! table, and thins the whole plan as any filter does. Two kinds of condition are used.
//!
//! - **A bound.** Under `ORDER BY x LIMIT n`, only rows up to the answer's last `x` can matter. The
//!   query with that bound has exactly the same conflicts.
//! - **A sample.** If the rows with a few chosen values of a column differ, so does the answer. That
//!   settles most of the neighbours that conflict, and the rest are then worked out in full.

mod origin;
mod sample;

use qprice_db::Value;

use crate::abort::Result;
use crate::data::{Bag, SortKey};
use crate::expr::{Comparison, Expr, Op};
use crate::ops::{Context, Limit, Node, Operator, Probes, RowCounts, Slice};
use crate::sql::BoundQuery;
use crate::verdict::{self, Verdicts};

/// A query and its plan. Nothing may overflow in that, or no condition could be moved.
pub(crate) struct Prepass<'a> {
    pub query: &'a BoundQuery,
    pub root: &'a Node,
    pub is_sequence: bool,
}

/// Whether a condition on some column of the answer of `root` would thin a table.
pub(crate) fn applies(root: &Node) -> bool {
    (0..root.width).any(|column| origin::of_shown(root, column).is_some())
}

impl Prepass<'_> {
    /// Decides all neighbours. `cx` is the plan's context, and may be replaced by a cheaper plan's.
    pub fn decide(&self, cx: &mut Context<'_>) -> Result<Verdicts> {
        // Most queries are so light that a pre-pass would only add to the work.
        if let Some(verdicts) = self.decide_if_light(cx, cx.thresholds.light_delta)? {
            return Ok(verdicts);
        }
        let Some(limit) = binding_limit(self.root) else {
            return self.sample_tables(cx).and_then(|()| self.finish(cx, None));
        };
        limit.input.expect_reuse(cx);
        let Some(answer) = cx.if_within(RowCounts::ANY, |cx| self.answer(cx))?.flatten() else {
            return self.finish(cx, None);
        };
        // What is light beside the answer itself is not worth another look at the base either.
        let effort = cx.rows().base / 4;
        if effort > 2 * cx.thresholds.light_delta
            && let Some(verdicts) = self.decide_if_light(cx, effort)?
        {
            return Ok(verdicts);
        }
        if is_slack(limit, &answer) {
            self.sample_tables(cx)?;
            return self.finish(cx, Some(self.query.clone().unlimited()));
        }
        let bounded = self.bounded(cx, limit, &answer);
        let query = bounded.as_ref().unwrap_or(self.query);
        Prepass { query, ..*self }.sample_answer(cx, &answer, 2 * effort)?;
        self.finish(cx, bounded)
    }

    /// The plan of a query with the same conflicts and fewer rows or no LIMIT, if there is one.
    pub fn cheaper_plan(&self, cx: &Context<'_>) -> Result<Option<Node>> {
        let Some(limit) = binding_limit(self.root) else { return Ok(None) };
        let cheaper = self.answer(cx)?.and_then(|answer| match is_slack(limit, &answer) {
            true => Some(self.query.clone().unlimited()),
            false => self.bounded(cx, limit, &answer),
        });
        Ok(cheaper.and_then(|query| query.rewritten_plan().ok()))
    }

    fn bounded(&self, cx: &Context<'_>, limit: &Limit, answer: &Bag) -> Option<BoundQuery> {
        let bound = bound(cx, self.root, limit, answer).filter(|_| is_full(limit, answer))?;
        Some(self.query.clone().filtered(&bound))
    }

    fn decide_if_light(&self, cx: &mut Context<'_>, delta: usize) -> Result<Option<Verdicts>> {
        cx.if_within(RowCounts { delta, ..RowCounts::ANY }, |cx| {
            verdict::decide(cx, self.root, self.is_sequence)
        })
    }

    /// The rows of the answer on the seller's database, unless they are open.
    fn answer(&self, cx: &Context<'_>) -> Result<Option<Bag>> {
        let mut answer = Bag::new(self.root.width);
        let doubts = self.root.base(cx, &Probes::everything(), &mut |batch| {
            answer.add(&batch);
            cx.check_size(answer.rows.size())
        })?;
        Ok(doubts.is_empty().then_some(answer))
    }

    /// Decides the neighbours that are left, on `cheaper` if given: a query with the same conflicts.
    fn finish(&self, cx: &mut Context<'_>, cheaper: Option<BoundQuery>) -> Result<Verdicts> {
        let mut root = self.root;
        let plan = cheaper.and_then(|query| query.rewritten_plan().ok());
        if let Some(plan) = &plan
            && let Some(its_own) = cx.for_plan(root, plan)?
        {
            (*cx, root) = (its_own, plan);
        }
        verdict::decide_all(cx, root, self.is_sequence)
    }
}

/// The outermost LIMIT or OFFSET.
pub(crate) fn binding_limit(root: &Node) -> Option<&Limit> {
    match &*root.operator {
        Operator::Limit(limit) if limit.slice != Slice::ALL => Some(limit),
        _ => None,
    }
}

fn is_full(limit: &Limit, answer: &Bag) -> bool {
    Some(answer.weights.iter().sum()) == limit.slice.count
}

/// Whether the LIMIT can be left out. If it cuts a neighbour's answer short, that is longer than
/// this one either way.
fn is_slack(limit: &Limit, answer: &Bag) -> bool {
    !is_full(limit, answer) && limit.slice.offset == 0
}

/// The node that gives the rows of the answer, before any outermost ORDER BY or LIMIT.
pub(crate) fn unsorted(root: &Node) -> &Node {
    match &*root.operator {
        Operator::Limit(limit) => &limit.input,
        _ => root,
    }
}

/// The condition that a row sorts no later on the first key than the last of `answer`.
///
/// The rows that meet it are the first in the order on any database. If a neighbour leaves too few
/// of them, the next would show a later key, so the key must be one of the answer's columns.
fn bound(cx: &Context<'_>, root: &Node, limit: &Limit, answer: &Bag) -> Option<Expr> {
    let keys = limit.order.get(..1).filter(|keys| keys[0].by < limit.width)?;
    let SortKey { by, descending, nulls_first, collation } = keys[0];
    origin::of_shown(root, by)?;
    let last =
        answer.ids().map(|id| answer.rows.row(id)).max_by(|a, b| cx.order(keys).compare(a, b))?;
    let (key, last) = (Expr::Column(by), last[by].to_value(&cx.store.texts));
    if last == Value::Null {
        return nulls_first.then(|| key.is_null());
    }
    let how = if descending { Comparison::GreaterOrEqual } else { Comparison::LessOrEqual };
    let within = Expr::op(Op::Compare(how, collation), [key.clone(), Expr::Constant(last)]);
    Some(if nulls_first { Expr::op(Op::Or, [key.is_null(), within]) } else { within })
}
