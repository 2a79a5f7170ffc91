//! Making supports, and saying what they leave free.

use std::sync::Arc;

use qprice_conflict::{CellCounts, Engines, Options};
use qprice_db::{Budget, Database, Limits, Workload};
use qprice_study::table::count;
use qprice_support::{Kind, Sampling, Support};

use crate::threads::observed;
use crate::{Error, Listener};

/// Draws exactly the neighbours that `sampling` asks for, at random.
pub fn draw_support(
    database: &Database,
    sampling: &Sampling,
    listener: &dyn Listener,
) -> Result<Support, Error> {
    observed(listener, || {
        warn_of_obstacles(database, sampling, listener)?;
        draw(qprice_support::sample_within, database, sampling, listener)
    })
}

/// The support that varies every cell and row of the tables of `sampling`, by each kind in its mix.
/// Its size plays no part.
pub fn complete_support(
    database: &Database,
    sampling: &Sampling,
    listener: &dyn Listener,
) -> Result<Support, Error> {
    observed(listener, || {
        warn_of_obstacles(database, sampling, listener)?;
        let support = qprice_support::complete(database, sampling)?;
        database.check_unchanged()?;
        unless_empty(support, database, sampling)
    })
}

/// For each table, how many of its cells no neighbour varies. Buyers can read those for nothing.
pub fn unpriced(
    database: &Arc<Database>,
    support: &Arc<Support>,
    listener: &dyn Listener,
) -> Result<CellCounts, Error> {
    listener.working("counting the cells that vary");
    observed(
        listener,
        || Ok(Engines::new(database.clone(), support.clone()).cell_counts(listener)?),
    )
}

/// Draws up to the size of `sampling`, as a small database has fewer neighbours.
pub(crate) fn draw_up_to(
    database: &Database,
    sampling: &Sampling,
    listener: &dyn Listener,
) -> Result<Support, Error> {
    let support = draw(qprice_support::sample_up_to_within, database, sampling, listener)?;
    unless_empty(support, database, sampling)
}

fn unless_empty(
    support: Support,
    database: &Database,
    sampling: &Sampling,
) -> Result<Support, Error> {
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
        warn_of_obstacles(database, sampling, listener)?;
        Ok(qprice_choose::choose_support(database, workload, sampling, options, listener)?)
    })?;
    let (asked, exist) = (sampling.size, choice.support.len());
    if exist != asked {
        return Err(qprice_support::Error::TooFew { asked, exist }.into());
    }
    let (chosen, random) = (count(choice.chosen), count(exist - choice.chosen));
    listener.note(&format!("{chosen} neighbours were chosen, and {random} drawn at random"));
    if !choice.empty.is_empty() {
        let varies_rows =
            [Kind::Insert, Kind::Delete].iter().any(|&it| sampling.mix.weight(it) > 0.0);
        let hint = "; keys and row counts change only if --mix has insert or delete";
        listener.warn(&format!(
            "no neighbour was found that changes the answer, so these have an empty edge: {}{}",
            choice.empty.join(", "),
            if varies_rows { "" } else { hint }
        ));
    }
    if !choice.crowded_out.is_empty() {
        let names = choice.crowded_out.join(", ");
        listener.warn(&format!("--size is too small, so these have an empty edge: {names}"));
    }
    if !choice.cut_short.is_empty() {
        let names = choice.cut_short.join(", ");
        listener.note(&format!("the search for neighbours used up its budget for these: {names}"));
    }
    database.check_unchanged()?;
    Ok(choice.support)
}

/// Comes before drawing, so that it also explains a failure to find enough neighbours.
pub(crate) fn warn_of_obstacles(
    database: &Database,
    sampling: &Sampling,
    listener: &dyn Listener,
) -> Result<(), Error> {
    let obstacles = qprice_support::obstacles(database, sampling)?;
    obstacles.iter().for_each(|obstacle| listener.warn(&obstacle.to_string()));
    Ok(())
}

fn draw(
    sample: fn(&Database, &Sampling, &Budget) -> Result<Support, qprice_support::Error>,
    database: &Database,
    sampling: &Sampling,
    listener: &dyn Listener,
) -> Result<Support, Error> {
    listener.working("drawing neighbours");
    let is_cancelled = || listener.is_cancelled();
    let support = sample(database, sampling, &Budget::new(Limits::default(), &is_cancelled))?;
    database.check_unchanged()?;
    Ok(support)
}
