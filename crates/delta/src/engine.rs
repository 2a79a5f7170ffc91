//! Plans queries, loads what they read, and runs them.

use std::sync::Arc;

use qprice_db::{Budget, Database, Encoding, Exceeded, Limits, Query, Schema, TableRead};
use qprice_support::Neighbour;
use qprice_support::internal::Neighbours;

use crate::abort::{Abort, Declined, Result, Stopped, decline};
use crate::complete;
use crate::expr::Evaluator;
use crate::ops::{Context, JoinSource, Node, Operator};
use crate::prepass::{self, Prepass};
use crate::sql::BoundQuery;
use crate::store::{LoadError, Need, Store};
use crate::thresholds::Thresholds;
use crate::verdict::{self, Decision, Verdicts};

/// How the delta engine will decide one query.
pub struct Plan {
    pub(crate) query: BoundQuery,
    /// Computes all that SQLite might, so it is the one that is checked against the data.
    literal: Node,
    /// What runs in its place if nothing can fail. `None` if rewriting changes nothing.
    rewritten: Option<Node>,
    pub(crate) is_sequence: bool,
    /// What SQLite reads for it, which can be more than the plan does.
    reads: Vec<TableRead>,
}

/// Plans a query, or says why it must be left to the rerun engine. No data is read.
pub fn plan(database: &Database, query: &Query) -> Result<Plan, Declined> {
    if database.encoding() != Encoding::Utf8 {
        decline!("the database is in UTF-16, which orders text differently");
    }
    let (is_sequence, reads) = (query.is_sequence(), query.reads().to_vec());
    let query = BoundQuery::new(database.schema(), query)?;
    let literal = query.literal_plan()?;
    let rewritten = query.rewritten_plan().ok().filter(|rewritten| *rewritten != literal);
    Ok(Plan { query, literal, rewritten, is_sequence, reads })
}

/// A database and a support in memory, as far as some plans read them.
///
/// Deciding a plan changes nothing, so any number of threads can do it at once. A clone shares
/// all that is loaded.
#[derive(Clone)]
pub struct Engine {
    pub(crate) schema: Arc<Schema>,
    pub(crate) store: Store,
    limits: Limits,
    thresholds: Thresholds,
}

impl Engine {
    /// Loads the columns that `plans` read, and the changes that `neighbours` make to them.
    pub fn load(
        database: &Database,
        plans: &[&Plan],
        neighbours: &[Neighbour],
        limits: &Limits,
    ) -> Result<Self, LoadError> {
        Self::empty(database).extended(
            database,
            plans,
            Neighbours::Listed(neighbours),
            &(*limits).into(),
        )
    }

    /// An engine that has loaded nothing yet.
    pub fn empty(database: &Database) -> Self {
        Self {
            schema: database.schema().clone().into(),
            store: Store::default(),
            limits: Limits::default(),
            thresholds: Thresholds::REAL,
        }
    }

    /// An engine for `plans`, which loads only what this one lacks. Each call on an engine and on
    /// those that come from it must give the same database and neighbours.
    #[doc(hidden)]
    pub fn extended(
        &self,
        database: &Database,
        plans: &[&Plan],
        neighbours: Neighbours<'_>,
        budget: &Budget<'_>,
    ) -> Result<Self, LoadError> {
        let known = if self.store.is_bloated() { &Store::default() } else { &self.store };
        let needs = self.needs(plans);
        let store = match neighbours {
            Neighbours::Listed(neighbours) => {
                known.extended(database, &needs, neighbours, budget)?
            }
            Neighbours::Complete(layout) => {
                let wanted = complete::blocks_read(layout, &self.schema, &needs);
                complete::load(known, database, layout, needs, &wanted, budget)?
            }
        };
        Ok(Self { store, limits: budget.limits, ..self.clone() })
    }

    /// Makes it treat tiny tables as it does large ones, so that tests reach all its code.
    #[doc(hidden)]
    pub fn in_miniature(self) -> Self {
        Self { thresholds: Thresholds::MINIATURE, ..self }
    }

    /// Says which neighbours change the answer of a plan's query. It declines a plan that reads
    /// something which it has not loaded.
    pub fn decide(&self, plan: &Plan) -> Result<Verdicts, Stopped> {
        Ok(self.decide_within(plan, &self.limits.into())?.verdicts)
    }

    /// As [`Engine::decide`], under a budget of the caller's, and with the reasons for whatever is
    /// left undecided.
    pub fn decide_within(&self, plan: &Plan, budget: &Budget<'_>) -> Result<Decision, Stopped> {
        if let Some(layout) = &self.store.layout {
            return complete::decide(self, layout, plan, budget);
        }
        self.run(plan, budget, |cx, root| {
            let verdicts = match cx.facts.risky.is_empty() && prepass::applies(root) {
                true => Prepass { query: &plan.query, root, is_sequence: plan.is_sequence }
                    .decide(cx)?,
                false => verdict::decide_all(cx, root, plan.is_sequence)?,
            };
            Ok(Decision::new(verdicts, cx.doubts()))
        })
    }

    pub(crate) fn with_store(&self, store: Store) -> Self {
        Self { store, ..self.clone() }
    }

    pub(crate) fn limits(&self) -> Limits {
        self.limits
    }

    /// Does `work` on the best root of `plan` that the data is found to suit.
    pub(crate) fn run<T>(
        &self,
        plan: &Plan,
        budget: &Budget<'_>,
        work: impl FnOnce(&mut Context<'_>, &Node) -> Result<T>,
    ) -> Result<T, Stopped> {
        let done = self.context(plan, budget).and_then(|(mut cx, root)| work(&mut cx, root));
        done.map_err(|abort| match abort {
            Abort::Stopped(stopped) => stopped,
            Abort::OverBudget => Exceeded::Memory(budget.limits.memory).into(),
        })
    }

    fn context<'a>(
        &'a self,
        plan: &'a Plan,
        budget: &'a Budget<'a>,
    ) -> Result<(Context<'a>, &'a Node)> {
        if !self.store.meets(&self.needs(&[plan])) {
            decline!("the engine was not loaded with its plan");
        }
        let (data, eval) =
            ((&*self.schema, &self.store), Evaluator::new(&self.store.texts, budget));
        let cx = Context::new(&plan.literal, &plan.reads, data, self.thresholds, eval.into())?;
        for node in plan.literal.descendants() {
            if cx.facts.risky.contains(&node.id) && node.stored(&cx)?.doubtful {
                decline!("a SUM may overflow");
            }
        }
        match &plan.rewritten {
            Some(root) => {
                Ok(cx.for_plan(&plan.literal, root)?.map_or((cx, &plan.literal), |cx| (cx, root)))
            }
            None => Ok((cx, &plan.literal)),
        }
    }

    /// For each table of the schema, what some of `plans` need of it.
    pub(crate) fn needs(&self, plans: &[&Plan]) -> Vec<Option<Need>> {
        let mut needs = vec![None; self.schema.tables.len()];
        plans.iter().for_each(|plan| plan.add_needs(&mut needs));
        needs
    }
}

impl Plan {
    /// The root that runs unless a SUM may overflow.
    pub(crate) fn root(&self) -> &Node {
        self.rewritten.as_ref().unwrap_or(&self.literal)
    }

    /// No rewrite reads a column that the literal plan does not.
    fn add_needs(&self, needs: &mut [Option<Need>]) {
        for node in self.literal.descendants() {
            let Operator::Join(join) = &*node.operator else { continue };
            for (position, input) in join.inputs.iter().enumerate() {
                let JoinSource::Table { table, .. } = input.source else { continue };
                let need = needs[table].get_or_insert_default();
                need.values.extend(join.columns_of(position));
                need.watched.extend(&need.values);
                for read in self.reads.iter().filter(|read| read.table == table) {
                    need.watched.extend(read.columns.iter().chain(&read.scan_order));
                }
            }
        }
    }
}
