//! Every stage in one call: from a database and a workload to prices and a report.

mod books;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use qprice_conflict::{CellCounts, Engines, Options};
use qprice_db::{Query, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_market::Folder;
use qprice_pricing::{Comparison, Valuations};
use qprice_study::Report;
use qprice_study::table::{count, seconds};
use qprice_support::Support;

use crate::{Broker, Demand, Error, Inputs, Listener, Pricing, Scenario, broker, folder};

pub(crate) const GRAPH: &str = "graph.qph";
const VALUATIONS: &str = "valuations.csv";

/// Unless told otherwise, this share of the buyers is held out, where there are so many that the
/// revenue from them says something.
const USUAL_HOLDOUT: f64 = 0.5;
const ENOUGH_BUYERS: usize = 25;

/// What `qprice run` does. The [crate's documentation](crate) has an example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The database, the workload, and how the support is drawn.
    pub inputs: Inputs,
    /// What the buyers would pay.
    pub demand: Demand,
    /// How conflict sets are computed.
    pub conflicts: Options,
    /// Which algorithms run, and how.
    pub pricing: Pricing,
    /// The share of the buyers that stand for new ones, in place of that in `pricing`. By default it is
    /// half, from 25 buyers on.
    pub holdout: Option<f64>,
    /// The tables and columns that carry a set part of `coverage`'s price: see [`Pricing::add_share`].
    pub shares: Vec<(String, f64)>,
    /// What the report quotes as the way to make it again.
    pub command: String,
}

/// What a [`Run`] computed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Priced {
    /// The database and the support, with the book that earns most from known buyers, ready for quotes.
    pub broker: Broker,
    /// The conflict sets of the workload.
    pub graph: Hypergraph,
    /// What its buyers would pay.
    pub valuations: Valuations,
    /// What each algorithm earns from them.
    pub comparison: Comparison,
    /// The cells that no neighbour varies.
    pub cells: CellCounts,
    /// Where all that is kept.
    pub files: RunFiles,
}

/// The files that a [`Run`] leaves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunFiles {
    /// The support.
    pub support: PathBuf,
    /// The hypergraph.
    pub graph: PathBuf,
    /// The valuations.
    pub valuations: PathBuf,
    /// The book that earns most from the workload's own buyers, unless no algorithm ran.
    pub book: Option<PathBuf>,
    /// The book of `learned`, for buyers who are not in the workload.
    pub new_buyers_book: PathBuf,
    /// Which of the two the folder sells from: the first only if its algorithm was asked for by name.
    pub selling_book: PathBuf,
    /// The report's page.
    pub report: PathBuf,
}

impl Run {
    /// A run of `inputs` with every default.
    pub fn new(inputs: Inputs) -> Self {
        let (demand, conflicts, pricing, holdout, shares) = Default::default();
        Self {
            inputs,
            demand,
            conflicts,
            pricing,
            holdout,
            shares,
            command: "qprice::Run".to_owned(),
        }
    }

    /// Draws a support, computes the conflict sets and runs the algorithms, keeping each stage's
    /// file in the folder `out`. A support and books that it would replace by different ones move to
    /// `out/earlier`.
    pub fn execute(&self, out: impl AsRef<Path>, listener: &dyn Listener) -> Result<Priced, Error> {
        let out = out.as_ref();
        self.pricing.options.check()?;
        if !self.inputs.has_workload() {
            return Err(Error::Usage("a run needs a workload; a PriceList needs none".to_owned()));
        }
        let other = [&Report::FILES[..], &[GRAPH]].concat();
        folder::replacing_market(out, &other, &self.input_paths(), listener, || {
            self.price(&self.inputs.open(out, listener)?, out, listener)
        })
    }

    fn price(
        &self,
        scenario: &Scenario,
        out: &Path,
        listener: &dyn Listener,
    ) -> Result<Priced, Error> {
        let Scenario { name, database, workload, .. } = scenario;
        let queries = workload.check(database, &self.conflicts.limits)?;
        let buyers = scenario.buyers(&self.demand, listener)?;
        let support = Arc::new(draw(scenario, listener)?);
        let mut pricing = self.pricing.clone();
        for (part, share) in &self.shares {
            pricing.add_share(part, *share, database, &support)?;
        }
        let engines = Engines::new(database.clone(), support.clone());
        let (graph, cells) = self.conflicts(engines, workload, &queries, listener)?;
        let buyers = buyers.remaining(workload, &graph)?;
        // Not sooner: a refused query should leave the files of an earlier run belonging together.
        support.write(out.join(Folder::SUPPORT))?;
        graph.write(out.join(GRAPH))?;
        let valuations = buyers.valuations(&graph, self.inputs.seed)?;
        self.keep_valuations(&valuations, &graph, &out.join(VALUATIONS))?;

        let usual = if graph.edges().len() >= ENOUGH_BUYERS { USUAL_HOLDOUT } else { 0.0 };
        (pricing.options.holdout, pricing.options.seed) =
            (self.holdout.unwrap_or(usual), self.inputs.seed);
        let comparison = pricing.compare(&graph, &valuations, Vec::new(), listener)?;
        let for_new_buyers = books::learned(&comparison, &graph, &valuations, &pricing, listener)?;
        let selling = books::write(comparison.best(), &for_new_buyers, &pricing.algorithms, out)?;
        Folder::record(out, database.path(), selling)?;

        let mut broker = Broker::new(database.clone(), support)?.with_options(self.conflicts);
        if let Some(best) = comparison.best() {
            broker = broker.with_book(best.book.clone())?;
        }
        let mut report = Report::of_prices(name, &graph, &buyers, self.inputs.seed, &comparison)?;
        report.note_left_out(workload, &graph);
        report.show_unvaried(&cells);
        let files = RunFiles {
            support: out.join(Folder::SUPPORT),
            graph: out.join(GRAPH),
            valuations: out.join(VALUATIONS),
            book: comparison.best().map(|_| out.join(Folder::BOOK)),
            new_buyers_book: out.join(Folder::NEW_BUYERS_BOOK),
            selling_book: out.join(selling),
            report: report.write(out, &self.command)?,
        };
        Ok(Priced { broker, graph, valuations, comparison, cells, files })
    }

    /// Drops `engines`, as pricing has a better use for the memory of the columns that they load.
    fn conflicts(
        &self,
        engines: Engines,
        workload: &Workload,
        queries: &[Query],
        listener: &dyn Listener,
    ) -> Result<(Hypergraph, CellCounts), Error> {
        let start = Instant::now();
        let (graph, report) =
            broker::hypergraph(&engines, workload, queries, &self.conflicts, listener)?;
        listener.note(&format!(
            "computed the conflict sets in {}; queries on the delta engine: {}, on the rerun \
             engine: {}",
            seconds(start.elapsed().as_secs_f64()),
            count(report.delta_queries()),
            count(report.rerun_queries()),
        ));
        listener.working("counting the cells that vary");
        Ok((graph, engines.cell_counts(listener)?))
    }

    fn input_paths(&self) -> Vec<&PathBuf> {
        self.inputs.paths().into_iter().chain(self.demand.file()).collect()
    }

    /// People edit the last run's valuations and pass them back in. That file is left as it is.
    fn keep_valuations(
        &self,
        valuations: &Valuations,
        graph: &Hypergraph,
        path: &Path,
    ) -> Result<(), Error> {
        match qprice_files::check_output(path, self.input_paths()) {
            Err(qprice_files::Error::OutputIsInput { .. }) => Ok(()),
            _ => Ok(valuations.write(path, graph)?),
        }
    }
}

pub(crate) fn draw(scenario: &Scenario, listener: &dyn Listener) -> Result<Support, Error> {
    let start = Instant::now();
    let support = scenario.support(listener)?;
    let took = seconds(start.elapsed().as_secs_f64());
    listener.note(&match support.is_complete() {
        true => format!("the complete support has {} items", count(support.len())),
        false => format!("drew {} neighbours in {took}", count(support.len())),
    });
    Ok(support)
}
