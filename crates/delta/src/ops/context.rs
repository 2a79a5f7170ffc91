//! What the operators of one query share while it is worked on.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use hashbrown::{HashMap, HashSet};
use qprice_db::Exceeded;
use roaring::RoaringBitmap;

use super::apply::MaterialisedDelta;
use super::node::Stored;
use super::{Doubt, Probes};
use crate::abort::{Abort, Result};
use crate::analysis::Facts;
use crate::data::{Bag, Batch, Order, SortKey, Sorter};
use crate::expr::Evaluator;
use crate::store::Store;
use crate::thresholds::Thresholds;

pub(crate) struct Context<'a> {
    pub store: &'a Store,
    pub eval: Evaluator<'a>,
    pub facts: Facts,
    pub thresholds: Thresholds,
    /// The neighbours that are being worked on.
    pub neighbours: Range<u32>,
    /// The neighbours that an aggregate has proved to conflict, because they move a count or a sum
    /// that the answer shows. It gives no rows for them. `None` turns that short cut off.
    pub proven_conflicts: RefCell<Option<RoaringBitmap>>,
    /// The neighbours that an earlier pass found to conflict, which need no more work.
    pub known_conflicts: RoaringBitmap,
    /// During the pre-pass: a join, by node id, and the only rows of its delta that are wanted.
    pub restriction: Option<(usize, Probes)>,
    /// A join that is expected to give more rows than this is [`Abort::OverBudget`].
    pub(super) most_rows: f64,
    start: Instant,
    /// Why operators have raised doubts.
    doubts: RefCell<BTreeSet<Doubt>>,
    /// The most bytes that any operator has held for these neighbours.
    most_held: Cell<usize>,
    /// By node: whether its whole base was asked for, that base, and its delta for correlated users.
    pub(super) asked: RefCell<HashSet<usize>>,
    pub(super) stored: RefCell<HashMap<usize, Rc<Stored>>>,
    pub(super) materialised: RefCell<HashMap<usize, Rc<MaterialisedDelta>>>,
}

impl<'a> Context<'a> {
    pub fn new(
        store: &'a Store,
        thresholds: Thresholds,
        eval: Evaluator<'a>,
        facts: Facts,
    ) -> Self {
        Self {
            store,
            eval,
            doubts: facts.doubts.clone().into(),
            facts,
            thresholds,
            neighbours: 0..0,
            proven_conflicts: RefCell::default(),
            known_conflicts: RoaringBitmap::new(),
            restriction: None,
            most_rows: f64::INFINITY,
            start: Instant::now(),
            most_held: Cell::new(0),
            asked: RefCell::default(),
            stored: RefCell::default(),
            materialised: RefCell::default(),
        }
    }

    /// Turns to other neighbours. What is known of the seller's database stays.
    pub fn turn_to(&mut self, neighbours: Range<u32>) {
        self.neighbours = neighbours;
        self.materialised.get_mut().clear();
        self.most_held.set(0);
    }

    /// Does `work` for all the first `neighbours` at once, unless that takes a large join.
    pub fn if_light<T>(&mut self, neighbours: u32, work: impl Fn(&Self) -> Result<T>) -> Result<T> {
        self.turn_to(0..neighbours);
        self.most_rows = self.thresholds.light_join;
        let done = work(self);
        self.most_rows = f64::INFINITY;
        done
    }

    /// Does `work` for the first `neighbours`, as many at a time as fit in memory.
    pub fn in_parts<T>(
        &mut self,
        neighbours: u32,
        work: impl Fn(&Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let (mut parts, mut next, mut step) = (Vec::new(), 0_u32, neighbours);
        while next < neighbours {
            self.turn_to(next..next.saturating_add(step).min(neighbours));
            match work(self) {
                Err(Abort::OverBudget) if step > 1 => step = step.div_ceil(4),
                part => {
                    parts.push(part?);
                    next = self.neighbours.end;
                    let has_room = self.most_held.get() < self.comfortable() / 4;
                    step = step.saturating_mul(if has_room { 2 } else { 1 });
                }
            }
        }
        Ok(parts)
    }

    pub fn take_proven_conflicts(&self) -> RoaringBitmap {
        self.proven_conflicts.borrow_mut().as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Notes why an operator has no result for some rows, and stands for that lack of one.
    pub fn doubt<T>(&self, doubt: Doubt) -> Option<T> {
        self.doubts.borrow_mut().insert(doubt);
        None
    }

    pub fn doubts(&self) -> Vec<Doubt> {
        self.doubts.borrow().iter().copied().collect()
    }

    fn memory_limit(&self) -> usize {
        self.eval.budget.limits.memory
    }

    fn comfortable(&self) -> usize {
        (self.memory_limit() / 2).min(self.thresholds.comfortable_bytes)
    }

    pub fn order(&self, keys: &'a [SortKey]) -> Order<'a> {
        Order { keys, texts: &self.store.texts }
    }

    /// With `keep`, it forgets all but that many of each tag's first rows, and their ties.
    pub fn sorter(&self, width: usize, keys: &'a [SortKey], keep: Option<i64>) -> Sorter<'a> {
        Sorter::new(width, self.order(keys), keep, self.thresholds.untrimmed_rows)
    }

    /// The rows of a consolidated delta that say something.
    pub fn meaningful(&self, delta: &Bag) -> Vec<u32> {
        if self.facts.order_matters { delta.ids().collect() } else { delta.nonzero().collect() }
    }

    pub fn check_time(&self) -> Result<()> {
        Ok(self.eval.budget.check_since(self.start)?)
    }

    /// Checks the size of something that is the same for any neighbours.
    pub fn check_size(&self, bytes: usize) -> Result<()> {
        if bytes.saturating_add(self.eval.text_made()) > self.memory_limit() {
            return Err(Exceeded::Memory(self.memory_limit()).into());
        }
        self.check_time()
    }

    /// Checks the size of something that would be smaller for fewer neighbours.
    pub fn check_delta_size(&self, bytes: usize) -> Result<()> {
        self.most_held.update(|most| most.max(bytes));
        if self.neighbours.len() > 1 && bytes > self.comfortable() {
            return Err(Abort::OverBudget);
        }
        self.check_size(bytes)
    }

    /// Sends on the rows that have gathered in `batch`, if they are worth the journey.
    pub(super) fn pass_on(&self, batch: &mut Batch, sink: super::Sink<'_>) -> Result<()> {
        if batch.len() < crate::data::BATCH_ROWS {
            return Ok(());
        }
        self.check_time()?;
        sink(batch.drain())
    }
}
