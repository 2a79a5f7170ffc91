//! Works out the neighbours of one block, a batch of rows at a time.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use qprice_db::quote_name;
use qprice_support::{Kind, Mix, Sampling, sample_up_to_within};

use super::guard::{Cells, Edit, Provenance, Usage};
use super::rules::Rules;
use super::trial::{Jury, Trials};
use super::values::Proposer;
use super::{Place, Result};
use crate::data::{BATCH_ROWS, Column, gather, positions_where};
use crate::expr::Evaluator;
use crate::store::{Block, Mask, Need, Pairing, Relation, Scope, Store, resolve};

pub(super) struct Builder<'a> {
    pub place: &'a Place,
    pub rules: &'a Rules<'a>,
    pub store: &'a Store,
    /// By the number of each foreign key that the block could break.
    pub usages: &'a BTreeMap<usize, Usage>,
    pub trials: &'a Trials<'a>,
    pub eval: Evaluator<'a>,
}

impl Builder<'_> {
    /// `seed` is the support's, and `pairing` the table's if it has swaps.
    pub fn build(&self, seed: u64, pairing: Option<&Arc<Pairing>>) -> Result<Block> {
        let Place { table, kind, column, rows, .. } = *self.place;
        let scope = column.map_or(Scope::Row, |column| Scope::Columns(vec![column]));
        let pairing = pairing.filter(|_| kind == Kind::Swap);
        let mut block = Block::of_rows(table, self.base(), scope, pairing.cloned());
        if self.rules.has_sql() && self.trials.is_obstructed(self.place)? {
            block.rows = Mask::empty(rows.max(1) as usize);
            (block.old, block.new) = (None, None);
            return Ok(block);
        }
        match (kind, column, pairing) {
            (_, Some(column), Some(pairing)) => self.swaps(&mut block, column, pairing)?,
            (_, Some(column), None) => self.updates(&mut block, column)?,
            (Kind::Insert, ..) if rows == 0 => return self.first_row(block, seed),
            (Kind::Insert, ..) => self.inserts(&mut block)?,
            _ => self.deletes(&mut block)?,
        }
        self.add_generated_columns(&mut block)?;
        Ok(block)
    }

    pub fn base(&self) -> &Arc<Relation> {
        &self.store.table(self.place.table).base
    }

    /// Says that the new rows of `block` may hold values that the table does not.
    pub fn allow_novelties(&self, block: &mut Block) {
        block.novelties.resize_with(self.rules.table.columns.len() + 1, OnceLock::new);
    }

    fn updates(&self, block: &mut Block, column: usize) -> Result<()> {
        let referrers = self.rules.referrers.iter().filter(|it| it.parent.has(Some(column)));
        block.rows = self.unreferred(referrers.copied());
        let (proposer, old) = (Proposer::for_updates(self, column), self.base().column(column));
        let (mut draft, mut open) = (BTreeMap::new(), block.rows.clone());
        // Most columns take the first value that is proposed, unless it is the row's own.
        if let Some(new) = proposer.first_draw().filter(|_| self.takes_any_held_value(column)) {
            let new = draft.entry(column).or_insert(old.take(new));
            open.subtract(&Mask::of_differences(old, new));
        }
        self.renew(block, &open, &[vec![proposer]], draft)
    }

    fn inserts(&self, block: &mut Block) -> Result<()> {
        let table = self.rules.table;
        let proposers = |columns: &Vec<usize>| {
            Vec::from_iter(columns.iter().map(|&column| Proposer::for_new_keys(self, column)))
        };
        let renewals = Vec::from_iter(self.rules.renewals.iter().map(proposers));
        self.renew(block, &block.rows.clone(), &renewals, BTreeMap::new())?;
        block.old = None;
        self.allow_novelties(block);
        if let (Some(rowid), None) = (table.rowid_name(), table.rowid_alias) {
            let sql = format!("SELECT max({rowid}) FROM {}", quote_name(&table.name));
            let last: i64 = self.trials.database.connect()?.query_row(&sql, [], |it| it.get(0))?;
            block.next_rowid = last.checked_add(1);
            if block.next_rowid.is_none() {
                // SQLite would pick a rowid at random.
                block.rows = Mask::empty(self.base().len());
            }
        }
        Ok(())
    }

    /// Gives each of `rows` the first values that pass, in the `draft` of the new columns, and drops
    /// from `block` those for which none do. Each of `renewals` changes one column, and its
    /// proposers take turns at that.
    fn renew(
        &self,
        block: &mut Block,
        rows: &Mask,
        renewals: &[Vec<Proposer<'_>>],
        mut draft: BTreeMap<usize, Column>,
    ) -> Result<()> {
        let (base, mut jury) = (&**self.base(), Jury::new(self));
        let attempts = renewals.iter().map(|turns| turns.len() * turns[0].attempts()).max();
        for mut open in rows.batches() {
            self.eval.budget.check()?;
            for attempt in 0..attempts.unwrap_or(1) {
                let mut edit = Edit { base, rows: &open, cells: Vec::new() };
                for turns in renewals {
                    let cells =
                        turns[attempt % turns.len()].propose(attempt / turns.len(), &open)?;
                    edit.cells.retain(|earlier| earlier.column != cells.column);
                    edit.cells.push(cells);
                }
                let mut passes = edit.differs();
                self.test_keys(&edit, |_, _| false, &mut passes)?;
                self.test_references(&edit, &mut passes)?;
                jury.test(&edit, &mut passes, |namer, at| namer.edited(&edit, at))?;
                let passed = positions_where(&passes, |&passes| passes);
                for Cells { column, values, provenance } in
                    edit.cells.iter().filter(|_| !passed.is_empty())
                {
                    let copy = || base.column(*column).take(0..base.len() as u32);
                    let new = draft.entry(*column).or_insert_with(copy);
                    passed.iter().for_each(|&at| new.set(open[at as usize], values[at as usize]));
                    if *provenance != Provenance::Held {
                        self.allow_novelties(block);
                    }
                }
                open = gather(&open, &positions_where(&passes, |&passes| !passes));
                if open.is_empty() {
                    break;
                }
            }
            open.into_iter().for_each(|row| block.rows.remove(row));
        }
        if let Some(new) = &block.new {
            draft.into_iter().for_each(|(at, column)| new.load(at, column));
        }
        Ok(())
    }

    fn swaps(&self, block: &mut Block, column: usize, pairing: &Pairing) -> Result<()> {
        let (base, partners) = (&**self.base(), &pairing.partners);
        let swapped = base.column(column).take(partners.iter().copied());
        block.rows = Mask::of_differences(base.column(column), &swapped);
        // A key of one column is still there after a swap, so what refers to it still can.
        let referrers = self.rules.referrers.iter().copied();
        let unreferred = self.unreferred(
            referrers.filter(|it| it.parent.has(Some(column)) && it.parent.columns.len() > 1),
        );
        let is_safe = self.takes_any_held_value(column) && unreferred.count() == base.len();
        for rows in block.rows.clone().batches().take_while(|_| !is_safe) {
            self.eval.budget.check()?;
            let values = swapped.gather(rows.iter().copied());
            let cells = vec![Cells { column, values, provenance: Provenance::Held }];
            let edit = Edit { base, rows: &rows, cells };
            let mut passes = Vec::from_iter(rows.iter().map(|&row| unreferred.contains(row)));
            self.test_keys(
                &edit,
                |row, other| other == row || other == partners[row as usize],
                &mut passes,
            )?;
            self.test_references(&edit, &mut passes)?;
            for (&row, _) in rows.iter().zip(passes).filter(|(_, passes)| !passes) {
                block.rows.remove(row);
                block.rows.remove(partners[row as usize]);
            }
        }
        if let Some(new) = &block.new {
            new.load(column, swapped);
        }
        if self.rules.is_unique(column) {
            self.park(block, column, pairing)
        } else {
            self.try_each(block, pairing.firsts.len())
        }
    }

    /// Changes are applied one by one, so in a unique column the second row has to let go of its
    /// value, and wait on a spare one, before the first can take it.
    fn park(&self, block: &mut Block, column: usize, pairing: &Pairing) -> Result<()> {
        let (base, mut jury, mut parking) = (&**self.base(), Jury::new(self), Column::default());
        let (proposer, partner) =
            (Proposer::for_parking(self, column), |row: u32| pairing.partners[row as usize]);
        for firsts in pairing.firsts.chunks(BATCH_ROWS) {
            self.eval.budget.check()?;
            let seconds = gather(&pairing.partners, firsts);
            let (mut spares, mut open) = (base.gather(column, &seconds), block.rows.select(firsts));
            for attempt in 0..proposer.attempts() {
                let rows = gather(&seconds, &open);
                let edit =
                    Edit { base, rows: &rows, cells: vec![proposer.propose(attempt, &rows)?] };
                let (mut passes, values) = (edit.differs(), &edit.cells[0].values);
                self.test_keys(&edit, |_, _| false, &mut passes)?;
                jury.test(&edit, &mut passes, |namer, at| {
                    namer.swap(column, [partner(rows[at]), rows[at]], Some(values[at]))
                })?;
                open.iter().zip(values).for_each(|(&at, &value)| spares[at as usize] = value);
                open = gather(&open, &positions_where(&passes, |&passes| !passes));
            }
            for row in open.iter().flat_map(|&at| [firsts[at as usize], seconds[at as usize]]) {
                block.rows.remove(row);
            }
            parking.extend(spares);
        }
        block.parking = Some(parking);
        Ok(())
    }

    fn deletes(&self, block: &mut Block) -> Result<()> {
        (block.rows, block.new) = (self.unreferred(self.rules.referrers.iter().copied()), None);
        self.try_each(block, self.base().len())
    }

    /// A table with no row to copy takes the first that a random support would insert.
    fn first_row(&self, mut block: Block, seed: u64) -> Result<Block> {
        let (database, table) = (self.trials.database, self.rules.table);
        let sampling =
            Sampling::new(1).seed(seed).tables([&table.name]).mix(Mix::only(Kind::Insert));
        let drawn = sample_up_to_within(database, &sampling, self.eval.budget);
        let drawn = drawn.map_err(|error| self.trials.blame(error))?;
        let mut needs = vec![None; database.schema().tables.len()];
        let values = (0..=table.columns.len()).collect();
        needs[block.table] = Some(Need { values, ..Need::default() });
        let mut changes = resolve(
            database,
            &needs,
            &[],
            drawn.neighbours(),
            &self.store.texts,
            self.eval.budget,
        )?;
        let new = changes.swap_remove(block.table).relation;
        block.first_row = drawn.neighbours().first().cloned();
        block.rows = if new.len() == 1 { Mask::full(1) } else { Mask::empty(1) };
        (block.old, block.new) = (None, Some(new).filter(|new| new.len() == 1));
        self.allow_novelties(&mut block);
        Ok(block)
    }
}

impl Edit<'_> {
    /// For each row, whether every value that it is given is another than it had.
    fn differs(&self) -> Vec<bool> {
        let mut passes = vec![true; self.rows.len()];
        for Cells { column, values, .. } in &self.cells {
            let pairs = self.base.gather(*column, self.rows).into_iter().zip(values);
            passes.iter_mut().zip(pairs).for_each(|(passes, (old, new))| *passes &= old != *new);
        }
        passes
    }
}
