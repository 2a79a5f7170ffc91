//! Runs an engine and turns whatever happens into one verdict for each query.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use qprice_conflict::{Conflicts, Engine, Error, Options, Rerun, conflict_sets};
use qprice_db::{Database, Workload};
use qprice_support::Neighbour;

/// A database in a temporary file.
pub struct Bench {
    pub database: Database,
    _folder: tempfile::TempDir,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Conflicts(Vec<u32>),
    Refused,
    /// It passed a limit on time or memory, which says nothing of its conflicts.
    Stopped,
    /// The engine panicked, or gave an error that is not about the query.
    Broke(String),
}

#[derive(Clone)]
pub struct Judgement {
    pub verdict: Verdict,
    /// What the delta engine left to the rerun engine.
    pub rerun: Option<Rerun>,
}

impl Bench {
    /// Returns `None` if the statements fail, or make nothing.
    pub fn new(statements: &[String]) -> Option<Self> {
        qprice_db::configure_sqlite();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("case.db");
        let script = format!(
            "PRAGMA synchronous = off; PRAGMA journal_mode = off; BEGIN; {}; COMMIT",
            statements.join(";")
        );
        rusqlite::Connection::open(&path).unwrap().execute_batch(&script).ok()?;
        Some(Self { database: Database::open(path).ok()?, _folder: folder })
    }

    /// Judges the queries together, as a workload is, and sets apart any that spoil it for the rest.
    /// The delta engine is asked twice, the second time to go about it as it would on large tables.
    pub fn judge(
        &self,
        queries: &[String],
        neighbours: &[Neighbour],
        engine: Engine,
    ) -> Vec<Judgement> {
        let mut found = self.judge_with(queries, neighbours, options(engine));
        if engine == Engine::Auto {
            let mut in_miniature = options(engine);
            in_miniature.miniature = true;
            for (usual, other) in
                found.iter_mut().zip(self.judge_with(queries, neighbours, in_miniature))
            {
                if usual.verdict != other.verdict {
                    usual.verdict = Verdict::Broke(format!(
                        "{}, but in miniature {}",
                        usual.verdict, other.verdict
                    ));
                }
            }
        }
        found
    }

    fn judge_with(
        &self,
        queries: &[String],
        neighbours: &[Neighbour],
        options: Options,
    ) -> Vec<Judgement> {
        let attempt = AssertUnwindSafe(|| self.conflicts(queries, neighbours, options));
        let verdict = match catch_unwind(attempt) {
            Ok(Ok(conflicts)) => return judgements(&conflicts),
            Ok(Err(Error::Database(qprice_db::Error::Refused(refusals)))) => {
                let is_stopped = refusals.iter().all(|refusal| refusal.exceeded.is_some());
                if is_stopped { Verdict::Stopped } else { Verdict::Refused }
            }
            Ok(Err(error)) => Verdict::Broke(error.to_string()),
            Err(_) => Verdict::Broke("a panic".to_owned()),
        };
        if queries.len() == 1 {
            return vec![Judgement { verdict, rerun: None }];
        }
        let halves = queries.chunks(queries.len().div_ceil(2));
        halves.flat_map(|half| self.judge_with(half, neighbours, options)).collect()
    }

    fn conflicts(
        &self,
        queries: &[String],
        neighbours: &[Neighbour],
        options: Options,
    ) -> Result<Conflicts, Error> {
        let workload = Workload::parse("case", &queries.join("\n;\n"))?;
        let queries = workload.check(&self.database, &options.limits)?;
        conflict_sets(&self.database, &queries, neighbours, &options, &())
    }
}

fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    options.engine = engine;
    // Shrinking can take the end off a recursion.
    options.limits.memory = 16 << 20;
    options.limits.time /= 6;
    options
}

fn judgements(conflicts: &Conflicts) -> Vec<Judgement> {
    let each = conflicts.sets.iter().enumerate().map(|(query, items)| Judgement {
        verdict: Verdict::Conflicts(items.iter().collect()),
        rerun: conflicts.report.reruns.iter().find(|rerun| rerun.query == query).cloned(),
    });
    each.collect()
}

/// As it stands after `=>` in a case.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Conflicts(items) if items.is_empty() => f.write_str("none"),
            Self::Conflicts(items) => {
                f.write_str(&items.iter().map(u32::to_string).collect::<Vec<_>>().join(" "))
            }
            Self::Refused => f.write_str("refused"),
            Self::Stopped => f.write_str("stopped"),
            Self::Broke(reason) => f.write_str(reason),
        }
    }
}
