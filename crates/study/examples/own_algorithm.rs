//! Sets a pricing algorithm of your own beside the built-in ones, in a study with a report.
//!
//! ```text
//! qprice run tpch --out tpch
//! cargo run --release -p qprice-study --example own_algorithm tpch/graph.qph tpch/mine
//! ```

use std::collections::BTreeMap;
use std::error::Error;

use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Book, Pricer, Valuations};
use qprice_study::{Study, model_range};

/// Each buyer spreads their valuation evenly over their items, and an item costs the least that
/// any buyer puts on it. Item prices are arbitrage-free, and these leave no buyer out.
struct LowestBid;

impl Pricer for LowestBid {
    fn name(&self) -> &str {
        "lowest-bid"
    }

    fn book(
        &self,
        graph: &Hypergraph,
        valuations: &Valuations,
    ) -> Result<Book, Box<dyn Error + Send + Sync>> {
        let mut weights = BTreeMap::new();
        for (edge, value) in graph.edges().iter().zip(valuations.values()) {
            // A buyer pays only if price <= valuation, so leave room for rounding in the sum.
            let bid = value / edge.items.len() as f64 * (1.0 - 1e-9);
            for item in &edge.items {
                let weight = weights.entry(item).or_insert(bid);
                *weight = bid.min(*weight);
            }
        }
        Ok(Book::additive(graph, weights)?)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [graph, folder] = &arguments[..] else {
        return Err("usage: own_algorithm GRAPH FOLDER".into());
    };
    let study = Study::new().algorithms("ubp,lpip,cover".parse()?).pricer(&LowestBid).seeds(0..3);
    let report = study.valuations(graph, &Hypergraph::read(graph)?, &model_range("uniform")?)?;
    let command = format!("cargo run -p qprice-study --example own_algorithm {graph} {folder}");
    println!("{report}\n\n{}", report.write(folder, &command)?.display());
    Ok(())
}
