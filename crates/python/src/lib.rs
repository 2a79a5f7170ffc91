//! `qprice._native`: conversions between Python and the `qprice` library, and no logic.
//!
//! The classes that users see are written in Python, in `../qprice`, and hold the handles that are
//! defined here. `_native.pyi` there has the type of everything in this crate.

#![cfg(feature = "extension")]

mod book;
mod broker;
mod call;
mod database;
mod graph;
mod options;
mod pricing;
mod study;
mod support;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    use crate::book::Book;
    #[pymodule_export]
    use crate::broker::Broker;
    #[pymodule_export]
    use crate::call::set_threads;
    #[pymodule_export]
    use crate::database::{Database, generate, import_data, import_world, read_text};
    #[pymodule_export]
    use crate::graph::Hypergraph;
    #[pymodule_export]
    use crate::pricing::{algorithms, compare};
    #[pymodule_export]
    use crate::study::{Report, Study, paper_setup};
    #[pymodule_export]
    use crate::support::Support;
}
