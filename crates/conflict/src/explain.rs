//! Shows how a query is decided, and what one neighbour does to its answer.

use std::collections::HashMap;

use qprice_db::{Database, Failure, Limits, Query, Value};
use qprice_delta::Stopped;
use qprice_support::{Neighbour, apply};

use crate::{Cause, Error};

/// What one neighbour does to a query's answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// Whether the answer differs. It can with no row taken or added, if it is a sequence.
    pub conflicts: bool,
    /// The rows that it takes from the answer, one for each copy.
    pub taken: Vec<Vec<Value>>,
    /// The rows that it adds.
    pub added: Vec<Vec<Value>>,
    /// The error with which the query fails on the neighbour, if it does.
    pub failure: Option<String>,
    /// Why the query had to be rerun to tell, if it had.
    pub rerun: Option<Cause>,
}

/// The delta engine's plan for a query, an operator a line, or why it has none.
pub fn describe_plan(database: &Database, query: &Query) -> Result<String, Cause> {
    let plan =
        qprice_delta::plan(database, query).map_err(|why| Cause::Declined(why.to_string()))?;
    Ok(plan.describe(database.schema()))
}

/// What `neighbour`, which errors call `item`, does to the answer of `query`.
pub fn effect(
    database: &Database,
    query: &Query,
    item: u32,
    neighbour: &Neighbour,
    limits: &Limits,
) -> Result<Effect, Error> {
    let found = match qprice_delta::plan(database, query) {
        Ok(plan) => {
            let engine = qprice_delta::Engine::load(
                database,
                &[&plan],
                std::slice::from_ref(neighbour),
                limits,
            );
            let engine = engine.map_err(|error| match error.into() {
                Error::Neighbour { reason, .. } => Error::Neighbour { item, reason },
                other => other,
            })?;
            engine.effect(&plan, 0)
        }
        Err(declined) => Err(declined.into()),
    };
    let cause = match found {
        Ok(Some(qprice_delta::Effect { differs, taken, added, .. })) => {
            return Ok(Effect { conflicts: differs, taken, added, failure: None, rerun: None });
        }
        Ok(None) => Cause::Undecided,
        Err(Stopped::Declined(why)) => Cause::Declined(why.to_string()),
        Err(Stopped::Limit(exceeded)) => return Err(query.over_limit(exceeded, exceeded).into()),
    };
    let (before, copy) = (query.answer(database, limits)?, database.private_copy()?);
    apply(&copy, neighbour)
        .map_err(|error| Error::Neighbour { item, reason: error.to_string() })?;
    let mut effect = Effect {
        conflicts: true,
        taken: Vec::new(),
        added: Vec::new(),
        failure: None,
        rerun: Some(cause),
    };
    match query.run(&copy, limits) {
        Ok(after) => {
            effect.conflicts = after != before;
            (effect.taken, effect.added) =
                (without(before.rows(), after.rows()), without(after.rows(), before.rows()));
        }
        Err(Failure::Query(failure)) => effect.failure = Some(failure),
        Err(Failure::Limit(it)) => {
            return Err(query.over_limit(it, format!("on item {item}, {it}")).into());
        }
        Err(stopped) => return Err(query.refusal(format!("on item {item}, {stopped}")).into()),
    }
    Ok(effect)
}

/// `rows`, less one copy for each row of `others`.
fn without(mut rows: Vec<Vec<Value>>, others: Vec<Vec<Value>>) -> Vec<Vec<Value>> {
    let mut copies: HashMap<Vec<Value>, usize> = HashMap::new();
    others.into_iter().for_each(|row| *copies.entry(row).or_default() += 1);
    rows.retain(|row| {
        copies.get_mut(row).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
    });
    rows
}
