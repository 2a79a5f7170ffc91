//! Plans queries, loads what they read, and runs them.

use qprice_db::{Database, Encoding, Exceeded, Limits, Query, Schema, TableRead};
use qprice_support::Neighbour;
use roaring::RoaringBitmap;

use crate::analysis::Facts;
use crate::expr::{Evaluator, Expr};
use crate::halt::{Declined, Halt, Result, Stopped, decline};
use crate::ops::{Context, Node, Operator, Source};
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
        Ok(Self { schema, store, limits: *limits, neighbours: neighbours.len() as u32 })
    }

    /// Says which neighbours change the answer of a plan's query.
    ///
    /// # Panics
    ///
    /// If the plan reads something that none of those given to [`Engine::load`] did.
    pub fn decide(&self, plan: &Plan) -> Result<Verdicts, Stopped> {
        self.run(plan, |cx| {
            cx.witnessed.replace(Some(RoaringBitmap::new()));
            let (mut verdicts, mut next, mut step) = (Verdicts::default(), 0, self.neighbours);
            // All neighbours are taken at once, unless their deltas would take too much memory.
            while next < self.neighbours {
                cx.turn_to(next..next.saturating_add(step).min(self.neighbours));
                match verdict::decide(cx, &plan.root, plan.is_sequence) {
                    Err(Halt::Crowded) if step > 1 => step = step.div_ceil(4),
                    some => {
                        let some = some?;
                        verdicts.differs |= some.differs;
                        verdicts.undecided |= some.undecided;
                        next = cx.neighbours.end;
                        step = step.saturating_mul(if cx.has_room_for_more() { 2 } else { 1 });
                    }
                }
            }
            Ok(verdicts)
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
        let cx = Context::new(&self.store, &self.limits, eval, facts);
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
