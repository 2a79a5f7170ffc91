//! What is studied: a database with its workload, and what the buyers would pay.

use std::collections::HashSet;
use std::sync::Arc;

use qprice_conflict::Options;
use qprice_db::{Budget, Database, Query, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Model, Valuations};
use qprice_support::{Sampling, Support};
use serde::{Deserialize, Serialize};

use crate::store::Key;
use crate::{Error, Progress, choose_support};

/// A database, a workload that suits it, and how its supports are drawn.
pub struct Subject {
    pub(crate) name: String,
    pub(crate) sampling: Sampling,
    /// Random or complete.
    pub(crate) draw: Draw,
    database: Arc<Database>,
    pub(crate) workload: Workload,
    queries: Vec<Query>,
    options: Options,
}

/// How a support's neighbours are found.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Draw {
    Random,
    Chosen,
    /// The complete support, or below its size a sample of it.
    Complete,
}

impl Draw {
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Chosen => "chosen",
            Self::Complete => "complete",
        }
    }
}

impl Subject {
    /// Checks the workload against the database. Reports call the subject `name`.
    pub fn new(
        name: impl Into<String>,
        database: impl Into<Arc<Database>>,
        workload: Workload,
        sampling: Sampling,
        options: Options,
    ) -> Result<Self, Error> {
        let database = database.into();
        let queries = workload.check(&database, &options.limits)?;
        Ok(Self {
            name: name.into(),
            sampling,
            draw: Draw::Random,
            database,
            workload,
            queries,
            options,
        })
    }

    /// The same subject over its complete support, whose size its sampling then has.
    pub fn complete(self) -> Result<Self, Error> {
        let size = qprice_support::complete(&self.database, &self.sampling)?.len();
        Ok(Self { draw: Draw::Complete, sampling: self.sampling.size(size), ..self })
    }

    /// What reports call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How its own support is drawn.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    pub(crate) fn warn_of_obstacles(&self, progress: &dyn Progress) -> Result<(), Error> {
        let obstacles = qprice_support::obstacles(&self.database, &self.sampling)?;
        obstacles.iter().for_each(|obstacle| progress.warn(&obstacle.to_string()));
        Ok(())
    }

    pub(crate) fn support(
        &self,
        draw: Draw,
        sampling: &Sampling,
        progress: &dyn Progress,
    ) -> Result<Support, Error> {
        let Self { database, workload, options, .. } = self;
        Ok(match draw {
            Draw::Random => {
                let is_cancelled = || progress.is_cancelled();
                let budget = Budget::new(options.limits, &is_cancelled);
                qprice_support::sample_within(database, sampling, &budget)?
            }
            Draw::Complete => qprice_support::complete(database, sampling)?,
            Draw::Chosen => {
                choose_support(database, workload, sampling, options, progress)?.support
            }
        })
    }

    pub(crate) fn hypergraph(
        &self,
        support: &Support,
        progress: &dyn Progress,
    ) -> Result<Hypergraph, Error> {
        let Self { database, workload, queries, options, .. } = self;
        let (graph, report) =
            qprice_conflict::hypergraph(database, workload, queries, support, options, progress)?;
        report.left_out.iter().for_each(|it| progress.warn(&format!("left out {}", it.refusal)));
        Ok(graph)
    }

    /// Covers all that the hypergraph depends on, and the engine too, as its time is kept with it.
    pub(crate) fn key(&self, draw: Draw, sampling: &Sampling) -> Key {
        let sql: Vec<_> = self.queries.iter().map(Query::sql).collect();
        let inputs = (self.database.fingerprint(), sql, self.workload.edges());
        let Options { engine, limits, skip_over_limit, .. } = self.options;
        match skip_over_limit {
            // The limits then decide which queries have an edge.
            true => Key::of(&(inputs, draw, sampling, engine, limits.time, limits.memory)),
            false => Key::of(&(inputs, draw, sampling, engine)),
        }
    }
}

/// Where valuations come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Buyers {
    /// They are drawn from a model, anew for each seed.
    Drawn(Model),
    /// They are known, and the same for every seed.
    Known(Valuations),
}

impl Buyers {
    /// A valuation for each edge of `graph`.
    pub fn valuations(&self, graph: &Hypergraph, seed: u64) -> Result<Valuations, Error> {
        match self {
            Self::Drawn(model) => Ok(model.sample(graph, seed)?),
            Self::Known(valuations) => Ok(valuations.clone()),
        }
    }

    /// These buyers of `workload`, less those whom `graph` leaves out for passing a limit.
    pub fn remaining(&self, workload: &Workload, graph: &Hypergraph) -> Result<Self, Error> {
        match self {
            Self::Known(valuations) if valuations.values().len() == workload.edges().len() => {
                let names = edge_names(graph);
                let buyers = workload.edges().iter().zip(valuations.values());
                let kept = buyers.filter(|(bundle, _)| names.contains(bundle.name.as_str()));
                Ok(Self::Known(Valuations::new(kept.map(|(_, &value)| value))?))
            }
            _ => Ok(self.clone()),
        }
    }

    pub(crate) fn model(&self) -> Option<Model> {
        match self {
            Self::Drawn(model) => Some(*model),
            Self::Known(_) => None,
        }
    }

    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Drawn(model) => format!("valuations drawn from {model}"),
            Self::Known(_) => "the buyers' own valuations".to_owned(),
        }
    }
}

pub(crate) fn edge_names(graph: &Hypergraph) -> HashSet<&str> {
    graph.edges().iter().map(|edge| edge.name.as_str()).collect()
}
