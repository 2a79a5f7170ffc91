//! Making a quote: checking an order, finding its conflict set and pricing that.

use std::collections::BTreeSet;

use qprice_conflict::{Observer, Options, with_cancel_flag};
use qprice_db::{Budget, Limits, Query};
use qprice_hypergraph::ItemSet;
use rayon::prelude::*;

use crate::error::without_data;
use crate::order::Checked;
use crate::parts::Part;
use crate::{Error, Flag, Folder, Line, Market, Order, Quote, Source};

/// The book's price of a set of items, within a quote's budget.
type PriceOf<'a> = &'a (dyn Fn(&ItemSet) -> Result<f64, Error> + Sync);

/// Cancels work once a budget is cancelled or past its deadline.
struct Spent<'a>(Budget<'a>);

impl Observer for Spent<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.check().is_err()
    }
}

impl Market {
    /// Checks and prices `order`. A query that reads a table outside the support is refused.
    pub fn quote(
        &self,
        order: &Order,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Quote, Error> {
        let order = order.check(self.database(), &options.limits)?;
        self.refuse_uncovered(&order)?;
        // A price is exact or refused.
        let mut options = *options;
        options.skip_over_limit = false;
        let sets = match self.engines.conflict_sets(&order.queries, &options, observer) {
            Err(qprice_conflict::Error::Database(error)) => return Err(without_data(error)),
            found => found?.sets,
        };
        let is_cancelled = || observer.is_cancelled();
        let budget = Budget::new(options.limits, &is_cancelled);
        with_cancel_flag(&Spent(budget), |flag| {
            let price_of = |items: &ItemSet| {
                let price = self.book.price_with_cancel(items, flag);
                budget.check().map_err(qprice_db::Error::from)?;
                Ok(price?)
            };
            self.itemise(order, &sets, options.limits, &price_of)
        })
    }

    fn itemise(
        &self,
        order: Checked,
        sets: &[ItemSet],
        limits: Limits,
        price_of: PriceOf,
    ) -> Result<Quote, Error> {
        let conflicts = union(sets);
        let unrounded = price_of(&conflicts)?;
        let price = self.rounded(unrounded)?;
        let price_of =
            |items: &ItemSet| if *items == conflicts { Ok(unrounded) } else { price_of(items) };
        let line = |(name, queries): &(String, Vec<usize>)| {
            let items = union(queries.iter().map(|&query| &sets[query]));
            let price = self.rounded(price_of(&items)?)?;
            Ok(Line { name: name.clone(), price, conflicts: items.len() })
        };
        Ok(Quote {
            lines: order.lines.par_iter().map(line).collect::<Result<_, Error>>()?,
            sources: self.sources(&order.queries, &conflicts, price, &price_of)?,
            flags: self.flags(&order, sets)?,
            misfit: self.misfit(&order, sets, &conflicts),
            queries: order.names.into_iter().zip(order.queries).collect(),
            limits,
            max_price: None,
            price,
            conflicts,
        })
    }

    fn refuse_uncovered(&self, order: &Checked) -> Result<(), qprice_db::Error> {
        let (covered, tables) = (&self.covered, &self.database().schema().tables);
        let refusals = order.queries.iter().enumerate().filter_map(|(at, query)| {
            let mut names = query.reads().iter().map(|read| &tables[read.table].name);
            let name = names.find(|name| !covered.contains(&name.to_ascii_lowercase()))?;
            let reason = format!(
                "it reads the table {name}, which the support leaves out and so puts no price on; \
                 to sell it, draw a support that has it among its --tables"
            );
            Some(order.refusal(at, reason))
        });
        qprice_db::Error::unless_empty(refusals.collect())
    }

    /// Counts each neighbour once, for the first thing it changes that the order reads.
    fn sources(
        &self,
        queries: &[Query],
        conflicts: &ItemSet,
        price: f64,
        price_of: PriceOf,
    ) -> Result<Vec<Source>, Error> {
        let schema = self.database().schema();
        let read: BTreeSet<Part> = queries.iter().flat_map(Part::read_by).collect();
        let is_read = |part: &Part| read.contains(part);
        let by_part = Part::divide(conflicts, self.database(), self.support(), is_read)?;
        let alone = |(part, items): (Part, ItemSet)| {
            let (table, column) = part.names(schema);
            let (table, column) = (table.to_owned(), column.map(String::from));
            Ok(Source { table, column, conflicts: items.len(), price: price_of(&items)? })
        };
        let mut sources: Vec<Source> =
            by_part.into_par_iter().map(alone).collect::<Result<_, Error>>()?;
        let total: f64 = sources.iter().map(|source| source.price).sum();
        for source in sources.iter_mut().filter(|_| total > 0.0) {
            source.price *= price / total;
        }
        sources.sort_by(|a, b| b.price.total_cmp(&a.price).then(b.conflicts.cmp(&a.conflicts)));
        Ok(sources)
    }

    /// A book that follows its buyers' valuations prices any other query all but arbitrarily.
    fn misfit(&self, order: &Checked, sets: &[ItemSet], all: &ItemSet) -> Option<String> {
        let is_foreign = |items: &ItemSet| {
            self.book.is_fitted()
                && !items.is_empty()
                && self.book.was_fitted_to(items) != Some(true)
        };
        if !is_foreign(all) {
            return None;
        }
        let mut lines = order.lines.iter();
        let (name, _) = lines.find(|(_, it)| is_foreign(&union(it.iter().map(|&at| &sets[at]))))?;
        // A book of version 1 does not record its workload.
        let is = if self.book.was_fitted_to(all).is_some() { "is" } else { "may be" };
        Some(format!(
            "{} {is} outside the workload that this book of {} was fitted to, and such prices \
             earn little from new buyers; for those, sell from a book of learned, such as a run's \
             {}",
            name.replace(char::is_control, "\u{fffd}"),
            self.book.algorithm(),
            Folder::NEW_BUYERS_BOOK,
        ))
    }

    fn flags(&self, order: &Checked, sets: &[ItemSet]) -> Result<Vec<Flag>, Error> {
        let schema = self.database().schema();
        let describe = |part: Part| match part.names(schema) {
            (table, Some(column)) => format!("{table}.{column}"),
            (table, None) => format!("which rows {table} has"),
        };
        let flag = |(position, query): (usize, &Query)| {
            let varied = self.varied()?;
            let is_varied = Part::read_by(query).any(|part| varied.contains(&part));
            Ok(Flag {
                query: order.names[position].clone(),
                unvaried: Part::read_by(query).filter(|_| !is_varied).map(describe).collect(),
                position,
                varies_rows: varied.iter().any(|part| part.column.is_none()),
                is_complete: self.support().is_complete(),
            })
        };
        let queries = order.queries.iter().enumerate();
        queries
            .filter(|(at, query)| sets[*at].is_empty() && !query.reads().is_empty())
            .map(flag)
            .collect()
    }

    fn varied(&self) -> Result<&BTreeSet<Part>, Error> {
        if let Some(known) = self.varied.get() {
            return Ok(known);
        }
        let varied = Part::varied_by(self.database(), self.support())?;
        Ok(self.varied.get_or_init(|| varied))
    }
}

fn union<'a>(sets: impl IntoIterator<Item = &'a ItemSet>) -> ItemSet {
    sets.into_iter().fold(ItemSet::new(), |all, set| all | set)
}
