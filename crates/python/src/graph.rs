//! Hypergraphs and their valuations. Long arrays cross as bytes, which NumPy takes without a copy.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use qprice::hypergraph::{Edge, Format, ItemSet, Loss, Stats};
use qprice::pricing::Model;
use qprice::study::Progress;
use qprice::{Listener, Valuations};

use crate::call::run;
use crate::options;

const FORMATS: [(&str, Format); 5] = [
    ("json", Format::Json),
    ("hif", Format::Hif),
    ("mtx", Format::MatrixMarket),
    ("hmetis", Format::Hmetis),
    ("cats", Format::Cats),
];

#[pyclass(frozen, module = "qprice._native")]
pub struct Hypergraph(pub Arc<qprice::Hypergraph>);

#[pymethods]
impl Hypergraph {
    #[new]
    fn new(items: u32, edges: Vec<(String, Bound<'_, PyAny>)>) -> PyResult<Self> {
        let edge = |(name, items): (String, Bound<'_, PyAny>)| {
            Ok(Edge::new(name, item_set(items.extract()?)))
        };
        let edges = edges.into_iter().map(edge).collect::<PyResult<_>>()?;
        Ok(qprice::Hypergraph::new(items, edges).into())
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        run(py, |_| Ok(qprice::Hypergraph::read(path)?.into()))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: Vec<u8>) -> PyResult<Self> {
        run(py, move |_| Ok(qprice::Hypergraph::from_bytes("the pickle", &data)?.into()))
    }

    #[staticmethod]
    fn merge(py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<Self> {
        run(py, move |_| Ok(qprice::Hypergraph::merge(&paths)?.into()))
    }

    #[staticmethod]
    fn side_by_side(py: Python<'_>, graphs: Vec<PyRef<'_, Self>>) -> PyResult<Self> {
        let graphs = Vec::from_iter(graphs.iter().map(|graph| graph.0.clone()));
        let graphs = graphs.into_iter().map(Arc::unwrap_or_clone);
        run(py, |_| Ok(qprice::Hypergraph::side_by_side(graphs)?.into()))
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        Ok(py.detach(|| self.0.to_bytes())?)
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let graph = self.0.clone();
        run(py, move |_| Ok(graph.write(path)?))
    }

    fn export(
        &self,
        path: PathBuf,
        format: &Bound<'_, PyAny>,
        values: Option<Vec<f64>>,
        merged: bool,
    ) -> PyResult<()> {
        let (py, format) = (format.py(), options::choice(format, &FORMATS)?);
        let graph = self.0.clone();
        run(py, move |caller| {
            let graph = match values {
                Some(values) => {
                    let values = Valuations::new(values)?;
                    Arc::new(Arc::unwrap_or_clone(graph).with_values(values.values()))
                }
                None => graph,
            };
            let losses = if merged {
                graph.merged().export(&path, format)
            } else {
                graph.export(&path, format)
            };
            for loss in losses? {
                let is_usual = matches!(loss, Loss::Provenance | Loss::Labels);
                let message = format!("in {}, {loss}", path.display());
                if is_usual { caller.note(&message) } else { caller.warn(&message) }
            }
            Ok(())
        })
    }

    fn restrict(&self, py: Python<'_>, items: u32) -> Self {
        py.detach(|| self.0.restrict(items).into())
    }

    fn sample(&self, py: Python<'_>, items: u32, seed: u64) -> Self {
        py.detach(|| self.0.sample(items, seed).into())
    }

    fn merged(&self, py: Python<'_>) -> (Self, Vec<u8>) {
        let merged = py.detach(|| self.0.merged());
        (merged.graph.into(), array(merged.multiplicities))
    }

    fn labels(&self) -> Vec<(&str, Option<&str>, &str)> {
        self.0.labels().iter().map(|it| (&*it.table, it.column.as_deref(), &*it.kind)).collect()
    }

    /// For each item, the position of its label counting from 1, or 0.
    fn label_numbers(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| {
            let mut numbers = vec![0_u32.to_ne_bytes(); self.0.items() as usize];
            for (number, label) in (1_u32..).zip(self.0.labels()) {
                label.items.iter().for_each(|item| numbers[item as usize] = number.to_ne_bytes());
            }
            numbers.into_flattened()
        })
    }

    fn shape(&self) -> (usize, u32) {
        (self.0.edges().len(), self.0.items())
    }

    fn names(&self) -> Vec<&str> {
        self.0.edges().iter().map(|edge| &*edge.name).collect()
    }

    fn sql(&self) -> Vec<&Vec<String>> {
        self.0.edges().iter().map(|edge| &edge.sql).collect()
    }

    fn sizes(&self) -> Vec<u64> {
        self.0.edges().iter().map(|edge| edge.items.len()).collect()
    }

    /// The items of one edge after another.
    fn incidence<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        let edges = self.0.edges();
        let total: u64 = edges.iter().map(|edge| edge.items.len()).sum();
        PyByteArray::new_with(py, 4 * total as usize, |bytes| {
            py.detach(|| {
                let mut slots = bytes.as_chunks_mut().0.iter_mut();
                for edge in edges {
                    let pairs = edge.items.iter().zip(&mut slots);
                    pairs.for_each(|(item, slot)| *slot = item.to_ne_bytes());
                }
            });
            Ok(())
        })
    }

    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (stats, out): (Stats, _) = (py.detach(|| self.0.stats()), PyDict::new(py));
        out.set_item("edges", stats.edges)?;
        out.set_item("items", stats.items)?;
        out.set_item("max_degree", stats.max_degree)?;
        out.set_item("mean_edge_size", stats.mean_edge_size)?;
        out.set_item("max_edge_size", stats.max_edge_size)?;
        out.set_item("empty_edges", stats.empty_edges)?;
        out.set_item("edges_with_unique_item", stats.edges_with_unique_item)?;
        Ok(out)
    }

    fn tagged_values(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        let graph = self.0.clone();
        run(py, move |_| Ok(Valuations::tagged(&graph)?.values().to_vec()))
    }

    fn draw_values(&self, py: Python<'_>, model: String, seed: u64) -> PyResult<Vec<f64>> {
        let graph = self.0.clone();
        run(py, move |_| Ok(model.parse::<Model>()?.sample(&graph, seed)?.values().to_vec()))
    }

    fn read_values(&self, py: Python<'_>, path: PathBuf) -> PyResult<Vec<f64>> {
        let graph = self.0.clone();
        run(py, move |_| Ok(Valuations::read(path, &graph)?.values().to_vec()))
    }

    fn write_values(&self, py: Python<'_>, path: PathBuf, values: Vec<f64>) -> PyResult<()> {
        let graph = self.0.clone();
        run(py, move |_| Ok(Valuations::new(values)?.write(path, &graph)?))
    }
}

impl From<qprice::Hypergraph> for Hypergraph {
    fn from(graph: qprice::Hypergraph) -> Self {
        Self(Arc::new(graph))
    }
}

/// The set whose items are the bytes of an array of `uint32`.
pub fn item_set(array: &[u8]) -> ItemSet {
    numbers(array).into_iter().collect()
}

/// The numbers whose bytes are those of an array of `uint32`.
pub fn numbers(array: &[u8]) -> Vec<u32> {
    array.as_chunks().0.iter().copied().map(u32::from_ne_bytes).collect()
}

/// The bytes of an array of `uint32`.
pub fn array(numbers: impl IntoIterator<Item = u32>) -> Vec<u8> {
    numbers.into_iter().flat_map(u32::to_ne_bytes).collect()
}
