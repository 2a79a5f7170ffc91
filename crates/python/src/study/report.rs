//! What a study found.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use qprice::study::Measurement;

use crate::call::run;

#[pyclass(frozen, module = "qprice._native")]
pub struct Report(Arc<qprice::study::Report>);

/// A row of `results.csv`, with its time.
#[derive(IntoPyObject)]
struct Row<'a> {
    experiment: &'a str,
    workload: &'a str,
    support: &'a str,
    size: u32,
    model: Option<&'a str>,
    parameter: Option<f64>,
    seed: u64,
    algorithm: &'a str,
    revenue: f64,
    share: f64,
    sold: usize,
    sum_of_valuations: f64,
    upper_bound: f64,
    subadditive_lp: f64,
    ceiling: Option<f64>,
    holdout_revenue: Option<f64>,
    holdout_share: Option<f64>,
    holdout_sum_of_valuations: Option<f64>,
    holdout_ceiling: Option<f64>,
    notes: String,
    seconds: f64,
}

#[pymethods]
impl Report {
    fn rows(&self) -> Vec<Row<'_>> {
        self.0.measurements().iter().map(Row::of).collect()
    }

    fn notes(&self) -> &[String] {
        self.0.notes()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn write(&self, py: Python<'_>, folder: PathBuf, command: String) -> PyResult<PathBuf> {
        let report = self.0.clone();
        run(py, move |_| Ok(report.write(folder, &command)?))
    }
}

impl<'a> Row<'a> {
    fn of(row: &'a Measurement) -> Self {
        Self {
            experiment: row.experiment,
            workload: &row.workload,
            support: row.support,
            size: row.size,
            model: row.model.map(|model| model.name()),
            parameter: row.model.map(|model| model.parameter()),
            seed: row.seed,
            algorithm: &row.algorithm,
            revenue: row.revenue,
            share: row.share,
            sold: row.sold,
            sum_of_valuations: row.sum_of_valuations,
            upper_bound: row.upper_bound,
            subadditive_lp: row.subadditive_lp,
            ceiling: row.ceiling,
            holdout_revenue: row.holdout_revenue,
            holdout_share: row.holdout_share,
            holdout_sum_of_valuations: row.holdout_sum_of_valuations,
            holdout_ceiling: row.holdout_ceiling,
            notes: row.notes.join("; "),
            seconds: row.seconds,
        }
    }
}

impl From<qprice::study::Report> for Report {
    fn from(report: qprice::study::Report) -> Self {
        Self(Arc::new(report))
    }
}
