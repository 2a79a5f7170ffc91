//! Conflict sets of SQL queries over a support.
