//! Turns a bound query into operators.
//!
//! It works from the top down, asking each input for just the expressions that are wanted of it.
//! So unused columns are never read, and each expression is computed as low in the plan as it can
//! be, where a change that does not alter its value cancels soonest.

use qprice_db::Collation;

use super::rel::{Id, Lateral, Rel, WindowCall};
use super::{Result, conditions, constants};
use crate::abort::decline;
use crate::expr::{Evaluator, Expr, Op, position_or_push};
use crate::ops::{
    Aggregate, AggregateCall, Apply, Band, Correlation, Fold, Join, JoinInput, JoinSource, Limit,
    Map, Node, Operator, Slice, Union, Window, WindowFunction,
};

/// With a `folder`, each arm of a union computes only the results of a CASE that it can choose.
pub(super) fn statement(
    rel: &Rel,
    outputs: &[Expr],
    folder: Option<&Evaluator<'_>>,
) -> Result<Node> {
    let mut root = Lowering { nodes: 0, params: Vec::new(), folder }.lower(rel, outputs)?;
    mark_shown_calls(&mut root);
    Ok(root)
}

struct Lowering<'a> {
    nodes: usize,
    /// The ids that the innermost subquery around the current point is called with.
    params: Vec<Id>,
    folder: Option<&'a Evaluator<'a>>,
}

impl Lowering<'_> {
    /// A node whose columns are `outputs`.
    fn lower(&mut self, rel: &Rel, outputs: &[Expr]) -> Result<Node> {
        match rel {
            Rel::Join { inputs, conditions } => self.select(inputs, conditions, outputs),
            _ => self.select(std::slice::from_ref(rel), &[], outputs),
        }
    }

    fn select(&mut self, inputs: &[Rel], conditions: &[Expr], outputs: &[Expr]) -> Result<Node> {
        let provided = |id: Id| inputs.iter().any(|input| input.provides(id));
        let is_local = |expr: &Expr| expr.columns().into_iter().all(provided);
        let is_correlated = inputs.iter().any(|input| !input.free().is_empty());
        let conditions: Vec<Expr> = conditions.iter().flat_map(conditions::factor).collect();
        if !is_correlated && !conditions.iter().chain(outputs).all(is_local) {
            // All that can be is done below the parameters, where it is done once for all calls.
            let (local, outer): (Vec<Expr>, Vec<Expr>) = conditions.into_iter().partition(is_local);
            let mut exprs = [outer.as_slice(), outputs].concat();
            let [wanted] = self.hand_down(&mut exprs, [&provided])?;
            let input = self.select(inputs, &local, &wanted)?;
            return Ok(self.map(input, exprs, outer.len()));
        }
        match inputs {
            [Rel::Window { input, id, call }]
                if is_idle(*id, call, conditions.iter().chain(outputs)) =>
            {
                self.lower(&input.clone().with_conditions(conditions), outputs)
            }
            [only] if !matches!(only, Rel::Table { .. }) => {
                let mut exprs = [conditions.as_slice(), outputs].concat();
                let mut input = self.operator(only, &mut exprs)?;
                if let (Rel::Apply { kind: Lateral::Scalar, .. }, Operator::Apply(apply)) =
                    (only, &mut *input.operator)
                {
                    apply.band = band(apply, &exprs, conditions.len());
                }
                Ok(self.map(input, exprs, conditions.len()))
            }
            _ if is_correlated => {
                decline!("a subquery joins a table to something that depends on the outer query")
            }
            _ => self.join(inputs, conditions, outputs),
        }
    }

    fn join(&mut self, inputs: &[Rel], conditions: Vec<Expr>, outputs: &[Expr]) -> Result<Node> {
        if inputs.len() > 100 {
            decline!("it joins over 100 tables");
        }
        let is_on = |input: &Rel, expr: &Expr| {
            expr.has_columns() && expr.columns().into_iter().all(|id| input.provides(id))
        };
        let mut slots = Vec::new();
        let mut slotted =
            |expr: &Expr| expr.map_columns(|id| Expr::Column(position_or_push(&mut slots, id)));
        let across = conditions
            .iter()
            .filter(|condition| !inputs.iter().any(|input| is_on(input, condition)));
        let mut join = Join {
            conditions: across.map(&mut slotted).collect(),
            outputs: outputs.iter().map(slotted).collect(),
            inputs: Vec::new(),
            slots: Vec::new(),
        };
        join.slots.resize(slots.len(), (0, 0));
        for (position, input) in inputs.iter().enumerate() {
            let mut wanted = Vec::new();
            let mut column = |id: Id| match input {
                Rel::Table { ids, .. } => id - ids.start,
                _ => position_or_push(&mut wanted, Expr::Column(id)),
            };
            for (slot, &id) in slots.iter().enumerate().filter(|&(_, &id)| input.provides(id)) {
                join.slots[slot] = (position, column(id));
            }
            let filters = conditions.iter().filter_map(|condition| match is_on(input, condition) {
                true => Some(condition.clone()),
                false => conditions::implied(condition, |part| is_on(input, part)),
            });
            let filters =
                filters.map(|filter| filter.map_columns(|id| Expr::Column(column(id)))).collect();
            let source = match input {
                Rel::Table { table, alias, .. } => {
                    JoinSource::Table { table: *table, alias: alias.clone() }
                }
                _ => JoinSource::Node(self.lower(input, &wanted)?),
            };
            join.inputs.push(JoinInput { source, filters });
        }
        Ok(self.node(outputs.len(), Operator::Join(join)))
    }

    /// The node for `rel` itself. Rewrites `exprs` to read its columns.
    fn operator(&mut self, rel: &Rel, exprs: &mut Vec<Expr>) -> Result<Node> {
        match rel {
            Rel::Apply { left, right, .. } => self.apply(left, right, exprs),
            Rel::Aggregate { input, keys, calls } => self.aggregate(input, keys, calls, exprs),
            Rel::Union { arms, ids } => self.union(arms, ids, exprs),
            Rel::Window { input, id, call } => self.window(input, *id, call, exprs),
            Rel::Limit { input, outputs, order, slice } => {
                let (ids, mut wanted): (Vec<Id>, Vec<Expr>) = outputs.iter().cloned().unzip();
                self.by_position(exprs, &ids)?;
                let order = order
                    .iter()
                    .map(|key| key.on(position_or_push(&mut wanted, key.by.clone())))
                    .collect();
                let limit = Limit {
                    input: self.lower(input, &wanted)?,
                    width: ids.len(),
                    order,
                    slice: *slice,
                };
                Ok(self.node(ids.len(), Operator::Limit(limit)))
            }
            Rel::Table { .. } | Rel::Join { .. } => {
                unreachable!("joins are flattened, and read their tables themselves")
            }
        }
    }

    fn aggregate(
        &mut self,
        input: &Rel,
        keys: &[(Id, Expr, Collation)],
        calls: &[(Id, AggregateCall)],
        exprs: &mut [Expr],
    ) -> Result<Node> {
        // SQLite may compute a call that nothing uses, and fail.
        let is_used = |(id, call): &&(Id, AggregateCall)| {
            call.is_sum() || call.exprs().any(Expr::may_fail) || reads(*id, exprs.iter())
        };
        let (call_ids, calls): (Vec<Id>, Vec<_>) = calls.iter().filter(is_used).cloned().unzip();
        let ids: Vec<Id> = keys.iter().map(|key| key.0).chain(call_ids).collect();
        self.by_position(exprs, &ids)?;
        let mut wanted: Vec<Expr> = keys.iter().map(|key| key.1.clone()).collect();
        let mut column = |expr: &Expr| {
            if expr.has_columns() {
                Expr::Column(position_or_push(&mut wanted, expr.clone()))
            } else {
                expr.clone()
            }
        };
        let calls = calls.iter().map(|call| call.map_exprs(&mut column)).collect();
        let (input, keys) = (self.lower(input, &wanted)?, keys.iter().map(|key| key.2).collect());
        Ok(self.node(
            ids.len(),
            Operator::Aggregate(Aggregate { input, keys, calls, shown: Vec::new() }),
        ))
    }

    fn union(&mut self, arms: &[(Rel, Vec<Expr>)], ids: &[Id], exprs: &mut [Expr]) -> Result<Node> {
        let [wanted] = self.hand_down(exprs, [&|id| ids.contains(&id)])?;
        let mut inputs = Vec::new();
        for (arm, values) in arms {
            let value = |id: Id| {
                ids.iter().zip(values).find(|it| *it.0 == id).map_or(Expr::NULL, |it| it.1.clone())
            };
            let mut outputs = Vec::from_iter(wanted.iter().map(|expr| expr.map_columns(value)));
            if let Some(eval) = self.folder {
                outputs.iter_mut().for_each(|output| *output = constants::folded(eval, output));
            }
            inputs.push(self.lower(arm, &outputs)?);
        }
        Ok(match <[Node; 1]>::try_from(inputs) {
            Ok([only]) => only,
            Err(inputs) => self.node(wanted.len(), Operator::Union(Union { inputs })),
        })
    }

    fn apply(&mut self, left: &Rel, right: &Rel, exprs: &mut Vec<Expr>) -> Result<Node> {
        let (params, own) = (Vec::from_iter(right.free()), exprs.len());
        exprs.extend(params.iter().copied().map(Expr::Column));
        let wanted = self.hand_down(exprs, [&|id| left.provides(id), &|id| right.provides(id)])?;
        let (args, left) = (exprs.split_off(own), self.lower(left, &wanted[0])?);
        let outer_params = std::mem::replace(&mut self.params, params);
        let right = self.lower(right, &wanted[1])?;
        self.params = outer_params;
        Ok(self.node(
            left.width + right.width,
            Operator::Apply(Apply { left, right, args, band: None }),
        ))
    }

    fn window(
        &mut self,
        input: &Rel,
        id: Id,
        call: &WindowCall,
        exprs: &mut [Expr],
    ) -> Result<Node> {
        let (mut wanted, keys): (Vec<Expr>, _) = call.keys.iter().cloned().unzip();
        let order = call
            .order
            .iter()
            .map(|key| key.on(position_or_push(&mut wanted, key.by.clone())))
            .collect();
        let args = call.args.iter().map(|arg| position_or_push(&mut wanted, arg.clone())).collect();
        exprs.iter().for_each(|expr| collect_parts(expr, &|id| input.provides(id), &mut wanted));
        let (input, is_read) = (self.lower(input, &wanted)?, reads(id, exprs.iter()));
        wanted.push(Expr::Column(id));
        self.by_lookup(exprs, &wanted)?;
        let WindowCall { function, frame, top, .. } = *call;
        let window = Window { input, keys, order, function, args, frame, top, is_read };
        Ok(self.node(wanted.len(), Operator::Window(window)))
    }

    /// For each of some inputs, the largest parts of `exprs` that it can compute. Rewrites `exprs`
    /// to read those parts as columns, one input's after another's.
    fn hand_down<const N: usize>(
        &self,
        exprs: &mut [Expr],
        inputs: [&dyn Fn(Id) -> bool; N],
    ) -> Result<[Vec<Expr>; N]> {
        let wanted = inputs.map(|provides| {
            let mut parts = Vec::new();
            exprs.iter().for_each(|expr| collect_parts(expr, provides, &mut parts));
            parts
        });
        self.by_lookup(exprs, &wanted.concat()).map(|()| wanted)
    }

    fn by_position(&self, exprs: &mut [Expr], ids: &[Id]) -> Result<()> {
        self.by_lookup(exprs, &Vec::from_iter(ids.iter().copied().map(Expr::Column)))
    }

    /// Rewrites `exprs` to read the given `columns` by position, and any other id as a parameter.
    fn by_lookup(&self, exprs: &mut [Expr], columns: &[Expr]) -> Result<()> {
        let mut is_lost = false;
        let mut replacement =
            |part: &Expr| match (columns.iter().position(|column| column == part), part) {
                (_, Expr::Constant(_)) => None,
                (Some(position), _) => Some(Expr::Column(position)),
                (None, Expr::Column(id)) => {
                    let param = self.params.iter().position(|param| param == id);
                    is_lost |= param.is_none();
                    param.map(Expr::Param)
                }
                _ => None,
            };
        exprs.iter_mut().for_each(|expr| *expr = expr.rewrite(&mut replacement));
        if is_lost {
            decline!("it uses a value away from the SELECT that computes it");
        }
        Ok(())
    }

    /// Tests the first `conditions` of `exprs` and computes the rest, unless that would do nothing.
    fn map(&mut self, input: Node, mut exprs: Vec<Expr>, conditions: usize) -> Node {
        let (outputs, conditions) = (exprs.split_off(conditions), exprs);
        if conditions.is_empty() && outputs.iter().cloned().eq((0..input.width).map(Expr::Column)) {
            return input;
        }
        let correlations = conditions.iter().filter_map(Correlation::of).collect();
        self.node(outputs.len(), Operator::Map(Map { input, conditions, correlations, outputs }))
    }

    fn node(&mut self, width: usize, operator: Operator) -> Node {
        let correlated = match &operator {
            Operator::Map(map) => {
                map.input.correlated
                    || map.conditions.iter().chain(&map.outputs).any(Expr::has_params)
            }
            Operator::Apply(apply) => {
                apply.left.correlated || apply.args.iter().any(Expr::has_params)
            }
            other => other.inputs().iter().any(|input| input.correlated),
        };
        self.nodes += 1;
        Node { id: self.nodes - 1, width, correlated, operator: Box::new(operator) }
    }
}

fn reads<'e>(id: Id, mut exprs: impl Iterator<Item = &'e Expr>) -> bool {
    exprs.any(|expr| expr.contains(&|part| *part == Expr::Column(id)))
}

/// Whether a window function need not be computed: nothing reads it, and it cannot fail.
fn is_idle<'e>(id: Id, call: &WindowCall, exprs: impl Iterator<Item = &'e Expr>) -> bool {
    let may_fail =
        call.function == WindowFunction::Fold(Fold::Sum) || call.exprs().any(Expr::may_fail);
    call.top.is_none() && !may_fail && !reads(id, exprs)
}

/// Adds to `parts` the largest parts of `expr` that read some columns, all of them provided.
fn collect_parts(expr: &Expr, provides: &dyn Fn(Id) -> bool, parts: &mut Vec<Expr>) {
    match expr {
        _ if expr.has_columns() && expr.columns().into_iter().all(provides) => {
            _ = position_or_push(parts, expr.clone())
        }
        Expr::Op(_, operands) => {
            operands.iter().for_each(|operand| collect_parts(operand, provides, parts))
        }
        _ => {}
    }
}

/// The band of a scalar subquery whose one use in `exprs` is to be compared, in one of the first
/// `conditions`, with something of the left row.
fn band(apply: &Apply, exprs: &[Expr], conditions: usize) -> Option<Band> {
    let value = Expr::Column(apply.left.width);
    let mut uses =
        exprs.iter().enumerate().filter(|(_, expr)| expr.contains(&|part| *part == value));
    let (Some((position, Expr::Op(Op::Compare(_, collation), sides))), None) =
        (uses.next(), uses.next())
    else {
        return None;
    };
    let expr = &sides[1 - sides.iter().position(|side| *side == value)?];
    let is_plain = !expr.has_params() && !expr.contains(&|part| *part == value);
    (position < conditions && apply.right.width == 1 && !apply.right.correlated && is_plain)
        .then(|| Band { expr: expr.clone(), collation: *collation })
}

/// Fills in [`Aggregate::shown`], if the answer is an aggregate's rows and shows all its keys.
fn mark_shown_calls(root: &mut Node) {
    let width = root.width;
    let node = match &mut *root.operator {
        Operator::Limit(limit) if limit.slice == Slice::ALL => &mut *limit.input.operator,
        other => other,
    };
    let (visible, node): (Vec<Expr>, _) = match node {
        Operator::Map(map) if map.conditions.is_empty() => {
            (map.outputs[..width].to_vec(), &mut *map.input.operator)
        }
        other => ((0..width).map(Expr::Column).collect(), other),
    };
    let is_visible = |column: usize| visible.contains(&Expr::Column(column));
    if let Operator::Aggregate(aggregate) = node
        && (0..aggregate.keys.len()).all(is_visible)
    {
        aggregate.shown = (0..aggregate.calls.len())
            .filter(|call| is_visible(aggregate.keys.len() + call))
            .collect();
    }
}
