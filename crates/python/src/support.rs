//! Supports, and the conflict sets of their shards.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use qprice::SupportShard;
use qprice::hypergraph::Shard;

use crate::call::run;
use crate::database::Database;
use crate::graph::Hypergraph;
use crate::options::{self, Queries};

#[pyclass(frozen, module = "qprice._native")]
pub struct Support(pub Arc<qprice::Support>);

#[pymethods]
impl Support {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        run(py, |_| Ok(qprice::Support::read(path)?.into()))
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let support = self.0.clone();
        run(py, move |_| Ok(support.write(path)?))
    }

    fn size(&self) -> usize {
        self.0.len()
    }

    fn fingerprint(&self, py: Python<'_>) -> PyResult<String> {
        let support = self.0.clone();
        run(py, move |_| Ok(support.fingerprint().to_owned()))
    }

    fn prefix(&self, py: Python<'_>, size: usize) -> PyResult<Self> {
        let support = self.0.clone();
        run(py, move |_| Ok(support.prefix(size).into()))
    }

    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    fn shard(&self, py: Python<'_>, number: u32, count: u32) -> PyResult<Self> {
        let support = self.0.clone();
        run(py, move |_| {
            Ok(Self(SupportShard::of(&support, Shard::new(number, count)?).neighbours().clone()))
        })
    }

    /// The conflict sets over these neighbours, which `shard` cut out of the support `whole`.
    fn shard_conflicts(
        &self,
        shard: (u32, u32),
        whole: (usize, String),
        database: &Database,
        queries: Queries,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Hypergraph> {
        let (neighbours, database, sql) = (self.0.clone(), database.0.clone(), queries.sql()?);
        let (py, options) = (options.py(), options::engine(options)?);
        run(py, move |caller| {
            let shard = Shard::new(shard.0, shard.1)?;
            let shard = SupportShard::received(shard, neighbours, whole.0, whole.1);
            // The coordinator has given the warnings.
            let workload = sql.workload(&database, &())?;
            Ok(shard.conflicts(database, &workload, options, caller)?.0.graph().clone().into())
        })
    }
}

impl From<qprice::Support> for Support {
    fn from(support: qprice::Support) -> Self {
        Self(Arc::new(support))
    }
}
