//! Rechecks a sample of the delta engine's verdicts on the rerun engine.

use std::collections::BTreeMap;

use qprice_db::Query;
use qprice_hypergraph::ItemSet;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::rerun::{Job, Rerunner, Task};
use crate::{Error, Stage};

/// What the delta engine decided for one query.
pub(crate) struct Claims<'a> {
    pub(crate) position: usize,
    pub(crate) query: &'a Query,
    pub(crate) differs: &'a ItemSet,
    /// Only the neighbours that change something the query reads, as the others prove little.
    pub(crate) same: ItemSet,
}

/// Rechecks `count` pairs, or all if there are fewer, and returns how many that was.
pub(crate) fn verify(
    rerunner: &Rerunner<'_>,
    claims: &[Claims<'_>],
    count: u64,
) -> Result<u64, Error> {
    let job = |(at, items): (usize, _)| Job {
        position: claims[at].position,
        query: claims[at].query,
        items,
        screening: None,
    };
    let tasks = rerunner.answer(sample(claims, count).into_iter().map(job).collect())?;
    rerunner.refusals.check()?;
    let mut verified = 0;
    for (Task { job, .. }, found) in tasks.iter().zip(rerunner.decide(&tasks, Stage::Verify)?) {
        if rerunner.refusals.has(job.position) {
            continue;
        }
        let claim = &claims[claims.partition_point(|claim| claim.position < job.position)];
        if let Some(item) = (found ^ (claim.differs & &job.items)).min() {
            return Err(Error::Disagreement { query: job.query.name().to_owned(), item });
        }
        verified += job.items.len();
    }
    Ok(verified)
}

/// Draws from each query's conflicts and from its other neighbours in turn, so that neither a
/// small conflict set nor an unusual query is drowned out.
fn sample(claims: &[Claims<'_>], count: u64) -> BTreeMap<usize, ItemSet> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let sides = |(at, it): (usize, &Claims<'_>)| [(at, it.differs.clone()), (at, it.same.clone())];
    let mut pools: Vec<_> = claims.iter().enumerate().flat_map(sides).collect();
    pools.shuffle(&mut random);
    let (mut chosen, mut wanted) = (BTreeMap::<usize, ItemSet>::new(), count);
    while wanted > 0 && !pools.is_empty() {
        pools.retain_mut(|(at, pool)| {
            let rank = random.random_range(0..pool.len().max(1)) as u32;
            let Some(item) = pool.select(rank).filter(|_| wanted > 0) else { return false };
            chosen.entry(*at).or_default().insert(item);
            wanted -= 1;
            pool.remove(item)
        });
    }
    chosen
}

#[cfg(test)]
mod tests {
    use qprice_db::{Database, Limits, Workload};
    use qprice_support::{Change, Neighbour};

    use qprice_support::internal::Neighbours;

    use super::*;
    use crate::loaded::Subject;

    #[test]
    fn a_wrong_verdict_of_either_kind_is_caught() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("d.db");
        let rows = "CREATE TABLE t (a); INSERT INTO t VALUES (1), (2), (3)";
        rusqlite::Connection::open(&path).unwrap().execute_batch(rows).unwrap();
        let (database, limits) = (Database::open(&path).unwrap(), Limits::default());
        let workload = Workload::parse("w", "SELECT max(a) FROM t").unwrap();
        let queries = workload.check(&database, &limits).unwrap();
        let neighbours = [1, 2, 3].map(|row| {
            let key = vec![("rowid".into(), qprice_db::Value::Integer(row))];
            Neighbour { changes: vec![Change::Delete { table: "t".into(), key }] }
        });
        let rerunner = Rerunner {
            subject: Subject {
                database: &database,
                neighbours: Neighbours::Listed(&neighbours),
                loaded: &Default::default(),
            },
            budget: &limits.into(),
            observer: &(),
            refusals: &crate::refusals::Refusals::new(&database, &queries, false),
        };
        let check = |differs: &[u32], count| {
            let differs = &ItemSet::from_iter(differs);
            let same = ItemSet::from_iter(0..3) - differs;
            verify(&rerunner, &[Claims { position: 0, query: &queries[0], differs, same }], count)
        };
        assert_eq!((check(&[2], 2).unwrap(), check(&[2], 100).unwrap()), (2, 3));
        assert!(matches!(check(&[], 3), Err(Error::Disagreement { item: 2, .. })));
        assert!(matches!(check(&[0, 2], 3), Err(Error::Disagreement { item: 0, .. })));
    }
}
