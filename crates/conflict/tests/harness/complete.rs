//! Compares a complete support with the same neighbours written out.

use std::sync::Arc;

use qprice_conflict::{Engines, Options, conflict_sets};
use qprice_db::{Database, Workload};
use qprice_support::{Mix, Neighbour, Sampling, apply, complete};

/// The engines of the complete support of all kinds.
pub fn engines(database: &Database, seed: u64) -> Engines {
    let database = Database::open(database.path()).unwrap();
    let support = complete(&database, &Sampling::new(0).seed(seed).mix(Mix::ALL)).unwrap();
    Engines::new(Arc::new(database), Arc::new(support))
}

pub fn listed(engines: &Engines) -> Vec<Neighbour> {
    engines.neighbours(&Vec::from_iter(0..engines.support().len() as u32), &()).unwrap()
}

/// A line for each neighbour that breaks a constraint, and for each of `queries` whose conflict
/// set is not the same from the support, in either of the engine's ways, as from its listing.
pub fn faults(database: &Database, seed: u64, queries: &[&String]) -> Vec<String> {
    let listing = listed(&engines(database, seed));
    let copy = database.private_copy().unwrap();
    // SQLite refuses to check a foreign key whose parent's columns are not unique.
    let dangling = || {
        let count = "SELECT count(*) FROM pragma_foreign_key_check";
        copy.query_row(count, [], |row| row.get::<_, i64>(0)).ok()
    };
    let before = dangling();
    let broken = listing.iter().filter(|neighbour| {
        copy.execute_batch("BEGIN").unwrap();
        let is_broken = apply(&copy, neighbour).is_err() || dangling() > before;
        copy.execute_batch("ROLLBACK").unwrap();
        is_broken
    });
    let mut faults =
        Vec::from_iter(broken.map(|it| format!("breaks a constraint: {:?}", it.changes)));
    if !faults.is_empty() || queries.is_empty() {
        return faults;
    }
    let mut options = Options::default();
    let text = Vec::from_iter(queries.iter().map(|sql| sql.as_str())).join("\n;\n");
    let checked = Workload::parse("case", &text).unwrap().check(database, &options.limits).unwrap();
    let expected = conflict_sets(database, &checked, &listing, &options, &()).unwrap().sets;
    for miniature in [false, true] {
        options.miniature = miniature;
        let found = engines(database, seed).conflict_sets(&checked, &options, &()).unwrap().sets;
        for ((sql, expected), found) in queries.iter().zip(&expected).zip(found) {
            faults.extend((expected ^ found).min().map(|item| {
                let (changes, due) = (&listing[item as usize].changes, expected.contains(item));
                format!("{sql}\n  with seed {seed}, item {item} should give {due}: {changes:?}")
            }));
        }
    }
    faults
}
