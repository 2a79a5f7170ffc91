//! Drawing and choosing supports.

use qprice_conflict::Options;
use qprice_db::{Database, Workload};
use qprice_study::table::count;
use qprice_support::{Sampling, Support};

use crate::threads::observed;
use crate::{Error, Listener};

/// Draws exactly the neighbours that `sampling` asks for, at random.
pub fn draw_support(
    database: &Database,
    sampling: &Sampling,
    listener: &dyn Listener,
) -> Result<Support, Error> {
    listener.working("drawing neighbours");
    observed(listener, || {
        let support = qprice_support::sample(database, sampling)?;
        database.check_unchanged()?;
        Ok(support)
    })
}

/// As [`draw_support`], where the size is only an aim: a small database has fewer neighbours.
pub(crate) fn draw_up_to(
    database: &Database,
    sampling: &Sampling,
    listener: &dyn Listener,
) -> Result<Support, Error> {
    listener.working("drawing neighbours");
    let support = observed(listener, || Ok(qprice_support::sample_up_to(database, sampling)?))?;
    if support.is_empty() {
        return Err(Error::Input(format!(
            "{} has no neighbours under --mix {}. Updates and swaps need a column outside the \
             primary key that holds two values; try --mix insert=1,delete=1",
            database.path().display(),
            sampling.mix
        )));
    }
    Ok(support)
}

/// Chooses neighbours that tell the queries of `workload` apart, and draws the rest of the size at
/// random. Queries that are left with an empty edge are a warning to `listener`.
pub fn choose_support(
    database: &Database,
    workload: &Workload,
    sampling: &Sampling,
    options: &Options,
    listener: &dyn Listener,
) -> Result<Support, Error> {
    listener.working("choosing neighbours");
    let choice = observed(listener, || {
        Ok(qprice_choose::choose_support(database, workload, sampling, options, listener)?)
    })?;
    let (asked, exist) = (sampling.size, choice.support.len());
    if exist != asked {
        return Err(qprice_support::Error::TooFew { asked, exist }.into());
    }
    let (chosen, random) = (count(choice.chosen), count(exist - choice.chosen));
    listener.note(&format!("{chosen} neighbours were chosen, and {random} drawn at random"));
    if !choice.empty.is_empty() {
        listener.warn(&format!(
            "no neighbour was found that changes the answer, so these have an empty edge: {}; keys \
             and row counts change only if --mix has insert or delete",
            choice.empty.join(", ")
        ));
    }
    if !choice.crowded_out.is_empty() {
        let names = choice.crowded_out.join(", ");
        listener.warn(&format!("--size is too small, so these have an empty edge: {names}"));
    }
    database.check_unchanged()?;
    Ok(choice.support)
}
