//! Plans queries, loads what they read, and runs them.

use qprice_db::{Database, Encoding, Exceeded, Limits, Query, Schema, TableRead};
use qprice_support::Neighbour;
use roaring::RoaringBitmap;

use crate::analysis::Facts;
use crate::expr::{Evaluator, Expr};
use crate::glimpse::Glimpses;
use crate::halt::{Declined, Halt, Result, Stopped, decline};
use crate::ops::{Context, Node, Operator, Source};
use crate::sizes::Sizes;
use crate::store::{LoadError, Need, Store};
use crate::verdict::{self, Verdicts};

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
    let root = crate::sql::compile(database.schema(), query.sql())?;
    Ok(Plan { root, is_sequence: query.is_sequence(), reads: query.reads().to_vec() })
}

/// A database and a support in memory, as far as some plans read them.
///
/// Deciding a plan changes nothing, so any number of threads can do it at once.
pub struct Engine {
    pub(crate) schema: Schema,
    store: Store,
    limits: Limits,
    sizes: Sizes,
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
        let schema = database.schema().clone();
        let mut needs = vec![None; schema.tables.len()];
        plans.iter().for_each(|plan| plan.add_needs(&mut needs));
        let store = Store::load(database, &needs, neighbours)?;
        Ok(Self {
            schema,
            store,
            limits: *limits,
            sizes: Sizes::REAL,
            neighbours: neighbours.len() as u32,
        })
    }

    /// Makes it treat tiny tables as it does large ones, so that tests reach all its code.
    #[doc(hidden)]
    pub fn in_miniature(self) -> Self {
        Self { sizes: Sizes::MINIATURE, ..self }
    }

    /// Says which neighbours change the answer of a plan's query.
    ///
    /// # Panics
    ///
    /// If the plan reads something that none of those given to [`Engine::load`] did.
    pub fn decide(&self, plan: &Plan) -> Result<Verdicts, Stopped> {
        self.run(plan, |cx| {
            cx.witnessed.replace(Some(RoaringBitmap::new()));
            let decide = |cx: &Context<'_>| verdict::decide(cx, &plan.root, plan.is_sequence);
            if let Some(glimpses) = Glimpses::of(cx, &plan.root) {
                // Most queries are so light that glimpses would only add to the work.
                match cx.if_light(self.neighbours, decide) {
                    Err(Halt::Crowded) => glimpses.take(cx, self.neighbours)?,
                    decided => return decided,
                }
            }
            let mut all = Verdicts::default();
            for Verdicts { differs, undecided } in cx.in_parts(self.neighbours, decide)? {
                all.differs |= differs;
                all.undecided |= undecided;
            }
            Ok(Verdicts {
                differs: all.differs | &cx.settled,
                undecided: all.undecided - &cx.settled,
            })
        })
    }

    /// Does `work` once the data has been found to suit the plan.
    pub(crate) fn run<T>(
        &self,
        plan: &Plan,
        work: impl FnOnce(&mut Context<'_>) -> Result<T>,
    ) -> Result<T, Stopped> {
        self.context(plan).and_then(|mut cx| work(&mut cx)).map_err(|halt| match halt {
            Halt::Stopped(stopped) => stopped,
            Halt::Crowded => Exceeded::Memory(self.limits.memory).into(),
        })
    }

    fn context(&self, plan: &Plan) -> Result<Context<'_>> {
        let eval = Evaluator::new(&self.store.texts, &self.limits);
        let facts = Facts::gather(&plan.root, &plan.reads, &self.schema, &self.store, &eval)?;
        let cx = Context::new(&self.store, &self.limits, self.sizes, eval, facts);
        for node in
            plan.root.descendants().into_iter().filter(|node| cx.facts.risky.contains(&node.id))
        {
            if node.stored(&cx)?.doubtful {
                decline!("a SUM may overflow");
            }
        }
        Ok(cx)
    }
}

impl Plan {
    fn add_needs(&self, needs: &mut [Option<Need>]) {
        for node in self.root.descendants() {
            let Operator::Join(join) = &*node.operator else { continue };
            for (position, input) in join.inputs.iter().enumerate() {
                let Source::Table { table, .. } = input.source else { continue };
                let need = needs[table].get_or_insert_default();
                let carried =
                    join.slots.iter().filter(|slot| slot.0 == position).map(|slot| slot.1);
                need.values.extend(carried.chain(input.filters.iter().flat_map(Expr::columns)));
                need.watched.extend(&need.values);
                for read in self.reads.iter().filter(|read| read.table == table) {
                    need.watched.extend(read.columns.iter().chain(&read.scan_order));
                }
            }
        }
    }
}
