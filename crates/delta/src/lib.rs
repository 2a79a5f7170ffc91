//! Decides which neighbours change a query's answer, without running the query again.
