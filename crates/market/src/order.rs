//! What a buyer asks for.

use qprice_db::{Database, Limits, Query, Refusal, Workload};

use crate::Error;

/// Unchecked SQL that is priced, and sold, as one bundle.
#[derive(Clone, Debug)]
pub struct Order(Texts);

#[derive(Clone, Debug)]
enum Texts {
    /// Each was parsed alone, so that an open quote or comment in one cannot swallow the next.
    Separate(Vec<Workload>),
    File(Workload),
}

/// An order whose statements may run.
pub(crate) struct Checked {
    pub queries: Vec<Query>,
    /// The name of each query.
    pub names: Vec<String>,
    /// The queries and tagged bundles that are listed with a price of their own.
    pub lines: Vec<(String, Vec<usize>)>,
}

impl Order {
    /// An order of texts that are one SELECT each. They are called `q1`, `q2` and so on.
    pub fn of_queries(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        let texts = (1..).zip(texts);
        let parsed =
            texts.map(|(at, text)| Workload::parse(&format!("argument {at}"), text.as_ref()));
        Ok(Self::of_parsed(parsed.collect::<Result<_, _>>()?))
    }

    /// Like [`Order::of_queries`], for texts that have been parsed, and perhaps translated.
    pub fn of_parsed(texts: Vec<Workload>) -> Self {
        Self(Texts::Separate(texts))
    }

    /// An order of everything in a file of queries.
    pub fn of_workload(workload: Workload) -> Self {
        Self(Texts::File(workload))
    }

    /// Checks every statement, and lists all that are refused.
    pub(crate) fn check(&self, database: &Database, limits: &Limits) -> Result<Checked, Error> {
        match &self.0 {
            Texts::Separate(texts) => check_separately(texts, database, limits),
            Texts::File(workload) => {
                let queries = workload.check(database, limits)?;
                let names = queries.iter().map(|query| query.name().to_owned()).collect();
                let edges = workload.edges().iter();
                let lines =
                    edges.map(|edge| (edge.name.clone(), edge.statements.clone())).collect();
                Ok(Checked { queries, names, lines })
            }
        }
    }
}

impl Checked {
    /// Refuses the query at this position.
    pub fn refusal(&self, query: usize, reason: impl ToString) -> Refusal {
        renamed(self.queries[query].refusal(reason), &self.names[query])
    }
}

fn check_separately(
    texts: &[Workload],
    database: &Database,
    limits: &Limits,
) -> Result<Checked, Error> {
    let names: Vec<String> = (1..=texts.len()).map(|at| format!("q{at}")).collect();
    let (mut queries, mut refusals) = (Vec::new(), Vec::new());
    for (text, name) in texts.iter().zip(&names) {
        match text.check(database, limits) {
            Ok(checked) if checked.len() > 1 => {
                let reason = "it holds a second statement; give each SELECT as its own argument";
                refusals.push(renamed(checked[1].refusal(reason), name));
            }
            Ok(checked) => queries.extend(checked),
            Err(qprice_db::Error::Refused(found)) => {
                refusals.extend(found.into_iter().map(|refusal| renamed(refusal, name)));
            }
            Err(error) => return Err(error.into()),
        }
    }
    qprice_db::Error::unless_empty(refusals)?;
    let lines = names.iter().enumerate().map(|(at, name)| (name.clone(), vec![at])).collect();
    Ok(Checked { queries, names, lines })
}

fn renamed(mut refusal: Refusal, name: &str) -> Refusal {
    name.clone_into(&mut refusal.name);
    refusal
}
