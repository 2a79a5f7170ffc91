//! Studies and their reports.

pub mod callbacks;
mod report;

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use qprice::pricing::Model;
use qprice::study::{Buyers, SizePlan, Subject, model_range};
use qprice::{Error, Listener, PaperSetup, Pricing, Valuations};

use self::callbacks::{Function, PythonPricer, PythonWorkers};
pub use self::report::Report;
use crate::call::{Caller, run};
use crate::database::Database;
use crate::graph::Hypergraph;
use crate::options::{self, Draw, Queries};

#[pyclass(frozen, module = "qprice._native")]
#[derive(Clone)]
pub struct Study {
    pricing: Pricing,
    pricers: Vec<(String, Function)>,
    seeds: Vec<u64>,
    keep_in: Option<PathBuf>,
    start_jobs: Option<Function>,
}

/// A name, and the arguments of `Database.conflicts` with a sampling in place of the support.
#[derive(FromPyObject)]
struct SubjectArgs<'py>(String, PyRef<'py, Database>, Queries, Draw, Bound<'py, PyDict>);

#[pymethods]
impl Study {
    #[new]
    fn new(
        algorithms: Vec<String>,
        pricers: Vec<(String, Py<PyAny>)>,
        options: &Bound<'_, PyDict>,
        seeds: Vec<u64>,
        keep_in: Option<PathBuf>,
        start_jobs: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        Ok(Self {
            pricing: options::pricing(&algorithms, options)?,
            pricers: pricers.into_iter().map(|(name, pricer)| (name, Arc::new(pricer))).collect(),
            seeds,
            keep_in,
            start_jobs: start_jobs.map(Arc::new),
        })
    }

    fn valuations(
        &self,
        py: Python<'_>,
        name: String,
        graph: &Hypergraph,
        models: Vec<String>,
    ) -> PyResult<Report> {
        let (graph, models) = (graph.0.clone(), model_ranges(&models)?);
        self.conduct(py, move |study, _| Ok(study.valuations(&name, &graph, &models)?.into()))
    }

    fn support_size(
        &self,
        py: Python<'_>,
        subject: SubjectArgs<'_>,
        sizes: Option<Vec<u32>>,
        buyers: BuyerArgs,
        chosen: bool,
    ) -> PyResult<Report> {
        let subject = subject.opener()?;
        self.conduct(py, move |study, caller| {
            let buyers = match buyers {
                BuyerArgs::Model(model) => Buyers::Drawn(model.parse()?),
                BuyerArgs::Values(values) => Buyers::Known(Valuations::new(values)?),
            };
            let subject = subject(caller)?;
            let plan = match sizes {
                Some(sizes) => SizePlan::new(sizes, buyers),
                None => SizePlan::by_tens(subject.sampling().size as u32, buyers),
            };
            let plan = if chosen { plan.with_chosen() } else { plan };
            Ok(study.support_size(&subject, &plan)?.into())
        })
    }

    fn paper(
        &self,
        py: Python<'_>,
        subjects: Vec<SubjectArgs<'_>>,
        models: Vec<String>,
    ) -> PyResult<Report> {
        let subjects =
            subjects.into_iter().map(SubjectArgs::opener).collect::<PyResult<Vec<_>>>()?;
        let models = model_ranges(&models)?;
        self.conduct(py, move |study, caller| {
            let subjects =
                subjects.into_iter().map(|open| open(caller)).collect::<Result<Vec<_>, _>>()?;
            Ok(study.paper(&subjects, &models)?.into())
        })
    }

    fn work(
        &self,
        py: Python<'_>,
        subject: Option<SubjectArgs<'_>>,
        task: Vec<u8>,
        data: Vec<u8>,
    ) -> PyResult<Vec<u8>> {
        let subject = subject.map(SubjectArgs::opener).transpose()?;
        self.conduct(py, move |study, _| {
            // The coordinator has given the warnings.
            Ok(study.work(subject.map(|open| open(&())).transpose()?.as_ref(), &task, &data)?)
        })
    }
}

#[derive(FromPyObject)]
enum BuyerArgs {
    Model(String),
    Values(Vec<f64>),
}

impl Study {
    fn conduct<T: Send + 'static>(
        &self,
        py: Python<'_>,
        experiment: impl FnOnce(&qprice::study::Study, &Caller) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let Self { pricing, pricers, seeds, keep_in, start_jobs } = self.clone();
        run(py, move |caller: &Caller| {
            let pricers =
                pricers.iter().map(|(name, function)| PythonPricer { name, function, caller });
            let pricers = Vec::from_iter(pricers);
            let workers = start_jobs.as_ref().map(|start| PythonWorkers { start, caller });
            let mut study = qprice::study::Study::new().seeds(seeds).progress(caller);
            study = study.algorithms(pricing.algorithms).options(pricing.options);
            study = pricers.iter().fold(study, |study, pricer| study.pricer(pricer));
            study = workers.iter().fold(study, |study, workers| study.workers(workers));
            experiment(
                &keep_in.into_iter().fold(study, |study, folder| study.keep_in(folder)),
                caller,
            )
        })
    }
}

impl SubjectArgs<'_> {
    /// Checking the workload is work, so it waits for the library's threads.
    fn opener(
        self,
    ) -> PyResult<impl FnOnce(&dyn Listener) -> Result<Subject, Error> + Send + use<>> {
        let Self(name, database, queries, draw, options) = self;
        let (database, sql) = (database.0.clone(), queries.sql()?);
        let (is_complete, sampling, options) =
            (draw.complete, draw.sampling()?, options::engine(&options)?);
        Ok(move |listener: &dyn Listener| {
            let workload = sql.workload(&database, listener)?;
            let subject = Subject::new(name, database, workload, sampling, options)?;
            Ok(if is_complete { subject.complete()? } else { subject })
        })
    }
}

fn model_ranges(texts: &[String]) -> PyResult<Vec<Model>> {
    let ranges = texts.iter().map(|text| model_range(text)).collect::<Result<Vec<_>, _>>();
    Ok(ranges.map_err(options::invalid)?.concat())
}

/// A workload's name, its database, and the first fields of `qprice._options.Sampling`.
type PaperWorkload = (String, PathBuf, (usize, u64, Vec<String>, String));

/// Builds the paper's databases. Returns its workloads, its models and its algorithms.
#[pyfunction]
pub fn paper_setup(
    py: Python<'_>,
    out: PathBuf,
    quick: bool,
    dump: Option<PathBuf>,
    data: Option<PathBuf>,
    seed: u64,
) -> PyResult<(Vec<PaperWorkload>, Vec<String>, String)> {
    let mut setup = PaperSetup::default();
    (setup.quick, setup.world_dump, setup.data_folder, setup.seed) = (quick, dump, data, seed);
    run(py, move |caller| {
        let mut workloads = Vec::new();
        for scenario in setup.open(out, caller)? {
            let drawn = scenario.subject(Default::default(), caller)?.sampling().clone();
            let sampling = (drawn.size, drawn.seed, drawn.tables, drawn.mix.to_string());
            workloads.push((scenario.name().into(), scenario.database().path().into(), sampling));
        }
        let models = setup.models().iter().map(Model::to_string).collect();
        Ok((workloads, models, PaperSetup::algorithms(Default::default()).to_string()))
    })
}
