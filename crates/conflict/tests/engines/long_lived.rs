//! Engines that load a little more for each query.

use qprice_conflict::{Engines, Options, conflict_sets};
use qprice_db::{Database, Workload};
use qprice_support::Support;
use rayon::prelude::*;

use crate::harness::generate;
use crate::harness::judge::Bench;

#[test]
fn what_earlier_queries_loaded_changes_no_conflict_set() {
    let (options, mut compared) = (Options::default(), 0);
    for round in 0..12 {
        let case = generate(4, round);
        let bench = Bench::new(&case.database).unwrap();
        let database = Database::open(bench.database.path()).unwrap();
        let workload = Workload::parse("case", &case.queries.join(";")).unwrap();
        let queries = workload.check(&database, &options.limits).unwrap();
        let engines = Engines::new(database.into(), Support::new(case.neighbours.clone()).into());
        let compare = |query| {
            let kept = engines.conflict_sets(query, &options, &()).ok().map(|it| it.sets);
            let fresh = conflict_sets(&bench.database, query, &case.neighbours, &options, &());
            assert_eq!(kept, fresh.ok().map(|it| it.sets), "round {round}: {}", query[0].sql());
            usize::from(kept.is_some())
        };
        compared += queries.par_chunks(1).map(compare).sum::<usize>();
    }
    assert!(compared > 500);
}
