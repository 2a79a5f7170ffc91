//! An operator's place in a plan, and the work that is the same for all operators.

use std::rc::Rc;

use super::protocol::inherited;
use super::{
    Aggregate, Apply, Cases, Context, Doubts, Join, JoinSource, Limit, Map, Probes, Rule, Sink,
    Union, Window,
};
use crate::abort::Result;
use crate::data::{BATCH_ROWS, Bag, Batch, Buckets, Column, RowSet, gather, pair_up};
use crate::store::Relation;

pub(crate) struct Node {
    /// Unique within its plan, counting from 0.
    pub id: usize,
    pub width: usize,
    /// Whether its rows depend on parameters.
    pub correlated: bool,
    pub operator: Box<Operator>,
}

#[derive(PartialEq)]
pub(crate) enum Operator {
    Join(Join),
    Map(Map),
    Apply(Apply),
    Aggregate(Aggregate),
    Union(Union),
    Window(Window),
    Limit(Limit),
}

/// The delta of an uncorrelated node, consolidated, without the rows that say nothing.
pub(crate) struct NetDelta {
    pub rows: Batch,
    pub doubts: Doubts,
}

/// The whole base of a node.
pub(crate) struct Stored {
    pub relation: Relation,
    pub doubtful: bool,
}

/// Equal nodes compute the same rows in the same way.
impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.width == other.width && self.operator == other.operator
    }
}

impl Operator {
    pub fn inputs(&self) -> Vec<&Node> {
        match self {
            Self::Join(join) => {
                let nodes = join.inputs.iter().filter_map(|input| match &input.source {
                    JoinSource::Table { .. } => None,
                    JoinSource::Node(node) => Some(node),
                });
                nodes.collect()
            }
            Self::Apply(apply) => vec![&apply.left, &apply.right],
            Self::Union(union) => union.inputs.iter().collect(),
            Self::Map(Map { input, .. })
            | Self::Aggregate(Aggregate { input, .. })
            | Self::Window(Window { input, .. })
            | Self::Limit(Limit { input, .. }) => vec![input],
        }
    }

    fn rule(&self) -> &dyn Rule {
        match self {
            Self::Join(rule) => rule,
            Self::Map(rule) => rule,
            Self::Apply(rule) => rule,
            Self::Aggregate(rule) => rule,
            Self::Union(rule) => rule,
            Self::Window(rule) => rule,
            Self::Limit(rule) => rule,
        }
    }
}

impl Node {
    /// Gives the rows of each probe on the seller's database.
    ///
    /// The operator sees each distinct request once, and only the keys that it narrows by.
    pub fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        if probes.len == 0 {
            return Ok(Doubts::new());
        }
        let rule = self.operator.rule();
        let (narrowing, others): (Vec<_>, Vec<_>) =
            probes.keys.iter().zip(&probes.values).partition(|(key, _)| rule.narrows(cx, key));
        if self.is_stored(cx) || narrowing.is_empty() && self.is_worth_storing(cx) {
            return self.stored(cx)?.look_up(cx, self.width, probes, sink);
        }
        if probes.are_distinct && others.is_empty() && (self.correlated || probes.params.is_empty())
        {
            return rule.base(cx, probes, sink);
        }
        let (keys, values): (Vec<_>, Vec<_>) =
            narrowing.into_iter().map(|(key, values)| (key.clone(), values)).unzip();
        let params = if self.correlated { probes.params.as_slice() } else { &[] };
        let (requests, request_of) = Probes::distinct(probes.len, params, keys, &values);
        if requests.len == probes.len && others.is_empty() {
            return rule.base(cx, &requests, sink);
        }
        let (keys, values): (Vec<_>, Vec<_>) = others.into_iter().unzip();
        let (wanted, wanted_by) = RowSet::of(&request_of, &values);
        let probes_of = Buckets::of_positions(&wanted_by);
        let doubts = rule.base(cx, &requests, &mut |batch| {
            let found = wanted.find(&batch.tags, &cx.eval.columns(keys.iter().copied(), &batch)?);
            pair_up(found.iter().map(|&id| probes_of.get(id)), |rows, tags| {
                cx.check_time()?;
                sink(batch.take_as(rows, tags))
            })
        })?;
        Ok(inherited(&doubts, &request_of).collect())
    }

    /// Gives rows whose net weights are the change in each case.
    pub fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        match cases {
            Cases::Calls { neighbours, .. } if !self.correlated => {
                self.replay(cx, neighbours, &[], sink)
            }
            _ if cx.sharing.is_shared(self) => {
                let delta = self.net_rows(cx)?;
                let all = Vec::from_iter(0..delta.rows.len() as u32);
                all.chunks(BATCH_ROWS).try_for_each(|rows| sink(delta.rows.take(rows)))?;
                Ok(delta.doubts.clone())
            }
            _ => self.operator.rule().delta(cx, cases, sink),
        }
    }

    /// Its delta for the neighbours. If the node is shared, that is computed once for all users.
    pub fn net_rows(&self, cx: &Context<'_>) -> Result<Rc<NetDelta>> {
        let id = cx.sharing.representative(self);
        if let Some(delta) = cx.shared_deltas.borrow().get(&id) {
            return Ok(delta.clone());
        }
        let rule = self.operator.rule();
        let (bag, doubts) =
            consolidate(cx, self.width, |sink| rule.delta(cx, &Cases::Neighbours, sink))?;
        let delta = Rc::new(NetDelta { rows: bag.take(&cx.meaningful(&bag)), doubts });
        if cx.sharing.is_shared(self) {
            cx.shared_deltas.borrow_mut().insert(id, delta.clone());
        }
        Ok(delta)
    }

    /// Its delta with the weights of identical rows added up.
    pub fn net_delta(&self, cx: &Context<'_>, cases: &Cases) -> Result<(Bag, Doubts)> {
        consolidate(cx, self.width, |sink| self.delta(cx, cases, sink))
    }

    /// Its whole base, computed once. It must not be correlated.
    pub fn stored(&self, cx: &Context<'_>) -> Result<Rc<Stored>> {
        let id = cx.sharing.representative(self);
        if let Some(stored) = cx.stored.borrow().get(&id) {
            return Ok(stored.clone());
        }
        let (mut columns, mut weights) = (vec![Column::default(); self.width], Vec::new());
        let doubts = self.operator.rule().base(cx, &Probes::everything(), &mut |batch| {
            weights.extend(batch.weights);
            columns
                .iter_mut()
                .zip(batch.columns)
                .for_each(|(column, values)| column.extend(values));
            cx.check_size(
                columns.iter().map(Column::size).sum::<usize>() + size_of_val(weights.as_slice()),
            )
        })?;
        let relation = Relation::new(weights.len(), columns).weighted(weights);
        let stored = Rc::new(Stored { relation, doubtful: !doubts.is_empty() });
        cx.stored.borrow_mut().insert(id, stored.clone());
        Ok(stored)
    }

    /// Says that its whole base will be wanted twice, so that it is stored the first time.
    pub fn expect_reuse(&self, cx: &Context<'_>) {
        cx.asked.borrow_mut().insert(cx.sharing.representative(self));
    }

    /// This node and all below it.
    pub fn descendants(&self) -> Vec<&Self> {
        self.operator.inputs().into_iter().flat_map(Self::descendants).chain([self]).collect()
    }

    /// Whether its base is at hand, and sure. A stored base cannot say which of its rows are not.
    fn is_stored(&self, cx: &Context<'_>) -> bool {
        cx.stored.borrow().get(&cx.sharing.representative(self)).is_some_and(|it| !it.doubtful)
    }

    /// A base that must be computed whole is streamed the first time, and stored the second.
    fn is_worth_storing(&self, cx: &Context<'_>) -> bool {
        let reads_the_store = matches!(*self.operator, Operator::Join(_));
        let is_asked_again = || !cx.asked.borrow_mut().insert(cx.sharing.representative(self));
        !self.correlated && !reads_the_store && (cx.sharing.is_shared(self) || is_asked_again())
    }
}

impl Stored {
    fn look_up(
        &self,
        cx: &Context<'_>,
        width: usize,
        probes: &Probes,
        sink: Sink<'_>,
    ) -> Result<Doubts> {
        if self.doubtful {
            return Ok((0..probes.len as u32).collect());
        }
        let index = self.relation.index(&cx.eval, &probes.keys)?;
        let buckets = index.find(probes.len, &probes.values);
        pair_up(buckets.iter().map(|&bucket| index.rows(bucket)), |tags, rows| {
            cx.check_time()?;
            let columns = (0..width).map(|column| self.relation.gather(column, &rows)).collect();
            sink(Batch {
                tags: tags.to_vec(),
                weights: gather(self.relation.weights(), &rows),
                columns,
            })
        })?;
        Ok(Doubts::new())
    }
}

/// Adds up the weights of the identical rows that `produce` gives.
pub(super) fn consolidate(
    cx: &Context<'_>,
    width: usize,
    produce: impl FnOnce(Sink<'_>) -> Result<Doubts>,
) -> Result<(Bag, Doubts)> {
    let mut bag = Bag::new(width);
    let doubts = produce(&mut |batch| {
        bag.add(&batch);
        cx.check_delta_size(bag.rows.size())
    })?;
    Ok((bag, doubts))
}
