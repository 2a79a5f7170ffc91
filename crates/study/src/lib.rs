//! Chosen supports, parameter sweeps and reports.
