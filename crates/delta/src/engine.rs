//! Plans queries, loads what they read, and runs them.

use std::sync::Arc;

use qprice_db::{Budget, Database, Encoding, Exceeded, Limits, Query, Schema, TableRead};
use qprice_support::Neighbour;
use roaring::RoaringBitmap;

use crate::abort::{Abort, Declined, Result, Stopped, decline};
use crate::analysis::Facts;
use crate::expr::Evaluator;
use crate::ops::{Context, Doubt, JoinSource, Node, Operator};
use crate::prepass::Prepass;
use crate::store::{LoadError, Need, Store};
use crate::thresholds::Thresholds;
use crate::verdict::{self, Decision, Verdicts};

/// How the delta engine will decide one query.
pub struct Plan {
    pub(crate) root: Node,
    pub(crate) is_sequence: bool,
    /// What SQLite reads for it, which can be more than the plan does.
    reads: Vec<TableRead>,
}

/// Plans a query, or says why it must be left to the rerun engine. No data is read.
pub fn plan(database: &Database, query: &Query) -> Result<Plan, Declined> {
    if database.encoding() != Encoding::Utf8 {
        decline!("the database is in UTF-16, which orders text differently");
    }
    let root = crate::sql::compile(database.schema(), query)?;
    Ok(Plan { root, is_sequence: query.is_sequence(), reads: query.reads().to_vec() })
}

/// A database and a support in memory, as far as some plans read them.
///
/// Deciding a plan changes nothing, so any number of threads can do it at once. A clone shares
/// all that is loaded.
#[derive(Clone)]
pub struct Engine {
    pub(crate) schema: Arc<Schema>,
    store: Store,
    limits: Limits,
    thresholds: Thresholds,
    neighbours: u32,
}

impl Engine {
    /// Loads the columns that `plans` read, and the changes that `neighbours` make to them.
    pub fn load(
        database: &Database,
        plans: &[&Plan],
        neighbours: &[Neighbour],
        limits: &Limits,
    ) -> Result<Self, LoadError> {
        Self::empty(database).extended(database, plans, neighbours, &Budget::from(*limits))
    }

    /// An engine that has loaded nothing yet.
    pub fn empty(database: &Database) -> Self {
        Self {
            schema: database.schema().clone().into(),
            store: Store::default(),
            limits: Limits::default(),
            thresholds: Thresholds::REAL,
            neighbours: 0,
        }
    }

    /// An engine for `plans`, which loads only what this one lacks. Each call on an engine and on
    /// those that come from it must give the same database and neighbours.
    pub fn extended(
        &self,
        database: &Database,
        plans: &[&Plan],
        neighbours: &[Neighbour],
        budget: &Budget<'_>,
    ) -> Result<Self, LoadError> {
        let known = if self.store.is_bloated() { &Store::default() } else { &self.store };
        Ok(Self {
            schema: self.schema.clone(),
            store: known.extended(database, &self.needs(plans), neighbours, budget)?,
            limits: budget.limits,
            thresholds: self.thresholds,
            neighbours: neighbours.len() as u32,
        })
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
        self.run(plan, budget, |cx| {
            let verdicts = self.verdicts(cx, plan)?;
            let doubts = if verdicts.undecided.is_empty() { Vec::new() } else { cx.doubts() };
            Ok(Decision { verdicts, reasons: doubts.into_iter().map(Doubt::reason).collect() })
        })
    }

    pub(crate) fn limits(&self) -> Limits {
        self.limits
    }

    fn verdicts(&self, cx: &mut Context<'_>, plan: &Plan) -> Result<Verdicts> {
        cx.proven_conflicts.replace(Some(RoaringBitmap::new()));
        let decide = |cx: &Context<'_>| verdict::decide(cx, &plan.root, plan.is_sequence);
        if let Some(prepass) = Prepass::of(cx, &plan.root) {
            // Most queries are so light that a pre-pass would only add to the work.
            match cx.if_light(self.neighbours, decide) {
                Err(Abort::OverBudget) => prepass.run(cx, self.neighbours)?,
                decided => return decided,
            }
        }
        let mut all = Verdicts::default();
        for Verdicts { differs, undecided } in cx.in_parts(self.neighbours, decide)? {
            all.differs |= differs;
            all.undecided |= undecided;
        }
        let known = &cx.known_conflicts;
        Ok(Verdicts { differs: all.differs | known, undecided: all.undecided - known })
    }

    /// Does `work` once the data has been found to suit the plan.
    pub(crate) fn run<T>(
        &self,
        plan: &Plan,
        budget: &Budget<'_>,
        work: impl FnOnce(&mut Context<'_>) -> Result<T>,
    ) -> Result<T, Stopped> {
        self.context(plan, budget).and_then(|mut cx| work(&mut cx)).map_err(|abort| match abort {
            Abort::Stopped(stopped) => stopped,
            Abort::OverBudget => Exceeded::Memory(budget.limits.memory).into(),
        })
    }

    fn context<'a>(&'a self, plan: &Plan, budget: &'a Budget<'a>) -> Result<Context<'a>> {
        if !self.store.meets(&self.needs(&[plan])) {
            decline!("the engine was not loaded with its plan");
        }
        let eval = Evaluator::new(&self.store.texts, budget);
        let facts = Facts::gather(&plan.root, &plan.reads, &self.schema, &self.store, &eval)?;
        let cx = Context::new(&self.store, self.thresholds, eval, facts);
        for node in plan.root.descendants() {
            if cx.facts.risky.contains(&node.id) && node.stored(&cx)?.doubtful {
                decline!("a SUM may overflow");
            }
        }
        Ok(cx)
    }

    /// For each table of the schema, what some of `plans` need of it.
    fn needs(&self, plans: &[&Plan]) -> Vec<Option<Need>> {
        let mut needs = vec![None; self.schema.tables.len()];
        plans.iter().for_each(|plan| plan.add_needs(&mut needs));
        needs
    }
}

impl Plan {
    fn add_needs(&self, needs: &mut [Option<Need>]) {
        for node in self.root.descendants() {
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
