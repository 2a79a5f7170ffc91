//! Which past queries have the same answer on a new database.

use qprice_conflict::{Observer, Options, Stage};
use qprice_db::{Answer, Budget, Database, Failure, Limits, Pool, PrivateCopy, Query, Workload};
use rayon::prelude::*;

use crate::Error;

/// A distinct query of a ledger.
pub(super) struct Past {
    pub sql: String,
    /// Where it first stands, as in `2 of purchase 17`.
    pub name: String,
    /// Whether any buyer holds its answer.
    pub is_held: bool,
}

/// A past query that runs on both databases.
pub(super) struct Compared<'a> {
    pub past: &'a Past,
    /// As checked against the old database, and against the new one.
    pub queries: [Query; 2],
    /// Whether somebody holds its answer, and that has not changed.
    pub is_kept: bool,
}

/// Compares the answers to `queries` on the old and the new database, and says in `warnings` why any
/// cannot be compared. One that passes a limit fails the whole, since its buyers would pay again for
/// no fault of theirs, unless `options` say to skip it.
pub(super) fn compare<'a>(
    queries: &'a [Past],
    databases: [&Database; 2],
    options: &Options,
    observer: &dyn Observer,
    warnings: &mut Vec<String>,
) -> Result<Vec<Compared<'a>>, Error> {
    let (limits, is_cancelled) = (&options.limits, || observer.is_cancelled());
    let budget = Budget::new(*limits, &is_cancelled);
    let [old, new] = databases.map(|database| Side { database, limits, copies: Pool::default() });
    let is_same_data = new.database.has_fingerprint(old.database.fingerprint());
    let checked = old.check(queries)?.into_par_iter().zip(new.check(queries)?);

    observer.begin(Stage::Answer, queries.len() as u64);
    let compare = |((before, after), past): ((Checked, Checked), &'a Past)| {
        budget.check().map_err(qprice_db::Error::from)?;
        observer.step();
        let queries = match (before, after) {
            (Ok(before), Ok(after)) => [before, after],
            (Err(failure), _) | (_, Err(failure)) => return Ok(Err(failure)),
        };
        let (was, is) = match is_same_data {
            true => return Ok(Ok(Compared { past, queries, is_kept: past.is_held })),
            false => (old.answer(&queries[0])?, new.answer(&queries[1])?),
        };
        Ok(was.and_then(|was| Ok(Compared { past, queries, is_kept: was == is? && past.is_held })))
    };
    let outcomes = checked.zip(queries).with_max_len(1).map(compare);
    let mut compared = Vec::new();
    for (outcome, past) in outcomes.collect::<Result<Vec<_>, Error>>()?.into_iter().zip(queries) {
        match outcome {
            Ok(query) => compared.push(query),
            Err(Failure::Limit(exceeded)) if !options.skip_over_limit => {
                return Err(Error::NotCompared { query: past.name.clone(), exceeded });
            }
            Err(failure) if past.is_held => warnings.push(past.loss(failure)),
            Err(_) => {}
        }
    }
    Ok(compared)
}

impl Past {
    /// The warning that its buyers lose it.
    pub fn loss(&self, reason: impl ToString) -> String {
        // A buyer's text must not drive the seller's terminal.
        let reason = reason.to_string().replace(char::is_control, "\u{fffd}");
        format!("nobody keeps query {}: {reason}", self.name)
    }
}

/// A query that may run on a database, or why it may not.
type Checked = Result<Query, Failure>;

/// One of the two databases, with the copies of it on which queries run.
struct Side<'a> {
    database: &'a Database,
    limits: &'a Limits,
    copies: Pool<PrivateCopy>,
}

impl Side<'_> {
    /// Checks `queries` together, as each check is dear to set up, and halves a list that is refused.
    fn check(&self, queries: &[Past]) -> Result<Vec<Checked>, Error> {
        use qprice_db::Error::{NoStatement, Refused};
        let statement = |Past { name, sql, .. }: &Past| format!("-- name: {name}\n{sql}\n;\n");
        let workload =
            Workload::parse("the ledger", &String::from_iter(queries.iter().map(statement)));
        let is_whole = |found: &[Query]| {
            found.iter().map(Query::name).eq(queries.iter().map(|query| &query.name))
        };
        let failure = match workload.and_then(|it| it.check(self.database, self.limits)) {
            Ok(found) if is_whole(&found) => return Ok(found.into_iter().map(Ok).collect()),
            Ok(_) | Err(NoStatement(_)) => Failure::Query("it is not one statement".to_owned()),
            Err(Refused(mut refusals)) => {
                let first = refusals.swap_remove(0);
                first.exceeded.map_or(Failure::Query(first.reason), Failure::Limit)
            }
            Err(error) => return Err(error.into()),
        };
        if queries.len() <= 1 {
            return Ok(queries.first().map(|_| Err(failure)).into_iter().collect());
        }
        let (left, right) = queries.split_at(queries.len() / 2);
        let (left, right) = rayon::join(|| self.check(left), || self.check(right));
        Ok(left?.into_iter().chain(right?).collect())
    }

    /// The outer error is the database's fault, and the inner one the query's.
    fn answer(&self, query: &Query) -> Result<Result<Answer, Failure>, Error> {
        let run = |copy: &PrivateCopy| match query.run(copy, self.limits) {
            Err(Failure::Sqlite(error)) => Err(self.database.blame(error).into()),
            answer => Ok(answer),
        };
        self.copies.with(|| self.database.private_copy(), run)
    }
}
