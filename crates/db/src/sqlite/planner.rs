//! The one way in which SQLite's query planner is set otherwise than by default.

#![allow(unsafe_code)]

use rusqlite::{Connection, ffi};

/// `SQLITE_StarQuery`, among the optimisations that `sqlite3_test_control` can turn off.
const STAR_QUERY: u64 = 1 << 29;

/// SQLite overprices the scan of a star's dimension on purpose. It may then cross two dimensions
/// in place of that scan, and read the fact table hundreds of times. No pragma turns this off.
pub(super) fn plan_stars_by_cost(connection: &Connection) {
    // SAFETY: this operation takes an open connection and a mask, and only stores the mask.
    unsafe {
        ffi::sqlite3_test_control(
            ffi::SQLITE_TESTCTRL_OPTIMIZATIONS,
            connection.handle(),
            STAR_QUERY,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mask is not part of SQLite's API, so this also shows if an upgrade moves the bit.
    #[test]
    fn a_star_join_does_not_cross_two_dimensions() {
        let file = tempfile::NamedTempFile::new().unwrap();
        crate::configure_sqlite();
        let star = "
            CREATE TABLE day (id INTEGER PRIMARY KEY, year);
            CREATE TABLE buyer (id INTEGER PRIMARY KEY, region);
            CREATE TABLE shop (id INTEGER PRIMARY KEY, region);
            CREATE TABLE item (id INTEGER PRIMARY KEY, kind);
            CREATE TABLE sale (day INT, buyer INT, shop INT, item INT, price);
            CREATE INDEX by_day ON sale (day);
            CREATE INDEX by_buyer ON sale (buyer);
            CREATE INDEX by_shop ON sale (shop);
            CREATE INDEX by_item ON sale (item);
            ANALYZE;
            INSERT INTO sqlite_stat1 VALUES ('day', NULL, '2500'), ('buyer', NULL, '30000'),
                ('shop', NULL, '2000'), ('item', NULL, '200000'),
                ('sale', 'by_day', '6000000 2400'), ('sale', 'by_buyer', '6000000 300'),
                ('sale', 'by_shop', '6000000 3000'), ('sale', 'by_item', '6000000 30')";
        Connection::open(&file).unwrap().execute_batch(star).unwrap();
        let tables_before_facts = |connection: &Connection| {
            let sql = "EXPLAIN QUERY PLAN SELECT year, sum(price) FROM day, buyer, shop, item, sale
                WHERE day = day.id AND buyer = buyer.id AND shop = shop.id AND item = item.id
                    AND buyer.region = 1 AND shop.region = 1 AND kind = 'a' AND year IN (1, 2)
                GROUP BY year";
            let mut plan = connection.prepare(sql).unwrap();
            let steps = plan.query_map([], |row| row.get::<_, String>(3)).unwrap();
            let mut loops = steps.map(Result::unwrap).filter(|step| !step.starts_with("BLOOM"));
            loops.position(|step| step.contains(" sale")).unwrap()
        };
        assert_eq!(tables_before_facts(&Connection::open(&file).unwrap()), 2);
        let database = crate::Database::open(&file).unwrap();
        assert_eq!(tables_before_facts(&database.private_copy().unwrap()), 1);
    }
}
