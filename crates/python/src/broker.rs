//! Conflict sets, quotes and sales.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qprice::db::Value;
use qprice::hypergraph::ItemSet;
use qprice::market::{Account, Bill, Delivery, Folder, Quote, Unpriced};

use crate::book::Book;
use crate::call::run;
use crate::database::Database;
use crate::graph::{Hypergraph, array};
use crate::options::{self, Queries};
use crate::support::Support;

#[pyclass(frozen, module = "qprice._native")]
pub struct Broker(qprice::Broker);

#[pymethods]
impl Broker {
    #[new]
    #[pyo3(signature = (database, support, book, deadline, options, unit = None))]
    fn new(
        database: &Database,
        support: &Support,
        book: Option<&Book>,
        deadline: Option<f64>,
        options: &Bound<'_, PyDict>,
        unit: Option<String>,
    ) -> PyResult<Self> {
        let (database, support) = (database.0.clone(), support.0.clone());
        let (book, deadline) =
            (book.map(|it| it.0.clone()), deadline.map(options::seconds).transpose()?);
        let (py, options) = (options.py(), options::engine(options)?);
        run(py, move |_| {
            let mut broker = qprice::Broker::new(database, support)?.with_options(options);
            if let Some(deadline) = deadline {
                broker = broker.with_deadline(deadline);
            }
            if let Some(unit) = unit {
                let usage = |problem| qprice::Error::Usage(format!("round_to: {problem}"));
                broker = broker.with_unit(unit.parse().map_err(usage)?);
            }
            if let Some(book) = book {
                broker = broker.with_book(Arc::unwrap_or_clone(book))?;
            }
            Ok(Self(broker))
        })
    }

    /// The database, the support and the book of a run's folder.
    #[staticmethod]
    fn files(py: Python<'_>, folder: PathBuf) -> PyResult<(Option<PathBuf>, PathBuf, PathBuf)> {
        let Folder { database, support, book, .. } = run(py, |_| Ok(Folder::read(folder)?))?;
        Ok((database, support, book))
    }

    /// Lists the items of a receipt's conflict set.
    #[staticmethod]
    fn items(bitmap: &[u8]) -> PyResult<Vec<u8>> {
        Ok(array(&ItemSet::deserialize_from(bitmap)?))
    }

    fn conflicts(&self, py: Python<'_>, queries: Queries) -> PyResult<Hypergraph> {
        let (broker, sql) = (self.0.clone(), queries.sql()?);
        run(py, move |caller| {
            Ok(broker.hypergraph(&sql.workload(broker.database(), caller)?, caller)?.0.into())
        })
    }

    fn quote(
        &self,
        py: Python<'_>,
        queries: Queries,
        account: Option<(PathBuf, String)>,
    ) -> PyResult<Receipt> {
        let (broker, sql) = (self.0.clone(), queries.sql()?);
        let account = account.map(|(ledger, buyer)| Account::new(ledger, buyer));
        run(py, move |caller| {
            let quote = broker.quote(&sql, caller)?;
            Ok(Receipt::new(&quote, broker.bill(&quote, account.as_ref())?, Vec::new()))
        })
    }

    fn buy(
        &self,
        py: Python<'_>,
        queries: Queries,
        account: Option<(PathBuf, String)>,
        allow_free: bool,
        max_price: Option<f64>,
    ) -> PyResult<Receipt> {
        let (broker, sql) = (self.0.clone(), queries.sql()?);
        let account = account.map(|(ledger, buyer)| Account::new(ledger, buyer));
        let unpriced = if allow_free { Unpriced::GiveAway } else { Unpriced::Withhold };
        run(py, move |caller| {
            let quote = broker.quote(&sql, caller)?;
            let quote = max_price.into_iter().fold(quote, Quote::with_max_price);
            let sale = broker.sell(&quote, account.as_ref(), unpriced, caller)?;
            Ok(Receipt::new(&quote, sale.bill, sale.answers))
        })
    }

    fn carry(
        &self,
        py: Python<'_>,
        old: &Self,
        ledger: PathBuf,
        output: PathBuf,
    ) -> PyResult<Vec<Kept>> {
        let (new, old) = (self.0.clone(), old.0.clone());
        let buyers =
            run(py, move |caller| new.carry(ledger, &old, output, caller))?.buyers.into_iter();
        Ok(buyers
            .map(|it| (it.name, it.paid, it.queries_before, it.queries, it.items_before, it.items))
            .collect())
    }
}

/// The fields of [`qprice::market::Kept`].
type Kept = (String, f64, u64, u64, u64, u64);

/// The name, the columns and the rows of an answer.
type Answer = (String, Vec<String>, Vec<Vec<Cell>>);

#[derive(IntoPyObject)]
struct Receipt {
    price: f64,
    list_price: f64,
    paid_before: f64,
    units: Option<u64>,
    conflicts: u64,
    /// A bitmap, as a list can take gigabytes under a complete support.
    _bitmap: Vec<u8>,
    queries: Vec<(String, u64, f64)>,
    sources: Vec<(String, Option<String>, u64, f64)>,
    warnings: Vec<String>,
    answers: Vec<Answer>,
}

impl Receipt {
    fn new(quote: &Quote, bill: Bill, answers: Vec<Delivery>) -> Self {
        let answer = |Delivery { name, columns, rows, .. }| {
            let row = |row: Vec<Value>| row.into_iter().map(Cell).collect();
            (name, columns, rows.into_iter().map(row).collect())
        };
        let (lines, sources) = (quote.lines().iter().cloned(), quote.sources().iter().cloned());
        let mut bitmap = Vec::new();
        quote.conflicts().serialize_into(&mut bitmap).expect("a vector takes any write");
        Self {
            price: bill.due,
            list_price: quote.price(),
            paid_before: bill.paid_before,
            units: bill.units,
            conflicts: quote.conflicts().len(),
            _bitmap: bitmap,
            queries: lines.map(|it| (it.name, it.conflicts, it.price)).collect(),
            sources: sources.map(|it| (it.table, it.column, it.conflicts, it.price)).collect(),
            warnings: quote.warnings(),
            answers: answers.into_iter().map(answer).collect(),
        }
    }
}

struct Cell(Value);

impl<'py> IntoPyObject<'py> for Cell {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self.0 {
            Value::Null => Ok(py.None().into_bound(py)),
            Value::Integer(integer) => integer.into_bound_py_any(py),
            Value::Real(real) => real.into_bound_py_any(py),
            Value::Blob(blob) => blob.into_bound_py_any(py),
            Value::Text(text) => match String::from_utf8(text) {
                Ok(text) => text.into_bound_py_any(py),
                // The buyer has paid, so not a byte may be lost.
                Err(error) => {
                    let bytes = error.into_bytes().into_bound_py_any(py)?;
                    bytes.call_method1("decode", ("utf-8", "surrogateescape"))
                }
            },
        }
    }
}
