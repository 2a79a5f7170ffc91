//! Benchmark data, imports and workload templates for qprice.
