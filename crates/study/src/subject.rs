//! What is studied: a database with its workload, and what the buyers would pay.

use std::sync::Arc;

use qprice_conflict::{Observer, Options};
use qprice_db::{Database, Query, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Model, Valuations};
use qprice_support::{Sampling, Support};

use crate::store::Key;
use crate::{Error, choose_support};

/// A database, a workload that suits it, and how its supports are drawn.
pub struct Subject {
    pub(crate) name: String,
    pub(crate) sampling: Sampling,
    database: Arc<Database>,
    workload: Workload,
    queries: Vec<Query>,
    options: Options,
}

/// How a support's neighbours are found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Draw {
    Random,
    Chosen,
}

impl Draw {
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Chosen => "chosen",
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
        Ok(Self { name: name.into(), sampling, database, workload, queries, options })
    }

    /// What reports call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How its random support is drawn.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    pub(crate) fn support(
        &self,
        draw: Draw,
        sampling: &Sampling,
        observer: &dyn Observer,
    ) -> Result<Support, Error> {
        let Self { database, workload, options, .. } = self;
        Ok(match draw {
            Draw::Random => qprice_support::sample(database, sampling)?,
            Draw::Chosen => {
                choose_support(database, workload, sampling, options, observer)?.support
            }
        })
    }

    pub(crate) fn hypergraph(
        &self,
        support: &Support,
        observer: &dyn Observer,
    ) -> Result<Hypergraph, Error> {
        let Self { database, workload, queries, options, .. } = self;
        Ok(qprice_conflict::hypergraph(database, workload, queries, support, options, observer)?.0)
    }

    /// All that a hypergraph depends on, and the engine that its time does.
    pub(crate) fn key(&self, draw: Draw, sampling: &Sampling) -> Key {
        let sql: Vec<_> = self.queries.iter().map(Query::sql).collect();
        let inputs = (self.database.fingerprint(), sql, self.workload.edges());
        Key::of(&(inputs, draw, sampling, self.options.engine))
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
