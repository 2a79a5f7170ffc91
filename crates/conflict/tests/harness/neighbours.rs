//! Random neighbours: updates, swaps, inserts and deletes, alone or several in a row.

use qprice_db::Value;
use qprice_support::{Cells, Change, Neighbour, apply};

use super::dice::Dice;
use super::tables::{Table, World};

impl World {
    /// Each change is drawn on the result of those before it, so that a row may change twice, be
    /// changed back, or be inserted and then updated.
    pub fn neighbour(&self, dice: &Dice) -> Neighbour {
        let (wanted, mut changes) = (*dice.one(&[1, 1, 1, 1, 2, 2, 3, 5]), Vec::new());
        let mut table = dice.one(&self.tables);
        self.connection.execute_batch("BEGIN").unwrap();
        while changes.len() < wanted {
            for change in self.changes(dice, table) {
                // A key with a NULL can match two rows, which is seen only once both are changed.
                self.connection.execute_batch("SAVEPOINT change").unwrap();
                match apply(&self.connection, &Neighbour { changes: vec![change.clone()] }) {
                    Ok(()) => changes.push(change),
                    Err(_) => self.connection.execute_batch("ROLLBACK TO change").unwrap(),
                }
            }
            if dice.chance(40) {
                table = dice.one(&self.tables);
            }
        }
        self.connection.execute_batch("ROLLBACK").unwrap();
        Neighbour { changes }
    }

    fn changes(&self, dice: &Dice, table: &Table) -> Vec<Change> {
        let name = || table.name.as_str().into();
        let fresh = |column: &(String, _)| (column.0.as_str().into(), self.cell(dice, column));
        let update = |row: &Row, set| Change::Update { table: name(), key: row.key.clone(), set };
        let delete = |row: &Row| Change::Delete { table: name(), key: row.key.clone() };
        match (dice.roll(), &dice.some(2..=2, &self.rows(table))[..]) {
            (0..40, [row, ..]) => vec![update(row, vec![fresh(dice.one(&table.columns))])],
            (40..48, [row, ..]) => {
                vec![update(row, dice.some(2..=3, &table.columns).iter().map(fresh).collect())]
            }
            (48..65, [one, other]) => {
                let at = dice.within(0..=table.columns.len() - 1);
                let take = |row, from: &Row| update(row, vec![from.cells[at].clone()]);
                vec![take(one, other), take(other, one)]
            }
            (65..80, [row, ..]) => vec![delete(row)],
            (80..84, [row, ..]) => {
                vec![delete(row), Change::Insert { table: name(), row: row.cells.clone() }]
            }
            _ => {
                let row = table.columns.iter().filter(|_| dice.chance(90)).map(fresh).collect();
                vec![Change::Insert { table: name(), row }]
            }
        }
    }

    fn rows(&self, table: &Table) -> Vec<Row> {
        let columns = table.columns.iter().map(|(name, _)| name.as_str());
        let names: Vec<&str> = table.key.iter().copied().chain(columns).collect();
        let sql = format!("SELECT {} FROM {}", names.join(", "), table.name);
        let mut statement = self.connection.prepare_cached(&sql).unwrap();
        let rows = statement.query_map([], |row| {
            let cell = |(at, &name): (usize, &&str)| (name.into(), row.get_unwrap::<_, Value>(at));
            let mut key: Cells = names.iter().enumerate().map(cell).collect();
            Ok(Row { cells: key.split_off(table.key.len()), key })
        });
        rows.unwrap().map(Result::unwrap).collect()
    }
}

#[derive(Clone)]
struct Row {
    key: Cells,
    cells: Cells,
}
