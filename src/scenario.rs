//! An open database with its workload: what a run or a study starts from.

use std::path::PathBuf;
use std::sync::Arc;

use qprice_conflict::Options;
use qprice_db::{Bundle, Database, Workload};
use qprice_hypergraph::{Edge, Hypergraph, ItemSet};
use qprice_pricing::Model;
use qprice_study::{Buyers, Subject};
use qprice_support::{Sampling, Support};

use crate::supports::{complete_support, draw_support, draw_up_to, warn_of_obstacles};
use crate::threads::observed;
use crate::{Demand, Error, Listener};

/// A database, its workload, and how its support is drawn. [`Inputs::open`](crate::Inputs::open)
/// makes it.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) name: String,
    pub(crate) database: Arc<Database>,
    pub(crate) workload: Workload,
    pub(crate) workload_file: PathBuf,
    pub(crate) sampling: Sampling,
    pub(crate) size: Size,
}

/// What the size in a [`Sampling`] means.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Size {
    /// It was asked for, so a database with fewer neighbours is an error.
    Exact,
    /// It is the default for the user's own database, which may well have fewer.
    Usual,
    /// It is a preset's. A run makes do with fewer, but a study does not draw a support to find out.
    Preset,
    /// It means nothing, as the support is complete.
    Complete,
}

impl Scenario {
    /// What reports call it: the name of the preset, or of the workload's file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The seller's database.
    pub fn database(&self) -> &Arc<Database> {
        &self.database
    }

    /// The buyers' queries.
    pub fn workload(&self) -> &Workload {
        &self.workload
    }

    /// Draws its support.
    pub fn support(&self, listener: &dyn Listener) -> Result<Support, Error> {
        match self.size {
            Size::Complete => complete_support(&self.database, &self.sampling, listener),
            Size::Exact => draw_support(&self.database, &self.sampling, listener),
            Size::Usual | Size::Preset => observed(listener, || {
                warn_of_obstacles(&self.database, &self.sampling, listener)?;
                draw_up_to(&self.database, &self.sampling, listener)
            }),
        }
    }

    /// Its buyers; those of the default model, with a note, if `demand` finds none.
    ///
    /// It needs only the workload's names and tags, so a fault shows before any long work.
    pub fn buyers(&self, demand: &Demand, listener: &dyn Listener) -> Result<Buyers, Error> {
        let edge = |bundle: &Bundle| {
            let mut edge = Edge::new(&bundle.name, ItemSet::new());
            edge.value = bundle.value;
            edge
        };
        let outline = Hypergraph::new(0, self.workload.edges().iter().map(edge).collect());
        let found = demand.buyers(&outline, &self.workload_file.display().to_string())?;
        Ok(found.unwrap_or_else(|| {
            let model = Model::default();
            listener.note(&format!(
                "no valuations were given, so they are drawn from {model}; see --valuations and \
                 --model"
            ));
            Buyers::Drawn(model)
        }))
    }

    /// Checks the workload, and makes it the subject of a [`Study`](qprice_study::Study).
    pub fn subject(&self, options: Options, listener: &dyn Listener) -> Result<Subject, Error> {
        let Self { name, database, workload, mut sampling, size, .. } = self.clone();
        observed(listener, || {
            if let Size::Usual = size {
                sampling.size = draw_up_to(&database, &sampling, listener)?.len();
            }
            let subject = Subject::new(name, database, workload, sampling, options)?;
            Ok(if let Size::Complete = size { subject.complete()? } else { subject })
        })
    }
}
