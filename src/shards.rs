//! Conflict sets over one range of a support, so that several machines can share the work.

use std::sync::Arc;

use qprice_conflict::{Options, Report};
use qprice_db::{Database, Workload};
use qprice_hypergraph::{Origin, Part, Shard};
use qprice_support::Support;

use crate::threads::observed;
use crate::{Broker, Error, Listener};

/// The neighbours of one [`Shard`], and what a worker needs to know of the rest.
#[derive(Clone, Debug)]
pub struct SupportShard {
    shard: Shard,
    neighbours: Arc<Support>,
    whole_size: usize,
    whole_fingerprint: String,
}

impl SupportShard {
    /// Copies one shard out of `support`, which can then be dropped.
    pub fn of(support: &Support, shard: Shard) -> Self {
        let neighbours = Arc::new(support.slice(shard.range(support.len())));
        Self::received(shard, neighbours, support.len(), support.fingerprint().to_owned())
    }

    /// The shard in another process, which was sent its [`neighbours`](Self::neighbours) with the
    /// size and the fingerprint of the whole support.
    pub fn received(
        shard: Shard,
        neighbours: Arc<Support>,
        whole_size: usize,
        whole_fingerprint: String,
    ) -> Self {
        Self { shard, neighbours, whole_size, whole_fingerprint }
    }

    /// Its neighbours, as a support of their own.
    pub fn neighbours(&self) -> &Arc<Support> {
        &self.neighbours
    }

    /// The conflict sets of `workload` over these neighbours, and which engine decided what.
    /// Fails if the support was made for another database.
    pub fn conflicts(
        &self,
        database: impl Into<Arc<Database>>,
        workload: &Workload,
        options: Options,
        listener: &dyn Listener,
    ) -> Result<(Part, Report), Error> {
        if options.skip_over_limit {
            let problem =
                "--skip-over-limit is not for shards, as each could leave out other queries";
            return Err(Error::Usage(problem.to_owned()));
        }
        let database = database.into();
        observed(listener, || {
            let broker = Broker::new(database, self.neighbours.clone())?.with_options(options);
            let computed = broker.hypergraph(workload, listener);
            let (graph, report) = computed.map_err(|error| self.renumbered(error))?;
            let database = broker.database().fingerprint().to_owned();
            let origin = Origin { database, support: self.whole_fingerprint.clone() };
            Ok((Part::new(self.shard, graph.with_origin(origin)), report))
        })
    }

    /// An error should name an item by its number in the whole support.
    fn renumbered(&self, mut error: Error) -> Error {
        use qprice_conflict::Error::{Disagreement, Neighbour};
        if let Error::Conflict(Neighbour { item, .. } | Disagreement { item, .. }) = &mut error {
            *item += self.shard.range(self.whole_size).start as u32;
        }
        error
    }
}
