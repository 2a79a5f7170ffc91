//! Rows that meet a block's conditions, or as many of them as any rows do.

use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use qprice_db::{Value, quote_name};
use rand::Rng;
use rand::seq::SliceRandom;
use rusqlite::Connection;

use crate::blocks::Block;
use crate::condition::{Cell, Condition};

/// One row of each of a block's tables.
#[derive(Clone)]
pub(super) struct Witness(pub Vec<Row>);

#[derive(Clone)]
pub(super) struct Row {
    pub rowid: Option<i64>,
    pub values: Vec<Value>,
}

impl std::ops::Index<Cell> for Witness {
    type Output = Value;

    fn index(&self, cell: Cell) -> &Value {
        &self.0[cell.row].values[cell.column]
    }
}

impl std::ops::IndexMut<Cell> for Witness {
    fn index_mut(&mut self, cell: Cell) -> &mut Value {
        &mut self.0[cell.row].values[cell.column]
    }
}

/// A connection whose statements can be stopped after so many of SQLite's instructions. Unlike a
/// limit on time, that gives the same rows on every run.
pub(super) struct Metered {
    connection: Connection,
    instructions_left: Arc<AtomicI64>,
}

impl Metered {
    pub fn new(mut connection: Connection) -> rusqlite::Result<Self> {
        const TICK: i32 = 1000;
        let instructions_left = Arc::new(AtomicI64::new(i64::MAX));
        let left = Arc::clone(&instructions_left);
        connection
            .progress_handler(TICK, Some(move || left.fetch_sub(TICK.into(), Relaxed) <= 0))?;
        Ok(Self { connection, instructions_left })
    }

    /// Also says how many instructions were used.
    fn within<T>(&self, instructions: i64, work: impl FnOnce() -> T) -> (T, i64) {
        self.instructions_left.store(instructions, Relaxed);
        let result = work();
        (result, instructions - self.instructions_left.swap(i64::MAX, Relaxed))
    }
}

/// The instructions that the searches for one query may use. A query with many blocks and conditions
/// needs hundreds of searches, so once a few have been long, the others must be short.
pub(super) struct Quota {
    each: i64,
    left: std::cell::Cell<i64>,
    is_cut_short: std::cell::Cell<bool>,
}

impl Quota {
    /// What all searches may use together before they are shortened, and what each may use then.
    const TOTAL: i64 = 1 << 25;
    const SHORT: i64 = 1 << 17;

    pub fn new(each: i64) -> Self {
        Self { each, left: Self::TOTAL.into(), is_cut_short: false.into() }
    }

    /// Whether some search was stopped earlier than it would have been alone.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short.get()
    }

    fn spend<T>(&self, connection: &Metered, search: impl FnOnce() -> T) -> T {
        let allowed = if self.left.get() > 0 { self.each } else { Self::SHORT };
        let (found, used) = connection.within(allowed, search);
        self.left.update(|left| left - used);
        self.is_cut_short.update(|is_cut| is_cut || allowed < self.each && used > allowed);
        found
    }
}

impl std::ops::Deref for Metered {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.connection
    }
}

/// Looks for the witnesses of one block.
pub(super) struct Search<'a> {
    connection: &'a Metered,
    block: &'a Block<'a>,
    /// The conditions that SQLite accepts over the block's tables alone.
    conditions: Vec<&'a Condition>,
    quota: &'a Quota,
}

impl<'a> Search<'a> {
    pub fn new(connection: &'a Metered, block: &'a Block<'a>, quota: &'a Quota) -> Self {
        let mut search = Self { connection, block, conditions: Vec::new(), quota };
        let compiles =
            |&condition: &&Condition| connection.prepare(&search.sql(&[condition])).is_ok();
        search.conditions = block.conditions.iter().filter(compiles).collect();
        search
    }

    /// Up to `limit` witnesses that meet every condition.
    pub fn exact(&self, limit: usize) -> rusqlite::Result<Vec<Witness>> {
        self.run(&self.conditions, limit)
    }

    /// Up to `limit` witnesses that meet as many conditions as can be added, one at a time, without
    /// leaving no rows. Those that an update could not make true come first, and joins last.
    pub fn near(&self, limit: usize, rng: &mut impl Rng) -> rusqlite::Result<Vec<Witness>> {
        let mut order = self.conditions.clone();
        order.retain(|condition| !condition.has_subquery);
        order.shuffle(rng);
        order.sort_by_key(|it| {
            (!it.cells.iter().all(|&cell| self.block.is_key(cell)), it.is_join())
        });
        let mut kept = Vec::new();
        for condition in order {
            kept.push(condition);
            if self.run(&kept, 1)?.is_empty() {
                kept.pop();
            }
        }
        self.run(&kept, limit)
    }

    /// The rows that come before the limit, the end of the budget or a failure.
    fn run(&self, conditions: &[&Condition], limit: usize) -> rusqlite::Result<Vec<Witness>> {
        let Ok(mut statement) = self.connection.prepare(&self.sql(conditions)) else {
            return Ok(Vec::new());
        };
        let found = statement.query_map([], |row| self.witness(row))?;
        let found = found.map_while(Result::ok).take(limit);
        Ok(self.quota.spend(self.connection, || found.collect()))
    }

    fn sql(&self, conditions: &[&Condition]) -> String {
        let (mut outputs, mut tables) = (Vec::new(), Vec::new());
        for aliased in &self.block.tables {
            let alias = quote_name(&aliased.alias);
            let rowid =
                aliased.table.rowid_name().map_or("NULL".into(), |it| format!("{alias}.{it}"));
            outputs.push(format!("{rowid}, {alias}.*"));
            tables.push(format!("{} AS {alias}", quote_name(&aliased.table.name)));
        }
        let clause: String = conditions.iter().map(|it| format!(" AND {}", it.sql)).collect();
        format!("SELECT {} FROM {} WHERE 1{clause}", outputs.join(", "), tables.join(", "))
    }

    fn witness(&self, joined: &rusqlite::Row) -> rusqlite::Result<Witness> {
        let (mut rows, mut start) = (Vec::new(), 0);
        for aliased in &self.block.tables {
            let end = start + 1 + aliased.table.columns.len();
            let values = (start + 1..end).map(|at| joined.get(at)).collect::<Result<_, _>>()?;
            rows.push(Row { rowid: joined.get(start)?, values });
            start = end;
        }
        Ok(Witness(rows))
    }
}
