//! The choice of valuations: a file, a model, or the values that the edges carry.

use std::path::PathBuf;

use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Model, Valuations};
use qprice_study::Buyers;

use crate::Error;

/// Where to look for what the buyers would pay.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Demand {
    /// In the values that the edges carry, from `-- value:` tags or from an imported file.
    #[default]
    Tagged,
    /// In a CSV file with the columns `name` and `value`.
    File(PathBuf),
    /// In a random model.
    Model(Model),
}

impl Demand {
    /// The buyers of the edges of `graph`, which messages call `name`.
    ///
    /// There are none if they are to be [`Demand::Tagged`] and no edge has a value.
    pub fn buyers(&self, graph: &Hypergraph, name: &str) -> Result<Option<Buyers>, Error> {
        let edges = graph.edges();
        Ok(Some(match self {
            Self::File(path) => Buyers::Known(Valuations::read(path, graph)?),
            Self::Model(model) => Buyers::Drawn(*model),
            Self::Tagged if !edges.is_empty() && edges.iter().all(|edge| edge.value.is_none()) => {
                return Ok(None);
            }
            Self::Tagged => {
                let in_file = |error| Error::Input(format!("{name}: {error}"));
                Buyers::Known(Valuations::tagged(graph).map_err(in_file)?)
            }
        }))
    }

    pub(crate) fn file(&self) -> Option<&PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
}
