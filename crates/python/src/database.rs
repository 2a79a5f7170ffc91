//! Making and opening databases.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use qprice::datasets::{Benchmark, Scale};
use qprice::{Dataset, Lister};

use crate::call::run;
use crate::graph::numbers;
use crate::options::{self, Draw, Queries};
use crate::support::Support;

#[pyclass(frozen, module = "qprice._native")]
pub struct Database(pub Arc<qprice::Database>);

#[pymethods]
impl Database {
    #[new]
    fn new(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        run(py, |_| Ok(Self(Arc::new(qprice::Database::open(path)?))))
    }

    fn fingerprint(&self, py: Python<'_>) -> PyResult<String> {
        let database = self.0.clone();
        run(py, move |_| {
            database.check_unchanged()?;
            Ok(database.fingerprint().to_owned())
        })
    }

    fn tables(&self) -> Vec<(&str, Vec<&str>)> {
        let tables = self.0.schema().tables.iter();
        tables.map(|it| (&*it.name, it.columns.iter().map(|it| &*it.name).collect())).collect()
    }

    fn expand(&self, py: Python<'_>, templates: PathBuf, dialect: &str) -> PyResult<String> {
        let (database, dialect) = (self.0.clone(), options::dialect(dialect)?);
        run(py, move |caller| {
            Ok(qprice::expand_workload(templates, dialect, &database, caller)?.sql)
        })
    }

    /// The name of each buyer.
    fn edges(&self, py: Python<'_>, queries: Queries) -> PyResult<Vec<String>> {
        let (database, sql) = (self.0.clone(), queries.sql()?);
        run(py, move |_| {
            Ok(sql.workload(&database, &())?.edges().iter().map(|it| it.name.clone()).collect())
        })
    }

    fn draw(&self, py: Python<'_>, sampling: Draw) -> PyResult<Support> {
        let make = if sampling.complete { qprice::complete_support } else { qprice::draw_support };
        let (database, sampling) = (self.0.clone(), sampling.sampling()?);
        run(py, move |caller| Ok(make(&database, &sampling, caller)?.into()))
    }

    /// Each change of each of `items`, in words.
    fn changes(
        &self,
        py: Python<'_>,
        support: &Support,
        items: &[u8],
    ) -> PyResult<Vec<Vec<String>>> {
        let (lister, items) = (Lister::new(self.0.clone(), support.0.clone()), numbers(items));
        run(py, move |caller| {
            let listed = lister.neighbours(&items, caller)?;
            Ok(listed
                .iter()
                .map(|it| it.changes.iter().map(ToString::to_string).collect())
                .collect())
        })
    }

    fn write_listing(
        &self,
        py: Python<'_>,
        support: &Support,
        items: Option<&[u8]>,
        path: PathBuf,
    ) -> PyResult<()> {
        let (lister, all) =
            (Lister::new(self.0.clone(), support.0.clone()), 0..support.0.len() as u32);
        let items = items.map(numbers);
        run(py, move |caller| match items {
            Some(items) => lister.write(items.into_iter(), path, caller),
            None => lister.write(all, path, caller),
        })
    }

    /// Each table's name, its cells, and how many of those no neighbour varies.
    fn unvaried(&self, py: Python<'_>, support: &Support) -> PyResult<Vec<(String, u64, u64)>> {
        let (database, support) = (self.0.clone(), support.0.clone());
        run(py, move |caller| {
            let tables = qprice::unpriced(&database, &support, caller)?.tables;
            Ok(tables.into_iter().map(|it| (it.name, it.cells, it.unvaried)).collect())
        })
    }

    fn choose(
        &self,
        sampling: Draw,
        queries: Queries,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Support> {
        let (database, sampling, sql) = (self.0.clone(), sampling.sampling()?, queries.sql()?);
        let (py, options) = (options.py(), options::engine(options)?);
        run(py, move |caller| {
            let workload = sql.workload(&database, caller)?;
            Ok(qprice::choose_support(&database, &workload, &sampling, &options, caller)?.into())
        })
    }

    /// Checks the queries, and that the support is of this database.
    fn check(
        &self,
        support: &Support,
        queries: Queries,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<()> {
        let (database, support, sql) = (self.0.clone(), support.0.clone(), queries.sql()?);
        let (py, options) = (options.py(), options::engine(options)?);
        run(py, move |caller| {
            sql.workload(&database, caller)?.check(&database, &options.limits)?;
            Ok(support.check(&database)?)
        })
    }

    fn items_changing(
        &self,
        py: Python<'_>,
        support: &Support,
        name: String,
    ) -> PyResult<Vec<u32>> {
        let (database, support) = (self.0.clone(), support.0.clone());
        run(py, move |_| {
            support.check(&database)?;
            Ok(qprice::market::items_changing(&database, &support, &name)?.iter().collect())
        })
    }
}

#[pyfunction]
pub fn generate(benchmark: &Bound<'_, PyAny>, scale: f64, path: PathBuf) -> PyResult<()> {
    let kind = options::choice(benchmark, &[("tpch", Benchmark::Tpch), ("ssb", Benchmark::Ssb)])?;
    let scale = Scale::new(scale).map_err(options::invalid)?;
    build(benchmark.py(), Dataset::Generated(kind, scale), path)
}

#[pyfunction]
pub fn import_world(py: Python<'_>, dump: Option<PathBuf>, path: PathBuf) -> PyResult<()> {
    build(py, Dataset::World(dump), path)
}

#[pyfunction]
pub fn import_data(
    sources: Vec<PathBuf>,
    path: PathBuf,
    options: &Bound<'_, PyDict>,
) -> PyResult<()> {
    build(options.py(), Dataset::Imported(sources, options::import(options)?), path)
}

#[pyfunction]
pub fn read_text(py: Python<'_>, path: PathBuf) -> PyResult<String> {
    run(py, |_| Ok(qprice::files::read_text(path)?))
}

fn build(py: Python<'_>, dataset: Dataset, path: PathBuf) -> PyResult<()> {
    run(py, move |caller| dataset.build(path, caller).map(drop))
}
