//! Arbitrage-free, revenue-maximising prices on a hypergraph.
