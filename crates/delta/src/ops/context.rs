//! What the operators of one query share while it is worked on.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use hashbrown::{HashMap, HashSet};
use qprice_db::{Exceeded, Schema, TableRead};
use roaring::RoaringBitmap;

use super::apply::MaterialisedDelta;
use super::node::{NetDelta, Stored};
use super::sharing::Sharing;
use super::{Doubt, Focus, Node};
use crate::abort::{Abort, Result, Stopped};
use crate::analysis::Facts;
use crate::data::{Bag, Batch, Order, SortKey, Sorter};
use crate::expr::Evaluator;
use crate::store::Store;
use crate::thresholds::Thresholds;

/// Numbers of rows that joins give, which stand for the work that is done on them.
#[derive(Clone, Copy, Default)]
pub(crate) struct RowCounts {
    pub base: usize,
    pub delta: usize,
}

impl RowCounts {
    pub const ANY: Self = Self { base: usize::MAX, delta: usize::MAX };
}

pub(crate) struct Context<'a> {
    pub schema: &'a Schema,
    pub store: &'a Store,
    pub eval: Rc<Evaluator<'a>>,
    pub facts: Facts,
    pub sharing: Sharing,
    pub thresholds: Thresholds,
    /// The neighbours that are to be decided, and those of them that are being worked on.
    pub universe: Range<u32>,
    pub neighbours: Range<u32>,
    pub focus: Option<Focus>,
    /// The neighbours that an aggregate has proved to conflict, because they move a value that the
    /// answer shows. It may leave out their rows. `None` turns that short cut off.
    pub proven_conflicts: RefCell<Option<RoaringBitmap>>,
    /// The neighbours that an earlier pass found to conflict, which need no more work.
    pub known_conflicts: RoaringBitmap,
    /// How many rows joins have given, and how many they may before the work is [`Abort::OverBudget`].
    rows: Cell<RowCounts>,
    rows_allowed: RowCounts,
    start: Instant,
    /// Why operators have raised doubts.
    doubts: RefCell<BTreeSet<Doubt>>,
    /// The most bytes that any operator has held for these neighbours.
    most_held: Cell<usize>,
    /// By [`Sharing::representative`]: whether its whole base was asked for, that base, and its
    /// delta for these neighbours if it is shared.
    pub(super) asked: RefCell<HashSet<usize>>,
    pub(super) stored: RefCell<HashMap<usize, Rc<Stored>>>,
    pub(super) shared_deltas: RefCell<HashMap<usize, Rc<NetDelta>>>,
    /// By node id, the deltas that correlated operators take rows from.
    pub(super) materialised: RefCell<HashMap<usize, Rc<MaterialisedDelta>>>,
}

impl<'a> Context<'a> {
    /// The context in which `root` runs, if the data suits it. SQLite has `reads` for its query.
    pub fn new(
        root: &Node,
        reads: &[TableRead],
        (schema, store): (&'a Schema, &'a Store),
        thresholds: Thresholds,
        eval: Rc<Evaluator<'a>>,
    ) -> Result<Self> {
        let (start, facts) = (Instant::now(), Facts::gather(root, reads, schema, store, &eval)?);
        Ok(Self {
            schema,
            store,
            eval,
            doubts: facts.doubts.clone().into(),
            facts,
            sharing: Sharing::of(root),
            thresholds,
            universe: 0..store.neighbours,
            neighbours: 0..0,
            focus: None,
            proven_conflicts: Some(RoaringBitmap::new()).into(),
            known_conflicts: RoaringBitmap::new(),
            rows: Cell::default(),
            rows_allowed: RowCounts::ANY,
            start,
            most_held: Cell::new(0),
            asked: RefCell::default(),
            stored: RefCell::default(),
            shared_deltas: RefCell::default(),
            materialised: RefCell::default(),
        })
    }

    /// The context of a rewritten plan for the same query, or for a part of its rows. `None` unless
    /// nothing can overflow in either plan, which is what makes a rewrite right.
    ///
    /// It starts with the bases that this one has stored for `own_root`, where it has the same nodes.
    pub fn for_plan(&self, own_root: &Node, root: &Node) -> Result<Option<Self>> {
        let (data, eval) = ((self.schema, self.store), self.eval.clone());
        let mut cx = match Self::new(root, &self.facts.reads, data, self.thresholds, eval) {
            Ok(cx) if self.facts.risky.is_empty() && cx.facts.risky.is_empty() => cx,
            Ok(_) | Err(Abort::Stopped(Stopped::Declined(_))) => return Ok(None),
            Err(stopped) => return Err(stopped),
        };
        for own in own_root.descendants() {
            if let Some(stored) = self.stored.borrow().get(&self.sharing.representative(own))
                && let Some(same) = root.descendants().into_iter().find(|&node| node == own)
            {
                cx.stored.get_mut().insert(cx.sharing.representative(same), stored.clone());
            }
        }
        cx.facts.set_aside |= &self.facts.set_aside;
        cx.facts.doubts.extend(&self.facts.doubts);
        cx.facts.fallible.extend(self.facts.fallible.iter().cloned());
        cx.doubts.get_mut().extend(&self.facts.doubts);
        Ok(Some(Self { start: self.start, known_conflicts: self.known_conflicts.clone(), ..cx }))
    }

    /// Turns to other neighbours. What is known of the seller's database stays.
    pub fn turn_to(&mut self, neighbours: Range<u32>) {
        if let Some(focus) = &mut self.focus {
            focus.turn_to(neighbours.clone());
        }
        self.neighbours = neighbours;
        self.materialised.get_mut().clear();
        self.shared_deltas.get_mut().clear();
        self.take_proven_conflicts();
        self.most_held.set(0);
    }

    /// Does `work` for all neighbours at once. `None` if that takes too many rows or too much memory.
    pub fn if_within<T>(
        &mut self,
        allowed: RowCounts,
        work: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.turn_to(self.universe.clone());
        (self.rows, self.rows_allowed) = (Cell::default(), allowed);
        let done = work(self);
        self.rows_allowed = RowCounts::ANY;
        match done {
            Err(Abort::OverBudget) => Ok(None),
            done => done.map(Some),
        }
    }

    /// How many rows joins have given since the last [`Context::if_within`] began.
    pub fn rows(&self) -> RowCounts {
        self.rows.get()
    }

    /// Does `work` for all neighbours, as many at a time as fit in memory.
    pub fn in_parts<T>(&mut self, work: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.in_parts_of(self.universe.len() as u32, work)
    }

    /// As [`Context::in_parts`], if about `step` neighbours are known to fit.
    pub fn in_parts_of<T>(
        &mut self,
        mut step: u32,
        work: impl Fn(&Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let (mut parts, mut next, end) = (Vec::new(), self.universe.start, self.universe.end);
        while next < end {
            self.turn_to(next..next.saturating_add(step).min(end));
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

    /// Records that a neighbour conflicts. False if that short cut is off.
    pub fn prove(&self, neighbour: u32) -> bool {
        self.proven_conflicts.borrow_mut().as_mut().map(|it| it.insert(neighbour)).is_some()
    }

    pub fn can_prove(&self) -> bool {
        self.proven_conflicts.borrow().is_some()
    }

    pub fn is_proven(&self, neighbour: u32) -> bool {
        self.proven_conflicts.borrow().as_ref().is_some_and(|it| it.contains(neighbour))
    }

    pub fn take_proven_conflicts(&self) -> RoaringBitmap {
        self.proven_conflicts.borrow_mut().as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub fn note(&self, doubt: Doubt) {
        self.doubts.borrow_mut().insert(doubt);
    }

    /// Passes `result` on, and notes `doubt` as the reason if there is none.
    pub fn noting<T>(&self, doubt: Doubt, result: Option<T>) -> Option<T> {
        if result.is_none() {
            self.note(doubt);
        }
        result
    }

    pub fn doubts(&self) -> Vec<Doubt> {
        self.doubts.borrow().iter().copied().collect()
    }

    fn memory_limit(&self) -> usize {
        self.eval.budget.limits.memory
    }

    /// How many bytes an operator may hold by choice.
    pub fn comfortable(&self) -> usize {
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

    pub(super) fn count_rows(&self, more: RowCounts) -> Result<()> {
        self.rows
            .update(|it| RowCounts { base: it.base + more.base, delta: it.delta + more.delta });
        let (rows, allowed) = (self.rows.get(), self.rows_allowed);
        if rows.base > allowed.base || rows.delta > allowed.delta {
            Err(Abort::OverBudget)
        } else {
            Ok(())
        }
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
